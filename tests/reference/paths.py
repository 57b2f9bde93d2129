"""Estimators as functions of k. `x` is the output of `descending`, `h` and `v` are paths."""

import numpy as np


def descending(data):
    """The positive values, largest first."""
    data = np.asarray(data, dtype=np.float64)
    return np.sort(data[data > 0])[::-1].astype(np.longdouble)


def top_count(x):
    """How many times the largest value occurs."""
    return int(np.sum(x == x[0]))


def log_ratio(a, b):
    """log(a/b) for a >= b, to full relative precision even for neighbouring floats."""
    return np.log1p((a - b) / b)


def counts(size):
    """1, 2, ..., size."""
    return np.arange(1, size + 1).astype(np.longdouble)


def moment(x, power):
    """The mean power of the log-excesses over the (k+1)-th largest value."""
    return np.array([np.mean(log_ratio(x[:k], x[k]) ** power) for k in range(1, len(x))])


def hill(x):
    return moment(x, 1)


def de_vries(x):
    """M/(2H), and 0 where H is 0."""
    h = hill(x)
    return np.divide(moment(x, 2), 2 * h, out=np.zeros_like(h), where=h > 0)


def jackknife(x):
    return 2 * de_vries(x) - hill(x)


def lewis(x, k):
    """T_k, the slope statistic of the first k scaled log-spacings."""
    i = counts(k)
    return np.mean((i / (k + 1) - 0.5) * i * log_ratio(x[:k], x[1 : k + 1]))


def lower_mean(h):
    """The mean of H_1 ... H_k."""
    return np.array([np.mean(h[:k]) for k in range(1, len(h) + 1)])


def upper_mean(h, K):
    """The mean of H_k ... H_K, for k = 1 ... K."""
    return (np.cumsum(h[:K][::-1]) / counts(K))[::-1]


def bias(h, K):
    return upper_mean(h, K) - np.mean(h[:K])


def delta(K, rho):
    """δ_ρ(c) = (c^ρ − 1)/(−ρ(1/c − 1)) at c = k/K, for k = 1 ... K; its limit at c = 1 is 1."""
    c = counts(K - 1) / K
    return np.append(np.expm1(rho * np.log(c)) / (-rho * (1 / c - 1)), 1)


def deviation(h, v, rho=-1.0):
    """E²(K), the mean over k <= K of (V_k + b_{K,k}/δ_ρ(k/K) − H_k)²."""
    return np.array(
        [np.mean((v[:K] + bias(h, K) / delta(K, rho) - h[:K]) ** 2) for K in range(1, len(h) + 1)]
    )


def ihs(h, sign):
    """(4 − k)/(2kH) for a "positive" bias, (4 + k)/(2kH) for a "negative"; inf where H is 0."""
    k = counts(len(h))
    top = {"positive": 4 - k, "negative": 4 + k}[sign]
    return np.divide(top, 2 * k * h, out=np.full_like(h, np.inf), where=h > 0)
