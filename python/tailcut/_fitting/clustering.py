"""Whether extremes come in bursts, which a quantile for single values does not show."""

import math

import numpy as np

from tailcut import _core
from tailcut._checks import Tail
from tailcut._intake.arrays import Floats
from tailcut.errors import DataError

_SHARE = 0.05
_LEAST_EXTREMES = 20


def clustering(in_time: Floats, tail: Tail) -> str | None:
    """The doubt, if the top 5% have an extremal index clearly below one.

    Its standard error is about one over the root of the number of extremes.
    """
    values, lower = in_time[~np.isnan(in_time)], tail == "lower"
    if (count := int(_SHARE * len(values))) < _LEAST_EXTREMES:
        return None
    threshold = _core.level(values, lower, count)
    try:
        index, _, count, run = _core.extremal_index(values, lower, threshold, None)
    except DataError:
        return None
    # One unbroken run has no gap for the estimator to go by.
    if not run and len(_core.events(values, None, lower, threshold, 2)) == 1:
        index = 1 / count
    if count < _LEAST_EXTREMES or index >= min(0.8, 1 - 3 / math.sqrt(count)):
        return None
    return (
        f"The extremes are clustered in time (extremal index {index:.2g}, where independent values "
        "give 1). The intervals allow for that, but quantiles count single values and not bursts: "
        "for return levels use fit_series, or the command levels. A trend in scale looks the same."
    )
