"""Values in the order of their times."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks, _core
from tailcut._checks import Tail
from tailcut._intake.arrays import Data, Floats, column, is_dask
from tailcut._intake.counts import counted, with_counts
from tailcut._intake.indexes import aligned, time_index
from tailcut._intake.limits import Limits
from tailcut._intake.sample import Sample, Source
from tailcut._intake.summary import TailSummary
from tailcut._intake.times.moments import (
    TICK,
    as_dates,
    model_dates,
    namesake,
    numbers_or_dates,
    places_of,
)


def times_of(data: Any, times: Data | None) -> Any:
    """The given times in the order of the data's rows, or else the data's own, or None."""
    return time_index(data) if times is None else aligned(times, data, "times")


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
    # Every time as it was given, if they are cftime's. `times` then only count the years rightly.
    model_dates: NDArray[Any] | None = None

    @classmethod
    def of(cls, data: Any, times: Data | None) -> Self:
        """Without times, and without an index of them, the rows keep their order."""
        if isinstance(data, Sample | TailSummary) or is_dask(data):
            raise TypeError("times needs the values in memory and in their own order")
        times = times_of(data, times)
        given = column(list(data) if isinstance(data, Iterator) else data)
        if times is None:
            return cls(given, np.arange(len(given)), given, None)
        moments = numbers_or_dates(times, "times")
        _checks.one_each(len(given), len(moments), "times")
        rows = _core.time_order(places_of(moments), given)
        return cls(given, rows, given[rows], moments[rows], model_dates(times))

    @property
    def is_dated(self) -> bool:
        return self.times is not None and self.times.dtype.kind == "M"

    def dated(self) -> tuple[Self, str]:
        """With dates for numbers that stand for them, and the guess that this took, if any."""
        found = None if self.times is None or self.is_dated else as_dates(self.times)
        return (self, "") if found is None else (replace(self, times=found[0]), found[1])

    def elapsed(self) -> Floats:
        """Each row's date in microseconds, by the days of its own calendar."""
        assert self.times is not None
        if self.model_dates is None:
            return places_of(self.times)
        dates = self.model_dates[self.rows]
        spans: Floats = (dates - dates[0]).astype("timedelta64[us]") / TICK
        return spans

    def shown(self, at: NDArray[np.intp]) -> NDArray[Any]:
        """The times of these rows as their user knows them, or else their positions."""
        if self.model_dates is not None:
            return np.array([namesake(x) for x in self.model_dates[self.rows[at]]], "M8[us]")
        return (self.rows if self.times is None else self.times)[at]

    def every_row(self) -> NDArray[np.intp]:
        """`rows`, followed by those without a time."""
        untimed = np.ones(len(self.given), bool)
        untimed[self.rows] = False
        return np.concatenate([self.rows, np.flatnonzero(untimed)])

    def valid(self) -> Self:
        """Only the rows that have a value."""
        return self.only(~np.isnan(self.values))

    def only(self, kept: NDArray[np.bool_]) -> Self:
        if kept.all():
            return self
        times = None if self.times is None else self.times[kept]
        return replace(self, rows=self.rows[kept], values=self.values[kept], times=times)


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


def taken_with_limits(
    data: Any,
    times: Data | None,
    counts: Data | None,
    tail: Tail | None,
    k_max: int | None,
    by_row: tuple[Data | None, Data | None, Data | None],
) -> tuple[Source, Floats | None, Limits | None]:
    """`taken`, with the rows that the limits, the flags of censoring and the deductibles make."""
    if all(given is None for given in by_row):
        return *taken(data, times, counts, tail, k_max), None
    data = list(data) if isinstance(data, Iterator) else data
    counts = list(counts) if isinstance(counts, Iterator) else counts
    rows = Limits.of(data, *by_row, tail)
    assert rows is not None
    _, in_time = taken(data, times, counts, tail, None)
    if counts is not None:
        often = counted(data, counts)[1]
        rows = rows.rows(np.repeat(np.arange(len(often)), often))
    return rows.values, in_time, rows
