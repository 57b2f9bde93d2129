"""How often piles draw the warning of limits: in books that have limits, and in data that has none.

The rule was tuned on the laws of `TUNED` alone. Run with `make results-piles`.
"""

import sys
import warnings
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import tailcut

Floats = NDArray[np.float64]
Law = Callable[[Generator, int], Floats]
TUNED: list[Law] = [
    lambda rng, n: rng.pareto(1.5, n),
    lambda rng, n: rng.lognormal(0, 1.5, n),
    lambda rng, n: rng.exponential(1, n),
]
UNSEEN: list[Law] = [
    lambda rng, n: rng.weibull(0.6, n),
    lambda rng, n: (1 / rng.random(n) - 1) ** 0.8,
    lambda rng, n: 1 / rng.gamma(2.0, 1, n),
    lambda rng, n: np.abs(rng.standard_t(2, n)),
]
ROUND = np.outer(10.0 ** np.arange(1, 10), [1, 2, 2.5, 3, 5, 7.5]).ravel()


def limited(rng: Generator, x: Floats) -> Floats:
    """Three to six limits of unequal popularity, which censor 2% to 10%."""
    for _ in range(200):
        first = np.searchsorted(ROUND, np.quantile(x, rng.uniform(0.6, 0.95)))
        limits = rng.choice(ROUND[first : first + 10], rng.integers(3, 7), replace=False)
        own = rng.choice(limits, len(x), p=rng.dirichlet(np.full(len(limits), 4.0)))
        piles = np.unique(own[x >= own], return_counts=True)[1]
        if 0.02 <= piles.sum() / len(x) <= 0.1 and (piles >= 3).sum() >= 2:
            break
    return np.minimum(x, own)


def digits(x: Floats, count: int | NDArray[np.int64]) -> Floats:
    unit = 10.0 ** (np.floor(np.log10(x)) + 1 - count)
    return np.round(x / unit) * unit


def some(rng: Generator, x: Floats, rounded: Floats) -> Floats:
    return np.where(rng.random(len(x)) < rng.uniform(0.1, 0.7), rounded, x)


def on_grid(rng: Generator, x: Floats, mixed: bool = False) -> Floats:
    unit = 10.0 ** np.round(np.log10(np.quantile(x, 0.7))) * rng.choice([0.1, 0.5, 1])
    units = unit * rng.choice([0.1, 0.5, 1, 5], len(x)) if mixed else unit
    return np.round(x / units) * units


def favourites(x: Floats) -> Floats:
    grid = np.outer(10.0 ** np.arange(-3, 12), [1, 2, 5]).ravel()
    return grid[np.searchsorted(np.sqrt(grid[1:] * grid[:-1]), x)]


def heaped(rng: Generator, x: Floats) -> Floats:
    return some(rng, x, digits(x, rng.integers(1, 3, len(x))))


KINDS: dict[str, Callable[[Generator, Floats], Floats]] = {
    "limits": limited,
    "limits, and heaps": lambda rng, x: limited(rng, heaped(rng, x)),
    "heaps at one or two digits": heaped,
    "heaps at one digit": lambda rng, x: some(rng, x, digits(x, 1)),
    "heaps at 1, 2 and 5": lambda rng, x: some(rng, x, favourites(x)),
    "heaps on a grid": lambda rng, x: some(rng, x, on_grid(rng, x)),
    "heaps on several grids": lambda rng, x: some(rng, x, on_grid(rng, x, mixed=True)),
    "rounded to a grid": on_grid,
    "rounded to two digits": lambda rng, x: digits(x, 2),
    "counts": lambda rng, x: rng.poisson(5 * x / np.median(x)).astype(float),
}


def is_warned(x: Floats) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tailcut.TailWarning)
        fit = tailcut.fit(x, tailcut.methods.Fixed(k=len(x) // 10), ties="keep")
    return any("limits=" in doubt for doubt in fit.warnings)


def report(laws: list[Law], warned: Callable[[Floats], bool] = is_warned, runs: int = 200) -> None:
    sizes, rng = (500, 3000, 30_000), np.random.default_rng(len(laws))
    print("| data |", " | ".join(f"n = {n:,}" for n in sizes), "|\n|---|---|---|---|")
    for name, kind in KINDS.items():
        shares = []
        for n in sizes:
            draws = (laws[run % len(laws)](rng, n) for run in range(runs))
            books = (kind(rng, np.ceil(x * 10 ** rng.uniform(3.5, 4.5))) for x in draws)
            shares.append(f"{np.mean([warned(book) for book in books]):.1%}")
        print(f"| {name} |", " | ".join(shares), "|")


if __name__ == "__main__":
    report(TUNED if "--tuned" in sys.argv else UNSEEN)
