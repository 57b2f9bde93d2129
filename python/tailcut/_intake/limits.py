"""Rows that were cut off at a limit, or reported only beyond a deductible."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks, _core
from tailcut._checks import Tail, Ties
from tailcut._intake.arrays import (
    Data,
    Floats,
    as_array,
    column,
    floats,
    is_dask,
    is_missing,
    require_one_series,
)
from tailcut._intake.indexes import aligned
from tailcut._intake.sample import Sample
from tailcut._intake.summary import TailSummary
from tailcut.errors import DataError

Flags = NDArray[np.bool_]

KEYWORDS = "limits, censored and deductibles"


@dataclass(frozen=True, eq=False)
class Limits:
    """What was seen of each row. For a lower tail, "beyond" means below."""

    values: Floats
    # NaN where a row has none.
    deductibles: Floats | None
    censored: Flags | None
    tail: Tail = "upper"
    # Where each row was among those that the user gave, if these are only some of them.
    places: NDArray[np.intp] | None = None
    _treated: dict[Ties, _core.Sample] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls,
        values: Any,
        limits: Data | None,
        censored: Data | None,
        deductibles: Data | None,
        tail: Tail | None,
    ) -> Self | None:
        """The checked rows, or None if nothing was passed. ``values`` may carry an index."""
        if limits is None and censored is None and deductibles is None:
            return None
        if isinstance(values, Sample | TailSummary) or is_dask(values):
            raise TypeError(
                f"{KEYWORDS} need the values in memory and in their own order; pass the column "
                f"itself, not a {type(values).__name__}"
            )
        tail = "upper" if tail is None else tail
        lower, own = _checks.is_lower(tail), column(values)
        beyond, past, short = (
            (np.less, "below", "above") if lower else (np.greater, "above", "below")
        )
        flags = entries = None
        if censored is not None:
            flags = _flags(_by_row("censored", censored, values, len(own), _marks), own)
        if limits is not None:
            caps = _by_row("limits", limits, values, len(own), floats)
            if (bad := beyond(own, caps)).any():
                row = bad.argmax()
                remedy = "give the values and the limits from the ground up, in one unit"
                if not beyond(caps[row], 0):
                    remedy = "if that is a code for no limit, mark it as missing (NaN)"
                raise DataError(
                    f"the value at position {row}, {own[row]:.15g}, is {past} its limit, "
                    f"{caps[row]:.15g}; {remedy}"
                )
            flags = own == caps if flags is None else flags | (own == caps)
        if deductibles is not None:
            entries = _by_row("deductibles", deductibles, values, len(own), floats)
            if (bad := beyond(entries, own)).any():
                row = bad.argmax()
                raise DataError(
                    f"the value at position {row}, {own[row]:.15g}, is {short} its deductible, "
                    f"{entries[row]:.15g}; give the values from the ground up, which for a "
                    "payment means adding its deductible"
                )
            entries = np.ascontiguousarray(entries)
        return cls(own, entries, flags, tail)

    def rows(self, index: Any) -> Self:
        """Some of the rows, by a slice, a mask or positions."""
        deductibles, censored = (
            None if x is None else np.ascontiguousarray(x[index])
            for x in (self.deductibles, self.censored)
        )
        if self.places is None and isinstance(index, slice):
            places = np.arange(*index.indices(len(self.values)))
        elif self.places is None:
            places = np.flatnonzero(index) if np.asarray(index).dtype == bool else np.asarray(index)
        else:
            places = self.places[index]
        values = np.ascontiguousarray(self.values[index])
        return type(self)(values, deductibles, censored, self.tail, places)

    def treated(self, sample: Sample, ties: Ties) -> _core.Sample:
        """The sample of these rows' values, as a model takes it. It is kept for the next fit."""
        if sample.k_max is not None:
            raise ValueError(f"{KEYWORDS} need every row in order; leave k_max out")
        if ties not in self._treated:
            core = sample._ordered.limited(self.values, self.censored, self.deductibles, ties)
            if (level := core.censored_beyond()) is not None:
                raise self._all_censored(level)
            self._treated[ties] = core
        return self._treated[ties]

    def require_events(self, k: int | None, threshold: float | None) -> None:
        """Refuse a given tail in which no value is exact."""
        if self.censored is None:
            return
        sign = -1.0 if self.tail == "lower" else 1.0
        oriented = sign * self.values
        top = np.fmax.reduce(oriented, where=~self.censored, initial=-np.inf)
        if threshold is None:
            if k is not None and k <= np.count_nonzero(self.censored & (oriented >= top)):
                raise self._all_censored(sign * top)
        elif top <= sign * threshold < np.fmax.reduce(oriented):
            raise self._all_censored(threshold)

    def _all_censored(self, level: float) -> DataError:
        assert self.censored is not None
        reaches = np.less_equal if self.tail == "lower" else np.greater_equal
        rows = np.flatnonzero(self.censored & reaches(self.values, level))
        if (past := rows[self.values[rows] != level]).size:
            rows = past
        first = rows[0] if self.places is None else self.places[rows].min()
        where = f" beyond {level:.15g}" if np.isfinite(level) else ""
        return DataError(
            f"every row{where} is censored ({len(rows):,} in all, the first at position {first}), "
            "so nothing shows how that tail falls off; check the limits and the flags, or add "
            "rows with wider limits"
        )


def _by_row(
    name: str, given: Data, values: Any, size: int, numbers: Callable[[Any], Floats]
) -> Floats:
    """One number for each row, from a column or from one for all."""
    if isinstance(given, str | bytes):
        raise DataError(f"{name} takes the column itself or one number, not the text {given!r:.40}")
    paired = aligned(given, values, name)
    try:
        array = as_array(paired)
        require_one_series(array.shape)
        found = numbers(array.reshape(-1))
    except DataError as error:
        raise DataError(f"{name} is unusable: {error}") from None
    if array.ndim == 0:
        return np.broadcast_to(found, size)
    _checks.one_each(size, len(found), name if name != "censored" else "flags in censored")
    return found


def _marks(array: NDArray[Any]) -> Floats:
    if array.dtype.kind == "O":
        items = [None if is_missing(x) else int(x) if _is_flag(x) else x for x in array]
        return floats(np.array(items, object))
    return floats(array.astype(np.uint8) if array.dtype.kind == "b" else array)


def _is_flag(item: object) -> bool:
    return isinstance(item, bool | np.bool_)


def _flags(marks: Floats, values: Floats) -> Flags:
    flags, valid = marks == 1, values == values
    if (bad := ~flags & (marks != 0) & valid).any():
        row = bad.argmax()
        shown = "missing" if np.isnan(marks[row]) else f"{marks[row]:g}"
        raise DataError(
            f"censored is {shown} at position {row}; it takes True or 1 for a row that was cut "
            "off, and False or 0 for an exact one"
        )
    return np.asarray(flags & valid)
