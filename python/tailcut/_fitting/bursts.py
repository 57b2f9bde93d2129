"""What clusters of exceedances do to the variance of their count, and so to its test."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tailcut._intake.arrays import Floats

Places = NDArray[np.intp]

BLOCKS = 25


def dispersion(hits: Places, n: int) -> float:
    """The variance of the count in equal blocks, over that of independent hits. At least 1."""
    if not 0 < len(hits) < n or n < 2 * BLOCKS:
        return 1.0
    counts = np.bincount(hits * BLOCKS // n, minlength=BLOCKS)
    return max(1.0, float(counts.var(ddof=1) / counts.mean() / (1 - len(hits) / n)))


def two_sided(observed: Places, n: Places, chance: Floats, factor: float | None = None) -> Floats:
    """Twice the smaller tail of the binomial law, which is exact.

    With a `factor` from `dispersion`, so many values count as one, and Student's law allows for the
    error in that factor.
    """
    k, rest = observed / (factor or 1), (n - observed) / (factor or 1)
    with np.errstate(invalid="ignore"):
        above = np.where(k > 0, special.betainc(k, rest + 1, chance), 1)
        below = np.where(rest > 0, special.betainc(rest, k + 1, 1 - chance), 1)
    tail = np.minimum(np.minimum(above, below), 0.5)
    if factor is not None:
        tail = special.stdtr(BLOCKS - 1, special.ndtri(np.maximum(tail, 1e-300)))
    return np.asarray(2 * tail)
