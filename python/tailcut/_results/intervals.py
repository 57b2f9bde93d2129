"""Confidence intervals for gamma and for tail quantiles."""

import functools
import math
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from tailcut import _checks, _core
from tailcut._intake.arrays import Floats

Kind: TypeAlias = Literal["honest", "asymptotic", "profile"]

# Binomial intervals are eased into the model's over this much of the logarithm of the chance.
_EASING = 2.5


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
    n: int
    gamma: float
    # How many times clustering multiplies the variance of a count.
    count_variance: float

    def for_gamma(self, level: float, kind: Kind) -> tuple[float, float]:
        z = normal_point(level, kind)
        low, high = _of_model(self.evidence, self.law, self.k).gamma(kind, level, z)
        return min(low, self.gamma), max(high, self.gamma)

    def for_quantiles(self, chances: Floats, level: float, kind: Kind) -> Floats:
        """The lower and the upper ends, along a new first axis."""
        z, model = normal_point(level, kind), _of_model(self.evidence, self.law, self.k)
        z_of_count = z * math.sqrt(self.count_variance) if kind == "honest" else z
        bounds = np.empty((2, chances.size))
        estimates = self.law.quantiles(chances.reshape(-1))
        for i, p in enumerate(chances.ravel().tolist()):
            ends = model.quantile(p, kind, level, z)
            if ends is None:
                around = self._wilson(p, z_of_count)
                joint = model.joint(kind)
                if joint and (share := 1 - math.log(p / joint) / _EASING) > 0:
                    own = self.law.probabilities(np.array(model.quantile(joint, kind, level, z)))
                    around = _eased(p, around, joint, self._wilson(joint, z_of_count), own, share)
                ends = tuple(self.law.quantiles(around))
            points = np.append(ends, estimates[i])
            bounds[:, i] = np.nanmin(points), np.nanmax(points)
        return bounds.reshape(2, *chances.shape)

    def _wilson(self, p: float, z: float) -> Floats:
        """Wilson's interval for the share beyond the quantile at ``p``."""
        pull = z * z / self.n
        far_end = p + pull / 2 + math.sqrt(pull * p * (1 - p) + pull * pull / 4)
        # The two ends multiply to p² / (1 + pull), which gives the small one without cancellation.
        ends = [max(p * p / far_end, math.ulp(0)), min(far_end / (1 + pull), 1)]
        return np.array(ends)


def _eased(p: float, ends: Floats, joint: float, wide: Floats, own: Floats, share: float) -> Floats:
    """Scale the reach of ``ends`` around p, by a share of what takes ``wide`` to ``own``."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.nan_to_num(np.log(np.sort(own) / joint) / np.log(wide / joint), nan=1.0)
    return np.asarray(np.clip(p * (ends / p) ** (np.clip(ratios, 0.05, 50) ** share), 1e-300, 1))
