"""What a fitted series keeps of its record: the events, and an outline for the plot."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut._intake.times.moments import places_of
from tailcut._intake.times.timeline import Timeline


def event_columns(
    line: Timeline, found: NDArray[np.intp], recorded: Floats | None
) -> dict[str, NDArray[Any]]:
    """``recorded`` has the values as they came, if the line's were moved along a trend."""
    start, peak, end, exceedances = found.T
    rows = line.rows[peak]
    return {
        "start": line.shown(start),
        "peak_time": line.shown(peak),
        "peak": (line.given if recorded is None else recorded)[rows],
        "length": end - start + 1,
        "end": line.shown(end),
        "exceedances": exceedances.copy(),
        "row": rows,
        **({} if recorded is None else {"peak_at_end": line.given[rows]}),
    }


def outline(line: Timeline) -> tuple[NDArray[Any], Floats, Floats]:
    """The range of the values in each of some equal stretches of time."""
    places = line.rows.astype(float) if line.times is None else places_of(line.times)
    rows, least, most = map(np.array, _core.outline(line.values, places))
    return line.shown(rows), least, most
