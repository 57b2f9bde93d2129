"""The four cases of Murphy, Tawn and Varty (arXiv 2310.17999): a body up to 1, then a GPD."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tailcut._intake.arrays import Floats
from tailcut.study._laws.distributions import Distribution


def _gpd(log_chance: Any, scale: float, gamma: float) -> Any:
    return scale * np.expm1(-gamma * log_chance) / gamma


def _case(
    number: int,
    draw_body: Callable[[np.random.Generator, int], Floats],
    body_quantile: Callable[[float], float],
    share: float,
    scale: float,
    gamma: float,
) -> Distribution:
    """Every sample has ``share`` of its values above 1, to the nearest whole number."""

    def sampler(rng: np.random.Generator, size: int) -> Floats:
        above = round(share * size)
        tail = 1 + _gpd(-rng.standard_exponential(above), scale, gamma)
        return rng.permutation(np.concatenate([draw_body(rng, size - above), tail]))

    def quantile(p: float) -> float:
        if p > share:
            return body_quantile((1 - p) / (1 - share))
        return 1 + float(_gpd(np.log(p / share), scale, gamma))

    return Distribution(f"eqd_{number}", sampler, gamma, None, quantile)


def _uniform(rng: np.random.Generator, size: int) -> Floats:
    return rng.uniform(0.5, 1, size)


def _uniform_quantile(level: float) -> float:
    return 0.5 + 0.5 * level


def _thinned(rng: np.random.Generator, size: int) -> Floats:
    """GPD(0.5, 0.1) values up to 1, each kept if it is above its own Beta(1, 2) draw."""
    kept = np.empty(0)
    while len(kept) < size:
        drawn = _gpd(-rng.standard_exponential(3 * size), 0.5, 0.1)
        kept = np.concatenate([kept, drawn[(drawn <= 1) & (drawn > rng.beta(1, 2, len(drawn)))]])
    return kept[:size]


def _thinned_quantile(level: float) -> float:
    from scipy.integrate import quad
    from scipy.optimize import brentq

    def mass(upto: float) -> float:
        return float(quad(lambda x: (1 + x / 5) ** -11 * x * (2 - x), 0, upto)[0])

    wanted = level * mass(1)
    return float(brentq(lambda x: mass(x) - wanted, 0, 1))


CASES = (
    _case(1, _uniform, _uniform_quantile, 5 / 6, 0.5, 0.1),
    _case(2, _uniform, _uniform_quantile, 5 / 6, 0.5, 0.1),
    _case(3, _uniform, _uniform_quantile, 5 / 6, 0.5, -0.05),
    # Beyond 1 nothing is thinned out, and the scale has grown to 0.5 + 0.1.
    _case(4, _thinned, _thinned_quantile, 0.279, 0.6, 0.1),
)
# The authors' n, which is all that tells the first two cases apart.
SIZES = (1200, 480, 2400, 1000)
