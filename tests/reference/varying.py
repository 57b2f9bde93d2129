"""An index that varies with a covariate: two estimators, and the test that it does not."""

import numpy as np
from scipy import stats

from .paths import descending, log_ratio
from .selectors import samsee


def window(data, covariate, centre, reach):
    """The valid values whose covariate is within `reach` of `centre`."""
    return data[(abs(covariate - centre) <= reach) & ~np.isnan(data)]


def _mean_excess(values, k):
    x = descending(values)
    return np.sum(np.maximum(np.log(x / x[k]), 0)) / k


def local_threshold(values):
    """SAMSEE's k in one window, and the estimate there."""
    _, k = samsee(descending(values))
    return k, _mean_excess(values, k)


def de_haan_zhou(values, k, n):
    """One window's share of a k that is meant for n values, and the estimate there."""
    share = k * len(values) // n
    return share, _mean_excess(values, share)


def constancy(ordered, k, blocks=4):
    """The statistic, its p-value and each block's estimate, for a k that `blocks` divides."""
    threshold = descending(ordered)[k]
    excesses = log_ratio(ordered[ordered > threshold], threshold)
    gammas = excesses.reshape(blocks, k // blocks).mean(axis=1)
    statistic = float(k / blocks * np.sum((gammas / excesses.mean() - 1) ** 2))
    return statistic, stats.chi2.sf(statistic, blocks - 1), gammas.astype(np.float64)
