"""Extremes in time: the extremal index, events, and what clusters do to a variance."""

import math

import numpy as np
from scipy import stats


def gaps(x, u):
    return np.diff(np.flatnonzero(x > u))


def intervals(x, u):
    """Ferro and Segers (2003)."""
    t = gaps(x, u)
    if t.max() <= 2:
        return min(2 * t.sum() ** 2 / (len(t) * (t**2).sum()), 1)
    return min(2 * (t - 1).sum() ** 2 / (len(t) * ((t - 1) * (t - 2)).sum()), 1)


def run_length(x, u, theta):
    """The C-th largest gap, or zero where every exceedance is an event."""
    t = sorted(gaps(x, u), reverse=True)
    c = math.floor(theta * (len(t) + 1)) + 1
    return t[c - 1] if c <= len(t) else 0


def k_gaps(x, u, k):
    """Süveges and Davison (2010): theta and its standard error."""
    s = np.maximum(gaps(x, u) - k, 0)
    n0, n1 = np.sum(s == 0), np.sum(s > 0)
    a = np.mean(x > u) * s.sum()
    b = n0 + 2 * n1 + a
    theta = min((b - math.sqrt(max(b**2 - 8 * n1 * a, 0))) / (2 * a), 1)
    return theta, ((n0 / (1 - theta) ** 2 if n0 else 0) + 2 * n1 / theta**2) ** -0.5


def events(x, times, u, run):
    """For each event, the positions of its start, its first peak and its end, and its size."""
    at = np.flatnonzero(x > u)
    groups = np.split(at, np.flatnonzero(np.diff(times[at]) > run) + 1)
    return [[g[0], g[np.argmax(x[g])], g[-1], len(g)] for g in groups if len(g)]


def block_factor(terms, block):
    """The variance of the sums over every block, over that in a random order."""
    n = len(terms)
    sums = np.array([terms[i : i + block].sum() for i in range(n - block + 1)])
    return np.mean(sums**2) / (block * (1 - block / n) * np.mean(terms**2))


def factors_at(x, u, parts):
    """For the shape and for the count, from the values beyond u."""
    beyond, block = x > u, math.isqrt(len(x))
    at = np.flatnonzero(beyond)
    scores = np.zeros(len(x))
    scores[at] = np.log(len(at) / (stats.rankdata(-x[at]) - 0.5))
    size = math.ceil(len(at) / parts)
    for start in range(0, len(at), size):
        scores[at[start : start + size]] -= scores[at[start : start + size]].mean()
    shape = block_factor(scores, block) if np.ptp(scores) > 1e-9 else 1.0
    return shape, block_factor(beyond - beyond.mean(), block)


def variance_factors(x, parts=1):
    """The two factors as a fit uses them: from two levels, and only where significant."""
    x = x[~np.isnan(x)]
    n, descending = len(x), np.sort(x)[::-1]
    bar = 1 + 2.5 * math.sqrt(4 * math.isqrt(n) / (3 * n))
    found = [
        [factor if factor > bar else 1.0 for factor in factors_at(x, descending[n // share], parts)]
        for share, least in [(10, 15), (50, 100)]
        if np.sum(x > descending[n // share]) >= least
    ]
    return (max(shape for shape, _ in found), found[-1][1]) if found else (1.0, 1.0)


def peaks(x, window, floor):
    """The values above the floor that pass all before them in the window, and none after."""
    return [
        value
        for i, value in enumerate(x)
        if value > floor
        and all(value > other for other in x[max(i - window, 0) : i])
        and all(value >= other for other in x[i + 1 : i + 1 + window])
    ]
