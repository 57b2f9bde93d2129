"""The double bootstrap on given draws. `t` is the count of the largest value."""

import math

import numpy as np

from .paths import log_ratio


def bootstrap_curve(x, draws):
    """Q(k), the mean of (M_k − 2H_k²)². Each draw says how often it takes each value of `x`."""
    squares = []
    for taken in draws:
        y = np.repeat(x, taken)
        excesses = [log_ratio(y[:k], y[k]) for k in range(1, len(y))]
        moments = [((e**2).mean(), 2 * e.mean() ** 2) for e in excesses]
        # Ties can make the two equal, and extended precision rounds too.
        squares.append([(a - b) ** 2 * (abs(a - b) > 1e-15 * a) for a, b in moments])
    return np.mean(squares, axis=0)


def first_least(criterion):
    """The first key with the least value. Ties can make several equal, but for rounding."""
    least = min(criterion.values())
    return min(key for key, value in criterion.items() if value <= least * (1 + 1e-10))


def bootstrap_sizes(m, n1=None):
    """The pairs (n₁, n₂) that are large enough to try."""
    exponents = [e / 100 for e in range(75, 94, 3)] if n1 == "search" else [0.9]
    firsts = [n1] if isinstance(n1, int) else [math.floor(m**e) for e in exponents]
    return [(n, n * n // m) for n in firsts if m >= 20 and n < m and n * n // m >= 8]


def _lowest(size, m, t):
    return max(math.isqrt(size), -(-2 * (t - 1) * size // m))


def first_criterion(q, m, t=1):
    """The candidates for k₁, from the curve at size n₁."""
    return {k: q[k - 1] for k in range(_lowest(len(q) + 1, m, t), len(q) + 1)}


def second_criterion(q, n1, k1, m, t=1):
    """The candidates for k₂, from the curve at size n₂."""
    n2 = len(q) + 1
    first = min(max(_lowest(n2, m, t), -(-k1 * n2 // n1)), n2 - 1)
    return {k: q[k - 1] for k in range(first, min(k1, n2 - 1) + 1)}


def extrapolated(n1, k1, k2):
    """The k for the whole sample, before rounding."""
    log_n, log_k = math.log(n1), math.log(k1)
    return k1**2 / k2 * (log_k / (2 * log_n - log_k)) ** (2 * (log_n - log_k) / log_n)
