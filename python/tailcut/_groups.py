"""One fit for each group of a labelled column."""

import contextlib
from typing import Any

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
        if label not in self.group:
            raise KeyError(f"there is no group {label!r}")
        fit: TailFit = self[self.group.index(label)]
        return fit

    def __getitem__(self, key: int | str) -> Any:
        if isinstance(key, str) and key in self.group:
            return self.of(key)
        return super().__getitem__(key)


def _numbered(by: Data) -> tuple[list[Any], NDArray[np.intp]]:
    """The distinct labels, sorted where they can be, and each row's place among them."""
    if isinstance(by, list | tuple):
        # NumPy would turn 1 and "1" into the same text.
        by = np.fromiter(by, object, len(by))
    elif getattr(by, "has_nulls", bool)() or getattr(by, "hasnans", False):
        # And whole numbers with nulls into floats, which merges large ones.
        by = np.fromiter(by, object)  # type: ignore[arg-type]
    array = unconverted_column(by)
    if hasattr(array, "mask"):
        array = np.where(np.ma.getmaskarray(array), np.array(None), array.astype(object))
    if array.dtype != object:
        distinct, codes = np.unique(array, return_inverse=True)
        if distinct.dtype.kind in "Mm":
            distinct = distinct.astype(f"{distinct.dtype.kind}8[us]")
        return [None if is_missing(label) else label for label in distinct.tolist()], codes
    try:
        seen = dict.fromkeys(array)
    except TypeError as error:
        raise DataError(f"group labels must be hashable: {error}") from None
    labels = [label for label in seen if not is_missing(label)]
    with contextlib.suppress(TypeError):
        labels = sorted(labels)
    places = dict.fromkeys(seen, len(labels)) | {label: i for i, label in enumerate(labels)}
    codes = np.fromiter(map(places.__getitem__, array), np.intp, len(array))
    return labels + [None] * (len(labels) < len(seen)), codes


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
    numbers, (labels, codes) = column(values), _numbered(by)
    if len(codes) != len(numbers):
        raise DataError(f"there are {len(numbers):,} values but {len(codes):,} labels")
    # NumPy sorts 16-bit integers in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(len(labels))), kind="stable")
    sizes = np.bincount(codes, minlength=len(labels))
    ends = np.cumsum(sizes)
    slices = Slices(numbers[order], bounds_of(ends - sizes, ends), settings)
    title = f"{tail.capitalize()} tails by {settings.method.name}"
    return GroupFits(slices, {"group": labels}, title)
