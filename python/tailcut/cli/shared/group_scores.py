"""A table of fits beside a file, whose labels are text."""

from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from tailcut import DataError, Fits
from tailcut._intake.arrays import Floats, floats
from tailcut._results.scores.scorer import Unscored
from tailcut.cli.shared import data, terminal

if TYPE_CHECKING:
    from tailcut.files import Table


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
        self._is_narrow = preview.frame[self.by].dtype == pl.Float32

    def labels(self, texts: list[str]) -> list[Any]:
        """The labels that cells stand for. The text of a float32 lacks some of its digits."""
        if not self._is_narrow:
            return texts
        has = self._scorer.lookup.has
        return [x if text and has(x := float(np.float32(text))) else text for text in texts]

    def of(self, values: Floats, chunk: "Table") -> Floats:
        texts, codes = chunk.coded_labels(self.by)
        distinct = texts.to_list()
        rows = np.fromiter(map(self._scorer.lookup.row, self.labels(distinct)), np.uint32)[codes]
        labels = np.array(distinct, object)[codes]
        return self._scorer.at_rows(floats(values), rows, labels, self._tally)

    def report(self) -> None:
        if note := self._tally.note(self._scorer.labels):
            terminal.note(note)
