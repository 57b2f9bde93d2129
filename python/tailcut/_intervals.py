"""Confidence intervals for gamma and for tail quantiles."""

import functools
import math
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np

from tailcut import _checks, _core
from tailcut._input import Floats

if TYPE_CHECKING:
    from tailcut._result import TailFit

Kind: TypeAlias = Literal["honest", "asymptotic"]


def _normal_point(level: float, kind: Kind) -> float:
    from statistics import NormalDist

    _checks.one_of("kind", kind, get_args(Kind))
    return -NormalDist().inv_cdf(0.5 - 0.5 * _checks.real("level", level, 0, 1))


@functools.lru_cache(maxsize=4)
def _posterior(bins: str) -> _core.Posterior:
    """Kept for a moment, since a summary or a plot asks for several intervals of one fit."""
    return _core.Posterior(bins)


def _informative(fit: "TailFit") -> int:
    """The exceedances that say something about gamma: a pile at a cap counts once."""
    return max(1, fit.k + 1 - int(fit.details.get("censored", 1)))


def for_gamma(fit: "TailFit", level: float, kind: Kind) -> tuple[float, float]:
    z = _normal_point(level, kind)
    if kind == "asymptotic":
        reach = fit.gamma * z / math.sqrt(_informative(fit))
        return fit.gamma - reach, fit.gamma + reach
    low, high = _posterior(fit._bins).gamma_interval(level)
    return min(low, fit.gamma), max(high, fit.gamma)


def _in_body(fit: "TailFit", p: float, z: float) -> Floats:
    """The quantiles at the ends of Wilson's interval for the share of values beyond this one."""
    pull = z * z / fit.n
    far_end = p + pull / 2 + math.sqrt(pull * p * (1 - p) + pull * pull / 4)
    # The two ends multiply to p² / (1 + pull), which gives the small one without cancellation.
    return fit.tail_quantile([max(p * p / far_end, math.ulp(0)), min(far_end / (1 + pull), 1)])


def for_quantiles(fit: "TailFit", chances: Floats, level: float, kind: Kind) -> Floats:
    """The lower and the upper ends, along a new first axis."""
    z = _normal_point(level, kind)
    posterior = _posterior(fit._bins) if kind == "honest" else None
    bounds = np.empty((2, chances.size))
    for i, p in enumerate(chances.ravel().tolist()):
        estimate, ends = fit.tail_quantile(p), None
        if posterior is not None:
            if oriented := posterior.quantile_interval(p, level):
                ends = np.copysign(oriented, fit.threshold)
        elif p * fit.n <= fit.k:
            reach = math.log(fit.k / fit.n) - math.log(p)
            sd = fit.gamma * math.sqrt(1 / fit.k + reach * reach / _informative(fit))
            with np.errstate(over="ignore", invalid="ignore"):
                ends = estimate * np.exp([-z * sd, z * sd])
        points = np.append(_in_body(fit, p, z) if ends is None else ends, estimate)
        bounds[:, i] = np.nanmin(points), np.nanmax(points)
    return bounds.reshape(2, *chances.shape)
