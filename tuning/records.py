"""Simulated records whose clusters thin out as the level rises, as those of real records do."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal, special

Floats = NDArray[np.float64]
Map = Callable[[Floats], Floats]
DAYS = 365


class Kind(NamedTuple):
    """``draw(rng, n)`` gives n values, which begin on New Year's Day."""

    draw: Callable[[np.random.Generator, int], Floats]
    per_year: int = DAYS


def _normal(rng: np.random.Generator, n: int, memory: float) -> Floats:
    """A stationary Gaussian AR(1) of variance one."""
    shocks = rng.standard_normal(n) * np.sqrt(1 - memory**2)
    shocks[0] = rng.standard_normal()
    return np.asarray(signal.lfilter([1], [1, -memory], shocks))


def _wave(n: int, period: float) -> Floats:
    return np.cos(2 * np.pi / period * np.arange(n))


def mapped(memory: float, margin: Map, per_year: int = DAYS) -> Kind:
    return Kind(lambda rng, n: margin(_normal(rng, n, memory)), per_year)


def pareto(gamma: float) -> Map:
    return lambda z: special.ndtr(-z) ** -gamma


def wet(z: Floats) -> Floats:
    """Rain to a tenth of a millimetre, on three days in ten."""
    return np.round(40 * (np.maximum(special.ndtr(-z) / 0.3, 0).clip(max=1) ** -0.12 - 1), 1)


def seasonal(memory: float, swing: float, margin: Map = np.asarray) -> Kind:
    return Kind(lambda rng, n: margin(_normal(rng, n, memory) - swing * _wave(n, DAYS)))


def storms(a_year: float, hours: float, gamma: float, tide: float, step: int = 3) -> Kind:
    """Bell-shaped surges, mostly in winter, on a tide with springs and neaps."""
    per_year = DAYS * 24 // step
    bell = np.exp(-0.5 * (np.arange(-4 * hours, 4 * hours + 1, step) / hours) ** 2)

    def draw(rng: np.random.Generator, n: int) -> Floats:
        at = rng.integers(0, n, rng.poisson(2 * a_year * n / per_year))
        at = at[2 * rng.random(len(at)) < 1 + 0.8 * np.cos(2 * np.pi * at / per_year)]
        sizes = special.boxcox(1 / rng.random(len(at)), gamma) * 0.3
        surge = np.convolve(np.bincount(at, sizes, n), bell, "same")
        tides = _wave(n, 12.42 / step) + 0.3 * _wave(n, 12 / step)
        return surge + tide * tides + 0.08 * _normal(rng, n, 0.8)

    return Kind(draw, per_year)


def river(a_year: float, recession: float, spread: float) -> Kind:
    """Lognormal bursts of rain, which run off slowly."""

    def draw(rng: np.random.Generator, n: int) -> Floats:
        rain = (rng.random(n) < a_year / DAYS) * rng.lognormal(0, spread, n)
        return np.asarray(signal.lfilter([0.6, 1], [1, -recession], rain + 0.01))

    return Kind(draw)


def volatile(memory: float, spread: float) -> Kind:
    """Returns whose scale wanders."""
    return Kind(lambda rng, n: np.exp(spread * _normal(rng, n, memory)) * rng.standard_t(8, n))


# These shaped the method.
TUNING = {
    "Gaussian AR(0.7)": mapped(0.7, np.asarray),
    "lognormal AR(0.95)": mapped(0.95, lambda z: np.exp(0.6 * z)),
    "Pareto AR(0.8)": mapped(0.8, pareto(0.25)),
    "season and AR(0.7)": seasonal(0.7, 3),
    "storms on a tide": storms(20, 9, 0.05, 0.7),
    "a flashy river": river(30, 0.7, 0.8),
    "wandering scale, 0.97": volatile(0.97, 0.4),
    "rain": mapped(0.4, wet),
}
UNSEEN = {
    "Gaussian AR(0.9)": mapped(0.9, np.asarray),
    "exponential AR(0.6)": mapped(0.6, lambda z: -special.log_ndtr(-z)),
    "Pareto AR(0.93)": mapped(0.93, pareto(0.15)),
    "Weibull AR(0.98), 6-hourly": mapped(0.98, lambda z: np.sqrt(-special.log_ndtr(-z)), 1460),
    "weak season and AR(0.85)": seasonal(0.85, 1),
    "season and AR(0.5), lognormal": seasonal(0.5, 1.5, lambda z: np.exp(0.4 * z)),
    "long storms on a small tide": storms(12, 18, 0.12, 0.3),
    "short storms on a large tide": storms(35, 5, -0.05, 1.2),
    "a slow river": river(15, 0.92, 0.6),
    "wandering scale, 0.9": volatile(0.9, 0.6),
}
INDEPENDENT = {
    "normal": mapped(0, np.asarray),
    "lognormal": mapped(0, np.exp),
    "exponential": mapped(0, lambda z: -special.log_ndtr(-z)),
    "Pareto": mapped(0, pareto(0.4)),
}


def annual_maxima(kind: Kind, years: int, seed: int) -> Floats:
    """Sorted, from which the true chance of any level is read."""
    rng, at_once = np.random.default_rng(seed), 500
    parts = [
        kind.draw(rng, at_once * kind.per_year).reshape(at_once, -1).max(1)
        for _ in range(years // at_once)
    ]
    return np.sort(np.concatenate(parts))
