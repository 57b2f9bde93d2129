"""The column that orders the rows: which one it is, and whether it holds dates or numbers."""

import re
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut.errors import DataError
from tailcut.files.settings import quoted
from tailcut.files.table import Table
from tailcut.files.values.dates import is_numeric_date
from tailcut.files.values.numbers import is_missing

_DATE_WORD = re.compile(r"(?i)(?<![a-z])(?:date|day|time|datetime|timestamp|datum|fecha)(?![a-z])")


def columns(
    table: Table, column: str | None, time: str | None, *, by_row: bool
) -> tuple[str, str | None]:
    """Return the columns of values and of time. Without the second, rows go by position."""
    values = None if column is None else table.find(column)
    if time is not None:
        time = table.find(time)
        if time == values or table.frame.width == 1:
            raise DataError(f"Column {quoted(time)} cannot be both the values and --time.")
        return values or table.number_column(None, besides=[time]), time
    others = [name for name in table.frame.columns if name != values]
    dated = [name for name in others if holds_dates(table, name)] if table.frame.width > 1 else []
    if len(dated) == table.frame.width:
        raise DataError("Every column holds dates. Name the one with the values with --column.")
    if len(dated) > 1 and not by_row:
        listed = ", ".join(map(quoted, dated[:12]))
        table.notify(f"Several columns hold dates ({listed}), so rows go by position. Pass --time.")
    sole = dated[0] if len(dated) == 1 and not by_row else None
    return values or table.number_column(None, besides=dated), sole


def read(table: Table, name: str) -> NDArray[Any]:
    """Return the column as dates or floats, and report the rows that have no entry."""
    if table.kind(name) == "number" and not holds_dates(table, name):
        return table.numbers(name)
    dates = table.dates(name)
    table.report_missing(name, pl.Series(np.isnat(dates)))
    return dates


def holds_dates(table: Table, name: str) -> bool:
    """Say whether a column holds dates, which may be written as numbers."""
    kind, cells = table.kind(name), table.frame[name]
    if kind != "number":
        return kind == "date"
    cells = cells.cast(pl.String)
    # Losses can look like a spreadsheet's day numbers, so those need the column's name as well.
    serials = bool(_DATE_WORD.search(name))
    return is_numeric_date(cells.filter(~is_missing(cells, table.options.na)), serials=serials)
