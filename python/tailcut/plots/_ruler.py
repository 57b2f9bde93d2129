"""The axis on which a fit's values are drawn.

Values are drawn as a fit keeps them, growing towards the tail, and labelled with their own sign.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from tailcut._intake.arrays import Floats
from tailcut._results.fit import TailFit
from tailcut.plots import _axes, _kept
from tailcut.plots._axes import GREEN, INK, RED

# Past either of these, a linear axis would squeeze most exceedances into a corner.
_HEAVY_GAMMA, _MOST_MEDIAN_EXCESSES = 0.3, 40


@dataclass(frozen=True)
class Ruler:
    """Logarithmic for a heavy tail, and linear for a light one. A heavy tail that does not grow
    from zero gets "asinh": linear within ``unit`` of the threshold, and logarithmic beyond.
    """

    fit: TailFit
    scale: Literal["log", "linear", "asinh"]
    unit: float = 1.0

    @classmethod
    def of(cls, fit: TailFit) -> "Ruler":
        _, values = _kept.curve(fit, "value")
        if _kept.has(fit, "hill"):
            return cls(fit, "log")
        start = _kept.start(fit)
        median = _kept.sign(fit) * fit.tail_quantile(0.5 * fit._chance) - start
        reach = (float(values[0]) - start) / _MOST_MEDIAN_EXCESSES
        if median <= 0 or (fit.gamma < _HEAVY_GAMMA and reach < median):
            return cls(fit, "linear")
        if 0.1 * median < start < 30 * median:
            return cls(fit, "log")
        return cls(fit, "asinh", median)

    def holds(self, values: Floats) -> NDArray[np.bool_]:
        """Which values have a place on the axis."""
        return np.isfinite(values) & ((values > 0) | (self.scale != "log"))

    def near_tail(self, ranks: Floats) -> NDArray[np.bool_]:
        """Which ranks lie short of the body's last tenth, which can take up most of an axis."""
        count = self.fit.n_positive if self.scale == "log" else self.fit.n
        return ranks <= max(self.fit.k + 1, 0.9 * count)

    def apply(self, ax: Axes, which: Literal["x", "y"], *shown: Floats) -> None:
        """Set up an axis for the values in ``shown``, before drawing them."""
        negative = self.fit.tail == "lower"
        if self.scale == "log":
            _axes.value_scale(ax, which, negative, *shown)
        elif self.scale == "linear":
            _axes.linear_scale(ax, which, negative, *shown)
        else:
            start = _kept.start(self.fit)
            _axes.asinh_scale(ax, which, negative, start, self.unit)

    def mark(self, ax: Axes, which: Literal["x", "y"], *, far: bool = True) -> None:
        """Rule the threshold and, if ``far``, any cap and an end point that is near the data."""
        fit, sign = self.fit, _kept.sign(self.fit)
        levels = [("threshold", fit.threshold, RED, "-.")] * (not _kept.is_whole(fit))
        if far and "cap" in fit.details:
            levels.append(("cap", fit.details["cap"], INK, ":"))
        top = float(_kept.curve(fit, "value")[1][0])
        if far and sign * fit.endpoint - top < 0.5 * (top - _kept.start(fit)):
            levels.append(("estimated end", fit.endpoint, GREEN, "--"))
        rule = ax.axvline if which == "x" else ax.axhline
        for name, level, color, dashes in levels:
            text = f"{name} {_axes.figure_text(level)}"
            rule(sign * level, color=color, linestyle=dashes, linewidth=1, label=text)
