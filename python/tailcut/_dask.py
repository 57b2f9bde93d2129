"""Summarising a Dask array or series where its partitions lie."""

from typing import Any

from dask.delayed import delayed

from tailcut._checks import Tail
from tailcut._input import require_one_series
from tailcut._summary import TailSummary
from tailcut.errors import DataError

_FAN_IN = 8


def _of_partition(partition: Any, k_max: int, tail: Tail) -> TailSummary:
    return TailSummary(k_max, tail=tail).update(partition)


def _merged(first: TailSummary, *others: TailSummary) -> TailSummary:
    # A new summary, since Dask may run a task again on the same inputs.
    whole = TailSummary(first.k_max, tail=first.tail)
    for part in (first, *others):
        whole.merge(part)
    return whole


def summarise(collection: Any, k_max: int, tail: Tail) -> TailSummary:
    """Tree-reduce one summary a partition, on whichever scheduler is active."""
    if hasattr(collection, "columns") and len(collection.columns) != 1:
        raise DataError("expected one series of numbers, not a Dask data frame; pass one column")
    partitions = collection.to_delayed()
    if not isinstance(partitions, list):
        require_one_series(collection.shape)
        partitions = partitions.ravel()
    parts = [delayed(_of_partition)(partition, k_max, tail) for partition in partitions]
    while len(parts) > 1:
        parts = [delayed(_merged)(*parts[i : i + _FAN_IN]) for i in range(0, len(parts), _FAN_IN)]
    summary: TailSummary = parts[0].compute()
    return summary
