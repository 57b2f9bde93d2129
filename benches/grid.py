"""Return levels of 10,000 cells, beside loops over SciPy and lmoments3, and beside a sort.

The loops take too long to run whole, so they are timed on some cells and scaled up.
"""

import warnings
from functools import partial

import numpy as np
import xarray as xr
from scipy.stats import genextreme
from timing import best, duration, header, row

import tailcut
from tailcut.methods import Gev

SIDE, YEARS = 100, [10, 100]


def _beside(job: str, ours: float, peer: str, theirs: float) -> None:
    ratio = (
        f"{theirs / ours:,.0f} times faster"
        if ours < theirs
        else f"{ours / theirs:.3g} times as long"
    )
    row(job, duration(ours), peer, duration(theirs), ratio)


def _maxima() -> None:
    from lmoments3 import distr

    values = genextreme.rvs(-0.1, 40, 12, size=(50, SIDE, SIDE), random_state=0)
    data = xr.DataArray(values, {"time": np.arange(1971, 2021)}, ["time", "y", "x"])
    cells = np.ascontiguousarray(values.reshape(50, -1).T)

    def by_scipy() -> None:
        for cell in cells[:50]:
            genextreme.fit(cell)

    def by_lmoments3() -> None:
        for cell in cells[:2000]:
            distr.gev.lmom_fit(cell)

    fit = partial(tailcut.fit_grid, data, years=YEARS)
    ours, theirs = best(partial(fit, method="gev"), by_scipy)
    _beside("50 maxima, likelihood, intervals", ours, "genextreme.fit", theirs * len(cells) / 50)
    ours, theirs = best(partial(fit, method=Gev("l_moments"), intervals=False), by_lmoments3)
    _beside("50 maxima, L-moments, no intervals", ours, "lmoments3", theirs * len(cells) / 2000)


def _days() -> None:
    """Rain on four days in ten, in spells, with a tail index of 0.15."""
    times = np.arange("1991", "2021", dtype="M8[D]").astype("M8[ns]")
    rng, values = np.random.default_rng(0), np.empty((len(times), SIDE, SIDE))
    state = rng.standard_normal((SIDE, SIDE))
    for day in values:
        state = 0.6 * state + 0.8 * rng.standard_normal((SIDE, SIDE))
        day[:] = 40 * np.expm1(0.15 * np.maximum(state - 0.25, 0) ** 1.5)
    data = xr.DataArray(values, {"time": times}, ["time", "y", "x"])
    fit = partial(tailcut.fit_grid, data, years=YEARS)
    ours, theirs = best(fit, partial(np.sort, values, axis=0), rounds=2)
    _beside("30 years of days, auto, intervals", ours, "numpy.sort", theirs)


def grids() -> None:
    header(f"{SIDE**2:,} cells", "tailcut", "beside", "its time", "ratio")
    _maxima()
    _days()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    grids()
