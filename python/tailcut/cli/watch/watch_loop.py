"""The run of ``tailcut watch``: read what has come, score it, write the alarms, save."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tailcut._scoring.watch import Watch
from tailcut.cli.shared import terminal
from tailcut.cli.watch import watch_state
from tailcut.cli.watch.watch_output import Events
from tailcut.cli.watch.watch_report import Report
from tailcut.errors import DataError
from tailcut.files.settings import Notify, quoted
from tailcut.files.text.arriving import Arriving
from tailcut.files.text.live import Batch, Live

# Seconds between looks at the clock and at signals while nothing comes.
_TICK = 0.1


class Run:
    """An event is written before the state that has learnt it is saved, or else is saved in it."""

    def __init__(
        self,
        watch: Watch,
        live: Live,
        state: Path | None,
        notify: Notify,
        stopping: Callable[[], bool],
    ) -> None:
        self._watch, self._live, self._state, self._stopping = watch, live, state, stopping
        self._notify, self._report, self._output = notify, Report(watch, notify), Events(stopping)
        self._unsaved = False

    def follow(self, source: Arriving, interval: float) -> None:
        """Go on until the input ends, the output fails or a signal comes."""
        try:
            self._read(source, interval)
        except OSError:
            self._leave()
            raise
        finally:
            source.close()
        self._leave()
        if source.is_mid_line or self._live.is_mid_row:
            later = " It is left for the next run." * source.may_grow
            self._notify(f"The last row had not ended, and was not read.{later}")
        if source.has_ended:
            self._live.finish(mid_line=source.is_mid_line)
            self._check_column()
        self._report.close()
        if (fault := self._output.fault) and not terminal.reader_has_left(fault):
            raise OSError(fault.errno, fault.strerror, "Standard output")

    def _read(self, source: Arriving, interval: float) -> None:
        due, last = time.monotonic() + interval, False
        # What an earlier run could not write is not to come again, whatever becomes of this one.
        self._write([])
        self._try_to_save()
        while not last:
            self._report.catch_up()
            if stopped := self._stopping() or self._output.has_failed:
                source.close()
            lines = source.take(0 if stopped else min(_TICK, interval))
            last = source.has_ended or (stopped and not lines)
            cut, ended = stopped or source.may_grow, source.last_has_ended
            try:
                for batch in self._live.feed(lines, last=last, cut=cut, ended=ended):
                    self._take(batch)
            except DataError:
                # An input that is stopped before its first row has no fault.
                if source.has_ended or not last:
                    raise
            if not last and time.monotonic() >= due:
                self._try_to_save()
                due = time.monotonic() + interval

    def _leave(self) -> None:
        if self._state is None:
            place = self._live.place
            self._write(self._report.left_open(place.line, labelled=place.by is not None))
        try:
            self._save()
        finally:
            self._report.unwritten(kept=not self._unsaved)

    def _check_column(self) -> None:
        counts = self._report.counts
        # A state's monitors vouch for the column, unless many lines speak against it.
        enough = counts["skipped"] + counts["missing"] > (20 if self._watch.monitors else 0)
        if enough and not (counts["values"] or counts["refused"]):
            self._report.catch_up(last=True)
            column = quoted(self._live.place.column or "")
            raise DataError(f"No line had a number in column {column}. Check --column.")

    def _take(self, batch: Batch) -> None:
        report, watch, groups = self._report, self._watch, {}
        report.skipped(batch.faults)
        present = ~np.isnan(batch.values)
        report.counts["missing"] += sum(x not in batch.faults for x in batch.lines[~present])
        if self._live.place.time is not None:
            report.counts["untimed"] += int(np.isnan(batch.clock[present]).sum())
        for label, rows in _by_label(batch, present).items():
            valid = rows[present[rows]]
            if label in watch.monitors:
                groups[label] = rows
            elif not len(valid):
                continue
            elif watch.admits(label):
                groups[label] = rows[rows >= valid[0]]
            else:
                report.refused(label, int(batch.lines[valid[0]]), len(valid))
                continue
            report.counts["values"] += len(valid)
        self._unsaved = True
        found = watch.update(batch.values, batch.clock, batch.lines, groups)
        self._write(report.events(found, batch))

    def _write(self, events: list[str]) -> None:
        waiting = self._watch.unwritten
        waiting += events
        if written := self._output.write(waiting):
            del waiting[:written]
            self._unsaved = True

    def _try_to_save(self) -> None:
        try:
            self._save()
        except OSError as error:
            self._notify(f"The state was not saved: {error}. It will be tried again.")

    def _save(self) -> None:
        # Until a value has been read, the columns may be a mistake that should not be kept.
        if self._state is not None and self._unsaved and self._watch.monitors:
            watch_state.save(self._state, self._watch, self._live.place)
            self._unsaved = False


def _by_label(batch: Batch, present: NDArray[np.bool_]) -> dict[str, NDArray[np.intp]]:
    """The rows of each label, in the order in which the labels first have a value."""
    if (labels := batch.labels) is None or not len(labels):
        return {"": np.arange(len(present))}
    codes = labels.rank("dense").to_numpy()
    order = np.argsort(codes, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    parts.sort(key=lambda rows: rows[present[rows].argmax()])
    return {labels[int(rows[0])]: rows for rows in parts}
