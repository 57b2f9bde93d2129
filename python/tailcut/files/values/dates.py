"""Dates as people write them."""

import re
from collections.abc import Sequence
from datetime import datetime

import polars as pl

from tailcut.errors import DataError
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.values.numbers import is_missing, trimmed

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_SHAPE = (
    rf"(?i)^(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)|\d{{4}}-\d\d"
    rf"|\d\d?[-. ]+{_MONTH}[-., ]+\d{{2,4}}|{_MONTH}\.? \d\d?,? \d{{4}})"
    r"(?:(?:T|,? +)\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m|z|utc|gmt|[+-]\d\d:?(?:\d\d)?)?)?$"
)
_CLOCK = r"[T, ]+(\d\d?:\d\d.*)$"
_CLOCKS = ("%H:%M:%S%.f", "%H:%M", "%H:%M:%S%.f%#z", "%H:%M%#z", "%I:%M:%S%p", "%I:%M%p")
_ISO = r"^\d{4}-\d\d-\d\d(?:([T ])\d\d:\d\d(:\d\d)?(\.\d+)?(Z)?)?$"
_MICROSECONDS_A_DAY = 86_400_000_000
# Spreadsheets count days from 1899-12-30. The range, 1927 to 2119, keeps years and indices out.
_SERIAL_1970, _SERIALS = 25_569, (10_000, 80_000)


def is_date(cells: pl.Series) -> pl.Series:
    """Mark the cells that have the shape of a date."""
    return trimmed(cells).str.contains(_SHAPE).fill_null(False)


def is_numeric_date(cells: pl.Series, *, serials: bool) -> bool:
    """Say whether all cells are like 20200131 or, with `serials`, a spreadsheet's day numbers."""
    text = trimmed(cells)
    if text.str.contains(r"^(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d$").all():
        return True
    days = text.cast(pl.Float64, strict=False)
    return serials and days.is_between(*_SERIALS).fill_null(False).all()


def plain_dates(cells: pl.Series, na: Sequence[str]) -> pl.Series | None:
    """Return stored dates, or text in one ISO 8601 form, quickly. Any other gives None."""
    if cells.dtype in (pl.Date, pl.Datetime):
        return cells.cast(pl.Datetime("us"))
    if cells.dtype != pl.String:
        return None
    form = next(filter(None, (re.match(_ISO, x) for x in cells.head(20).drop_nulls())), None)
    if form is None:
        return None
    if na:
        cells = cells.set(is_missing(cells, na), None)
    between, seconds, fraction, zone = form.groups("")
    clock = between and f"{between}%H:%M{seconds and ':%S'}{fraction and '%.f'}{zone}"
    dates = cells.str.to_datetime(f"%Y-%m-%d{clock}", time_unit="us", strict=False, cache=False)
    dates = dates.cast(pl.Datetime("us"))
    # %Y would take the 20 of 20-01-02 for a year.
    if (dates < datetime(1000, 1, 1)).any():
        return None
    return dates if is_missing(cells.filter(dates.is_null()), ()).all() else None


def parse_dates(
    cells: pl.Series, rows: pl.Series, options: ReadOptions, notify: Notify
) -> pl.Series:
    """Return a column as datetimes, with null for a missing one. Offsets are taken to UTC.

    Raises
    ------
    DataError
        If a cell is no date, or the order of day and month is in doubt.
    """
    if (plain := plain_dates(cells, options.na)) is not None:
        return plain
    column = f"Column {quoted(cells.name)}"
    text = trimmed(cells).set(is_missing(cells, options.na), None)
    serial = text.cast(pl.Float64, strict=False)
    if serial.count() == text.count() > 0 and serial.is_between(*_SERIALS).all():
        notify(f"{column} was read as spreadsheet day numbers, counted from 1899-12-30.")
        elapsed = (serial - _SERIAL_1970) * _MICROSECONDS_A_DAY
        return elapsed.round().cast(pl.Int64).cast(pl.Datetime("us"))

    day = text.str.replace(_CLOCK, "").str.replace_all(r"[-/., ]+", "-")
    day = day.str.replace(r"^(\d{4})(\d\d)(\d\d)$", "${1}-${2}-${3}")
    day = day.str.replace(r"^(\d{4}-\d\d)$", "${1}-01").str.replace(r"([A-Za-z]{3})[a-z]*", "${1}")
    orders = [options.date_order] if options.date_order else ["dmy", "mdy"]
    readings = sorted((_days(day, order) for order in orders), key=pl.Series.null_count)
    clock = text.str.extract(_CLOCK).str.replace(r" ?(?:UTC|GMT)$", "").str.replace_all(" ", "")
    dates = readings[0] + _since_midnight(clock)
    if (bad := dates.is_null() & text.is_not_null()).any():
        index = bad.arg_true()[0]
        raise DataError(
            f"{column}: {quoted(text[index])} in row {rows[index]} is not a date like the others. "
            "Write it as 2020-01-31, or pass --na with that text to count it as missing."
        )
    best, other = readings[0], readings[-1]
    if other.null_count() == best.null_count() and (differs := best != other).any():
        index = differs.arg_true()[0]
        raise DataError(
            f"{column} is ambiguous: {quoted(text[index])} in row {rows[index]} may have the day "
            "or the month first. Pass --date-order dmy or --date-order mdy."
        )
    return dates.alias(cells.name)


def _days(day: pl.Series, order: str) -> pl.Series:
    numeric = "%d-%m" if order == "dmy" else "%m-%d"
    # %Y would take 20 for the year 20, so the shape picks the format.
    formats = {
        r"^\d{4}-": ["%Y-%m-%d"],
        r"-\d{4}$": [f"{numeric}-%Y", "%d-%b-%Y", "%b-%d-%Y"],
        r"^\d\d?-\w+-\d\d$": [f"{numeric}-%y", "%d-%b-%y"],
    }
    attempts = [
        pl.when(pl.first().str.contains(shape))
        .then(pl.first())
        .str.to_datetime(pattern, time_unit="us", strict=False)
        for shape, patterns in formats.items()
        for pattern in patterns
    ]
    return day.to_frame().select(pl.coalesce(attempts)).to_series()


def _since_midnight(clock: pl.Series) -> pl.Series:
    stamps = ("1970-01-01 " + clock.fill_null("00:00")).to_frame()
    attempts = [
        pl.first()
        .str.to_datetime(f"%Y-%m-%d {pattern}", time_unit="us", strict=False)
        .dt.epoch("us")
        for pattern in (_CLOCKS if clock.count() else ("%H:%M",))
    ]
    return stamps.select(pl.coalesce(attempts)).to_series().cast(pl.Duration("us"))
