"""Confidence intervals for gamma and for tail quantiles."""

import functools
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from tailcut import _checks, _core
from tailcut._intake.arrays import Floats
from tailcut._results.layers import Layers

Kind: TypeAlias = Literal["honest", "asymptotic", "profile"]


def normal_point(level: float, kind: Kind = "honest") -> float:
    from statistics import NormalDist

    _checks.one_of("kind", kind, get_args(Kind))
    return -NormalDist().inv_cdf(0.5 - 0.5 * _checks.real("level", level, 0, 1))


@functools.lru_cache(maxsize=4)
def _of_model(evidence: str, law: _core.Law, k: int) -> _core.Intervals:
    """Kept for a moment, since a summary or a plot asks for several intervals of one fit."""
    return _core.Intervals(evidence, law, k)


@dataclass(frozen=True)
class Intervals:
    """The model's own intervals in the tail and binomial ones before it, around the estimate."""

    evidence: str
    law: _core.Law
    k: int

    def for_gamma(self, level: float, kind: Kind) -> tuple[float, float]:
        z = normal_point(level, kind)
        return _of_model(self.evidence, self.law, self.k).gamma(kind, level, z)

    def for_quantiles(self, chances: Floats, level: float, kind: Kind) -> Floats:
        """The lower and the upper ends, along a new first axis."""
        z, model = normal_point(level, kind), _of_model(self.evidence, self.law, self.k)
        bounds = np.empty((2, chances.size))
        for i, p in enumerate(chances.ravel().tolist()):
            bounds[:, i] = model.quantile(p, kind, level, z)
        return bounds.reshape(2, *chances.shape)

    def for_layers(self, layers: Layers, level: float, kind: Kind) -> Floats:
        """As `for_quantiles`, for mean payments."""
        z, model = normal_point(level, kind), _of_model(self.evidence, self.law, self.k)
        ends = _core.layer_bounds(model, self.law, layers.table, kind, (level, z))
        return ends.reshape(-1, 2).T.reshape(2, *layers.shape)

    def for_return_levels(
        self,
        chances: Floats,
        level: float,
        kind: Kind,
        rate_error: float,
        *,
        rising: bool,
        counted: bool,
    ) -> Floats:
        """As `for_quantiles`, with the relative error in the rate of events added."""
        z, model = normal_point(level, kind), _of_model(self.evidence, self.law, self.k)
        listed, rules = chances.ravel().tolist(), (rising, counted)
        ends = model.return_levels(listed, kind, (level, z), rate_error, rules)
        return np.array(ends).T.reshape(2, *chances.shape)
