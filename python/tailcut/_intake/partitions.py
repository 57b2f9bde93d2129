"""Reducing a Dask array or series where its partitions lie."""

import functools
import importlib
import math
from collections.abc import Callable
from typing import Any, TypeVar

from dask.delayed import delayed

from tailcut._intake.arrays import require_one_series
from tailcut.errors import DataError

_Part = TypeVar("_Part")
_FAN_IN = 8


def reduced(
    collection: Any, of_partition: Callable[[Any], _Part], merged: Callable[..., _Part]
) -> _Part:
    """Tree-reduce one result a partition, on whichever scheduler is active."""
    _require_one_column(collection)
    return _tree([delayed(of_partition)(part) for part in _partitions(collection)], merged)


def reduced_pairs(
    values: Any, by: Any, of_partition: Callable[[Any, Any], _Part], merged: Callable[..., _Part]
) -> _Part:
    """Like `reduced`, for values beside their labels. No row leaves its partition's range."""
    _require_one_column(values)
    if by.ndim != 1:
        raise DataError(
            "by must be one Dask series or array with a label for each value; to group by several "
            "columns, join them into one column of text"
        )
    by = _cut_like(by, values)
    if values.npartitions != by.npartitions:
        raise DataError(
            f"the values have {values.npartitions:,} partitions but by has {by.npartitions:,}; "
            "take both from one Dask frame, or give two arrays the same chunks"
        )
    if _is_frame(values) and _is_frame(by):
        # In one expression, a frame that both come from is read once, and cut in one way. The
        # declared type is not `object`, which Dask 2024.8 would convert to text.
        boxed = functools.partial(_boxed, of_partition)
        both = values.map_partitions(
            boxed, by, meta=(None, "int8"), enforce_metadata=False, align_dataframes=False
        )
        return _tree([delayed(_unboxed)(box) for box in both.to_delayed()], merged)
    # Optimised apart, the two would each repeat the work that they share.
    pairs = zip(_partitions(values, False), _partitions(by, False), strict=True)
    return _tree([delayed(of_partition)(*pair) for pair in pairs], merged)


def _is_frame(collection: Any) -> bool:
    return hasattr(collection, "divisions")


def _require_one_column(collection: Any) -> None:
    if not hasattr(collection, "ndim"):
        raise DataError("expected a Dask array or series; convert the collection to one")
    if not _is_frame(collection):
        require_one_series(collection.shape)
    # In Dask 2024.8 a series has `columns` too.
    elif collection.ndim == 2 and len(collection.columns) != 1:
        raise DataError("expected one series of numbers, not a Dask data frame; pass one column")


def _cut_like(by: Any, values: Any) -> Any:
    """``by`` in the partitions of ``values``, if Dask knows where those of both begin."""
    if _is_frame(values) and _is_frame(by):
        known = values.known_divisions and by.known_divisions
        own, wanted = by.divisions, values.divisions
        if known and own != wanted and (own[0], own[-1]) == (wanted[0], wanted[-1]):
            return by.repartition(divisions=list(wanted))
    elif not (_is_frame(values) or _is_frame(by) or math.isnan(values.size + by.size)):
        if values.size != by.size:
            raise DataError(f"there are {values.size:,} values but {by.size:,} labels")
        return by.rechunk((max(values.chunks, key=sum),))
    return by


def _partitions(collection: Any, optimized: bool = True) -> list[Any]:
    partitions = collection.to_delayed(optimize_graph=optimized)
    return partitions if isinstance(partitions, list) else list(partitions.ravel())


def _boxed(of_partition: Callable[[Any, Any], Any], values: Any, by: Any) -> Any:
    """A partition of a Dask series must be a series."""
    return importlib.import_module("pandas").Series([of_partition(values, by)], dtype=object)


def _unboxed(box: Any) -> Any:
    return box.iloc[0]


def _tree(parts: list[Any], merged: Callable[..., _Part]) -> _Part:
    while len(parts) > 1:
        parts = [delayed(merged)(*parts[i : i + _FAN_IN]) for i in range(0, len(parts), _FAN_IN)]
    whole: _Part = parts[0].compute()
    return whole
