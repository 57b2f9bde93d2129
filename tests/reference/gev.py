"""The generalised extreme value law in its textbook terms, by general optimisers."""

import math

import numpy as np
from scipy import optimize, special


def log_likelihood(x, location, scale, gamma):
    w = 1 + gamma * (x - location) / scale
    if scale <= 0 or gamma < -1 or w.min() <= 0:
        return -1e30
    s = np.log(w) / gamma
    return -len(x) * math.log(scale) - ((1 + gamma) * s + np.exp(-s)).sum()


def level(p, location, scale, gamma):
    return location + scale * ((-math.log1p(-p)) ** -gamma - 1) / gamma


def highest(function, start):
    """Nelder and Mead's search, started again where it stopped."""
    for _ in range(2):
        options = {"xatol": 1e-7, "fatol": 1e-9, "maxfev": 3000}
        found = optimize.minimize(
            lambda at: -function(*at), start, method="Nelder-Mead", options=options
        )
        start = found.x
    return found.x, -found.fun


def by_likelihood(x):
    return highest(lambda *law: log_likelihood(x, *law), [np.median(x), 2 * x.std(), 0.05])


def profile_of_level(x, p, value):
    """The greatest log likelihood among the laws that pass ``value`` with the chance ``p``."""

    def height(scale, gamma):
        return log_likelihood(x, value - level(p, 0, scale, gamma), scale, gamma)

    return max(highest(height, [3 * x.std(), gamma])[1] for gamma in (-0.3, 0.02, 0.4))


def profile_of_gamma(x, gamma):
    return highest(lambda *law: log_likelihood(x, *law, gamma), [np.median(x), 3 * np.ptp(x)])[1]


def errors(function, at, step=1e-4):
    """From the curvature of a log likelihood at its peak, by differences."""
    moves = step * np.eye(len(at))
    corners = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    curvature = [
        [sum(i * j * function(*(at + i * a + j * b)) for i, j in corners) for b in moves]
        for a in moves
    ]
    return np.sqrt(np.diag(np.linalg.inv(-np.array(curvature) / (4 * step**2))))


def by_l_moments(x):
    """L-moments as means over all pairs and triples."""
    x, n = np.sort(x), len(x)
    i, j, k = np.indices((n, n, n))
    spread = np.abs(x[:, None] - x).sum() / (2 * n * (n - 1))
    skewness = (x[k] - 2 * x[j] + x[i])[(i < j) & (j < k)].mean() / 3 / spread
    gamma = optimize.brentq(lambda g: 2 * (3**g - 1) / (2**g - 1) - 3 - skewness, -9, 1, xtol=1e-14)
    scale = spread * gamma / ((2**gamma - 1) * special.gamma(1 - gamma))
    return x.mean() - scale * (special.gamma(1 - gamma) - 1) / gamma, scale, gamma
