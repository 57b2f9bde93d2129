"""What a backtest needs of a model under which each row has a level of its own."""

import warnings
from typing import Any, NamedTuple, Self

import numpy as np

from tailcut import _core
from tailcut._intake.arrays import Data, Floats
from tailcut._intake.indexes import time_index
from tailcut._results.conditional.fit import ConditionalFit
from tailcut.errors import TailWarning

# A score so near to p is p, but for the rounding of floats.
_NEAR = 1e-4
# In standard errors of the count.
_UNSEEN = 0.05


def levels_at(model: ConditionalFit, p: float, covariates: Any, n: int) -> Floats:
    """The level of each of n rows. Scoring them is what counts the rows that deserve a remark."""
    with warnings.catch_warnings(action="ignore", category=TailWarning):
        return np.broadcast_to(model.tail_quantile(p, covariates), n).copy()


class Laws(NamedTuple):
    """A model, and rows that stand for those under test: which of ``covariates`` have a value."""

    model: ConditionalFit
    covariates: Any
    present: Any

    def rounded(self, ps: Floats, values: Floats, sign: float) -> tuple[Floats, Floats]:
        """The least and the greatest chance of an exceedance at each p, as a mean over the rows."""
        oriented, ends, bounds = sign * values, np.array([len(values)]), []
        for p in ps:
            levels = sign * levels_at(self.model, p, self.covariates, len(self.present))
            cells = _core.rounding_cells(oriented, ends, levels).reshape(-1, 2).T
            inside, outside = np.where(np.isnan(cells), levels, cells)
            most, least = (self._beyond(x, sign, p) for x in (inside, outside))
            bounds.append((p + np.fmin(least - p, 0).mean(), p + np.fmax(most - p, 0).mean()))
        # A shift that the count could never show is not worth a note.
        shifts = (np.array(bounds).T - ps) / np.sqrt(ps / len(values))
        lows, highs = np.where(abs(shifts) < _UNSEEN, ps, np.array(bounds).T)
        return lows[:, None], highs[:, None]

    def _beyond(self, levels: Floats, sign: float, p: float) -> Floats:
        """A value on the floor scores 1, but what counts is the chance of leaving the floor."""
        past = levels + 1e-12 * abs(levels) + 1e-300
        chances = self.model._scored(sign * past, self.covariates)[0][self.present]
        return np.where(abs(chances / p - 1) < _NEAR, p, chances)


def own_times(model: ConditionalFit, data: Data, covariates: Any) -> Any:
    """What orders the rows by default, as in the fit: an index, or the one date in use."""
    if not hasattr(data, "iloc") and (index := time_index(covariates)) is not None:
        return index
    dated = [name for name, kind in model.covariates.items() if kind == "date"]
    if len(dated) != 1:
        return None
    columns, _, shape = model._design.encoded(covariates, data)
    return columns[dated[0]] if shape else None


class Scored(NamedTuple):
    """Rows that are scored already, so that a file's covariates need not be kept."""

    scores: Floats
    remarks: list[str]
    laws: Laws

    @classmethod
    def of(cls, model: ConditionalFit, data: Data, values: Floats, covariates: Any) -> Self:
        design = model._design
        covariates = design.matched(covariates).paired(design.names, data) or covariates
        scores, counts = model._scored(values, covariates)
        return cls(scores, model._remarks(counts), Laws(model, covariates, ~np.isnan(values)))
