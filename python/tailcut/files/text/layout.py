"""Where the table is in a text: below any title, under which header."""

import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise

import polars as pl

from tailcut.errors import DataError
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.text import marks
from tailcut.files.text.records import Record, split_records
from tailcut.files.text.separator import detect_separator
from tailcut.files.values.dates import is_date
from tailcut.files.values.numbers import is_missing, is_number, is_quantity

SAMPLE_LINES, _SAMPLE_BYTES, _COMMENT_BYTES = 300, 1 << 20, 64 << 20
# Fewer rows than this under a header may be details of the table that follows.
_TABLE_ROWS = 10
_FIGURE = re.compile(r"(?<!\w)\d")


@dataclass(frozen=True)
class Layout:
    """How to read the data rows: their separator and names, and the lines to `skip` first.

    `typed` lists the columns of numbers or dates, and `heading` the text of each header row.
    """

    separator: str
    headers: list[str]
    skip: int
    typed: tuple[int, ...]
    heading: frozenset[str]


@dataclass(frozen=True)
class _Row:
    """A record, with a letter a cell: n(umber), d(ate), m(issing) or t(ext)."""

    record: Record
    kinds: str

    @cached_property
    def cells(self) -> list[str]:
        return [cell.strip() for cell in self.record.cells]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))

    @cached_property
    def is_remark(self) -> bool:
        beside = self.cells[0] + "," + "".join("0" for kind in self.kinds[1:] if kind in "nd")
        return self.kinds[0] == "t" and marks.is_comment(beside if self.kinds[1:] else self.text)

    @property
    def is_units(self) -> bool:
        cells = list(filter(None, self.cells))
        units = all(map(marks.UNIT.fullmatch, cells)) or all(map(marks.WIDTH.fullmatch, cells))
        return units and "n" not in self.kinds

    def at(self, columns: dict[int, str]) -> str:
        return "".join(self.kinds[column : column + 1] or "m" for column in columns)


def take_head(blocks: Iterator[bytes], options: ReadOptions) -> tuple[list[bytes], list[str]]:
    """Take blocks until they hold a sample of lines, among which comments do not count."""
    head: list[bytes] = []

    def lines() -> Iterator[str]:
        for block in blocks:
            head.append(block)
            yield from (line.decode().removesuffix("\n") for line in io.BytesIO(block))

    return head, sample(lines(), max((options.header_row or 0) - 1, 0))


def sample(lines: Iterable[str], skip: int = 0) -> list[str]:
    """Return the first `skip` lines, and as many more as the layout is detected from."""
    rest = iter(lines)
    taken, count, size, comments = list(islice(rest, skip)), 0, 0, 0
    for line in rest:
        taken.append(line)
        if marks.is_comment(line) or not line.strip():
            comments += len(line) + 50
        else:
            count, size = count + 1, size + len(line)
        full = count >= SAMPLE_LINES or (size >= _SAMPLE_BYTES and count >= 3)
        if full or comments >= _COMMENT_BYTES:
            break
    return taken


def skipped_rows(lines: Sequence[int], count: int, text: str) -> str:
    """Begin a note on `count` rows, of which the first holds `text`."""
    more = f" and {count - 8:,} more" if count > 8 else ""
    return f"Skipped row{'s' * (count > 1)} {', '.join(map(str, lines[:8]))}{more} ({quoted(text)})"


def detect_layout(lines: list[str], options: ReadOptions, notify: Notify) -> Layout:
    """Work out the layout from a sample of the first lines."""
    skip, lines = max((options.header_row or 0) - 1, 0), lines or [""]
    if lines[0].startswith("%%MatrixMarket") and not options.header_row:
        # The first line below the comments holds the size of the matrix.
        skip = next((at for at, line in enumerate(lines, 1) if not marks.is_aside(line)), 0)
        notify(f"Skipped rows 1 to {skip}, the comments and the size of a Matrix Market file.")
        options = replace(options, header_row=0)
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
    rows = [row for row in rows if not marks.RULE.fullmatch(row.text)]
    if not rows:
        where = f" from --header-row {header_row} on" if header_row else ""
        raise DataError(f"The file is empty{where}. It needs a column of numbers.")
    rows = _first_table(rows)
    plain = [row for row in rows if not row.is_remark and not marks.CLOSING.match(row.text)]
    width = Counter(len(row.kinds) for row in reversed(plain or rows)).most_common(1)[0][0]
    if header_row:
        names = _names(rows[0], [], width) if rows[0].is_remark else rows[0].cells
        typed = _typed_columns(rows[1:], len(names)) or _typed_columns(rows[1:], width)
        below = rows[1:2] if len(names) > 1 and rows[1:] and rows[1].is_units else []
        below = [row for row in below if "t" in row.kinds]
        columns = tuple(at for at in typed if at < len(names))
        heading = frozenset(row.text for row in [rows[0], *below])
        return Layout(separator, names, [rows[0], *below][-1].record.end, columns, heading)

    typed = _typed_columns(rows, width)
    start = 0 if header_row == 0 else _first_data(rows, width, typed)
    block = _header_rows(rows[:start], width) if typed else rows[:start][-1:]
    header, names = _pick_names(block, rows[start:], width) if block else (None, [])
    if skipped := [row for row in rows[:start] if row is not header]:
        named = f" and took row {header.record.line} as the header" if header else ""
        listed = skipped_rows([row.record.line for row in skipped], len(skipped), skipped[0].text)
        notify(f"{listed}{named}. --header-row overrides this.")
    if header is None:
        names = [f"column_{position + 1}" for position in range(width)]
    elif "n" in header.kinds or (width == 1 and _FIGURE.search(header.cells[0])):
        notify(
            f"Row {header.record.line} ({quoted(' '.join(header.cells))}) was read as the header. "
            "If it is data, pass --header-row 0."
        )
    columns = tuple(at for at in typed if at < len(names))
    end = rows[start - 1].record.end if start else skip
    return Layout(separator, names, end, columns, frozenset(row.text for row in block))


def _first_table(rows: list[_Row]) -> list[_Row]:
    """Leave out a second table, lest its columns outvote those of the first."""
    width, count = 0, 0
    for index, (above, row) in enumerate(pairwise(rows), 1):
        if "n" in row.kinds and not row.is_remark:
            if not count and "n" not in above.kinds:
                width = len(above.kinds)
            count = count + 1 if len(row.kinds) == width or count >= _TABLE_ROWS else 0
        elif above.record.end + 1 < row.record.line and "t" in row.kinds:
            if count >= _TABLE_ROWS:
                return rows[:index]
            count = 0
    return rows


def _classify(records: list[Record], options: ReadOptions) -> list[_Row]:
    cells = pl.Series([cell for record in records for cell in record.cells], dtype=pl.String)
    numbers = _numbers(cells, records)
    tests = zip(is_missing(cells, options.na), is_date(cells), numbers, strict=True)
    kinds = ("m" if gap else "d" if date else "n" if number else "t" for gap, date, number in tests)
    rows = [_Row(record, "".join(islice(kinds, len(record.cells)))) for record in records]
    for at, (row, below) in enumerate(pairwise(rows)):
        # Widths such as 5s are durations where the next row is written like them.
        if _is_widths(row) and not _is_widths(below) and (not at or "n" not in rows[at - 1].kinds):
            rows[at] = replace(row, kinds="t" * len(row.kinds))
    return rows


def _numbers(cells: pl.Series, records: list[Record]) -> pl.Series:
    """Mark the numbers. One with a unit needs another in its column, since 24h may be a name."""
    plain = is_number(cells)
    if not (united := is_quantity(cells, any_unit=True) & ~plain).any():
        return plain
    places = [at for record in records for at in range(len(record.cells))]
    frame = pl.DataFrame({"at": places, "cell": cells, "united": united, "plain": plain})
    varied = pl.col("cell").filter("united").n_unique() > 1
    usual = pl.col("united").sum() > pl.col("plain").sum()
    return plain | frame.select(pl.col("united") & (varied | usual).over("at")).to_series()


def _is_widths(row: _Row) -> bool:
    cells = list(filter(None, row.cells))
    return len(cells) > 1 and all(map(marks.WIDTH.fullmatch, cells))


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


def _first_data(rows: list[_Row], width: int, typed: dict[int, str]) -> int:
    """Return the index of the first data row.

    A doubtful row goes to the data, where a cell that is no number is an error with a row.
    """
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
        return first + 1
    if width > 1 and rows[start].cells == ["", *map(str, range(width - 1))]:
        return start + 1  # pandas numbers the columns that have no name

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
        if index > 1 and _is_index_name(row) and "n" not in rows[index - 2].kinds + above.kinds:
            return False
        figures = any(_FIGURE.search(cell) for at, cell in enumerate(row.cells) if at in typed)
        lone = width > 1 and row.at(typed).count("t") == 1 and set(above.at(typed)) == {"t"}
        return (figures or lone) and (above.filled >= row.filled)

    while start and is_data(start - 1):
        start -= 1
    return start


def _is_index_name(row: _Row) -> bool:
    """Recognise the last header row that pandas writes for columns of several levels."""
    return len(row.kinds) > 1 and row.filled == 1 and row.kinds[0] == "t"


def _header_rows(above: list[_Row], width: int) -> list[_Row]:
    """Return the rows just above the data that span its columns."""

    def spans(row: _Row) -> bool:
        named = len(row.kinds) - (row.cells[0] in ("#", "%"))
        if not row.is_remark or (row.cells[0][1:2].isalpha() and named == width):
            return named >= width - 1
        return width in (named, len(row.kinds)) and (row.cells[0] != "%" or "n" not in row.kinds)

    above = [row for row in above if not row.cells[0].startswith("```")]
    if above and not (above[-1].is_remark and spans(above[-1])):
        above = [row for row in above if not row.is_remark or row.cells[0][1:2].isalpha()]
    block: list[_Row] = []
    for row in reversed(above):
        if not spans(row) or (block and row.record.end + 2 < block[0].record.line):
            break
        block.insert(0, row)
    return block


def _pick_names(block: list[_Row], body: list[_Row], width: int) -> tuple[_Row, list[str]]:
    """Return the lowest header row that tells the columns apart, or else join the rows."""
    indexed = len(block) > 2 and _is_index_name(block[-1])
    least = max((row.filled for row in body if len(row.kinds) == width), default=width) - 1
    levels = [row for row in block[: -1 if indexed else None] if row.filled >= least]
    if not indexed and block[-1] not in levels and not block[-1].is_units:
        levels = []

    def qualifies(row: _Row) -> bool:
        cells = [cell.lstrip("#") for cell in row.cells if cell.lstrip("#")]
        units = sum(bool(marks.UNIT.fullmatch(cell)) for cell in cells)
        if row.is_remark and row.cells[0][1:2].isalpha():
            return units > 0
        return row.is_units or 2 * units > len(cells) or (indexed and cells[0] == "Ticker")

    def repeats(row: _Row) -> bool:
        counts = Counter(filter(None, row.cells[1:]))
        return bool(counts) and (min(counts.values()) > 1 or set(counts) == {row.cells[0]})

    named = [row for row in levels if not (qualifies(row) or repeats(row))]
    if not named and not indexed and levels and repeats(levels[0]):
        named = [row for row in levels if not repeats(row)]
    header = (named or levels[:1] or block)[-1]
    names = _names(header, body, width)
    if len(levels) > 1 and (repeats(header) or (indexed and len(set(names)) < len(names))):
        parts = [row.cells for row in levels if len(row.cells) == len(names) and not row.is_units]
        names = [" ".join(filter(None, cells)) for cells in zip(*parts, strict=True)] or names
    if indexed:
        names[0] = block[-1].cells[0]
    return header, names


def _names(header: _Row, body: list[_Row], width: int) -> list[str]:
    names = list(header.cells)
    if names[0] in ("#", "%") and len(names) == width + 1:
        del names[0]
    elif names[0].startswith(("# ", "##")):
        names[0] = names[0].lstrip("# ")
    if len(names) == width - 1 and all(len(row.kinds) == width for row in body):
        counters = [row.cells[0] for row in body]
        if counters == [str(at + 1) for at in range(len(body))]:
            return ["", *names]  # R leaves its row names out of the header
    return names
