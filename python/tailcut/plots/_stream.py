"""The plot of ``tailcut watch``: each stream with its level, alarms and incidents."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from tailcut._intake.arrays import Floats
from tailcut._scoring.watch import Settings
from tailcut._scoring.watch_outline import Outline
from tailcut.plots import _axes
from tailcut.plots._axes import BLUE, GREY, PLAIN, RED
from tailcut.plots._series._record import _time_axis

MOST_PANELS = 6
# Values that reach so many times further than their usual range get a bent axis.
_FAR = 12
# So do values that reach so many times further from the median on the side that is not watched.
_LOPSIDED = 5


def size(streams: int) -> tuple[float, float]:
    """In inches."""
    return 10, max(4.2, 1 + 1.9 * min(streams, MOST_PANELS))


def streams(
    figure: Figure, outlines: Mapping[str, Outline], column: str, by: str | None, settings: Settings
) -> None:
    """A panel for each label, or for those with the most alarms."""
    known = {label: outline for label, outline in outlines.items() if outline.values}
    labels = sorted(known, key=lambda label: -known[label].alarms)[:MOST_PANELS]
    if not labels:
        _axes.say(figure.add_subplot(), "No value was read.")
        return
    if len(labels) < len(known):
        figure.suptitle(f"The {len(labels)} of {len(known):,} labels with the most alarms", **PLAIN)
    panels = figure.subplots(len(labels), sharex=True, squeeze=False)[:, 0]
    places = _places(panels[-1], [known[label] for label in labels])
    for ax, label, x in zip(panels, labels, places, strict=True):
        outline = known[label]
        title = _title(outline, settings.warm_up)
        whose = "" if by is None else f"{_axes.plain(by)} = {_axes.plain(label)}: "
        _axes.prepared(ax, whose + title, ax.get_xlabel(), _axes.value_name(column))
        _panel(ax, outline, x, settings)
    keys = {
        name: key
        for ax in panels
        for key, name in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        keys.values(), keys, loc="outside lower center", ncols=5, fontsize="small", frameon=False
    )


def _title(outline: Outline, warm_up: int) -> str:
    values, alarms, incidents = (
        f"{n:,} {noun}{'' if n == 1 else 's'}"
        for n, noun in (
            (outline.values, "value"),
            (outline.alarms, "alarm"),
            (outline.incidents, "incident"),
        )
    )
    if outline.scored:
        return f"{values}, {alarms}, {incidents}"
    why = (
        f": the first {warm_up:,} are the warm-up (--warm-up)" if outline.values <= warm_up else ""
    )
    return f"{values}, none scored{why}"


def _places(ax: Axes, outlines: list[Outline]) -> list[Floats]:
    """Set up the x axis: times, unless they are lacking or out of order, and then lines."""
    clocks = []
    for outline in outlines:
        clock = outline.range_of("time")[1]
        known = np.flatnonzero(~np.isnan(clock))
        # A few may be late or wrong, and a clock is put back in autumn.
        ordered = np.minimum.accumulate(clock[known][::-1])[::-1]
        fits = known[(ordered == clock[known]) & (clock[known] >= clock[known[:1]].sum())]
        if len(fits) <= 0.9 * len(clock) or not np.ptp(clock[fits]):
            _time_axis(ax, np.zeros(1))
            ax.set_xlabel("line")
            return [each.range_of("line")[0] for each in outlines]
        clock = np.interp(np.arange(len(clock)), fits, clock[fits])
        clocks.append(clock.astype(np.int64).view("M8[us]"))
    places = _time_axis(ax, *clocks)
    ax.set_xlabel(ax.get_xlabel().removesuffix(" (UTC)"))
    return places


def _panel(ax: Axes, outline: Outline, x: Floats, settings: Settings) -> None:
    # Matplotlib's margins overflow near the largest float.
    values, levels, alarms = (
        np.clip(outline.range_of(name), -1e150, 1e150) for name in ("value", "level", "alarm")
    )
    _value_axis(ax, values, levels, lower=settings.tail == "lower")
    # Down and up through each stretch, as the line of all its values would go.
    twice = np.repeat(x, 2)
    ax.plot(twice, values.T.ravel(), color=GREY, linewidth=0.6, label="values")
    if np.isnan(levels[0]).any():
        _band(ax, x, np.isnan(levels[0]), GREY, "not scored")
    if not outline.scored:
        return
    name = f"level at p = {settings.p:g}"
    ax.plot(twice, levels.T.ravel(), color=BLUE, linewidth=0.9, label=name)
    ax.plot(twice, alarms.T.ravel(), "o", color=RED, markersize=3, label="alarms")
    _band(ax, x, ~np.isnan(outline.range_of("incident")[0]), RED, "incidents")


def _band(ax: Axes, x: Floats, within: NDArray[np.bool_], colour: str, name: str) -> None:
    look = {"color": colour, "alpha": 0.18, "linewidth": 1.5, "zorder": 0.6, "label": name}
    ax.fill_between(x, 0, 1, where=within, transform=ax.get_xaxis_transform(), **look)  # type: ignore[arg-type]


def _value_axis(ax: Axes, values: Floats, levels: Floats, *, lower: bool) -> None:
    """Show all the values and the usual level. A young monitor's may lie far beyond both."""
    levels = levels[~np.isnan(levels)]
    shown = np.append(values, np.quantile(levels, [0.1, 0.9]) if len(levels) else [])
    ends = np.array([shown.min(), shown.max()])
    low, centre, high = np.quantile(values, [0.05, 0.5, 0.95])
    (end, other), usual = (ends, low) if lower else (ends[::-1], high)
    if _LOPSIDED * abs(centre - end) < abs(other - centre) and usual != end:
        # As a river's floods would flatten its droughts. The axis is finest at the watched end.
        _axes.asinh_scale(ax, "y", False, end, abs(usual - end))
    elif 0 < _FAR * (high - low) < np.ptp(ends):
        _axes.asinh_scale(ax, "y", False, centre, high - low)
    else:
        _axes.linear_scale(ax, "y", False, shown)
    bend = ax.yaxis.get_transform()
    bent = bend.transform(ends)
    margin = 0.06 * (np.ptp(bent) or abs(bent[0]) or 1)
    ax.set_ylim(*bend.inverted().transform(bent + np.array([-margin, margin])))
