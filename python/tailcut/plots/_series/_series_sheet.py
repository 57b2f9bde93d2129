"""The two plots of a fitted series together, and either by its name."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tailcut._results.levels import At
from tailcut._results.series import SeriesFit
from tailcut.plots import _axes, _kept, _sheet
from tailcut.plots._series._levels import return_levels, round_period
from tailcut.plots._series._record import series

_PLOTS: dict[str, Callable[..., Axes]] = {"series": series, "levels": return_levels}
# So many characters fit across the sheet in a title's usual size.
_LONGEST_LINE = 105


def series_sheet(
    result: SeriesFit, *, label: str | None = None, figure: Figure | None = None, at: At = None
) -> Figure:
    """The record with its events, and the return levels, under the headline results.

    Parameters
    ----------
    result : SeriesFit
        From `tailcut.fit_series`.
    label : str, optional
        What the values are, such as a column's name. It is drawn as plain text.
    figure : matplotlib.figure.Figure, optional
        An empty figure to draw on, best about 10 by 7.5 inches. By default a new one of pyplot's.
    at : year or date, optional
        With a trend, the time of the levels. By default the end of the record.

    Returns
    -------
    matplotlib.figure.Figure
    """
    # Checked first, so that a refusal leaves no figure open.
    _kept.require(result, SeriesFit, "fit_series")
    _kept.curve(result.fit, "value")
    headline = _headline(result, label, at)
    figure = _sheet.blank(figure, "two")
    _fill(result, list(figure.subplots(2, 1, height_ratios=(2, 3))), label, at)
    is_long = max(map(len, headline.splitlines())) > _LONGEST_LINE
    size = "medium" if is_long else "large"
    figure.suptitle(headline, fontsize=size, linespacing=1.5, **_axes.PLAIN)
    return figure


def draw_series(
    result: SeriesFit,
    kind: str = "sheet",
    *,
    ax: Any = None,
    label: str | None = None,
    at: At = None,
) -> Figure | Axes:
    """Draw a plot of a fitted series by its name, as `SeriesFit.plot` does.

    Parameters
    ----------
    result : SeriesFit
    kind : {"sheet", "series", "levels"}
    ax : matplotlib.axes.Axes, optional
        Where to draw. A sheet takes two axes, and leaves the title of their figure alone.
    label : str, optional
        What the values are.
    at : year or date, optional
        With a trend, the time of the levels. By default the end of the record.

    Returns
    -------
    matplotlib.figure.Figure or matplotlib.axes.Axes
        The figure of a sheet, and otherwise the axes.
    """
    kinds = ["sheet", *_PLOTS]
    if kind not in kinds:
        raise ValueError(f"kind must be one of {', '.join(kinds)}, not {kind!r:.40}")
    if kind in _PLOTS:
        return _PLOTS[kind](result, ax=ax, label=label, at=at)
    if ax is None:
        return series_sheet(result, label=label, at=at)
    panels = _sheet.panels_of(ax, 2, "two", "levels")
    _fill(result, panels, label, at)
    figure: Figure = panels[0].figure.figure  # The root, if the axes are in a subfigure.
    return figure


def _fill(result: SeriesFit, panels: list[Axes], label: str | None, at: At) -> None:
    for plot, ax in zip(_PLOTS.values(), panels, strict=True):
        plot(result, ax=ax, label=label, at=at)


def _headline(result: SeriesFit, label: str | None, at: At) -> str:
    period = round_period(result)
    level, low, high = (_axes.figure_text(float(x)) for x in result._with_ends(period, at))
    when = "" if result.trend is None else f" in {result.trend._name(result._one_time(at))}:"
    years, theta, gamma = (
        _axes.figure_text(value, 3)
        for value in (result.years, result.extremal_index.theta, result.fit.gamma)
    )
    side = "below" if result.fit.tail == "lower" else "above"
    threshold = _axes.figure_text(result.extremal_index.threshold)
    beyond = f"{side} {threshold if result.trend is None else 'the threshold'}"
    record = f"{len(result.events):,} events {beyond} in {years} years,  θ = {theta}"
    record = f"{len(result.events):,} {_kept.annual(result)}" if result.annual else record
    facts = f"{period:,g}-year level{when} {level} (95%: {low} to {high}),  {record},  γ = {gamma}"
    title = _axes.plain(result._title(), 60)
    return _sheet.heading(title, label, facts, len(result.warnings))
