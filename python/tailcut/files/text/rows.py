"""Batches of lines as cells. A line that is no row is set aside, and costs no other."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut.errors import DataError
from tailcut.files.settings import ReadOptions, quoted
from tailcut.files.table import distinct_names
from tailcut.files.text import cells, jsonl, marks
from tailcut.files.text.arriving import flaw
from tailcut.files.text.body import Body, has_figure
from tailcut.files.text.layout import Layout
from tailcut.files.text.records import WHITESPACE, OpenQuoteError, Record, split_records

# A quoted cell that has not closed within so many lines is taken for a stray quotation mark.
MOST_LINES_A_ROW = 100


@dataclass
class Split:
    """The rows in the first `used` lines of a batch.

    `frame` has their cells, `lines` where each begins, and `row` gives one as JSON by its place.
    """

    frame: pl.DataFrame
    lines: NDArray[np.int64]
    row: Callable[[int], str]
    used: int
    faults: dict[int, str] = field(default_factory=dict)
    # The names on the last line used, if it is a header unlike the present one.
    header: list[str] | None = None


def _readable(lines: list[str], above: int, faults: dict[int, str]) -> list[str]:
    """Blank the lines that are no text, and add them to `faults`."""
    try:
        "".join(lines).encode()
    except UnicodeError:
        faults |= {at: why for at, line in enumerate(lines, above + 1) if (why := flaw(line))}
        return ["" if at in faults else line for at, line in enumerate(lines, above + 1)]
    return lines


def split_objects(
    lines: list[str], above: int, keys: Sequence[str] | None, *, comma: bool = False
) -> Split:
    """Read these keys of JSON Lines, or all. `comma` writes the numbers with a decimal comma."""
    faults: dict[int, str] = {}
    found: jsonl.Cells = {}

    def refuse(at: int, why: str) -> None:
        faults[at] = f"it{why}"

    rows = list(jsonl.gathered(_readable(lines, above, faults), above, found, refuse))
    columns = {}
    for key in list(found)[: jsonl.MAX_KEYS] if keys is None else keys:
        values = list(map(found.get(key, {}).get, rows))
        if comma and keys and key == keys[0]:
            values = [x.replace(b".", b",") if type(x) is bytes else x for x in values]
        try:
            columns[key] = jsonl.as_text(values)
        except DataError:
            columns[key] = pl.concat(map(_cell, values))

    def row(place: int) -> str:
        return jsonl.strict(lines[rows[place] - above - 1])

    return Split(pl.DataFrame(columns), np.array(rows, np.int64), row, len(lines), faults)


def _cell(value: object) -> pl.Series:
    try:
        return jsonl.as_text([value])
    except DataError:
        return pl.Series(["[...]"])


def split_delimited(
    lines: list[str], above: int, layout: Layout, keys: Sequence[str], *, patient: bool
) -> Split:
    """Read every column, up to any new header. `keys` are the columns in use, the values' first.

    With `patient`, the lines from a quoted cell that is still open are left for the next batch.
    """
    faults: dict[int, str] = {}
    lines, names = _readable(lines, above, faults), distinct_names(layout.headers)
    text = pl.Series(lines, dtype=pl.String)
    if layout.separator == WHITESPACE:
        bare = ~text.str.contains('"', literal=True)
        text = text.str.strip_chars(" \t").str.replace_all("[ \t]+", " ").zip_with(bare, text)
    regular, odd = _regular(text, layout, keys[0] if keys else "")
    records: list[Record] = []
    used, header, taken = len(lines), None, 0
    for at in odd:
        if at < taken or not lines[at].strip():
            continue
        record, count = _record(lines, at, layout, names.index(keys[0]) if keys else None)
        if record is None and patient and count:
            used = at
            break
        if record is None:
            faults[above + at + 1] = f"{quoted(lines[at])} has a quotation mark out of place"
            continue
        taken = at + count
        regular[at:taken] = False
        trimmed = [cell.strip() for cell in record]
        if not any(trimmed) or " ".join(filter(None, trimmed)) in layout.heading:
            continue
        if keys and set(keys) <= set(trimmed) and len(set(names) & set(trimmed)) > 1:
            used, header = taken, trimmed
            break
        records.append(Record(at, taken, record))
    places = np.flatnonzero(regular[:used])
    frame = _frame(text.gather(places), layout)
    if records:
        others, causes = _judged(records, layout)
        faults |= {above + at + 1: f"{quoted(lines[at])} {why}" for at, why in causes.items()}
        places = np.concatenate([places, others[cells.LINE]])
        order = np.argsort(places)
        frame, places = pl.concat([frame, others.select(frame.columns)])[order], places[order]
    frame.columns = names

    def row(place: int) -> str:
        return json.dumps({name: x or "" for name, x in zip(names, frame.row(place), strict=True)})

    faults = {at: why for at, why in faults.items() if at <= above + used}
    return Split(frame, places.astype(np.int64) + above + 1, row, used, faults, header)


def _regular(text: pl.Series, layout: Layout, name: str) -> tuple[NDArray[np.bool_], list[int]]:
    """Mark the lines that are plainly one row each, and list the others."""
    mark = f"\\x{ord(layout.separator):02x}"
    # These may be no data. `Body` says whether they are.
    openings = [pl.escape_regex(x.split()[0]) + r"\b" for x in layout.heading]
    asides = "|".join([r"$|[#%]|[-=_+:─-╿]{3}", *openings])
    outline, regular = text, ~text.str.contains(rf'^[\s"|]*(?:{asides})|{marks.STATISTIC}')
    if text.str.contains('"', literal=True).any():
        cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
        regular &= text.str.contains(f"^{cell}(?:{mark}{cell})*$")
        outline = text.str.replace_all('"[^"]*"', "")
    regular &= outline.str.count_matches(layout.separator, literal=True) == len(layout.headers) - 1
    if name and text.str.contains(name, literal=True).any():
        escaped = pl.escape_regex(name)
        regular &= ~text.str.contains(f'(?:^|{mark})[ "]*{escaped}[ "]*(?:{mark}|$)')
    marked = regular.to_numpy(writable=True)
    return marked, np.flatnonzero(~marked).tolist()


def _record(
    lines: list[str], at: int, layout: Layout, column: int | None
) -> tuple[list[str] | None, int]:
    """The record that begins on a line and the lines it takes; with None, 1 if it may yet close."""
    for end in range(at, min(at + MOST_LINES_A_ROW, len(lines))):
        # A stray quotation mark must not keep the alarm of a later row waiting.
        if end > at and _is_row(lines[end], layout, column):
            return None, 0
        if end > at and '"' not in lines[end]:
            continue
        text = "\n".join(lines[at : end + 1]) + "\n"
        try:
            record = next(split_records(text, layout.separator, strict=True))
        except OpenQuoteError:
            continue
        except DataError:
            return None, 0
        fits = end == at or len(record.cells) == len(layout.headers)
        return (record.cells, record.end) if fits else (None, 0)
    return None, int(len(lines) < at + MOST_LINES_A_ROW)


def _is_row(line: str, layout: Layout, column: int | None) -> bool:
    """Say whether a line is by itself a whole row, with a figure in the column or else in any."""
    try:
        row = next(split_records(line + "\n", layout.separator, strict=True)).cells
    except DataError:
        return False
    if line.count('"') % 2 or len(row) != len(layout.headers):
        return False
    return has_figure(pl.Series(row if column is None else [row[column]])).any()


def _judged(records: list[Record], layout: Layout) -> tuple[pl.DataFrame, dict[int, str]]:
    """Return the records that are data, and why each other is not. A rule needs no word."""
    frame, width = cells.of_records(records, layout), len(layout.headers)
    roles, causes, kept = Body(layout, ReadOptions(), lambda _: None).roles(frame), {}, []
    for at, _, row in records:
        role = roles.get(at)
        if role == "comment":
            causes[at] = "is a comment"
        elif role == "prose" and 0 in layout.typed and re.match(marks.STATISTIC, row[0]):
            causes[at] = "is a statistic, and no data"
        # In a file a short row lacks values. Here it may have been cut off inside one.
        elif role != "rule" and ("".join(row[width:]).strip() or any(layout.headers[len(row) :])):
            causes[at] = f"has {len(row)} cell{'s' * (len(row) > 1)}, but the table has {width}"
        kept.append(role != "rule" and at not in causes)
    return frame.filter(pl.Series(kept)), causes


def _frame(text: pl.Series, layout: Layout) -> pl.DataFrame:
    """The cells of regular lines."""
    schema = {str(at): pl.String for at in range(len(layout.headers))}
    if text.is_empty():
        return pl.DataFrame(schema=schema)
    block = text.str.join("\n").item() + "\n"
    if (frame := cells.read_regular(block.encode(), layout, 0)) is not None:
        return frame.drop(cells.LINE)
    records = list(split_records(block, layout.separator, strict=False))
    return cells.of_records(records, layout).select(list(schema))


def under(layout: Layout, headers: Sequence[str]) -> Layout:
    """Return the layout of the rows below a new header."""
    kept = {layout.headers[at] for at in layout.typed}
    typed = tuple(at for at, name in enumerate(headers) if name in kept)
    heading = frozenset([" ".join(filter(None, headers))])
    return replace(layout, headers=list(headers), typed=typed, heading=heading)
