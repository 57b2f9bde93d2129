"""A file's cells as times, with the notes and errors that name their column and row."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut._intake.times import spellings
from tailcut._intake.times.stamps import TimeError, TimeFormat
from tailcut.errors import DataError
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.values.numbers import is_missing, trimmed

# In a line that is not yet split, this is a date with a value after it.
_AND_NUMBER = r"(?i),\d|\d[-/.] \d|(?:[-/.]\d+|\d{4}),? +\d+(?: |$)|[a-z]\W*\d+,? +\d{1,3}(?: |$)"
_FAULTS = {
    "bad": "{column}: {cell} is not a date like the others. Write it as 2020-01-31, describe it "
    "with --time-format, or pass --na with that text to count it as missing.",
    "ambiguous": "{column} is ambiguous: {cell} may have the day or the month first. "
    "Pass --date-order dmy or --date-order mdy.",
    "century": "{column} has two-digit years, and all hundred of them, so their century is "
    "unknown. Write them with four digits.",
}


def is_stamp(cells: pl.Series) -> pl.Series:
    """Mark the cells that have the shape of a date."""
    return trimmed(cells).str.contains(spellings.SHAPE).fill_null(False)


def is_date(cells: pl.Series) -> pl.Series:
    """Mark the stamps that cannot be two cells."""
    return is_stamp(cells) & ~trimmed(cells).str.contains(_AND_NUMBER).fill_null(False)


def cleaned(cells: pl.Series, na: Sequence[str]) -> pl.Series:
    """Return cells as a `TimeFormat` takes them."""
    if cells.dtype in (pl.Date, pl.Datetime):
        return cells
    return (cells if cells.dtype.is_numeric() else trimmed(cells)).set(is_missing(cells, na), None)


def plain_dates(cells: pl.Series, options: ReadOptions) -> pl.Series | None:
    """Return stored dates, or text in one ISO 8601 form, quickly. Any other gives None."""
    if cells.dtype in (pl.Date, pl.Datetime):
        return cells.cast(pl.Datetime("us"))
    if cells.dtype != pl.String or options.time_format:
        return None
    if options.na:
        cells = cells.set(is_missing(cells, options.na), None)
    dates = spellings.iso(cells)
    whole = dates is not None and is_missing(cells.filter(dates.is_null()), ()).all()
    return dates if whole else None


def settled(cells: pl.Series, rows: pl.Series, options: ReadOptions, notify: Notify) -> TimeFormat:
    """Return the format of `cleaned` cells, and name what was guessed."""
    with worded(cells, rows):
        form = TimeFormat.settle(cells, options.time_format, options.date_order)
    for guess in form.guesses:
        notify(f"Column {quoted(cells.name)} {guess}.")
    return form


def parse_dates(
    cells: pl.Series, rows: pl.Series, options: ReadOptions, notify: Notify
) -> NDArray[np.datetime64]:
    """Return a column in UTC, with NaT for a missing cell. A bad one is a `DataError`."""
    if (plain := plain_dates(cells, options)) is not None:
        return plain.to_numpy()
    cells = cleaned(cells, options.na)
    with worded(cells, rows):
        return settled(cells, rows, options, notify).read_all(cells).utc


@contextmanager
def worded(cells: pl.Series, rows: pl.Series) -> Iterator[None]:
    """Turn a `TimeError` into one that names the column, the cell and its row."""
    try:
        yield
    except TimeError as error:
        cell = f"{quoted(str(cells[error.index]))} in row {rows[error.index]}"
        words = _FAULTS[error.fault].format(column=f"Column {quoted(cells.name)}", cell=cell)
        raise DataError(words) from None
