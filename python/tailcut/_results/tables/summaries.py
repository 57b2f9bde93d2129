"""The summaries behind a table of fits, where the data was too large to keep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tailcut import _core
from tailcut._intake.sample import Sample
from tailcut._intake.summary import TailSummary
from tailcut._results.fit import TailFit
from tailcut._results.tables.slices import Settings, finished
from tailcut.errors import DataError


@dataclass(frozen=True)
class Summaries:
    """Like `Slices`, with a summary or a sample for each series. Nobody else may update them."""

    samples: Sequence[TailSummary | Sample]
    settings: Settings
    # Why some series could not be read. Their samples give only their counts.
    unreadable: Mapping[int, str] = field(default_factory=dict)

    def to_state(self) -> dict[str, Any] | None:
        """The fields as plain data. A `Sample` does not pickle, so then only the laws are kept."""
        if any(isinstance(sample, Sample) for sample in self.samples):
            return None
        return {**vars(self), "settings": vars(self.settings)}

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> "Summaries":
        return cls(**{**state, "settings": Settings(**state["settings"])})

    def fit_one(self, index: int) -> TailFit:
        return self.settings.fit(self.samples[index])

    def fit_all(self) -> tuple[dict[str, Any], _core.Fleet]:
        options, ordered, unreadable = self.settings, [], {}
        # It holds the place of a series that has no order.
        filler = _core.Ordered(np.array([-2.0, -1.0, 1.0, 2.0]), options.lower, None)
        for index, sample in enumerate(self.samples):
            try:
                ordered.append(sample._ordered)
            except DataError as error:
                ordered.append(filler)
                unreadable[index] = str(error)
        columns = _core.fit_ordered(ordered, **options.for_core())
        for index in unreadable:
            columns["n"][index] = self.samples[index].n
            columns["n_missing"][index] = self.samples[index].n_missing
        return finished(columns, options, self.fit_one, {**unreadable, **self.unreadable})

    def complete(self, fleet: _core.Fleet) -> None:
        """Every law was made with its fit."""
