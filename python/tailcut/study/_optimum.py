"""The best fixed k, which the methods are measured against."""

import math

import numpy as np

from tailcut import _checks, _core
from tailcut.errors import DataError
from tailcut.study._draws import blocks, generator
from tailcut.study._laws.catalogue import resolve
from tailcut.study._laws.distributions import Distribution, heavy_gamma
from tailcut.study._progress import Meter, Progress

_REPLICATES, _SAMPLES = 20, 1000
# The paper's largest n. Beyond it, the default counts shrink so that the work stays the same.
_FULL_UP_TO = 5000
_LEAST_SAMPLES = 50


def counts(
    n: int, replicates: int | None, samples: int | None, scale: float = 1.0
) -> tuple[int, int]:
    """The replicates and the samples in each: as given, or the defaults times ``scale`` in all."""
    shrink = math.sqrt(scale * min(1, _FULL_UP_TO / n))
    if replicates is None:
        replicates = max(1, round(_REPLICATES * shrink))
    if samples is None:
        samples = max(_LEAST_SAMPLES, round(_SAMPLES * shrink))
    return _checks.count("replicates", replicates, 1), _checks.count("samples", samples, 1)


def k_opt(
    distribution: str | Distribution,
    n: int,
    *,
    replicates: int | None = None,
    samples: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> int:
    """Find by simulation the k at which the Hill estimator has the least mean square error.

    Each replicate is a batch of samples, and gives the k with the least mean square error over that
    batch. The result is the rounded mean of those k.

    Parameters
    ----------
    distribution : str or Distribution
    n : int
        The size of a sample.
    replicates, samples : int, optional
        By default 20 replicates of 1000 samples. Beyond n = 5000 both shrink as 1 / √n, to no
        less than one replicate of 50.
    seed, progress
        As for `run`. These samples are independent of those that `run` judges the methods on.
    """
    law, n = resolve(distribution), _checks.count("n", n, 2)
    gamma = heavy_gamma(law)
    replicates, samples = counts(n, replicates, samples)
    rng = generator(_checks.whole("seed", seed, 0), "k_opt", law.name, n)
    meter = Meter(progress, replicates * samples)
    minimisers = []
    for _ in range(replicates):
        squares = np.zeros(n - 1)
        for block in blocks(law, rng, n, samples):
            errors = _core.hill_paths(block)
            errors -= gamma
            # A path ends in NaN, which rules out the k that some sample lacks.
            squares += np.square(errors, out=errors).sum(axis=0)
            meter.advance(len(block), f"{law.name}, n = {n}: k_opt")
        if np.isnan(squares[0]):
            raise DataError(f"a sample of {law.name!r} has under two positive values; raise n")
        minimisers.append(int(np.nanargmin(squares)) + 1)
    return round(sum(minimisers) / replicates)
