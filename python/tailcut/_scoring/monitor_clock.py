"""A monitor's cycles, and the times that place a value in them."""

import datetime
import numbers
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut._intake.times.durations import Duration, duration
from tailcut._intake.times.moments import as_dates, numbers_or_dates, places_of
from tailcut._intake.times.timeline import times_of
from tailcut.errors import DataError

Cycle: TypeAlias = Duration | float
Cycles: TypeAlias = Cycle | Sequence[Cycle] | None
Length: TypeAlias = datetime.timedelta | float

_MOST_CYCLES, _LONGEST = 4, 1e16
_EPOCH, _TICK = datetime.datetime(1970, 1, 1), datetime.timedelta(microseconds=1)
NO_TIMES: Floats = np.empty(0)


def lengths(given: Cycles) -> tuple[Length, ...]:
    """Each cycle once, as a duration or a count of values, from the shortest up."""
    several = [] if given is None else given if isinstance(given, list | tuple) else [given]
    found = set(map(_length, several))
    if len(found) > _MOST_CYCLES:
        raise ValueError(f"cycle takes at most {_MOST_CYCLES} lengths, not {len(found)}")
    return tuple(sorted(found, key=lambda length: for_core(length)[::-1]))


def _length(given: object) -> Length:
    if isinstance(given, numbers.Real) and not isinstance(given, bool | np.timedelta64):
        if 2 <= (count := float(given)) < _LONGEST:
            return int(count) if count.is_integer() else count
    elif 1e3 <= (span := duration(given)) < _LONGEST:
        return round(span) * _TICK
    raise ValueError(
        "cycle must be a duration such as '1d' or '1w', a count of at least 2 values, or a list of "
        f"those; not {given!r:.60}"
    )


def for_core(length: Length) -> tuple[float, bool]:
    """Its size, and whether that is in microseconds."""
    return (length / _TICK, True) if isinstance(length, datetime.timedelta) else (length, False)


def in_words(length: Length) -> str:
    size, is_timed = for_core(length)
    return _core.span_text(size) if is_timed else f"{size:,g} values"


def moment(time: Any) -> float:
    """One time, in microseconds on its local clock."""
    if type(time) is datetime.datetime:
        return (time.replace(tzinfo=None) - _EPOCH) / _TICK
    return float(clock(0.0, time)[0])


def clock(values: Any, times: Any) -> Floats:
    """The times of the values in microseconds on their local clock, with NaN where one has none."""
    if (times := times_of(values, times)) is None:
        raise DataError(
            "a cycle that is a duration needs the time of each value; pass times, or give the "
            "cycle as a count of values"
        )
    is_one = isinstance(times, str) or not (hasattr(times, "__len__") or hasattr(times, "__iter__"))
    found = numbers_or_dates([times] if is_one else times, "times", local=True)
    if found.dtype.kind != "M" and not np.isnan(found).all():
        if (dated := as_dates(found)) is None:
            raise DataError("times must be dates, or seconds to nanoseconds since 1970")
        found = dated[0]
    return np.ascontiguousarray(places_of(found), float)
