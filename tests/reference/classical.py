"""The deterministic selectors of the literature, and the estimator of ρ.

`x` is the output of `descending`, `h` its Hill path and `t` the count of its largest value.
A rule that cannot decide returns None. A formula's k is returned before rounding.
"""

import math
from fractions import Fraction

import numpy as np

from .paths import counts, lewis, log_ratio


def scaled_spacings(x):
    """Z_i = i log(x_i / x_{i+1})."""
    return counts(len(x) - 1) * log_ratio(x[:-1], x[1:])


def rho_indices(j, ratio=0.6):
    """⌊λ²j⌋, ⌊λj⌋ and j, with λ taken as the decimal that was written."""
    return [math.floor(Fraction(str(ratio)) ** power * j) for power in (2, 1, 0)]


def rho_hat(h, j, ratio=0.6):
    early, middle, late = (h[k - 1] for k in rho_indices(j, ratio))
    with np.errstate(divide="ignore", invalid="ignore"):
        rho = -np.log(abs((early - middle) / (middle - late))) / math.log(ratio)
    return float(np.clip(rho, -4, -0.25))


def guillou_hall_statistic(x, h, t=1, window="centred"):
    """Q_k for each k whose window fits in the sample."""
    z, g = scaled_spacings(x), np.zeros_like(h)
    for k in range(t, len(x)):
        g[k - 1] = np.sqrt(np.longdouble(3) / k**3) * np.sum((k - 2 * counts(k) + 1) * z[:k])
        g[k - 1] /= h[k - 1]
    q = {}
    for k in range(max(2, t), len(x)):
        first, last = k if window == "forward" else k - k // 2, k + k // 2
        if last <= len(h):
            q[k] = np.sqrt(np.mean(g[first - 1 : last] ** 2))
    return q


def guillou_hall(q, critical=1.25):
    """The k from which Q stays at or above the critical value, having once been below it."""
    below = [k for k in q if q[k] < critical]
    return max(below) + 1 if below and max(below) < max(q) else None


def stopping_time(h, r, first):
    """The first k at which some earlier Hill estimate lies more than r/√i from H_k."""
    roots = np.sqrt(counts(len(h)))
    for k in range(first, len(h) + 1):
        if np.max(roots[first - 1 : k] * abs(h[first - 1 : k] - h[k - 1])) > r:
            return k
    return None


def drees_kaufmann(h, t=1, rho=-1.0):
    m, xi, a = len(h) + 1, np.longdouble(7) / 10, np.longdouble(-rho)
    pilot = h[min(max(math.isqrt(4 * m), t), m - 1) - 1]
    r = 2.5 * pilot * np.longdouble(m) ** 0.25
    for _ in range(50):
        wide = stopping_time(h, r, max(2, t))
        narrow = wide and stopping_time(h, r**xi, max(2, t))
        if narrow:
            scale = np.exp(-np.log1p(2 * a) / a) * (2 * a * pilot**2) ** (1 / (2 * a + 1))
            return scale * (narrow / wide**xi) ** (1 / (1 - xi))
        r *= 0.9
    return None


def goegebeur_criterion(x, h, t=1, rho=-1.0):
    factor = 2 * (2 - rho) / abs(rho)
    return {k: 1 / k + (factor * lewis(x, k) / h[k - 1]) ** 2 for k in range(max(2, t), len(x))}


def beirlant_estimates(x, h, t=1, rho=-1.0):
    """The estimate of the best k from each k₀; infinite where the regression finds no bias."""
    z, rho, found = scaled_spacings(x), x.dtype.type(rho), []
    logs = np.log(counts(len(x)).astype(x.dtype))
    for k in range(max(3, t), len(x) // 2 + 1):
        # (i/(k+1))^−ρ − 1/(1−ρ), with the 1 that both terms are near for a small ρ taken out.
        weights = np.expm1(-rho * (logs[:k] - logs[k])) - rho / (1 - rho)
        b = (1 - rho) ** 2 * (1 - 2 * rho) / rho**2 * np.mean(weights * z[:k])
        gamma = h[k - 1] - b / (1 - rho)
        with np.errstate(divide="ignore"):
            power = gamma**2 * (1 - rho) ** 2 * np.longdouble(k) ** (-2 * rho) / (-2 * rho * b**2)
        found.append(power ** (1 / (1 - 2 * rho)))
    return found


def beirlant(x, h, t=1, rho=-1.0):
    estimates = beirlant_estimates(x, h, t, rho)
    return np.median(estimates) if estimates else None


def reiss_thomas_criterion(h, t=1, k_min=10):
    return {
        k: np.mean(abs(h[t - 1 : k] - np.median(h[t - 1 : k])))
        for k in range(k_min + t - 1, len(h) + 1)
    }


def pareto_exponent(tail):
    """The maximum-likelihood survival exponent of values whose last is x_min."""
    return len(tail) / np.sum(log_ratio(tail, tail[-1]))


def clauset_criterion(x, distance="ks"):
    """The distance of each candidate x_min, keyed by k: the count at or above it, less one."""
    # The empirical survival function just below each value, and at it, as counts.
    at_least, above = (np.searchsorted(-x, -x, side) for side in ("right", "left"))
    steps = (at_least, above) if distance == "ks" else (at_least,)
    criterion = {}
    for x_min in np.unique(x)[:-1]:
        tail = x[x >= x_min]
        n = len(tail)
        law = np.exp(-pareto_exponent(tail) * log_ratio(tail, x_min))
        criterion[n - 1] = max(np.max(abs(step[:n] / n - law)) for step in steps)
    return criterion
