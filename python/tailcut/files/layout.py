"""Where the table is in a text: below any title, under which header."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import polars as pl

from tailcut.errors import DataError
from tailcut.files.dates import is_date
from tailcut.files.numbers import is_missing, is_number
from tailcut.files.records import Record, split_records
from tailcut.files.separator import detect_separator
from tailcut.files.settings import Notify, ReadOptions, quoted

SAMPLE_LINES, _SAMPLE_BYTES = 300, 1 << 20
_UNIT = re.compile(r"|-|[(\[].*[)\]]|[kmM]?(?:[$€£¥%]|USD|EUR|GBP|DKK|CHF)|[mµnk]?[smg]|[kMG]?B")
_FIGURE = re.compile(r"(?<!\w)\d")


@dataclass(frozen=True)
class Layout:
    """How to read the data rows: their separator and names, and the lines to `skip` first."""

    separator: str
    headers: list[str]
    skip: int


@dataclass(frozen=True)
class _Row:
    """A record, with a letter a cell: n(umber), d(ate), m(issing) or t(ext)."""

    record: Record
    kinds: str

    @property
    def cells(self) -> list[str]:
        return [cell.strip() for cell in self.record.cells]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def is_remark(self) -> bool:
        return self.kinds[:1] == "t" and self.cells[0].startswith(("# ", "##", "```"))

    @property
    def is_units(self) -> bool:
        return "n" not in self.kinds and all(map(_UNIT.fullmatch, filter(None, self.cells)))

    def at(self, columns: dict[int, str]) -> str:
        return "".join(self.kinds[column : column + 1] or "m" for column in columns)


def take_head(blocks: Iterator[bytes], options: ReadOptions) -> list[bytes]:
    """Take as many blocks as `detect_layout` looks at."""
    head, size, lines = [], 0, 0
    for block in blocks:
        head.append(block)
        size, lines = size + len(block), lines + block.count(b"\n")
        if size >= _SAMPLE_BYTES or lines >= (options.header_row or 0) + SAMPLE_LINES:
            break
    return head


def detect_layout(data: bytes, options: ReadOptions, notify: Notify) -> Layout:
    """Work out the layout from the first few hundred lines of UTF-8 text."""
    header_row = options.header_row
    skip = max((header_row or 0) - 1, 0)
    lines = data[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")[: skip + SAMPLE_LINES]
    separator = options.separator
    if declared := re.fullmatch(r'"?sep=([ -~\t])"?\1*\r?', lines[0], re.IGNORECASE):
        separator, skip = separator or declared[1], max(skip, 1)
    separator = separator or detect_separator("\n".join(lines[skip:]), options)
    records = split_records("\n".join(lines), separator, skip=skip, strict=False)
    return find_table(list(records), separator, skip, options, notify)


def find_table(
    records: list[Record], separator: str, skip: int, options: ReadOptions, notify: Notify
) -> Layout:
    """Find the header and the data among the first records after `skip` lines."""
    header_row = options.header_row
    rows = [row for row in _classify(records, options) if row.filled]
    if not rows:
        where = f" from --header-row {header_row} on" if header_row else ""
        raise DataError(f"The file is empty{where}. It needs a column of numbers.")
    if header_row:
        return Layout(separator, rows[0].cells, rows[0].record.end)

    width = Counter(len(row.kinds) for row in reversed(rows)).most_common(1)[0][0]
    header, start = (None, 0) if header_row == 0 else _find_header(rows, width)
    if skipped := [row for row in rows[:start] if row is not header]:
        listed = ", ".join(str(row.record.line) for row in skipped[:8])
        more = f" and {len(skipped) - 8} more" if len(skipped) > 8 else ""
        named = f" and took row {header.record.line} as the header" if header else ""
        notify(
            f"Skipped row{'s' * (len(skipped) > 1)} {listed}{more} "
            f"({quoted(' '.join(skipped[0].cells).strip())}){named}. --header-row overrides this."
        )
    if header is None:
        names = [f"column_{position + 1}" for position in range(width)]
        return Layout(separator, names, rows[start - 1].record.end if start else skip)
    if "n" in header.kinds or (width == 1 and _FIGURE.search(header.cells[0])):
        notify(
            f"Row {header.record.line} ({quoted(' '.join(header.cells))}) was read as the header. "
            "If it is data, pass --header-row 0."
        )
    return Layout(separator, _names(header, rows[start:], width), rows[start - 1].record.end)


def _classify(records: list[Record], options: ReadOptions) -> list[_Row]:
    cells = pl.Series([cell for record in records for cell in record.cells], dtype=pl.String)
    marks = zip(is_missing(cells, options.na), is_date(cells), is_number(cells), strict=True)
    kinds = ("m" if gap else "d" if date else "n" if number else "t" for gap, date, number in marks)
    return [_Row(record, "".join(islice(kinds, len(record.cells)))) for record in records]


def _typed_columns(rows: list[_Row], width: int) -> dict[int, str]:
    """Return the kind of each column that mostly holds numbers or dates."""
    typed = {}
    body = [row for row in rows if len(row.kinds) == width and not row.is_remark]
    for column in range(width):
        counts = Counter(row.kinds[column] for row in body[len(body) // 3 :])
        kind = "d" if counts["d"] > counts["n"] else "n"
        if counts[kind] >= max(counts["t"], 1):
            typed[column] = kind
    return typed


def _find_header(rows: list[_Row], width: int) -> tuple[_Row | None, int]:
    """Return the header, if there is one, and the index of the first data row.

    A doubtful row goes to the data, where a cell that is no number is an error with a row.
    """
    typed = _typed_columns(rows, width)
    expected = "".join(typed.values())

    def agrees(row: _Row) -> list[bool]:
        return [a == b for a, b in zip(row.at(typed), expected, strict=True) if a != "m"]

    clean = (
        index
        for index, row in enumerate(rows)
        if len(row.kinds) >= width and not row.is_remark and all(agrees(row) or [False])
    )
    start = next(clean, None)
    if start is None:
        first = next((index for index, row in enumerate(rows) if not row.is_remark), 0)
        return rows[first], first + 1
    if width > 1 and rows[start].cells == ["", *map(str, range(width - 1))]:
        return rows[start], start + 1  # pandas numbers the columns that have no name

    def is_data(index: int) -> bool:
        row = rows[index]
        if row.is_remark or (width > 1 and index > 0 and row.is_units):
            return False
        if "t" not in row.at(typed):
            return len(row.kinds) >= width or any(agrees(row))
        if "d" in row.at(typed):
            return True
        # Text where a number belongs is a damaged row only if a header stands right above it.
        above = rows[index - 1] if index else None
        if above is None or above.is_remark or above.record.end + 1 < row.record.line:
            return False
        figures = any(_FIGURE.search(cell) for at, cell in enumerate(row.cells) if at in typed)
        lone = width > 1 and row.at(typed).count("t") == 1 and set(above.at(typed)) == {"t"}
        return (figures or lone) and (above.filled >= row.filled)

    while start and is_data(start - 1):
        start -= 1
    above = [row for row in rows[:start] if not row.cells[0].startswith("```")]
    if len(above) > 1 and above[-1].is_units and above[-2].filled >= width - 1:
        above.pop()
    if not above:
        return None, start
    header = above[-1]
    named = len(header.kinds) - (header.cells[0] == "#")
    fits = named >= width - 1 and (named > 1 or width == 1 or not header.is_remark)
    if not fits or (header.is_remark and width not in (named, len(header.kinds))):
        return None, start
    return header, start


def _names(header: _Row, body: list[_Row], width: int) -> list[str]:
    names = header.cells
    if names[0] == "#" and len(names) == width + 1:
        del names[0]
    elif header.is_remark:
        names[0] = names[0].lstrip("# ")
    if len(names) == width - 1 and all(len(row.kinds) == width for row in body):
        counters = [row.cells[0] for row in body]
        if counters == [str(at + 1) for at in range(len(body))]:
            return ["", *names]  # R leaves its row names out of the header
    return names
