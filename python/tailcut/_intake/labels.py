"""Group labels of any kind, as the distinct ones and a number for each row."""

import contextlib
import datetime
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut._intake.arrays import is_missing, unconverted_column
from tailcut.errors import DataError

_TIMES = (np.datetime64, np.timedelta64, datetime.date, datetime.timedelta)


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


def plain_label(label: Any) -> Any:
    """The label as the Python value that it stands for, or None if it is missing."""
    if type(label) is str:
        return label
    if isinstance(label, tuple):
        return tuple(map(plain_label, label))
    if is_missing(label):
        return None
    if isinstance(label, np.datetime64 | np.timedelta64) and isinstance(label.item(), int):
        # Python's times end at microseconds. A finer one stays as it is, and so stays distinct.
        coarse = label.astype(f"{label.dtype.kind}8[us]")
        return coarse.item() if coarse == label else label
    label = label.item() if isinstance(label, np.generic) else label
    return None if is_missing(label) else label


def _place(label: Any) -> Any:
    """Sorts the missing part of a tuple last, as a missing label is."""
    if isinstance(label, tuple):
        return tuple((part is None, _place(part)) for part in label)
    return label


def label_array(by: Any) -> NDArray[Any]:
    """The labels in one dimension, as Python objects wherever NumPy would alter them."""
    if getattr(by, "nlevels", 1) > 1:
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


def numbered(array: NDArray[Any]) -> tuple[list[Any], NDArray[np.intp]]:
    """The distinct labels, sorted where they can be, and each row's place among them."""
    if np.ma.is_masked(array):
        present = ~np.ma.getmaskarray(array)
        labels, known = numbered(np.asarray(array)[present])
        labels = [label for label in labels if label is not None]
        codes = np.full(len(array), len(labels), np.intp)
        codes[present] = known
        return [*labels, None], codes
    if array.dtype != object:
        distinct, codes = np.unique(np.asarray(array), return_inverse=True)
        if distinct.dtype.kind in "Mm":
            return [plain_label(label) for label in distinct], codes
        return [label if label == label else None for label in distinct.tolist()], codes
    return _numbered_objects(array, sort=True)


def numbered_column(by: Any) -> tuple[list[Any], NDArray[np.integer[Any]]]:
    """`numbered` of `label_array`. Polars' text is numbered without a Python string a row."""
    if isinstance(by, Numbered):
        return by.labels, by.codes
    pl = sys.modules.get("polars")
    if not (pl and isinstance(by, pl.Series) and by.dtype in (pl.String, pl.Categorical, pl.Enum)):
        return numbered(label_array(by))
    # Polars takes some names for patterns.
    cells = by.alias("by")
    distinct = cells.unique()
    labels, places = numbered(label_array(distinct))
    known = distinct.cast(pl.String).drop_nulls()
    codes = cells.cast(pl.String).cast(pl.Enum(known)).to_physical().cast(pl.UInt32)
    nulls_last = np.argsort(distinct.is_null().to_numpy(), kind="stable")
    return labels, places[nulls_last][codes.fill_null(len(known)).to_numpy()]


def _numbered_objects(array: NDArray[Any], sort: bool) -> tuple[list[Any], NDArray[np.intp]]:
    try:
        seen = {label: plain_label(label) for label in dict.fromkeys(array)}
    except TypeError as error:
        raise DataError(f"group labels must be hashable: {error}") from None
    found = dict.fromkeys(seen.values())
    labels = [label for label in found if label is not None]
    with contextlib.suppress(TypeError):
        labels = sorted(labels, key=_place) if sort else labels
    labels += [None] * (None in found)
    places = {label: i for i, label in enumerate(labels)}
    code_of = {label: places[plain] for label, plain in seen.items()}
    return labels, np.fromiter(map(code_of.__getitem__, array), np.intp, len(array))


def encoded(by: Any) -> tuple[list[Any], NDArray[np.intp]]:
    """Like `numbered`, for one of many chunks, whose labels `in_order` will sort.

    Labels that might not be comparable stay in their order of appearance.
    """
    kind = getattr(by, "dtype", None)
    # pandas ends a Python string at a NUL when it compares them.
    if hasattr(by, "factorize") and kind != np.dtype(object) and not _holds_python_text(kind):
        codes, distinct = by.factorize()
        labels, places = encoded(label_array(distinct))
        if (codes < 0).any():
            labels, places = [*labels, None], np.append(places, len(labels))
        return labels, places[codes]
    array = label_array(by)
    if array.dtype != object:
        return numbered(array)
    return _numbered_objects(np.ma.filled(array, np.nan), sort=False)


def _holds_python_text(kind: Any) -> bool:
    return getattr(kind, "storage", None) == "python"


def in_order(labels: list[Any]) -> tuple[list[Any], NDArray[np.intp]]:
    """`numbered` of the distinct labels that `encoded` gave."""
    # Python's times cannot be compared with NumPy's finer ones.
    fine = next((x for x in labels if isinstance(x, np.datetime64 | np.timedelta64)), None)
    if fine is not None and all(isinstance(x, _TIMES) or x is None for x in labels):
        return numbered(np.array(labels, fine.dtype))
    return numbered(np.fromiter(labels, object, len(labels)))
