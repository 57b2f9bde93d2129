"""The plot of gamma against the threshold."""

import numpy as np
from matplotlib.axes import Axes

from tailcut._results.fit import TailFit
from tailcut.plots import _axes, _kept
from tailcut.plots._axes import INK, RED, SKY
from tailcut.plots._ruler import Ruler

# With fewer excesses the likelihood mostly peaks at its bound, gamma = -1.
_LEAST_EXCESSES = 10


def shape(fit: TailFit, *, ax: Axes | None = None, label: str | None = None) -> Axes:
    """The generalised Pareto gamma above each threshold, with the fit's own estimate.

    The curve is by maximum likelihood, whatever the fit's method, and is level where that law
    holds. The band is the pointwise γ ± 1.96 (1 + γ)/√k, no narrower than at γ = -1/2, where that
    formula stops holding. The bar at the fit's threshold is the 95% interval of the fit's gamma.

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
    levels, gamma, k = _kept.shapes(fit)
    keep = (k >= min(_LEAST_EXCESSES, fit.k)) & ruler.near_tail(k) & ruler.holds(levels)
    levels, gamma, k = levels[keep], gamma[keep], k[keep]
    start, (low, high) = _kept.start(fit), fit.confint()
    xlabel = "threshold" if label is None else f"threshold of {_axes.plain(label)}"
    ax = _axes.prepared(ax, "Shape against threshold" + _kept.as_recorded(fit), xlabel, "shape γ")
    if not len(k):
        return _axes.say(ax, "Too few distinct values lie beyond any threshold.")
    ruler.apply(ax, "x", levels, np.array([start]))

    reach = _kept.Z_95 * np.maximum(1 + gamma, 0.5) / np.sqrt(k)
    name = "likelihood, ignoring the cap" if "cap" in fit.details else "maximum likelihood"
    ax.plot(levels, gamma, color=INK, linewidth=1.2, marker="." * (len(k) < 30), label=name)
    band = np.maximum(gamma - reach, -1), gamma + reach
    ax.fill_between(levels, *band, color=SKY, alpha=0.25, linewidth=0, label="pointwise 95% band")
    ruler.mark(ax, "x", far=False)
    ax.axhline(fit.gamma, color=RED, linewidth=0.6)
    ax.plot([start] * 2, [low, high], color=RED, linewidth=2, marker="_", markersize=8, zorder=4)
    estimate = f"γ = {_axes.figure_text(fit.gamma, 3)}, 95% interval"
    ax.plot(start, fit.gamma, "o", color=RED, markersize=5, label=estimate, zorder=5)

    # The highest thresholds run wild. The view keeps to the rest, with room for the legend.
    steady = k >= min(30, np.median(k))
    seen = np.concatenate([band[0][steady], band[1][steady], [low, high, fit.gamma]])
    seen = seen[np.isfinite(seen)]
    bottom, top = seen.min(), seen.max()
    ax.set_ylim(bottom - 0.1 * (top - bottom), top + 0.35 * (top - bottom))
    _axes.legend(ax, loc="upper left", ncols=2, columnspacing=1.2)
    return ax
