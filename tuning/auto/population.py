"""Laws with random parameters: textbook families, and those reshaped, spliced, mixed or cut short.

A law is its quantile function on the grid ``S`` of s = -log P(X > x).
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]
Rng = np.random.Generator

S = np.logaddexp(0, np.linspace(-9, 23, 1601))
_P = np.exp(-S)
_Z = -special.ndtri(_P)
KINDS = ("power", "lognormal", "exponential", "bounded")
POWER, LOGNORMAL, EXPONENTIAL, BOUNDED = range(4)
# The kind of a law that was altered far out is left open.
UNKNOWN = -1
Law = tuple[Floats, int]


def _between(rng: Rng, low: float, high: float) -> float:
    """Even in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _index(rng: Rng) -> float:
    return float(np.clip(0.5 * np.exp(0.6 * rng.normal()), 0.12, 2.2))


def _generalised_pareto(rng: Rng) -> Law:
    gamma = rng.normal(0.12, 0.25) if rng.random() < 0.8 else rng.uniform(-0.8, 1.2)
    kind = POWER if gamma > 0.03 else BOUNDED if gamma < -0.03 else EXPONENTIAL
    s = S if rng.random() < 0.7 else -np.log(-np.log1p(-_P))
    return np.expm1(gamma * s) / gamma, kind


def _power(rng: Rng) -> Law:
    gamma, shape = _index(rng), _between(rng, 0.4, 3)
    return (
        lambda: np.exp(gamma * S),
        lambda: (-np.log1p(-_P)) ** -gamma,
        lambda: np.expm1(shape * S) ** (gamma / shape),
        lambda: np.expm1(S) ** gamma,
        lambda: np.expm1(-np.log1p(-_P) / shape) ** -gamma,
        lambda: -special.stdtrit(1 / (gamma * rng.uniform(0.5, 1)), _P),
        lambda: -special.stdtrit(1 / gamma, _P / rng.choice([1, 2])),
        lambda: 1 / special.gammaincinv(1 / gamma, _P),
        lambda: 1 / special.betaincinv(1 / gamma, 2 * shape, _P) - 1,
        lambda: np.exp(gamma * special.gammainccinv(rng.uniform(0.6, 2.5), _P)),
    )[rng.integers(10)](), POWER


def _lognormal(rng: Rng) -> Law:
    return np.exp(_between(rng, 0.2, 2.3) * _Z), LOGNORMAL


def _exponential(rng: Rng) -> Law:
    shape = _between(rng, 0.4, 3)
    return (
        lambda: S ** (1 / shape),
        lambda: S ** _between(rng, 0.8, 2.2),
        lambda: special.gammainccinv(_between(rng, 0.4, 12), _P),
        lambda: special.gammainccinv(_between(rng, 0.4, 3), _P),
        lambda: special.gammainccinv(_between(rng, 0.4, 8), _P) ** (1 / shape),
        lambda: np.sinh(rng.uniform(0.85, 1.3) * np.arcsinh(_Z) + rng.normal(0, 0.15)),
        lambda: np.expm1((bend := rng.normal(0, 0.06)) * _Z) / bend,
        lambda: -np.log(np.expm1(-np.log1p(-_P) / _between(rng, 0.5, 20))),
    )[rng.integers(8)](), EXPONENTIAL


def _bounded(rng: Rng) -> Law:
    return -special.betaincinv(_between(rng, 1, 12), _between(rng, 0.6, 8), _P) + 1, BOUNDED


def textbook(rng: Rng) -> Law:
    families = _generalised_pareto, _power, _lognormal, _exponential, _bounded
    return families[rng.choice(5, p=[0.16, 0.36, 0.12, 0.29, 0.07])](rng)


def _at(x: Floats, s: float | Floats) -> Floats:
    return np.interp(s, S, x)


def _spread(x: Floats) -> float:
    return float(_at(x, 2.3) - _at(x, 0.7))


def _combined(x: Floats, y: Floats, chance: Callable[[Floats, Floats], Floats]) -> Floats:
    """The law whose chance of passing a value is this function of those of two others."""
    grid = np.union1d(x, y)
    chances = (np.exp(-np.interp(grid, law, S, left=0, right=60)) for law in (x, y))
    return np.interp(S, -np.log(chance(*chances)), grid)


def _shifted(rng: Rng, x: Floats, kind: int) -> Law:
    return x + rng.choice([1, 1, 1, -0.3]) * _between(rng, 0.2, 20) * _spread(x), kind


def _above_deductible(rng: Rng, x: Floats, kind: int) -> Law:
    return _continued(x, S + rng.uniform(0.3, 3)), kind


def _continued(x: Floats, s: Floats) -> Floats:
    return _at(x, s) + np.maximum(s - S[-1], 0) * (x[-1] - x[-2]) / (S[-1] - S[-2])


def _spliced(rng: Rng, x: Floats, kind: int) -> Law:
    start = _between(rng, 0.1, 3.2)
    x = -np.expm1(-S) + rng.random() if rng.random() < 0.35 else x
    past, join = np.maximum(S - start, 0), _at(x, start)
    if join > 0 and rng.random() < 0.4:
        return np.where(past > 0, join * np.exp(_index(rng) * past), x), POWER
    gamma = rng.normal(0.15, 0.2)
    scale = (_at(x, start + 0.05) - join) / 0.05 * np.exp(rng.normal(0, 0.6))
    kind = POWER if gamma > 0.03 else BOUNDED if gamma < -0.03 else EXPONENTIAL
    return np.where(past > 0, join + scale * np.expm1(gamma * past) / gamma, x), kind


def _thinned(rng: Rng, x: Floats, kind: int) -> Law:
    """Small values go unreported."""
    missed = np.maximum(1 - S / _between(rng, 0.5, 3), 0) ** rng.uniform(1, 3)
    mass = -np.diff(_P, append=0) * (1 - 0.999 * missed)
    kept = np.cumsum(mass[::-1])[::-1]
    return np.interp(S, np.log(kept[0] / kept), x), kind


def _mixed(rng: Rng, x: Floats, kind: int) -> Law:
    (y, other), share = textbook(rng), _between(rng, 0.02, 0.5)
    y = y * _spread(x) / _spread(y) * _between(rng, 0.7, 5)
    mixture = _combined(x, y, lambda p, q: (1 - share) * p + share * q)
    return mixture, kind if kind == other else UNKNOWN


def _added(rng: Rng, x: Floats, kind: int) -> Law:
    y, other = textbook(rng)
    return x + y * _spread(x) / _spread(y) * _between(rng, 0.2, 5), min(kind, other)


def _truncated(rng: Rng, x: Floats, kind: int) -> Law:
    cut = np.exp(-rng.uniform(4, 15))
    return _at(x, -np.log(cut + (1 - cut) * _P)), UNKNOWN


def _softened(rng: Rng, x: Floats, kind: int) -> Law:
    """A heavy tail with an exponential or a Weibull taper."""
    x, _ = _power(rng)
    taper = (_at(x, rng.uniform(3.5, 13)) - x[0]) * S ** rng.uniform(0.6, 2) + x[0]
    return _combined(x, taper, np.multiply), UNKNOWN


def _wandering(rng: Rng, x: Floats, kind: int) -> Law:
    """The local shape takes a random walk."""
    step = np.diff(S, prepend=0)
    shape = np.cumsum(rng.normal(size=len(S)) * np.sqrt(step)) * _between(rng, 0.02, 0.1)
    return x[0] + np.cumsum(np.diff(x, prepend=x[0]) * np.exp(np.cumsum(shape * step))), UNKNOWN


_CHANGES = {
    _shifted: 0.17,
    _above_deductible: 0.07,
    _spliced: 0.22,
    _thinned: 0.06,
    _mixed: 0.14,
    _added: 0.06,
    _truncated: 0.06,
    _softened: 0.12,
    _wandering: 0.10,
}


def altered(rng: Rng) -> Law:
    change = list(_CHANGES)[rng.choice(len(_CHANGES), p=list(_CHANGES.values()))]
    return change(rng, *textbook(rng))


def _powered(rng: Rng, x: Floats) -> Floats:
    """The distribution function to a power, as that of a maximum is."""
    return _continued(x, -np.log(-np.expm1(np.log1p(-_P) / _between(rng, 0.3, 10))))


def _tilted(rng: Rng, x: Floats) -> Floats:
    """The odds times a constant."""
    return _continued(x, np.log1p(np.expm1(S) * _between(rng, 0.15, 7)))


def _two_sided(rng: Rng, x: Floats) -> Floats:
    """The law from its minimum or its median on, beside its mirror image."""
    share, x = rng.choice([0.5, rng.uniform(0.3, 0.9)]), _continued(x, S + rng.choice([0, 0.7]))
    left = -np.log(-np.expm1(-S) / (1 - share))
    return _at(x, S + np.log(share)) - _at(x, left)


def _blurred(rng: Rng, x: Floats) -> Floats:
    """With a left tail, as if noise had been added."""
    return x - _between(rng, 0.1, 1.5) * _spread(x) * (-np.log1p(-_P)) ** rng.uniform(0.6, 1.2)


def _bent(rng: Rng, x: Floats) -> Floats:
    """The rate of growth times a factor that fades, quickly or slowly."""
    fading = np.exp(-S / _between(rng, 0.4, 3)) if rng.random() < 0.6 else 1 / (1 + S)
    return x[0] + np.cumsum(np.diff(x, prepend=x[0]) * np.exp(rng.normal(0, 0.8) * fading))


def _with_prefactor(rng: Rng) -> Law:
    """An exponential or Weibull tail, times a power of x."""
    x, tau = np.geomspace(1e-7, 1e3, 3000), rng.choice([1, 1, _between(rng, 0.5, 2.2)])
    s = x**tau + _between(rng, 0.05, 2.5) * np.log1p(
        (x / _between(rng, 0.05, 3)) ** rng.uniform(1, 3)
    )
    return np.interp(S, s, x), EXPONENTIAL


def reshaped(rng: Rng) -> Law:
    """A tail of a textbook kind on another body, so that the body does not give the tail away."""
    draw = rng.random()
    x, kind = (
        (S, EXPONENTIAL) if draw < 0.1 else _with_prefactor(rng) if draw < 0.25 else textbook(rng)
    )
    for _ in range(rng.integers(1, 3)):
        x = (_powered, _tilted, _two_sided, _blurred, _bent)[rng.integers(5)](rng, x)
    return _shifted(rng, x, kind) if rng.random() < 0.15 else (x, kind)
