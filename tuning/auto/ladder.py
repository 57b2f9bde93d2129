"""The few dozen order statistics that the method looks at, and what their gaps observe."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import digamma, polygamma

Floats = NDArray[np.float64]

# The quantiles that the prior is fitted for, as -log(n p).
TARGETS = np.array([0, np.log(10), np.log(100)])


def ranks_of(size: int) -> NDArray[np.intp]:
    """Ascending from one. From rank to rank, the odds of the share above grow by half."""
    ranks, share = [], 0.9
    while (k := int(share * size)) >= 4:
        if not ranks or ranks[-1] - k >= 3:
            ranks.append(k)
        share /= share + 1.5 * (1 - share)
    return np.array([1, *ranks[::-1]])


def spread(descending: Floats, ranks: NDArray[np.intp]) -> Floats:
    """The values at these ranks, with equal ones spread over their rounding cell."""
    value, negated = descending[ranks - 1], -descending
    first, end = (np.searchsorted(negated, -value, side) for side in ("left", "right"))
    padded = np.r_[np.inf, descending, -np.inf]
    cell = np.minimum(padded[first] - value, value - padded[end + 1])
    depth = np.log(ranks / (first + 0.5)) / np.log((end + 0.5) / (first + 0.5))
    return value + np.where((end - first > 1) & np.isfinite(cell), cell * (0.5 - depth), 0)


class Bins(NamedTuple):
    """What depends on the size alone. Bin j lies between the ranks j and j + 1."""

    ranks: Any
    s: Any
    width: Any
    middle: Any
    scatter: Any
    noise: Any
    debias: Any
    # The variance of each rank's true s.
    doubt: Any

    @classmethod
    def of(cls, size: int) -> "Bins":
        ranks = ranks_of(size)
        s, doubt = digamma(size + 1) - digamma(ranks), polygamma(1, ranks) - polygamma(1, size + 1)
        width, scatter = -np.diff(s), -np.diff(doubt)
        count = width**2 / scatter
        debias = np.log(count) - digamma(count)
        return cls(ranks, s, width, s[1:] + width / 2, scatter, polygamma(1, count), debias, doubt)


def observations(rungs: Floats, bins: Bins) -> tuple[Floats, Floats]:
    """For each row of ``rungs``: each bin's log rate of growth, and the log of the factor between
    that and the rate of growth of log x, which is NaN unless the bin is positive."""
    gaps = -np.diff(rungs)
    rates = gaps / bins.width
    # A heap of equal values has a rate near zero, whose logarithm would outweigh all the rest.
    padded = np.pad(rates, ((0, 0), (1, 1)), constant_values=np.inf)
    floor = 0.15 * np.minimum(padded[:, 2:], padded[:, :-2])
    least = np.where(rates > 0, rates, np.inf).min(1, keepdims=True)
    low = np.where(rungs[:, 1:] > 0, rungs[:, 1:], np.nan)
    ratio = np.maximum(gaps / low, 1e-12)
    rates = np.maximum(np.maximum(rates, floor), least)
    return np.log(rates) + bins.debias, np.log(low * ratio / np.log1p(ratio))
