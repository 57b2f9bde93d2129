"""Plots of tables of fits."""

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from tailcut._results.tables.comparison import Comparison
from tailcut._results.tables.fits import VaryingFit
from tailcut.plots import _axes, _kept
from tailcut.plots._axes import BLUE, GREY, PLAIN, SKY


def comparison(table: Comparison, *, ax: Axes | None = None) -> Axes:
    """Each method's gamma with its 95% interval, one row a method, and its k at the right.

    A hollow point is a fit with a warning. A method that failed keeps its row.

    Parameters
    ----------
    table : Comparison
        From `tailcut.compare`.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _kept.require(table, Comparison, "compare")
    xlabel = "tail index γ, with its 95% interval"
    ax = _axes.prepared(ax, "Methods compared", xlabel, "", height=1.4 + 0.28 * max(len(table), 3))
    for row, fit in enumerate(table):
        if fit is not None:
            ax.plot(fit.confint(), [row, row], color=BLUE)
            face = "white" if fit.warnings else BLUE
            ax.plot(fit.gamma, row, "o", color=BLUE, markerfacecolor=face)
        note = "failed" if fit is None else f"k = {fit.k:,}" + ", warning" * bool(fit.warnings)
        place = ax.get_yaxis_transform()
        ax.text(1.02, row, note, transform=place, va="center", fontsize="small", **PLAIN)
    ax.set_yticks(range(len(table)), [_axes.plain(name, 32) for name in table.method], **PLAIN)
    ax.set_ylim(max(len(table), 1) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.locator_params(axis="x", nbins=5)
    return ax


def varying(table: VaryingFit, *, ax: Axes | None = None, label: str | None = None) -> Axes:
    """Gamma in each window with its 95% interval. A window that failed leaves a gap.

    Parameters
    ----------
    table : VaryingFit
        From `tailcut.fit_varying`.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.
    label : str, optional
        What the covariate is, such as a column's name. It is drawn as plain text.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _kept.require(table, VaryingFit, "fit_varying")
    xlabel = "centre of the window" if label is None else _axes.plain(label)
    ax = _axes.prepared(ax, "Tail index by window", xlabel, "tail index γ")
    if not table.ok.any():
        return _axes.say(ax, "No window could be fitted; the column error says why.")
    order = np.argsort(table.at, kind="stable")
    at, gamma, ok = table.at[order], table.gamma[order], table.ok[order]
    low, high = (end[order] for end in table.confint())
    ax.plot(at, gamma, color=BLUE, marker=".", markersize=4, label="γ")
    ax.fill_between(at, low, high, color=SKY, alpha=0.3, linewidth=0, label="95% interval")
    # A band needs two neighbours, so a window on its own gets a bar.
    alone = _axes.alone(ok)
    if alone.any():
        ax.vlines(at[alone], low[alone], high[alone], color=SKY, alpha=0.5, linewidth=3, zorder=1)
    if not ok.all():
        floor, place = np.full((~ok).sum(), 0.02), ax.get_xaxis_transform()
        ax.plot(at[~ok], floor, "x", color=GREY, markersize=4, transform=place, label="failed")
    if at.dtype.kind == "M":
        ticks = dates.AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(ticks)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks))  # type: ignore[no-untyped-call]
    _axes.legend(ax, loc="best")
    return ax
