"""Whether exceedances come in clusters, and what that does to the variance of their count."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tailcut._intake.arrays import Floats

Places = NDArray[np.intp]

# A gap is short if it is 1, or so short that only this share of independent ones are.
_SHORT = (0.0, 0.03, 0.25)
BLOCKS = 25


def cluster_pvalue(hits: Places, ends: Places) -> float:
    """Test that `hits` lie at random within each series. The series end before `ends`.

    Given m hits among n places, a gap exceeds d with the chance C(n - d, m) / C(n, m), whatever the
    true rate. Gaps are negatively associated, so the binomial law is a cautious one for the number
    of short ones, but for within one of its mean, where Markov's bound takes over. Bonferroni's
    factor allows for trying several d.
    """
    series = np.searchsorted(ends, hits, "right")
    inner = series[1:] == series[:-1]
    if not inner.any():
        return math.nan
    gaps, owner = np.diff(hits)[inner], series[1:][inner]
    n, m = np.diff(ends, prepend=0), np.bincount(series, minlength=len(ends))
    left = n[series] - (np.arange(len(hits)) - (np.cumsum(m) - m)[series])
    pvalues: dict[bytes, float] = {}
    for share in _SHORT:
        d = np.maximum(np.floor(-math.log1p(-share) * n / np.maximum(m, 1)), 1)
        with np.errstate(divide="ignore"):
            logs = np.log1p(-np.minimum(d[series] / left, 1))
        chance = -np.expm1(np.bincount(series, logs, len(ends)))[owner].mean()
        short = int((gaps <= d[owner]).sum())
        if short >= (mean := len(gaps) * chance) + 1:
            tail = special.betainc(short, len(gaps) - short + 1, chance)
        else:
            tail = mean / short if short else 1.0
        pvalues[d[owner].tobytes()] = float(tail)
    return min(1.0, len(pvalues) * min(pvalues.values()))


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
