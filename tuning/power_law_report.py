"""Print the tables of docs/power-law.md: ``power_law_report.py [CSN_FOLDER]``.

The folder holds the data of Clauset, Shalizi and Newman (2009) as ``csn_NAME.csv``.
"""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import tailcut

Draw = Callable[[Generator, int], NDArray[np.float64]]
SAMPLES, RESAMPLES, SIZES = 300, 199, (100, 1000, 10_000)
WHOLE, CONTINUOUS = ("words", "terrorism"), ("blackouts", "cities", "fires", "flares", "quakes")


def above_a_body(rng: Generator, count: int) -> NDArray[np.float64]:
    tail = 1 + rng.pareto(1.5, count)
    return np.where(rng.random(count) < 0.3, tail, rng.random(count))


LAWS: dict[str, tuple[Draw, float | None]] = {
    "power law, exponent 2.5": (lambda rng, n: 1 + rng.pareto(1.5, n), None),
    "the same, x_min given": (lambda rng, n: 1 + rng.pareto(1.5, n), 1.0),
    "the same, as the top 30% over a flat body": (above_a_body, None),
    "whole numbers, exponent 2.5": (lambda rng, n: rng.zipf(2.5, n), None),
    "whole numbers, exponent 1.7": (lambda rng, n: rng.zipf(1.7, n), None),
    "lognormal, σ = 2": (lambda rng, n: rng.lognormal(0, 2, n), None),
    "the same, from its median": (lambda rng, n: rng.lognormal(0, 2, n), 1.0),
    "the same, rounded up": (lambda rng, n: np.ceil(rng.lognormal(0, 2, n)), None),
    "exponential": (lambda rng, n: rng.standard_exponential(n), None),
}


def shares(draw: Draw, x_min: float | None, size: int) -> str:
    found = []
    for seed in range(SAMPLES):
        values = draw(np.random.default_rng([size, seed]), size)
        try:
            test = tailcut.power_law_test(values, "auto", x_min, RESAMPLES, seed)
        except tailcut.DataError:
            continue
        ratio, pvalue = test.against["lognormal"]
        found.append([test.ruled_out, ratio < 0 and pvalue < 0.1])
    return "{:.0%} ({:.0%})".format(*np.mean(found, axis=0))


def simulated() -> None:
    print("| law | " + " | ".join(f"n = {size:,}" for size in SIZES) + " |\n" + "|---" * 4 + "|")
    for name, law in LAWS.items():
        print(f"| {name} | " + " | ".join(shares(*law, size) for size in SIZES) + " |", flush=True)


def published(folder: Path) -> None:
    print("\n| data | x_min | exponent | n_tail | p | lognormal | exponential | cut-off |")
    print("|---" * 8 + "|")
    for name in (*WHOLE, *CONTINUOUS, "surnames"):
        test = tailcut.power_law_test(tailcut.read(folder / f"csn_{name}.csv"), name in WHOLE)
        rivals = (test.against[rival] for rival in ("lognormal", "exponential", "cutoff"))
        fit = f"{test.x_min:,.0f} | {test.exponent:.2f} | {test.n_tail:,} | {test.pvalue:.2f}"
        ratios = " | ".join(f"{ratio:.3g} ({pvalue:.2f})" for ratio, pvalue in rivals)
        print(f"| {name} | {fit} | {ratios} |".replace("-", "−"))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    simulated()
    if len(sys.argv) > 1:
        published(Path(sys.argv[1]))
