"""Notes on a column of a live input that has stopped coming."""

import numpy as np
from numpy.typing import NDArray

from tailcut.files.settings import Notify

# A lapse is told at twice the longest one so far, but within these numbers of rows.
_LEAST, _MOST = 20, 10_000


class Lapses:
    """Says when the rows have lacked `what` for unusually long, and when they have it again."""

    def __init__(self, what: str, outcome: str, notify: Notify) -> None:
        self._what, self._outcome, self._notify = what, outcome, notify
        self._run = self._since = 0
        self._patience = _LEAST

    def add(self, has: NDArray[np.bool_], lines: NDArray[np.int64]) -> None:
        """Take in whether each of the next rows has it."""
        if not self._run and has.all():
            return
        ends = np.append(np.flatnonzero(has), len(has))
        starts = np.append(-self._run, ends[:-1] + 1)
        matters = (ends - starts > _LEAST // 2) | (ends == len(has))
        for start, end in zip(starts[matters].tolist(), ends[matters].tolist(), strict=True):
            if 0 <= start < end:
                self._since = int(lines[start])
            if -start < self._patience <= end - start:
                self._notify(
                    f"From line {self._since} on, {self._patience:,} rows have had no "
                    f"{self._what}, so {self._outcome}."
                )
            self._run = end - start
            if end < len(has):
                if self._run >= self._patience:
                    self._notify(f"Line {lines[end]} has a {self._what} again.")
                self._patience = min(max(self._patience, 2 * self._run), _MOST)
