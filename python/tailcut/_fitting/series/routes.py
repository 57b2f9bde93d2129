"""The three ways from a record to a law of peaks: by default, by a given run, and year by year."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tailcut import _core
from tailcut._fitting.extremal import crowding, index_at
from tailcut._fitting.series.limited import EACH_ROW, differ_by_row
from tailcut._fitting.series.runs import Run, by_runs
from tailcut._intake.arrays import Floats
from tailcut._intake.limits import Limits
from tailcut._intake.times.moments import places_of
from tailcut._intake.times.timeline import Timeline
from tailcut._results.extremal import ExtremalIndex
from tailcut._results.fit import TailFit
from tailcut._results.tables.slices import Settings
from tailcut.errors import DataError
from tailcut.methods import Auto, Fixed, Gpd

_LEAST_EVENTS, _FEW_EVENTS = 5, 20
# "auto" fits so many of the highest peaks. Lesser ones are of calm weather or the tide, and where
# they give way to storms the tail bends in a way that says nothing of what lies beyond.
_PEAKS_A_YEAR, _LEAST_PEAKS = 5, 150
# A peak that passes the median by less than this share of the way to the events is dust on it.
_DUST = 1e-4


@dataclass(frozen=True)
class _AutoOfTop(Auto):
    """Its curve is fitted to the ``most`` highest values, and the others count in n alone."""

    most: int


@dataclass(frozen=True)
class Route:
    """The fields of a `SeriesFit` that depend on the way taken. Events are as the core has them."""

    fit: TailFit
    value_fit: TailFit | None
    index: ExtremalIndex
    events: NDArray[np.intp]
    rate_error: float = 0.0
    window: int | None = None
    run: str | None = None
    doubts: tuple[str, ...] = ()

    def doubts_of_fits(self) -> tuple[str, ...]:
        """The two fits mostly share their doubts, which are then given once."""
        if self.fit.warnings or self.value_fit is None:
            return self.fit.warnings
        return tuple(f"For the scores of single values: {x}" for x in self.value_fit.warnings)


def of_annual_maxima(line: Timeline, settings: Settings, limits: Limits | None) -> Route:
    fit, values = _fit_values(line, settings, limits), line.valid().values
    rows, least = np.arange(fit.n), float(values.max() if settings.lower else values.min())
    index = ExtremalIndex(1.0, 0.0, "runs", least, 0, fit.n, fit.n)
    return Route(fit, fit, index, np.column_stack([rows, rows, rows, np.ones_like(rows)]), window=0)


def of_runs(line: Timeline, settings: Settings, run: Run, limits: Limits | None) -> Route:
    index, events, text = by_runs(line, settings.lower, settings.method, run)
    _require_events(events, index, "a shorter run or a less extreme threshold")
    try:
        fit = _fit_peaks(line, events[:, 1], index.threshold, settings, limits)
    except DataError as failure:
        raise type(failure)(
            f"with run, only the peaks of the {len(events):,} events are fitted: {failure}; "
            "or leave run out, to fit lesser peaks too"
        ) from None
    doubts = _doubts(line.values, settings.lower, index, events)
    return Route(fit, None, index, events, len(events) ** -0.5, run=text, doubts=doubts)


def of_peaks(
    line: Timeline, valid: Timeline, years: float, settings: Settings, limits: Limits | None
) -> Route:
    """Peaks stand for events at every level, however the clusters thin out on the way up."""
    values, lower = valid.values, settings.lower
    index = index_at(values, lower, _core.usual_level(values, lower), None)
    events = _core.events(values, None, lower, index.threshold, index.run or 0)
    if not index.run and 2 * index.exceedances < index.n:
        # One unbroken burst has no gap for the estimator to go by, and is one event.
        bursts = _core.events(values, None, lower, index.threshold, 2)
        events = bursts if len(bursts) == 1 else events
    _require_events(events, index, "remove any trend or model it with trend=True, or set run")
    of_values, doubts = (
        _fit_values(line, settings, limits),
        _doubts(values, lower, index, events),
    )

    window = wanted = _core.window(values, lower, index.threshold, years)
    if window and differ_by_row(limits):
        return Route(of_values, of_values, index, events, window=0, doubts=(*doubts, EACH_ROW))
    if window and isinstance(settings.method, Gpd | Fixed):
        window = wanted = min(window, _run_beyond(values, lower, of_values.threshold))
    median = _core.level(values, lower, len(values) // 2)
    floor = median + _DUST * (index.threshold - median)
    if isinstance(settings.method, Auto):
        most = max(round(_PEAKS_A_YEAR * years), _LEAST_PEAKS)
        settings = replace(settings, method=_AutoOfTop(most))
    dates = places_of(valid.times) if valid.times is not None and valid.is_dated else None
    while window:
        breaks = [] if dates is None else _core.breaks(dates, window)
        places = _core.peaks(values, breaks, lower, window, floor)
        try:
            fit = _fit_peaks(valid, places, of_values.threshold, settings, limits)
            break
        except DataError:
            window //= 2
    else:
        fit = of_values
    if window < wanted / 2:
        doubts += (
            "There are too few separate peaks to fit, so several values of one event were counted "
            "apart, and the levels are probably too extreme. Give a longer record.",
        )
    # Where one event ends and the next begins is itself an estimate.
    error = len(events) ** -0.5 if window else 0.0
    return Route(fit, of_values, index, events, error, window, doubts=doubts)


def _fit_values(line: Timeline, settings: Settings, limits: Limits | None) -> TailFit:
    return settings.fit(line.values, line.values, limits and limits.rows(line.rows))


def _fit_peaks(
    line: Timeline,
    places: NDArray[np.integer],
    threshold: float,
    settings: Settings,
    limits: Limits | None,
) -> TailFit:
    """A method that was given its threshold or its k keeps to that of the values."""
    peaks = line.values[places]
    if isinstance(settings.method, Gpd):
        settings = replace(settings, method=Gpd(threshold=threshold))
    elif isinstance(settings.method, Fixed):
        count = np.count_nonzero(peaks < threshold if settings.lower else peaks > threshold)
        # Hill's threshold must be one of the peaks.
        settings = replace(settings, method=Fixed(k=max(min(int(count), len(peaks) - 1), 1)))
    return settings.fit(peaks, peaks, limits and limits.rows(line.rows[places]))


def _run_beyond(values: Floats, lower: bool, threshold: float) -> int:
    """Beyond a low threshold events lie close together, and a longer window would join them."""
    try:
        return max(_core.extremal_index(values, lower, threshold, None)[3], 1)
    except DataError:
        return len(values)


def _require_events(events: NDArray[np.intp], index: ExtremalIndex, remedy: str) -> None:
    if len(events) < _LEAST_EVENTS:
        raise DataError(
            f"too few events: the values beyond {index.threshold:.6g} form {len(events)}, and "
            f"return levels need {_LEAST_EVENTS}; give a longer record, {remedy}"
        )


def _doubts(
    values: Floats, lower: bool, index: ExtremalIndex, events: NDArray[np.intp]
) -> tuple[str, ...]:
    few = (
        f"The extremes form only {len(events)} events, so the levels rest on very little. A "
        "trend or a jump in level looks the same; look at the plot of the series."
    )
    are_few = len(events) < _FEW_EVENTS and index.theta < 0.5
    return (*crowding(values, lower, index), *[few] * are_few)
