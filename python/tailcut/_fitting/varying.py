"""A tail index that varies with time or another covariate."""

import numbers
import warnings
from dataclasses import replace

import numpy as np

from tailcut import _checks
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._compat import public
from tailcut._fitting.clustering import clustering
from tailcut._intake.arrays import Data
from tailcut._intake.times.covariate import Series
from tailcut._intake.times.durations import Duration, duration
from tailcut._intake.times.moments import numbers_or_dates
from tailcut._results.tables.fits import VaryingFit
from tailcut._results.tables.slices import Settings, Slices, bounds_of
from tailcut.errors import DataError, TailWarning
from tailcut.methods import Method, Sqrt, resolve


def placed(data: Data, covariate: Data | None, tail: Tail, nan_policy: NanPolicy) -> Series:
    """Order the data by its covariate, and tell the user of rows without one and of bursts."""
    series = Series.of(data, covariate)
    _checks.missing_allowed(series.unplaced + int(np.isnan(series.values).sum()), nan_policy)
    if series.unplaced:
        message = f"{series.unplaced:,} values have a missing covariate, and are left out."
        warnings.warn(message, TailWarning, stacklevel=3)
    if series.origin is not None and (doubt := clustering(series.values, tail)):
        warnings.warn(doubt, TailWarning, stacklevel=3)
    return series


@public
def fit_varying(
    data: Data,
    covariate: Data | None = None,
    *,
    bandwidth: float | Duration = 0.05,
    method: str | Method | None = None,
    k: int | None = None,
    at: int | Data | None = None,
    tail: Tail = "upper",
    k_max: int | None = None,
    ties: Ties = "auto",
    nan_policy: NanPolicy = "omit",
    second_opinion: bool | None = None,
) -> VaryingFit:
    """Fit the tail in a moving window, with a threshold chosen in each.

    Parameters
    ----------
    data : array_like
    covariate : array_like, optional
        Numbers or dates, in any order and spacing. By default the data's time index or time
        coordinate, or else the position i / n.
    bandwidth : float or duration
        Half the window's width: a share of the covariate's range, or for dates a timedelta or text
        such as "90d". A window at an edge is simply smaller.
    method : str or Method, optional
        Chooses k in each window; SAMSEE by default.
    k : int, optional
        In place of a method, the number of exceedances for the whole sample. A window of m values
        then uses ⌊k m / n⌋, as in the estimator of de Haan and Zhou.
    at : int or array_like, optional
        The centres of the windows, or how many to spread evenly; 101 by default.
    tail, k_max, ties, nan_policy, second_opinion
        As for `fit`.
    """
    if k is not None and method is not None:
        raise ValueError("give either a method or a global k, not both")
    # With a global k, the method is only a placeholder that the core overrides.
    chosen = resolve("samsee" if method is None else method) if k is None else Sqrt()
    settings = Settings(chosen, tail, k_max, ties, nan_policy, second_opinion)
    series = placed(data, covariate, tail, nan_policy)
    settings = replace(settings, in_time=series.origin is not None)
    given = None
    if not (at is None or isinstance(at, numbers.Integral)):
        given = numbers_or_dates([at] if isinstance(at, float) else at).copy()
        if covariate is None and series.origin is not None and given.dtype.kind != "M":
            series = series.by_position()
    span = series.high - series.low
    if isinstance(bandwidth, Duration):
        if not 0 < (reach := duration(bandwidth) * series.stretch) < np.inf:
            raise ValueError(
                f"bandwidth must be a share, or a duration such as '90d', not {bandwidth!r:.60}"
            )
        if series.origin is None:
            raise TypeError("a bandwidth can be a duration only where the covariate is dates")
    elif _checks.real("bandwidth", bandwidth, above=0) > 1:
        raise ValueError(f"bandwidth is a share of the range, at most 1, not {bandwidth}")
    else:
        reach = bandwidth * span

    if given is None:
        count = 101 if at is None else _checks.count("at", at, 2)
        points = series.to_points(np.linspace(series.low, series.high, count))
    else:
        points = given
    centres = series.to_places(points)
    # A point exactly one bandwidth away belongs to the window, whichever way it was rounded.
    reach += 8 * np.spacing(max(abs(series.low), abs(series.high)))
    starts = np.searchsorted(series.places, centres - reach, "left")
    ends = np.searchsorted(series.places, centres + reach, "right")

    ks = None
    if k is not None:
        valid = np.concatenate([[0], np.cumsum(~np.isnan(series.values))])
        if _checks.whole("k", k, 1) >= valid[-1]:
            raise DataError(f"k must be below the {valid[-1]:,} observations, not {k}")
        ks = (k * (valid[ends] - valid[starts]) // valid[-1]).tolist()
    slices = Slices(series.values, bounds_of(starts, ends), settings, ks)
    how = chosen.name if k is None else f"a global k = {k}"
    return VaryingFit(slices, {"at": points}, f"{tail.capitalize()} tail in windows, by {how}")
