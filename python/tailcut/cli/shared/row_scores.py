"""A model with covariates beside a file."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from tailcut import ConditionalFit, DataError
from tailcut._intake.arrays import Floats, floats
from tailcut._scoring.by_row import Laws, Scored
from tailcut.cli.shared import data, terminal
from tailcut.files import covariate
from tailcut.files.given import Given, by_name

if TYPE_CHECKING:
    from tailcut.files import Table

# So many rows stand for all, where a backtest asks what rounding does to the chances.
_SAMPLE = 50_000
_GOLDEN = (5**0.5 - 1) / 2


class RowScores:
    """Finds a model's columns in a file, and scores its chunks."""

    def __init__(self, model: ConditionalFit, preview: "Table") -> None:
        self._model, self._preview = model, preview
        names = {by_name(preview, name): name for name in model.covariates}
        if len(names) < len(model.covariates):
            lost = next(name for name in model.covariates if name not in names.values())
            raise DataError(
                f"The model needs the covariate {lost!r:.60}, and another whose name differs only "
                "in its letter case. Give the file a column for each."
            )
        own = {
            x.name: "clock" if x.holds == "times of day" else "instant" if x.zone else x.type
            for x in model._design.covariates
            if x.type != "label"
        }
        kinds = {column: own.get(name, "label") for column, name in names.items()}
        self.given = Given(preview, kinds, names, dict(model._units))
        self._counts: Counter[str] = Counter()

    def column(self, wanted: str | None, time: str | None = None) -> str:
        """Return the column of the values: by default the one that the model was fitted to."""
        if wanted is None and self._model.column in self._preview.headers:
            wanted = self._model.column
        when = covariate.find(self._preview, time)
        return data.column_beside(self._preview, wanted, self.given.columns, when)

    def lacks_values(self) -> bool:
        """Say whether the file has nothing that could be the model's own column."""
        preview = self._preview
        others = [name for name in preview.frame.columns if name not in self.given.columns]
        if self._model.column is not None:
            return self._model.column not in preview.headers
        return len(others) != 1 and all(preview.kind(name) != "number" for name in others)

    def of(self, values: Floats, frame: pl.DataFrame) -> Floats:
        scores, counts = self._model._scored(floats(values), frame)
        self._counts += counts
        return scores

    def remarks(self) -> list[str]:
        return self._model._remarks(self._counts)

    def report(self) -> None:
        for remark in self.remarks():
            terminal.note(remark)


class Tested(RowScores):
    """Keeps the scores for a backtest, and of the covariates only an even sample."""

    def __init__(self, model: ConditionalFit, preview: "Table") -> None:
        super().__init__(model, preview)
        self._scores: list[Floats] = []
        self._sample: pl.DataFrame | None = None
        self._keys: Floats = np.empty(0)
        self._seen = 0

    def take(self, values: Floats, frame: pl.DataFrame) -> None:
        self._scores.append(self.of(values, frame))
        present = ~np.isnan(values)
        before, self._seen = self._seen, self._seen + int(present.sum())
        # Every tenth row, say, could fall in step with a cycle. These multiples never do.
        keys = np.concatenate([self._keys, np.arange(before, self._seen) * _GOLDEN % 1])
        kept = keys * self._seen < _SAMPLE
        self._keys = np.asarray(keys[kept], np.float64)
        if frame.width:
            frame = frame.filter(present)
            frame = frame if self._sample is None else pl.concat([self._sample, frame])
            frame = frame.filter(kept)
        self._sample = frame

    def scored(self) -> Scored:
        laws = Laws(self._model, self._sample, np.ones(len(self._keys), bool))
        return Scored(np.concatenate(self._scores), self.remarks(), laws)
