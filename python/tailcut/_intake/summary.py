"""What a fit needs from data too large to hold, gathered chunk by chunk."""

import functools
from typing import Any, Self

import numpy as np

from tailcut import _checks, _core
from tailcut._checks import Tail
from tailcut._compat import public
from tailcut._intake.arrays import Data, floats, is_clean, is_dask, unconverted_column
from tailcut.errors import DataError

FORMAT = 1
# Input that is not float64 is converted in pieces of this length, so that no whole copy is made.
CONVERTED_AT_ONCE = 1 << 21


@public
class TailSummary:
    """The ``k_max + 1`` most extreme values of a stream, its counts, and a histogram of the rest.

    `fit` takes a summary, and gives exactly the k, threshold and gamma of
    ``fit(all_data, k_max=k_max)``, however the data was split and in whatever order the parts were
    merged. Probabilities of values short of the threshold come from the histogram, which has 32
    bins for each doubling of the value. A summary pickles, and several threads may update it.

    Parameters
    ----------
    k_max : int
    tail : {"upper", "lower"}
    """

    def __init__(self, k_max: int, *, tail: Tail = "upper") -> None:
        self._k_max, self._tail = _checks.whole("k_max", k_max, 1), tail
        self._summary = _core.Summary(self._k_max, _checks.is_lower(tail))

    @property
    def k_max(self) -> int:
        """The most exceedances that a fit can use."""
        return self._k_max

    @property
    def tail(self) -> Tail:
        """Which end of the data is kept."""
        return self._tail

    @property
    def n(self) -> int:
        """The number of valid values so far."""
        return self._summary.counts()[0]

    @property
    def n_missing(self) -> int:
        """The number of missing values so far."""
        return self._summary.counts()[2]

    @property
    def _ordered(self) -> _core.Ordered:
        return self._summary.ordered()

    def update(self, chunk: Data) -> Self:
        """Add an array or a Dask collection, and return self. On an error nothing is added."""
        if is_dask(chunk):
            from tailcut._intake.partitions import reduced

            of_partition = functools.partial(_of_partition, k_max=self.k_max, tail=self.tail)
            return self.merge(reduced(chunk, of_partition, _merged))
        array = unconverted_column(chunk)
        if len(array) <= CONVERTED_AT_ONCE or is_clean(array) or array.dtype == object:
            self._summary.update(floats(array))
            return self
        whole = TailSummary(self.k_max, tail=self.tail)
        for start in range(0, len(array), CONVERTED_AT_ONCE):
            whole.update(array[start : start + CONVERTED_AT_ONCE])
        return self.merge(whole)

    def merge(self, other: "TailSummary") -> Self:
        """Add the data of the summary ``other``, which is unchanged, and return self."""
        if not isinstance(other, TailSummary):
            raise TypeError(f"can merge only a TailSummary, not {type(other).__name__}; use update")
        if (other.k_max, other.tail) != (self.k_max, self.tail):
            raise ValueError(f"cannot merge {other!r} into {self!r}: k_max and tail must agree")
        self._summary.merge(other._summary)
        return self

    def __repr__(self) -> str:
        return f"TailSummary(k_max={self.k_max}, tail={self.tail!r}, n={self.n})"

    def __getstate__(self) -> dict[str, Any]:
        above, rest = self._summary.state()
        stored = {"above": above.astype("<f8", copy=False).tobytes(), "rest": rest}
        return {"format": FORMAT, "k_max": self.k_max, "tail": self.tail, **stored}

    def __setstate__(self, state: dict[str, Any]) -> None:
        try:
            version = _checks.whole("format", state["format"], 1)
            if version <= FORMAT:
                TailSummary.__init__(self, state["k_max"], tail=state["tail"])
                self._summary.restore(floats(np.frombuffer(state["above"], "<f8")), state["rest"])
        except (LookupError, OverflowError, TypeError, ValueError) as error:
            raise DataError("the stored summary is damaged; make it again") from error
        if version > FORMAT:
            raise DataError(f"the summary has the newer format {version}; upgrade tailcut")


def _of_partition(partition: Any, k_max: int, tail: Tail) -> TailSummary:
    return TailSummary(k_max, tail=tail).update(partition)


def _merged(first: TailSummary, *others: TailSummary) -> TailSummary:
    # A new summary, since Dask may run a task again on the same inputs.
    whole = TailSummary(first.k_max, tail=first.tail)
    for part in (first, *others):
        whole.merge(part)
    return whole
