"""Checks of settings, shared so that every function words a bad one alike."""

import math
import numbers
import sys
from collections.abc import Collection, Iterable
from typing import Any, Literal, TypeAlias, get_args

from tailcut.errors import DataError

Tail: TypeAlias = Literal["upper", "lower"]
Ties: TypeAlias = Literal["auto", "keep", "spread"]
_TIES = get_args(Ties)
NanPolicy: TypeAlias = Literal["omit", "raise"]
Decimal: TypeAlias = Literal["point", "comma"]
Units: TypeAlias = Literal["duration", "magnitude", "size", "written"]

# The counts that size an allocation, and that the data do not bound.
LIMITS = {
    "resamples": 10**7,
    "at": 10**6,
    "n": 10**8,
    "samples": 10**7,
    "replicates": 10**5,
}


def one_of(name: str, value: object, choices: Collection[str]) -> None:
    if not (isinstance(value, str) and value in choices):
        listed = ", ".join(repr(choice) for choice in choices)
        raise ValueError(f"{name} must be one of {listed}, not {value!r}")


def whole(name: str, value: object, least: int) -> int:
    """Return ``value`` as an int, if it is a whole number of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    if int(value) > sys.maxsize:
        raise ValueError(f"{name} must be at most {sys.maxsize}, not {value}")
    return int(value)


def count(name: str, value: object, least: int) -> int:
    """As `whole`, for one of the `LIMITS`."""
    if (found := whole(name, value, least)) > LIMITS[name]:
        raise ValueError(f"{name} must be at most {LIMITS[name]:,}, not {value}")
    return found


def real(name: str, value: object, above: float = -math.inf, below: float = math.inf) -> float:
    """Return ``value`` as a float, if it lies strictly between the bounds."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not above < float(value) < below:
        bounds = [f"above {above:g}"] * (above > -math.inf)
        bounds += [f"below {below:g}"] * (below < math.inf)
        wanted = " and ".join(bounds if len(bounds) == 2 else ["finite", *bounds])
        raise ValueError(f"{name} must be {wanted}, not {value}")
    return float(value)


def several(given: Any) -> Iterable[Any]:
    """The items of an argument that takes one or several. A text is one."""
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def one_each(values: int, others: int, noun: str) -> None:
    if values != others:
        raise DataError(f"there are {values:,} values but {others:,} {noun}")


def second_order(rho: object) -> float:
    """Return a usable second-order parameter."""
    value = real("rho", rho)
    if not -20 <= value < 0:
        raise ValueError(f"rho must be negative and at least -20, not {value}")
    return value


def is_lower(tail: object) -> bool:
    one_of("tail", tail, ("upper", "lower"))
    return tail == "lower"


def k_limit(k_max: object) -> int | None:
    return None if k_max is None else whole("k_max", k_max, 1)


def missing_allowed(count: int, nan_policy: object) -> None:
    """Apply ``nan_policy`` to ``count`` missing values."""
    one_of("nan_policy", nan_policy, ("omit", "raise"))
    if count and nan_policy == "raise":
        raise DataError(missing_refusal(count))


def missing_refusal(count: int) -> str:
    return f"{count:,} of the values are missing; pass nan_policy='omit' to skip them"


def tie_policy(ties: object) -> None:
    one_of("ties", ties, _TIES)


def opinion(second_opinion: object) -> None:
    if not (second_opinion is None or isinstance(second_opinion, bool)):
        raise TypeError(f"second_opinion must be True, False or None, not {second_opinion!r:.60}")


def reporter(progress: object) -> None:
    if not (progress is None or callable(progress)):
        raise TypeError(f"progress must be a function of (share, step), not {progress!r:.60}")
