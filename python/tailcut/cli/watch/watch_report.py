"""What ``tailcut watch`` writes: events as JSON lines, and notes that cannot flood a log."""

import json
import math
import re
import time
from collections import Counter

from tailcut._scoring.monitor_news import LEAST_WARM_UP, Change, Incident
from tailcut._scoring.watch import Alarm, Doubt, Found, Watch
from tailcut.files.settings import Notify, quoted
from tailcut.files.text.live import Batch

NOTES_A_MINUTE = 100
_MOST_NAMED = 10_000
# So many labels get a note of their own for each kind of doubt. The others are counted.
_MOST_DOUBTED = 3
_DOUBTED = {
    "flood": "had far more alarms than promised",
    "ceiling": "had a ceiling, at which no single value can alarm",
    "cycle": "had a strong cycle",
    "stuck": "could not be fitted",
}
# From the words of `Monitor` to those of the command.
_FLAGS = {
    "follow=True": "--follow",
    r'cycle="?(\w[\w.]*?)"?(?!\w)(?:" with times| with times)?': r"--cycle \1",
    "cycle=": "--cycle",
    "shorter window": "shorter --window",
    "ct on incidents": "ct on --incidents",
    "lower p": "lower -p",
}


class Report:
    """The words of one run, and the counts that close it."""

    def __init__(self, watch: Watch, notify: Notify) -> None:
        self._watch, self._notify = watch, notify
        self.counts: Counter[str] = Counter()
        self._held: Counter[str] = Counter()
        self._doubted: Counter[str] = Counter()
        self._named: set[str] = set()
        self._minute_ends, self._notes = 0.0, 0

    def skipped(self, faults: dict[int, str]) -> None:
        """Report bad lines."""
        self.counts["skipped"] += len(faults)
        for line, why in sorted(faults.items()):
            self._note(f"Skipped line {line}: {why}.", "lines were skipped", 1)

    def refused(self, label: str, line: int, rows: int) -> None:
        """Report the rows of a label for which there is no room."""
        self.counts["refused"] += rows
        why = f"--max-groups is {self._watch.most:,}"
        if label in self._named:
            self._held[f"values were not watched, since {why}"] += rows
            return
        if len(self._named) < _MOST_NAMED:
            self._named.add(label)
        text = f"Label {quoted(label)}, from line {line} on, is not watched: {why}."
        self._note(text, f"values were not watched, since {why}", rows)

    def events(self, found: list[Found], batch: Batch) -> list[str]:
        """Return the events as JSON, and make notes of the doubts."""
        lines = []
        for row, label, event in found:
            line, whose = int(batch.lines[row]), None if batch.labels is None else label
            if isinstance(event, Doubt):
                self._doubt(event, line, whose)
            else:
                lines.append(self._json(event, line, whose, batch.values[row], batch.row(row)))
        return lines

    def left_open(self, line: int, *, labelled: bool) -> list[str]:
        """Return an end for each incident that no later run can end."""
        runs = sorted(self._watch.open.items()) if self._watch.incidents else []
        self._watch.open = {}
        return [self._json(run, line, label if labelled else None) for label, run in runs]

    def _json(
        self,
        event: Alarm | Incident | Change,
        line: int,
        label: str | None,
        value: float = math.nan,
        row: str = "null",
    ) -> str:
        fields: dict[str, object] = {"line": line, "label": label}
        if isinstance(event, Alarm):
            kind, level = "alarm", event.level if math.isfinite(event.level) else None
            if event.start is not None:
                kind, fields["start"] = "incident_start", event.start
            fields |= {"value": float(value), "score": event.score, "level": level}
        elif isinstance(event, Incident):
            kind = "incident_end"
            fields |= {"start": event.start, "length": event.end - event.start + 1}
            fields |= {name: getattr(event, name) for name in ("count", "peak", "score", "open")}
        else:
            kind = "change"
            fields |= {"direction": event.direction, "values_ago": event.found_at - event.at}
        self.counts[kind] += 1
        return f'{json.dumps({"event": kind, **fields})[:-1]}, "row": {row}}}'

    def _doubt(self, doubt: Doubt, line: int, label: str | None) -> None:
        self._doubted[doubt.kind] += 1
        if self._doubted[doubt.kind] > _MOST_DOUBTED:
            self._held[f"of the labels {_DOUBTED.get(doubt.kind, 'drew such a note')}"] += 1
            return
        text = doubt.text
        for keyword, flag in _FLAGS.items():
            text = re.sub(keyword, flag, text)
        self._notify(f"Line {line}{'' if label is None else f', label {quoted(label)}'}: {text}")

    def catch_up(self, *, last: bool = False) -> None:
        """Once a minute, count what had no note of its own."""
        if last or time.monotonic() >= self._minute_ends:
            for what, count in self._held.items():
                self._notify(f"{count:,} more {what}.")
            self._held.clear()
            self._minute_ends, self._notes = time.monotonic() + 60, 0

    def unwritten(self, *, kept: bool) -> None:
        """Report the events that the output did not take."""
        if lines := self._watch.unwritten:
            first = lines[0].partition(', "row": ')[0] + "}"
            self._notify(
                f"The last events were not written: {len(lines):,}, from {first} on."
                + " The state keeps them, and the next run writes them first." * kept
            )

    def close(self) -> None:
        """Sum up the run."""
        self.catch_up(last=True)
        watch, counts, monitors = self._watch, self.counts, self._watch.monitors.values()
        expected = watch.settings.p * watch.scored
        alarms = _many(watch.alarms, "alarm")
        if watch.scored:
            alarms += f" ({f'{expected:,.0f}' if expected >= 10 else f'{expected:.2g}'} expected)"
        parts = [_many(counts["values"], "value"), alarms]
        parts += [
            _many(counts[key], noun) + rest
            for key, noun, rest in (
                ("incident_start", "incident", ""),
                ("change", "change", " of level"),
                ("missing", "missing value", ""),
                ("untimed", "value", " without a time"),
                ("skipped", "skipped line", ""),
                ("refused", "value", " beyond --max-groups"),
            )
            if counts[key]
        ]
        text = f"Watched {', '.join(parts)}."
        if watch.incidents and watch.open:
            text += f" The state keeps {_many(len(watch.open), 'open incident')} for the next run."
        if counts["values"] and not watch.scored:
            text += " No value was scored."
        if cold := sum(monitor.seen <= monitor.warm_up for monitor in monitors):
            who = "The monitor is" if len(monitors) == 1 else f"{cold:,} of the monitors are"
            text += f" {who} still warming up, which takes {watch.settings.warm_up:,} values."
            if watch.settings.warm_up > LEAST_WARM_UP:
                text += f" To score sooner, start with a lower --warm-up, down to {LEAST_WARM_UP}."
        self._notify(text)

    def _note(self, text: str, otherwise: str, count: int) -> None:
        self._notes += 1
        if self._notes <= NOTES_A_MINUTE:
            self._notify(text)
        else:
            self._held[otherwise] += count


def _many(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
