"""A covariate of any kind (position, numbers or dates) as points on a line."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks, _core
from tailcut._intake.arrays import Data, Floats, column, copied
from tailcut._intake.indexes import aligned, time_index
from tailcut._intake.times.moments import TICK, model_dates, numbers_or_dates, places_of
from tailcut.errors import DataError


@dataclass(frozen=True)
class Series:
    """Values in the order of their covariate. Both arrays are copies."""

    values: Floats
    places: Floats
    # The range of the covariate.
    low: float
    high: float
    # For dates, the one at place zero; places then count microseconds.
    origin: np.datetime64 | None
    # Rows left out because their covariate is missing.
    unplaced: int
    # How much longer a duration is in places, where a model's year is shorter than ours.
    stretch: float = 1.0

    @classmethod
    def of(cls, data: Data, covariate: Data | None) -> "Series":
        """Without a covariate, the data's own times, or else the position."""
        covariate = time_index(data) if covariate is None else aligned(covariate, data, "covariate")
        values = column(data)
        if not len(values):
            raise DataError("the data is empty")
        if covariate is None:
            places = np.arange(1, len(values) + 1) / len(values)
            return cls(copied(values), places, 0.0, 1.0, None, 0)
        given = numbers_or_dates(covariate)
        _checks.one_each(len(values), len(given), "covariates")
        if given.dtype.kind == "M":
            order = _core.time_order(places_of(given), values)
        else:
            known = np.flatnonzero(~np.isnan(given))
            order = known[np.argsort(given[known], kind="stable")]
        if not len(order) or given[order[0]] == given[order[-1]]:
            raise DataError("the covariate does not vary; leave it out to go by position")
        origin = given[order[0]] if given.dtype.kind == "M" else None
        places = given[order] if origin is None else (given[order] - origin) / TICK
        own, unplaced = model_dates(covariate), len(given) - len(order)
        span = None if own is None else np.timedelta64(own[order[-1]] - own[order[0]])
        stretch = 1.0 if span is None else places[-1] / (span / TICK)
        return cls(values[order], places, places[0], places[-1], origin, unplaced, stretch)

    def by_position(self) -> "Series":
        """The same order, with the places i / n."""
        return dataclasses.replace(self.of(self.values, None), unplaced=self.unplaced)

    def to_places(self, points: NDArray[Any]) -> Floats:
        if (points.dtype.kind == "M") != (self.origin is not None):
            raise ValueError("the points and the covariate must both be dates, or both be numbers")
        return points if self.origin is None else (points - self.origin) / TICK

    def to_points(self, places: Floats) -> NDArray[Any]:
        return places if self.origin is None else self.origin + places.astype(np.int64) * TICK
