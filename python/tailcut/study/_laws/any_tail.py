"""Laws with tails of every weight: bounded, light, and heavy from another origin."""

import numpy as np

from tailcut.study._laws.distributions import FRECHET, Distribution
from tailcut.study._laws.families import by_quantile, scipy_law


def _from_scipy(name: str, gamma: float, family: str, *shapes: float) -> Distribution:
    return Distribution(
        name,
        lambda rng, size: scipy_law(family, *shapes).rvs(size, random_state=rng),
        gamma,
        None,
        lambda p: float(scipy_law(family, *shapes).isf(p)),
    )


LIGHT = (
    _from_scipy("normal", 0.0, "norm"),
    by_quantile("exponential", lambda p: -np.log(p), 0.0, None),
    _from_scipy("lognormal_0.5", 0.0, "lognorm", 0.5),
    _from_scipy("lognormal_1", 0.0, "lognorm", 1),
    _from_scipy("gamma_2", 0.0, "gamma", 2),
    by_quantile("weibull_0.7", lambda p: (-np.log(p)) ** (1 / 0.7), 0.0, None),
    by_quantile("gumbel", lambda p: -np.log(-np.log1p(-p)), 0.0, None),
)
BOUNDED = (
    by_quantile("gpd_minus_0.2", lambda p: np.expm1(0.2 * np.log(p)) / -0.2, -0.2, None),
    _from_scipy("beta_2_4", -0.25, "beta", 2, 4),
)
SHIFTED_FRECHET = Distribution(
    "frechet_plus_10",
    lambda rng, size: np.add(FRECHET.sampler(rng, size), 10),
    0.5,
    -0.5,
    lambda p: FRECHET.tail_quantile(p) + 10,
)
