"""The look that the plots share. Nothing here touches Matplotlib's global settings."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator
from numpy.typing import NDArray

from tailcut._intake.arrays import Floats
from tailcut._results.text.figures import number, printable

# From Okabe and Ito's palette. Lines that share a plot differ in their dashes too.
BLUE, SKY, RED, GREEN = "#0072B2", "#56B4E9", "#D55E00", "#009E73"
INK, GREY = "#222222", "#777777"

# Keeps $ and backslashes in a user's text from being read as mathematics or TeX.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}

_LARGEST = float(np.finfo(np.float64).max)


def plain(text: object, most: int = 40) -> str:
    """One printable line, with its middle left out if it would crowd the plot."""
    line = printable(str(text))
    return line if len(line) <= most else f"{line[: most // 2]}…{line[-(most // 2 - 1) :]}"


def value_name(label: str | None) -> str:
    return "value" if label is None else plain(label)


def alone(known: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which known points have no known neighbour, so that no line or band would show them."""
    padded = np.pad(known, 1)
    return known & ~padded[:-2] & ~padded[2:]


def figure_text(value: float, digits: int = 4) -> str:
    """A number as a plot shows it."""
    text = f"{value:.{digits}g}" if abs(value) >= 1e9 else number(float(value), digits)
    return _tidy(text)


def _tidy(text: str) -> str:
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-").replace("-", "−")


def prepared(ax: Axes | None, title: str, xlabel: str, ylabel: str, height: float = 4.2) -> Axes:
    """The given axes, or those of a new figure, with their labels."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(6.4, height), layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}")
    ax.set_title(title, fontsize="medium", fontweight="bold", **PLAIN)
    ax.set_xlabel(xlabel, **PLAIN)
    ax.set_ylabel(ylabel, **PLAIN)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(True, color=GREY, alpha=0.15, linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def legend(ax: Axes, **options: Any) -> None:
    box = ax.legend(fontsize="small", framealpha=0.9, edgecolor="none", **options)
    for text in box.get_texts():
        text.set(**PLAIN)


def say(ax: Axes, text: str) -> Axes:
    """Put a sentence where there is nothing to draw."""
    ax.text(0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes, **PLAIN)
    ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
    return ax


def _crowded(axis: Axis, ticks: Sequence[float]) -> bool:
    """Whether the labels of these ticks would touch, on a horizontal axis."""
    ax, text = axis.axes, axis.get_major_formatter()
    if axis is not ax.xaxis or len(ticks) < 3:
        return False
    places = axis.get_transform().transform(np.r_[axis.get_view_interval(), ticks])
    points = np.abs(np.diff(places[2:]) / (places[1] - places[0])) * ax.bbox.width
    points *= 72 / ax.figure.dpi
    size = FontProperties(size=rcParams["xtick.labelsize"]).get_size_in_points()
    widths = np.array([0.6 * size * len(text(tick, 0)) for tick in ticks])
    return bool((points < (widths[1:] + widths[:-1] + size) / 2).any())


class _LogTicks(Locator):
    """A few round ticks inside the view.

    Matplotlib's own reach a step outside it, which overflows near the largest float, and crowd
    each other when the view is narrower than a decade.
    """

    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        vmin, vmax = self.axis.get_view_interval()
        ticks = self.tick_values(vmin, vmax)
        if _crowded(self.axis, ticks):
            ticks = self.tick_values(vmin, vmax, digits=(1, 3))
        return ticks[::2] if _crowded(self.axis, ticks) else ticks

    def tick_values(
        self, vmin: float, vmax: float, digits: Sequence[int] = (1, 2, 5)
    ) -> Sequence[float]:
        low, high = sorted((float(vmin), float(vmax)))
        start, end = math.log10(low), math.log10(high)
        if end - start > 2.4:
            powers = MaxNLocator(7, integer=True).tick_values(start, end)
            ticks = [float(f"1e{round(power)}") for power in powers]
        elif end - start > 0.9:
            decades = range(math.floor(start), math.ceil(end))
            ticks = [float(f"{digit}e{power}") for power in decades for digit in digits]
        else:
            unit = max(float(f"1e{math.floor(start)}"), math.ulp(0))
            even = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low / unit, high / unit)
            ticks = [float(tick) * unit for tick in even]
        return [tick for tick in ticks if low <= tick <= high]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        low, high = sorted((float(v0), float(v1)))
        if not (low > 0 and math.isfinite(high)):
            return (high / 1000, high) if 0 < high < math.inf else (1.0, 10.0)
        return (low, high) if high / low > 1 + 1e-12 else (low / 2, min(2 * high, _LARGEST))


def log_scale(ax: Axes, which: Literal["x", "y"], negative: bool = False) -> None:
    """Make an axis logarithmic, before drawing. ``negative`` labels sizes with a minus sign."""
    axis = ax.xaxis if which == "x" else ax.yaxis
    (ax.set_xscale if which == "x" else ax.set_yscale)("log")
    axis.set_major_locator(_LogTicks())
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(_tick_labels(negative))


def linear_scale(ax: Axes, which: Literal["x", "y"], negative: bool, *shown: Floats) -> None:
    """A linear axis for the values in ``shown``. ``negative`` labels them with the other sign."""
    axis, values = ax.xaxis if which == "x" else ax.yaxis, np.concatenate(shown)
    long_labels = np.ptp(values) < 1e-3 * np.abs(values).max()
    axis.set_major_locator(MaxNLocator(3 if long_labels else 6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(_tick_labels(negative))


class _RoundTicks(Locator):
    """The roundest number in each of a few stretches that lie evenly along a bent axis."""

    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        bend = self.axis.get_transform()
        start, end = bend.transform(np.sort(self.axis.get_view_interval()))
        edges = bend.inverted().transform(np.linspace(start, end, 12)).reshape(-1, 2)
        return [_roundest(low, high) for low, high in edges.tolist() if 0 < high - low < math.inf]


def _roundest(low: float, high: float) -> float:
    power = math.floor(math.log10(high - low))
    steps = (digit * 10.0**power for digit in (100, 50, 10, 5, 2, 1))
    ticks = (math.ceil(low / step) * step for step in steps if 0 < step < math.inf)
    return next((tick for tick in ticks if tick <= high), low)


def asinh_scale(
    ax: Axes, which: Literal["x", "y"], negative: bool, centre: float, unit: float
) -> None:
    """An axis that is linear within ``unit`` of ``centre``, and logarithmic far from it."""

    def forward(values: Floats) -> Floats:
        return np.arcsinh((values - centre) / unit)

    def inverse(places: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.clip(centre + unit * np.sinh(places), -_LARGEST, _LARGEST)

    axis = ax.xaxis if which == "x" else ax.yaxis
    (ax.set_xscale if which == "x" else ax.set_yscale)("function", functions=(forward, inverse))
    axis.set_major_locator(_RoundTicks())
    axis.set_major_formatter(_tick_labels(negative))


def _tick_labels(negative: bool) -> FuncFormatter:
    def text(value: float, _: int) -> str:
        if value == 0:
            return "0"
        sign = "-" * (negative != bool(value < 0))
        digits, power = f"{abs(value):.12e}".split("e")
        digits = digits.rstrip("0").rstrip(".")
        # Far from zero, close ticks differ only in their last digits.
        if 1e-4 <= abs(value) < (1e6 if len(digits) < 5 else 1e15):
            whole = f"{abs(value):,.{max(len(digits) - 2 - int(power), -int(power), 0)}f}"
            return _tidy(sign + whole)
        return _tidy(f"{sign}{digits}e{int(power)}")

    return FuncFormatter(text)


def value_scale(ax: Axes, which: Literal["x", "y"], negative: bool, *shown: Floats) -> None:
    """A log axis for the sizes in ``shown``, which may lie anywhere in the range of floats."""
    log_scale(ax, which, negative)
    sizes = np.concatenate(shown)
    low, high = float(sizes.min()), float(sizes.max())
    margin = 10 ** (0.05 * (math.log10(high) - math.log10(low))) * 1.01
    # Matplotlib's margins would overflow, or vanish into zero.
    if high > 1e250 or low < 1e-250:
        limits = max(low / margin, math.ulp(0)), min(high * margin, _LARGEST * (1 - 1e-9))
        ax.set(**{f"{which}lim": limits})
