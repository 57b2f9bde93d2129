"""Lengths of time: their units, and the one reading of a duration that a user gives."""

import datetime
import math
import re
from typing import TypeAlias

import numpy as np

from tailcut._intake.arrays import floats

Duration: TypeAlias = str | datetime.timedelta | np.timedelta64

# In microseconds.
HOUR = 3.6e9
DAY = 24 * HOUR
WEEK, YEAR = 7 * DAY, 365.25 * DAY

# In seconds, as a power of ten and a factor, so that 1.2s can equal 1200ms exactly.
WORDS = {
    **dict.fromkeys(("ns", "nsec", "nanosecond", "nanoseconds"), (-9, 1)),
    **dict.fromkeys(("us", "µs", "μs", "usec", "microsecond", "microseconds"), (-6, 1)),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisecond", "milliseconds"), (-3, 1)),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), (0, 1)),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), (0, 60)),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), (0, 3600)),
    **dict.fromkeys(("d", "day", "days"), (0, 86_400)),
}
_UNITS = {
    **{word: 10.0 ** (power + 6) * factor for word, (power, factor) in WORDS.items()},
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks"), WEEK),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), YEAR),
    "m": HOUR / 60,
}
_PART = r"(\d+(?:\.\d*)?|\.\d+)\s*([^\W\d]+),?\s*"


def duration(given: object) -> float:
    """In microseconds, from a timedelta or text such as "90min" or "1h30m". NaN if it is none."""
    if isinstance(given, datetime.timedelta | np.timedelta64):
        return float(np.round(1e6 * floats([given])[0], 3))
    text = given.strip().lower() if isinstance(given, str) else ""
    parts = re.findall(_PART, text) if re.fullmatch(f"(?:{_PART})+", text) else []
    # Alone, 5m may be minutes or months.
    if not {word for _, word in parts} - {"m"}:
        return math.nan
    return sum(float(amount) * _UNITS.get(word, math.nan) for amount, word in parts)
