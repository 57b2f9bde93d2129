"""Print the mixtures' tables of docs/auto-results.md: ``python -m auto.mixtures``."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

import tailcut
from auto.tables import table

SEED, SIZE, SAMPLES = 7, 5000, 200
SHARES = (0.005, 0.01, 0.02, 0.05, 0.2)


@dataclass(frozen=True)
class Mixture:
    """A body, and upper modes of equal weight. A sample is rounded to ``step``, if there is one."""

    body: Any
    modes: Sequence[Any]
    step: float = 0

    def samples(self, share: float, rng: np.random.Generator) -> NDArray[np.float64]:
        values = np.asarray(self.body.rvs((SAMPLES, SIZE), random_state=rng), float)
        part = rng.random(values.shape) * len(self.modes) // share
        for number, mode in enumerate(self.modes):
            values[part == number] = mode.rvs(np.sum(part == number), random_state=rng)
        return (values / self.step).round() * self.step if self.step else values

    def chance(self, share: float, levels: NDArray[np.float64]) -> Any:
        """That of passing each level, before any rounding."""
        of_modes = np.mean([mode.sf(levels) for mode in self.modes], axis=0)
        return (1 - share) * self.body.sf(levels) + share * of_modes


def _uniform(low: float, high: float) -> Any:
    return stats.uniform(low, high - low)


def _lognormal(median: float, sigma: float) -> Any:
    return stats.lognorm(sigma, scale=median)


_N, _EXP, _PARETO = stats.norm, stats.expon(), stats.pareto(2)
# The rules for modes were shaped on these.
CONSULTED = {
    "N(10, 1), U(85, 95)": Mixture(_N(10, 1), [_uniform(85, 95)]),
    "N(10, 1), N(90, 2)": Mixture(_N(10, 1), [_N(90, 2)]),
    "N(10, 1), N(90, 0.02)": Mixture(_N(10, 1), [_N(90, 0.02)]),
    "N(10, 1), N(15, 0.5)": Mixture(_N(10, 1), [_N(15, 0.5)]),
    "N(10, 1), N(13, 1)": Mixture(_N(10, 1), [_N(13, 1)]),
    "N(10, 1), N(13.5, 0.2)": Mixture(_N(10, 1), [_N(13.5, 0.2)]),
    "N(10, 1), N(20, 8)": Mixture(_N(10, 1), [_N(20, 8)]),
    "N(10, 1), N(50, 2), N(90, 2)": Mixture(_N(10, 1), [_N(50, 2), _N(90, 2)]),
    "LN(1, 0.5), N(30, 1)": Mixture(_lognormal(1, 0.5), [_N(30, 1)]),
    "LN(1, 0.5), LN(30, 0.5)": Mixture(_lognormal(1, 0.5), [_lognormal(30, 0.5)]),
    "LN(1, 0.5), LN(6, 0.3)": Mixture(_lognormal(1, 0.5), [_lognormal(6, 0.3)]),
    "LN(1, 1), N(50, 1)": Mixture(_lognormal(1, 1), [_N(50, 1)]),
    "LN(1, 1), N(25, 1)": Mixture(_lognormal(1, 1), [_N(25, 1)]),
    "LN(1, 1), N(12, 0.5)": Mixture(_lognormal(1, 1), [_N(12, 0.5)]),
    "exponential, 30 Pareto(2)": Mixture(_EXP, [stats.pareto(2, scale=30)]),
    "exponential, 20 + exponential": Mixture(_EXP, [stats.expon(20)]),
    "exponential, U(8, 12)": Mixture(_EXP, [_uniform(8, 12)]),
    "exponential, U(0, 40)": Mixture(_EXP, [_uniform(0, 40)]),
    "Pareto(2), N(200, 5)": Mixture(_PARETO, [_N(200, 5)]),
    "Pareto(2), U(40, 50)": Mixture(_PARETO, [_uniform(40, 50)]),
}
UNSEEN = {
    "gamma(2), triangular on 40 to 50": Mixture(stats.gamma(2), [stats.triang(0.5, 40, 10)]),
    "gamma(2), 25 + gamma(3)": Mixture(stats.gamma(2), [stats.gamma(3, 25)]),
    "gamma(2), logistic(12, 1)": Mixture(stats.gamma(2), [stats.logistic(12, 1)]),
    "Weibull(0.7), 100 + 3 t(3)": Mixture(stats.weibull_min(0.7), [stats.t(3, 100, 3)]),
    "Weibull(0.7), LN(1000, 1)": Mixture(stats.weibull_min(0.7), [_lognormal(1000, 1)]),
    "beta(2, 8), 0.9 + 0.1 beta(5, 2)": Mixture(stats.beta(2, 8), [stats.beta(5, 2, 0.9, 0.1)]),
    "t(4), Gumbel(30, 2)": Mixture(stats.t(4), [stats.gumbel_r(30, 2)]),
    "U(0, 1), Laplace(2, 0.1)": Mixture(_uniform(0, 1), [stats.laplace(2, 0.1)]),
    "Gumbel, 20 Fréchet(1.5)": Mixture(stats.gumbel_r(), [stats.invweibull(1.5, scale=20)]),
    "LN(50, 0.4), LN(1050, 0.02), LN(3050, 0.01)": Mixture(
        _lognormal(50, 0.4), [_lognormal(1050, 0.02), _lognormal(3050, 0.01)]
    ),
    "N(20, 4), N(80, 3), rounded to 1": Mixture(_N(20, 4), [_N(80, 3)], 1),
    "gamma(5), U(60, 70), rounded to 0.1": Mixture(stats.gamma(5), [_uniform(60, 70)], 0.1),
}


def _cell(mixture: Mixture, share: float) -> str:
    fits = [tailcut.fit(x, "auto") for x in mixture.samples(share, np.random.default_rng(SEED))]
    ratios = SIZE * mixture.chance(share, np.array([fit.tail_quantile(1 / SIZE) for fit in fits]))
    return f"{np.median(ratios):.2f} ({np.mean((ratios >= 1 / 3) & (ratios <= 3)):.0%})"


def main() -> None:
    warnings.simplefilter("ignore")
    header = ["body, upper modes", *(f"{100 * share:g}%" for share in SHARES)]
    for title, mixtures in {"unseen": UNSEEN, "consulted": CONSULTED}.items():
        rows = ([name, *(_cell(own, share) for share in SHARES)] for name, own in mixtures.items())
        table(f"auto on {title} mixtures", header, rows)


if __name__ == "__main__":
    main()
