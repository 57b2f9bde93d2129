"""The laws that a study draws from, each with its true tail."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tailcut import _checks
from tailcut._checks import Tail
from tailcut._intake.arrays import Data, Floats
from tailcut.study._laws.population import Population


@dataclass(frozen=True)
class Distribution:
    """A distribution to simulate from, with the true values that estimates are compared with.

    Parameters
    ----------
    name : str
        Labels its rows, and picks its stream of random numbers.
    sampler : callable
        ``sampler(rng, size)`` returns one sample of ``size`` finite values, drawn with the NumPy
        generator ``rng``. The values need not be independent.
    gamma : float or None
        The extreme value index, or None if it is unknown. `run` and `k_opt` need a positive one.
    rho : float or None
        The second-order parameter: zero or negative, ``-math.inf`` for an exact Pareto tail, or
        None if it is not stated.
    tail_quantile : callable
        ``tail_quantile(p)`` is the value exceeded with probability p.
    tail_probability : callable, optional
        ``tail_probability(x)`` is the probability of exceeding x. Without it, `misses` inverts
        ``tail_quantile``.
    size : int, optional
        How many values a finite population has.
    """

    name: str
    sampler: Callable[[np.random.Generator, int], ArrayLike]
    gamma: float | None
    rho: float | None
    tail_quantile: Callable[[float], float]
    tail_probability: Callable[[float], float] | None = field(default=None, kw_only=True)
    size: int | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise TypeError(f"name must be text, not {self.name!r:.60}")
        for part, shape in ("sampler", "(rng, size)"), ("tail_quantile", "p"):
            if not callable(getattr(self, part)):
                raise TypeError(f"{part} must be a function of {shape}")
        if not (self.tail_probability is None or callable(self.tail_probability)):
            raise TypeError("tail_probability must be a function of x")
        if self.gamma is not None:
            _checks.real("gamma", self.gamma)
        if self.rho not in (None, -math.inf) and _checks.real("rho", self.rho) > 0:
            raise ValueError(f"rho must be zero or negative, not {self.rho}")
        if self.size is not None:
            _checks.whole("size", self.size, 2)

    @classmethod
    def from_values(cls, values: Data, name: str = "values", *, tail: Tail = "upper") -> Self:
        """Take a column as the population, for `misses`.

        Samples are drawn with replacement, and the column's own quantiles, by NumPy's default rule,
        are the truth. ``tail_quantile`` refuses a p with fewer than four values beyond it. Missing
        values are skipped. With ``tail="lower"``, the distribution is that of the negated values.
        """
        found = Population(values, name, tail)
        # Lambdas keep the private class out of pickles.
        return cls(
            name,
            lambda rng, size: found.sample(rng, size),
            None,
            None,
            lambda p: found.tail_quantile(p),
            tail_probability=lambda x: found.tail_probability(x),
            size=found.size,
        )


def is_heavy(law: Distribution) -> bool:
    """Whether the law has a known, positive γ for the Hill estimator to aim at."""
    return law.gamma is not None and law.gamma > 0


def heavy_gamma(law: Distribution) -> float:
    """The law's γ, which must be known and positive."""
    if law.gamma is None or not is_heavy(law):
        has = "an unknown gamma" if law.gamma is None else f"gamma = {law.gamma:g}"
        raise ValueError(
            f"{law.name!r:.60} has {has}, and the Hill estimator has a best k only for a known "
            "gamma above 0; measure this law with study.misses"
        )
    return law.gamma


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
