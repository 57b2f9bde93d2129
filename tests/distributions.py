"""Seeded samples from the six distributions of Schneider, Krajina and Krivobokova."""

import numpy as np


def _neg_bias(rng, n):
    u = rng.random(n)
    return 1 / (u * np.log(1 / u))


SAMPLERS = {
    "student_t": lambda rng, n: rng.standard_t(6, n),
    "frechet": lambda rng, n: rng.standard_exponential(n) ** -0.5,
    "cauchy": lambda rng, n: rng.standard_cauchy(n),
    "loggamma": lambda rng, n: np.exp(rng.gamma(2.0, size=n)),
    "burr": lambda rng, n: (1 / rng.random(n) - 1) ** 2,
    "neg_bias": _neg_bias,
}
NAMES = tuple(SAMPLERS)


def draw(name, n, seed=0):
    return SAMPLERS[name](np.random.default_rng([seed, n, NAMES.index(name)]), n)
