"""A map of a grid's return levels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tailcut._results.grid import WITHOUT_LEVELS
from tailcut.plots._axes import INK, PLAIN, plain, prepared


def level_map(levels: Any, years: float | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw one return period of `fit_grid`'s result, by default the longest.

    The cells must have two dimensions, or one with a longitude and a latitude. Those without a
    level are grey, and those with a doubt have a dot.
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
    ax = prepared(ax, f"The {years:,.6g}-year level", _label(x), _label(y))
    ax.grid(False)
    ax.set_facecolor("0.88")
    known = values[np.isfinite(values)]
    # One wild cell would leave all the others in one colour.
    low, high = np.quantile(known, [0.01, 0.99]) if known.size else (0, 1)
    colours: dict[str, Any] = {"vmin": low, "vmax": high, "cmap": "YlGnBu", "rasterized": True}
    if level.ndim == 2 and np.isfinite([across, up]).all():
        order = _ascending(across, up) if x.ndim == y.ndim == 1 else ...
        drawn: Any = ax.pcolormesh(
            across[order], up[order], values[order], shading="nearest", **colours
        )
    else:
        drawn = ax.scatter(across, up, c=values, edgecolors=INK, linewidths=0.3, **colours)
    units = level.attrs.get("units")
    name = plain(level.attrs.get("long_name", "return level"), 50)
    bar = ax.figure.colorbar(drawn, ax=ax, extend="both")
    bar.set_label(name + (f" ({plain(units)})" if units else ""), **PLAIN)
    if (doubted := (status != 0) & (status & WITHOUT_LEVELS == 0)).any():
        size = min(6, 8000 / level.size)
        ax.scatter(across[doubted], up[doubted], size, "#D55E00", linewidths=0, rasterized=True)
        ax.set_title("dots: doubts", loc="right", fontsize="small", color="#D55E00")
    return ax


def map_axes(cells: Any) -> tuple[Any, Any]:
    """The coordinates that run across and up a map of this array, which has one value a cell."""
    east, north = _named(cells, "lon", "degrees_east"), _named(cells, "lat", "degrees_north")
    if cells.ndim == 1 and east is not None and north is not None:
        return east, north
    if cells.ndim != 2:
        raise ValueError(
            "a map needs cells in two dimensions, or stations with a longitude and a latitude, and "
            f"these have {', '.join(map(repr, cells.dims)) or 'none'}; select from any others first"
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
