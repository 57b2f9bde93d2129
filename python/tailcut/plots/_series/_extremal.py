"""The plot of the extremal index against the threshold."""

import numpy as np
from matplotlib.axes import Axes

from tailcut._results.extremal import ExtremalIndex
from tailcut.plots import _axes, _kept
from tailcut.plots._axes import GREY, INK, RED, SKY


def extremal_index(
    index: ExtremalIndex, *, ax: Axes | None = None, label: str | None = None
) -> Axes:
    """Theta at each threshold with its pointwise 95% band, and the estimate with its interval.

    An index that counts the events of a given ``run`` has only its own threshold.

    Parameters
    ----------
    index : ExtremalIndex
        From `tailcut.extremal_index`, or the attribute of a `SeriesFit`.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.
    label : str, optional
        What the values are, such as a column's name. It is drawn as plain text.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _kept.require(index, ExtremalIndex, "extremal_index")
    # The estimate is a point of the same curve, between those of the profile.
    rows = {row[0]: row for row in index.profile}
    rows[index.threshold] = index.threshold, index.theta, index.standard_error
    levels, theta, error = np.array(sorted(rows.values())).T
    xlabel = "threshold" if label is None else f"threshold of {_axes.plain(label)}"
    ax = _axes.prepared(ax, "Extremal index against threshold", xlabel, "extremal index θ")
    if 0 < levels[0] < levels[-1] / 10:
        _axes.value_scale(ax, "x", False, levels)
    else:
        _axes.linear_scale(ax, "x", False, levels)

    if len(levels) > 1:
        ax.plot(levels, theta, color=INK, linewidth=1.2, marker=".", label="θ")
        band = ((theta + side * _kept.Z_95 * error).clip(0, 1) for side in (-1, 1))
        name = "pointwise 95% band"
        ax.fill_between(levels, *band, color=SKY, alpha=0.25, linewidth=0, label=name)
    ax.axhline(1, color=GREY, linestyle=":", linewidth=1)
    bar = [index.threshold] * 2, index.confint()
    ax.plot(*bar, color=RED, linewidth=2, marker="_", markersize=8, zorder=4)
    chosen = _axes.figure_text(index.theta, 3), _axes.figure_text(index.threshold)
    name = "θ = {} at {}".format(*chosen)
    ax.plot(index.threshold, index.theta, "o", color=RED, markersize=5, label=name, zorder=5)
    # The legend goes above 1, where no estimate lies.
    ax.set_ylim(0, 1.22)
    ax.set_yticks(np.linspace(0, 1, 6))
    _axes.legend(ax, loc="upper left", ncols=2, columnspacing=1.2)
    return ax
