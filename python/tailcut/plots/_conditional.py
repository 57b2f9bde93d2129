"""The plots of a conditional fit: each effect, and whether the exceedances are even along it."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tailcut._intake.covariates.frames import listed, name_of
from tailcut._results.conditional.findings import FAR, LEVEL, Effect, Evenness
from tailcut._results.conditional.fit import ConditionalFit
from tailcut.plots import _axes, _kept, _sheet
from tailcut.plots._axes import BLUE, GREY, INK, PLAIN, RED

_Panel = TypeVar("_Panel", Effect, Evenness)

_MOST_EFFECTS, _MOST_CHECKS, _MOST_TICKS = 12, 6, 12


def draw_conditional(
    model: ConditionalFit,
    kind: str = "sheet",
    *,
    covariate: str | None = None,
    ax: Any = None,
    label: str | None = None,
    figure: Figure | None = None,
) -> Figure | Axes:
    """Draw a plot of a conditional fit by its name, as `ConditionalFit.plot` does.

    Parameters
    ----------
    model : ConditionalFit
    kind : {"sheet", "effect", "evenness"}
        An effect is the far quantile along a covariate, with a 95% band for that effect alone.
        Evenness is observed over expected exceedances in the fit's own rows. The sheet has both.
    covariate : str, optional
        Which to draw, as named in ``model.effects``. Evenness is also kept along the covariates
        that are not in use, and along the "predicted level" if several are.
    ax : matplotlib.axes.Axes, optional
        Where to draw one plot.
    label : str, optional
        What the values are.
    figure : matplotlib.figure.Figure, optional
        An empty figure for the sheet, which sets its size.

    Returns
    -------
    matplotlib.figure.Figure or matplotlib.axes.Axes
        The figure of a sheet, and otherwise the axes.
    """
    _kept.require(model, ConditionalFit, "fit_conditional")
    if kind not in ("sheet", "effect", "evenness"):
        raise ValueError(f"kind must be one of sheet, effect, evenness, not {kind!r:.40}")
    if kind == "sheet":
        if ax is not None or covariate is not None:
            raise ValueError("ax and covariate are for one plot; add kind='effect' or 'evenness'")
        return _whole(model, label, figure)
    if figure is not None:
        raise ValueError("figure is for the sheet; pass ax for one plot")
    if kind == "effect":
        return _effect(_chosen(model._effects, covariate, kind), ax, label)
    rank = {effect.name: at for at, effect in enumerate(model._effects)}
    checks = sorted(model._evenness, key=lambda check: rank.get(check.name, len(rank)))
    return _evenness(_chosen(checks, covariate, kind), ax)


def _chosen(panels: Sequence[_Panel], covariate: object, kind: str) -> _Panel:
    if not panels:
        raise ValueError(f"this model has no {kind} to draw; its summary says why")
    name = panels[0].name if covariate is None else name_of(covariate)
    found = [x for x in panels if x.name == name]
    if not (found := found or [x for x in panels if x.name.startswith(f"{name} (")]):
        names = listed([panel.name for panel in panels])
        raise ValueError(f"covariate must be one of {names}, not {covariate!r:.40}")
    return found[0]


def _whole(model: ConditionalFit, label: str | None, figure: Figure | None) -> Figure:
    checks = {check.name: check for check in model._evenness}
    panels: list[Effect | Evenness] = []
    for effect in model._effects[:_MOST_EFFECTS]:
        panels += [effect, checks.pop(effect.name)] if effect.name in checks else [effect]
    others = [x for x in checks.values() if x.worst is not None or x.name == LEVEL or not panels]
    panels += sorted(others, key=lambda check: check.worst is None)[:_MOST_CHECKS]
    columns = 4 if len(panels) > 8 else 2 if len(panels) > 1 else 1
    rows = max(1, -(-len(panels) // columns))
    figure = _sheet.blank(figure, "its")
    figure.set_size_inches(16 if columns > 2 else 10, 1.2 + 3.0 * rows)
    if not panels:
        _axes.say(figure.add_subplot(), "No covariate has an effect, and none could be checked")
    for at, panel in enumerate(panels, 1):
        ax = figure.add_subplot(rows, columns, at)
        if isinstance(panel, Effect):
            _effect(panel, ax, label)
        else:
            _evenness(panel, ax)
    count = len(model._effects)
    facts = f"{model.n:,} rows,  {count or 'no'} effect{'s' * (count != 1)}"
    facts += f" (the strongest {_MOST_EFFECTS} drawn)" * (count > _MOST_EFFECTS)
    facts += f",  γ = {_axes.figure_text(model.fit.gamma, 3)}"
    heading = _sheet.heading(_axes.plain(model._title(), 60), label, facts, len(model.warnings))
    figure.suptitle(heading, linespacing=1.5, **PLAIN)
    return figure


def _name_ticks(ax: Axes, texts: Sequence[str]) -> None:
    places = np.unique(np.linspace(0, len(texts) - 1, _MOST_TICKS).round().astype(int))
    shown = [[_axes.plain(x, 16) for x in texts[at].split(" to ", 1)] for at in places]
    room = 12 * ax.bbox.width / ax.figure.dpi
    crowded = len(shown) * max(len(line) for lines in shown for line in lines) > room
    slant: dict[str, Any] = (
        {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    )
    ax.set_xticks(places, [" to\n".join(x) for x in shown], fontsize="small", **slant, **PLAIN)
    ax.set_xlim(-0.5, len(texts) - 0.5)
    ax.grid(False, axis="x")


def _effect(effect: Effect, ax: Axes | None, label: str | None) -> Axes:
    name = _axes.plain(effect.name)
    title = f"Effect of {name}"
    ylabel = f"{_axes.value_name(label)} at p = {FAR}"
    ax = _axes.prepared(ax, title, _axes.plain(effect.unit) or name, ylabel)
    points, levels = np.array(effect.points), np.array(effect.levels)
    margin = _kept.Z_95 * np.array(effect.errors)
    if (levels - margin > 0).all() and levels.max() > 20 * levels.min():
        _axes.log_scale(ax, "y")
    else:
        _axes.linear_scale(ax, "y", False, levels - margin, levels + margin)
    if effect.axis == "labels":
        ax.errorbar(points, levels, margin, fmt="o", color=BLUE, markersize=4, linewidth=1)
        _name_ticks(ax, effect.texts)
        return ax
    if effect.axis == "date":
        points = np.round(points * 86_400e3).astype("datetime64[ms]")
        ax.xaxis.set_major_locator(ticks := dates.AutoDateLocator(minticks=3, maxticks=7))  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks))  # type: ignore[no-untyped-call]
    elif points[0] > 0 and points[-1] > 8 * np.median(points):
        _axes.log_scale(ax, "x")
    ax.fill_between(points, levels - margin, levels + margin, color=BLUE, alpha=0.2, lw=0)
    ax.plot(points, levels, color=BLUE)
    return ax


def _evenness(check: Evenness, ax: Axes | None) -> Axes:
    name = _axes.plain(check.name)
    title = f"{'Exceedances' if check.worst is None else 'Uneven'} along {name}"
    ax = _axes.prepared(ax, title, "", f"observed / expected\nat p = {check.p:g}")
    expected = np.array(check.expected)
    places, ratios = np.arange(len(expected)), np.array(check.observed) / expected
    # The root of a count has nearly the same spread at any size.
    margin = _kept.Z_95 / 2 * np.sqrt(check.factor / expected)
    low, high = (1 - margin).clip(0) ** 2, (1 + margin) ** 2
    ax.bar(
        places, high - low, 0.6, low, color=GREY, alpha=0.2, label="95% range if the fit is right"
    )
    ax.axhline(1, color=INK, linewidth=1, linestyle="--")
    ax.plot(places, ratios, "o", color=BLUE, clip_on=False)
    if check.worst is not None:
        ax.plot(check.worst, ratios[check.worst], "s", color=RED, markersize=8, clip_on=False)
    ax.set_ylim(0, 1.3 * max(1.6, ratios.max(), np.median(high)))
    _name_ticks(ax, check.texts)
    _axes.legend(ax, loc="best")
    return ax
