"""From dated values to return levels in years."""

import datetime
import math
import numbers
import re
import warnings
from typing import Any, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks, _core
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._compat import public
from tailcut._fitting.extremal import crowding, index_at, timeline, usual_level
from tailcut._intake.arrays import Data, Floats, floats
from tailcut._intake.covariate import places_of
from tailcut._intake.exposure import DAY, HOUR, WEEK, YEAR, Record, exposure, span_text, usual_step
from tailcut._intake.sample import as_sample
from tailcut._intake.timeline import Timeline
from tailcut._results.extremal import ExtremalIndex
from tailcut._results.fit import fit_sample
from tailcut._results.levels import events_table
from tailcut._results.series import SeriesFit
from tailcut.errors import DataError, TailWarning
from tailcut.methods import Fixed, Gpd, Method, resolve

Run: TypeAlias = int | str | datetime.timedelta | np.timedelta64

_LEAST_EVENTS, _FEW_EVENTS = 5, 20
_OUTLINE_POINTS = 1000
_UNITS = {
    "s|secs?|seconds?": 1e6,
    "mins?|minutes?": HOUR / 60,
    "h|hrs?|hours?": HOUR,
    "d|days?": DAY,
    "w|weeks?": WEEK,
    "y|years?": YEAR,
}


@public
def fit_series(
    values: Data,
    times: Data | None = None,
    method: str | Method = "auto",
    run: Run | None = None,
    per_year: float | None = None,
    *,
    record: Record = "auto",
    tail: Tail = "upper",
    k_max: int | None = None,
    ties: Ties = "auto",
    nan_policy: NanPolicy = "omit",
    second_opinion: bool | None = None,
) -> SeriesFit:
    """Find the levels that a series passes once in so many years, though its extremes cluster.

    With r values a year and the extremal index θ, the T-year level x solves r θ P(X > x) = 1 / T.

    Parameters
    ----------
    values : array_like
    times : array_like, optional
        Dates, in any order. By default the values' time index. Numbers give only the order.
    method : str or Method
    run : duration or int, optional
        For the classical analysis, in which only the peaks of events are fitted: the longest gap
        between two exceedances of one event. It is a duration such as "2d" or "36h", or a count of
        observations. The threshold is that of `methods.Gpd` or `methods.Fixed`, if one is given.
    per_year : float, optional
        The number of values a year. It is needed without dates, and overrides them.
    record : {"auto", "regular", "events"}
        In a regular record, gaps and missing values are time not observed. In a list of events,
        such as claims, the time between the rows is. "auto" tells them apart by their spacing.
    tail, k_max, ties, nan_policy, second_opinion
        As for `fit`.

    Raises
    ------
    DataError
        If there are too few events, or the length of a year is unknown.
    """
    method, lower = resolve(method), _checks.is_lower(tail)
    _checks.tie_policy(ties)
    _checks.opinion(second_opinion)
    _checks.one_of("record", record, get_args(Record))
    if per_year is not None:
        per_year = _checks.real("per_year", per_year, above=0)
        if record != "auto":
            raise ValueError("per_year settles the years by itself; give it or record, not both")
    line, doubts = timeline(values, times, nan_policy)
    observed, valid = exposure(line, record, per_year), line.valid()

    if run is None:
        index = index_at(valid.values, lower, usual_level(valid.values, lower), None)
        found = _core.events(valid.values, None, lower, index.threshold, index.run or 0)
        if not index.run and 2 * index.exceedances < index.n:
            # One unbroken burst has no gap for the estimator to go by, and is one event.
            bursts = _core.events(valid.values, None, lower, index.threshold, 2)
            found = bursts if len(bursts) == 1 else found
        fitted, gap_text, error = line.values, None, index.standard_error / index.theta
    else:
        index, found, gap_text = by_runs(valid, lower, method, run)
        fitted, error = valid.values[found[:, 1]], max(len(found), 1) ** -0.5
        if isinstance(method, Gpd | Fixed):
            # Every peak is an exceedance. Hill's threshold must be one of the values.
            method = (
                Gpd(threshold=index.threshold)
                if method.name == Gpd.name
                else Fixed(k=max(len(found) - 1, 1))
            )
    if len(found) < _LEAST_EVENTS:
        raise DataError(
            f"too few events: the values beyond {index.threshold:.6g} form {len(found)}, and "
            f"return levels need {_LEAST_EVENTS}; give a longer record, "
            + (
                "remove any trend, or set run"
                if run is None
                else "a shorter run or a less extreme threshold"
            )
        )
    try:
        sample = as_sample(fitted, tail, k_max, "omit", method._either_sign)
        fit = fit_sample(sample, method, ties, second_opinion, fitted)
    except DataError as failure:
        if run is None:
            raise
        raise type(failure)(
            f"with run, only the peaks of the {len(found):,} events are fitted: {failure}; "
            "or leave run out, to fit every value"
        ) from None

    doubts += [observed.doubt] if observed.doubt else []
    doubts += crowding(valid.values, lower, index)
    if len(found) < _FEW_EVENTS and index.theta < 0.5:
        doubts.append(
            f"The extremes form only {len(found)} events, so the levels rest on very little. A "
            "trend or a jump in level looks the same; look at the plot of the series."
        )
    series = SeriesFit(
        fit=fit,
        years=observed.years,
        extremal_index=index,
        events=events_table(_event_columns(valid, found)),
        rate=fit.n * (index.theta if run is None else 1) / observed.years,
        record=observed.record,
        reading=observed.reading,
        run=gap_text,
        warnings=(*doubts, *fit.warnings),
        _rate_error=error,
        _outline=_outline(valid),
    )
    for doubt in series.warnings:
        warnings.warn(doubt, TailWarning, stacklevel=2)
    return series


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
        text = f"{count:,} observation{'s' * (count != 1)}"
    else:
        span, count = duration(run), None
        if line.times is None or not line.is_dated:
            raise DataError("a run that is a duration needs dates; give a count of observations")
        places = places_of(line.times)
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


def duration(run: object) -> float:
    """In microseconds."""
    span = math.nan
    if isinstance(run, datetime.timedelta | np.timedelta64):
        span = 1e6 * float(floats([run])[0])
    elif isinstance(run, str):
        for words, unit in _UNITS.items():
            if found := re.fullmatch(rf"\s*(\d+\.?\d*|\.\d+)\s*(?:{words})\s*", run.lower()):
                span = float(found[1]) * unit
    if not 0 <= span < math.inf:
        raise ValueError(
            f"run must be a count of observations, or a duration such as '2d', '36h' or '90min', "
            f"not {run!r:.60}"
        )
    return span


def _moments(line: Timeline) -> NDArray[Any]:
    return line.rows if line.times is None else line.times


def _event_columns(line: Timeline, found: NDArray[np.intp]) -> dict[str, NDArray[Any]]:
    (start, peak, end, exceedances), times = found.T, _moments(line)
    return {
        "start": times[start],
        "peak_time": times[peak],
        "peak": line.values[peak],
        "length": end - start + 1,
        "end": times[end],
        "exceedances": exceedances.copy(),
        "row": line.rows[peak],
    }


def _outline(line: Timeline) -> tuple[NDArray[Any], Floats, Floats]:
    """The range of the values in each of some equal stretches of time."""
    times = _moments(line)
    places = places_of(times)
    edges = np.linspace(places[0], places[-1], _OUTLINE_POINTS, endpoint=False)
    starts = np.searchsorted(places, edges)
    firsts = np.unique(starts)
    least, most = (extreme.reduceat(line.values, firsts) for extreme in (np.minimum, np.maximum))
    # A point without a value follows each that comes before a long gap.
    waits = np.diff(places[firsts])
    holes = np.flatnonzero(waits > 5 * np.median(waits)) + 1 if len(waits) else firsts[:0]
    moments = np.insert(times[firsts], holes, times[firsts[holes] - 1])
    return moments, np.insert(least, holes, np.nan), np.insert(most, holes, np.nan)
