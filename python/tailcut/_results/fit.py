"""The result of a fit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tailcut import _core
from tailcut._checks import Ties
from tailcut._compat import public
from tailcut._intake.arrays import Floats
from tailcut._intake.limits import Limits
from tailcut._intake.sample import Sample
from tailcut._results.curves import MOST_DEFERRED, DeferredCurves
from tailcut._results.estimates import Estimates
from tailcut._results.stored import model_json
from tailcut._results.text import report
from tailcut.methods import Fixed, Gpd, Method, Samsee


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TailFit(Estimates):
    """A fitted tail, joined at its threshold to the sample's empirical distribution.

    Beyond the threshold u, ``P(X > x) = (k / n) (1 + gamma (x - u) / scale) ** (-1 / gamma)``. A
    selector, which is a method such as "samsee" that chooses k for the Hill estimator, has
    ``scale = gamma u``. That gives the power law ``(k / n) (x / u) ** -alpha``. The tails of
    "averaged" and "auto" also start at k / n, but their shape changes along the tail. With limits
    or deductibles, the product-limit (Kaplan-Meier) estimate replaces k / n. A fit is immutable,
    pickles, and has the same small size for any n.

    Attributes
    ----------
    k : int
        The number of exceedances.
    threshold : float
        Where the tail begins: the (k + 1)-th most extreme value, or the level that `Gpd` was given
        or "eqd" chose. "gev" fits all the values, so its k is n and its threshold lies short of the
        whole distribution.
    gamma : float
        The extreme value index. It is Hill's estimate for a selector, and has any sign for "auto",
        "eqd", "gev" and `Gpd`.
    n, n_positive, n_missing : int
        The numbers of valid values, of positive ones (negative for a lower tail), and of missing
        ones.
    tail : {"upper", "lower"}
    method : str
    details : mapping
        The method's further results, as listed under its class in `tailcut.methods`.
    warnings : tuple of str
        The texts of any warnings about this fit.
    unit : str or None
        The values' unit, if the command made this fit from a file whose cells stated one: "s" for
        durations, "B" for sizes, or a unit or currency as it was written.
    """

    def to_scipy(self) -> Any:
        """The frozen SciPy distribution of a value, given that it lies beyond the threshold.

        A power-law method gives the Pareto distribution with its ``alpha``, which the tail of
        "averaged" only approaches far out. `Gpd` and "eqd" give ``genpareto``. "gev" gives the
        whole distribution as ``genextreme``, whose ``c`` is -gamma. "auto", and a lower tail from
        `Gpd`, "eqd" or "gev", give a custom distribution with this fit's probabilities. A moment
        that does not exist is infinite.
        """
        from tailcut._results.scipy_law import beyond

        return beyond(self)

    def to_json(self) -> str:
        """The whole fit as strict JSON, from which `from_json` restores every score exactly."""
        return model_json.dumps(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> "TailFit":
        """Restore a fit. Text that is damaged or of a newer format raises `DataError`."""
        return cls(**model_json.loads(text))

    def summary(self) -> str:
        """The fit in a few readable lines."""
        return report.summary(self)

    def plot(self, kind: str = "sheet", *, ax: Any = None, label: str | None = None) -> Any:
        """Draw the four main plots and return the figure, or draw one and return its axes.

        ``kind`` is "sheet", "hill", "shape", "criterion", "deviation", "qq", "survival" or
        "mean_excess"; see `tailcut.plots`. ``label`` names the values. It needs the ``plot``
        extra.
        """
        from tailcut import plots

        return plots.draw(self, kind, ax=ax, label=label)

    def _repr_html_(self) -> str:
        return report.html(self)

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


def fit_sample(
    sample: Sample,
    method: Method,
    ties: Ties,
    opinion: bool | None = None,
    in_time: Floats | None = None,
    limits: Limits | None = None,
) -> TailFit:
    """Fit with checked settings, and keep any doubts to the result.

    ``in_time`` is the sample's values in the order of time, for intervals that allow for clusters.
    ``limits`` holds the rows that the sample was made of.
    """
    lower = sample.tail == "lower"
    if limits is None:
        core = sample._with_ties(ties)
    else:
        method._require_limits()
        core = limits.treated(sample, ties)
        if isinstance(method, Fixed | Gpd):
            limits.require_events(method.k, method.threshold)
    factors = (1.0, 1.0) if in_time is None else _core.dependence(in_time, lower, 1)

    def run(curves: bool) -> dict[str, Any]:
        return method._run(lambda spec: core.fit(spec, opinion, factors, curves), core)

    # Other methods, and limits, find some of their details along with their curves.
    defer = isinstance(method, Samsee) and limits is None and sample.n <= MOST_DEFERRED
    found = run(curves=not defer)
    return TailFit(
        k=found["k"],
        threshold=found["threshold"],
        gamma=found["gamma"],
        n=sample.n,
        n_positive=sample.n_positive,
        n_missing=sample.n_missing,
        tail=sample.tail,
        method=method.name,
        details=found["details"],
        warnings=tuple(found["warnings"]),
        _law=found["law"],
        _curves=DeferredCurves(lambda: run(curves=True)["curves"]) if defer else found["curves"],
        _evidence=found["evidence"],
    )
