"""Simulated models whose conditional laws are known.

They were split into TUNING and UNSEEN before any method was run. Every far quantile is positive,
so that a miss can be taken in logarithms.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy import cos, exp, pi, sin
from scipy import signal, stats

from conditional.tables import Floats

TESTED = 1000
GROUPS, GROUP_SIZE = 1000, 30
# What the labels do, the same in every sample.
_EFFECTS = np.random.default_rng(22).standard_normal((2, GROUPS))
_START = pd.Timestamp("2001-01-01")


@dataclass(frozen=True)
class WithZeros:
    """``law`` with the chance ``wet``, and otherwise zero."""

    wet: Floats
    law: Any

    def sf(self, level: Floats) -> Floats:
        return np.where(level < 0, 1, self.wet * self.law.sf(level))

    def isf(self, p: Floats | float) -> Floats:
        return np.where(p < self.wet, self.law.isf(np.minimum(p / self.wet, 1)), 0)


@dataclass(frozen=True)
class Sample:
    values: Floats
    covariates: pd.DataFrame
    times: pd.Series | None
    test_covariates: pd.DataFrame
    # The test rows' law, with SciPy's sf and isf.
    truth: Any


@dataclass(frozen=True)
class Model:
    """``law`` gives the rows' laws from their covariates, of which it may ignore any.

    Numbers a, b, c, ... are uniform on (-1, 1), with normal scores that have ``correlation``.
    A label's two normal effects are read as ``g_0`` and ``g_1``, and a date as ``days``.
    """

    n: int
    law: Callable[[pd.DataFrame], Any]
    numbers: int = 5
    correlation: float = 0.0
    labels: Mapping[str, int] = field(default_factory=dict)
    cycles: Mapping[str, float] = field(default_factory=dict)
    # The time between rows, which gives them a date, and the noise's correlation from row to row.
    step: str | None = None
    memory: float = 0.0
    # The share of a that is missing where the law can see it, and of b where it cannot.
    # The second is lost from the fitted rows alone, so the test rows' law stays known.
    absent: float = 0.0
    lost: float = 0.0

    def _rows(self, rng: np.random.Generator, n: int) -> tuple[pd.DataFrame, Any]:
        shared, own = rng.standard_normal((n, 1)), rng.standard_normal((n, self.numbers))
        scores = self.correlation**0.5 * shared + (1 - self.correlation) ** 0.5 * own
        frame = pd.DataFrame(
            2 * stats.norm.cdf(scores) - 1, columns=[*"abcdefhijk"[: self.numbers]]
        )
        hidden = {}
        for name, period in self.cycles.items():
            frame[name] = rng.uniform(0, period, n)
        for name, count in self.labels.items():
            codes = rng.permutation(n) % count
            frame[name] = [f"{name}{code}" for code in codes]
            hidden |= {f"{name}_{i}": effects[codes] for i, effects in enumerate(_EFFECTS)}
        if self.step:
            steps = np.sort(rng.choice(self.n, n, replace=False))
            frame["date"] = _START + steps * pd.Timedelta(self.step).to_timedelta64()
            hidden["days"] = (frame.date - _START) / pd.Timedelta("1D")
        if self.absent:
            frame.loc[rng.random(n) < self.absent, "a"] = np.nan
        return frame, self.law(frame.assign(**hidden))

    def draw(self, rng: np.random.Generator) -> Sample:
        frame, law = self._rows(rng, self.n)
        shocks = rng.standard_normal(self.n)
        shocks[1:] *= (1 - self.memory**2) ** 0.5
        values = law.isf(stats.norm.sf(signal.lfilter([1], [1, -self.memory], shocks)))
        if self.lost:
            frame.loc[rng.random(self.n) < self.lost, "b"] = np.nan
        return Sample(values, frame, frame.date if self.step else None, *self._rows(rng, TESTED))


def _wave(x: Floats, period: float, phase: float = 0.0) -> Floats:
    return sin(2 * pi * x / period + phase)


TUNING = {
    "location, normal": Model(2000, lambda x: stats.norm(10 + 2 * x.a + 2 * sin(3 * x.b))),
    "scale, t(4)": Model(5000, lambda x: stats.t(4, 5 + x.a, exp(0.5 * x.b + 0.6 * x.c**2))),
    "product, lognormal": Model(
        5000, lambda x: stats.lognorm(0.8, 0, exp(x.a + 0.5 * cos(3 * x.b))), correlation=0.5
    ),
    "varying index, GPD": Model(
        20_000, lambda x: stats.genpareto(0.25 + 0.2 * x.a, 0, exp(0.4 * x.b))
    ),
    "interaction, gamma": Model(10_000, lambda x: stats.gamma(2, 0, exp(x.a * x.b + 0.3 * x.c))),
    "labels and hour, Fréchet": Model(
        5000,
        lambda x: stats.invweibull(3, 0, exp(0.5 * x.g_0 + 0.4 * _wave(x.hour, 24))),
        numbers=2,
        labels={"g": 40, "idle": 10},
        cycles={"hour": 24},
    ),
    "zeros and gaps, Weibull": Model(
        10_000,
        lambda x: WithZeros(
            stats.logistic.cdf(x.c - 0.7),
            stats.weibull_min(0.8, 0, exp(0.5 * x.a.fillna(1.2) + 0.4 * x.b)),
        ),
        absent=0.1,
        lost=0.1,
    ),
    "days with memory, Gumbel": Model(
        10_000,
        lambda x: stats.gumbel_r(5 + x.days / 10_000, exp(0.3 * _wave(x.days, 365.2425))),
        numbers=1,
        step="1D",
        memory=0.7,
    ),
}

UNSEEN = {
    "location, t(3)": Model(
        3000, lambda x: stats.t(3, 20 + 6 * abs(x.a) + 4 * np.tanh(4 * x.b)), correlation=0.3
    ),
    "scale, logistic": Model(
        2000, lambda x: stats.logistic(3, 1.5 + x.a + 0.7 * (x.b > 0.3)), numbers=8
    ),
    "product, Burr": Model(
        8000, lambda x: stats.burr12(2, 1.2, 0, exp(0.8 * x.a - x.b**2 + 0.3 * x.c)), numbers=10
    ),
    "varying index, t": Model(20_000, lambda x: stats.t(5 + 2.5 * x.a, 2 * x.b + 4, 1 + x.c**2)),
    "interaction, Weibull": Model(
        10_000,
        lambda x: stats.weibull_min(1.5, 2 + x.c, 1 + 2 * exp(-2 * (x.a - 0.3) ** 2 - 2 * x.b**2)),
    ),
    "labels and direction, lognormal": Model(
        6000,
        lambda x: stats.lognorm(
            0.6 * exp(0.15 * x.g_1), 0, exp(0.4 * x.g_0 + 0.5 * exp(_wave(x.angle, 360, 1)))
        ),
        numbers=3,
        labels={"g": 15, "idle": 100},
        cycles={"angle": 360},
    ),
    "zeros and gaps, Lomax": Model(
        15_000,
        lambda x: WithZeros(
            stats.norm.cdf(0.2 + 0.6 * x.b - 0.5 * x.c**2),
            stats.lomax(4, 0, exp(0.6 * sin(2 * x.a.fillna(-0.5)) + 0.3 * x.b)),
        ),
        absent=0.2,
        lost=0.05,
    ),
    "hours with memory, log-logistic": Model(
        20_000,
        lambda x: stats.fisk(
            5, 0, exp(0.4 * _wave(x.days, 1) - 0.3 * (x.date.dt.weekday > 4) + 0.2 * x.a)
        ),
        numbers=2,
        step="1h",
        memory=0.8,
    ),
}


# Written once the width of the intervals was settled, since UNSEEN had a say in that.
LATER = {
    "varying index, Burr": Model(
        10_000, lambda x: stats.burr12(2, 2 + 0.8 * x.b, 0, exp(0.5 * x.a)), correlation=0.3
    ),
    "varying skew, gamma": Model(4000, lambda x: stats.gamma(3 + 2 * x.a, 1 + x.c, exp(0.3 * x.b))),
    "ridge, t(6)": Model(6000, lambda x: stats.t(6, 8, 1.5 + sin(2 * (x.a + x.b - x.c)))),
    "index by label, Lomax": Model(
        12_000, lambda x: stats.lomax(4 * exp(0.2 * x.g_1), 0, exp(0.4 * x.g_0)), labels={"g": 8}
    ),
    "step, Gumbel": Model(1500, lambda x: stats.gumbel_r(10 + 3 * (x.a > 0), exp(0.4 * x.b))),
    "season with memory, Weibull": Model(
        8000,
        lambda x: stats.weibull_min(1.2, 0, exp(0.5 * _wave(x.days, 365.2425) + 0.2 * x.a)),
        numbers=3,
        step="1D",
        memory=0.6,
    ),
}


# Effects of three covariates together, which a fit lacks and so must warn of.
TUNING_TRIPLES = {
    "centre, lognormal": Model(5000, lambda x: stats.lognorm(0.5, 0, exp(x.a * x.b * x.c))),
    "centre among ten, lognormal": Model(
        3000, lambda x: stats.lognorm(0.5, 0, exp(x.d + x.a * x.b * x.c)), numbers=10
    ),
    "weak, lognormal": Model(
        5000, lambda x: stats.lognorm(0.5, 0, exp(x.d + 0.4 * x.a * x.b * x.c))
    ),
    "scale, Gumbel": Model(8000, lambda x: stats.gumbel_r(5 + x.d, exp(x.a * x.b * x.c))),
    "a corner, Lomax": Model(
        8000,
        lambda x: stats.lomax(
            5, 0, exp(0.5 * x.d) * (1 + 2 * ((x.a > 0.2) & (x.b > 0) & (x.c < -0.1)))
        ),
    ),
    "hours with memory, lognormal": Model(
        8000,
        lambda x: stats.lognorm(0.5, 0, exp(0.7 * x.a * x.b * _wave(x.days, 1))),
        numbers=3,
        step="1h",
        memory=0.8,
    ),
}


def _counts(mean: Floats, size: float) -> Any:
    return stats.nbinom(size, size / (size + mean))


TUNING_COUNTS = {
    "Poisson, mean 0.3": Model(5000, lambda x: stats.poisson(0.3 * exp(x.a + 0.5 * x.b))),
    "Poisson, mean 3": Model(5000, lambda x: stats.poisson(3 * exp(x.a + 0.5 * x.b))),
    "Poisson, means 0.05 to 20": Model(5000, lambda x: stats.poisson(exp(3 * x.a))),
    "negative binomial, mean 0.1": Model(5000, lambda x: _counts(0.1 * exp(x.a + 0.5 * x.b), 1.5)),
    "negative binomial, mean 1": Model(5000, lambda x: _counts(exp(x.a + 0.5 * x.b), 1.5)),
}
# Written once the treatment of counts was settled.
LATER_COUNTS = {
    "Poisson, by label": Model(
        8000, lambda x: stats.poisson(0.6 * exp(0.7 * x.g_0)), labels={"g": 20}
    ),
    "Poisson, by hour": Model(
        4000, lambda x: stats.poisson(2 + 1.8 * _wave(x.hour, 24)), cycles={"hour": 24}
    ),
    "geometric": Model(10_000, lambda x: _counts(0.2 + x.a**2, 1)),
    "negative binomial": Model(3000, lambda x: _counts(0.5 * exp(x.a - x.b), 4)),
}


def _noise(n: int, law: Any) -> Model:
    return Model(n, lambda _: law, numbers=7, labels={"g": 5, "m": 50}, cycles={"hour": 24})


TUNING_NOISE = {
    "normal": _noise(2000, stats.norm(5)),
    "lognormal": _noise(5000, stats.lognorm(1)),
    "GPD(0.5)": _noise(2000, stats.genpareto(0.5)),
    "t(3)": _noise(500, stats.t(3)),
}
UNSEEN_NOISE = {
    "gamma": _noise(1000, stats.gamma(3)),
    "Fréchet(2)": _noise(5000, stats.invweibull(2)),
    "t(5)": _noise(3000, stats.t(5)),
    "Weibull(0.6)": _noise(500, stats.weibull_min(0.6)),
}


def _groups(law: Callable[[pd.DataFrame], Any]) -> Model:
    return Model(GROUPS * GROUP_SIZE, law, numbers=0, labels={"g": GROUPS})


TUNING_GROUPS = {
    "lognormal, scales differ": _groups(lambda x: stats.lognorm(1, 0, exp(0.7 * x.g_0))),
    "t(4), centres differ": _groups(lambda x: stats.t(4, 10 + 2 * x.g_0)),
}
UNSEEN_GROUPS = {
    "lognormal, scales differ widely": _groups(lambda x: stats.lognorm(0.7, 0, exp(1.2 * x.g_1))),
    "Lomax(3), scales differ": _groups(lambda x: stats.lomax(3, 0, exp(0.5 * x.g_1))),
    "Gumbel, centres and spreads differ": _groups(
        lambda x: stats.gumbel_r(10 + 1.5 * x.g_1, exp(0.3 * x.g_0))
    ),
}
