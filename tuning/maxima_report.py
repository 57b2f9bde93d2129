"""Print the table of peaks against maxima in docs/choosing.md: ``maxima_report.py [RECORDS]``.

Each record is a daily series with a known law of its annual maximum, so the true level is exact.
The laws are among those that the tuning of "auto" never saw.
"""

import sys
import warnings

import numpy as np
from numpy.typing import NDArray
from scipy import stats

import tailcut
from tailcut import methods

Floats = NDArray[np.float64]

SEED, DAYS, PERIOD, LENGTHS = 24, 365, 100, (20, 50, 100)
# The law of a day, and the extremal index.
SERIES = {
    "bounded, γ = −0.2": (stats.genhalflogistic(0.2), 1.0),
    "light, γ = 0, in spells": (stats.powernorm(0.3), 0.3),
    "heavy, γ = 0.15, in spells": (stats.tukeylambda(-0.15), 0.3),
    "heavy, γ = 0.25": (stats.kappa4(0.4, -0.25), 1.0),
}
OF_MAXIMA = {
    "`auto` on maxima": methods.Auto(),
    "GEV, likelihood": methods.Gev(),
    "GEV, L-moments": methods.Gev("l_moments"),
}


def chances(rng: np.random.Generator, days: int, theta: float) -> Floats:
    """Uniform values of a max-autoregressive series: each day's chance of a higher one."""
    logs = -np.log(rng.standard_exponential(days))
    if theta < 1:
        decay = np.arange(days) * np.log1p(-theta)
        logs[1:] += np.log(theta)
        logs = np.maximum.accumulate(logs - decay) + decay
    return np.asarray(-np.expm1(-np.exp(-logs)))


def outcomes(values: Floats, truth: float) -> list[tuple[float, bool]]:
    """Each way's error, and whether its interval holds the truth."""
    # Peaks pass a level of the annual chance 1/T once in this many years.
    fits = [(tailcut.fit_series(values, per_year=DAYS), -1 / np.log1p(-1 / PERIOD))]
    for method in OF_MAXIMA.values():
        fits.append((tailcut.fit_series(values, None, method, None, DAYS, block="year"), PERIOD))
    found = []
    for fit, period in fits:
        low, high = fit.return_level_confint(period)
        found.append((fit.return_level(period) - truth, low <= truth <= high))
    return found


def main(records: int) -> None:
    warnings.simplefilter("ignore")
    header = ["days", "years", "`auto` on peaks", *OF_MAXIMA]
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    rng = np.random.default_rng(SEED)
    for name, (law, theta) in SERIES.items():
        apart = 1 + (DAYS - 1) * theta
        truth, usual = law.isf(-np.expm1(np.log([1 - 1 / PERIOD, 0.5]) / apart))
        for years in LENGTHS:
            drawn = (law.isf(chances(rng, years * DAYS, theta)) for _ in range(records))
            found = np.array([outcomes(values, truth) for values in drawn])
            errors = np.quantile(abs(found[..., 0]) / (truth - usual), [0.5, 0.9], axis=0)
            cells = [
                f"{median:.2f}, {bad:.2f}; {covered:.0%}"
                for median, bad, covered in zip(*errors, found[..., 1].mean(0), strict=True)
            ]
            print(f"| {name} | {years} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
