"""The main entry point."""

import warnings

from tailcut import _checks
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._result import TailFit
from tailcut._sample import Sample, Source, as_sample
from tailcut.errors import TailWarning
from tailcut.methods import Method, resolve


def fit(
    data: Source,
    method: str | Method = "samsee",
    *,
    tail: Tail | None = None,
    k_max: int | None = None,
    ties: Ties = "auto",
    nan_policy: NanPolicy = "omit",
) -> TailFit:
    """Find where the tail begins, and fit a Pareto law beyond that point.

    Parameters
    ----------
    data : array_like, Sample, TailSummary or Dask collection
        One series of numbers. NaN, None, nulls and masked entries count as missing. A Dask array
        or series needs ``k_max``.
    method : str or tailcut.methods.Method
        A name, or an instance that holds the method's settings.
    tail : {"upper", "lower"}, optional
        The upper tail by default, or the one that a sample or summary holds. With "lower", values
        go in and come out in their own sign.
    k_max : int, optional
        Look at no more than this many exceedances, so that only they need ordering.
    ties : {"auto", "keep"}
        Equal values enter the estimator as they are.
    nan_policy : {"omit", "raise"}
        Whether missing values are skipped and counted, or are an error.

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
    sample = as_sample(data, tail, k_max, nan_policy)
    result = fit_sample(sample, method, ties)
    for doubt in result.warnings:
        warnings.warn(doubt, TailWarning, stacklevel=2)
    return result


def fit_sample(sample: Sample, method: Method, ties: Ties) -> TailFit:
    """Fit with checked settings, and keep any doubts to the result."""
    found = method._run(sample._path)
    return TailFit(
        k=found["k"],
        threshold=found["threshold"],
        gamma=found["gamma"],
        n=sample.n,
        n_positive=sample.n_positive,
        n_missing=sample.n_missing,
        tail=sample.tail,
        method=method.name,
        details=found["details"],
        warnings=tuple(found["warnings"]),
        _law=found["law"],
        _curves=found["curves"],
    )
