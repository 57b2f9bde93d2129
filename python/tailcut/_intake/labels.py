"""Group labels of any kind, as the distinct ones and a number for each row."""

import contextlib
import itertools
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut._intake.arrays import is_a, is_wide, refuse_expression, unconverted_column
from tailcut._intake.sameness import identities, identity, is_repeated_hour, plain_label
from tailcut.errors import DataError


@dataclass(frozen=True)
class Numbered:
    """Labels that are text, as the distinct ones in order and each row's place among them."""

    labels: list[str]
    codes: NDArray[np.integer[Any]]

    @classmethod
    def of(cls, texts: NDArray[np.object_]) -> "Numbered":
        return cls(*numbered(texts))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(np.array(self.labels, dtype or object)[self.codes])


def _place(label: Any) -> Any:
    """Sorts the missing part of a tuple last, as a missing label is."""
    if isinstance(label, tuple):
        return tuple((part is None, _place(part)) for part in label)
    return label


def label_array(by: Any) -> NDArray[Any]:
    """The labels in one dimension, as Python objects wherever NumPy would alter them."""
    refuse_expression(by)
    if is_a(by, "polars", "Series") and by.dtype == sys.modules["polars"].Struct:
        by = by.struct.unnest().rows()
    if getattr(by, "nlevels", 1) > 1 or is_wide(by):
        by = list(by)
    if hasattr(by, "to_pylist"):
        by = by.to_pylist()
    # NumPy would turn 1 and "1" into the same text, turn whole numbers with nulls into floats,
    # which merges large ones, and drop a time zone.
    if isinstance(by, list | tuple | Iterator) or (
        len(getattr(by, "shape", ())) == 1
        and (
            getattr(by, "has_nulls", bool)()
            or (hasattr(by, "isna") and np.any(by.isna()))
            or getattr(by.dtype, "time_zone", None)
        )
    ):
        return np.fromiter(by, object)
    try:
        array = unconverted_column(by)
    except DataError:
        raise DataError(
            f"by must be one column with a label for each value, not {by!r:.40}; "
            "to group by several columns, pass a list of tuples"
        ) from None
    # NumPy cannot sort the nulls of its variable-width text.
    return array.astype(object) if array.dtype.kind == "T" else array


def numbered(array: NDArray[Any], sort: bool = True) -> tuple[list[Any], NDArray[np.intp]]:
    """The distinct labels, sorted where they can be, and each row's place among them.

    Without ``sort``, Python objects stay in their order of appearance.
    """
    if np.ma.is_masked(array):
        present = ~np.ma.getmaskarray(array)
        labels, known = numbered(np.asarray(array)[present], sort)
        labels = [label for label in labels if label is not None]
        codes = np.full(len(array), len(labels), np.intp)
        codes[present] = known
        return [*labels, None], codes
    if array.dtype != object:
        distinct, codes = np.unique(np.asarray(array), return_inverse=True)
        if distinct.dtype.kind in "Mm":
            return [plain_label(label) for label in distinct], codes
        return [label if label == label else None for label in distinct.tolist()], codes
    try:
        seen = dict(zip(dict.fromkeys(array), itertools.count()))
    except TypeError as error:
        raise DataError(f"group labels must be hashable: {error}") from None
    codes = np.fromiter(map(seen.__getitem__, array), np.intp, len(array))
    labels = list(map(plain_label, seen))
    if (keys := identities(labels)) is not labels:
        # A dictionary has merged the two instants of a repeated hour, so those rows go one by one.
        again = np.flatnonzero(np.fromiter(map(is_repeated_hour, labels), bool)[codes])
        codes[again] = len(labels) + np.arange(len(again))
        labels += map(plain_label, array[again])
        keys = [*keys, *map(identity, labels[len(keys) :])]
    first = dict(zip(reversed([*keys]), reversed(labels), strict=True))
    order = [key for key in dict.fromkeys(keys) if key is not None]
    with contextlib.suppress(TypeError):
        order = sorted(order, key=_place) if sort else order
    order += [None] * (None in first)
    place_of = {key: at for at, key in enumerate(order)}
    places = np.fromiter(map(place_of.__getitem__, keys), np.intp)
    return [first[key] for key in order], places[codes]


def numbered_column(by: Any, sort: bool = True) -> tuple[list[Any], NDArray[np.integer[Any]]]:
    """`numbered` of `label_array`, with no Python object a row where pandas or Polars can help."""
    if isinstance(by, Numbered):
        return by.labels, by.codes
    refuse_expression(by)
    kind, pl = getattr(by, "dtype", None), sys.modules.get("polars")
    # pandas ends a Python string at a NUL when it compares them.
    is_python = getattr(kind, "storage", None) == "python"
    if hasattr(by, "factorize") and kind != np.dtype(object) and not is_python:
        # It cannot number every type, such as a record or a big-endian integer.
        with contextlib.suppress(KeyError, NotImplementedError, TypeError, ValueError):
            codes, distinct = by.factorize()
            labels, places = numbered(label_array(distinct), sort)
            if (codes < 0).any():
                labels = [label for label in labels if label is not None]
                labels, places = [*labels, None], np.append(places, len(labels))
            return labels, places[codes]
    if not (pl and isinstance(by, pl.Series) and kind in (pl.String, pl.Categorical, pl.Enum)):
        return numbered(label_array(by), sort)
    # Polars takes some names for patterns.
    cells = by.alias("by")
    distinct = cells.unique()
    labels, places = numbered(label_array(distinct))
    known = distinct.cast(pl.String).drop_nulls()
    codes = cells.cast(pl.String).cast(pl.Enum(known)).to_physical().cast(pl.UInt32)
    nulls_last = np.argsort(distinct.is_null().to_numpy(), kind="stable")
    return labels, places[nulls_last][codes.fill_null(len(known)).to_numpy()]
