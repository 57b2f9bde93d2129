"""The format and the columns of a live input, from its opening lines.

Which lines those are depends on what they hold, and never on when they come.
"""

from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import polars as pl

from tailcut._intake.times.stamps import TimeFormat
from tailcut.errors import DataError
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.table import Table
from tailcut.files.text import jsonl, live_times, marks
from tailcut.files.text.arriving import mended
from tailcut.files.text.layout import SAMPLE_LINES, Layout, detect_layout, sample
from tailcut.files.text.rows import Split, split_delimited, split_objects, under
from tailcut.files.values.numbers import is_quantity
from tailcut.files.values.spelling import Speller, Spelling

# No monitor scores its first 20 values, so to wait for so many rows delays no alarm.
_ROWS = 20


@dataclass
class Place:
    """What one run hands to the next: the columns, how they are written, and how far it read.

    `separator` and `headers` are None for JSON Lines. `check` is the CRC-32 of line `line`, which
    may have been half written unless it `ended`. `opening` is that of the first lines.
    """

    column: str | None = None
    by: str | None = None
    separator: str | None = None
    headers: list[str] | None = None
    spelling: Spelling = field(default_factory=Spelling)
    line: int = 0
    check: int = 0
    ended: bool = True
    opening: int | None = None
    time: str | None = None
    time_format: TimeFormat | None = None


class Wanted(NamedTuple):
    """The columns as the user names them. With `timed`, one of times has to be found."""

    column: str | None = None
    by: str | None = None
    time: str | None = None
    timed: bool = False


class Head(NamedTuple):
    """A reading of the first lines. JSON Lines have no `layout`."""

    layout: Layout | None
    column: str
    by: str | None
    time: str | None
    table: Table
    notes: list[str]

    @property
    def cells(self) -> pl.Series:
        """The watched column, which is empty if no object has had its key."""
        return self.table.frame.get_column(self.column, default=pl.Series([], dtype=pl.String))

    @property
    def has_number(self) -> bool:
        """Whether a cell of the watched column is one."""
        return is_quantity(self.cells, any_unit=True).any()


class Opening:
    """Tries ever more of the first lines, until they show a table with a number in the column.

    With the monitors of an `earlier` run the first row may be an alarm, so one row has to do,
    unless that run's lines come again and so many are `passed`.
    """

    def __init__(self, options: ReadOptions, wanted: Wanted, earlier: Place, passed: int) -> None:
        unnamed = (name for name in Wanted._fields if getattr(wanted, name) is None)
        self._wanted = wanted._replace(**{name: getattr(earlier, name) for name in unnamed})
        self._options, self._earlier, self._passed = options, earlier, passed
        self._skip = max((options.header_row or 0) - 1, 0)
        self._rows = _ROWS if earlier.column is None else 1
        self._tried, self._more = self._skip, _ROWS + 1 if passed or self._rows > 1 else 1

    def head(self, lines: list[str], *, last: bool) -> Head | None:
        """Read all the lines so far, or return None if more are needed."""
        # It takes more rows to tell an identifier from a quantity than to miss a name.
        most, enough = _end(lines, self._skip), _ROWS * (1 if self._wanted.column else 2)
        while True:
            passed = self._passed if self._tried < self._passed <= len(lines) else None
            ends = _end(lines, self._tried, self._more), most, passed, len(lines) if last else None
            if (end := min(filter(None, ends), default=None)) is None:
                return None
            final = end == most or (last and end == len(lines))
            self._tried, self._more = end, self._rows
            try:
                head = self._read(lines[:end])
            except DataError as error:
                if final or (isinstance(error, _ColumnError) and error.rows >= enough):
                    raise DataError(str(error)) from None
                continue
            below = lines[head.layout.skip if head.layout else 0 : end]
            lacking = self._rows - sum(bool(x.strip()) and not marks.is_comment(x) for x in below)
            if final or (lacking <= 0 and head.has_number):
                return head
            self._more = lacking if head.has_number else self._rows

    def look(self, lines: list[str], notify: Notify) -> bool:
        """While more lines are needed, say if these give nothing. Return whether that is known."""
        if sum(not marks.is_aside(line) for line in lines[self._skip :]) < 2:
            return False
        try:
            head = self._read(lines)
        except DataError as error:
            notify(f"Nothing is scored so far. {error} Waiting for more lines.")
        else:
            spelling = deepcopy(self._earlier.spelling)
            trial = Speller(head.column, spelling, head.table.options, lambda _: None)
            trial.open(head.cells)
            values, faults = trial.read(head.cells)
            if np.isnan(values).all():
                why = [f"{x}." for x in faults.values()] or head.notes
                notify(" ".join([unscored(head.column), *why[:1]]))
        return True

    def _read(self, lines: list[str]) -> Head:
        return _head(list(map(mended, lines)), self._options, self._wanted, self._earlier)


class _ColumnError(DataError):
    """The column is not to be found in a table that has so many `rows` of numbers or dates."""

    rows = 0


def unscored(column: str) -> str:
    """Word the note on an input that has given no value."""
    return f"Nothing is scored so far: no line has had a usable number in column {quoted(column)}."


def _end(lines: list[str], start: int, count: int = SAMPLE_LINES) -> int | None:
    """Return where a `sample` from `start` on ends, if all of it has come."""
    end = start + len(sample(chain(islice(lines, start, None), [""]), 0, count))
    return end if end <= len(lines) else None


def _head(text: list[str], options: ReadOptions, wanted: Wanted, earlier: Place) -> Head:
    if options.separator is None and _is_json(text):
        table = _table(split_objects(text, 0, None), None, options)
        if not table.frame.width:
            raise DataError("The input's objects have no keys. It needs a column of numbers.")
        return _chosen(None, table, wanted, [])
    if sum(line.count('"') for line in text) % 2:
        text = ["" if line.count('"') % 2 else line for line in text]
    notes: list[str] = []
    layout = detect_layout(text, options, notes.append)
    readings = [(layout, notes)]
    if options.header_row is None:
        # A bad line just below the header hides it, or passes for it.
        for row in range(1, min(layout.skip, 20) + 1):
            if not marks.is_aside(text[row - 1]):
                how = replace(options, header_row=row, separator=layout.separator)
                other = detect_layout(text, how, notes.append)
                if all(other.headers):
                    readings.insert(len(readings) - (not layout.heading), (other, []))
    if len(readings) == 1 and not layout.heading and earlier.headers:
        with suppress(DataError):
            how = replace(options, separator=options.separator or earlier.separator)
            bare = detect_layout(text, how, lambda _: None)
            if len(bare.headers) == len(earlier.headers):
                readings = [(under(replace(bare, headers=earlier.headers), earlier.headers), notes)]
    faults: list[_ColumnError] = []
    for layout, notes in readings:
        split = split_delimited(text[layout.skip :], layout.skip, layout, (), patient=False)
        if not split.frame.height:
            continue
        try:
            if not layout.typed and (wanted.column is None or wanted.column.isdigit()):
                raise DataError("The input has no column of numbers. Name one with --column.")
            table = _table(split, layout, replace(options, separator=layout.separator))
            return _chosen(layout, table, wanted, notes)
        except DataError as error:
            faults.append(_ColumnError(str(error)))
            faults[-1].rows = split.frame.height * bool(layout.typed)
    empty = DataError(f"The input begins with {quoted(text[0])}, but has no data rows.")
    raise faults[0] if faults else empty


def _is_json(lines: list[str]) -> bool:
    """A log may open with a banner of any length, so a few objects are enough."""
    if jsonl.is_json_lines("\n".join(lines).encode()):
        return True
    objects = [line for line in lines if line.lstrip().startswith('{"')]
    return len(objects) > len(lines) / 4 and jsonl.is_json_lines("\n".join(objects).encode())


def _table(split: Split, layout: Layout | None, options: ReadOptions) -> Table:
    headers = split.frame.columns if layout is None else layout.headers
    return Table(split.frame, headers, pl.Series(split.lines), options, lambda _: None)


def _chosen(layout: Layout | None, table: Table, named: Wanted, notes: list[str]) -> Head:
    def found(wanted: str | None) -> str | None:
        try:
            return None if wanted is None else table.find(wanted)
        except DataError:
            if layout is not None:
                raise
        keys = ", ".join(map(quoted, table.frame.columns[:12]))
        notes.append(f"No line has had the key {quoted(wanted or '')} so far. There are {keys}.")
        return wanted

    by, name, time = map(found, (named.by, named.column, named.time))
    if time is None and named.timed:
        time = live_times.sought(table, name, by)
        notes = [*notes, f"The times are those of column {quoted(time)}."]
    if name is None:
        used = [x for x in (by, time) if x is not None]
        is_spare = set(table.frame.columns) - set(used)
        name = table.number_column(None, besides=used) if is_spare else used[0]
    if name in (by, time):
        flag = "--by" if name == by else "--time"
        raise DataError(f"Column {quoted(name)} cannot be both the values and {flag}.")
    return Head(layout, name, by, time, table, notes)
