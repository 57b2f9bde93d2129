"""Print the tables of return levels in docs/series.md: ``records_report.py [FOLDER]``.

FOLDER holds the public records, as CSV files with a date and a value in their first two columns.
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
import records
from numpy.typing import NDArray
from records import Floats, Kind
from scipy import stats

import tailcut

SEED, YEARS, SAMPLES, TRUE_YEARS = 21, 30, 200, 20_000
PERIODS = np.array([2, 20, 100])
REAL_PERIODS = np.array([2, 5, 10, 20])
# A file, and the sign that makes its extremes large. Those marked * shaped the method.
REAL = {
    "Providence tide *": ("providence_hourly", 1),
    "Fort Collins heat *": ("fort_collins_tmax", 1),
    "Choptank flow *": ("choptank_daily", 1),
    "S&P losses *": ("sp_returns", -1),
    "Denver's July rain *": ("denver_july_hourly", 1),
    "buoy waves": ("buoy_waves", 1),
    "Fort Collins rain": ("fort_collins_rain_trace", 1),
    "BMW losses": ("bmw_returns", -1),
    "Phoenix's summer heat": ("phoenix_summer", 1),
}
Dates = NDArray[np.datetime64]


def table(header: list[str], rows: Iterator[list[str]]) -> None:
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)


def warned(series: tailcut.SeriesFit, words: str) -> bool:
    return any(words in doubt for doubt in series.warnings)


def scored(draw: Iterator[Floats], per_year: int, maxima: Floats, chances: Floats) -> list[str]:
    """``chances`` are those with which a year's maximum should pass the levels."""
    truth, found = np.quantile(maxima, 1 - chances), []
    for values in draw:
        series, middle = tailcut.fit_series(values, per_year=per_year), np.median(values)
        levels, (low, high) = series.return_level(PERIODS), series.return_level_confint(PERIODS)
        passed = 1 - np.searchsorted(maxima, levels[1]) / len(maxima)
        width = (high - low)[1:] / (truth[1:] - middle)
        doubts = warned(series, "a trend:"), warned(series, "contradicts its levels")
        found.append([passed / chances[1], *width, *((low <= truth) & (truth <= high)), *doubts])
    (passed, *widths), shares = np.median(found, 0)[:3], np.mean(found, 0)[3:]
    cells = shares[:3], shares[3:]
    covered, doubted = (", ".join(f"{share:.0%}" for share in cell) for cell in cells)
    return [f"{passed:.2f}", covered, ", ".join(f"{width:.2f}" for width in widths), doubted]


def simulated(kinds: dict[str, Kind], mark: str = "") -> Iterator[list[str]]:
    for name, kind in kinds.items():
        rng, maxima = np.random.default_rng(SEED), records.annual_maxima(kind, TRUE_YEARS, 1)
        draw = (kind.draw(rng, YEARS * kind.per_year) for _ in range(SAMPLES))
        yield [name + mark, *scored(draw, kind.per_year, maxima, -np.expm1(-1 / PERIODS))]


def annual() -> Iterator[list[str]]:
    for gamma in -0.15, 0.0, 0.25:
        law = stats.genextreme(-gamma, 10, 3)
        maxima = law.ppf((np.arange(TRUE_YEARS) + 0.5) / TRUE_YEARS)
        for count in 15, 50:
            draw = iter(law.rvs((SAMPLES, count), random_state=SEED))
            yield [f"{count} annual maxima, γ = {gamma:g}", *scored(draw, 1, maxima, 1 / PERIODS)]


def rising() -> Iterator[list[str]]:
    """Daily surges of mean 8 cm, on a sea that rises by 3 mm a year."""
    rng = np.random.default_rng(SEED)
    for years in 15, 30, 100:
        rise = 0.3 * np.arange(years * 365) / 365
        fits = (
            tailcut.fit_series(rise + rng.exponential(8, len(rise)), per_year=365)
            for _ in range(SAMPLES)
        )
        yield [str(years), f"{np.mean([warned(fit, 'a trend:') for fit in fits]):.0%}"]


def read(folder: Path, name: str) -> pl.DataFrame:
    return pl.read_csv(folder / f"{name}.csv.gz", try_parse_dates=True).drop_nulls()


def year_of(dates: Dates) -> NDArray[np.int64]:
    return dates.astype("datetime64[Y]").view(np.int64)


def whole_years(values: Floats, dates: Dates) -> tuple[NDArray[np.int64], Floats]:
    """The years that have most of their values, and the maximum of each."""
    names, firsts, sizes = np.unique(year_of(dates), return_index=True, return_counts=True)
    whole = sizes >= 0.8 * np.median(sizes)
    return names[whole], np.maximum.reduceat(values, firsts)[whole]


def counts(values: Floats, dates: Dates) -> Floats:
    """Years that pass each level, years expected to, and both again in the years not fitted."""
    years, (names, maxima) = year_of(dates), whole_years(values, dates)

    def passing(fitted: NDArray[np.bool_], counted: NDArray[np.bool_]) -> Floats:
        levels = tailcut.fit_series(values[fitted], dates[fitted]).return_level(REAL_PERIODS)
        expected = -counted.sum() * np.expm1(-1 / REAL_PERIODS)
        return np.array([(maxima[counted, None] > levels).sum(0), expected])

    halves = [passing(years % 2 == odd, names % 2 != odd) for odd in (0, 1)]
    fitted_to_all = passing(np.ones(len(values), bool), np.ones(len(names), bool))
    return np.concatenate([fitted_to_all, np.sum(halves, 0)])


def real(folder: Path) -> Iterator[list[str]]:
    def of(frame: pl.DataFrame, sign: int = 1) -> Floats:
        return counts(sign * frame[:, 1].to_numpy().astype(float), frame[:, 0].to_numpy())

    def ratios(name: str, found: list[Floats]) -> list[str]:
        total = np.sum(found, 0)
        pairs = (", ".join(f"{x:.2f}" for x in total[i] / total[i + 1]) for i in (0, 2))
        return [name, "", *pairs]

    found = {name: of(read(folder, file), sign) for name, (file, sign) in REAL.items()}
    for name, (passed, expected, apart, _) in found.items():
        cells = ((expected, ".1f"), (passed, ".0f"), (apart, ".0f"))
        yield [name, *(", ".join(format(x, form) for x in row) for row, form in cells)]
    yield ratios("all nine, over those expected", list(found.values()))
    yield ratios("the four without *", [x for name, x in found.items() if "*" not in name])
    stations = read(folder, "colorado_rain").partition_by("meta_row")
    unseen = [of(frame) for frame in stations if frame["meta_row"][0] % 4 != 1]
    yield ratios(f"{len(unseen)} more stations in Colorado, April to October", unseen)


def main(folder: str | None = None) -> None:
    warnings.simplefilter("ignore", tailcut.TailWarning)
    if folder:
        table(["record", "expected", "fitted to all", "fitted to other years"], real(Path(folder)))
    header = ["record", "passed", "coverage", "width", "warned"]
    parts = simulated(records.TUNING, " *"), simulated(records.UNSEEN | records.INDEPENDENT)
    table(header, (row for part in (*parts, annual()) for row in part))
    table(["years", "warned of the trend"], rising())


if __name__ == "__main__":
    main(*sys.argv[1:])
