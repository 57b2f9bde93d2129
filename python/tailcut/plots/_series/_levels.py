"""The plot of return levels against years."""

import math

import numpy as np
from matplotlib.axes import Axes

from tailcut._intake.arrays import Floats
from tailcut._results.levels import At
from tailcut._results.series import SeriesFit
from tailcut.plots import _axes, _kept
from tailcut.plots._axes import BLUE, GREY, RED, SKY
from tailcut.plots._ruler import Ruler
from tailcut.plots._values import crosses

_CURVE_POINTS, _MOST_PEAKS = 60, 1000
# The summary cautions against levels beyond so many times the record's length.
_RECORDS = 10


def return_levels(
    result: SeriesFit, *, ax: Axes | None = None, label: str | None = None, at: At = None
) -> Axes:
    """The return level against years, with its 95% interval and the observed peaks.

    The curve runs from the mean time between events to ten times the record's length. The i-th
    largest of m peaks stands at (m + 1) / i times that mean time. With limits or deductibles the
    product-limit estimate places them, and crosses mark the censored ones.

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
    ruler, sign = Ruler.of(result.fit), _kept.sign(result.fit)
    years = np.geomspace(*_reach(result), _CURVE_POINTS)
    levels, *ends = (sign * column for column in result._with_ends(years, at))
    low, high = ends[::sign]
    peaks, when, moved = result._fitted_peaks, "", ""
    if (trend := result.trend) is not None:
        time = result._one_time(at)
        peaks = trend._moved(peaks, trend.end, time)
        when, moved = f" in {trend._name(time)}", f", brought to {trend._name(time)}"
    periods, peaks = _observed(result, peaks)
    if not ruler.holds(peaks).all():
        # The events' threshold is not the fit's, and may lie on the other side of zero.
        ruler = Ruler(result.fit, "asinh", abs(result.fit.threshold) or 1.0)
    curve = ruler.holds(levels)

    ax = _axes.prepared(
        ax, f"Return levels{when}", "return period in years", _axes.value_name(label)
    )
    _axes.log_scale(ax, "x")
    ruler.apply(ax, "y", peaks, levels[curve])
    name = _kept.annual(result) if result.blocks else "observed peaks"
    ax.plot(periods, peaks, "o", color=BLUE, markersize=3, label=name + moved)
    if _kept.has(result.fit, "censored"):
        _, values, shares = _kept.censored(result.fit)
        shown = values >= peaks[-1]
        crosses(ax, result.fit, 1 / (result.rate * shares[shown]), values[shown])
    ax.plot(years[curve], levels[curve], color=RED, label="return level")
    bottom, top = _view(ax, np.append(peaks, levels[curve]), np.append(low, high), ruler)
    ax.set_ylim(bottom, top)

    # Matplotlib would leave out the band where an end is infinite, as if there were no doubt.
    name = "95% interval" + ", in part unbounded" * bool(np.isinf([low, high]).any())
    band = low.clip(bottom, top), high.clip(bottom, top)
    ax.fill_between(years, *band, color=SKY, alpha=0.3, linewidth=0, label=name)
    name = f"{_axes.figure_text(result.years, 3)} years observed"
    ax.axvline(result.years, color=GREY, linestyle=":", linewidth=1, label=name)
    ax.set_xlim(min(years[0], periods[-1]) / 1.15, years[-1])
    _axes.legend(ax, loc="upper left")
    return ax


def round_period(result: SeriesFit) -> float:
    """The power of ten on the curve that is nearest to 100 years."""
    first, last = map(math.log10, _reach(result))
    return 10.0 ** max(min(2, math.floor(last + 0.005)), math.ceil(first))


def _reach(result: SeriesFit) -> tuple[float, float]:
    # Rounding must not take the first period below the shortest that has a level.
    first = max(result.years / len(result.events), (1 + 1e-9) / result.rate)
    if result.fit.method == "gev":
        # Toward one year the law runs off to its other end, so begin at the least maximum.
        first *= 1 + 1 / len(result.events)
    return first, _RECORDS * max(result.years, first)


def _observed(result: SeriesFit, peaks: Floats) -> tuple[Floats, Floats]:
    """Empirical return periods and their peaks, mirrored for a lower tail, largest first."""
    peaks = np.sort(_kept.sign(result.fit) * peaks)[::-1]
    count = len(peaks)
    if _kept.is_limited(result.fit):
        kept, values = _kept.curve(result.fit, "value")
        shown = kept <= count
        return 1 / (result.rate * _kept.shares(result.fit, kept[shown])), values[shown]
    ranks = np.arange(1, count + 1)
    if count > _MOST_PEAKS:
        ranks = np.unique(np.geomspace(1, count, _MOST_PEAKS).round().astype(np.intp))
    return (count + 1) / ranks * (result.years / count), peaks[ranks - 1]


def _view(ax: Axes, needed: Floats, band: Floats, ruler: Ruler) -> tuple[float, float]:
    """Limits that hold the peaks and the curve, and as much of the band as leaves them room."""
    bend = ax.yaxis.get_transform()
    places = bend.transform(needed)
    start, end = places.min(), places.max()
    span = (end - start) or abs(end) or 1.0
    places = np.append(places, bend.transform(band[ruler.holds(band)]))
    start, end = max(places.min(), start - 0.25 * span), min(places.max(), end + 0.75 * span)
    with np.errstate(over="ignore"):
        limits = bend.inverted().transform(np.array([start - 0.04 * span, end + 0.04 * span]))
    bottom, top = np.nan_to_num(limits).tolist()
    return bottom, top * (1 - 1e-9) if np.isinf(limits[1]) else top
