"""The plot of a series against time, with its events."""

import datetime
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from numpy.typing import NDArray

from tailcut._intake.arrays import Floats
from tailcut._intake.times.years import calendar_years
from tailcut._results.levels import At
from tailcut._results.series import SeriesFit
from tailcut.plots import _axes, _kept
from tailcut.plots._axes import BLUE, RED, SKY

_PALE = "#AAAAAA"
# Past so many peaks, only one is drawn in each cell of a grid that is finer than their markers.
_MOST_PEAKS, _COLUMNS, _ROWS = 5000, 400, 150
_MOST_DATED_YEARS = 200
_TREND_POINTS = 25


def series(
    result: SeriesFit, *, ax: Axes | None = None, label: str | None = None, at: At = None
) -> Axes:
    """The record against time, with the threshold of its events and their peaks.

    The record is drawn as the range of its values in each of up to 1,000 stretches, and long gaps
    are left open. A lower tail is not mirrored. With a trend, the threshold moves, and a return
    level is drawn through the years with its 95% interval.

    Parameters
    ----------
    result : SeriesFit
        From `tailcut.fit_series`.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.
    label : str, optional
        What the values are, such as a column's name. It is drawn as plain text.
    at : year or date, optional
        With a trend, the time of the levels. By default the end of the record.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _kept.require(result, SeriesFit, "fit_series")
    times, least, most = result._outline
    peaks, threshold = result.events["peak"], result.extremal_index.threshold
    years, places = _trend_times(result, at)
    ax = _axes.prepared(
        ax,
        f"The record and its {_kept.annual(result) if result.blocks else 'events'}",
        "",
        _axes.value_name(label),
    )
    times, peak_times, *drawn = _time_axis(ax, times, result.events["peak_time"], *places)
    known = ~np.isnan(least)
    _axes.linear_scale(ax, "y", False, least[known], most[known], peaks)

    if result.record == "events":
        # Nothing happened between the rows, so no line joins them.
        ax.vlines(times[known], least[known], most[known], color=_PALE, linewidth=0.8, label="rows")
        dots = known
    else:
        ax.fill_between(times, least, most, color=_PALE, linewidth=0.7, label="record")
        dots = _axes.alone(known)
    ends = np.tile(times[dots], 2), np.append(least[dots], most[dots])
    ax.plot(*ends, ".", color=_PALE, markersize=2.5)

    shown = _visible(peak_times, _kept.sign(result.fit) * peaks)
    look: dict[str, Any] = {"markersize": 3, "rasterized": len(shown) > _MOST_PEAKS}
    name = (
        f"{len(peaks):,} {_kept.annual(result)}"
        if result.annual
        else f"peaks of {len(peaks):,} events"
    )
    ax.plot(peak_times[shown], peaks[shown], "o", color=BLUE, label=name, **look)
    if result.trend is not None:
        _moving(ax, result, years, drawn[0], times[[0, -1]])
    elif not result.annual:
        name = f"threshold {_axes.figure_text(threshold)}"
        ax.axhline(threshold, color=RED, linestyle="-.", linewidth=1, label=name)

    # A strip for the legend, which would hide some event anywhere else.
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.12 * (top - bottom))
    _axes.legend(
        ax,
        loc="upper left",
        ncols=3 if result.trend is None else 5,
        columnspacing=1.2,
        borderaxespad=0.2,
    )
    return ax


def _trend_times(result: SeriesFit, at: At) -> tuple[Floats, list[NDArray[Any]]]:
    """Years through the record and on to ``at``; and if there is a trend, the same as its times."""
    wanted, times = result._when(at, warn=False), result._outline[0]
    if (trend := result.trend) is None or wanted is None:
        return np.empty(0), []
    years = np.linspace(min(trend.start, wanted.min()), max(trend.end, wanted.max()), _TREND_POINTS)
    if result.blocks is not None:
        # The trend runs from the first maximum to the last, and the record beyond both.
        times = np.asarray(result.events["peak_time"])
    shares = (years - trend.start) / (trend.end - trend.start)
    return years, [times[0] + shares * (times[-1] - times[0])]


def _moving(
    ax: Axes, result: SeriesFit, years: Floats, places: NDArray[Any], ends: NDArray[Any]
) -> None:
    trend, period = result.trend, result._telling_period
    assert trend is not None
    if not result.annual:
        within = years.clip(trend.start, trend.end)
        threshold = trend._moved(result.extremal_index.threshold, trend.end, within)
        ax.plot(
            np.clip(places, *ends),
            threshold,
            color=RED,
            linestyle="-.",
            linewidth=1,
            label="threshold",
        )
    chance = result._chances(period, warn=False)
    ax.plot(places, result._levels_at(chance, years), color=RED, label=f"{period:,g}-year level")
    # The band must leave the record room.
    bottom, top = ax.get_ylim()
    room = 0.5 * (top - bottom)
    low, high = result._ends(chance, years)
    ax.set_ylim(max(min(bottom, low.min()), bottom - room), min(max(top, high.max()), top + room))
    band = (end.clip(bottom - 2 * room, top + 2 * room) for end in (low, high))
    ax.fill_between(places, *band, color=SKY, alpha=0.3, linewidth=0, label="95% interval")


def _time_axis(ax: Axes, *times: NDArray[Any]) -> list[NDArray[Any]]:
    """Set up the x axis, and return these times as they are drawn on it."""
    ax.set_xmargin(0.01)
    if times[0].dtype.kind != "M":
        ax.set_xlabel("time" if times[0].dtype.kind == "f" else "row")
        ax.ticklabel_format(axis="x", useOffset=False, scilimits=(-4, 9))
        ax.locator_params(axis="x", nbins=6)
        return list(times)
    years = [calendar_years(each) for each in times]
    first, last = min(each.min() for each in years), max(each.max() for each in years)
    span = last - first
    # Matplotlib knows the years 1 to 9999, and its ticks reach some way past the data.
    if span > _MOST_DATED_YEARS or first - span < 2 or last + span > 9998:
        ax.set_xlabel("year")
        ax.ticklabel_format(axis="x", useOffset=False, style="plain")
        return years
    ax.set_xlabel("date" if span > 0.1 else "time (UTC)")
    ticks = dates.AutoDateLocator(datetime.UTC, minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(ticks)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks, datetime.UTC))  # type: ignore[no-untyped-call]
    return list(times)


def _visible(times: NDArray[Any], sizes: Floats) -> NDArray[np.intp]:
    """Which peaks to draw: all of a few, and of very many the largest of those that overlap."""
    if len(sizes) <= _MOST_PEAKS:
        return np.arange(len(sizes))
    cells = _cells(times.astype(np.float64), _COLUMNS) * (_ROWS + 1) + _cells(sizes, _ROWS)
    order = np.argsort(-sizes, kind="stable")
    return np.sort(order[np.unique(cells[order], return_index=True)[1]])


def _cells(places: Floats, count: int) -> NDArray[np.intp]:
    shares: Floats = (places - places.min()) / (np.ptp(places) or 1)
    return (shares * count).astype(np.intp)
