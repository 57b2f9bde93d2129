"""Draw what the prior is fitted to: ``python -m auto.cells OUT``.

A cell is one law or real column at one size, with a few dozen samples of it. Of each sample only
the values at the ladder's ranks are kept, over the distance from the median to a far quantile.
"""

import pickle
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from auto import population
from auto.columns import columns
from auto.ladder import TARGETS, ranks_of, spread
from auto.population import Floats, Rng, S

SEED = 20_261_220
SIZES = (40, 150, 500, 2000, 10_000, 60_000, 1_000_000)
LAWS, SAMPLES = 2000, 24
# A column stands for its law only in samples of at most this share of it.
MOST_OF_COLUMN = 0.23


def _tenth_ranks(size: int) -> Any:
    """Enough ranks of the top tenth to fit a generalised Pareto law to."""
    k = max(size // 10, 8)
    ranks = np.r_[1 : min(k, 14), np.geomspace(1, k + 1, 50), np.linspace(1, k + 1, 24)]
    return np.unique(ranks.round()).astype(int)


def _baseline(values: Floats, ranks: Any, size: int) -> Floats:
    """The quantiles at `TARGETS` by maximum likelihood, from ever finer grids on the profile."""
    excess, k = values[:, :-1] - values[:, -1:], ranks[-1] - 1
    share = np.diff(np.r_[0.5, (ranks[1:] + ranks[:-1]) / 2]) / k
    excess = excess + 1e-12 * (1e-30 + abs(values[:, :1]))
    centre = np.full((len(values), 1), 7.01)
    for step in 16 / 3.0 ** np.arange(1, 9):
        grid = centre + step * np.arange(-3, 4)
        t = np.expm1(grid) / excess[:, :1]
        gamma = np.log1p(t[..., None] * excess[:, None]) @ share
        best = np.where(gamma < -1, np.inf, np.log(gamma / t) + gamma).argmin(1)[:, None]
        centre, gamma, t = (np.take_along_axis(x, best, 1) for x in (grid, gamma, t))
    return values[:, -1:] + np.expm1(gamma * (np.log(k) + TARGETS)) / t


def _cell(
    values: Floats, ranks: Any, size: int, median: float, truths: Floats
) -> dict[str, Any] | None:
    tenth, rungs = _tenth_ranks(size), values[:, np.searchsorted(ranks, ranks_of(size))]
    reach = truths - median
    if not (reach.min() > 0 and (rungs[:, 0] > rungs[:, len(rungs[0]) // 2]).all()):
        return None
    plain = _baseline(values[:, np.searchsorted(ranks, tenth)], tenth, size)
    misses = np.log(np.maximum((plain - median) / reach, 1e-3))
    return {
        "rungs": rungs / reach[1],
        "median": median / reach[1],
        "truths": truths / reach[1],
        "baseline": np.mean(misses**2, 0) + 1e-8,
    }


def _of_law(rng: Rng, law: population.Law, size: int) -> dict[str, Any] | None:
    (x, kind), ranks = law, np.union1d(ranks_of(size), _tenth_ranks(size))
    sums = rng.standard_gamma(np.diff(np.r_[0, ranks, size + 1]), (SAMPLES, len(ranks) + 1))
    values = np.interp(np.log(sums.sum(1, keepdims=True) / sums.cumsum(1)[:, :-1]), S, x)
    places = np.log(size) + np.r_[TARGETS, -2, 1]
    truths, median = np.interp(places[:-2], S, x), float(np.interp(np.log(2), S, x))
    scales = np.interp(places, S[1:], np.diff(x) / np.diff(S))
    cell = _cell(values, ranks, size, median, truths) if scales.min() > 0 else None
    return cell and cell | {
        "kind": kind,
        "counted": np.ones(len(TARGETS)),
        "gamma": np.log(scales[-1] / scales[-2]) / 3,
        # How far the miss moves when the true chance is e times the nominal one.
        "slope": scales[1] / (truths[1] - median),
    }


def _of_column(rng: Rng, column: Floats, size: int) -> dict[str, Any] | None:
    median, lowest = float(np.median(column)), np.sum(column == column[0])
    column = column[lowest:] if lowest > 0.05 * len(column) else column
    if size > MOST_OF_COLUMN * len(column):
        return None
    ranks = np.union1d(ranks_of(size), _tenth_ranks(size))
    drawn = column[np.sort(rng.integers(0, len(column), (SAMPLES, size)))[:, ::-1]]
    values = np.array([spread(row, ranks) for row in drawn])
    chances = np.exp(-TARGETS) / size
    counted = chances * len(column) >= 4
    truths = np.quantile(column, 1 - np.maximum(chances, 4 / len(column)))
    cell = _cell(values, ranks, size, median, truths)
    return cell and cell | {"kind": -1, "counted": counted * 1.0, "gamma": np.nan, "slope": np.nan}


def _of_size(size: int, real: list[Floats]) -> dict[tuple[int, str], dict[str, Any]]:
    rng = np.random.default_rng([SEED, size])
    laws = population.textbook, population.reshaped, population.altered
    drawn = {law.__name__: [_of_law(rng, law(rng), size) for _ in range(LAWS)] for law in laws}
    drawn["real"] = [_of_column(rng, column, size) for column in real * 3 * (size <= 2000)]
    kept = {source: list(filter(None, cells)) for source, cells in drawn.items()}
    return {
        (size, source): {key: np.array([cell[key] for cell in cells]) for key in cells[0]}
        for source, cells in kept.items()
        if cells
    }


def main(path: Path) -> None:
    real = [column for _, column in columns(held_out=False, least=2500)]
    with ProcessPoolExecutor() as pool:
        parts = list(pool.map(_of_size, SIZES, [real] * len(SIZES)))
    path.write_bytes(pickle.dumps({key: cells for part in parts for key, cells in part.items()}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
