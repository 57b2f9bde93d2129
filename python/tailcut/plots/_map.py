"""A map of a grid's return levels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from tailcut._results.grid import WITHOUT_LEVELS
from tailcut.plots._axes import INK, PLAIN, RED, legend, plain, prepared

_BLANK = "0.8"


def level_map(levels: Any, years: float | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw one return period of `fit_grid`'s result, by default the longest.

    The cells must have two dimensions, or one with a longitude and a latitude. Those without a
    level are grey, and those with a warning have a cross.
    """
    periods = np.atleast_1d(levels["years"].values).tolist()
    years = max(periods) if years is None else years
    if years not in periods:
        raise ValueError(f"years must be one of the periods fitted, {periods}, not {years!r:.40}")
    one = (levels.sel(years=years) if "years" in levels.dims else levels).squeeze().compute()
    level = one["level"]
    x, y = map_axes(level)
    across, up, values, status = (
        part.broadcast_like(level).transpose(*level.dims).values
        for part in (x, y, level, one["status"])
    )
    ax = prepared(ax, f"The {years:,.6g}-year level{_how(levels.attrs)}", _label(x), _label(y))
    ax.grid(False)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    is_blank = np.isnan(values)
    known = values[np.isfinite(values)]
    # One wild cell would leave all the others in one colour.
    low, high = np.quantile(known, [0.01, 0.99]) if known.size else (0, 1)
    colours: dict[str, Any] = {"vmin": low, "vmax": high, "cmap": "YlGnBu", "rasterized": True}
    if is_mesh := level.ndim == 2 and np.isfinite([across, up]).all():
        ax.set_facecolor(_BLANK)
        order = _ascending(across, up) if x.ndim == y.ndim == 1 else ...
        drawn: Any = ax.pcolormesh(
            across[order], up[order], values[order], shading="nearest", **colours
        )
    else:
        points: dict[str, Any] = {"s": min(70, 30_000 / level.size), "edgecolors": INK, "lw": 0.3}
        if is_blank.any():
            ax.scatter(across[is_blank], up[is_blank], c=_BLANK, rasterized=True, **points)
        drawn = ax.scatter(across, up, c=values, **points, **colours)
    units = level.attrs.get("units")
    name = plain(level.attrs.get("long_name", "return level"), 50)
    bar = ax.figure.colorbar(drawn, ax=ax, extend="both")
    bar.set_label(name + (f" ({plain(units)})" if units else ""), **PLAIN)
    keys: list[Patch | Line2D] = []
    if (doubted := (status != 0) & (status & WITHOUT_LEVELS == 0)).any():
        # A cross stays inside its cell, and shows on both ends of the colour scale.
        size = min(40 if is_mesh else 22, 14_000 / level.size)
        look: dict[str, Any] = {"marker": "x", "lw": min(1.6, size**0.5 / 3), "rasterized": True}
        ax.scatter(across[doubted], up[doubted], size, RED, **look)
        name = f"fitted with a warning ({doubted.sum():,} of {level.size - is_blank.sum():,})"
        keys.append(Line2D([], [], color=RED, marker="x", mew=1.6, linestyle="", label=name))
    if is_blank.any():
        keys.append(Patch(color=_BLANK, label="no data, or no level"))
    if keys:
        # Under the axis and its label, where it hides no cell.
        below = ax.transAxes + ScaledTranslation(0, -0.48, ax.figure.dpi_scale_trans)
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        legend(ax, handles=keys, ncols=2, columnspacing=1, handletextpad=0.4, **place)
    return ax


def _how(attrs: dict[str, Any]) -> str:
    """What tells two maps of the same data apart."""
    if "method" not in attrs:
        return ""
    is_lower = attrs.get("tail") == "lower"
    how = f", by {plain(attrs['method'])}"
    if "block" in attrs:
        return f"{how} on annual {'minima' if is_lower else 'maxima'}"
    return " of the lower tail" * is_lower + how


def map_axes(cells: Any) -> tuple[Any, Any]:
    """The coordinates that run across and up a map of this array, which has one value a cell."""
    east, north = _named(cells, "lon", "degrees_east"), _named(cells, "lat", "degrees_north")
    if cells.ndim == 1 and east is not None and north is not None:
        return east, north
    if cells.ndim == 1:
        raise ValueError(
            f"a map needs the longitude and the latitude of each {cells.dims[0]!r}; add the "
            f"coordinates lon and lat along {cells.dims[0]!r}"
        )
    if cells.ndim == 0:
        raise ValueError("a map needs several cells, and there is one; fit a larger area")
    if cells.ndim > 2:
        raise ValueError(
            "a map needs cells in two dimensions, and these have "
            f"{', '.join(map(repr, cells.dims))}; select one label of each of the others first"
        )
    up, across = (cells[name] for name in cells.dims)
    if (east is not None and east.name == up.name) or up.name == "x":
        up, across = across, up
    for axis in across, up:
        if axis.dtype.kind not in "fiu":
            raise ValueError(f"a map needs numbers along {axis.name!r}; select one of its labels")
    return across, up


def _named(cells: Any, start: str, units: str) -> Any:
    def fits(x: Any) -> bool:
        return str(x.name).lower().startswith(start) or x.attrs.get("units") == units

    return next((x for x in cells.coords.values() if x.ndim and fits(x)), None)


def _ascending(across: Any, up: Any) -> Any:
    """Longitudes may start again at 0 halfway along."""
    rows, columns = (
        (across[:, 0], up[0]) if across[0, 0] != across[-1, 0] else (up[:, 0], across[0])
    )
    return np.ix_(np.argsort(rows), np.argsort(columns))


def _label(axis: Any) -> str:
    name, units = plain(axis.attrs.get("long_name", axis.name)), axis.attrs.get("units")
    return f"{name} ({plain(units).replace('_', ' ')})" if units else name
