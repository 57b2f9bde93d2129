"""The numbers of a fit: its scores, quantiles and intervals, whatever the family of its law."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, TypeAlias, overload

import numpy as np

from tailcut import _checks, _core
from tailcut._checks import Tail
from tailcut._intake.arrays import Data, Floats, floats, plain_floats
from tailcut._results.intervals import Intervals, Kind
from tailcut._results.layers import (
    BELOW_DEDUCTIBLE,
    Layers,
    pile_doubts,
    plain,
    warn_of,
    warn_of_infinite,
)
from tailcut._results.scores.like import like
from tailcut.errors import TailWarning

Curve: TypeAlias = tuple[Sequence[int], Sequence[float]]

_HEADLINE = "method tail n n_positive n_missing k threshold gamma alpha scale endpoint"
INFINITE_SHORTFALL = (
    "The expected shortfall is infinite, because gamma is at least 1 and so the tail has no mean. "
    "Use tail_quantile instead, or apply a limit to the losses."
)


def _apply(function: Callable[[Floats], Floats], inputs: Floats) -> float | Floats:
    results = function(inputs.reshape(-1)).reshape(inputs.shape)
    return float(results) if results.ndim == 0 else results


def _copied(details: Mapping[str, Any], kind: Callable[[dict[str, Any]], Any]) -> Any:
    nested = (dict, MappingProxyType)
    return kind({k: _copied(v, kind) if isinstance(v, nested) else v for k, v in details.items()})


def checked_chances(p: Data) -> Floats:
    chances = plain_floats("p", p)
    valid = (chances > 0) & (chances <= 1)
    if not valid.all():
        raise ValueError(f"p must be above 0 and at most 1, not {chances[~valid].flat[0]}")
    return chances


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimates:
    """What `TailFit` computes. Its text, its stored form and its plots are made from this."""

    k: int
    threshold: float
    gamma: float
    n: int
    n_positive: int
    n_missing: int
    tail: Tail
    method: str
    details: Mapping[str, Any]
    warnings: tuple[str, ...]
    unit: str | None = None
    _law: _core.Law
    _curves: Mapping[str, Curve]
    # What the model kept of the sample for its intervals, as the core's JSON.
    _evidence: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "details", _copied(self.details, MappingProxyType))

    @property
    def _intervals(self) -> Intervals:
        return Intervals(self._evidence, self._law, self.k)

    @property
    def _chance(self) -> float:
        """That of passing the threshold: k / n, unless rows have limits or deductibles."""
        return self._law.table()[1][0]

    @property
    def alpha(self) -> float:
        """The survival exponent, ``1 / gamma``. It is infinite where gamma ≤ 0."""
        return 1 / self.gamma if self.gamma > 0 else math.inf

    @property
    def scale(self) -> float:
        """The generalised Pareto scale at the threshold: ``gamma |threshold|`` for a power law.

        For "gev" it is the scale of the GEV distribution.
        """
        return self._law.parameters()[1]

    @property
    def endpoint(self) -> float:
        """Where the tail ends, which is infinite unless gamma < 0.

        For "auto" it is only an estimate: quantiles can exceed it, and values beyond it keep a
        positive probability.
        """
        return self._law.parameters()[2]

    @overload
    def tail_probability(self, x: float) -> float: ...
    @overload
    def tail_probability(self, x: Data) -> Floats: ...
    def tail_probability(self, x: Data) -> float | Floats:
        """The probability of a value more extreme than ``x``: its score. NaN if it is missing."""
        if isinstance(x, float):
            return self._law.probability(x)
        return _apply(self._law.probabilities, floats(x))

    def score(self, values: Any) -> Any:
        """`tail_probability`, returned in the same type of container as ``values``.

        A pandas series or frame keeps its index, and an xarray array its coordinates. Polars and
        Arrow columns keep their nulls. A Polars expression and a Dask collection stay lazy.
        """
        if isinstance(values, float):
            return self._law.probability(values)
        return like(values, self._scores)

    def _scores(self, values: Floats) -> Floats:
        # Unlike the law's own method, this one pickles.
        return self._law.probabilities(values)

    @overload
    def tail_quantile(self, p: float) -> float: ...
    @overload
    def tail_quantile(self, p: Data) -> Floats: ...
    def tail_quantile(self, p: Data) -> float | Floats:
        """The quantile that is exceeded with probability ``p``.

        For a power law it is ``threshold * (k / (n p)) ** gamma``.
        """
        return _apply(self._law.quantiles, checked_chances(p))

    @overload
    def expected_shortfall(self, p: float) -> float: ...
    @overload
    def expected_shortfall(self, p: Data) -> Floats: ...
    def expected_shortfall(self, p: Data) -> float | Floats:
        """The mean of the values beyond ``tail_quantile(p)``, which is infinite if gamma ≥ 1.

        In a power-law tail it is ``tail_quantile(p) / (1 - gamma)``.
        """
        chances = checked_chances(p)
        if self.gamma >= 1:
            warnings.warn(INFINITE_SHORTFALL, TailWarning, stacklevel=2)
        elif (in_body := chances[chances > self._chance]).size:
            # The shortfall is the quantile, and what an unlimited layer from there pays for a hit.
            beyond = Layers.of(self._law.quantiles(in_body), math.inf)
            warn_of(pile_doubts(self._law, self._evidence, None, beyond))
        return _apply(self._law.shortfalls, chances)

    @overload
    def return_level(self, period: float, rate: float = 1.0) -> float: ...
    @overload
    def return_level(self, period: Data, rate: float = 1.0) -> Floats: ...
    def return_level(self, period: Data, rate: float = 1.0) -> float | Floats:
        """The value exceeded on average once in ``period``, at ``rate`` values per unit of time."""
        observations = plain_floats("period", period) * _checks.real("rate", rate, above=0)
        if not np.all((observations >= 1) & np.isfinite(observations)):
            raise ValueError("period times rate must be finite and at least one observation")
        return self.tail_quantile(1 / observations)

    def confint(self, level: float = 0.95, *, kind: Kind = "honest") -> tuple[float, float]:
        """A confidence interval for gamma, as (lower, upper).

        Parameters
        ----------
        level : float
        kind : {"honest", "asymptotic", "profile"}
            "honest" is the recommended interval, and need not be symmetric. It is the only kind
            that widens for clustered extremes, if the fit had times. It depends on the method:

            - "auto" and the power-law methods: it allows for bias and for the choice of threshold.
              The power-law methods share one interval, widened to contain each one's estimate.

            - `Gpd` and "eqd": the profile-likelihood interval. For "eqd", or if the extremes
              cluster, it is widened to contain the interval of "auto".

            - "gev": the profile-likelihood interval. A fit by L-moments has a bootstrap interval
              instead, and no other kind.

            "profile" is the plain profile-likelihood interval, for `Gpd`, "eqd" and "gev" only.
            "asymptotic" is the textbook normal interval, such as ``gamma (1 ± z / √k)``, whose
            coverage is often far below ``level``.
        """
        return self._intervals.for_gamma(level, kind)

    @overload
    def quantile_confint(
        self, p: float, level: float = 0.95, *, kind: Kind = "honest"
    ) -> tuple[float, float]: ...
    @overload
    def quantile_confint(
        self, p: Data, level: float = 0.95, *, kind: Kind = "honest"
    ) -> tuple[Floats, Floats]: ...
    def quantile_confint(
        self, p: Data, level: float = 0.95, *, kind: Kind = "honest"
    ) -> tuple[float, float] | tuple[Floats, Floats]:
        """A confidence interval for ``tail_quantile(p)``, as (lower, upper).

        ``kind`` is as for `confint`. For a power law, "asymptotic" gives the quantile's logarithm
        the variance ``gamma² (1 + log²(k / (n p))) / k``. "profile" takes the probability of
        exceeding the threshold as known, and the other kinds allow for its error. For a quantile
        short of the threshold, every kind gives the binomial interval of a sample quantile.
        """
        low, high = self._intervals.for_quantiles(checked_chances(p), level, kind)
        return (float(low), float(high)) if low.ndim == 0 else (low, high)

    @overload
    def layer(self, attachment: float, width: float) -> float: ...
    @overload
    def layer(self, attachment: Data, width: Data) -> Floats: ...
    def layer(self, attachment: Data, width: Data) -> float | Floats:
        """What the layer "``width`` xs ``attachment``" pays for one value, on average.

        That is the mean of ``min(max(X - attachment, 0), width)``, including the values for which
        the layer pays nothing. For a lower tail the layer pays ``attachment - X``. The two
        arguments are broadcast. ``width`` may be ``inf``, and the mean is then infinite if
        gamma ≥ 1.

        Raises
        ------
        DataError
            If the layer attaches below the smallest deductible (above it, for a lower tail).
        """
        layers = self._layers(attachment, width)
        means = self._layer_means(layers)
        warn_of(self._layer_doubts(layers))
        warn_of_infinite(means)
        return float(means) if means.ndim == 0 else means

    @overload
    def layer_confint(
        self, attachment: float, width: float, level: float = 0.95, *, kind: Kind = "honest"
    ) -> tuple[float, float]: ...
    @overload
    def layer_confint(
        self, attachment: Data, width: Data, level: float = 0.95, *, kind: Kind = "honest"
    ) -> tuple[Floats, Floats]: ...
    def layer_confint(
        self, attachment: Data, width: Data, level: float = 0.95, *, kind: Kind = "honest"
    ) -> tuple[float, float] | tuple[Floats, Floats]:
        """A confidence interval for ``layer(attachment, width)``, as (lower, upper).

        The lower end is the layer's mean with every quantile at the lower end of its
        `quantile_confint`, and likewise the upper end. For an unlimited layer, an end is infinite
        if that end of the interval for gamma is 1 or more.
        """
        low, high = self._intervals.for_layers(self._layers(attachment, width), level, kind)
        return plain(low), plain(high)

    def _layers(self, attachment: Data, width: Data) -> Layers:
        layers = Layers.of(attachment, width)
        layers.require_from(self.details.get("deductible"), self.tail, BELOW_DEDUCTIBLE)
        return layers

    def _layer_means(self, layers: Layers) -> Floats:
        return _core.layer_means(self._law, layers.table).reshape(layers.shape)

    def _layer_doubts(self, layers: Layers) -> list[str]:
        return pile_doubts(self._law, self._evidence, self.details.get("rounding"), layers)

    def to_dict(self) -> dict[str, Any]:
        """The headline results as plain Python values, with None for an infinite one."""
        headline = {name: getattr(self, name) for name in _HEADLINE.split()}
        headline |= {name: None for name in ("alpha", "endpoint") if math.isinf(headline[name])}
        return {**headline, "details": _copied(self.details, dict), "warnings": list(self.warnings)}
