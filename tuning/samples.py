"""Draw the samples that the prior of the averaged method is fitted to: ``samples.py OUT``.

They come from the study's paper and tuning sets, and from laws with random parameters, so that
the prior cannot settle on a few exact shapes. The held-out set is never drawn.
"""

import dataclasses
import math
import pickle
import sys
from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import digamma

import tailcut
from tailcut import _core
from tailcut._input import Floats
from tailcut.study import SETS, Distribution
from tailcut.study import _families as make

SEED = 20_260_001
# Samples of each named law; a random law gets a quarter as many.
SAMPLES = {500: 2000, 5000: 800, 100_000: 200}


def random_laws(rng: np.random.Generator) -> Iterator[Distribution]:
    def between(low: float, high: float) -> float:
        return round(math.exp(rng.uniform(math.log(low), math.log(high))), 3)

    def changed(
        name: str,
        law: Distribution,
        change: Callable[[np.random.Generator, Floats], Floats],
        rho: float,
    ) -> Distribution:
        return dataclasses.replace(
            law, name=name, rho=rho, sampler=lambda rng, n: change(rng, law.sampler(rng, n))
        )

    for _ in range(5):
        yield make.burr(-between(0.3, 4))
        yield make.dagum(between(0.3, 5))
        yield make.student(between(1.1, 6))
        yield make.stable(round(rng.uniform(0.7, 1.8), 3))
        yield make.pareto_mixture(between(0.1, 0.8), between(1.5, 4))
        yield make.pareto(between(0.4, 1.2), rng.choice([-0.6, -0.3, 0.5, 2.0]))
        for body in make.BODIES:
            yield make.spliced(body, between(0.03, 0.4), between(0.25, 1), between(0.5, 1.5))
        blur, scale, share = between(0.1, 0.8), between(0.3, 1.5), between(0.05, 0.4)
        yield changed(
            f"blurred_{blur}",
            make.pareto(),
            lambda rng, x, s=blur: x * rng.lognormal(0, s, len(x)),
            -math.inf,
        )
        yield changed(
            f"diluted_{share}_{scale}",
            make.burr(-1, 0.7),
            lambda rng, x, s=scale, w=share: np.where(
                rng.random(len(x)) < w, x, s * rng.exponential(size=len(x))
            ),
            -1.0,
        )


def main(path: str) -> None:
    rng = np.random.default_rng(SEED)
    named = SETS["paper"] + SETS["tuning"]
    cells = []
    for law in (*named, *random_laws(rng)):
        two_sided = np.min(law.sampler(rng, 100)) < 0
        for n, samples in SAMPLES.items():
            m = n // 2 if two_sided else n
            edges = np.array(_core.bin_edges(m))
            logs, errors = [], []
            for _ in range(samples // (1 if law in named else 4) // 50):
                block = np.abs([law.sampler(rng, m) for _ in range(50)])
                totals = _core.hill_paths(block)[:, edges[1:] - 1] * edges[1:]
                logs.append(
                    np.log(np.diff(totals, prepend=0) / law.gamma) - digamma(np.diff(edges))
                )
                errors.append(tailcut.fit_many(block, ties="keep").gamma / law.gamma - 1)
            kind = "paper" if law in SETS["paper"] else "named" if law in named else "random"
            cell = {"name": law.name, "kind": kind, "rho": law.rho, "n": n, "m": m, "edges": edges}
            cells.append(
                cell | {"logs": np.concatenate(logs), "samsee": np.mean(np.square(errors))}
            )
    with open(path, "wb") as file:
        pickle.dump(cells, file)


if __name__ == "__main__":
    main(sys.argv[1])
