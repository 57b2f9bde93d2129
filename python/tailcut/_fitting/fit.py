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
    """Find where the tail begins, and fit a distribution beyond that point.

    Parameters
    ----------
    data : array_like, Sample, TailSummary or Dask collection
        One series of numbers. NaN, None, nulls and masked entries count as missing, and
        durations are taken in seconds. A Dask array or series needs ``k_max``.
    method : str or tailcut.methods.Method
        A name, or an instance that holds the method's settings. The default, "samsee", assumes a
        Pareto-type (power-law) tail with no shift. "auto" fits a heavy, light or bounded tail, and
        "gev" fits the generalised extreme value distribution to maxima.
    tail : {"upper", "lower"}, optional
        The upper tail by default, or the one that a sample or summary holds. For "lower", do not
        negate the data: arguments and results keep its sign.
    k_max : int, optional
        Use at most this many exceedances. It saves time, since only they are sorted.
    ties : {"auto", "keep", "spread"}
        "auto" treats many equal values at the maximum as censored, and spreads coarsely rounded
        values over their rounding intervals. "keep" takes equal values as they are, and "spread"
        always spreads them.
    nan_policy : {"omit", "raise"}
        Whether missing values are skipped and counted, or are an error.
    times : array_like, optional
        When each value occurred, so that confidence intervals allow for extremes that come in
        clusters. A pandas series with a time index, or an xarray array with a time coordinate,
        brings its own.
    counts : array_like, optional
        How many times each value occurs. A total above 50 million needs ``k_max``.
    limits : array_like or float, optional
        The cap on each value, such as a policy limit or a timeout; a missing one means none. A
        value equal to its limit is censored: the true one is at least as extreme. The fit describes
        the values as they would be without limits.
    censored : array_like of bool, optional
        Which values are censored, if the limits themselves are not known.
    deductibles : array_like or float, optional
        The level that each value had to exceed to be reported; a missing one means none. Give
        values and limits from the ground up, with no deductible subtracted. The fit describes the
        values beyond the smallest deductible. ``limits``, ``censored`` and ``deductibles`` cannot
        be used with "averaged", "eqd", "gev" or ``k_max``.
    second_opinion : bool, optional
        Whether to check a power-law fit against "auto", and warn where they disagree. By default
        that is done from 50,000 values up.

    Raises
    ------
    DataError
        If the data cannot be used, or (as `UndecidedError`) the method finds no threshold.

    Warns
    -----
    TailWarning
        For each entry in the result's ``warnings``.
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
