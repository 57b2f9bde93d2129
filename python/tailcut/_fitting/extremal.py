"""The extremal index."""

import warnings
from typing import Literal

import numpy as np

from tailcut import _checks, _core
from tailcut._checks import NanPolicy, Tail
from tailcut._compat import public
from tailcut._intake.arrays import Data, Floats
from tailcut._intake.times.timeline import Timeline
from tailcut._results.extremal import ExtremalIndex
from tailcut.errors import DataError, TailWarning

LEAST_ANNUAL, _LEAST_VALUES = _core.LEAST_ANNUAL, _core.LEAST_VALUES


@public
def extremal_index(
    values: Data,
    times: Data | None = None,
    method: Literal["intervals", "kgaps"] = "intervals",
    threshold: float | None = None,
    *,
    run: int | None = None,
    tail: Tail = "upper",
    nan_policy: NanPolicy = "omit",
) -> ExtremalIndex:
    """Estimate how the extremes cluster, from the gaps between them, counted in observations.

    Parameters
    ----------
    values : array_like
    times : array_like, optional
        Used only to order the values. By default their time index, or else the order given.
    method : {"intervals", "kgaps"}
        The estimator of Ferro and Segers (2003), or that of Süveges and Davison (2010).
    threshold : float, optional
        By default the level that 1.5√n values exceed. That count is kept to at most a tenth of the
        values, and at least ten.
    run : int, optional
        K, the longest gap inside a cluster, for "kgaps". By default the run length that the
        intervals estimator implies, and at least 1.
    tail, nan_policy
        As for `fit`.
    """
    _checks.one_of("method", method, ("intervals", "kgaps"))
    lower = _checks.is_lower(tail)
    if run is not None and method != "kgaps":
        raise ValueError("run is the K of method='kgaps'; the intervals estimator finds its own")
    line, doubts = timeline(values, times, nan_policy)
    require_length(line)
    ordered = line.valid().values
    if threshold is None:
        level = _core.usual_level(ordered, lower)
    else:
        level = _checks.real("threshold", threshold)
    if method == "kgaps":
        run = max(_core.extremal_index(ordered, lower, level, None)[3], 1) if run is None else run
        run = _checks.whole("run", run, 0)
    index = index_at(ordered, lower, level, run)
    for doubt in doubts + crowding(ordered, lower, index):
        warnings.warn(doubt, TailWarning, stacklevel=2)
    return index


def crowding(values: Floats, lower: bool, index: ExtremalIndex) -> list[str]:
    """A doubt if the extremes keep to one part of the record, which their gaps do not show."""
    if (share := _core.crowded(values, lower, index.threshold, index.theta)) is None:
        return []
    return [
        f"All {index.exceedances:,} extremes lie within {100 * share:.2g}% of the record, as after "
        "a trend or a jump in level, so neither the extremal index nor a return level holds. "
        "Remove the trend, or take a stretch without one."
    ]


def timeline(values: Data, times: Data | None, nan_policy: NanPolicy) -> tuple[Timeline, list[str]]:
    """The checked values in the order of time, and a doubt if some have no time."""
    line = Timeline.of(values, times)
    untimed = len(line.given) - len(line.values)
    _checks.missing_allowed(untimed + int(np.isnan(line.values).sum()), nan_policy)
    if np.isinf(line.values).any():
        raise DataError("the data holds infinite values; mark them as missing (NaN)")
    return line, [f"{untimed:,} values have no time, and are left out."] * (untimed > 0)


def require_length(line: Timeline, least: int = _LEAST_VALUES) -> None:
    if (count := int(np.count_nonzero(line.values == line.values))) < least:
        raise DataError(
            f"too few values: a series needs {_LEAST_VALUES} with a time, or {LEAST_ANNUAL} annual "
            f"maxima, and has {count}; give a longer record"
        )


def index_at(values: Floats, lower: bool, level: float, run: int | None) -> ExtremalIndex:
    """By K-gaps if ``run`` is given, and otherwise by the intervals estimator."""
    theta, error, count, found_run = _core.extremal_index(values, lower, level, run)
    method = "intervals" if run is None else "kgaps"
    profile = tuple(_core.profile(values, lower, count, run))
    return ExtremalIndex(theta, error, method, level, found_run, count, len(values), profile)
