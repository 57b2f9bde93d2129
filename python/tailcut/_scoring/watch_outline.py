"""What a plot needs of a stream of any length, in bounded memory."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tailcut._intake.arrays import Floats
from tailcut._scoring.monitor_news import Incident

MOST_STRETCHES = 2048
# Each stretch keeps the least and the most of these.
_KEPT = ("line", "time", "value", "level", "alarm", "incident")


class Outline:
    """Stretches of `width` values each, which are joined in pairs when there are too many."""

    def __init__(self, first: int) -> None:
        self._first, self.width = first, 1
        self.values = self.scored = self.alarms = self.incidents = 0
        # The least of x and of -x, so that one reduction serves for both.
        self._least = np.empty((0, 2, len(_KEPT)))

    def add(
        self,
        lines: NDArray[np.int64],
        clock: Floats,
        values: Floats,
        levels: Floats,
        raised: NDArray[np.bool_],
        incidents: Sequence[Incident],
    ) -> None:
        """Take in the next valid values, and the incidents that were open among them."""
        before, blank = self.values, np.full(len(values), np.nan)
        new = np.stack([lines, clock, values, levels, np.where(raised, values, blank), blank], 1)
        new[np.isinf(new)] = np.nan
        starts = np.append(np.arange(0, before, self.width), before + np.arange(len(values)))
        self.values += len(values)
        while self.values > MOST_STRETCHES * self.width:
            self.width *= 2
        both = np.concatenate([self._least, np.stack([new, -new], 1)])
        self._least = np.fmin.reduceat(both, np.flatnonzero(starts % self.width == 0))
        self.scored += int(np.count_nonzero(~np.isnan(levels)))
        alarms = int(raised.sum())
        self.alarms += alarms
        for run in incidents:
            start, end = max(run.start - self._first, 0), run.end - self._first
            if end >= before:
                self.incidents += start >= before or self.alarms == alarms
                self._least[start // self.width : end // self.width + 1, :, -1] = 0

    def range_of(self, name: str) -> tuple[Floats, Floats]:
        """The least and the most in each stretch, which are NaN where it has none."""
        least, negated = self._least[:, :, _KEPT.index(name)].T
        return least, -negated
