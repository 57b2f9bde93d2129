"""The laws that a study draws from, each with its true tail."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailcut import _checks
from tailcut._intake.arrays import Floats


@dataclass(frozen=True)
class Distribution:
    """A law with a heavy upper tail, and the truth that estimates are held against.

    Parameters
    ----------
    name : str
        Labels its rows, and picks its stream of random numbers.
    sampler : callable
        ``sampler(rng, size)`` returns one sample of ``size`` finite values, drawn with the NumPy
        generator ``rng``. The values need not be independent.
    gamma : float
        The extreme value index.
    rho : float
        The second-order parameter: zero or negative, and ``-math.inf`` for an exact Pareto tail.
    tail_quantile : callable
        ``tail_quantile(p)`` is the value passed with probability p.
    """

    name: str
    sampler: Callable[[np.random.Generator, int], ArrayLike]
    gamma: float
    rho: float
    tail_quantile: Callable[[float], float]

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise TypeError(f"name must be text, not {self.name!r:.60}")
        for field, shape in ("sampler", "(rng, size)"), ("tail_quantile", "p"):
            if not callable(getattr(self, field)):
                raise TypeError(f"{field} must be a function of {shape}")
        _checks.real("gamma", self.gamma, above=0)
        if self.rho != -math.inf and _checks.real("rho", self.rho) > 0:
            raise ValueError(f"rho must be zero or negative, not {self.rho}")


def _student_quantile(p: float) -> float:
    from scipy.special import stdtrit

    return -float(stdtrit(6, p))


def _loggamma_quantile(p: float) -> float:
    from scipy.special import gammainccinv

    return math.exp(gammainccinv(2, p))


def _negbias_sampler(rng: np.random.Generator, size: int) -> Floats:
    # 1 / (U log(1 / U)), with log(1 / U) drawn directly.
    exponential = rng.standard_exponential(size)
    return np.exp(exponential) / exponential


def _negbias_quantile(p: float) -> float:
    from scipy.optimize import brentq
    from scipy.special import lambertw

    def chance_beyond(log_x: float) -> float:
        # The values are large at both ends of (0, 1). u log(1 / u) = 1 / x has the two roots
        # exp(W(-1 / x)), one on each real branch of Lambert's W; they meet at x = e.
        if log_x <= 1:
            return 1.0
        near_zero, near_one = (lambertw(-math.exp(-log_x), branch).real for branch in (-1, 0))
        return math.exp(near_zero) - math.expm1(near_one)

    return math.exp(brentq(lambda log_x: chance_beyond(log_x) / p - 1, 1, 2 - math.log(p)))


STUDENT_T = Distribution(
    "student_t", lambda rng, size: rng.standard_t(6, size), 1 / 6, -1 / 3, _student_quantile
)
FRECHET = Distribution(
    "frechet",
    lambda rng, size: rng.standard_exponential(size) ** -0.5,
    0.5,
    -1.0,
    lambda p: 1 / math.sqrt(-math.log1p(-p)),
)
CAUCHY = Distribution(
    "cauchy",
    lambda rng, size: rng.standard_cauchy(size),
    1.0,
    -2.0,
    lambda p: 1 / math.tan(math.pi * p),
)
LOGGAMMA = Distribution(
    "loggamma", lambda rng, size: np.exp(rng.standard_gamma(2, size)), 1.0, 0.0, _loggamma_quantile
)
BURR = Distribution(
    "burr",
    lambda rng, size: np.expm1(rng.standard_exponential(size)) ** 2,
    2.0,
    -1.0,
    lambda p: (1 / p - 1) ** 2,
)
NEGBIAS = Distribution("negbias", _negbias_sampler, 1.0, -1.0, _negbias_quantile)

PAPER = (STUDENT_T, FRECHET, CAUCHY, LOGGAMMA, BURR, NEGBIAS)
