"""The run of ``tailcut watch``: read what has come, score it, write the alarms, save."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tailcut._scoring.watch import Watch
from tailcut.cli.shared import terminal
from tailcut.cli.watch import watch_state
from tailcut.cli.watch.watch_report import Report
from tailcut.errors import DataError
from tailcut.files.settings import quoted
from tailcut.files.text.arriving import Arriving
from tailcut.files.text.live import Batch, Live

# Seconds between looks at the clock and at signals while nothing comes.
_TICK = 0.1


class Run:
    """Alarms are written before the state that has learnt them, so that a kill loses none."""

    def __init__(
        self, watch: Watch, live: Live, state: Path | None, stopping: Callable[[], bool]
    ) -> None:
        self._watch, self._live, self._state, self._stopping = watch, live, state, stopping
        self._report, self._unsaved = Report(watch, stopping), False

    def follow(self, source: Arriving, interval: float, *, resumable: bool) -> None:
        """Go on until the input ends, the output closes or a signal comes."""
        due, last, heard = time.monotonic() + interval, False, True
        while heard and not last:
            self._report.catch_up()
            if stopped := self._stopping():
                source.close()
            try:
                lines = source.take(0 if stopped else min(_TICK, interval))
            except OSError:
                self._save()
                raise
            last = source.has_ended or (stopped and not lines)
            try:
                heard = all(map(self._take, self._live.feed(lines, last=last, cut=stopped)))
            except DataError:
                # An input that is stopped before its first row has no fault.
                if source.has_ended or not last:
                    raise
            if heard and not last and time.monotonic() >= due:
                try:
                    self._save()
                except OSError as error:
                    terminal.note(f"The state was not saved: {error}. It will be tried again.")
                due = time.monotonic() + interval
        source.close()
        # An input that can be read again is better read again than left with alarms unwritten.
        if heard or not resumable:
            self._save()
        if heard and (source.is_mid_line or self._live.is_mid_row):
            terminal.note("The last row had not ended, and was not read.")
        if source.has_ended and heard:
            self._finish()
        self._report.close()

    def _finish(self) -> None:
        self._live.finish()
        counts = self._report.counts
        # A state's monitors vouch for the column, unless many lines speak against it.
        enough = counts["skipped"] + counts["missing"] > (20 if self._watch.monitors else 0)
        if enough and not (counts["values"] or counts["refused"]):
            self._report.catch_up(last=True)
            column = quoted(self._live.place.column or "")
            raise DataError(f"No line had a number in column {column}. Check --column.")

    def _take(self, batch: Batch) -> bool:
        report, groups = self._report, {}
        report.skipped(batch.faults)
        present = np.flatnonzero(~np.isnan(batch.values))
        report.counts["missing"] += len(batch.values) - len(present)
        for label, rows in _by_label(batch, present).items():
            if self._watch.admits(label):
                groups[label] = rows
                report.counts["values"] += len(rows)
            else:
                report.refused(label, int(batch.lines[rows[0]]), len(rows))
        self._unsaved = True
        return report.events(self._watch.update(batch.values, groups), batch)

    def _save(self) -> None:
        # Until a value has been read, the columns may be a mistake that should not be kept.
        if self._state is not None and self._unsaved and self._watch.monitors:
            watch_state.save(self._state, self._watch, self._live.place)
            self._unsaved = False


def _by_label(batch: Batch, rows: NDArray[np.intp]) -> dict[str, NDArray[np.intp]]:
    """The rows of each label, in the order in which the labels first come."""
    if batch.labels is None or not len(rows):
        return {"": rows} if len(rows) else {}
    labels = batch.labels.gather(rows)
    codes = labels.rank("dense").to_numpy()
    order = np.argsort(codes, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    return {labels[int(part[0])]: rows[part] for part in sorted(parts, key=lambda part: part[0])}
