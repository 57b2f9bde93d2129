"""What a backtest needs of a model under which each row has a level of its own."""

from typing import Any, NamedTuple, Self

import numpy as np

from tailcut import _core
from tailcut._intake.arrays import Data, Floats
from tailcut._intake.indexes import aligned
from tailcut._results.conditional import ConditionalFit

# A score so near to p is p, but for the rounding of floats.
_NEAR = 1e-4


class Laws(NamedTuple):
    """A model, and rows that stand for those under test: which of ``covariates`` have a value."""

    model: ConditionalFit
    covariates: Any
    present: Any

    def rounded(self, ps: Floats, values: Floats, sign: float) -> tuple[Floats, Floats]:
        """The least and the greatest chance of an exceedance at each p, as a mean over the rows."""
        oriented, ends, bounds = sign * values, np.array([len(values)]), []
        for p in ps:
            levels = sign * self.model._levels(p, self.covariates, len(self.present))
            cells = _core.rounding_cells(oriented, ends, levels).reshape(-1, 2).T
            inside, outside = np.where(np.isnan(cells), levels, cells)
            most, least = (self._beyond(x, sign, p) for x in (inside, outside))
            bounds.append((p + np.fmin(least - p, 0).mean(), p + np.fmax(most - p, 0).mean()))
        lows, highs = np.array(bounds).T
        return lows[:, None], highs[:, None]

    def _beyond(self, levels: Floats, sign: float, p: float) -> Floats:
        """A value on the floor scores 1, but what counts is the chance of leaving the floor."""
        past = levels + 1e-12 * abs(levels) + 1e-300
        chances = self.model._scored(sign * past, self.covariates)[0][self.present]
        return np.where(abs(chances / p - 1) < _NEAR, p, chances)


class Scored(NamedTuple):
    """Rows that are scored already, so that a file's covariates need not be kept."""

    scores: Floats
    remarks: list[str]
    laws: Laws

    @classmethod
    def of(cls, model: ConditionalFit, data: Data, values: Floats, covariates: Any) -> Self:
        covariates = aligned(covariates, data, "covariates")
        scores, counts = model._scored(values, covariates)
        return cls(scores, model._remarks(counts), Laws(model, covariates, ~np.isnan(values)))
