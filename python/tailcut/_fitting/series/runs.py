"""The classical analysis: exceedances of a threshold, parted into events by a given run."""

import math
import numbers
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks, _core
from tailcut._intake.times.durations import Duration, duration
from tailcut._intake.times.timeline import Timeline
from tailcut._results.extremal import ExtremalIndex
from tailcut._results.series import observations
from tailcut.errors import DataError
from tailcut.methods import Fixed, Gpd, Method

Run: TypeAlias = int | Duration


def by_runs(
    line: Timeline, lower: bool, method: Method, run: Run
) -> tuple[ExtremalIndex, NDArray[np.intp], str]:
    """The events that a given run makes, the share of exceedances that start one, and the run."""
    values = line.values
    if not isinstance(method, Gpd | Fixed):
        level = _core.usual_level(values, lower)
    elif method.threshold is not None:
        level = method.threshold
    elif method.k is not None and method.k < len(values):
        level = _core.level(values, lower, method.k)
    else:
        raise DataError(f"k must be below the {len(values):,} values, not {method.k}")

    if isinstance(run, numbers.Integral) and not isinstance(run, np.timedelta64):
        count = _checks.whole("run", run, 0)
        found = _core.events(values, None, lower, level, count)
        text = observations(count)
    else:
        span, count = run_span(run), None
        if not line.is_dated:
            raise DataError("a run that is a duration needs dates; give a count of observations")
        places = line.elapsed()
        found = _core.events(values, places, lower, level, _core.lenient_run(places, span))
        text = _core.span_text(span)
    exceedances = int(found[:, 3].sum())
    theta = len(found) / exceedances if exceedances else 1.0
    error = theta * math.sqrt((1 - theta) / max(len(found), 1))
    return ExtremalIndex(theta, error, "runs", level, count, exceedances, len(values)), found, text


def run_span(run: object) -> float:
    """In microseconds."""
    if not 0 <= (span := duration(run)) < math.inf:
        raise ValueError(
            f"run must be a count of observations, or a duration such as '2d', '36h' or '90min', "
            f"not {run!r:.60}"
        )
    return span
