"""What a fitted series keeps of its record: the events, and an outline for the plot."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut._intake.arrays import Floats
from tailcut._intake.times.moments import places_of
from tailcut._intake.times.timeline import Timeline

_OUTLINE_POINTS = 1000


def event_columns(line: Timeline, found: NDArray[np.intp]) -> dict[str, NDArray[Any]]:
    start, peak, end, exceedances = found.T
    return {
        "start": line.shown(start),
        "peak_time": line.shown(peak),
        "peak": line.values[peak],
        "length": end - start + 1,
        "end": line.shown(end),
        "exceedances": exceedances.copy(),
        "row": line.rows[peak],
    }


def outline(line: Timeline) -> tuple[NDArray[Any], Floats, Floats]:
    """The range of the values in each of some equal stretches of time."""
    places = places_of(line.rows if line.times is None else line.times)
    edges = np.linspace(places[0], places[-1], _OUTLINE_POINTS, endpoint=False)
    starts = np.searchsorted(places, edges)
    firsts = np.unique(starts)
    least, most = (extreme.reduceat(line.values, firsts) for extreme in (np.minimum, np.maximum))
    # A point without a value follows each that comes before a long gap.
    waits = np.diff(places[firsts])
    holes = np.flatnonzero(waits > 5 * np.median(waits)) + 1 if len(waits) else firsts[:0]
    moments = line.shown(np.insert(firsts, holes, firsts[holes] - 1))
    return moments, np.insert(least, holes, np.nan), np.insert(most, holes, np.nan)
