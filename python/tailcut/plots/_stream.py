"""The plot of ``tailcut watch``: each stream with its level, alarms and incidents."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tailcut._intake.arrays import Floats
from tailcut._scoring.watch_outline import Outline
from tailcut.plots import _axes
from tailcut.plots._axes import BLUE, GREY, PLAIN, RED
from tailcut.plots._series._record import _time_axis

MOST_PANELS = 6
# Values that reach so many times further than their usual range get a bent axis.
_FAR = 12


def size(streams: int) -> tuple[float, float]:
    """In inches."""
    return 10, max(4.2, 1 + 1.9 * min(streams, MOST_PANELS))


def streams(
    figure: Figure, outlines: Mapping[str, Outline], column: str, by: str | None, p: float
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
        counts = {"value": outline.values, "alarm": outline.alarms, "incident": outline.incidents}
        title = ", ".join(f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in counts.items())
        whose = "" if by is None else f"{_axes.plain(by)} = {_axes.plain(label)}: "
        _axes.prepared(ax, whose + title, ax.get_xlabel(), _axes.value_name(column))
        _panel(ax, outline, x, p)
    handles = panels[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=4, fontsize="small", frameon=False)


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


def _panel(ax: Axes, outline: Outline, x: Floats, p: float) -> None:
    # Matplotlib's margins overflow near the largest float.
    values, levels, alarms = (
        np.clip(outline.range_of(name), -1e150, 1e150) for name in ("value", "level", "alarm")
    )
    _value_axis(ax, values, levels)
    # Down and up through each stretch, as the line of all its values would go.
    twice = np.repeat(x, 2)
    ax.plot(twice, values.T.ravel(), color=GREY, linewidth=0.6, label="values")
    ax.plot(twice, levels.T.ravel(), color=BLUE, linewidth=0.9, label=f"level at p = {p:g}")
    ax.plot(twice, alarms.T.ravel(), "o", color=RED, markersize=3, label="alarms")
    within = ~np.isnan(outline.range_of("incident")[0])
    look = {"color": RED, "alpha": 0.18, "linewidth": 1.5, "zorder": 0.6, "label": "incidents"}
    ax.fill_between(x, 0, 1, where=within, transform=ax.get_xaxis_transform(), **look)  # type: ignore[arg-type]


def _value_axis(ax: Axes, values: Floats, levels: Floats) -> None:
    """Show all the values and the usual level. A young monitor's may lie far beyond both."""
    levels = levels[~np.isnan(levels)]
    shown = np.append(values, np.quantile(levels, [0.1, 0.9]) if len(levels) else [])
    ends = np.array([shown.min(), shown.max()])
    low, centre, high = np.quantile(values, [0.05, 0.5, 0.95])
    if 0 < _FAR * (high - low) < np.ptp(ends):
        _axes.asinh_scale(ax, "y", False, centre, high - low)
    else:
        _axes.linear_scale(ax, "y", False, shown)
    bend = ax.yaxis.get_transform()
    bent = bend.transform(ends)
    margin = 0.06 * (np.ptp(bent) or abs(bent[0]) or 1)
    ax.set_ylim(*bend.inverted().transform(bent + np.array([-margin, margin])))
