"""The four main plots together, and any plot of a fit by its name."""

from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tailcut._results.fit import TailFit
from tailcut._results.text import report
from tailcut.plots import _axes, _kept
from tailcut.plots._choice import criterion, deviation, hill
from tailcut.plots._shape import shape
from tailcut.plots._values import mean_excess, qq, survival

_SIZE = (10.0, 7.5)
_AGAINST_K: dict[str, Callable[..., Axes]] = {f.__name__: f for f in (hill, criterion, deviation)}
_OF_VALUES: dict[str, Callable[..., Axes]] = {
    f.__name__: f for f in (shape, qq, survival, mean_excess)
}


class _Sheet(Figure):
    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        # A notebook shows a cell's value, and then every figure that pyplot still has open.
        if any(name in matplotlib.get_backend() for name in ("inline", "ipympl", "widget")):
            from matplotlib import pyplot

            pyplot.close(self)
        # With nothing here, the notebook draws it as it does any figure.
        return {}


def sheet(fit: TailFit, *, label: str | None = None, figure: Figure | None = None) -> Figure:
    """The Hill, criterion, QQ and survival plots, under the headline results.

    For a method that has no Hill curve, the shape plot takes its place. For one that has no
    criterion, the mean excess does.

    Parameters
    ----------
    fit : TailFit
    label : str, optional
        What the values are, such as a column's name. It is drawn as plain text.
    figure : matplotlib.figure.Figure, optional
        An empty figure to draw on, best about 10 by 7.5 inches. By default a new one of pyplot's.

    Returns
    -------
    matplotlib.figure.Figure
    """
    # Checked first, so that a refusal leaves no figure open.
    _kept.curve(fit, "value")
    if _kept.has(fit, "hill"):
        _kept.curve(fit, "lower_mean")
    figure = blank(figure, "four")
    _fill(fit, list(figure.subplots(2, 2).flat), label)
    figure.suptitle(_headline(fit, label), linespacing=1.5, **_axes.PLAIN)
    return figure


def draw(
    fit: TailFit, kind: str = "sheet", *, ax: Any = None, label: str | None = None
) -> Figure | Axes:
    """Draw a plot by its name, as `TailFit.plot` does.

    Parameters
    ----------
    fit : TailFit
    kind : {"sheet", "hill", "criterion", "deviation", "shape", "qq", "survival", "mean_excess"}
    ax : matplotlib.axes.Axes, optional
        Where to draw. A sheet takes four axes, and leaves the title of their figure alone.
    label : str, optional
        What the values are, for the plots that show them.

    Returns
    -------
    matplotlib.figure.Figure or matplotlib.axes.Axes
        The figure of a sheet, and otherwise the axes.
    """
    kinds = ["sheet", *_AGAINST_K, *_OF_VALUES]
    if kind not in kinds:
        raise ValueError(f"kind must be one of {', '.join(kinds)}, not {kind!r:.40}")
    if kind in _AGAINST_K:
        return _AGAINST_K[kind](fit, ax=ax)
    if kind in _OF_VALUES:
        return _OF_VALUES[kind](fit, ax=ax, label=label)
    if ax is None:
        return sheet(fit, label=label)
    panels = panels_of(ax, 4, "four", "hill")
    _fill(fit, panels, label)
    figure: Figure = panels[0].figure.figure  # The root, if the axes are in a subfigure.
    return figure


def blank(figure: Figure | None, count: str) -> Figure:
    """The given figure or a new one, ready for a sheet of ``count`` plots."""
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=_SIZE, FigureClass=_Sheet)
    elif not isinstance(figure, Figure):
        raise TypeError(f"figure must be a Matplotlib Figure, not {type(figure).__name__}")
    elif figure.axes:
        raise ValueError(f"the figure must be empty; to use {count} of its axes, pass them as ax")
    if figure.get_layout_engine() is None:
        figure.set_layout_engine("constrained", h_pad=0.08, w_pad=0.08)
    return figure


def panels_of(ax: Any, count: int, in_words: str, example: str) -> list[Axes]:
    """The axes that were given for a sheet, in a flat list."""
    panels = list(np.asarray(ax, dtype=object).flat)
    if len(panels) != count or not all(isinstance(panel, Axes) for panel in panels):
        raise ValueError(
            f"a sheet is {in_words} plots: give {in_words} axes as ax, leave ax out, or ask for "
            f"one plot, such as kind={example!r}"
        )
    return panels


def heading(title: str, label: str | None, facts: str, warnings: int) -> str:
    if label is not None:
        title = f"{_axes.plain(label)}: {title[0].lower()}{title[1:]}"
    lines = [title, facts]
    if warnings:
        lines.append(f"⚠ {warnings} warning{'s' * (warnings > 1)}: read the fit's summary")
    return "\n".join(lines)


def _fill(fit: TailFit, panels: list[Axes], label: str | None) -> None:
    if _kept.has(fit, "hill"):
        hill(fit, ax=panels[0])
    else:
        shape(fit, ax=panels[0], label=label)
    if _kept.criterion_name(fit) is None:
        mean_excess(fit, ax=panels[1], label=label)
    else:
        criterion(fit, ax=panels[1])
    qq(fit, ax=panels[2], label=label)
    survival(fit, ax=panels[3], label=label)


def _headline(fit: TailFit, label: str | None) -> str:
    gamma, low, high, alpha = (
        _axes.figure_text(value, 3) for value in (fit.gamma, *fit.confint(), fit.alpha)
    )
    exponent = f"α = {alpha},  " * (fit.gamma > 0)
    facts = (
        f"γ = {gamma} (95%: {low} to {high}),  {exponent}k = {fit.k:,} of {fit.n:,},  "
        f"threshold {_axes.figure_text(fit.threshold)}"
    )
    if _kept.is_whole(fit):
        name = "minima" if fit.tail == "lower" else "maxima"
        facts = f"γ = {gamma} (95%: {low} to {high}),  {fit.n:,} {name}"
    return heading(_axes.plain(report.title(fit)), label, facts, len(fit.warnings))
