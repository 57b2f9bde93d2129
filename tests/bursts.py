"""Synthetic series whose extremes cluster."""

import numpy as np


def bursts(n, theta, seed=0):
    """A max-autoregressive series with this extremal index, and P(X <= x) = exp(-1 / x²)."""
    noise = 1 / np.random.default_rng(seed).standard_exponential(n)
    if theta == 1:
        return np.sqrt(noise)
    # Y_t = max((1 - θ) Y_{t-1}, θ Z_t) is a running maximum of logarithms, less a slope.
    logs, slope = np.log(theta * noise), np.log(1 - theta) * np.arange(n)
    logs[0] = np.log(noise[0])
    return np.exp((np.maximum.accumulate(logs - slope) + slope) / 2)


def days(n, first="2000-01-01"):
    return np.datetime64(first) + np.arange(n)
