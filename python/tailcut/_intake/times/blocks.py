"""Which year each row of a record belongs to."""

import warnings
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks
from tailcut._intake.times.moments import numbers_or_dates
from tailcut._intake.times.timeline import Timeline
from tailcut.errors import TailWarning

Block: TypeAlias = Literal["year"]


def first_month(block: Block | None, year_start: int) -> int:
    """The checked ``year_start``."""
    if block is not None and not (isinstance(block, str) and block == "year"):
        raise ValueError(f'block must be "year" or None, not {block!r:.40}')
    try:
        month = _checks.whole("year_start", year_start, 1)
    except (TypeError, ValueError):
        month = 0
    if not 1 <= month <= 12:
        raise ValueError(
            f"year_start must be a month from 1 to 12, such as 10, not {year_start!r:.40}"
        )
    if block is None and month != 1:
        raise ValueError('year_start is for annual maxima; pass block="year" too, or leave it out')
    return month


def months_of(line: Timeline, times: Any) -> NDArray[np.int64]:
    """The months since 1970 of a dated line, by the calendar and the zone of the given times."""
    assert line.times is not None
    dates = line.times
    if not (isinstance(times, np.ndarray) and times.dtype.kind in "Mfiu"):
        with warnings.catch_warnings():
            # The first reading gave them.
            warnings.simplefilter("ignore", TailWarning)
            local = numbers_or_dates(times, "times", local=True)
        dates = local[line.rows] if local.dtype.kind == "M" else dates
    return dates.astype("datetime64[M]").view(np.int64)
