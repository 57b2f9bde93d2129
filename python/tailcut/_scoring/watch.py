"""A monitor for each label, and the alarms and changes that they find."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tailcut._checks import Tail
from tailcut._intake.arrays import Floats
from tailcut._scoring.monitor import Monitor
from tailcut._scoring.monitor_news import Change
from tailcut.errors import TailWarning
from tailcut.methods import Method

# Up to this many values are quicker one by one than as an array.
_FEW = 24


class Alarm(NamedTuple):
    """A value's score, and the level that held when it came."""

    score: float
    level: float


class Found(NamedTuple):
    """What a row brought about. Text says why its monitor has stopped scoring."""

    row: int
    label: str
    event: Alarm | Change | str


@dataclass(frozen=True)
class Settings:
    """What every monitor of a watch is made with."""

    p: float
    window: int
    method: Method
    tail: Tail
    warm_up: int

    @classmethod
    def of(cls, monitor: Monitor) -> "Settings":
        return cls(monitor.p, monitor.window, monitor.method, monitor.tail, monitor.warm_up)

    def monitor(self) -> Monitor:
        return Monitor(
            self.p, self.window, method=self.method, tail=self.tail, warm_up=self.warm_up
        )


class Watch:
    """Monitors by label, of which the first `most` labels get one."""

    def __init__(self, settings: Settings, most: int, monitors: dict[str, Monitor]) -> None:
        self.settings, self.most, self.monitors = settings, most, monitors
        self._stuck: set[str] = set()

    def admits(self, label: str) -> bool:
        """Say whether a label has a monitor, making one if there is room."""
        if label not in self.monitors and len(self.monitors) < self.most:
            self.monitors[label] = self.settings.monitor()
        return label in self.monitors

    def update(self, values: Floats, groups: dict[str, NDArray[np.intp]]) -> list[Found]:
        """Score each admitted label's rows, which hold finite values, and learn from them."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TailWarning)
            found = [
                Found(int(rows[at]), label, event)
                for label, rows in groups.items()
                for at, event in self._events(label, values[rows])
            ]
        return sorted(found, key=lambda each: each.row)

    def _events(self, label: str, values: Floats) -> Iterator[tuple[int, Alarm | Change | str]]:
        """Go from one refit to the next, so that each alarm has the level that raised it."""
        monitor, start = self.monitors[label], 0
        while start < len(values):
            level, seen, holds = monitor.level, monitor.seen, monitor.until_refit
            part = values[start : start + holds]
            if len(part) <= _FEW:
                scores = np.array([monitor.update(value) for value in part.tolist()])
            else:
                scores = monitor.update(part)
            for at in np.flatnonzero(scores < monitor.p).tolist():
                yield start + at, Alarm(float(scores[at]), level)
            start += len(part)
            if len(part) < holds:
                break
            yield from ((start - 1, x) for x in monitor.changes if x.found_at > seen)
            if (problem := monitor.problem) is None:
                self._stuck.discard(label)
            elif monitor.seen >= monitor.warm_up and label not in self._stuck:
                self._stuck.add(label)
                yield start - 1, problem
