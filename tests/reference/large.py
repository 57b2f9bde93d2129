"""The same definitions, arranged so that large samples without ties are affordable.

Every E²(K) is still its own sum of K squares. The tests hold this module to `paths`.
"""

import numpy as np

from .paths import bias, counts


def hill_and_de_vries(x):
    """Both paths from running sums of the logs and of their squares."""
    logs = np.log(x / x[0])
    k = counts(len(x) - 1)
    first = np.cumsum(logs[:-1]) / k
    second = np.cumsum(logs[:-1] ** 2) / k
    h = first - logs[1:]
    return h, (second - first**2 + h**2) / (2 * h)


def deviation_at(h, v, points, rho):
    """E² in extended precision at the given K only, as a dict."""
    k = counts(max(points))
    # Long powers are slow, so (k/K)^ρ is a quotient of entries in one table.
    power = None if rho == -1 else np.exp(rho * np.log(k))
    gap = v - h
    e2 = {}
    for K in points:
        term = bias(h, K)
        if power is not None:
            below = k[: K - 1]
            term[:-1] *= (K - below) * (-rho * power[K - 1])
            term[:-1] /= below * (power[: K - 1] - power[K - 1])
        term += gap[:K]
        e2[K] = np.mean(np.square(term, out=term))
    return e2


def deviation(h, v):
    """E² at ρ = −1 for every K, in O(n²) double-precision operations."""
    # A constant added to H leaves the bias unchanged, and centring keeps the totals small.
    total = np.append(0, np.cumsum(h - np.mean(h))).astype(np.float64)
    gap = (v - h).astype(np.float64)
    lengths = np.arange(len(h), 0, -1.0)
    e2, buffer = np.empty(len(h)), np.empty(len(h))
    for K in range(1, len(h) + 1):
        term = np.subtract(total[K], total[:K], out=buffer[:K])
        term /= lengths[-K:]
        term -= total[K] / K
        term += gap[:K]
        e2[K - 1] = np.square(term, out=term).sum() / K
    return e2
