"""From the labels of new values to the rows of a table."""

import contextlib
import functools
import numbers
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tailcut import _core
from tailcut._intake.labels import numbered
from tailcut._intake.sameness import are_rivals, forms, identities, identity, plain_label
from tailcut.errors import DataError

Rows: TypeAlias = NDArray[np.uint32]


class Lookup:
    """A label that no row has gets ``unknown``, which is one past the last row."""

    def __init__(self, labels: Sequence[Any]) -> None:
        self._labels, self.unknown = list(map(plain_label, labels)), len(labels)
        self._own = {key: row for row, key in enumerate(identities(self._labels))}

    @functools.cached_property
    def _alike(self) -> list[dict[Any, int]]:
        """The rows by each of their forms. A form that two rows share belongs to neither."""
        tables: list[dict[Any, int]] = [{}, {}, {}]
        for row, label in enumerate(self._labels):
            for table, form in zip(tables, forms(label), strict=True):
                table[form] = self.unknown if form in table else row
        return tables

    @functools.cached_property
    def _wholes(self) -> _core.WholeLabels:
        plain = all(type(label) is int for label in self._labels)
        wholes = set()
        for key in self._own if plain else [*self._own, *self._alike[2]]:
            if isinstance(key, numbers.Number):
                with contextlib.suppress(OverflowError, TypeError, ValueError):
                    wholes.add(int(key))  # type: ignore[call-overload]
        rows = [(x, self.row(x)) for x in wholes if -(2**63) <= x < 2**63]
        return _core.WholeLabels(rows, self.unknown)

    def has(self, label: Any) -> bool:
        """Whether a row has this very label, and not just another form of it."""
        return identity(plain_label(label)) in self._own

    def row(self, label: Any) -> int:
        label = plain_label(label)
        try:
            if (row := self._own.get(identity(label))) is not None:
                return row
        except TypeError as error:
            raise DataError(f"group labels must be hashable: {error}") from None
        text, value, wide = forms(label)
        texts, values, wides = self._alike
        for table, form in (texts, text), (self._own, value), (values, value), (wides, wide):
            row = table.get(form, self.unknown)
            if row != self.unknown and not are_rivals(label, self._labels[row]):
                return row
        return self.unknown

    def rows(self, labels: NDArray[Any]) -> Rows:
        """For an array from `label_array`."""
        is_whole = labels.dtype.kind in "iu" and not np.ma.is_masked(labels)
        if is_whole and (np.can_cast(labels.dtype, np.int64) or labels.max(initial=0) < 2**63):
            return self._wholes.rows(np.require(np.asarray(labels), np.int64, ["C", "A"]))
        distinct, codes = numbered(labels, sort=False)
        rows = np.fromiter(map(self.row, distinct), np.uint32, len(distinct))
        if labels.dtype == np.float32:
            # A large one is whole, and only its type says that its last digits mean nothing.
            for at in np.flatnonzero(rows == self.unknown):
                rows[at] = self.row(float(str(np.float32(distinct[at]))))
        return rows[codes]
