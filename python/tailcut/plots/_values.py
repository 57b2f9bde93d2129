"""Plots of the values themselves beside the fitted tail.

A log axis has no negative side, so a lower tail is drawn by size and labelled with its sign.
"""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from tailcut._intake.arrays import Floats
from tailcut._results.fit import TailFit
from tailcut.plots import _axes, _kept
from tailcut.plots._axes import BLUE, GREY, INK, RED


def qq(fit: TailFit, *, ax: Axes | None = None, label: str | None = None) -> Axes:
    """The Pareto QQ plot, on which a Pareto tail is a straight line whose slope is gamma.

    Parameters
    ----------
    fit : TailFit
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.
    label : str, optional
        What the values are, such as a column's name. It is drawn as plain text.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ranks, sizes = _kept.away_from_zero(fit, "value")
    chances, fitted = _axes.drawable(*_kept.tail_line(fit, 1 / (fit.n + 1)))
    xlabel = "exponential quantile, −log(rank / (n + 1))"
    ax = _axes.prepared(ax, "Pareto QQ plot", xlabel, _name(label))
    _axes.value_scale(ax, "y", fit.tail == "lower", sizes, fitted)
    _points(ax, -np.log(ranks / (fit.n + 1)), sizes, ranks <= fit.k)
    ax.plot(-np.log(chances), fitted, color=RED, label="fitted tail")
    _levels(ax, fit, "y")
    _axes.legend(ax, loc="best")
    return ax


def survival(fit: TailFit, *, ax: Axes | None = None, label: str | None = None) -> Axes:
    """The share of values beyond x, on log axes, with the fitted tail.

    It covers all the data on the tail's side of zero.

    Parameters
    ----------
    fit : TailFit
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.
    label : str, optional
        What the values are, such as a column's name. It is drawn as plain text.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ranks, sizes = _kept.curve(fit, "value")
    beyond = ranks <= fit.k
    # The ranks stop at k_max, whereas the table runs through the whole body.
    body, shares = _axes.drawable(*map(np.array, fit._law.table()))
    sizes, shares = np.append(sizes[beyond], body), np.append(ranks[beyond] / fit.n, shares)
    chances, fitted = _axes.drawable(*_kept.tail_line(fit, 0.5 / fit.n))
    ax = _axes.prepared(ax, "Survival function", _name(label), "share beyond, rank / n")
    _axes.value_scale(ax, "x", fit.tail == "lower", sizes, fitted)
    _axes.log_scale(ax, "y")
    _points(ax, sizes, shares, np.arange(len(sizes)) < beyond.sum())
    ax.plot(fitted, chances, color=RED, label="fitted tail")
    _levels(ax, fit, "x")
    _axes.legend(ax, loc="lower left")
    return ax


def mean_excess(fit: TailFit, *, ax: Axes | None = None, label: str | None = None) -> Axes:
    """The mean excess over each level, on log axes, with that of the fitted tail if finite.

    Parameters
    ----------
    fit : TailFit
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.
    label : str, optional
        What the values are, such as a column's name. It is drawn as plain text.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ranks, sizes, excess = _kept.excesses(fit)
    chances, levels = _kept.tail_line(fit, 1 / fit.n)
    # Straight from the law, since the title says it if the shortfall is infinite.
    with np.errstate(invalid="ignore"):
        levels, fitted = _axes.drawable(levels, np.abs(fit._law.shortfalls(chances)) - levels)
    title = "Mean excess" + ("" if len(fitted) else " (infinite in the fitted tail)")
    ax = _axes.prepared(ax, title, _name(label), "mean excess")
    if not len(ranks):
        return _axes.say(ax, "This fit keeps no mean excess above zero.")
    _axes.value_scale(ax, "x", fit.tail == "lower", sizes, levels)
    _axes.value_scale(ax, "y", False, excess, fitted)
    _points(ax, sizes, excess, ranks <= fit.k)
    if len(fitted):
        ax.plot(levels, fitted, color=RED, label="fitted tail")
    _levels(ax, fit, "x")
    _axes.legend(ax, loc="best")
    return ax


def _name(label: str | None) -> str:
    return "value" if label is None else _axes.plain(label)


def _points(ax: Axes, x: Floats, y: Floats, in_tail: NDArray[np.bool_]) -> None:
    ax.plot(x[~in_tail], y[~in_tail], ".", color=GREY, markersize=3, label="body")
    ax.plot(x[in_tail], y[in_tail], "o", color=BLUE, markersize=3, label="exceedances")


def _levels(ax: Axes, fit: TailFit, which: Literal["x", "y"]) -> None:
    rule = ax.axvline if which == "x" else ax.axhline
    for name, level, color, dashes in (
        ("threshold", fit.threshold, RED, "-."),
        ("cap", fit.details.get("cap"), INK, ":"),
    ):
        if level is not None:
            text = f"{name} {_axes.figure_text(level)}"
            rule(abs(level), color=color, linestyle=dashes, linewidth=1, label=text)
