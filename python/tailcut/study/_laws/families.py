"""Families of heavy-tailed laws beyond the paper's six, each a function of its parameters."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tailcut._intake.arrays import Floats
from tailcut.study._laws.distributions import Distribution


def by_quantile(
    name: str, quantile: Callable[[Any], Any], gamma: float, rho: float | None
) -> Distribution:
    """The law with this tail quantile function, which must take arrays."""

    def sampler(rng: np.random.Generator, size: int) -> Any:
        # Strictly between 0 and 1, and fine-grained near 0, where the tail is.
        return quantile(-np.expm1(-rng.standard_exponential(size).clip(1e-300, 36)))

    return Distribution(name, sampler, gamma, rho, lambda p: float(quantile(p)))


def scipy_law(name: str, *shapes: float) -> Any:
    """SciPy's law of that name, imported on first use."""
    from scipy import stats

    return getattr(stats, name)(*shapes)


def _inverse(survival: Callable[[float], float], p: float, least: float) -> float:
    from scipy.optimize import brentq

    log_x = brentq(lambda t: math.log(survival(math.exp(t)) / p), math.log(least), 60, xtol=1e-12)
    return math.exp(log_x)


def _symmetric_inverse(survival: Callable[[float], float], p: float) -> float:
    if p > 0.5:
        return -_symmetric_inverse(survival, 1 - p)
    return 0.0 if p == 0.5 else _inverse(survival, p, 1e-6)


def burr(rho: float, gamma: float = 0.5) -> Distribution:
    """P(X > x) = (1 + x^(-ρ/γ))^(1/ρ)."""
    return by_quantile(
        f"burr_{-rho:g}", lambda p: np.expm1(rho * np.log(p)) ** (-gamma / rho), gamma, rho
    )


def generalised_pareto(gamma: float) -> Distribution:
    """P(X > x) = (1 + γx)^(-1/γ)."""
    return by_quantile(
        f"gpd_{gamma:g}", lambda p: np.expm1(-gamma * np.log(p)) / gamma, gamma, -gamma
    )


def pareto(gamma: float = 0.5, shift: float = 0.0) -> Distribution:
    """The exact Pareto law from 1, plus ``shift``."""
    name, rho = (f"pareto_plus_{shift:g}", -gamma) if shift else ("pareto", -math.inf)
    return by_quantile(name, lambda p: p**-gamma + shift, gamma, rho)


def dagum(power: float, gamma: float = 0.5) -> Distribution:
    """P(X ≤ x) = (1 + x^(-1/γ))^(-power)."""
    return by_quantile(
        f"dagum_{power:g}", lambda p: np.expm1(-np.log1p(-p) / power) ** -gamma, gamma, -1.0
    )


def student(df: float) -> Distribution:
    """Student's t, with both signs."""
    return Distribution(
        f"student_{df:g}",
        lambda rng, size: rng.standard_t(df, size),
        1 / df,
        -2 / df,
        lambda p: float(scipy_law("t", df).isf(p)),
    )


def inverse_gamma(shape: float) -> Distribution:
    """One over a gamma variable."""
    return Distribution(
        f"inverse_gamma_{shape:g}",
        lambda rng, size: 1 / rng.standard_gamma(shape, size),
        1 / shape,
        -1 / shape,
        lambda p: float(scipy_law("invgamma", shape).isf(p)),
    )


def fisher(top: float, bottom: float) -> Distribution:
    """The F law with these degrees of freedom."""
    return Distribution(
        f"f_{top:g}_{bottom:g}",
        lambda rng, size: rng.f(top, bottom, size),
        2 / bottom,
        -2 / bottom,
        lambda p: float(scipy_law("f", top, bottom).isf(p)),
    )


def extreme_value(gamma: float) -> Distribution:
    """P(X ≤ x) = exp(-(1 + γx)^(-1/γ)), for γ below 1. It has both signs."""
    return by_quantile(
        f"gev_{gamma:g}", lambda p: ((-np.log1p(-p)) ** -gamma - 1) / gamma, gamma, -gamma
    )


def tukey(gamma: float) -> Distribution:
    """Tukey's lambda law with λ = -γ, for γ below 1. It has both signs."""
    return by_quantile(
        f"tukey_{gamma:g}", lambda p: (p**-gamma - (1 - p) ** -gamma) / gamma, gamma, -gamma
    )


def slash() -> Distribution:
    """A normal variable over a uniform one."""

    def survival(x: float) -> float:
        bulk = 0.5 * math.erfc(x / math.sqrt(2))
        return bulk - math.expm1(-x * x / 2) / (x * math.sqrt(math.tau))

    return Distribution(
        "slash",
        lambda rng, size: rng.standard_normal(size) / (1 - rng.random(size)),
        1.0,
        -math.inf,
        lambda p: _symmetric_inverse(survival, p),
        tail_probability=lambda x: survival(x) if x else 0.5,
    )


def pareto_sum() -> Distribution:
    """The sum of two independent Pareto variables from 1, each with γ = 1."""
    return Distribution(
        "pareto_sum",
        lambda rng, size: np.exp(rng.standard_exponential((2, size))).sum(axis=0),
        1.0,
        -1.0,
        lambda p: _inverse(lambda x: 2 / x + 2 * math.log(x - 1) / x**2, p, 2),
    )


def pareto_product() -> Distribution:
    """The product of two independent Pareto variables from 1, with γ = 1 and γ = 1/2."""
    return by_quantile("pareto_product", lambda p: (1 + np.sqrt(1 - p)) / p, 1.0, -1.0)


def pareto_or_lognormal() -> Distribution:
    """The larger of a Pareto variable from 1 with γ = 1/2, and a lognormal one with σ = 1/2."""

    def sampler(rng: np.random.Generator, size: int) -> Any:
        return np.exp(0.5 * np.maximum(rng.standard_exponential(size), rng.standard_normal(size)))

    def survival(x: float) -> float:
        return x**-2 + (1 - x**-2) * 0.5 * math.erfc(math.sqrt(2) * math.log(x))

    return Distribution(
        "pareto_or_lognormal", sampler, 0.5, -math.inf, lambda p: _inverse(survival, p, 1)
    )


def stable(alpha: float) -> Distribution:
    """The symmetric stable law with characteristic function exp(-|t|^α), for α other than 1."""
    power = (1 - alpha) / alpha

    def shape(angle: Any) -> Any:
        return (
            np.sin(alpha * angle)
            / np.cos(angle) ** (1 / alpha)
            * np.cos((1 - alpha) * angle) ** power
        )

    def sampler(rng: np.random.Generator, size: int) -> Any:
        # Chambers, Mallows and Stuck (1976).
        return shape(np.pi * (rng.random(size) - 0.5)) * rng.standard_exponential(size) ** -power

    def survival(x: float) -> float:
        # Given the angle, the event is one about the exponential. The far tail comes from angles
        # near π/2, so the grid is logarithmic in the distance from there.
        steps = np.linspace(math.log(1e-13), math.log(math.pi / 2), 40_001)
        distance = np.exp(0.5 * (steps[1:] + steps[:-1]))
        with np.errstate(over="ignore"):
            bound = (shape(np.pi / 2 - distance) / x) ** (1 / power)
        chance = -np.expm1(-bound) if alpha < 1 else np.exp(-bound)
        return max(float(chance @ distance) * (steps[1] - steps[0]) / math.pi, 1e-300)

    def chance(x: float) -> float:
        beyond = survival(abs(x)) if x else 0.5
        return beyond if x >= 0 else 1 - beyond

    return Distribution(
        f"stable_{alpha:g}",
        sampler,
        1 / alpha,
        -1.0,
        lambda p: _symmetric_inverse(survival, p),
        tail_probability=chance,
    )


def pareto_mixture(share: float, ratio: float, gamma: float = 1.0) -> Distribution:
    """A ``share`` of one Pareto law, and the rest of one with ``ratio`` times its exponent."""

    def sampler(rng: np.random.Generator, size: int) -> Floats:
        index = np.where(rng.random(size) < share, gamma, gamma / ratio)
        return np.exp(index * rng.standard_exponential(size))

    def survival(x: float) -> float:
        return float(share * x ** (-1 / gamma) + (1 - share) * x ** (-ratio / gamma))

    return Distribution(
        f"mixture_{share:g}_{ratio:g}",
        sampler,
        gamma,
        1 - ratio,
        lambda p: _inverse(survival, p, 1),
    )


def _lognormal(p: Any) -> Any:
    from scipy.special import ndtri

    return np.exp(-ndtri(p))


BODIES: dict[str, Callable[[Any], Any]] = {
    "lognormal": _lognormal,
    "exponential": lambda p: -np.log(p),
    "uniform": lambda p: 1 - p,
}


def spliced(body: str, share: float, gamma: float = 0.5, power: float = 1.0) -> Distribution:
    """A body, raised to ``power``, whose top ``share`` is replaced by an exact Pareto tail."""

    def quantile(p: Any) -> Any:
        return BODIES[body](np.maximum(p, share)) ** power * np.maximum(share / p, 1) ** gamma

    return by_quantile(f"{body}_splice_{share:g}", quantile, gamma, -math.inf)
