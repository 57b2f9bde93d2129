"""The ways to choose a threshold. Each is a frozen dataclass that holds its settings."""

import dataclasses
import difflib
import json
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from tailcut import _checks, _core


@dataclass(frozen=True)
class Method:
    """The base of all methods. ``name`` is how results and the command refer to one."""

    name: ClassVar[str]

    def _set(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    def _spec(self) -> str:
        """The method as the core reads it."""
        return json.dumps({"name": self.name, **dataclasses.asdict(self)})

    def _run(self, path: _core.Path) -> dict[str, Any]:
        return path.fit(self._spec())


@dataclass(frozen=True)
class Samsee(Method):
    """Minimise a smooth estimate of the Hill estimator's mean square error.

    The estimate is ``jackknife(K)² / k + 4 bias(K)[k]²``, at the K where the deviation E² is most
    stable (Schneider, Krajina and Krivobokova). ``details["K"]`` holds that K.

    Parameters
    ----------
    rho : float
        The second-order parameter, from -20 up to but not including 0.
    half_width : int
        Stability is judged over ``K - half_width … K + half_width``.
    """

    name: ClassVar[str] = "samsee"
    rho: float = -1.0
    half_width: int = 2

    def __post_init__(self) -> None:
        self._set("rho", _checks.second_order(self.rho))
        self._set("half_width", _checks.whole("half_width", self.half_width, 1))


@dataclass(frozen=True)
class Ihs(Method):
    """Minimise the inverse Hill statistic ``(4 ∓ k) / (2 k hill)``.

    Parameters
    ----------
    bias : {"auto", "positive", "negative"}
        The sign of the Hill estimator's bias. "auto" reads it off the Lewis statistic at 90% of
        the positive values. ``details["bias"]`` holds the sign used.
    """

    name: ClassVar[str] = "ihs"
    bias: Literal["auto", "positive", "negative"] = "auto"

    def __post_init__(self) -> None:
        _checks.one_of("bias", self.bias, ("auto", "positive", "negative"))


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
class Fixed(Method):
    """Take a given k, or all the values beyond a given threshold.

    As for every method, the fit's threshold is the (k + 1)-th most extreme value.
    """

    name: ClassVar[str] = "fixed"
    k: int | None = None
    threshold: float | None = None

    def __post_init__(self) -> None:
        if (self.k is None) == (self.threshold is None):
            raise ValueError("Fixed takes either k or threshold")
        if self.k is None:
            self._set("threshold", _checks.real("threshold", self.threshold))
        else:
            self._set("k", _checks.whole("k", self.k, 1))


NAMES: dict[str, type[Method]] = {
    method.name: method for method in (Samsee, Ihs, Sqrt, TopFraction)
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
    if method not in NAMES:
        close = difflib.get_close_matches(method.lower(), NAMES, n=1)
        hint = f"did you mean {close[0]!r}? " if close else ""
        raise ValueError(f"unknown method {method!r}; {hint}The methods are {', '.join(NAMES)}")
    return NAMES[method]()
