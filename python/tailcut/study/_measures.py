"""How good a method's estimates are, and how well the simulation knows it."""

import math

import numpy as np

from tailcut._intake.arrays import Floats
from tailcut.study._estimates import Estimates


def mean_with_error(values: Floats) -> tuple[float, float]:
    """The mean and its standard error, each NaN if there are too few values."""
    count = len(values)
    mean = float(values.mean()) if count else math.nan
    return mean, float(values.std(ddof=1)) / math.sqrt(count) if count > 1 else math.nan


def efficiency(errors: Floats, optimal: Floats) -> tuple[float, float]:
    """The ratio of two root mean squares on the same samples, and its standard error.

    With a and b the squared errors and A and B their means, the delta method gives the logarithm
    of √(A / B) the variance of the mean of (a / A - b / B) / 2.
    """
    if not len(errors):
        return math.nan, math.nan
    with np.errstate(all="ignore"):
        a, b = errors**2, optimal**2
        ratio = float(np.sqrt(a.mean() / b.mean()))
        return ratio, ratio * mean_with_error(a / a.mean() - b / b.mean())[1] / 2


def measure(
    found: Estimates, optimal: Estimates, gamma: float, quantile: float
) -> dict[str, float]:
    """The measures of one cell, over the samples on which the method decided."""
    decided = found.k > 0
    errors = found.gamma[decided] - gamma
    bias, bias_se = mean_with_error(errors)
    rmse, rmse_se = efficiency(errors, np.ones_like(errors))
    eff_gamma, eff_gamma_se = efficiency(errors, optimal.gamma[decided] - gamma)
    # Relative errors have the same ratio, and their squares overflow later.
    eff_q, eff_q_se = efficiency(
        found.quantile[decided] / quantile - 1, optimal.quantile[decided] / quantile - 1
    )
    return {
        "median_k": float(np.median(found.k[decided])) if decided.any() else math.nan,
        "mean": gamma + bias,
        "bias": bias,
        "bias_se": bias_se,
        "rmse": rmse,
        "rmse_se": rmse_se,
        "eff_gamma": eff_gamma,
        "eff_gamma_se": eff_gamma_se,
        "eff_q": eff_q,
        "eff_q_se": eff_q_se,
        "undecided": int(np.count_nonzero(~decided)),
    }


def coverage(found: Estimates, gamma: float, quantile: float) -> dict[str, float]:
    """How often the intervals hold the truth, and their median half-width over the RMSE."""
    decided = found.k > 0
    ends = np.empty((0, 5)) if found.intervals is None else found.intervals[decided]
    measures: dict[str, float] = {}
    for name, truth, low, high, estimates in (
        ("gamma", gamma, ends[:, 0], ends[:, 1], found.gamma[decided]),
        ("q", quantile, ends[:, 2], ends[:, 3], ends[:, 4]),
    ):
        share, share_se = mean_with_error(((low <= truth) & (truth <= high)).astype(float))
        width = math.nan
        if len(ends):
            rmse = np.sqrt(np.mean((estimates / truth - 1) ** 2))
            width = float(np.median(high - low) / (2 * truth * rmse))
        measures |= {f"cover_{name}": share, f"cover_{name}_se": share_se, f"width_{name}": width}
    return measures
