"""Values that come with how often each occurs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks
from tailcut._checks import Tail
from tailcut._intake.arrays import Data, Floats, column, is_dask, plain_floats, unconverted_column
from tailcut._intake.indexes import aligned
from tailcut._intake.sample import Sample
from tailcut._intake.summary import TailSummary
from tailcut.errors import DataError

# A few bytes of counts can ask for any amount of memory. This many values take 400 MB.
MOST_EXPANDED = 50_000_000
# Floats tell whole numbers apart only up to here.
MOST_IN_ALL = 2**53


def faulty(counts: Floats) -> NDArray[np.bool_]:
    return np.asarray(~((counts >= 0) & (counts < MOST_IN_ALL) & (counts == np.floor(counts))))


def counted(data: Any, counts: Data) -> tuple[Floats, NDArray[np.int64]]:
    """The values and their checked counts. Only a missing value may lack one."""
    if isinstance(data, Sample | TailSummary) or is_dask(data):
        raise TypeError("counts needs the values in memory and in their own order")
    values, given = column(data), aligned(counts, data, "counts")
    try:
        often = plain_floats("counts", unconverted_column(given))
    except DataError as error:
        raise DataError(f"counts must be one whole number for each value: {error}") from None
    _checks.one_each(len(values), len(often), "counts")
    often = np.where(np.isnan(often) & np.isnan(values), 0, often)
    if (bad := faulty(often)).any():
        raise DataError(
            f"the count at position {bad.argmax()} is {often[bad.argmax()]:g}; counts are whole "
            "numbers from 0, not shares or weights"
        )
    if not 0 < (total := often.sum()) < MOST_IN_ALL:
        raise DataError(f"the counts add up to {total:.3g}, and the total must be from 1 to 9e15")
    return values, often.astype(np.int64)


def require_affordable(counts: NDArray[np.int64], k_max: int | None, name: str, hint: str) -> None:
    """Refuse to hold too many repeated values. The user knows ``k_max`` by this ``name``."""
    total = int(counts.sum())
    if k_max is None and total > MOST_EXPANDED:
        raise DataError(
            f"the counts add up to {total:,} values, and at most {MOST_EXPANDED:,} are held in "
            f"memory; pass {name}, such as {hint}"
        )
    if k_max is not None and min(k_max, total) > MOST_EXPANDED:
        raise DataError(f"with counts this large, {name} may be at most {MOST_EXPANDED:,}")


def summarised(values: Floats, counts: NDArray[np.int64], k_max: int, tail: Tail) -> TailSummary:
    """The summary of the repeated values, without repeating them."""
    # Horner's rule on the counts' binary digits: a summary merged twice has every count doubled.
    summary = TailSummary(k_max, tail=tail)
    for bit in reversed(range(int(counts.max()).bit_length())):
        summary = TailSummary(k_max, tail=tail).merge(summary).merge(summary)
        summary.update(values[(counts >> bit) & 1 == 1])
    return summary


def with_counts(
    data: Any, counts: Data, tail: Tail | None, k_max: int | None
) -> Floats | TailSummary:
    """What stands for each value repeated so many times."""
    values, often = counted(data, counts)
    k_max = _checks.k_limit(k_max)
    require_affordable(often, k_max, "k_max", "k_max=1_000_000")
    if k_max is None:
        return np.repeat(values, often)
    return summarised(values, often, k_max, tail or "upper")
