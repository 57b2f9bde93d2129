"""The Pareto law beyond a threshold that k of n values pass."""

import numpy as np


def tail_quantile(p, threshold, gamma, k, n):
    return threshold * (k / (n * np.asarray(p, dtype=np.longdouble))) ** gamma


def tail_probability(x, threshold, gamma, k, n):
    return k / n * (np.asarray(x, dtype=np.longdouble) / threshold) ** (-1 / gamma)
