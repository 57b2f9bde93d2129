"""A covariate of any kind (position, numbers or dates) as points on a line."""

import dataclasses
import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut import _core
from tailcut._intake.arrays import (
    Data,
    Floats,
    column,
    copied,
    floats,
    is_missing,
    unconverted_column,
)
from tailcut._intake.indexes import aligned, time_index
from tailcut.errors import DataError

_TICK = np.timedelta64(1, "us")
_ZONED = re.compile(r":\d\d(\.\d+)?(Z|[+-]\d\d(:?\d\d)?)$")


def _of_model_calendar(date: Any) -> np.datetime64:
    """A cftime date, whose year may have 360 days, at the same share of the Gregorian year."""
    new_year = date.replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
    share = (date - new_year) / (new_year.replace(year=date.year + 1) - new_year)
    start, end = (np.datetime64(date.year - 1970 + i, "Y").astype("M8[us]") for i in (0, 1))
    moment: np.datetime64 = start + round(share * ((end - start) / _TICK)) * _TICK
    return moment


def _moment(item: object) -> np.datetime64:
    if is_missing(item):
        return np.datetime64("NaT", "us")
    item = getattr(item, "start_time", item)  # A pandas Period.
    if hasattr(item, "calendar"):
        return _of_model_calendar(item)
    if isinstance(item, str) and _ZONED.search(item):
        item = datetime.datetime.fromisoformat(item)
    if isinstance(item, datetime.datetime) and item.tzinfo is not None:
        item = item.astimezone(datetime.UTC).replace(tzinfo=None)
    if not isinstance(item, datetime.date | np.datetime64 | str):
        raise ValueError(f"{item!r:.40} is no date")
    # NumPy would take "7" for the year 7.
    if isinstance(item, str) and item[4:5] != "-":
        raise ValueError(f"{str(item)!r:.40} is not written like 2024-12-31")
    moment: np.datetime64 = np.array(item, "datetime64[us]").flat[0]
    return moment


def numbers_or_dates(covariate: Data) -> NDArray[Any]:
    """Return float64, or datetime64 in microseconds. Dates with a time zone become UTC."""
    array = unconverted_column(covariate)
    if array.dtype.kind == "M":
        return np.ma.filled(array.astype("datetime64[us]"), np.datetime64("NaT", "us"))
    if array.dtype.kind in "OUT":
        first = next((item for item in array if not is_missing(item)), None)
        if isinstance(first, datetime.date | np.datetime64 | str) or any(
            hasattr(first, name) for name in ("start_time", "calendar")
        ):
            try:
                return np.array([_moment(item) for item in array], "datetime64[us]")
            except ValueError as error:
                raise DataError(f"the covariate must be numbers or dates: {error}") from None
    try:
        numbers = floats(array)
    except DataError as error:
        raise DataError(str(error).replace("the data", "the covariate", 1)) from None
    if np.isinf(numbers).any():
        raise DataError("the covariate holds infinite values; mark them as missing (NaN)")
    return numbers


def places_of(times: NDArray[Any]) -> Floats:
    """Numbers as they are, and dates as microseconds from 1970. NaN is no time."""
    if times.dtype.kind != "M":
        return times
    return np.where(np.isnat(times), np.nan, times.view(np.int64))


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
        if len(given) != len(values):
            raise DataError(f"there are {len(values):,} values but {len(given):,} covariates")
        if given.dtype.kind == "M":
            order = _core.time_order(places_of(given), values)
        else:
            known = np.flatnonzero(~np.isnan(given))
            order = known[np.argsort(given[known], kind="stable")]
        if not len(order) or given[order[0]] == given[order[-1]]:
            raise DataError("the covariate does not vary; leave it out to go by position")
        origin = given[order[0]] if given.dtype.kind == "M" else None
        places = given[order] if origin is None else (given[order] - origin) / _TICK
        return cls(values[order], places, places[0], places[-1], origin, len(given) - len(order))

    def by_position(self) -> "Series":
        """The same order, with the places i / n."""
        return dataclasses.replace(self.of(self.values, None), unplaced=self.unplaced)

    def to_places(self, points: NDArray[Any]) -> Floats:
        if (points.dtype.kind == "M") != (self.origin is not None):
            raise ValueError("the points and the covariate must both be dates, or both be numbers")
        return points if self.origin is None else (points - self.origin) / _TICK

    def to_points(self, places: Floats) -> NDArray[Any]:
        return places if self.origin is None else self.origin + places.astype(np.int64) * _TICK

    def duration(self, span: datetime.timedelta | np.timedelta64) -> float:
        if self.origin is None:
            raise TypeError("a bandwidth can be a duration only where the covariate is dates")
        return float(np.timedelta64(span).astype("timedelta64[us]") / _TICK)
