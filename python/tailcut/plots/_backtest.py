"""The plot of a backtest."""

import numpy as np
from matplotlib.axes import Axes

from tailcut._results.backtest import Backtest
from tailcut.plots import _axes, _kept
from tailcut.plots._axes import BLUE, GREY, INK, PLAIN, RED


def backtest(table: Backtest, *, ax: Axes | None = None) -> Axes:
    """Observed over expected exceedances at each p, with 95% intervals.

    A ratio whose interval misses what would be right is a red square. A count of 0 is a triangle
    at the foot of the axes.

    Parameters
    ----------
    table : Backtest
        From `tailcut.backtest`.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _kept.require(table, Backtest, "backtest")
    title = f"Backtest on {table.n:,} values: {table.verdict}"
    xlabel = "p, with the observed and the expected count"
    ax = _axes.prepared(ax, title, xlabel, "observed / expected")
    order = np.argsort(-table.p, kind="stable")
    (low, high), (least, most) = table.confint(), table._outcome.right
    shown = np.concatenate([low, high, table.ratio, least, most, [0.8, 1.25]])
    shown = np.clip(shown[shown > 0], 1e-12, 1e12)
    floor = shown.min() / (3 if (table.observed == 0).any() else 1.15)
    _axes.log_scale(ax, "y")
    ax.set(ylim=(floor, shown.max() * 1.4), xlim=(-0.5, len(table) - 0.5))
    ax.axhline(1, color=INK, linewidth=1, linestyle="--", label="as promised")
    widened = ", allowing for clusters" * (max(table._outcome.factors) > 1)
    ax.plot([], [], "o-", color=BLUE, label=f"ratio and 95% interval{widened}")
    label = "right, given rounding and tolerance"
    for x, row in enumerate(order):
        if least[row] < most[row]:
            span = [max(least[row], floor)] * 2, [most[row]] * 2
            ax.fill_between([x - 0.3, x + 0.3], *span, color=GREY, alpha=0.2, lw=0, label=label)
            label = ""
        off = low[row] > most[row] or high[row] < least[row]
        colour, ratio = RED if off else BLUE, table.ratio[row]
        ax.plot([x, x], [max(low[row], floor), high[row]], color=colour)
        marker = "v" if not ratio else "s" if off else "o"
        ax.plot(x, max(ratio, floor), marker, color=colour, clip_on=False)
    named = order[:: -(-len(order) // 6)]
    ticks = [
        f"{_axes.figure_text(table.p[row], 3)}\n"
        f"{table.observed[row]:,} / {_axes.figure_text(table.expected[row], 3)}"
        for row in named
    ]
    ax.set_xticks(np.flatnonzero(np.isin(order, named)), ticks, **PLAIN)
    ax.grid(False, axis="x")
    _axes.legend(ax, loc="best")
    return ax
