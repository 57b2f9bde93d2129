"""Reducing a Dask array or series where its partitions lie."""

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
    # In Dask 2024.8 a series has `columns` too.
    if collection.ndim == 2 and hasattr(collection, "columns") and len(collection.columns) != 1:
        raise DataError("expected one series of numbers, not a Dask data frame; pass one column")
    partitions = collection.to_delayed()
    if not isinstance(partitions, list):
        require_one_series(collection.shape)
        partitions = partitions.ravel()
    parts = [delayed(of_partition)(partition) for partition in partitions]
    while len(parts) > 1:
        parts = [delayed(merged)(*parts[i : i + _FAN_IN]) for i in range(0, len(parts), _FAN_IN)]
    whole: _Part = parts[0].compute()
    return whole
