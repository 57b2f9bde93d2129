"""From the labels of new values to the rows of a table."""

import datetime
import numbers
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tailcut import _core
from tailcut._intake.labels import numbered, plain_label
from tailcut.errors import DataError

Rows: TypeAlias = NDArray[np.uint32]


def _common(label: Any) -> Any:
    """One form for a time that NumPy, pandas and Polars each hand over in another."""
    if isinstance(label, tuple):
        return tuple(map(_common, label))
    if type(label) is datetime.date:
        return datetime.datetime.combine(label, datetime.time())
    if hasattr(label, "asm8") and getattr(label, "tzinfo", None) is None:
        return plain_label(label.asm8)
    return label


def _whole(label: Any) -> int | None:
    """The 64-bit integer that equals this label, if there is one."""
    try:
        whole = int(label) if isinstance(label, numbers.Number) else None  # type: ignore[call-overload]
    except (OverflowError, TypeError, ValueError):
        return None
    return whole if whole is not None and whole == label and -(2**63) <= whole < 2**63 else None


class Lookup:
    """A label that no row has gets ``unknown``, which is one past the last row."""

    def __init__(self, labels: Sequence[Any]) -> None:
        self.unknown = len(labels)
        exact = {plain_label(label): row for row, label in enumerate(labels)}
        self._rows = {_common(label): row for label, row in exact.items()} | exact
        wholes = [(x, row) for label, row in exact.items() if (x := _whole(label)) is not None]
        self._wholes = _core.WholeLabels(wholes, self.unknown)

    def row(self, label: Any) -> int:
        label = plain_label(label)
        try:
            row = self._rows.get(label)
        except TypeError as error:
            raise DataError(f"group labels must be hashable: {error}") from None
        return self._rows.get(_common(label), self.unknown) if row is None else row

    def rows(self, labels: NDArray[Any]) -> Rows:
        """For an array from `label_array`."""
        is_whole = labels.dtype.kind in "iu" and not np.ma.is_masked(labels)
        if is_whole and (np.can_cast(labels.dtype, np.int64) or labels.max(initial=0) < 2**63):
            return self._wholes.rows(np.require(np.asarray(labels), np.int64, ["C", "A"]))
        distinct, codes = numbered(labels)
        return np.fromiter(map(self.row, distinct), np.uint32, len(distinct))[codes]
