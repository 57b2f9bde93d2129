"""Batches of lines as cells. A line that is no row is set aside, and costs no other."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut.errors import DataError
from tailcut.files.settings import quoted
from tailcut.files.table import distinct_names
from tailcut.files.text import cells, jsonl, marks
from tailcut.files.text.arriving import flaw
from tailcut.files.text.delimited import TOTAL
from tailcut.files.text.layout import Layout
from tailcut.files.text.records import WHITESPACE, OpenQuoteError, split_records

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
    # The columns that hold a JSON number with a decimal point.
    pointed: set[str] = field(default_factory=set)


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
    rows = []
    for at, padded in enumerate(_readable(lines, above, faults), above + 1):
        if not (line := padded.strip()):
            continue
        if isinstance(pairs := jsonl.pairs_of(line), str):
            faults[at] = f"{quoted(line)} is not one JSON object ({pairs})"
            continue
        try:
            jsonl.spread(pairs, "", at, found)
        except (DataError, RecursionError):
            faults[at] = "it has two values for one key, or is nested too deeply"
        else:
            rows.append(at)
    columns, pointed = {}, set()
    for key in list(found)[: jsonl.MAX_KEYS] if keys is None else keys:
        values = list(map(found.get(key, {}).get, rows))
        if any(type(x) is bytes and b"." in x for x in values):
            pointed.add(key)
            if comma and keys and key == keys[0]:
                values = [x.replace(b".", b",") if type(x) is bytes else x for x in values]
        texts = [x.decode() if type(x) is bytes else _cell(x) for x in values]
        columns[key] = pl.Series(texts, dtype=pl.String)

    def row(place: int) -> str:
        return jsonl.strict(lines[rows[place] - above - 1])

    numbers = np.array(rows, np.int64)
    return Split(pl.DataFrame(columns), numbers, row, len(lines), faults, pointed=pointed)


def _cell(value: object) -> str | None:
    try:
        return jsonl.cell_of(value)
    except DataError:
        return "[...]"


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
    records: dict[int, list[str]] = {}
    used, header, taken = len(lines), None, 0
    for at in odd:
        if at < taken:
            continue
        record, count = _record(lines, at, layout)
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
        if why := _misfit(trimmed, lines[at], layout, names[0] in keys):
            faults[above + at + 1] = f"{quoted(lines[at])} {why}"
        else:
            records[at] = (record + [""] * len(names))[: len(names)]
    places = np.flatnonzero(regular[:used])
    frame = _frame(text.gather(places), layout)
    if records:
        places = np.concatenate([places, list(records)])
        others = pl.DataFrame(list(records.values()), frame.schema, orient="row")
        order = np.argsort(places)
        frame, places = pl.concat([frame, others])[order], places[order]
    frame.columns = names

    def row(place: int) -> str:
        return json.dumps({name: x or "" for name, x in zip(names, frame.row(place), strict=True)})

    faults = {at: why for at, why in faults.items() if at <= above + used}
    return Split(frame, places.astype(np.int64) + above + 1, row, used, faults, header)


def _regular(text: pl.Series, layout: Layout, name: str) -> tuple[NDArray[np.bool_], list[int]]:
    """Mark the lines that are plainly one row each, and list the others that hold anything."""
    mark, filled = f"\\x{ord(layout.separator):02x}", text.str.contains(r"\S")
    outline, regular = text, filled
    if text.str.contains('"', literal=True).any():
        cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
        regular &= text.str.contains(f"^{cell}(?:{mark}{cell})*$")
        outline = text.str.replace_all('"[^"]*"', "")
    regular &= outline.str.count_matches(layout.separator, literal=True) == len(layout.headers) - 1
    words = f"{TOTAL.removesuffix('$')[4:]}(?:{mark}|$)|{marks.STATISTIC[4:]}"
    regular &= ~text.str.contains(rf"(?i)^\s*[#%]|{words}")
    if name and text.str.contains(name, literal=True).any():
        escaped = pl.escape_regex(name)
        regular &= ~text.str.contains(f'(?:^|{mark})[ "]*{escaped}[ "]*(?:{mark}|$)')
    return regular.to_numpy(writable=True), (filled & ~regular).arg_true().to_list()


def _record(lines: list[str], at: int, layout: Layout) -> tuple[list[str] | None, int]:
    """The record that begins on a line and the lines it takes; with None, 1 if it may yet close."""
    for end in range(at, min(at + MOST_LINES_A_ROW, len(lines))):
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


def _misfit(record: list[str], line: str, layout: Layout, first_in_use: bool) -> str | None:
    """Say why a record is no row of data, if it is not."""
    first, width, typed = record[0], len(layout.headers), 0 in layout.typed
    remark = re.match(marks.REMARK, line) and not re.match(marks.NO_REMARK, line)
    if remark or (typed and marks.COMMENT.match(first)):
        return "is a comment"
    if any(record[width:]) or any(layout.headers[len(record) :]):
        return f"has {len(record)} cell{'s' * (len(record) > 1)}, but the table has {width}"
    if (typed and re.match(marks.STATISTIC, first)) or (
        re.match(TOTAL, first) and not first_in_use
    ):
        return "is a total or a statistic, and no data"
    return None


def _frame(text: pl.Series, layout: Layout) -> pl.DataFrame:
    """The cells of regular lines."""
    schema = {str(at): pl.String for at in range(len(layout.headers))}
    if text.is_empty():
        return pl.DataFrame(schema=schema)
    block = text.str.join("\n").item() + "\n"
    if (frame := cells.read_regular(block.encode(), layout, 0)) is not None:
        return frame.drop(cells.LINE)
    rows = [record.cells for record in split_records(block, layout.separator, strict=False)]
    width = len(schema)
    return pl.DataFrame([(row + [""] * width)[:width] for row in rows], schema, orient="row")


def under(layout: Layout, headers: Sequence[str]) -> Layout:
    """Return the layout of the rows below a new header."""
    kept = {layout.headers[at] for at in layout.typed}
    typed = tuple(at for at, name in enumerate(headers) if name in kept)
    heading = frozenset([" ".join(filter(None, headers))])
    return replace(layout, headers=list(headers), typed=typed, heading=heading)
