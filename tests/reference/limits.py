"""Limits and deductibles by row, from the definitions. A row is at risk on (deductible, value]."""

import numpy as np
from scipy import optimize, stats


def at_risk(level, values, deductibles):
    return np.sum((deductibles < level) & (level <= values))


def product_limit(level, values, censored, deductibles):
    """The chance of passing ``level``."""
    events, counts = np.unique(values[~censored & (values <= level)], return_counts=True)
    return np.prod(1 - counts / np.array([at_risk(x, values, deductibles) for x in events]))


def greenwood(level, values, censored, deductibles):
    """The variance of the logarithm of that chance."""
    events, counts = np.unique(values[~censored & (values <= level)], return_counts=True)
    risk = np.array([at_risk(x, values, deductibles) for x in events])
    return np.sum(counts / (risk * (risk - counts)))


def cumulative_hazard(level, values, censored, deductibles):
    """With its variance, for values without ties."""
    risk = np.array(
        [at_risk(x, values, deductibles) for x in values[~censored & (values <= level)]]
    )
    return np.sum(1 / risk), np.sum(1 / risk**2)


def hill(threshold, values, censored, deductibles):
    above = values > threshold
    exposure = np.log(values[above] / np.maximum(threshold, deductibles[above]))
    return exposure.sum() / np.sum(above & ~censored)


def log_likelihood(gamma, scale, threshold, values, censored, deductibles):
    law, above = stats.genpareto(gamma, threshold, scale), values > threshold
    own = law.logpdf(values[above & ~censored]).sum() + law.logsf(values[above & censored]).sum()
    return own - law.logsf(np.maximum(threshold, deductibles[above])).sum()


def gpd(threshold, *rows):
    """Gamma, the scale and the log likelihood at its maximum."""
    found = optimize.minimize(
        lambda x: -log_likelihood(x[0], np.exp(x[1]), threshold, *rows),
        [0.5, np.log(threshold)],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-10},
    )
    return found.x[0], np.exp(found.x[1]), -found.fun


def profile(gamma, threshold, *rows):
    """The greatest log likelihood at this gamma."""
    around = np.log(threshold) + np.array([-4, 4])
    return -optimize.minimize_scalar(
        lambda x: -log_likelihood(gamma, np.exp(x), threshold, *rows), bounds=around
    ).fun
