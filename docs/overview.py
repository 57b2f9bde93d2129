"""The picture at the top of the README: four of tailcut's uses, on synthetic data."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import tailcut
from tailcut import plots


def _claims(ax: Axes) -> None:
    rng = np.random.default_rng(1)
    limit = rng.choice([1e5, 2.5e5, 5e5, 2e6], 3000)
    claim = np.minimum(20_000 * rng.pareto(1.5, 3000), limit)
    plots.survival(tailcut.fit(claim, "auto", limits=limit), ax=ax, label="loss")
    ax.set_ylabel("share of losses beyond")


def _series(ax: Axes) -> None:
    days = np.arange("1975", "2025", dtype="datetime64[D]")
    flows = np.random.default_rng(0).lognormal(3, 0.7, len(days))
    plots.return_levels(tailcut.fit_series(flows, days), ax=ax, label="flow")


def _grid(ax: Axes) -> None:
    days = np.arange("1991", "2021", dtype="datetime64[D]").astype("datetime64[ns]")
    rain = xr.DataArray(
        np.random.default_rng(0).gamma(0.4, 1, (len(days), 12, 20)),
        coords={"time": days, "lat": np.linspace(50, 54, 12), "lon": np.linspace(-6, 2, 20)},
    )
    rain = (rain * (9 - rain.lon)).rename("rain").assign_attrs(units="mm")
    plots.level_map(tailcut.fit_grid(rain, years=[100]), ax=ax)


def _stream(ax: Axes) -> None:
    values = np.random.default_rng(0).lognormal(3, 0.25, 6000)
    values[5200:5210] *= 3
    alarms = np.flatnonzero(tailcut.Monitor(p=1e-3, window=2000).update(values) < 1e-3)
    ax.plot(values, color="0.6", linewidth=0.4)
    ax.plot(alarms, values[alarms], "o", color="C3", markersize=4, label="alarm at p = 0.001")
    ax.set(xlabel="request", ylabel="latency (ms)")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="upper left")


def figure() -> Figure:
    panels = {
        "Losses behind claims with policy limits": _claims,
        "Return levels of a river": _series,
        "The 100-year rain of every cell": _grid,
        "Alarms on a stream": _stream,
    }
    drawn, axes = plt.subplots(2, 2, figsize=(11, 6), layout="constrained")
    for ax, (title, draw) in zip(axes.flat, panels.items(), strict=True):
        draw(ax)
        ax.set_title("")
        ax.set_title(title, loc="left")
    return drawn
