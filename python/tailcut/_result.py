"""The result of a fit."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, TypeAlias, overload

import numpy as np

from tailcut import _checks, _core, _intervals, _model_json, _report
from tailcut._checks import Tail
from tailcut._input import Data, Floats, floats
from tailcut.errors import TailWarning

Curve: TypeAlias = tuple[Sequence[int], Sequence[float]]


def _apply(function: Callable[[Floats], Floats], inputs: Floats) -> float | Floats:
    results = function(inputs.reshape(-1)).reshape(inputs.shape)
    return float(results) if results.ndim == 0 else results


def _chances(p: Data) -> Floats:
    chances = floats(p)
    valid = (chances > 0) & (chances <= 1)
    if not valid.all():
        raise ValueError(f"p must be above 0 and at most 1, not {chances[~valid].flat[0]}")
    return chances


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TailFit:
    """A fitted tail: P(X > x) = (k / n) (x / threshold) ** -alpha beyond the threshold.

    The averaged method's tail starts at the same point, and bends toward that slope. Before the
    threshold, quantiles and scores follow a table of the sample's own quantiles.
    A fit is immutable, pickles, and has the same small size for any n.

    Attributes
    ----------
    k : int
        The number of exceedances.
    threshold : float
        The (k + 1)-th most extreme value.
    gamma : float
        The extreme value index, by Hill's estimator for every method but "averaged".
    n, n_positive, n_missing : int
        The valid observations, those on the side of the tail, and the ones left out.
    tail : {"upper", "lower"}
    method : str
    details : mapping
        What the method found on the way.
    warnings : tuple of str
        The doubts about this fit.
    """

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
    _law: _core.Law
    _curves: Mapping[str, Curve]
    # The binned spacings behind the intervals, as the core's JSON.
    _bins: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "details", MappingProxyType(dict(self.details)))

    @property
    def alpha(self) -> float:
        """The survival exponent, ``1 / gamma``."""
        return 1 / self.gamma

    @overload
    def tail_probability(self, x: float) -> float: ...
    @overload
    def tail_probability(self, x: Data) -> Floats: ...
    def tail_probability(self, x: Data) -> float | Floats:
        """The score of ``x``: the chance of a more extreme value. A missing value gives NaN."""
        if isinstance(x, float):
            return self._law.probability(x)
        return _apply(self._law.probabilities, floats(x))

    @overload
    def tail_quantile(self, p: float) -> float: ...
    @overload
    def tail_quantile(self, p: Data) -> Floats: ...
    def tail_quantile(self, p: Data) -> float | Floats:
        """The value passed with probability ``p``: ``threshold * (k / (n p)) ** gamma``."""
        return _apply(self._law.quantiles, _chances(p))

    @overload
    def expected_shortfall(self, p: float) -> float: ...
    @overload
    def expected_shortfall(self, p: Data) -> Floats: ...
    def expected_shortfall(self, p: Data) -> float | Floats:
        """The mean of the values beyond ``tail_quantile(p)``, which is infinite if gamma ≥ 1.

        In the tail it is ``tail_quantile(p) / (1 - gamma)``.
        """
        chances = _chances(p)
        if self.gamma >= 1:
            warnings.warn(_report.INFINITE_SHORTFALL, TailWarning, stacklevel=2)
        return _apply(self._law.shortfalls, chances)

    @overload
    def return_level(self, period: float, rate: float = 1.0) -> float: ...
    @overload
    def return_level(self, period: Data, rate: float = 1.0) -> Floats: ...
    def return_level(self, period: Data, rate: float = 1.0) -> float | Floats:
        """The value passed once in ``period`` on average, at ``rate`` observations per unit."""
        observations = floats(period) * _checks.real("rate", rate, above=0)
        if not np.all((observations >= 1) & np.isfinite(observations)):
            raise ValueError("period times rate must be finite and at least one observation")
        return self.tail_quantile(1 / observations)

    def confint(
        self, level: float = 0.95, *, kind: _intervals.Kind = "honest"
    ) -> tuple[float, float]:
        """A confidence interval for gamma, as (lower, upper).

        Parameters
        ----------
        level : float
        kind : {"honest", "asymptotic"}
            "honest" allows for the Hill estimator's bias and for k having been chosen from the
            data. It comes from the whole tail, is the same for every method but for being
            stretched to hold the estimate, and need not be symmetric. "asymptotic" is the
            textbook ``gamma (1 ± z / √k)``, which often covers far less than it says.
        """
        return _intervals.for_gamma(self, level, kind)

    @overload
    def quantile_confint(
        self, p: float, level: float = 0.95, *, kind: _intervals.Kind = "honest"
    ) -> tuple[float, float]: ...
    @overload
    def quantile_confint(
        self, p: Data, level: float = 0.95, *, kind: _intervals.Kind = "honest"
    ) -> tuple[Floats, Floats]: ...
    def quantile_confint(
        self, p: Data, level: float = 0.95, *, kind: _intervals.Kind = "honest"
    ) -> tuple[float, float] | tuple[Floats, Floats]:
        """A confidence interval for ``tail_quantile(p)``, as (lower, upper).

        ``kind`` is as for `confint`. The textbook interval gives the quantile's logarithm the
        variance ``gamma² (1 + log²(k / (n p))) / k``. Before the tail, both kinds are binomial.
        """
        low, high = _intervals.for_quantiles(self, _chances(p), level, kind)
        return (float(low), float(high)) if low.ndim == 0 else (low, high)

    def to_scipy(self) -> Any:
        """The frozen SciPy law of a value, given that it lies beyond the threshold.

        It is the Pareto law with this fit's ``alpha``, which the averaged method's own tail only
        approaches far out.
        """
        from tailcut._scipy_law import beyond

        return beyond(self.threshold, self.alpha)

    def to_dict(self) -> dict[str, Any]:
        """The headline results, as plain Python values."""
        names = "method tail n n_positive n_missing k threshold gamma alpha".split()  # noqa: SIM905
        headline = {name: getattr(self, name) for name in names}
        return {**headline, "details": dict(self.details), "warnings": list(self.warnings)}

    def to_json(self) -> str:
        """The whole fit as strict JSON, from which `from_json` restores every score to the bit."""
        return _model_json.dumps(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> "TailFit":
        """Restore a fit. Text that is damaged or of a newer format raises `DataError`."""
        return cls(**_model_json.loads(text))

    def summary(self) -> str:
        """The fit in a few readable lines."""
        return _report.summary(self)

    def plot(self, kind: str = "sheet", *, ax: Any = None, label: str | None = None) -> Any:
        """Draw the four main plots and return the figure, or draw one and return its axes.

        ``kind`` is "sheet", "hill", "criterion", "qq", "survival" or "mean_excess"; see
        `tailcut.plots`. ``label`` names the values. It needs the ``plot`` extra.
        """
        from tailcut import plots

        return plots.draw(self, kind, ax=ax, label=label)

    def _repr_html_(self) -> str:
        return _report.html(self)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return (
            f"TailFit(method={self.method!r}, tail={self.tail!r}, n={self.n}, k={self.k}, "
            f"threshold={self.threshold:.6g}, gamma={self.gamma:.4g})"
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TailFit) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash((self.method, self.n, self.k, self.threshold, self.gamma))

    def __dask_tokenize__(self) -> str:
        return self.to_json()

    def __reduce__(self) -> tuple[Callable[[str], "TailFit"], tuple[str]]:
        # A pickle is the versioned JSON, so it opens in later releases too.
        return TailFit.from_json, (self.to_json(),)

    # Pickles refer to the class by this name.
    __module__ = "tailcut"
