"""Fits of many stretches of one array, which `fit_many` and `fit_varying` are built on."""

import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks, _core
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._fit import fit_sample
from tailcut._input import Floats
from tailcut._intervals import Kind
from tailcut._result import TailFit
from tailcut._sample import Sample
from tailcut._table import Column, Table
from tailcut._threads import get_threads
from tailcut.errors import DataError
from tailcut.methods import Fixed, Method, Sqrt


@dataclass(frozen=True)
class Settings:
    """The checked options that every series of a batch shares."""

    method: Method
    tail: Tail
    k_max: int | None
    ties: Ties
    nan_policy: NanPolicy

    def __post_init__(self) -> None:
        _checks.is_lower(self.tail)
        _checks.k_limit(self.k_max)
        _checks.tie_policy(self.ties)
        _checks.missing_allowed(0, self.nan_policy)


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

    def fit_one(self, index: int) -> TailFit:
        start, end = self.bounds[index]
        options = self.settings
        method = options.method if self.ks is None else Fixed(k=self.ks[index])
        sample = Sample(self.values[start:end], tail=options.tail, k_max=options.k_max)
        return fit_sample(sample, method, options.ties)

    def fit_all(self) -> dict[str, Any]:
        options = self.settings
        native = options.method._native
        # For a method that needs Python, the core only counts each series.
        columns = _core.fit_slices(
            self.values,
            self.bounds,
            method=(options.method if native else Sqrt())._spec(),
            ks=self.ks,
            lower=options.tail == "lower",
            k_max=options.k_max if native else 1,
            ties=options.ties,
        )
        if not native:
            for index in range(len(self.bounds)):
                try:
                    fit = self.fit_one(index)
                except DataError as error:
                    _set_failed(columns, index, str(error))
                else:
                    doubts = " ".join(fit.warnings) or None
                    _set(columns, index, (fit.k, fit.threshold, fit.gamma, doubts, None))
        if options.nan_policy == "raise":
            for index in np.flatnonzero(columns["n_missing"]).tolist():
                _set_failed(columns, index, _checks.missing_refusal(columns["n_missing"][index]))
        for index, reason in self.unreadable.items():
            _set_failed(columns, index, reason)
        return columns


def _set(columns: dict[str, Any], index: int, row: tuple[object, ...]) -> None:
    for name, value in zip(("k", "threshold", "gamma", "warning", "error"), row, strict=True):
        columns[name][index] = value


def _set_failed(columns: dict[str, Any], index: int, reason: str) -> None:
    _set(columns, index, (0, np.nan, np.nan, None, reason))


def bounds_of(starts: NDArray[Any], ends: NDArray[Any]) -> NDArray[np.uintp]:
    return np.column_stack([starts, ends]).astype(np.uintp)


class Fits(Table):
    """One row a series: the arrays ``n``, ``n_missing``, ``k``, ``threshold``, ``gamma``, ``alpha``
    and ``ok``, and the lists ``warning`` and ``error``.

    ``fits[i]`` is the whole `TailFit` of series i, made on demand from a copy of the data that the
    table keeps. A series that failed has k = 0, NaN estimates and its reason in ``error``; indexing
    it raises `DataError`.
    """

    _unprinted = ("ok", "n_missing")

    def __init__(self, slices: Slices, labels: Mapping[str, Column], title: str) -> None:
        found = slices.fit_all()
        notes = {name: found.pop(name) for name in ("warning", "error")}
        derived = {"alpha": 1 / found["gamma"], "ok": found["k"] > 0}
        super().__init__({**labels, **found, **derived, **notes}, title)
        self._slices = slices

    def __getitem__(self, key: SupportsIndex | str) -> Any:
        if isinstance(key, str):
            return super().__getitem__(key)
        index = range(len(self))[operator.index(key)]
        if self.error[index] is not None:
            raise DataError(self.error[index])
        return self._slices.fit_one(index)

    def confint(self, level: float = 0.95, *, kind: Kind = "honest") -> tuple[Floats, Floats]:
        """The lower and the upper ends of each row's `TailFit.confint`, with NaN for no fit.

        This makes each fit again, on `get_threads` threads.
        """
        from concurrent.futures import ThreadPoolExecutor

        def of_row(index: int) -> tuple[float, float]:
            fit = self._fit_or_none(index)
            return (np.nan, np.nan) if fit is None else fit.confint(level, kind=kind)

        with ThreadPoolExecutor(get_threads()) as pool:
            ends = list(pool.map(of_row, range(len(self))))
        low, high = np.array(ends).reshape(-1, 2).T
        return low, high

    def __iter__(self) -> Iterator[TailFit | None]:
        """Each row's fit, or None where there is none."""
        return (self._fit_or_none(index) for index in range(len(self)))

    def _fit_or_none(self, index: int) -> TailFit | None:
        return self[index] if self.error[index] is None else None
