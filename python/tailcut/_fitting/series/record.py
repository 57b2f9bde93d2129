"""What a fitted series keeps of its record: the events, and an outline for the plot."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut._intake.times.moments import places_of
from tailcut._intake.times.timeline import Timeline


def event_columns(line: Timeline, found: NDArray[np.intp], moved: bool) -> dict[str, NDArray[Any]]:
    """``moved`` says that the line's values were brought to the end of the record."""
    start, peak, end, exceedances = found.T
    return {
        "start": line.shown(start),
        "peak_time": line.shown(peak),
        "peak": line.given[line.rows[peak]],
        "length": end - start + 1,
        "end": line.shown(end),
        "exceedances": exceedances.copy(),
        "row": line.rows[peak],
        **({"peak_at_end": line.values[peak]} if moved else {}),
    }


def outline(line: Timeline) -> tuple[NDArray[Any], Floats, Floats]:
    """The range of the values in each of some equal stretches of time."""
    places = line.rows.astype(float) if line.times is None else places_of(line.times)
    rows, least, most = map(np.array, _core.outline(line.values, places))
    return line.shown(rows), least, most
