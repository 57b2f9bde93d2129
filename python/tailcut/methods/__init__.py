"""The ways to fit a tail. Each is a frozen dataclass that holds its settings."""

import dataclasses
import functools
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, TypeAlias

from tailcut import _checks, _core
from tailcut._intake.arrays import Floats
from tailcut.errors import DataError
from tailcut.methods._rho import rho_of

# Runs a method, given as the core reads it, on the sample.
_Fit: TypeAlias = Callable[[str], dict[str, Any]]


@dataclass(frozen=True)
class Method:
    """The base of all methods. ``name`` is how results and the command refer to one."""

    name: ClassVar[str]
    # Whether it takes no logarithms, and so needs no values on the tail's side of zero.
    _either_sign: ClassVar[bool] = False
    # Whether it allows for rows with limits and deductibles.
    _takes_limits: ClassVar[bool] = True

    def _set(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    @property
    def _native(self) -> bool:
        """Whether the core can run this method with no help from Python."""
        return True

    def _require_limits(self) -> None:
        if not self._takes_limits:
            raise DataError(
                f"{self.name} cannot take limits, censored or deductibles; use auto, Gpd with a "
                "threshold, samsee or another selector of the Hill estimator"
            )

    def _spec(self) -> str:
        """The method as the core reads it."""
        return _spec_of(self)

    def _run(self, fit: _Fit, sample: _core.Sample) -> dict[str, Any]:
        return fit(self._spec())


# Writing it anew would be a tenth of a small fit's time.
@functools.lru_cache(maxsize=64)
def _spec_of(method: Method) -> str:
    return json.dumps({"name": method.name, **dataclasses.asdict(method)})


@dataclass(frozen=True)
class Samsee(Method):
    """Minimise a smooth estimate of the Hill estimator's mean square error.

    The estimate is ``jackknife(K)² / k + 4 bias(K)[k]²``, at the K where the deviation E² is most
    stable (Schneider, Krajina and Krivobokova). `tailcut.Sample` defines these terms.
    ``details["K"]`` holds that K.

    Parameters
    ----------
    rho : float or "estimate"
        The second-order parameter, from -20 up to but not including 0. "estimate" takes it from
        `tailcut.estimate_rho`; ``details["rho"]`` holds the value used.
    half_width : int
        Stability is judged over ``K - half_width … K + half_width``.
    """

    name: ClassVar[str] = "samsee"
    rho: float | Literal["estimate"] = -1.0
    half_width: int = 2

    def __post_init__(self) -> None:
        if isinstance(self.rho, str):
            _checks.one_of("a rho that is no number", self.rho, ("estimate",))
        else:
            self._set("rho", _checks.second_order(self.rho))
        self._set("half_width", _checks.whole("half_width", self.half_width, 1))

    @property
    def _native(self) -> bool:
        return self.rho != "estimate"

    def _run(self, fit: _Fit, sample: _core.Sample) -> dict[str, Any]:
        known = self if self._native else dataclasses.replace(self, rho=rho_of(sample.path()))
        return fit(known._spec())


@dataclass(frozen=True)
class Averaged(Method):
    """Average gamma and the tail quantiles over the ways a tail can approach a power law.

    This method is tailcut's own. ``k`` and ``threshold`` are where it judges the Hill estimator
    most accurate, but ``gamma`` is not the Hill estimate. ``details`` holds ``hill``, the Hill
    estimate there; ``relative_sd``, the relative uncertainty of gamma; and ``exact_pareto``, the
    weight given to an exact Pareto tail.
    """

    name: ClassVar[str] = "averaged"
    _takes_limits: ClassVar[bool] = False


@dataclass(frozen=True)
class Ihs(Method):
    """Minimise the inverse Hill statistic ``(4 ∓ k) / (2 k hill)``.

    Parameters
    ----------
    bias : {"auto", "positive", "negative"}
        The sign of the Hill estimator's bias. "auto" estimates it by the Lewis statistic, with k at
        90% of the positive values. ``details["bias"]`` holds the sign used.
    """

    name: ClassVar[str] = "ihs"
    bias: Literal["auto", "positive", "negative"] = "auto"

    def __post_init__(self) -> None:
        _checks.one_of("bias", self.bias, ("auto", "positive", "negative"))


@dataclass(frozen=True)
class SmoothIhs(Ihs):
    """Minimise the inverse Hill statistic after smoothing it (sIHS).

    Parameters
    ----------
    bias : {"auto", "positive", "negative"}
        As for `Ihs`.
    smoother : callable, optional
        Takes the curve, and returns the smoothed one or an object with it as ``fitted``. The
        default is built on `tailcut.smooth`.
    """

    name: ClassVar[str] = "sihs"
    smoother: Callable[[Floats], Any] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.smoother is None or callable(self.smoother)):
            raise TypeError(f"smoother must be a function of the curve, not {self.smoother!r:.60}")

    @property
    def _native(self) -> bool:
        return False

    def _run(self, fit: _Fit, sample: _core.Sample) -> dict[str, Any]:
        from tailcut.methods._sihs import smoothed_minimum

        path = sample.path()
        first = max(2, path.span()[0])
        path.require(first + 7, "sIHS")
        positive = path.bias_is_positive() if self.bias == "auto" else self.bias == "positive"
        raw = path.ihs(positive)
        k, at, smoothed, details = smoothed_minimum(raw[first - 1 :], first, self.smoother)
        found = fit(json.dumps({"name": "searched", "k": k, "first": details["k_min"]}))
        found["details"] |= {"bias": "positive" if positive else "negative", **details}
        ks = [path.rows(place) for place in at]
        found["curves"] |= {"ihs": (ks, [float(raw[i - 1]) for i in at]), "sihs": (ks, smoothed)}
        return found


@dataclass(frozen=True)
class GuillouHall(Method):
    """Take the k from which a test of exponential spacings keeps rejecting (2001).

    Parameters
    ----------
    critical : float
        The level that the root mean square of the test statistic must stay above.
    window : {"centred", "forward"}
        The range of that mean: from k / 2 ("centred") or from k ("forward"), up to 3 k / 2.
        "forward" is tailcut's own variant, and is the more accurate.
    """

    name: ClassVar[str] = "guillou_hall"
    critical: float = 1.25
    window: Literal["centred", "forward"] = "centred"

    def __post_init__(self) -> None:
        self._set("critical", _checks.real("critical", self.critical, above=0))
        _checks.one_of("window", self.window, ("centred", "forward"))


@dataclass(frozen=True)
class _AssumesRho(Method):
    rho: float = -1.0

    def __post_init__(self) -> None:
        self._set("rho", _checks.second_order(self.rho))


@dataclass(frozen=True)
class DreesKaufmann(_AssumesRho):
    """Derive k from where the Hill estimates first drift apart (1998), for a given ``rho``."""

    name: ClassVar[str] = "drees_kaufmann"


@dataclass(frozen=True)
class Goegebeur(_AssumesRho):
    """Minimise ``1 / k + (2 (2 - rho) / rho * T / hill)²``, T being the Lewis statistic (2008)."""

    name: ClassVar[str] = "goegebeur"


@dataclass(frozen=True)
class Beirlant(_AssumesRho):
    """Take the median of regression estimates of the best k (2002), for a given ``rho``."""

    name: ClassVar[str] = "beirlant"


@dataclass(frozen=True)
class ReissThomas(Method):
    """Minimise the mean distance of the Hill estimates up to k from their median.

    Parameters
    ----------
    k_min : int
        The smallest k considered. A handful of estimates often agree by chance.
    """

    name: ClassVar[str] = "reiss_thomas"
    k_min: int = 10

    def __post_init__(self) -> None:
        self._set("k_min", _checks.whole("k_min", self.k_min, 2))


@dataclass(frozen=True)
class DoubleBootstrap(Method):
    """Extrapolate the best k from resamples of two smaller sizes (Danielsson et al., 2001).

    Parameters
    ----------
    n1 : int or "search", optional
        The first resample size, by default ``m ** 0.9`` for m positive values. "search" takes the
        best of seven sizes.
    resamples : int
        How many resamples to draw at each size.
    seed : int
    """

    name: ClassVar[str] = "double_bootstrap"
    n1: int | Literal["search"] | None = None
    resamples: int = 500
    seed: int = 0

    def __post_init__(self) -> None:
        if isinstance(self.n1, str):
            _checks.one_of("an n1 that is no number", self.n1, ("search",))
        elif self.n1 is not None:
            self._set("n1", _checks.whole("n1", self.n1, 2))
        self._set("resamples", _checks.whole("resamples", self.resamples, 1))
        self._set("seed", _checks.whole("seed", self.seed, 0))


@dataclass(frozen=True)
class Clauset(Method):
    """Take the x_min whose fitted Pareto distribution lies closest to the data (2009).

    ``details`` holds ``x_min``, the count ``n_tail`` at or above it, the maximum-likelihood
    survival ``exponent`` from those values, and the ``distance``.

    Parameters
    ----------
    distance : {"ks", "powerlaw"}
        The Kolmogorov-Smirnov distance, or that of the ``powerlaw`` package, which compares the two
        distribution functions only just below each value.
    """

    name: ClassVar[str] = "clauset"
    distance: Literal["ks", "powerlaw"] = "ks"

    def __post_init__(self) -> None:
        _checks.one_of("distance", self.distance, ("ks", "powerlaw"))


@dataclass(frozen=True)
class Sqrt(Method):
    """Take k = ⌊√m⌋ of the m positive values."""

    name: ClassVar[str] = "sqrt"


@dataclass(frozen=True)
class TopFraction(Method):
    """Take k = ⌊fraction · m⌋ of the m positive values."""

    name: ClassVar[str] = "top_fraction"
    fraction: float = 0.1

    def __post_init__(self) -> None:
        self._set("fraction", _checks.real("fraction", self.fraction, 0, 1))


@dataclass(frozen=True)
class _Given(Method):
    k: int | None = None
    threshold: float | None = None

    def __post_init__(self) -> None:
        if (self.k is None) == (self.threshold is None):
            raise ValueError(f"{type(self).__name__} takes either k or threshold")
        if self.k is None:
            self._set("threshold", _checks.real("threshold", self.threshold))
        else:
            self._set("k", _checks.whole("k", self.k, 1))


@dataclass(frozen=True)
class Fixed(_Given):
    """Take a given k, or all the values beyond a given threshold.

    As for every method that chooses k for the Hill estimator, the fit's threshold is the (k + 1)-th
    most extreme value.
    """

    name: ClassVar[str] = "fixed"


@dataclass(frozen=True)
class Auto(Method):
    """Fit a bounded, light or heavy tail, wherever the data's zero lies, with nothing to tune.

    This method is tailcut's own. It averages over the ways in which the shape can change along a
    tail, so the fitted distribution has no closed formula. ``gamma`` is the shape at the most
    extreme data, and ``details["shape"]`` holds the probabilities of a "power", "lognormal",
    "exponential" and "bounded" tail. No finite value gets an exceedance probability of zero.
    """

    name: ClassVar[str] = "auto"
    _either_sign: ClassVar[bool] = True


@dataclass(frozen=True)
class Gpd(_Given):
    """Fit the generalised Pareto distribution by maximum likelihood, with gamma ≥ -1.

    The excesses are those of the values strictly beyond the ``threshold``, or beyond the
    (``k`` + 1)-th most extreme value, so ties there make the fit's k smaller. Equal values stay as
    they are unless ``ties="spread"``. ``details`` holds the ``log_likelihood``, and the standard
    errors ``gamma_se`` and ``scale_se`` from the observed information.
    """

    name: ClassVar[str] = "gpd"
    _either_sign: ClassVar[bool] = True


@dataclass(frozen=True)
class Eqd(Method):
    """`Gpd` above the threshold with the least expected quantile discrepancy.

    That is the mean distance between the quantiles of a resample of the excesses and those of the
    distribution fitted to it (Murphy, Tawn and Varty). ``details["discrepancy"]`` holds the least
    one.

    Parameters
    ----------
    candidates : sequence of float, optional
        The candidate thresholds, each as the share of the sample that lies short of it, from 0 up
        to but not including 1. By default 0, 0.05, …, 0.95. With ``k_max`` they are quantiles of
        the values kept. Candidates with ten excesses or fewer are left out.
    resamples : int
    seed : int
    """

    name: ClassVar[str] = "eqd"
    _takes_limits: ClassVar[bool] = False
    _either_sign: ClassVar[bool] = True
    candidates: Sequence[float] | None = None
    resamples: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        if (given := self.candidates) is not None:
            levels = sorted(
                {_checks.real("a candidate", level) for level in _checks.several(given)}
            )
            if not (levels and levels[0] >= 0 and levels[-1] < 1):
                raise ValueError(
                    "candidates are levels of quantiles, at least 0 and below 1, such as "
                    f"[0.5, 0.9], not {given!r:.60}"
                )
            self._set("candidates", tuple(levels))
        self._set("resamples", _checks.whole("resamples", self.resamples, 1))
        self._set("seed", _checks.whole("seed", self.seed, 0))


@dataclass(frozen=True)
class Gev(Method):
    """Fit the generalised extreme value (GEV) distribution to maxima, such as annual ones.

    ``P(X ≤ x) = exp(-(1 + gamma (x - location) / scale) ** (-1 / gamma))``. All the values are
    fitted, so k is n. A positive gamma is a heavy tail; SciPy's ``c`` is -gamma. For minima, fit
    the lower tail. ``details`` holds the ``location``, the ``scale`` and the ``log_likelihood``,
    and for a fit by likelihood ``location_se``, ``scale_se`` and ``gamma_se``. It takes no limits
    and no ``k_max``.

    Parameters
    ----------
    estimator : {"likelihood", "l_moments"}
        Maximum likelihood (the highest local maximum with gamma ≥ -1), with profile-likelihood
        intervals; or matching the sample's first three L-moments, with bootstrap intervals.
    resamples : int
        The number of bootstrap samples, from 100 to 100,000.
    seed : int
    """

    name: ClassVar[str] = "gev"
    _takes_limits: ClassVar[bool] = False
    _either_sign: ClassVar[bool] = True
    estimator: Literal["likelihood", "l_moments"] = "likelihood"
    resamples: int = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        _checks.one_of("estimator", self.estimator, ("likelihood", "l_moments"))
        self._set("resamples", _checks.whole("resamples", self.resamples, 100))
        if self.resamples > 100_000:
            raise ValueError(f"resamples must be at most 100,000, not {self.resamples:,}")
        self._set("seed", _checks.whole("seed", self.seed, 0))


# Those for a sample of any kind. "gev" is for maxima alone, so `compare` does not try it unasked.
NAMES: dict[str, type[Method]] = {
    method.name: method
    for method in (
        Samsee,
        Averaged,
        Ihs,
        SmoothIhs,
        GuillouHall,
        DreesKaufmann,
        Goegebeur,
        Beirlant,
        ReissThomas,
        DoubleBootstrap,
        Clauset,
        Sqrt,
        TopFraction,
        Auto,
        Eqd,
    )
}


def resolve(method: str | Method) -> Method:
    """Return ``method`` itself, or the method of that name with its default settings."""
    if isinstance(method, Method):
        return method
    if not isinstance(method, str):
        raise TypeError(
            f"method must be a name or an instance from tailcut.methods, such as Samsee(), "
            f"not {method!r:.60}"
        )
    return _named(method)


@functools.cache
def _named(method: str) -> Method:
    if method == Gpd.name:
        raise ValueError("gpd needs a threshold: pass methods.Gpd(threshold=...) or Gpd(k=...)")
    if method == Gev.name:
        return Gev()
    if method not in NAMES:
        import difflib

        names = [*NAMES, Gev.name]
        close = difflib.get_close_matches(method.lower(), names, n=1)
        hint = f"did you mean {close[0]!r}? " if close else ""
        raise ValueError(f"unknown method {method!r}; {hint}The methods are {', '.join(names)}")
    return NAMES[method]()
