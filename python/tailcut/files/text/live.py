"""Lines as they arrive, to values with their labels. No single line is a fault of the whole.

What is read depends on the lines alone, and not on how they were batched or when they came.
"""

import time
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut.errors import DataError
from tailcut.files.samples import Metrics
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.table import Table
from tailcut.files.text.layout import SAMPLE_LINES
from tailcut.files.text.opening import Head, Opening, Place, unscored
from tailcut.files.text.rows import Split, split_delimited, split_objects, under
from tailcut.files.values.codes import Suspected
from tailcut.files.values.spelling import Speller

MOST_LABEL = 1000
# Seconds between looks for values that stand for "missing".
_CODES_EVERY = 10.0


class Batch(NamedTuple):
    """Rows in order. A missing value is NaN, and `faults` says why each other line was skipped."""

    values: NDArray[np.float64]
    labels: pl.Series | None
    lines: NDArray[np.int64]
    row: Callable[[int], str]
    faults: dict[int, str]


class Live:
    """Reads the lines that it is fed, and keeps `place` up to date.

    With `resume`, the input is the earlier run's from its start, and what that run read is passed.
    """

    def __init__(
        self,
        place: Place,
        options: ReadOptions,
        column: str | None,
        by: str | None,
        notify: Notify,
        *,
        resume: bool = False,
    ) -> None:
        if options.sheet is not None:
            raise DataError("Only text can be watched, which has no sheets. Leave out --sheet.")
        self.place, self._notify, self._guessed = place, notify, column is place.column is None
        self._passed = place.line if resume else 0
        self._opening = Opening(options, column, by, place, self._passed)
        self._head: Head | None = None
        self._waiting: list[str] = []
        self._above, self._looked, self._silent = 0, False, True
        self._codes_due: float = 0.0

    @property
    def is_mid_row(self) -> bool:
        """Whether lines wait for a quoted cell to close."""
        return self._head is not None and bool(self._waiting)

    def feed(self, lines: list[str], *, last: bool = False, cut: bool = False) -> Iterator[Batch]:
        """Take in the next lines, of which there may be none, and yield all that can be read.

        `cut` says that the reading stops before the input does, perhaps inside a row.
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
            if split.header is not None:
                self._rename(split.header)
            yield batch
            self._silent = self._silent and bool(np.isnan(batch.values).all())
            if self._silent and not last and (len(batch.values) or batch.faults):
                self._tell(unscored(self.place.column or ""))
        self._look_for_codes(last)
        if last and self._unpooled:
            self._metrics.report()

    def finish(self) -> None:
        """At the end of the input, raise if it was not the one to resume."""
        if self._above < self._passed:
            raise self._other_input()

    def _tell(self, note: str) -> None:
        self._silent = False
        self._notify(note)

    def _begin(self, head: Head) -> None:
        place = self.place
        for flag, was, now in (
            ("--column", place.column, head.column),
            ("--by", place.by, head.by),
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
        if count:
            self._check = zlib.crc32(self._waiting[count - 1].encode(errors="surrogatepass"))
            self._above += count
            self._waiting = self._waiting[count:]

    def _pass_over(self) -> None:
        if self._above < self._passed:
            self._use(min(self._passed - self._above, len(self._waiting)))
            if self._above == self._passed and self._check != self.place.check:
                raise self._other_input()

    def _other_input(self) -> DataError:
        return DataError(
            f"The state ends at line {self._passed:,} of another input. With --resume the same "
            "lines must come again from the first. Leave it out to read these as new values."
        )

    def _split(self, *, patient: bool) -> Split:
        assert self._head is not None
        layout, column, by, *_ = self._head
        keys = [column] if by is None else [column, by]
        if layout is not None:
            return split_delimited(self._waiting, self._above, layout, keys, patient=patient)
        keys += self._metrics.columns if self._unpooled else []
        return split_objects(self._waiting, self._above, keys, comma=self._comma)

    def _batch(self, split: Split) -> Batch:
        assert self._head is not None
        table, by, labels = replace(self._head.table, frame=split.frame), self._head.by, None
        values, faults = self._numbers.read(table.frame[self._head.column])
        self._look_for_metrics(values, table)
        if by is not None:
            labels = table.labels(by)
            for at in (labels.str.len_chars() > MOST_LABEL).arg_true():
                faults[at] = f"its label is over {MOST_LABEL:,} characters long"
        kept = np.delete(np.arange(len(values)), list(faults))
        if faults:
            values, labels = values[kept], None if labels is None else labels.gather(kept)
        self._suspected.add(values)
        skipped = split.faults | {int(split.lines[at]): why for at, why in faults.items()}
        return Batch(values, labels, split.lines[kept], lambda x: split.row(int(kept[x])), skipped)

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
