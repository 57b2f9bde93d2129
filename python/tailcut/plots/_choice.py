"""Plots against k, which show how it was chosen."""

import numpy as np
from matplotlib.axes import Axes

from tailcut._intake.arrays import Floats
from tailcut._results.fit import TailFit
from tailcut.plots import _axes, _kept
from tailcut.plots._axes import BLUE, GREEN, GREY, INK, RED, SKY

_K = "exceedances k"

# The title of each method's curve, and the label of its axis.
_CRITERIA = {
    "samsee": ("SAMSEE", "estimated mean square error"),
    "averaged": ("Expected error of Hill's estimate", "root mean square error / γ"),
    "ihs": ("Inverse Hill statistic", "IHS"),
    "sihs": ("Smoothed inverse Hill statistic", "IHS"),
    "goegebeur": ("Goegebeur's criterion", "estimated relative mean square error"),
    "beirlant": ("Beirlant's estimates of k", "estimate of k"),
    "guillou_hall": ("Guillou and Hall's statistic", "Q"),
    "reiss_thomas": ("Reiss and Thomas's criterion", "mean distance from the median"),
    "double_bootstrap": ("Double bootstrap", "Q"),
    "clauset": ("Clauset's criterion", "Kolmogorov–Smirnov distance"),
    "eqd": ("Expected quantile discrepancy", "mean error of the quantiles"),
}


def hill(fit: TailFit, *, ax: Axes | None = None) -> Axes:
    """Hill's estimate against k, with its lower and upper means and the fit's own estimate.

    The band is the pointwise H(1 ± 1.96/√k), which leaves out the bias. The bar at the chosen k
    is the 95% interval of the fit's gamma. For a method that rests on no Hill estimate, the axes
    say so.

    Parameters
    ----------
    fit : TailFit
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _kept.require(fit, TailFit, "fit")
    if _kept.has(fit, "value") and not _kept.has(fit, "hill"):
        ax = _axes.prepared(ax, "Hill plot", "", "")
        method = _axes.plain(fit.method)
        return _axes.say(ax, f'The method {method} has no Hill curve; plot "shape" instead.')
    k, estimates = _kept.curve(fit, "hill")
    lower, upper = _kept.curve(fit, "lower_mean"), _kept.upper_mean(fit)
    low, high = fit.confint()
    ax = _axes.prepared(ax, "Hill plot", _K, "tail index γ")
    _axes.log_scale(ax, "x")

    # Values in the pile at a cap add nothing to the precision.
    reach = _kept.Z_95 / np.sqrt(np.maximum(k - fit.details.get("censored", 0), 1))
    band = estimates * np.maximum(1 - reach, 0), estimates * (1 + reach)
    ax.plot(k, estimates, color=INK, linewidth=1.2, label="Hill", zorder=3)
    ax.fill_between(k, *band, color=SKY, alpha=0.25, linewidth=0, label="pointwise 95% band")
    ax.plot(*lower, color=GREEN, linestyle=":", linewidth=1.8, label="lower mean")
    ax.plot(*upper, color=BLUE, linestyle="--", label=f"upper mean, K = {upper[0][-1]:,.0f}")
    _mark(ax, fit.k, "k")
    ax.axhline(fit.gamma, color=RED, linewidth=0.6)
    ax.plot([fit.k] * 2, [low, high], color=RED, linewidth=2, marker="_", markersize=8, zorder=4)
    estimate = f"γ = {_axes.figure_text(fit.gamma, 3)}, 95% interval"
    ax.plot(fit.k, fit.gamma, "o", color=RED, markersize=5, label=estimate, zorder=5)

    # Both ends of the curve run wild. The view keeps to the middle, with room for the legend.
    middle = estimates[(k >= min(5, fit.k)) & (k <= upper[0][-1])]
    bottom = min(low, 0.6 * fit.gamma, middle.min(initial=np.inf))
    top = max(high, 1.4 * fit.gamma, min(middle.max(initial=0), 3 * fit.gamma))
    ax.set_ylim(max(bottom - 0.1 * (top - bottom), 0), top + 0.45 * (top - bottom))
    _axes.legend(ax, loc="upper left", ncols=2, columnspacing=1.2)
    return ax


def criterion(fit: TailFit, *, ax: Axes | None = None) -> Axes:
    """The curve from which the method chose k. For a method with none, the axes say so.

    Parameters
    ----------
    fit : TailFit
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    name = _kept.criterion_name(fit)
    method = _axes.plain(fit.method)
    if name is None:
        ax = _axes.prepared(ax, "Criterion", "", "")
        return _axes.say(ax, f"The method {method} has no criterion to plot.")
    title, ylabel = _CRITERIA.get(name, (f"Criterion of {method}", "criterion"))
    xlabel = {"beirlant": "pilot k₀", "double_bootstrap": "k in the first resample"}.get(name, _K)
    k, values = _kept.curve(fit, name)
    ax = _axes.prepared(ax, title, xlabel, ylabel)
    _axes.log_scale(ax, "x")

    if name in ("ihs", "sihs"):
        _inverse_hill(fit, ax)
    else:
        _line(ax, k, values, logarithmic=name in _CRITERIA)
    if name == "beirlant":
        ax.axhline(fit.k, color=RED, linestyle="-.", linewidth=1, label=f"k = {fit.k:,}")
    elif name == "double_bootstrap":
        _mark(ax, fit.details["k1"], "k₁")
        ax.set_title(f"{title}, giving k = {fit.k:,}", fontsize="medium", fontweight="bold")
    else:
        _mark(ax, fit.k, "k")
    _axes.legend(ax, loc="best")
    return ax


def deviation(fit: TailFit, *, ax: Axes | None = None) -> Axes:
    """SAMSEE's E²(K), with the K* at which it is flattest. For other methods, the axes say so.

    Parameters
    ----------
    fit : TailFit
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _kept.require(fit, TailFit, "fit")
    ax = _axes.prepared(ax, "Deviation of the bias estimators", "upper bound K", "E²")
    if not _kept.has(fit, "deviation"):
        return _axes.say(ax, f"The method {_axes.plain(fit.method)} has no E²; samsee does.")
    _axes.log_scale(ax, "x")
    _line(ax, *_kept.curve(fit, "deviation"), logarithmic=True)
    _mark(ax, fit.details["K"], "K*")
    _axes.legend(ax, loc="best")
    return ax


def _mark(ax: Axes, k: int, name: str) -> None:
    ax.axvline(k, color=RED, linestyle="-.", linewidth=1, label=f"{name} = {k:,}")


def _line(ax: Axes, k: Floats, values: Floats, logarithmic: bool) -> None:
    # At k = 1 some criteria are zero but for rounding, which would flatten all the rest.
    visible = values > 1e-12 * np.median(values)
    if logarithmic and visible.mean() > 0.9:
        _axes.log_scale(ax, "y")
        values = np.where(visible, values, np.nan)
    ax.plot(k, values, color=BLUE, marker="o" * (len(k) <= 25), markersize=4)


def _inverse_hill(fit: TailFit, ax: Axes) -> None:
    name = "IHS⁻" if fit.details.get("bias") == "negative" else "IHS"
    ax.set_ylabel(name)
    k, values = _kept.curve(fit, "ihs")
    if fit.method == "sihs":
        ax.plot(k, values, color=GREY, linewidth=0.8, label=name)
        ax.plot(*_kept.curve(fit, "sihs"), color=BLUE, linewidth=2, label=f"s{name}")
    else:
        ax.plot(k, values, color=BLUE, label=name)
    # The dip is shallow beside the curve's start, so the view is set by the values around it.
    near = values[(k >= fit.k / 8) & (k <= fit.k * 8)]
    lowest = min(near.min(), _kept.curve(fit, fit.method)[1].min())
    depth = max(np.quantile(near, 0.9) - lowest, 0.1 * abs(lowest))
    if depth > 0:
        ax.set_ylim(lowest - 0.2 * depth, lowest + 2 * depth)
