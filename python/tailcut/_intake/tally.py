"""A series as its distinct values, with how often each occurs."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks
from tailcut._checks import NanPolicy
from tailcut._intake.arrays import Data, Floats, column, is_dask
from tailcut._intake.counts import counted
from tailcut._intake.sample import Sample
from tailcut._intake.summary import TailSummary
from tailcut.errors import DataError


class Tally(NamedTuple):
    """The values ascend, and each count is positive."""

    values: Floats
    counts: NDArray[np.int64]
    n: int
    n_missing: int

    def positive(self) -> tuple[Floats, NDArray[np.uintp]]:
        """The values above zero and their counts, largest first."""
        first = np.searchsorted(self.values, 0, "right")
        return self.values[first:][::-1].copy(), self.counts[first:][::-1].astype(np.uintp)


def tally(data: Any, counts: Data | None, nan_policy: NanPolicy) -> Tally:
    if isinstance(data, Sample | TailSummary) or is_dask(data):
        raise TypeError(f"this needs all the values in memory, not a {type(data).__name__}")
    values, given = (column(data), None) if counts is None else counted(data, counts)
    if (infinite := np.isinf(values)).any():
        raise DataError(
            f"the value at position {infinite.argmax()} is infinite; mark it as missing (NaN)"
        )
    valid = ~np.isnan(values)
    missing = int(np.sum(~valid) if given is None else given[~valid].sum())
    _checks.missing_allowed(missing, nan_policy)
    if given is None:
        distinct, often = np.unique(values[valid], return_counts=True)
    else:
        valid &= given > 0
        distinct, places = np.unique(values[valid], return_inverse=True)
        often = np.bincount(places, given[valid]).astype(np.int64)
    if not len(distinct):
        raise DataError(f"there are no values{f': all {missing:,} are missing' * (missing > 0)}")
    return Tally(distinct, often, int(often.sum()), missing)
