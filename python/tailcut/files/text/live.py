"""Lines as they arrive, to values with their labels. No single line is a fault of the whole."""

import time
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut.errors import DataError
from tailcut.files.names import literal
from tailcut.files.samples import Metrics
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.text.live_head import Head, Place, read_head
from tailcut.files.text.live_numbers import LiveNumbers, Spelling
from tailcut.files.text.live_rows import Split, split_delimited, split_objects, under
from tailcut.files.values.codes import Suspected
from tailcut.files.values.numbers import trimmed

MOST_LABEL = 1000
# So many lines show the columns. A fault in fewer may be that of one bad line, so more are awaited.
_ENOUGH_LINES = 20
# Seconds to wait for those lines if the column has to be guessed, and for a quoted cell to close.
_PATIENCE = 1.0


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
        self.place, self._options, self._wanted, self._notify = place, options, (column, by), notify
        self._passed = place.line if resume else 0
        self._head: Head | None = None
        self._waiting: list[str] = []
        self._above, self._since, self._tried = 0, 0.0, 0
        self._codes_due: float = 0.0

    @property
    def is_mid_row(self) -> bool:
        """Whether lines wait for a quoted cell to close."""
        return self._head is not None and bool(self._waiting)

    def feed(self, lines: list[str], *, last: bool = False, cut: bool = False) -> Iterator[Batch]:
        """Take in the next lines, of which there may be none, and yield all that can be read.

        `cut` says that the reading stops before the input does, perhaps inside a row.
        """
        if not self._waiting:
            self._since = time.monotonic()
        self._waiting = self._waiting + lines
        if self._head is None and not self._begin(last):
            return
        self._pass_over()
        while self._waiting:
            patient = cut or (not last and time.monotonic() < self._since + _PATIENCE)
            split = self._split(patient)
            if split.used:
                batch = self._batch(split)
                self._use(split.used)
                self.place.line, self.place.check = self._above, self._check
                if split.header is not None:
                    self._rename(split.header)
                yield batch
            elif patient:
                break
        self._look_for_codes(last)

    def finish(self) -> None:
        """At the end of the input, raise if it was not the one to resume."""
        if self._above < self._passed:
            raise self._other_input()

    def _begin(self, last: bool) -> bool:
        place, count = self.place, sum(map(bool, self._waiting[: 100 * _ENOUGH_LINES]))
        guessed = self._wanted[0] is None and place.column is None
        early = guessed and time.monotonic() < self._since + _PATIENCE
        if not count or not (last or count >= _ENOUGH_LINES or (count > self._tried and not early)):
            return False
        try:
            head = read_head(self._waiting, self._options, *self._wanted, place)
        except DataError as error:
            if last or count >= _ENOUGH_LINES:
                raise
            if count > 1 >= self._tried:
                self._notify(f"{error} Waiting for more lines.")
            self._tried = count
            return False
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
        for note in (
            head.notes + _pooling(head) + [f"Watching column {quoted(head.column)}."] * guessed
        ):
            self._notify(note)
        options, layout = head.table.options, head.layout
        self._numbers = LiveNumbers(head.column, place.spelling, options, self._notify)
        self._suspected = Suspected(head.column, options)
        if layout is not None:
            if self._passed and place.headers:
                layout = under(layout, place.headers)
            if not self._passed:
                self._use(layout.skip)
        self._head = head._replace(layout=layout)
        place.column, place.by = head.column, head.by
        place.separator, place.headers = (
            (layout.separator, layout.headers) if layout else (None,) * 2
        )
        return True

    def _use(self, count: int) -> None:
        if count:
            self._check = zlib.crc32(self._waiting[count - 1].encode(errors="surrogatepass"))
            self._above, self._since = self._above + count, time.monotonic()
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

    def _split(self, patient: bool) -> Split:
        assert self._head is not None
        layout, column, by, *_ = self._head
        keys, spelling = [column] if by is None else [column, by], self.place.spelling
        if layout is not None:
            return split_delimited(self._waiting, self._above, layout, keys, patient=patient)
        split = split_objects(self._waiting, self._above, keys, comma=spelling.decimal == "comma")
        if column in split.pointed:
            spelling.decimal = spelling.decimal or "point"
        return split

    def _batch(self, split: Split) -> Batch:
        assert self._head is not None
        frame, by, labels = literal(split.frame), self._head.by, None
        values, faults = self._numbers.read(frame[self._head.column])
        if by is not None:
            labels = trimmed(frame[by]).fill_null("").str.normalize("NFC")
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
        self._codes_due = self._codes_due or now + 10 * _PATIENCE
        if self._codes_due < (np.inf if last else now):
            notes: list[str] = []
            self._suspected.report(notes.append)
            self._codes_due = np.inf if notes else now + 10 * _PATIENCE
            for note in notes:
                self._notify(note)


def _pooling(head: Head) -> list[str]:
    """Say if the first rows pool several metrics."""
    notes: list[str] = []
    table = replace(head.table, notify=notes.append)
    if {head.column, head.by or head.column} <= set(table.frame.columns):
        numbers = LiveNumbers(head.column, Spelling(), table.options, lambda _: None)
        metrics = Metrics(table, head.column, head.by)
        metrics.add(pl.Series(numbers.read(table.frame[head.column])[0], nan_to_null=True), table)
        metrics.report()
    return notes
