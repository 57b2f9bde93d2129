"""A monitor for each label, and the alarms, incidents and changes that they find."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tailcut._checks import Tail
from tailcut._intake.arrays import Floats
from tailcut._scoring.monitor import Monitor
from tailcut._scoring.monitor_clock import NO_TIMES, Length
from tailcut._scoring.monitor_news import Change, Incident
from tailcut._scoring.watch_outline import Outline
from tailcut.errors import TailWarning
from tailcut.methods import Method

# A monitor ends an incident with so many values that are no alarms.
QUIET = 10
# So many values cannot bring more incidents or changes than a monitor keeps.
_AT_ONCE = 2000


class Alarm(NamedTuple):
    """A value's score and the level that it met. `start` is that of the incident that it begins."""

    score: float
    level: float
    start: int | None = None


class Doubt(NamedTuple):
    """One of a monitor's warnings, or of the kind "stuck" why it has stopped scoring."""

    kind: str
    text: str


Event: TypeAlias = Alarm | Incident | Change | Doubt


class Found(NamedTuple):
    """What a row brought about. An incident is one that has ended."""

    row: int
    label: str
    event: Event


@dataclass(frozen=True)
class Settings:
    """What every monitor of a watch is made with."""

    p: float
    window: int
    method: Method
    tail: Tail
    warm_up: int
    cycle: tuple[Length, ...]
    follow: bool

    @classmethod
    def of(cls, monitor: Monitor) -> "Settings":
        return cls(*(getattr(monitor, field.name) for field in fields(cls)))

    def monitor(self) -> Monitor:
        return Monitor(**vars(self))


class Watch:
    """Monitors by label, of which the first `most` labels get one.

    With `incidents`, a run of alarms is found as it begins and ends, in place of each alarm. That
    is None until a run has said which it wants.
    """

    def __init__(
        self, settings: Settings, most: int, monitors: dict[str, Monitor], incidents: bool | None
    ) -> None:
        self.settings, self.most = settings, most
        self.monitors, self.incidents = monitors, incidents
        # The events that no output has taken yet, as JSON lines.
        self.unwritten: list[str] = []
        # Kept only for a plot.
        self.outlines: dict[str, Outline] | None = None
        self.alarms = self.scored = 0
        self.open = {k: x for k, v in monitors.items() for x in v.incidents[-1:] if x.open}
        self._said: set[tuple[str, str]] = set()

    def admits(self, label: str) -> bool:
        """Say whether a label has a monitor, making one if there is room."""
        if label not in self.monitors and len(self.monitors) < self.most:
            self.monitors[label] = self.settings.monitor()
        return label in self.monitors

    def update(
        self,
        values: Floats,
        clock: Floats,
        lines: NDArray[np.int64],
        groups: dict[str, NDArray[np.intp]],
    ) -> list[Found]:
        """Score each admitted label's rows and learn from them. A missing one moves a cycle on."""
        found: list[Found] = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TailWarning)
            for label, all_rows in groups.items():
                for start in range(0, len(all_rows), _AT_ONCE):
                    rows = all_rows[start : start + _AT_ONCE]
                    events = self._events(label, values[rows], clock[rows], lines[rows])
                    found += (Found(int(rows[at]), label, event) for at, event in events)
        return sorted(found, key=lambda each: each.row)

    def _events(
        self, label: str, values: Floats, clock: Floats, lines: NDArray[np.int64]
    ) -> Iterator[tuple[int, Event]]:
        monitor = self.monitors[label]
        seen = monitor.seen
        scores, levels = monitor._trace(values, clock if monitor._is_timed else NO_TIMES)
        # A monitor's positions count the valid values, and `seen` is that of the first of these.
        valid, raised = (values == values).nonzero()[0], scores < monitor.p
        alarms = raised.nonzero()[0].tolist()
        self.alarms += len(alarms)
        self.scored += int(np.count_nonzero(scores == scores))
        runs = self._runs(label, seen) if alarms or label in self.open else []
        if self.outlines is not None:
            outline = self.outlines.setdefault(label, Outline(seen))
            outline.add(
                lines[valid], clock[valid], values[valid], levels[valid], raised[valid], runs
            )
        if not self.incidents:
            yield from ((at, Alarm(float(scores[at]), float(levels[at]))) for at in alarms)
        for run in runs if self.incidents else ():
            if run.start >= seen:
                at = valid[run.start - seen]
                yield at, Alarm(float(scores[at]), float(levels[at]), run.start)
            if not run.open:
                yield valid[run.end + QUIET - seen], run
        yield from ((valid[x.found_at - 1 - seen], x) for x in monitor.changes if x.found_at > seen)
        for after, doubt in self._doubts(monitor):
            if after > seen and (label, doubt.kind) not in self._said:
                self._said.add((label, doubt.kind))
                yield valid[after - 1 - seen], doubt

    def _runs(self, label: str, seen: int) -> list[Incident]:
        """The incidents that were not over after `seen` values."""
        runs = [x for x in self.monitors[label].incidents if x.end + QUIET >= seen]
        self.open.pop(label, None)
        if runs and runs[-1].open:
            self.open[label] = runs[-1]
        return runs

    @staticmethod
    def _doubts(monitor: Monitor) -> Iterator[tuple[int, Doubt]]:
        """Each with the count of values after which it arose."""
        for after, kind, text in monitor._notices(monitor._core):
            yield after, Doubt(kind, text)
        if monitor.seen >= monitor.warm_up and (problem := monitor.problem):
            text = f"There are no scores until a fit succeeds: {problem.rstrip('.')}."
            yield monitor.seen, Doubt("stuck", text)
