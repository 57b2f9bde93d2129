"""What ``tailcut watch`` writes: events as JSON lines, and notes that cannot flood a log."""

import json
import math
import os
import select
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable

from tailcut._scoring.watch import Alarm, Found, Watch
from tailcut.cli.shared import terminal
from tailcut.files.settings import quoted
from tailcut.files.text.live import Batch

NOTES_A_MINUTE = 100
# Seconds for which a reader that takes nothing is waited for, once the watch is told to stop.
_GRACE = 2.0
_MOST_NAMED = 10_000


class Report:
    """The output of one run, and the counts that close it."""

    def __init__(self, watch: Watch, stopping: Callable[[], bool]) -> None:
        self._watch, self._stopping = watch, stopping
        self.counts: Counter[str] = Counter()
        self._held: Counter[str] = Counter()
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

    def events(self, found: list[Found], batch: Batch) -> bool:
        """Write alarms and changes, and say whether anyone took them."""
        lines = []
        for row, label, event in found:
            line, labelled = int(batch.lines[row]), batch.labels is not None
            if isinstance(event, str):
                whose = f"Label {quoted(label)} has" if labelled else "There are"
                text = f"{whose} no scores after line {line}, until a fit succeeds: {event}"
                self._note(f"{text.rstrip('.')}.", "monitors could not fit", 1)
                continue
            fields: dict[str, object] = {"line": line, "label": label if labelled else None}
            if isinstance(event, Alarm):
                kind, level = "alarm", event.level if math.isfinite(event.level) else None
                fields |= {"value": float(batch.values[row]), "score": event.score, "level": level}
            else:
                kind = "change"
                fields |= {"direction": event.direction, "values_ago": event.found_at - event.at}
            self.counts[kind] += 1
            lines.append(
                f'{json.dumps({"event": kind, **fields})[:-1]}, "row": {batch.row(row)}}}\n'
            )
        return not lines or self._write("".join(lines).encode())

    def catch_up(self, *, last: bool = False) -> None:
        """Once a minute, count what had no note of its own."""
        if last or time.monotonic() >= self._minute_ends:
            for what, count in self._held.items():
                terminal.note(f"{count:,} more {what}.")
            self._held.clear()
            self._minute_ends, self._notes = time.monotonic() + 60, 0

    def close(self) -> None:
        """Sum up the run."""
        self.catch_up(last=True)
        counts, monitors = self.counts, self._watch.monitors.values()
        parts = [_many(counts["values"], "value"), _many(counts["alarm"], "alarm")]
        parts += [
            _many(counts[key], noun) + rest
            for key, noun, rest in (
                ("change", "change", " of level"),
                ("missing", "missing value", ""),
                ("skipped", "skipped line", ""),
                ("refused", "value", " beyond --max-groups"),
            )
            if counts[key]
        ]
        text = f"Watched {', '.join(parts)}."
        if cold := sum(monitor.seen < monitor.warm_up for monitor in monitors):
            who = "The monitor is" if len(monitors) == 1 else f"{cold:,} of the monitors are"
            text += f" {who} still warming up, which takes {self._watch.settings.warm_up:,} values."
        terminal.note(text)

    def _note(self, text: str, otherwise: str, count: int) -> None:
        self._notes += 1
        if self._notes <= NOTES_A_MINUTE:
            terminal.note(text)
        else:
            self._held[otherwise] += count

    def _write(self, data: bytes) -> bool:
        """Write on a thread, so that a stalled reader cannot keep the watch from stopping."""
        rest, faults, output = memoryview(data), list[OSError](), sys.stdout.fileno()

        def write() -> None:
            nonlocal rest
            while rest and not faults:
                # A pipe takes so many bytes whole, so a kill does not cut an ordinary line.
                start = len(data) - len(rest)
                end = data.rfind(b"\n", start, start + 4096) + 1 or data.find(b"\n", start) + 1
                try:
                    rest = rest[os.write(output, rest[: end - start]) :]
                except BlockingIOError:
                    _wait_for_room(output)
                except OSError as error:
                    faults.append(error)

        writer = threading.Thread(target=write, daemon=True)
        writer.start()
        while writer.is_alive():
            left, stopping = len(rest), self._stopping()
            writer.join(_GRACE if stopping else 0.1)
            if stopping and len(rest) == left and not faults:
                terminal.note("Nothing reads the output, so the last alarms were not written.")
                return False
        if faults and not terminal.reader_has_left(faults[0]):
            raise faults[0]
        return not faults


def _wait_for_room(output: int) -> None:
    if sys.platform == "win32":  # There, select takes only sockets.
        time.sleep(0.01)
    else:
        select.select([], [output], [])


def _many(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
