"""A record against the calendar: one value a year, or the same season of each year."""

import datetime
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tailcut._intake.arrays import Floats
from tailcut._intake.times.durations import DAY, YEAR

# Counted from 0, and tried in this order: the calendar year, the usual water years, and the rest.
_FIRST_MONTHS = (0, 9, 10, 8, 6, 3, 1, 2, 4, 5, 7, 11)
# Values are annual if chance would put at least so many in a year that is taken, and it does not.
_LEAST_SHARED = 3
_DAYS, _LEAST_CLOSED = 365, 14
# The calendar's own mean year, in which a season stays in place for centuries.
_GREGORIAN = 365.2425 * DAY


class Annual(NamedTuple):
    """The year of each valid value, and the month in which years begin unless that is January."""

    numbers: NDArray[np.int64]
    start: str | None


def annual_of(dates: NDArray[Any], present: NDArray[np.bool_]) -> Annual | None:
    """Recognise one value a year among ascending dates, whichever month the year begins in."""
    if (dates[-1] - dates[0]) / np.timedelta64(300, "D") < np.count_nonzero(present) - 2:
        return None
    months = dates[present].astype("datetime64[M]").view(np.int64)
    first = min(_FIRST_MONTHS, key=lambda x: np.count_nonzero(np.diff((months - x) // 12) == 0))
    numbers = (months - first) // 12
    gaps = np.diff(numbers)
    doubled, usual = int(np.count_nonzero(gaps == 0)), float(np.median(gaps))
    if not 0 < usual <= 2 or doubled > len(numbers) // 20:
        return None
    # Events at random times would share a year about this often. A long hole is no part of that.
    span = float(np.minimum(gaps, 3 * usual).sum()) + 1
    shared = len(numbers) + span * math.expm1(-len(numbers) / span)
    if shared < _LEAST_SHARED * (1 + doubled):
        return None
    return Annual(numbers, f"{datetime.date(2001, first + 1, 1):%B}" if first else None)


class Season(NamedTuple):
    """``days`` names the part of the year that a record keeps to, if it keeps to one."""

    days: str | None = None
    # Its share of the year, and in how many years a usual day of it was observed.
    share: float = 1.0
    years: float = 0.0
    doubt: str | None = None


def season_of(times: Floats, lengths: Floats) -> Season:
    """From ascending times with a value, and the span that each stands for."""
    counts = _years_by_day(times, lengths)
    # Over a week, weekends and closing hours even out.
    week = min(7, max(int(np.count_nonzero(counts)) // 3, 1))
    counts = np.mean([np.roll(counts, shift - week // 2) for shift in range(week)], axis=0)
    usual = float(np.quantile(counts[counts > 0.05 * counts.max()], 0.75)) if counts.any() else 0.0
    is_open, is_full = counts > 0.05 * usual, counts >= 0.8 * usual
    spans_years = times[-1] - times[0] > YEAR and (usual > 2 or is_full.sum() > 0.6 * is_open.sum())
    if not spans_years or usual < 1.2:
        return Season()
    if _longest(~is_open)[1] >= _LEAST_CLOSED:
        is_usual = counts >= 0.5 * usual
        closes, closed = _longest(~is_usual)
        days = f"from about {_day(closes + closed)} to {_day(closes - 1)}"
        days += " with breaks" * bool(_DAYS - closed - is_usual.sum() >= _LEAST_CLOSED)
        return Season(days, float(is_usual.mean()), float(np.median(counts[is_full])))
    start, length = _longest(counts < 0.6 * usual)
    if usual < 4 or length < 2 * _LEAST_CLOSED:
        return Season()
    return Season(
        doubt=f"The days from about {_day(start)} to {_day(start + length - 1)} were observed in "
        "far fewer years than the others, and the levels lean toward the seasons that were seen "
        "most. Keep to the season of the extremes, or to the years that are whole."
    )


def _years_by_day(times: Floats, lengths: Floats) -> Floats:
    """In how many years the record covers the middle of each day of the year."""
    begin, end = (
        np.ceil(x * (_DAYS / _GREGORIAN) - 0.5).astype(np.int64) for x in (times, times + lengths)
    )
    opened, shut = (np.bincount(x % _DAYS, minlength=_DAYS) for x in (begin, end))
    counts: Floats = np.cumsum(opened - shut) + float((end // _DAYS - begin // _DAYS).sum())
    return counts


def _longest(marked: NDArray[np.bool_]) -> tuple[int, int]:
    """The first day and the length of the longest marked stretch, which may pass New Year."""
    if not len(others := np.flatnonzero(~marked)):
        return 0, _DAYS
    gaps = np.diff(others, append=others[0] + _DAYS)
    return int(others[gaps.argmax()]) + 1, int(gaps.max()) - 1


def _day(number: int) -> str:
    date = datetime.date(2001, 1, 1) + datetime.timedelta(number % _DAYS)
    return f"{date.day} {date:%B}"
