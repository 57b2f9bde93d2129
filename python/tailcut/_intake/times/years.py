"""Times as calendar years with a fraction, in which a trend is reckoned."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut._intake.arrays import Floats
from tailcut._intake.times.moments import numbers_or_dates
from tailcut.errors import DataError

_NUMBER = re.compile(r"\s*-?\d{1,4}(\.\d+)?\s*")


def calendar_years(dates: NDArray[Any]) -> Floats:
    """Dates as years with a fraction. No date is NaN."""
    whole = dates.astype("datetime64[Y]")
    start, end = whole.astype(dates.dtype), (whole + 1).astype(dates.dtype)
    return np.asarray(1970 + whole.astype(np.int64) + (dates - start) / (end - start))


def mid_years(years: Floats) -> Floats:
    """Times that are all New Year give only the year, and so stand for its middle."""
    return years if (years % 1 > 0).any() else years + 0.5


def years_of(at: Any) -> tuple[Floats, bool]:
    """Years or dates, as such or as text, in the shape given; and whether they were dates."""
    shape = np.shape(at)
    items = at if len(shape) == 1 else np.ravel(at)
    plain = np.asarray(items)
    if plain.dtype.kind in "OUT" and all(_NUMBER.fullmatch(str(x)) for x in plain):
        items = np.array([float(str(x)) for x in plain])
    try:
        if plain.dtype.kind in "bm":
            raise DataError("neither")
        times = numbers_or_dates(items, "at")
    except DataError:
        raise DataError(
            f"at must be a year or a date, such as 2050 or '2050-06-30', not {at!r:.60}"
        ) from None
    dated = times.dtype.kind == "M"
    return (calendar_years(times) if dated else times).reshape(shape), dated
