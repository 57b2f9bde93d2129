"""The selectors. A criterion is a dict from each allowed candidate to its value.

`t` is the number of times the largest value occurs.
"""

import math

import numpy as np

from . import paths


def argmin(criterion):
    """The smallest candidate among those with the least value."""
    return min(sorted(criterion), key=criterion.get)


def instability(e2, t=1, half_width=2):
    """The local variation of E² around each K, which K* minimises."""
    first = max(t + half_width, max(2, t) + 1)
    return {
        K: np.sum((e2[K - 1] - e2[K - 1 - half_width : K + half_width]) ** 2)
        for K in range(first, len(e2) - half_width + 1)
    }


def samsee_criterion(h, v, K, t=1, rho=-1.0):
    """The estimated mean squared error of the Hill estimator at each k below K."""
    gamma = 2 * v[K - 1] - h[K - 1]
    b = paths.bias(h, K)
    criterion = {}
    for k in range(max(2, t), K):
        c = np.longdouble(k) / K
        factor = (1 - rho) * (1 / c - 1) / np.expm1(rho * np.log(c))
        criterion[k] = gamma**2 / k + (factor * b[k - 1]) ** 2
    return criterion


def samsee(x, rho=-1.0, half_width=2):
    """K* and k."""
    h, v, t = paths.hill(x), paths.de_vries(x), paths.top_count(x)
    K = argmin(instability(paths.deviation(h, v, rho), t, half_width))
    return K, argmin(samsee_criterion(h, v, K, t, rho))


def ihs_bias(x):
    """A statistic that is positive when the Hill estimator's bias is: T_k at k = 0.9 m."""
    k = min(max(math.floor(0.9 * len(x)), paths.top_count(x)), len(x) - 1)
    return paths.lewis(x, k)


def ihs_criterion(h, sign, t=1):
    curve = paths.ihs(h, sign)
    return {k: curve[k - 1] for k in range(max(2, t), len(h) + 1)}
