"""How often the intervals of "gev" cover, for docs/maxima.md: ``gev_report.py [FOLDER]``.

FOLDER has the public records in ``records`` and the annual maxima in ``maxima``. With it, the first
table counts the years, left out of the fit, that pass its levels.
"""

import contextlib
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray
from records import Floats
from records_report import REAL, read, table, whole_years, year_of

import tailcut
from tailcut.methods import Gev

SAMPLES = 1000
SHAPES = (-0.45, -0.15, 0.12, 0.25, 0.55)
METHODS = Gev("likelihood"), Gev("l_moments")
PERIODS = np.array([5, 10, 20])
# Every fifth year is left out in turn. Half of a short record would be too few maxima to fit.
FOLDS = 5
MAXIMA = {
    "Port Pirie sea level": "portpirie",
    "Fremantle sea level": "fremantle",
    "Venice sea level": "venice",
    "Potomac floods": "potomac_peaks",
}
Years = NDArray[np.int64]


def coverage(method: Gev, n: int, gamma: float) -> str:
    """Of the 100-year level, with the share of samples that were refused."""
    true, hits = ((-np.log1p(-0.01)) ** -gamma - 1) / gamma, []
    for draws in np.random.default_rng([n, SHAPES.index(gamma)]).exponential(size=(SAMPLES, n)):
        with contextlib.suppress(tailcut.DataError):
            low, high = tailcut.fit((draws**-gamma - 1) / gamma, method).quantile_confint(0.01)
            hits.append(low <= true <= high)
    return told(hits, SAMPLES)


def with_a_trend(gamma: float) -> str:
    """Of the 100-year level 30 years after the last of 50."""
    true, years, hits = 80 / 50 + ((-np.log1p(-0.01)) ** -gamma - 1) / gamma, np.arange(1, 51), []
    for draws in np.random.default_rng(SHAPES.index(gamma)).exponential(size=(SAMPLES // 2, 50)):
        with contextlib.suppress(tailcut.DataError):
            model = tailcut.fit_conditional(years / 50 + (draws**-gamma - 1) / gamma, years, "gev")
            low, high = model.quantile_confint(0.01, [80])
            hits.append(low[0] <= true <= high[0])
    return told(hits, SAMPLES // 2)


def told(hits: list[bool], samples: int) -> str:
    refused = samples - len(hits)
    return f"{np.mean(hits):.1%}" + f" ({refused} refused)" * bool(refused)


def passing(years: Years, maxima: Floats, levels: Floats) -> Floats:
    """The years that have a level, and those that pass each. ``levels`` has a row for each fold."""
    own = levels[years % FOLDS]
    return np.array([np.isfinite(own[:, 0]).sum(), *(maxima[:, None] > own).sum(0)])


def of_records(folder: Path, method: Gev) -> Iterator[tuple[str, Floats]]:
    def levels(values: Floats, times: NDArray[np.generic], years: Years, **how: str) -> Floats:
        parts = (years % FOLDS != fold for fold in range(FOLDS))
        fits = (tailcut.fit_series(values[part], times[part], method, **how) for part in parts)
        return np.array([fit.return_level(PERIODS) for fit in fits])

    for name, (file, sign) in REAL.items():
        frame = read(folder / "records", file)
        values, dates = sign * frame[:, 1].to_numpy().astype(float), frame[:, 0].to_numpy()
        found = levels(values, dates, year_of(dates), block="year")
        yield name.removesuffix(" *"), passing(*whole_years(values, dates), found)
    for name, file in MAXIMA.items():
        frame = pl.read_csv(folder / "maxima" / f"{file}.csv")
        years, maxima = frame[:, 0].to_numpy().astype(int), frame[:, 1].to_numpy().astype(float)
        yield name, passing(years, maxima, levels(maxima, years, years))


def of_stations(folder: Path, method: Gev) -> Floats:
    """A row for each of Colorado's stations, which are fitted as the cells of one grid."""
    import xarray as xr

    frame = read(folder / "records", "colorado_rain")
    wide = frame.pivot("meta_row", index="date", values="prcp").sort("date")
    dates, values = wide["date"].to_numpy(), wide.drop("date").to_numpy()
    rain = xr.DataArray(values, {"time": dates.astype("datetime64[ns]")}, ["time", "station"])
    parts = (rain[year_of(dates) % FOLDS != fold] for fold in range(FOLDS))
    fits = (tailcut.fit_grid(part, "time", PERIODS, method, block="year") for part in parts)
    levels = np.stack([fit["level"].transpose("station", "years") for fit in fits], 1)
    rows = zip(values.T, ~np.isnan(values.T), levels, strict=True)
    return np.array([passing(*whole_years(x[seen], dates[seen]), own) for x, seen, own in rows])


def real(folder: Path) -> Iterator[list[str]]:
    """For each estimator: the years counted, and those that pass each level over those expected."""

    def row(name: str, found: list[Floats]) -> list[str]:
        ratios = (", ".join(f"{x:.2f}" for x in own[1:] * PERIODS / own[0]) for own in found)
        return [name, " and ".join(dict.fromkeys(f"{own[0]:,}" for own in found)), *ratios]

    records = [dict(of_records(folder, method)) for method in METHODS]
    for name in records[0]:
        yield row(name, [each[name] for each in records])
    yield row(f"all {len(records[0])} records", [sum(each.values()) for each in records])
    stations = [of_stations(folder, method) for method in METHODS]
    yield row(f"{len(stations[0])} stations in Colorado", [each.sum(0) for each in stations])
    worst = [max(each, key=lambda own: own[-1] / max(own[0], 1)) for each in stations]
    yield row("the station whose 20-year level is passed most", worst)


def main(folder: str | None = None) -> None:
    warnings.simplefilter("ignore", tailcut.TailWarning)
    if folder:
        table(["record", "years", *(method.estimator for method in METHODS)], real(Path(folder)))
    print("\n| estimator | maxima |", " | ".join(f"γ = {gamma}" for gamma in SHAPES), "|")
    print("|---" * (2 + len(SHAPES)) + "|")
    for method in METHODS:
        for n in 20, 50:
            cells = [coverage(method, n, gamma) for gamma in SHAPES]
            print(f"| {method.estimator} | {n} |", " | ".join(cells), "|")
    print("| likelihood, with a trend | 50 |", " | ".join(map(with_a_trend, SHAPES)), "|")


if __name__ == "__main__":
    main(*sys.argv[1:])
