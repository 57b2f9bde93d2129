"""The format and the columns of a live input, from as few lines as it has sent."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import polars as pl

from tailcut.errors import DataError
from tailcut.files.settings import ReadOptions, quoted
from tailcut.files.table import Table
from tailcut.files.text import jsonl, marks
from tailcut.files.text.arriving import mended
from tailcut.files.text.layout import Layout, detect_layout, sample
from tailcut.files.text.live_numbers import Spelling
from tailcut.files.text.live_rows import Split, split_delimited, split_objects, under


@dataclass
class Place:
    """What one run hands to the next: the columns, how they are written, and how far it read.

    `separator` and `headers` are None for JSON Lines. `check` is the CRC-32 of line `line`.
    """

    column: str | None = None
    by: str | None = None
    separator: str | None = None
    headers: list[str] | None = None
    spelling: Spelling = field(default_factory=Spelling)
    line: int = 0
    check: int = 0


class Head(NamedTuple):
    """A reading of the first lines. JSON Lines have no `layout`."""

    layout: Layout | None
    column: str
    by: str | None
    table: Table
    notes: list[str]


def read_head(
    lines: list[str], options: ReadOptions, column: str | None, by: str | None, earlier: Place
) -> Head:
    """Find the columns that are named, or else those of the `earlier` run."""
    column, by = earlier.column if column is None else column, earlier.by if by is None else by
    text = sample(map(mended, lines), max((options.header_row or 0) - 1, 0))
    if options.separator is None and _is_json(text):
        table = _table(split_objects(text, 0, None), None, options)
        if not table.frame.width:
            raise DataError("The input's objects have no keys. It needs a column of numbers.")
        return _chosen(None, table, column, by, [])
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
    faults = []
    for layout, notes in readings:
        split = split_delimited(text[layout.skip :], layout.skip, layout, (), patient=False)
        if not split.frame.height:
            continue
        try:
            if not layout.typed and (column is None or column.isdigit()):
                raise DataError("The input has no column of numbers. Name one with --column.")
            table = _table(split, layout, replace(options, separator=layout.separator))
            return _chosen(layout, table, column, by, notes)
        except DataError as error:
            faults.append(error)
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


def _chosen(
    layout: Layout | None, table: Table, column: str | None, by: str | None, notes: list[str]
) -> Head:
    def found(wanted: str) -> str:
        try:
            return table.find(wanted)
        except DataError:
            if layout is not None:
                raise
        keys = ", ".join(map(quoted, table.frame.columns[:12]))
        notes.append(f"No line has had the key {quoted(wanted)} so far. There are {keys}.")
        return wanted

    by = None if by is None else found(by)
    if column is None and by is not None and table.frame.columns == [by]:
        column = by
    name = (
        table.number_column(None, besides=[by] if by else []) if column is None else found(column)
    )
    if name == by:
        raise DataError(f"Column {quoted(name)} cannot be both the values and --by.")
    return Head(layout, name, by, table, notes)
