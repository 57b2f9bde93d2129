"""How far a study has come."""

from collections.abc import Callable
from typing import TypeAlias

# Called with the share done, from 0 to 1, and a few words on the current step.
from tailcut import _checks

Progress: TypeAlias = Callable[[float, str], None]


class Meter:
    """Adds up finished work, in any unit, and reports it as a share of ``total``."""

    def __init__(self, progress: Progress | None, total: float) -> None:
        _checks.reporter(progress)
        self._progress, self._total, self._done = progress, total, 0.0

    def advance(self, work: float, step: str) -> None:
        self._reach(self._done + work, step)

    def part(self, work: float) -> Progress:
        """A callback for a task that makes up the next ``work`` units."""
        start = self._done
        return lambda share, step: self._reach(start + share * work, step)

    def _reach(self, done: float, step: str) -> None:
        self._done = done
        if self._progress is not None:
            self._progress(min(1.0, done / self._total), step)
