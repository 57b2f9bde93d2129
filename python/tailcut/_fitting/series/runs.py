"""The classical analysis: exceedances of a threshold, parted into events by a given run."""

import math
import numbers
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks, _core
from tailcut._fitting.extremal import usual_level
from tailcut._intake.times.durations import HOUR, Duration, duration, span_text
from tailcut._intake.times.exposure import usual_step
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
        level = usual_level(values, lower)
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
        found = _core.events(values, places, lower, level, span + _slack(span, usual_step(places)))
        text = span_text(span)
    exceedances = int(found[:, 3].sum())
    theta = len(found) / exceedances if exceedances else 1.0
    error = theta * math.sqrt((1 - theta) / max(len(found), 1))
    return ExtremalIndex(theta, error, "runs", level, count, exceedances, len(values)), found, text


def _slack(span: float, step: float) -> float:
    """A local day may have 25 hours, and a logger's clock some jitter.

    A run that stops short of a whole number of steps, such as "47h" of days, is meant to.
    """
    slack = min(step, 4 * HOUR) / 4
    return slack if step and round(span / step) * step - span < slack / 10 else 0.0


def run_span(run: object) -> float:
    """In microseconds."""
    if not 0 <= (span := duration(run)) < math.inf:
        raise ValueError(
            f"run must be a count of observations, or a duration such as '2d', '36h' or '90min', "
            f"not {run!r:.60}"
        )
    return span
