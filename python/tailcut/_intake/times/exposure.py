"""How many years a record observed, which is not the time from its first row to its last."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut._intake.times.moments import places_of
from tailcut._intake.times.timeline import Timeline
from tailcut.errors import DataError

Record: TypeAlias = Literal["auto", "regular", "events"]


@dataclass(frozen=True)
class Exposure:
    """The ``years`` observed, and the reading of the record that gave them."""

    years: float
    record: Literal["regular", "events", "per_year"]
    reading: str
    # The time of each valid value, in years from the first.
    clock: Floats
    doubt: str | None = None
    # Whether there is one value a year.
    annual: bool = False


def exposure(line: Timeline, record: Record, per_year: float | None) -> Exposure:
    if per_year is not None:
        present = ~np.isnan(line.values)
        reading = f"{per_year:,.6g} value{'s' * (per_year != 1)} a year, as given"
        clock, years = (np.flatnonzero(present) + 0.5) / per_year, int(present.sum()) / per_year
        if record == "events":
            return Exposure(years, "events", f"a list of events, {reading}", clock)
        return Exposure(years, "per_year", reading, clock, annual=per_year == 1)
    if line.times is None or not line.is_dated:
        known = "there are no times" if line.times is None else "the times are plain numbers"
        is_short = line.times is not None and np.isin(line.times, range(100)).all()
        raise DataError(
            f"{known}, so the length of a year is unknown; "
            + "if they are years of two digits, add the century to them, or else " * bool(is_short)
            + "pass dates as times, or the number of values a year as per_year, such as "
            "per_year=365.25"
        )
    elapsed = None if line.model_dates is None else line.elapsed()
    return Exposure(*_core.exposure(places_of(line.times), line.values, elapsed, record))
