"""Values in the order of their times."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tailcut import _core
from tailcut._checks import Tail
from tailcut._intake.arrays import Data, Floats, column, is_dask, unconverted_column
from tailcut._intake.counts import with_counts
from tailcut._intake.indexes import aligned, time_index
from tailcut._intake.sample import Sample, Source
from tailcut._intake.summary import TailSummary
from tailcut._intake.times.covariate import numbers_or_dates, places_of
from tailcut.errors import DataError

_COARSE, _MOST_YEARS = ("Y", "M", "W", "D", "h", "m", "s", "ms"), 290_000


def times_of(data: Any, times: Data | None) -> Any:
    """The given times in the order of the data's rows, or else the data's own, or None."""
    return time_index(data) if times is None else aligned(times, data, "times")


def _within_reach(times: NDArray[Any]) -> NDArray[Any]:
    """Dates become microseconds, in which NumPy lets far ones wrap round without a word."""
    if times.dtype.kind == "M" and np.datetime_data(times.dtype)[0] in _COARSE:
        dates = np.ma.compressed(times)
        if len(dates := dates[~np.isnat(dates)]):
            years = np.array([dates.min(), dates.max()]).astype("datetime64[Y]").view(np.int64)
            if abs(years).max() > _MOST_YEARS:
                raise DataError(
                    f"times must lie within {_MOST_YEARS:,} years of 1970; pass numbers for the "
                    "order, and to fit_series the number of values a year as per_year"
                )
    return times


@dataclass(frozen=True)
class Timeline:
    """The rows that have a time, in its order. Their values may be missing."""

    # Every value, as it was given.
    given: Floats
    # Where each row is among those.
    rows: NDArray[np.intp]
    values: Floats
    # Dates in microseconds or numbers, or None if there is only the order.
    times: NDArray[Any] | None

    @classmethod
    def of(cls, data: Any, times: Data | None) -> Self:
        """Without times, and without an index of them, the rows keep their order."""
        if isinstance(data, Sample | TailSummary) or is_dask(data):
            raise TypeError("times needs the values in memory and in their own order")
        times = times_of(data, times)
        given = column(list(data) if isinstance(data, Iterator) else data)
        if times is None:
            return cls(given, np.arange(len(given)), given, None)
        try:
            moments = numbers_or_dates(_within_reach(unconverted_column(times)))
        except DataError as error:
            raise DataError(str(error).replace("the covariate", "times", 1)) from None
        if len(moments) != len(given):
            raise DataError(f"there are {len(given):,} values but {len(moments):,} times")
        rows = _core.time_order(places_of(moments), given)
        return cls(given, rows, given[rows], moments[rows])

    @property
    def is_dated(self) -> bool:
        return self.times is not None and self.times.dtype.kind == "M"

    def every_row(self) -> NDArray[np.intp]:
        """`rows`, followed by those without a time."""
        untimed = np.ones(len(self.given), bool)
        untimed[self.rows] = False
        return np.concatenate([self.rows, np.flatnonzero(untimed)])

    def valid(self) -> Self:
        """Only the rows that have a value."""
        if not (missing := np.isnan(self.values)).any():
            return self
        times = None if self.times is None else self.times[~missing]
        return type(self)(self.given, self.rows[~missing], self.values[~missing], times)


def taken(
    data: Any, times: Data | None, counts: Data | None, tail: Tail | None, k_max: int | None
) -> tuple[Source, Floats | None]:
    """What `fit` takes its sample from, and the values in the order of time if that is known."""
    if counts is not None:
        if times is not None:
            raise ValueError("times belongs to one value a row, so it cannot go with counts")
        return with_counts(data, counts, tail, k_max), None
    if times is None and time_index(data) is None:
        return data, None
    line = Timeline.of(data, times)
    return line.given, line.values
