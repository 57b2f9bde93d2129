"""Whether extremes come in bursts, which the theory does not allow for."""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut._checks import Tail
from tailcut._intake.arrays import Data, Floats, column
from tailcut._intake.covariate import numbers_or_dates
from tailcut._results.fit import TailFit
from tailcut.errors import DataError

_SHARE = 0.05
_LEAST_EXTREMES = 20


def clustering(values: Floats, times: NDArray[Any], tail: Tail) -> str | None:
    """The doubt, if the top 5% have an extremal index clearly below one.

    The index is the intervals estimator of Ferro and Segers (2003), whose standard error is about
    one over the root of the number of extremes.
    """
    known = ~(np.isnan(values) | np.isnan(times))
    oriented, times = (-values if tail == "lower" else values)[known], times[known]
    count = int(_SHARE * len(times))
    if count < _LEAST_EXTREMES:
        return None
    when = np.sort(times[oriented > np.partition(oriented, -count - 1)[-count - 1]])
    if len(when) < _LEAST_EXTREMES:
        return None
    times.sort()
    start, end = np.searchsorted(times, when, "left"), np.searchsorted(times, when, "right")
    # Rows of one date have no order in time, and files often sort them by size.
    places = np.sort(np.random.default_rng(0).integers(start, end))
    waits = np.maximum(np.diff(places) - 1.0, 0)
    spread = float(np.mean(waits * (waits - 1)))
    index = 2 * float(waits.mean()) ** 2 / spread if spread else 1 / len(when)
    if index >= min(0.8, 1 - 3 / math.sqrt(len(when))):
        return None
    return (
        f"The extremes are clustered in time (extremal index {index:.2g}, where independent values "
        "give 1), so intervals are too narrow and return levels too extreme. Keep one value a "
        "burst, such as daily maxima, or remove any trend in scale."
    )


def with_clustering(fit: TailFit, data: Data, times: Data) -> TailFit:
    values, moments = column(data), numbers_or_dates(times)
    if len(moments) != len(values):
        raise DataError(f"there are {len(values):,} values but {len(moments):,} times")
    doubt = clustering(values, moments, fit.tail)
    return dataclasses.replace(fit, warnings=(*fit.warnings, doubt)) if doubt else fit
