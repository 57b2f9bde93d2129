"""The plot of the test for a power law."""

import numpy as np
from matplotlib.axes import Axes

from tailcut._results.power_law import TITLES, PowerLawTest
from tailcut.plots import _axes, _kept
from tailcut.plots._axes import BLUE, GREEN, GREY, INK, RED, SKY

_STYLES = [(GREEN, "--"), (SKY, ":"), (INK, "-."), (BLUE, (0, (6, 1.5)))]


def power_law(test: PowerLawTest, *, ax: Axes | None = None, label: str | None = None) -> Axes:
    """The share of the values that reach each size, with the power law and its alternatives.

    All the positive values are drawn, so the plot shows how much of the data the law describes.

    Parameters
    ----------
    test : PowerLawTest
        From `tailcut.power_law_test`.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.
    label : str, optional
        The name of the values.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _kept.require(test, PowerLawTest, "power_law_test")
    title = "Power law, not tested"
    if test.ruled_out is not None:
        title = f"Power law {'' if test.ruled_out else 'not '}ruled out (p {test._p_text()})"
    ax = _axes.prepared(ax, title, _axes.value_name(label), "share of values at or above", 4.8)
    (values, shares), law, *rivals = (np.array(curve) for curve in test._curves)
    _axes.value_scale(ax, "x", False, values)
    _axes.log_scale(ax, "y")
    ax.set_ylim(shares.min() / 4, 1.5)
    ax.plot(values, shares, "o", color=GREY, markersize=3, markeredgewidth=0, label="data")
    ax.axvline(
        test.x_min, color=GREY, linewidth=0.8, label=f"x_min {_axes.figure_text(test.x_min)}"
    )
    ax.plot(*law, color=RED, linewidth=2, label=f"power law, exponent {test.exponent:.2f}")
    for name, (x, chances), (colour, dashes) in zip(test.against, rivals, _STYLES, strict=True):
        outcome = {"undecided": "cannot tell"}.get(said := test._outcome(name), said)
        shown = np.maximum(chances, 1e-300)
        ax.plot(x, shown, color=colour, ls=dashes, lw=1.3, label=f"{TITLES[name]}: {outcome}")
    _axes.legend(ax, loc="lower left")
    return ax
