"""What the fits of many groups need from data too large to hold, gathered chunk by chunk."""

import contextlib
import functools
import itertools
from collections.abc import Collection
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks, _core
from tailcut._checks import Tail
from tailcut._intake.arrays import Floats, column
from tailcut._intake.indexes import aligned
from tailcut._intake.labels import label_array, numbered, numbered_column
from tailcut._intake.sameness import identities
from tailcut.errors import DataError


class GroupSamples(NamedTuple):
    """The groups in the order of their labels, and why some rows have no usable sample."""

    labels: list[Any]
    samples: list[_core.Ordered]
    faults: dict[int, str]


class GroupSummaries:
    """Like a `TailSummary` for each label, in one object. After an error it is of no more use."""

    def __init__(self, k_max: int, tail: Tail) -> None:
        self.k_max, self.tail = k_max, tail
        self._groups = _core.Grouped(k_max, _checks.is_lower(tail))
        # The core numbers the groups in their order of appearance.
        self._places: dict[Any, int] = {}
        # The labels that are not their own identity.
        self._labels: dict[Any, Any] = {}

    @classmethod
    def of_dask(cls, values: Any, by: Any, k_max: int, tail: Tail) -> "GroupSummaries":
        """Summarise each partition where it lies, and merge the summaries in a tree."""
        from tailcut._intake.partitions import reduced_pairs

        of_partition = functools.partial(_of_partition, k_max=k_max, tail=tail)
        return reduced_pairs(values, by, of_partition, _merged)

    @property
    def points(self) -> int:
        """The most values that the samples will hold."""
        return self._groups.points()

    def _places_of(self, labels: Collection[Any]) -> NDArray[np.uintp]:
        """Number the labels, new ones too, with no loop that runs in the interpreter."""
        places, keys = self._places, identities(labels)
        if keys is not labels:
            self._labels = dict(zip(keys, labels, strict=True)) | self._labels
        if not places:
            places.update(zip(keys, itertools.count()))
            if len(places) == len(keys):
                return np.arange(len(keys), dtype=np.uintp)
            places.clear()  # A label came twice.
        with contextlib.suppress(KeyError):
            return np.fromiter(map(places.__getitem__, keys), np.uintp, len(keys))
        new = dict.fromkeys(itertools.filterfalse(places.__contains__, keys))
        places.update(zip(new, itertools.count(len(places))))
        return np.fromiter(map(places.__getitem__, keys), np.uintp, len(keys))

    def _seen(self) -> list[Any]:
        return list(map(self._labels.get, self._places, self._places))

    def update(
        self,
        values: Floats,
        labels: Collection[Any],
        codes: NDArray[np.integer[Any]],
        counts: NDArray[np.int64] | None = None,
    ) -> Self:
        """Add ``values[i]`` to the group ``labels[codes[i]]``. Every label must have a value."""
        often = None if counts is None else counts.astype(np.uintp)
        self._groups.update(values, self._places_of(labels)[codes], often)
        return self

    def merge(self, other: "GroupSummaries") -> Self:
        """Add the rows that ``other`` has seen, as if they came after those seen here."""
        self._groups.merge(other._groups, self._places_of(other._seen()))
        return self

    def drain(self) -> GroupSamples:
        """Take the samples out, so that nothing is held twice. No groups are left."""
        # With counts, a few bytes can stand for any number of values.
        _core.require_memory(8 * self.points)
        labels, places = numbered(label_array(self._seen()))
        rows = places.tolist()
        faults = {rows[place]: reason for place, reason in self._groups.faults()}
        samples, self._places = self._groups.drain(), {}
        return GroupSamples(labels, [samples[at] for at in np.argsort(places).tolist()], faults)

    def __sizeof__(self) -> int:
        # Dask moves the smaller inputs of a task, and spills by size.
        return 8 * self.points + 300 * len(self._places)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_groups": self._groups.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _groups=_core.Grouped.from_bytes(state["_groups"]))


def _of_partition(values: Any, by: Any, k_max: int, tail: Tail) -> GroupSummaries:
    numbers = column(values)
    if len(numbers) != (rows := np.size(by)):
        raise DataError(
            f"a partition has {len(numbers):,} values but {rows:,} labels; take both from one "
            "Dask frame, after any filter"
        )
    # `drain` sorts the labels, or keeps their order of appearance if they cannot be compared.
    labels, codes = numbered_column(aligned(by, values, "by"), sort=False)
    summaries = GroupSummaries(k_max, tail).update(numbers, labels, codes)
    summaries._groups.shrink()
    return summaries


def _merged(first: GroupSummaries, *others: GroupSummaries) -> GroupSummaries:
    # A new object, since Dask may run a task again on the same inputs.
    whole = GroupSummaries(first.k_max, first.tail)
    for part in (first, *others):
        whole.merge(part)
    whole._groups.shrink()
    return whole
