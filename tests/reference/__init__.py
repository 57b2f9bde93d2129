"""The formulas in plain NumPy, slow and obvious. Nothing here imports tailcut.

The arithmetic is in `numpy.longdouble`, and element k-1 of a path belongs to k.
"""

from .paths import (
    bias,
    de_vries,
    delta,
    descending,
    deviation,
    hill,
    ihs,
    jackknife,
    lewis,
    lower_mean,
    top_count,
    upper_mean,
)
from .selectors import argmin, ihs_bias, ihs_criterion, instability, samsee, samsee_criterion
from .tail import tail_probability, tail_quantile

__all__ = [
    "argmin",
    "bias",
    "de_vries",
    "delta",
    "descending",
    "deviation",
    "hill",
    "ihs",
    "ihs_bias",
    "ihs_criterion",
    "instability",
    "jackknife",
    "lewis",
    "lower_mean",
    "samsee",
    "samsee_criterion",
    "tail_probability",
    "tail_quantile",
    "top_count",
    "upper_mean",
]
