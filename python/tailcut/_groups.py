"""One fit for each group of a labelled column."""

import contextlib
from collections.abc import Iterator
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from tailcut._batch import Fits, Settings, Slices, bounds_of
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._input import Data, column, is_missing, unconverted_column
from tailcut._result import TailFit
from tailcut.errors import DataError
from tailcut.methods import Method, resolve


class GroupFits(Fits):
    """`Fits` with one row a group, whose label is in the column ``group``."""

    def of(self, label: object) -> TailFit:
        """The fit of the group with this label. Indexing by a text label does the same."""
        wanted = _plain(label)
        if wanted not in self.group:
            raise KeyError(f"there is no group {label!r}")
        fit: TailFit = self[self.group.index(wanted)]
        return fit

    def __getitem__(self, key: SupportsIndex | str) -> Any:
        if isinstance(key, str) and key in self.group:
            return self.of(key)
        return super().__getitem__(key)


def _plain(label: Any) -> Any:
    """The label as the Python value that it stands for, or None if it is missing."""
    if isinstance(label, np.datetime64 | np.timedelta64) and isinstance(label.item(), int):
        # Python's times end at microseconds. A finer one stays as it is, and so stays distinct.
        coarse = label.astype(f"{label.dtype.kind}8[us]")
        return coarse.item() if coarse == label else label
    label = label.item() if isinstance(label, np.generic) else label
    return None if is_missing(label) else label


def _label_array(by: Any) -> NDArray[Any]:
    """The labels in one dimension, as Python objects wherever NumPy would alter them."""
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


def _numbered(array: NDArray[Any]) -> tuple[list[Any], NDArray[np.intp]]:
    """The distinct labels, sorted where they can be, and each row's place among them."""
    if np.ma.is_masked(array):
        present = ~np.ma.getmaskarray(array)
        labels, known = _numbered(np.asarray(array)[present])
        labels = [label for label in labels if label is not None]
        codes = np.full(len(array), len(labels), np.intp)
        codes[present] = known
        return [*labels, None], codes
    if array.dtype != object:
        distinct, codes = np.unique(np.asarray(array), return_inverse=True)
        if distinct.dtype.kind in "Mm":
            return [_plain(label) for label in distinct], codes
        return [label if label == label else None for label in distinct.tolist()], codes
    try:
        seen = {label: _plain(label) for label in dict.fromkeys(array)}
    except TypeError as error:
        raise DataError(f"group labels must be hashable: {error}") from None
    found = dict.fromkeys(seen.values())
    labels = [label for label in found if label is not None]
    with contextlib.suppress(TypeError):
        labels = sorted(labels)
    labels += [None] * (None in found)
    places = {label: i for i, label in enumerate(labels)}
    code_of = {label: places[plain] for label, plain in seen.items()}
    return labels, np.fromiter(map(code_of.__getitem__, array), np.intp, len(array))


def fit_groups(
    values: Data,
    by: Data,
    method: str | Method = "samsee",
    *,
    tail: Tail = "upper",
    k_max: int | None = None,
    ties: Ties = "auto",
    nan_policy: NanPolicy = "omit",
) -> GroupFits:
    """Fit each group in parallel. A bad one gets its reason in its row, and the others go on.

    Parameters
    ----------
    values : array_like
    by : array_like
        A label for each value. Rows come in the order of the labels, and values with a missing
        label form a last group, labelled None.
    method, tail, k_max, ties, nan_policy
        As for `fit_many`.
    """
    settings = Settings(resolve(method), tail, k_max, ties, nan_policy)
    numbers, (labels, codes) = column(values), _numbered(_label_array(by))
    if len(codes) != len(numbers):
        raise DataError(f"there are {len(numbers):,} values but {len(codes):,} labels")
    # NumPy sorts 16-bit integers in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(len(labels))), kind="stable")
    sizes = np.bincount(codes, minlength=len(labels))
    ends = np.cumsum(sizes)
    slices = Slices(numbers[order], bounds_of(ends - sizes, ends), settings)
    title = f"{tail.capitalize()} tails by {settings.method.name}"
    return GroupFits(slices, {"group": labels}, title)
