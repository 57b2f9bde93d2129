"""Draw the samples that the priors of the averaged method are fitted to: ``samples.py OUT``.

They come from the study's paper and tuning sets, and from laws with random parameters. The
held-out set is never drawn.
"""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from laws import deceptive_laws, random_laws
from scipy.special import digamma

import tailcut
from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut.study import SETS, Distribution

SEED = 20_260_001
ROUNDS = 14
BLOCK = 50
# Samples of each random law. A named law gets four times as many.
SAMPLES = {500: 600, 5000: 300, 100_000: 150}
# At this size most laws hide their tail, so none counts for more than a random one.
SMALL = 80


def binned(block: Floats, edges: np.ndarray, gamma: Any, quantile: Any) -> tuple[Floats, Floats]:
    """For each ascending row, the logs of its bins over γ and of its thresholds over a quantile."""
    totals = _core.hill_paths(block)[:, edges[1:] - 1] * edges[1:]
    logs = np.log(np.diff(totals, prepend=0) / gamma) - digamma(np.diff(edges))
    return logs, np.log(block[:, -1 - edges[1:]] / quantile)


def cell(law: Distribution, kind: str, n: int, rng: np.random.Generator) -> dict[str, Any]:
    """One row a sample: its bins over the true γ, its thresholds over the true quantile at 1/n,
    and SAMSEE's estimates over those two; all as logarithms."""
    # The laws with both signs are symmetric.
    m = n // 2 if np.min(law.sampler(rng, 100)) < 0 else n
    edges, quantile = np.array(_core.bin_edges(m)), law.tail_quantile(1 / n)
    parts = []
    for _ in range(SAMPLES.get(n, 600) * (1 if kind == "random" else 4) // BLOCK):
        block = np.sort(np.abs([law.sampler(rng, m) for _ in range(BLOCK)]))
        fits = tailcut.fit_many(block, ties="keep")
        samsee = fits.gamma / law.gamma, fits.threshold * fits.k**fits.gamma / quantile
        parts.append((*binned(block, edges, law.gamma, quantile), np.log(samsee).T))
    arrays = map(np.concatenate, zip(*parts, strict=True))
    about = {"name": law.name, "kind": kind, "gamma": law.gamma, "rho": law.rho}
    rows = dict(zip(("logs", "thresholds", "samsee"), arrays, strict=True))
    return about | {"n": n, "m": m, "edges": edges} | rows


def main(path: Path) -> None:
    rng = np.random.default_rng(SEED)
    sets = {"paper": SETS["paper"], "named": SETS["tuning"], "random": random_laws(rng, ROUNDS)}
    jobs = [(law, kind, n) for kind, laws in sets.items() for law in laws for n in SAMPLES]
    jobs += [(law, "random", SMALL) for law, _, _ in jobs[:: len(SAMPLES)]]
    jobs += [(law, "random", n) for law in deceptive_laws(rng, ROUNDS) for n in SAMPLES]
    with ThreadPoolExecutor(tailcut.get_threads()) as pool:
        cells = list(pool.map(lambda job, rng: cell(*job, rng), jobs, rng.spawn(len(jobs))))
    path.write_bytes(pickle.dumps(cells))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
