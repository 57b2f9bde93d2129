"""The generalised Pareto law by maximum likelihood, its intervals, and the EQD selector."""

import numpy as np
from scipy import optimize, special, stats


def log_likelihood(y, gamma, scale):
    z = gamma * y / scale
    if not scale > 0 or gamma < -1 or z.min() < -1:
        return -np.inf
    if gamma == 0:
        return -len(y) * np.log(scale) - y.sum() / scale
    return -len(y) * np.log(scale) - special.xlog1py(1 + 1 / gamma, z).sum()


def best_scale(y, gamma):
    """For gamma > -1, the score in the scale has one root."""
    if gamma == -1:
        return y.max()
    wall = max(0, -gamma * y.max())

    def score(log_room):
        return (1 + gamma) * np.mean(y / (np.exp(log_room) + np.maximum(wall + gamma * y, 0))) - 1

    return wall + np.exp(optimize.brentq(score, np.log(y.min()) - 60, np.log(y.max()) + 5))


def profile(y, gamma):
    return log_likelihood(y, gamma, best_scale(y, gamma))


SHAPES = np.concatenate([np.linspace(-1, 1, 21), np.geomspace(1.2, 40, 20)]).round(6)


def greatest(function, grid):
    """Where a function is greatest, and its value there: each peak on the grid is polished."""
    heights = np.array([-np.inf, *map(function, grid), -np.inf])
    found = []
    for i in np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])):
        bounds = grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]
        peak = optimize.minimize_scalar(
            lambda x: -max(function(x), -1e100),
            bounds=bounds,
            method="bounded",
            options={"xatol": 1e-10},
        )
        found += [(heights[i + 1], grid[i]), (-peak.fun, peak.x)]
    return max(found)[::-1]


def fit(y):
    """Gamma and the scale."""
    gamma, _ = greatest(lambda gamma: profile(y, gamma), SHAPES)
    return gamma, best_scale(y, gamma)


def quantile(p, gamma, scale):
    """The excess that is passed with chance p."""
    return -scale * special.boxcox(p, -gamma)


def _ends(function, centre, limits, level):
    floor = function(centre) - stats.chi2.ppf(level, 1) / 2
    return [
        optimize.brentq(lambda x: max(function(x) - floor, -1e6), centre, limit)
        if function(limit) < floor
        else limit
        for limit in limits
    ]


def profile_gamma(y, level):
    return _ends(lambda gamma: profile(y, gamma), fit(y)[0], (-1, 40), level)


def profile_quantile(y, p, level):
    def of_log_quantile(x):
        def of_shape(gamma):
            return log_likelihood(y, gamma, np.exp(x) / quantile(p, gamma, 1))

        return greatest(of_shape, SHAPES)[1]

    centre = np.log(quantile(p, *fit(y)))
    return np.exp(_ends(of_log_quantile, centre, (centre - 10, centre + 30), level))


def covariance(y):
    """Of gamma and the scale: the inverse of the observed information, by differences."""
    best = np.array(fit(y))
    sizes = 2e-5 * np.array([1, best[1]])

    def second(a, b):
        signs = [(i, j) for i in (1, -1) for j in (1, -1)]
        return sum(i * j * log_likelihood(y, *(best + i * a + j * b)) for i, j in signs) / 4

    differences = np.array([[second(a, b) for a in np.diag(sizes)] for b in np.diag(sizes)])
    return np.linalg.inv(-differences / np.outer(sizes, sizes))


def textbook_quantile(y, n, p, level):
    """The delta method in gamma, the scale and the share of n that passes the threshold."""
    share = len(y) / n
    best, variances = np.array([*fit(y), share]), np.zeros((3, 3))
    variances[:2, :2], variances[2, 2] = covariance(y), share * (1 - share) / n

    def excess(at):
        return quantile(p / at[2], at[0], at[1])

    steps = np.diag(1e-6 * np.array([1, best[1], share]))
    gradient = np.array([(excess(best + h) - excess(best - h)) / (2 * h.sum()) for h in steps])
    return stats.norm.interval(level, excess(best), np.sqrt(gradient @ variances @ gradient))


def discrepancies(data, levels, resamples, counts):
    """The EQD of each candidate threshold. `counts(k, number)` draws a resample, largest first."""
    chances, found = np.arange(1, 501) / 501, {}
    for threshold in np.quantile(data, levels):
        y = np.sort(data[data > threshold])[::-1] - threshold
        if len(y) > 10:
            drawn = [np.repeat(y, counts(len(y), number)) for number in range(resamples)]
            found[threshold] = np.mean(
                [abs(quantile(1 - chances, *fit(z)) - np.quantile(z, chances)) for z in drawn]
            )
    return found
