"""Lines as they arrive, to values with their labels. No single line is a fault of the whole.

What is read depends on the lines alone, and not on how they were batched or when they came.
"""

import time
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut._intake.times.stamps import TimeFormat
from tailcut.errors import DataError
from tailcut.files.samples import Metrics
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.table import Table
from tailcut.files.text import live_times
from tailcut.files.text.lapses import Lapses
from tailcut.files.text.layout import SAMPLE_LINES
from tailcut.files.text.opening import Head, Opening, Place, Wanted, unscored
from tailcut.files.text.rows import Split, split_delimited, split_objects, under
from tailcut.files.values.codes import Suspected
from tailcut.files.values.spelling import Speller

MOST_LABEL = 1000
# Seconds between looks for values that stand for "missing".
_CODES_EVERY = 10.0
# An input is known again by so many of its first lines.
_OPENING = 20


class Batch(NamedTuple):
    """Rows in order. A missing value is NaN, and `faults` says why each other line was skipped.

    `clock` has microseconds on the local clock, and NaN for no time.
    """

    values: NDArray[np.float64]
    clock: NDArray[np.float64]
    labels: pl.Series | None
    lines: NDArray[np.int64]
    row: Callable[[int], str]
    faults: dict[int, str]


class Live:
    """Reads the lines that it is fed, and keeps `place` up to date.

    With `resume`, the input is the earlier run's from its start, and what that run read is passed.
    With `counted`, a row whose number is bad stays as a missing value, to keep its place.
    With `drawn`, times that nobody named are read for a plot. They are no part of `place`.
    """

    def __init__(
        self,
        place: Place,
        options: ReadOptions,
        wanted: Wanted,
        notify: Notify,
        *,
        resume: bool = False,
        counted: bool = False,
        drawn: bool = False,
    ) -> None:
        if options.sheet is not None:
            raise DataError("Only text can be watched, which has no sheets. Leave out --sheet.")
        self.place, self._notify, self._counted = place, notify, counted
        self._guessed, self._first, self._known = (
            wanted.column is place.column is None,
            0,
            place.opening,
        )
        self._passed = place.line if resume else 0
        self._opening = Opening(options, wanted, place, self._passed)
        self._head: Head | None = None
        self._drawn = drawn
        self._axis: tuple[str, TimeFormat] | None = None
        self._waiting: list[str] = []
        self._above, self._looked, self._silent = 0, False, True
        self._codes_due: float = 0.0

    @property
    def is_mid_row(self) -> bool:
        """Whether lines wait for a quoted cell to close."""
        return self._head is not None and bool(self._waiting)

    def feed(
        self, lines: list[str], *, last: bool = False, cut: bool = False, ended: bool = True
    ) -> Iterator[Batch]:
        """Take in the next lines, of which there may be none, and yield all that can be read.

        `cut` says that the reading stops before the input does, perhaps inside a row. `ended`
        says whether the last line had a line end.
        """
        self._waiting += lines
        if self._head is None:
            if not (any(self._waiting) if last else lines):
                return
            if (head := self._opening.head(self._waiting, last=last)) is None:
                self._looked = self._looked or self._opening.look(self._waiting, self._tell)
                return
            self._begin(head)
        self._pass_over()
        while self._waiting and (lines or last):
            if not (split := self._split(patient=cut or not last)).used:
                break
            batch = self._batch(split)
            self._use(split.used)
            self.place.line, self.place.check = self._above, self._check
            self.place.ended = ended or bool(self._waiting)
            self.place.opening = self._first if self._above > _OPENING else None
            if split.header is not None:
                self._rename(split.header)
            yield batch
            self._silent = self._silent and bool(np.isnan(batch.values).all())
            if self._silent and not last and (len(batch.values) or batch.faults):
                self._tell(unscored(self.place.column or ""))
        self._look_for_codes(last)
        if last and self._unpooled:
            self._metrics.report()

    def finish(self, *, mid_line: bool) -> None:
        """At the end of the input, raise if it was not the one to resume."""
        if self._above + (mid_line and not self.place.ended) < self._passed:
            raise self._other_input()

    def _tell(self, note: str) -> None:
        self._silent = False
        self._notify(note)

    def _begin(self, head: Head) -> None:
        place = self.place
        for flag, was, now in (
            ("--column", place.column, head.column),
            ("--by", place.by, head.by),
            ("--time", place.time or head.time, head.time),
        ):
            if place.column is not None and was != now:
                how = f"with {flag} {quoted(was)}" if was else "without --by"
                raise DataError(
                    f"The state was learnt {how}, not with {flag} {quoted(now or '')}. "
                    f"Leave out {flag}, or name a new state file."
                )
        for note in head.notes + [f"Watching column {quoted(head.column)}."] * self._guessed:
            self._notify(note)
        options, layout = head.table.options, head.layout
        if head.time is not None:
            form = live_times.settled(head.table, head.time, place.time_format, self._notify)
            place.time, place.time_format = head.time, form
        elif self._drawn:
            self._axis = live_times.for_axis(head.table, head.column, head.by, self._notify)
        self._lapses = [
            Lapses(
                f"{what} in {'column' if layout else 'key'} {quoted(name or '')}", so, self._notify
            )
            for what, name, so in (
                ("number", head.column, "nothing is being scored"),
                ("label", head.by, "their values are scored as one stream"),
                ("time", head.time, "each value is taken to come after the usual step"),
            )
        ]
        self._has_begun = self._was_untimed = False
        self._numbers = Speller(head.column, place.spelling, options, self._notify)
        self._comma = place.spelling.decimal == "comma"
        # What an earlier run has read of these lines has settled what it could.
        if not self._passed:
            self._numbers.open(head.cells)
        self._metrics = Metrics(replace(head.table, notify=self._notify), head.column, head.by)
        self._unpooled = SAMPLE_LINES if self._metrics.columns else 0
        self._suspected = Suspected(head.column, options)
        if layout is not None:
            watched = head.table.frame.columns.index(head.column)
            layout = replace(layout, typed=tuple(sorted({*layout.typed, watched})))
            if self._passed and place.headers:
                layout = under(layout, place.headers)
            if not self._passed:
                self._use(layout.skip)
        self._head = head._replace(layout=layout)
        place.column, place.by = head.column, head.by
        place.separator, place.headers = (
            (layout.separator, layout.headers) if layout else (None,) * 2
        )

    def _use(self, count: int) -> None:
        if not count:
            return
        for line in self._waiting[: min(count, max(_OPENING - self._above, 0))]:
            self._first = zlib.crc32(_bytes(line) + b"\n", self._first)
        if self._above < _OPENING <= self._above + count and self._known is not None:
            # A log that was rotated is refused now, and not when it has grown as long as the old.
            if self._passed and self._first != self._known:
                raise self._other_input()
            if not self._passed and self._first == self._known:
                self._notify(
                    "The input begins as the one that the state has read, and is learnt again. "
                    "To pass over what was read, pass --resume."
                )
        self._check = zlib.crc32(_bytes(self._waiting[count - 1]))
        self._above += count
        self._waiting = self._waiting[count:]

    def _pass_over(self) -> None:
        if self._above >= self._passed:
            return
        self._use(min(self._passed - 1 - self._above, len(self._waiting)))
        if not self._waiting:
            return
        line, place = _bytes(self._waiting[0]), self.place
        if zlib.crc32(line) == place.check:
            self._use(1)
            return
        starts = accumulate(line, lambda check, byte: zlib.crc32(bytes([byte]), check), initial=0)
        if place.ended or not place.check or place.check not in starts:
            raise self._other_input()
        self._notify(f"Line {self._passed} was half written when it was read, and is read again.")
        self._passed -= 1

    def _other_input(self) -> DataError:
        return DataError(
            f"The state ends at line {self._passed:,} of another input. With --resume the same "
            "lines must come again from the first. Leave it out to read these as new values."
        )

    def _split(self, *, patient: bool) -> Split:
        assert self._head is not None
        layout, column, by, times, *_ = self._head
        keys = [column] if by is None else [column, by]
        if layout is not None:
            return split_delimited(self._waiting, self._above, layout, keys, patient=patient)
        keys += [] if times is None else [times]
        keys += [] if self._axis is None else [self._axis[0]]
        keys += self._metrics.columns if self._unpooled else []
        return split_objects(self._waiting, self._above, keys, comma=self._comma)

    def _batch(self, split: Split) -> Batch:
        assert self._head is not None
        table, by, labels = replace(self._head.table, frame=split.frame), self._head.by, None
        values, faults = self._numbers.read(table.frame[self._head.column])
        self._look_for_metrics(values, table)
        dropped = [] if self._counted else list(faults)
        if by is not None:
            labels = table.labels(by)
            for at in (labels.str.len_chars() > MOST_LABEL).arg_true():
                faults[at] = f"its label is over {MOST_LABEL:,} characters long"
                dropped.append(at)
        if faults:
            values = values.copy()
            values[list(faults)] = np.nan
        clock = self._clock(table, ~np.isnan(values), split.lines)
        self._look_for_lapses(table, values, clock, split.lines)
        kept = np.delete(np.arange(len(values)), dropped)
        if dropped:
            values, labels = values[kept], None if labels is None else labels.gather(kept)
        self._suspected.add(values)
        skipped = split.faults | {int(split.lines[at]): why for at, why in faults.items()}
        lines = split.lines[kept]
        return Batch(values, clock[kept], labels, lines, lambda x: split.row(int(kept[x])), skipped)

    def _clock(
        self, table: Table, valid: NDArray[np.bool_], lines: NDArray[np.int64]
    ) -> NDArray[np.float64]:
        if self._axis is not None and len(lines):
            return live_times.clock(table, *self._axis)
        name, form = self.place.time, self.place.time_format
        if name is None or form is None or not len(lines):
            return np.full(len(lines), np.nan)
        clock = live_times.clock(table, name, form)
        if not self._was_untimed and len(untimed := lines[valid & np.isnan(clock)]):
            self._was_untimed = True
            self._notify(
                f"Line {untimed[0]} has no time like the others in column {quoted(name)}. Such a "
                "value is taken to come after the usual step."
            )
        return clock

    def _look_for_lapses(
        self,
        table: Table,
        values: NDArray[np.float64],
        clock: NDArray[np.float64],
        lines: NDArray[np.int64],
    ) -> None:
        numbers, labels, times = self._lapses
        valid = ~np.isnan(values)
        # An input that has given no value at all has a note of its own.
        if self._has_begun or valid.any():
            start, self._has_begun = 0 if self._has_begun else valid.argmax(), True
            numbers.add(valid[start:], lines[start:])
        # In a table, an empty cell is a label like any other.
        if self.place.by is not None and self.place.headers is None:
            labels.add(table.frame[self.place.by].is_not_null().to_numpy()[valid], lines[valid])
        if self.place.time is not None:
            times.add(~np.isnan(clock[valid]), lines[valid])

    def _rename(self, headers: list[str]) -> None:
        assert self._head is not None
        assert self._head.layout is not None
        self._head = self._head._replace(layout=under(self._head.layout, headers))
        self.place.headers = headers
        self._notify(f"Line {self._above} is a new header, which holds from there on.")

    def _look_for_codes(self, last: bool) -> None:
        """Say once if a value looks like a code for "missing"."""
        now = time.monotonic()
        self._codes_due = self._codes_due or now + _CODES_EVERY
        if self._codes_due < (np.inf if last else now):
            notes: list[str] = []
            self._suspected.report(notes.append)
            self._codes_due = np.inf if notes else now + _CODES_EVERY
            for note in notes:
                self._notify(note)

    def _look_for_metrics(self, values: NDArray[np.float64], table: Table) -> None:
        """Say if the first rows pool several metrics."""
        if self._unpooled and set(self._metrics.columns) <= set(table.frame.columns):
            first = replace(table, frame=table.frame.head(self._unpooled))
            self._metrics.add(pl.Series(values[: self._unpooled], nan_to_null=True), first)
            self._unpooled -= first.frame.height
            if not self._unpooled:
                self._metrics.report()


def _bytes(line: str) -> bytes:
    return line.encode(errors="surrogatepass")
