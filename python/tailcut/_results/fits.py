"""Tables with one fit a row: of many series, of groups, and of windows."""

import operator
from collections.abc import Iterator, Mapping
from typing import Any, SupportsIndex

import numpy as np

from tailcut._compat import public
from tailcut._intake.arrays import Floats
from tailcut._intake.labels import plain_label
from tailcut._results.fit import TailFit
from tailcut._results.intervals import Kind
from tailcut._results.slices import Slices
from tailcut._results.table import Column, Table
from tailcut._threads import get_threads
from tailcut.errors import DataError


@public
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
        with np.errstate(divide="ignore"):
            alpha = 1 / np.maximum(found["gamma"], 0.0)
        derived = {"alpha": abs(alpha), "ok": found["k"] > 0}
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

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_slices": self._slices.to_state()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The first release stored the object itself.
        kept = state["_slices"]
        slices = kept if isinstance(kept, Slices) else Slices.from_state(kept)
        vars(self).update(state, _slices=slices)


@public
class GroupFits(Fits):
    """`Fits` with one row a group, whose label is in the column ``group``."""

    def of(self, label: object) -> TailFit:
        """The fit of the group with this label. Indexing by a text label does the same."""
        wanted = plain_label(label)
        if wanted not in self.group:
            raise KeyError(f"there is no group {label!r}")
        fit: TailFit = self[self.group.index(wanted)]
        return fit

    def __getitem__(self, key: SupportsIndex | str) -> Any:
        if isinstance(key, str) and key in self.group:
            return self.of(key)
        return super().__getitem__(key)


@public
class VaryingFit(Fits):
    """`Fits` with one row a window, whose centre is in the column ``at``."""

    def plot(self, *, ax: Any = None) -> Any:
        """Draw gamma along the covariate, and return the axes."""
        from tailcut import plots

        return plots.varying(self, ax=ax)
