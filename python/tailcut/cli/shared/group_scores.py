"""A table of fits beside a file, whose labels are text."""

import datetime
import unicodedata
from typing import TYPE_CHECKING, Any

import numpy as np

from tailcut import DataError, Fits
from tailcut._intake.arrays import Floats, floats
from tailcut._intake.labels import Numbered, plain_label
from tailcut._results.scores.scorer import Unscored
from tailcut.cli.shared import data, terminal

if TYPE_CHECKING:
    from tailcut.files import Table


def _spellings(label: Any) -> list[str]:
    """How a file may write a label, which need not be text if the model was made in Python."""
    if label is None:
        return [""]
    if isinstance(label, str):
        return [unicodedata.normalize("NFC", label.strip())]
    if isinstance(label, bool):
        return [str(label), str(label).lower(), str(label).upper()]
    if isinstance(label, int) or (isinstance(label, float) and label.is_integer()):
        return [str(int(label)), f"{int(label)}.0"]
    if isinstance(label, datetime.datetime):
        precisions = ("auto", "microseconds", "milliseconds")
        texts = [label.isoformat(mark, digits) for mark in " T" for digits in precisions]
        return texts + [str(label.date())] * (label.timetz() == datetime.time())
    return [str(label)]


class GroupScores:
    """Chooses a file's two columns, and scores its chunks."""

    def __init__(self, model: Fits, preview: "Table", column: str | None, by: str | None) -> None:
        about = model._about
        if by is None and about.by is None:
            raise DataError(
                "The model has a fit for each group. Name the column of the labels with --by."
            )
        try:
            self.by = preview.find(about.by or "" if by is None else by)
        except DataError as error:
            if by is not None:
                raise
            raise DataError(f"{error} Or name the column of the labels with --by.") from None
        if column is None and about.column in preview.headers:
            column = about.column
        self.column = data.values_column(preview, column, {"--by": self.by})
        self._scorer = model._scorer()
        self._tally = Unscored(self._scorer.noun)
        labels = list(enumerate(map(plain_label, self._scorer.labels)))
        self._rows: dict[str, int] = {}
        shared: set[str] = set()
        for row, label in labels:
            shared.update(x for x in _spellings(label) if self._rows.setdefault(x, row) != row)
        # A spelling that two labels share belongs to neither, unless one is just that text.
        self._rows = {text: row for text, row in self._rows.items() if text not in shared}
        self._rows |= {label: row for row, label in labels if isinstance(label, str)}

    def of(self, values: Floats, chunk: "Table") -> Floats:
        texts, codes = chunk.coded_labels(self.by)
        distinct, unknown = texts.to_list(), self._scorer.lookup.unknown
        rows = np.array([self._rows.get(text, unknown) for text in distinct], np.uint32)[codes]
        labels = np.array(distinct, object)[codes]
        return self._scorer.at_rows(floats(values), rows, labels, self._tally)

    def labels_of(self, texts: Numbered) -> list[Any]:
        """The model's own label for each cell, or the cell itself where it has none."""
        known = {text: self._scorer.labels[row] for text, row in self._rows.items()}
        own = [known.get(text, text) for text in texts.labels]
        return [own[code] for code in texts.codes.tolist()]

    def report(self) -> None:
        if note := self._tally.note(self._scorer.labels):
            terminal.note(note)
