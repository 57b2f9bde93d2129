"""Files whose columns have types, and whose rows can be fetched by position."""

from collections.abc import Collection, Iterator, Sequence
from typing import Protocol

import polars as pl

from tailcut.errors import DataError
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.table import Table, distinct_names

# The first batch has every column, so it is only as long as choosing one requires.
FIRST_ROWS = 10_000
BATCH_CELLS = 1 << 20
_TICKS = {"ms": 1e3, "us": 1e6, "ns": 1e9}
_MOST_DAYS = 9e7


class Columns(Protocol):
    """The names of a file's columns, its number of rows, and access to them."""

    headers: list[str]
    height: int

    def fetch(self, positions: Sequence[int], start: int, length: int) -> list[pl.Series]:
        """Return a stretch of some columns."""


class Typed:
    """The `Chunks` of a file with typed columns. Rows count from 1, and there is no header row."""

    def __init__(self, columns: Columns, options: ReadOptions, notify: Notify) -> None:
        if not (columns.height and columns.headers):
            raise DataError("The file has no data rows. It needs a column of numbers.")
        self._columns, self._options, self._notify = columns, options, notify
        self._names = distinct_names(columns.headers)
        self._needed = list(range(len(self._names)))
        self._told: set[str] = set()

    def narrow(self, names: Collection[str], floats: str | None) -> None:
        """Fetch only these columns from now on."""
        self._needed = [at for at, name in enumerate(self._names) if name in names]

    def __iter__(self) -> Iterator[Table]:
        start = 0
        while start < self._columns.height:
            needed = self._needed
            length = max(BATCH_CELLS // len(needed), FIRST_ROWS) if start else FIRST_ROWS
            length = min(length, self._columns.height - start)
            frame = {}
            for at, cells in zip(needed, self._columns.fetch(needed, start, length), strict=True):
                if cells.dtype == pl.Duration and not start:
                    self._notify(f"Column {quoted(self._names[at])} was read in seconds.")
                if cells.dtype in (pl.Date, pl.Datetime):
                    cells = self._in_calendar(cells, self._names[at], start)
                frame[self._names[at]] = _simple(cells)
            headers = [self._columns.headers[at] for at in needed]
            rows = pl.int_range(start + 1, start + 1 + length, eager=True)
            yield Table(pl.DataFrame(frame), headers, rows, self._options, self._notify)
            start += length

    def _in_calendar(self, cells: pl.Series, name: str, start: int) -> pl.Series:
        """Empty the dates on which Polars would panic, such as a database's infinity."""
        ticks = (
            _TICKS[cells.dtype.time_unit] * 86_400 if isinstance(cells.dtype, pl.Datetime) else 1
        )
        beyond = (cells.to_physical().cast(pl.Float64).abs() > _MOST_DAYS * ticks).arg_true()
        if beyond.is_empty():
            return cells
        if name not in self._told:
            self._told.add(name)
            self._notify(
                f"Column {quoted(name)} has dates beyond the calendar, first in row "
                f"{start + beyond[0] + 1}. They were read as missing."
            )
        return cells.clone().scatter(beyond, None)


def _simple(cells: pl.Series) -> pl.Series:
    """Return numbers, dates or text, which are all that a CSV cell can hold."""
    dtype = cells.dtype
    if dtype.is_numeric() or dtype in (pl.Date, pl.Datetime):
        return cells
    if isinstance(dtype, pl.Duration):
        return cells.cast(pl.Int64) / _TICKS[dtype.time_unit]
    if dtype == pl.Time:
        return cells.dt.to_string("%H:%M:%S%.f")
    if dtype.is_nested() or dtype == pl.Binary:
        return pl.Series(values=[_text(cell) for cell in cells.to_list()], dtype=pl.String)
    return cells.cast(pl.String)


def _text(cell: object) -> str | None:
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    return None if cell is None else str(cell)
