"""The ways from a record to a law of peaks: by default, by a given run, or one for each row."""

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

# Sorted values step the other way less often than this.
_AGAINST_ORDER = 0.02
_BY_SIZE = (
    "The rows seem to be sorted by size and not by time, so neighbouring large values were taken "
    'for one event. If each row is an event, such as a claim, set record to "events"; or else give '
    "the times."
)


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
    return Route(fit, fit, index, _one_event_each(rows), window=0)


def of_rows(line: Timeline, settings: Settings, limits: Limits | None) -> Route:
    """For a list of events in no order, in which no cluster can be seen."""
    fit, values = (
        settings.fit(line.values, None, limits and limits.rows(line.rows)),
        line.valid().values,
    )
    threshold = _core.usual_level(values, settings.lower)
    rows = np.flatnonzero(values < threshold if settings.lower else values > threshold)
    index = ExtremalIndex(1.0, 0.0, "runs", threshold, 0, len(rows), fit.n)
    return Route(fit, fit, index, _one_event_each(rows), window=0)


def _one_event_each(rows: NDArray[np.intp]) -> NDArray[np.intp]:
    return np.column_stack([rows, rows, rows, np.ones_like(rows)])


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
    threshold, events = _core.extremes(values, lower)
    index = index_at(values, lower, threshold, None)
    by_size = (_BY_SIZE,) * (valid.times is None and _is_by_size(values))
    if by_size and len(events) < _core.LEAST_EVENTS:
        raise DataError(f"too few events. {_BY_SIZE}")
    _require_events(events, index, "remove any trend or model it with trend=True, or set run")
    of_values, doubts = (
        _fit_values(line, settings, limits),
        by_size or _doubts(values, lower, index, events),
    )

    window = _core.window(values, lower, index.threshold, years)
    if window and differ_by_row(limits):
        return Route(of_values, of_values, index, events, window=0, doubts=(*doubts, EACH_ROW))
    given = of_values.threshold if isinstance(settings.method, Gpd | Fixed) else None
    if isinstance(settings.method, Auto):
        settings = replace(settings, method=_AutoOfTop(_core.most_peaks(years)))
    dates = places_of(valid.times) if valid.times is not None and valid.is_dated else None
    fit, window, splits_events, error = _core.thinned(
        values,
        dates,
        lower,
        (threshold, len(events)),
        window,
        given,
        lambda places: _fit_peaks(valid, places, of_values.threshold, settings, limits),
    )
    if splits_events:
        doubts += (
            "There are too few separate peaks to fit, so several values of one event were counted "
            "apart, and the levels are probably too extreme. Give a longer record.",
        )
    return Route(fit or of_values, of_values, index, events, error, window, doubts=doubts)


def _is_by_size(values: Floats) -> bool:
    """Whether they are sorted, as a whole or within each year or other long stretch."""
    rises, falls = (
        np.count_nonzero(step(values[1:], values[:-1])) for step in (np.greater, np.less)
    )
    return bool(min(rises, falls) < _AGAINST_ORDER * (rises + falls))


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


def _require_events(events: NDArray[np.intp], index: ExtremalIndex, remedy: str) -> None:
    if len(events) < _core.LEAST_EVENTS:
        raise DataError(
            f"too few events: the values beyond {index.threshold:.6g} form {len(events)}, and "
            f"return levels need {_core.LEAST_EVENTS}; give a longer record, {remedy}"
        )


def _doubts(
    values: Floats, lower: bool, index: ExtremalIndex, events: NDArray[np.intp]
) -> tuple[str, ...]:
    few = (
        f"The extremes form only {len(events)} events, so the levels rest on very little. A "
        "trend or a jump in level looks the same; look at the plot of the series."
    )
    are_few = _core.are_few(len(events), index.theta)
    return (*crowding(values, lower, index), *[few] * are_few)
