"""Delimited text as chunks of data rows, without its header, empty rows and footer."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import polars as pl

from tailcut.errors import DataError
from tailcut.files.lines import Lines
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.table import Table, distinct_names, has_text
from tailcut.files.text import cells, marks, source
from tailcut.files.text.body import Body, has_figure
from tailcut.files.text.layout import detect_layout, take_head
from tailcut.files.text.records import OpenQuoteError

_WORDS = "totals?|sum|summe|gesamt|totaal|totale|i alt|合计|合計"
_LONG_CELL = 1 << 20
_TOTAL = rf"(?i)^\s*(?:grand totals?|{_WORDS})\s*:?\s*$"
_TOTAL_OPENINGS = sorted({word.encode()[:3] for word in f"grand|{_WORDS}".split("|")})


class _Part(NamedTuple):
    """A block's records, whether one may be a total, and whether all are data."""

    frame: pl.DataFrame
    totals: bool = False
    all_data: bool = False
    lines: Lines | None = None


class Delimited:
    """The `Chunks` of UTF-8 text. The layout is detected once, from the first lines."""

    def __init__(self, blocks: Iterator[bytes], options: ReadOptions, notify: Notify) -> None:
        head, lines = take_head(blocks, options)
        self._blocks: Iterator[bytes] = chain(head, blocks)
        if sum(line.startswith("│") for line in lines) > len(lines) / 4:
            lines = [line.replace("│", "|") for line in lines]
            self._blocks = (block.replace("│".encode(), b"|") for block in self._blocks)
        self._layout = detect_layout(lines, options, notify)
        self._body = Body(self._layout, options, notify)
        self._options = replace(options, separator=self._layout.separator)
        self._notify = notify
        self._names = distinct_names(self._layout.headers)
        self._needed: list[int] = []
        self._floats: int | None = None
        self._keeps_lines = False

    def narrow(self, names: Collection[str], floats: str | None) -> None:
        """Let later chunks leave out all other columns, and hold `floats` already parsed."""
        self._floats = None if floats is None else self._names.index(floats)
        self._needed = [at for at, name in enumerate(self._names) if name in names]

    def abridge(self, names: Collection[str], floats: str | None) -> None:
        """Like `narrow`, but a chunk that leaves out columns has its rows as `Table.lines`."""
        self.narrow(names, floats)
        self._keeps_lines = True

    def __iter__(self) -> Iterator[Table]:
        empty = True
        for frame, lines in self._data_rows():
            if frame.height:
                empty = False
                body, headers = self._named(frame)
                yield Table(body, headers, frame[cells.LINE], self._options, self._notify, lines)
        if empty:
            header = quoted(" ".join(self._layout.headers))
            raise DataError(f"The file has a header ({header}) but no data rows.")

    def _named(self, frame: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
        positions = list(map(int, frame.columns[1:]))
        body = pl.DataFrame(frame.get_columns()[1:])
        body.columns = [self._names[at] for at in positions]
        return body, [self._layout.headers[at] for at in positions]

    def _data_rows(self) -> Iterator[tuple[pl.DataFrame, Lines | None]]:
        """Hold rows back until data follows them, since until then they may be a total."""
        held: list[tuple[pl.DataFrame, bool]] = []
        labelled: set[str] = set()
        for frame, totals, all_data, lines in self._sifted():
            rows = frame if all_data else without_empty_rows(frame)
            if all_data or without_total(rows, labelled, lambda _: None).height:
                for earlier, suspect in held:
                    if suspect:
                        labelled.update(_total_columns(earlier))
                    yield earlier, None
                held.clear()
            if all_data:
                yield rows, lines
            elif rows.height:
                held.append((rows, totals))
        if held:
            yield without_total(pl.concat(rows for rows, _ in held), labelled, self._notify), None

    def _sifted(self) -> Iterator[_Part]:
        """Yield the frames of the first table, without what surrounds it."""
        suspect = False
        for frame, totals, all_data, lines in self._frames():
            suspect = totals or (suspect and self._body.is_waiting)
            yield _Part(frame if all_data else self._body.sift(frame), suspect, all_data, lines)
            if self._body.has_ended:
                break
        for frame in self._body.close():
            yield _Part(frame, suspect)

    def _frames(self) -> Iterator[_Part]:
        """Yield each block's records, by the quickest way that is safe."""
        layout, above, size = self._layout, 0, 0
        rest: list[bytes] = []
        fault: DataError | None = None
        closing = re.compile(rb'"(?:%b|\r?\n)' % re.escape(layout.separator.encode()))
        for piece in self._blocks:
            if fault:
                # An open cell is parsed again only once a quote has come that closes it.
                lone = piece.replace(b'""', b"") if b'"' in piece else b""
                if (at := lone.find(b'"')) < 0:
                    rest.append(piece)
                    if (size := size + len(piece)) > source.MAX_ROW_BYTES:
                        break
                    continue
                if size > _LONG_CELL and not closing.match(lone, at):
                    break
            block = b"".join([*rest, piece])
            if above < layout.skip:
                *skipped, block = block.split(b"\n", layout.skip - above)
                above += len(skipped)
            if not block:
                continue
            if not rest and (plain := self._plain(block, above)):
                above += plain.frame.height
                yield plain
                continue
            totals = _mentions_total(block)
            narrow = None if totals or rest else self._needed_columns(block, above)
            frame = narrow
            if frame is None and not rest:
                frame = cells.read_regular(block, layout, above)
            if frame is not None:
                above += frame.height
            else:
                frame, end, fault = cells.read_irregular(block, layout, above)
                rest = [block.split(b"\n", end - above)[-1]] if fault else []
                above, size = end, sum(map(len, rest))
            yield _Part(frame, totals, narrow is not None)
            if fault and (size > source.MAX_ROW_BYTES or not isinstance(fault, OpenQuoteError)):
                break
        if fault:
            raise fault

    def _plain(self, block: bytes, above: int) -> _Part | None:
        """Take the quickest way, if there is nothing in the block for any guard to look at."""
        layout, floats = self._layout, self._floats
        if floats is None or not self._body.trusts_plain(floats):
            return None
        found = cells.read_plain(block, layout, above, self._needed, floats, _TOTAL_OPENINGS)
        if found is None or (found[1] and _mentions_total(block)):
            return None
        separator = cells.plain_separator(layout)
        assert separator is not None
        lines = Lines(block, separator, partial(self._split, block))
        return _Part(found[0], all_data=True, lines=lines if self._keeps_lines else None)

    def _split(self, block: bytes) -> tuple[pl.DataFrame, list[str]]:
        frame = cells.read_regular(block, self._layout, 0)
        assert frame is not None
        return self._named(frame)

    def _needed_columns(self, block: bytes, above: int) -> pl.DataFrame | None:
        """Take the quick way, unless the other columns could show that a row is no data."""
        if self._keeps_lines or not self._needed:
            return None
        if self._body.is_waiting or self._may_hold_remarks(block):
            return None
        frame = cells.read_columns(block, self._layout, above, self._needed, self._floats)
        if frame is None or pl.Float64 in frame.dtypes:
            return frame
        typed = (frame[str(at)] for at in self._needed if at in self._layout.typed)
        return frame if any(has_figure(column).all() for column in typed) else None

    def _may_hold_remarks(self, block: bytes) -> bool:
        """Look for the rows that are no data even if they have a number in the right place."""
        last = cells.last_line(block).decode()
        if re.match(marks.STATISTIC, last) or re.match(marks.FOOTNOTE, last):
            return True
        after = rb"" if 0 in self._layout.typed else rb"[ #%]"
        present = (mark for mark in (b"#", b"%") if mark in block)
        return any(re.search(rb"\n *" + mark + after, b"\n" + block) for mark in present)


def _mentions_total(block: bytes) -> bool:
    # Each of the words has one of these bytes, which a block of dates and numbers lacks.
    if not any(byte in block for byte in b"lLmM\xe5"):
        return False
    return pl.Series([block.decode()]).str.contains(f"(?i)(?:{_WORDS})[^a-z]").any()


def _total_columns(frame: pl.DataFrame) -> list[str]:
    return [name for name in frame.columns[1:] if frame[name].str.contains(_TOTAL).any()]


def without_empty_rows(frame: pl.DataFrame) -> pl.DataFrame:
    """Drop empty rows. Within a single column they stay, since they are its missing values."""
    if frame.width == 2:
        return frame
    used = has_text(frame["0"])
    for column in frame.get_columns()[2:]:
        if used.all():
            return frame
        used |= has_text(column)
    return frame.filter(used)


def without_total(frame: pl.DataFrame, labelled: set[str], notify: Notify) -> pl.DataFrame:
    """Drop closing empty rows and a totals row.

    `labelled` names the columns in which an earlier row is called Total.
    """
    if frame.width == 2 and frame.height:
        used = has_text(frame["0"]).arg_true()
        frame = frame[: used[-1] + 1 if len(used) else 0]
    while frame.height:
        line, *row = frame.row(-1)
        filled = [cell.strip() for cell in row if cell and cell.strip()]
        if filled:
            # A word that labels other rows too is a name, not a total.
            last = pl.Series(row, dtype=pl.String).str.contains(_TOTAL).arg_true()
            names = [name for at in last if (name := frame.columns[at + 1]) not in labelled]
            if not any(frame[name].str.contains(_TOTAL).sum() == 1 for name in names):
                break
            notify(f"Skipped row {line}, a totals row ({quoted(' '.join(filled))}).")
        frame = frame.head(-1)
    return frame
