"""The main entry point."""

import dataclasses
import warnings

from tailcut import _checks
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._compat import public
from tailcut._fitting.clustering import clustering
from tailcut._intake.arrays import Data
from tailcut._intake.sample import Source, as_sample
from tailcut._intake.times.timeline import taken_with_limits
from tailcut._results.fit import TailFit, fit_sample
from tailcut.errors import TailWarning
from tailcut.methods import Method, resolve


@public
def fit(
    data: Source,
    method: str | Method = "samsee",
    *,
    tail: Tail | None = None,
    k_max: int | None = None,
    ties: Ties = "auto",
    nan_policy: NanPolicy = "omit",
    times: Data | None = None,
    counts: Data | None = None,
    limits: Data | None = None,
    censored: Data | None = None,
    deductibles: Data | None = None,
    second_opinion: bool | None = None,
) -> TailFit:
    """Find where the tail begins, and fit a law beyond that point.

    Parameters
    ----------
    data : array_like, Sample, TailSummary or Dask collection
        One series of numbers. NaN, None, nulls and masked entries count as missing, and
        durations are taken in seconds. A Dask array or series needs ``k_max``.
    method : str or tailcut.methods.Method
        A name, or an instance that holds the method's settings. The default assumes a power law
        from zero; "auto" fits a tail of any weight, and "gev" the law of maxima.
    tail : {"upper", "lower"}, optional
        The upper tail by default, or the one that a sample or summary holds. With "lower", values
        go in and come out in their own sign.
    k_max : int, optional
        Look at no more than this many exceedances, so that only they need ordering.
    ties : {"auto", "keep", "spread"}
        "auto" treats a pile at the maximum as censored, and spreads values that are coarsely
        rounded over their rounding cells. "keep" takes equal values as they are, and "spread"
        always spreads them.
    nan_policy : {"omit", "raise"}
        Whether missing values are skipped and counted, or are an error.
    times : array_like, optional
        When each value occurred, so that the intervals allow for extremes that come in clusters.
        A pandas series with a time index, or an xarray array with a time coordinate, brings its
        own.
    counts : array_like, optional
        How many times each value occurs. A total above 50 million needs ``k_max``.
    limits : array_like or float, optional
        Where each value was cut off, such as a policy limit or a timeout; a missing one means
        none. A value equal to its limit is censored: the true one is at least as extreme. The fit
        describes the values as they would be without limits.
    censored : array_like of bool, optional
        Which values were cut off, where the limits themselves are not at hand.
    deductibles : array_like or float, optional
        The level that each value had to pass to be reported; a missing one means none. Values and
        limits are from the ground up, and the fit describes the values beyond the least
        deductible. These three keywords do not go with "averaged", "eqd", "gev" or ``k_max``.
    second_opinion : bool, optional
        Whether to hold a power-law fit against "auto", and warn where they disagree. By default
        that is done from 50,000 values up.

    Raises
    ------
    DataError
        If the data cannot be used, or (as `UndecidedError`) the method finds no threshold.

    Warns
    -----
    TailWarning
        For each doubt in the result's ``warnings``.
    """
    method = resolve(method)
    _checks.tie_policy(ties)
    _checks.opinion(second_opinion)
    data, in_time, rows = taken_with_limits(
        data, times, counts, tail, k_max, (limits, censored, deductibles)
    )
    sample = as_sample(data, tail, k_max, nan_policy, method._either_sign)
    result = fit_sample(sample, method, ties, second_opinion, in_time, rows)
    if in_time is not None and (bursts := clustering(in_time, sample.tail)):
        result = dataclasses.replace(result, warnings=(*result.warnings, bursts))
    for doubt in result.warnings:
        warnings.warn(doubt, TailWarning, stacklevel=2)
    return result
