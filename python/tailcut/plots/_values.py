"""Plots of the values themselves beside the fitted tail."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from tailcut._intake.arrays import Floats
from tailcut._results.fit import TailFit
from tailcut.plots import _axes, _kept
from tailcut.plots._axes import BLUE, GREY, INK, RED
from tailcut.plots._ruler import Ruler

_QQ_TITLES = {"log": "Pareto QQ plot", "linear": "Exponential QQ plot", "asinh": "QQ plot"}


def qq(fit: TailFit, *, ax: Axes | None = None, label: str | None = None) -> Axes:
    """The values against exponential quantiles, with the fitted tail.

    On a log axis a Pareto tail is a straight line whose slope is gamma. A light tail gets a linear
    axis, on which an exponential one is straight. With limits or deductibles the quantiles are
    those of the product-limit estimate, and crosses mark the censored rows.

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
    ruler = Ruler.of(fit)
    ranks, values = _kept.curve(fit, "value")
    ranks, values = _where(ruler.near_tail(ranks) & ruler.holds(values), ranks, values)
    # Short of 1 at the least value, as rank / (n + 1) is.
    shrink, shares = fit.n / (fit.n + 1), _kept.shares(fit, ranks)
    chances, fitted = _tail_line(ruler, min(1 / fit.n, shares.min(initial=1)) * shrink)
    share = "product-limit estimate" if _kept.is_limited(fit) else "rank / (n + 1)"
    xlabel = f"exponential quantile, −log({share})"
    ax = _axes.prepared(ax, _QQ_TITLES[ruler.scale], xlabel, _axes.value_name(label))
    ruler.apply(ax, "y", values, fitted)
    _points(ax, fit, -np.log(shares * shrink), values, ranks <= fit.k)
    if _kept.has(fit, "censored"):
        ranks, values, shares = _kept.censored(fit)
        values, shares = _where(ruler.near_tail(ranks) & ruler.holds(values), values, shares)
        crosses(ax, fit, -np.log(shares * shrink), values)
    ax.plot(-np.log(chances), fitted, color=RED, label="fitted tail")
    ruler.mark(ax, "y")
    _axes.legend(ax, loc="best")
    return ax


def survival(fit: TailFit, *, ax: Axes | None = None, label: str | None = None) -> Axes:
    """The share of values beyond x, on a log axis, with the fitted tail.

    Where x has a log axis too, it covers all the data on the tail's side of zero. With limits
    or deductibles the share is the product-limit estimate, and crosses mark the censored rows.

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
    ruler = Ruler.of(fit)
    ranks, values = _kept.curve(fit, "value")
    beyond = ranks <= fit.k
    # The ranks stop at k_max, whereas the table runs through the whole body.
    body, shares = map(np.array, fit._law.table())
    near = ruler.near_tail(shares * fit.n) | (ruler.scale == "log")
    body, shares = _where(
        ruler.holds(body) & near & (shares > 0) & (not _kept.is_whole(fit)), body, shares
    )
    values = np.append(values[beyond], body)
    shares = np.append(_kept.shares(fit, ranks[beyond]), shares)
    chances, fitted = _tail_line(ruler, 0.5 * min(1 / fit.n, shares.min(initial=1)))
    ylabel = f"share beyond, {'product-limit estimate' if _kept.is_limited(fit) else 'rank / n'}"
    ax = _axes.prepared(ax, "Survival function", _axes.value_name(label), ylabel)
    ruler.apply(ax, "x", values, fitted)
    _axes.log_scale(ax, "y")
    _points(ax, fit, values, shares, np.arange(len(values)) < beyond.sum())
    if _kept.has(fit, "censored"):
        _, values, shares = _kept.censored(fit)
        crosses(ax, fit, *_where(ruler.holds(values), values, shares))
    ax.plot(fitted, chances, color=RED, label="fitted tail")
    ruler.mark(ax, "x")
    _axes.legend(ax, loc="lower left")
    return ax


def mean_excess(fit: TailFit, *, ax: Axes | None = None, label: str | None = None) -> Axes:
    """The mean excess over each level, with that of the fitted tail if finite.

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
    ruler = Ruler.of(fit)
    ranks, values, excess = _kept.excesses(fit)
    keep = ruler.near_tail(ranks) & ruler.holds(values)
    ranks, values, excess = _where(keep, ranks, values, excess)
    chances, levels = _tail_line(ruler, 1 / fit.n)
    # Straight from the law, since the title says it if the shortfall is infinite.
    fitted = _kept.sign(fit) * fit._law.shortfalls(chances) - levels
    levels, fitted = _where(np.isfinite(fitted) & (fitted > 0), levels, fitted)
    title = "Mean excess" + _kept.as_recorded(fit)
    title += "" if len(fitted) else " (infinite in the fitted tail)"
    ax = _axes.prepared(ax, title, _axes.value_name(label), "mean excess")
    if not len(ranks):
        return _axes.say(ax, "This fit keeps no mean excess above zero.")
    ruler.apply(ax, "x", values, levels)
    if ruler.scale == "linear":
        _axes.linear_scale(ax, "y", False, excess, np.zeros(1))
        ax.update_datalim([(values[0], 0)])
    else:
        _axes.value_scale(ax, "y", False, excess, fitted)
    is_cut = bool(fit.details.get("censored"))
    _points(ax, fit, values, excess, ranks <= fit.k, ", lowered by censoring" * is_cut)
    if len(fitted):
        ax.plot(levels, fitted, color=RED, label="fitted tail" + ", without censoring" * is_cut)
    ruler.mark(ax, "x")
    _axes.legend(ax, loc="best")
    return ax


def crosses(ax: Axes, fit: TailFit, x: Floats, y: Floats) -> None:
    """Mark the censored rows."""
    name = f"censored ({fit.details['censored']:,})"
    ax.plot(x, y, "x", color=INK, markersize=6, markeredgewidth=1, zorder=3, label=name)


def _where(keep: NDArray[np.bool_], *columns: Floats) -> list[Floats]:
    return [column[keep] for column in columns]


def _tail_line(ruler: Ruler, least: float) -> list[Floats]:
    chances, fitted = _kept.tail_line(ruler.fit, least)
    return _where(ruler.holds(fitted), chances, fitted)


def _points(
    ax: Axes, fit: TailFit, x: Floats, y: Floats, in_tail: NDArray[np.bool_], remark: str = ""
) -> None:
    if not in_tail.all():
        ax.plot(x[~in_tail], y[~in_tail], ".", color=GREY, markersize=3, label="body")
    name = "exceedances"
    if _kept.is_whole(fit):
        name = "minima" if fit.tail == "lower" else "maxima"
    ax.plot(x[in_tail], y[in_tail], "o", color=BLUE, markersize=3, label=name + remark)
