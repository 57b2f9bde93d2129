"""The data behind a table of fits, from which it makes any row's whole fit on demand."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks, _core
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._intake.arrays import Floats
from tailcut._intake.limits import KEYWORDS, Limits
from tailcut._intake.sample import Source, as_sample
from tailcut._results.fit import TailFit, fit_sample
from tailcut.errors import DataError
from tailcut.methods import Fixed, Method, Sqrt


@dataclass(frozen=True)
class Settings:
    """The checked options that every series of a batch, or every fit of one series, shares."""

    method: Method
    tail: Tail
    k_max: int | None
    ties: Ties
    nan_policy: NanPolicy
    second_opinion: bool | None = None
    # Whether each series is in the order of time.
    in_time: bool = False

    def __post_init__(self) -> None:
        _checks.is_lower(self.tail)
        _checks.k_limit(self.k_max)
        _checks.tie_policy(self.ties)
        _checks.missing_allowed(0, self.nan_policy)
        _checks.opinion(self.second_opinion)

    @property
    def lower(self) -> bool:
        return self.tail == "lower"

    def fit(
        self, data: Source, in_time: Floats | None = None, limits: Limits | None = None
    ) -> TailFit:
        """One series' fit. ``in_time`` and ``limits`` are as for `fit_sample`."""
        sample = as_sample(data, self.tail, self.k_max, "omit", self.method._either_sign)
        return fit_sample(sample, self.method, self.ties, self.second_opinion, in_time, limits)

    def require_limits(self) -> None:
        """Refuse once what would fail every fit of rows with limits."""
        self.method._require_limits()
        if self.k_max is not None:
            raise ValueError(f"{KEYWORDS} need every row in order; leave k_max out")

    def for_core(self, *, one_by_one: bool = False) -> dict[str, Any]:
        """A batch's keywords. Where Python runs the fits, the core only counts each series."""
        native = self.method._native and not one_by_one
        return {
            "method": (self.method if native else Sqrt())._spec(),
            "lower": self.lower,
            "k_max": self.k_max if native else 1,
            "ties": self.ties,
            "second_opinion": self.second_opinion if native else False,
        }


@dataclass(frozen=True)
class Slices:
    """Series i is ``values[bounds[i, 0]:bounds[i, 1]]``. Nobody else may hold ``values``."""

    values: Floats
    bounds: NDArray[np.uintp]
    settings: Settings
    # A k for each series, in place of the method.
    ks: list[int] | None = None
    # Why some series could not be read.
    unreadable: Mapping[int, str] = field(default_factory=dict)
    # With a row for each of the values.
    limits: Limits | None = None

    def to_state(self) -> dict[str, Any]:
        """The fields as plain data, so that a pickle names no private class."""
        state = {**vars(self), "settings": vars(self.settings)}
        if (rows := state.pop("limits", None)) is not None:
            state["limits"] = {x.name: getattr(rows, x.name) for x in fields(rows) if x.init}
        return state

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> "Slices":
        limits = Limits(**state["limits"]) if "limits" in state else None
        return cls(**{**state, "settings": Settings(**state["settings"]), "limits": limits})

    def fit_one(self, index: int) -> TailFit:
        start, end = self.bounds[index]
        values, options = self.values[start:end], self.settings
        if self.ks is not None:
            options = replace(options, method=Fixed(k=self.ks[index]))
        limits = self.limits and self.limits.rows(slice(start, end))
        return options.fit(values, values if options.in_time else None, limits)

    def fit_all(self) -> tuple[dict[str, Any], _core.Fleet]:
        options, one_by_one = self.settings, self.limits is not None
        in_time = options.in_time and options.method._native and not one_by_one
        keywords = options.for_core(one_by_one=one_by_one)
        columns = _core.fit_slices(
            self.values, self.bounds, ks=self.ks, in_time=in_time, **keywords
        )
        return finished(columns, options, self.fit_one, self.unreadable, one_by_one=one_by_one)

    def complete(self, fleet: _core.Fleet) -> None:
        """Make the laws that `fit_all` put off."""
        options = self.settings
        fleet.complete(self.values, self.bounds, options.lower, options.k_max)


def finished(
    columns: dict[str, Any],
    options: Settings,
    fit_one: Callable[[int], TailFit],
    unreadable: Mapping[int, str],
    *,
    one_by_one: bool = False,
) -> tuple[dict[str, Any], _core.Fleet]:
    """The core's columns and laws, with what only Python can fit or refuse."""
    fleet = columns.pop("fleet")
    if one_by_one or not options.method._native:
        packed: list[bytes | None] = [None] * len(columns["n"])
        deductibles = np.full(len(packed), np.nan)
        for index in range(len(packed)):
            try:
                fit = fit_one(index)
            except DataError as error:
                _set_failed(columns, index, str(error))
            else:
                doubts = " ".join(fit.warnings) or None
                _set(columns, index, (fit.k, fit.threshold, fit.gamma, doubts, None))
                packed[index] = _core.packed_fit(
                    fit._law, fit._evidence, fit.k, fit.n_positive, fit.details.get("rounding")
                )
                deductibles[index] = fit.details.get("deductible", np.nan)
        fleet = _core.Fleet(packed, options.lower)
        if not np.isnan(deductibles).all():
            columns["deductible"] = deductibles
    refused = {}
    if options.nan_policy == "raise":
        for index in np.flatnonzero(columns["n_missing"]).tolist():
            refused[index] = _checks.missing_refusal(columns["n_missing"][index])
    refused.update(unreadable)
    for index, reason in refused.items():
        _set_failed(columns, index, reason)
    return columns, fleet.without(list(refused)) if refused else fleet


def _set(columns: dict[str, Any], index: int, row: tuple[object, ...]) -> None:
    for name, value in zip(("k", "threshold", "gamma", "warning", "error"), row, strict=True):
        columns[name][index] = value


def _set_failed(columns: dict[str, Any], index: int, reason: str) -> None:
    _set(columns, index, (0, np.nan, np.nan, None, reason))


def bounds_of(starts: NDArray[Any], ends: NDArray[Any]) -> NDArray[np.uintp]:
    return np.column_stack([starts, ends]).astype(np.uintp)
