"""Laws with random parameters, so that the priors cannot settle on a few exact shapes."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import special

from tailcut._intake.arrays import Floats
from tailcut.study import Distribution
from tailcut.study._laws import families as make

# Values of -log p at which a quantile function is tabulated.
DEPTHS = np.append(np.geomspace(1e-7, 0.1, 1000, endpoint=False), np.arange(0.1, 32, 0.004))
# Values of log x at which a survival function is.
PLACES = np.arange(-16, 40, 0.002)


def _tabulated(name: str, depths: Floats, logs: Floats, gamma: float, rho: float) -> Distribution:
    def sampler(rng: np.random.Generator, size: int) -> Floats:
        return np.exp(np.interp(np.sort(rng.standard_exponential(size)), depths, logs))

    return Distribution(
        name, sampler, gamma, rho, lambda p: math.exp(np.interp(-math.log(p), depths, logs))
    )


def _by_survival(name: str, survival: Floats, gamma: float, rho: float) -> Distribution:
    inside = (survival > 1e-15) & (survival < 1 - 1e-9)
    return _tabulated(name, -np.log(survival[inside]), PLACES[inside], gamma, rho)


def beta_prime(body: float, tail: float) -> Distribution:
    """A ratio of gamma variables. Powers of it include the Burr, Dagum, F and Student laws."""
    survival = special.betainc(tail, body, special.expit(-2 * PLACES / tail))
    return _by_survival(f"beta_prime_{body}_{tail}", survival, 0.5, -1 / tail)


def hall(size: float, rate: float) -> Distribution:
    """A Pareto quantile function times (1 + size·p^rate), which keeps it monotone."""
    logs = 0.5 * (DEPTHS + np.log1p(size * np.exp(-rate * DEPTHS)) / rate)
    return _tabulated(f"hall_{size}_{rate}", DEPTHS, logs, 0.5, -rate)


def _by_bias(name: str, bias: Floats, rho: float) -> Distribution:
    """``bias`` is the logarithm of the mean of Z over γ, at each depth."""
    return _tabulated(name, DEPTHS, np.cumsum(0.5 * np.exp(bias) * np.gradient(DEPTHS)), 0.5, rho)


def two_rates(first: float, rate: float, second: float, faster: float) -> Distribution:
    """The bias is first·u^rate + second·u^faster."""
    bias = first * np.exp(-rate * DEPTHS) + second * np.exp(-faster * DEPTHS)
    return _by_bias(f"two_rates_{first}_{rate}_{second}_{faster}", bias, -rate)


def humped(height: float, rate: float, body: float, faster: float) -> Distribution:
    """The bias is a hump in the shape of u^rate·log u, plus body·u^faster."""
    hump = height * rate * DEPTHS * np.exp(1 - rate * DEPTHS)
    name = f"humped_{height}_{rate}_{body}_{faster}"
    return _by_bias(name, hump + body * np.exp(-faster * DEPTHS), -rate)


def blurred(sd: float) -> Distribution:
    """A Pareto variable times a lognormal one."""
    z = PLACES / sd
    survival = special.ndtr(-z) + np.exp(2 * sd**2 - 2 * PLACES + special.log_ndtr(z - 2 * sd))
    return _by_survival(f"blurred_{sd}", survival, 0.5, -math.inf)


def diluted(share: float, scale: float, shape: float) -> Distribution:
    """A share of a log-logistic law, and the rest of a Weibull law."""
    light = np.exp(-((np.exp(PLACES) / scale) ** shape))
    survival = share * special.expit(-PLACES / 0.6) + (1 - share) * light
    return _by_survival(f"diluted_{share}_{scale}_{shape}", survival, 0.6, -1.0)


def spliced_lomax(share: float, gamma: float, scale: float) -> Distribution:
    """A lognormal body whose top share has generalised Pareto excesses."""
    p = np.exp(-DEPTHS)
    excess = scale * (np.maximum(share / p, 1) ** gamma - 1)
    logs = np.log1p(excess) - special.ndtri(np.maximum(p, share))
    return _tabulated(f"spliced_lomax_{share}_{gamma}_{scale}", DEPTHS, logs, gamma, -gamma)


def log_gamma(shape: float) -> Distribution:
    """The exponential of a gamma variable, whose ρ is zero."""
    survival = special.gammaincc(shape, 2 * np.maximum(PLACES, 0))
    return _by_survival(f"log_gamma_{shape}", survival, 0.5, 0.0)


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return round(math.exp(rng.uniform(math.log(low), math.log(high))), 2)


def deceptive_laws(rng: np.random.Generator, rounds: int) -> Iterator[Distribution]:
    """Laws whose Hill plot can show a plateau at the wrong height, or end one abruptly."""
    between = partial(_between, rng)
    for _ in range(rounds):
        for sign in (-1, -1, 1):
            height, body = sign * between(0.06, 0.3), round(rng.uniform(-0.4, 1.2), 2)
            yield humped(height, between(0.7, 1.5), body, between(1.5, 5))
        yield make.stable(round(rng.uniform(1.1, 1.7), 3))
        yield make.spliced("uniform", between(0.04, 0.3), between(0.4, 1.2))


def random_laws(rng: np.random.Generator, rounds: int) -> Iterator[Distribution]:
    between = partial(_between, rng)

    def either_sign(low: float, high: float) -> float:
        return between(low, high) * float(rng.choice([-1, 1]))

    for index in range(rounds):
        yield make.burr(-between(0.3, 4))
        yield make.student(between(1.1, 6))
        yield make.stable(round(rng.uniform(0.6, 1.75), 3))
        yield make.pareto_mixture(between(0.1, 0.8), between(1.5, 4))
        yield make.pareto(between(0.5, 1.2), max(either_sign(0.3, 3), -0.8))
        for body in make.BODIES:
            yield make.spliced(body, between(0.03, 0.4), between(0.25, 1), between(0.5, 1.5))
        yield beta_prime(between(0.4, 3), between(0.4, 2.5))
        yield beta_prime(between(2, 30), between(0.4, 2.5))
        yield hall(max(either_sign(0.2, 2), -0.9), between(0.5, 2.5))
        yield two_rates(
            either_sign(0.2, 1), between(0.5, 1.5), either_sign(0.2, 1.5), between(1.5, 4)
        )
        yield blurred(between(0.1, 0.8))
        yield diluted(between(0.05, 0.5), between(0.3, 1.5), between(1, 2))
        if index % 2:
            yield spliced_lomax(between(0.05, 0.4), between(0.5, 1), between(0.6, 1.8))
        elif index % 4:
            yield log_gamma(between(0.5, 3))
