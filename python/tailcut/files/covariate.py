"""The columns that place the rows in time: which they are, and their dates or numbers."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut._intake.times.stamps import TimeError, TimeFormat
from tailcut.errors import DataError
from tailcut.files.settings import quoted
from tailcut.files.table import Table
from tailcut.files.values.dates import cleaned, parse_dates
from tailcut.files.values.numbers import trimmed

# Past this, looking for dates that nobody asked for would be felt.
MOST_COLUMNS = 200
SINCE_1970 = ("s", "ms", "us", "ns")
_DATE_WORDS = "date|day|time|datetime|timestamp|datum|fecha"
_YEAR_WORDS = "(?:water|hydro|calendar)?[ _.]?(?:years?|yr)|yy|yyyy|wy|jahr|année|annee|año|ann?o"
_TIME_WORDS = (
    f"{_DATE_WORDS}|{_YEAR_WORDS}|t|ts|dt|at|epoch|unix(?:time)?|month|season|winter|y+m+d*h*"
)
# The usual names of a date's parts, each with its largest value.
_PARTS = {
    "year": (_YEAR_WORDS, 9999),
    "month": ("month|mon?|mm|mnth|monat|mois|mes", 12),
    "day": ("day|dd|dy|da|day.?of.?month|tag|jour|d[ií]a", 31),
    "ordinal": ("doy|[jy]day|day.?of.?year|julian(?:.?day)?|day", 366),
    "hour": ("hour|hh|hr|hhmm|stunde|heure|hora", 2400),
    "minute": ("minute|min?|mm|mn", 59),
    "second": ("second|sec|ss", 60),
}


def find(table: Table, wanted: str | None) -> list[str]:
    """Return the column that ``--time`` names, or the several that it lists with commas."""
    try:
        return [] if wanted is None else [table.find(wanted)]
    except DataError:
        if wanted is None or "," not in wanted:
            raise
        return list(dict.fromkeys(table.find(name.strip()) for name in wanted.split(",")))


def date_columns(
    table: Table, besides: Collection[str | None], *, whole: bool = False
) -> list[str]:
    """Return the columns that surely hold dates, by the first rows and columns unless `whole`."""
    head = table if whole else _head(table, besides)
    return [name for name in head.frame.columns if name not in besides and _holds_dates(head, name)]


def sought(table: Table, values: str | None, by: str | None = None) -> list[str]:
    """Return the columns of a file that must have times, which may be numbers, or none."""
    head, found = _head(table, [values, by]), date_columns(table, [values, by])
    if not found and len(parts := _parts(head, spare=values is None)) > 1:
        names = list(parts.values())
        table.notify(f"The dates were put together from columns {', '.join(map(quoted, names))}.")
        return names
    found = found or [name for name in head.frame.columns if _may_be_times(head, name)]
    if len(found) > 1:
        listed = ", ".join(map(quoted, found[:12]))
        raise DataError(f"Several columns hold dates: {listed}. Choose one with --time.")
    return found


def is_dated(table: Table, name: str, *, named: bool = False) -> bool:
    """Say whether a covariate holds dates. `named` says that ``--time`` names it too."""
    head = replace(table, frame=table.frame[name].drop_nulls().head(1000).to_frame())
    if head.frame.is_empty():
        return False
    if head.kind(name) == "date" or _holds_dates(head, name):
        return True
    if named:
        return _format(head, name) is not None
    # Sizes can be as large as the seconds since 1970, so those need the column's name as well.
    counted = format_of(cleaned(head.frame[name], table.options.na))
    units = (*SINCE_1970, table.options.time_format or "s")
    return counted in units and _is_called(name, _TIME_WORDS)


def read(table: Table, names: Sequence[str], *, dated: bool = False) -> NDArray[Any]:
    """Return dates or floats, and report the rows without. With `dated`, dates if they can be."""
    name, options = ",".join(names), table.options
    if len(names) > 1:
        cells, order = _joined(table, names)
        options = replace(options, date_order=order)
        dates = parse_dates(cells.alias(name), table.rows, options, table.notify)
    elif (
        options.time_format
        or table.kind(name) != "number"
        or _holds_dates(table, name)
        or (dated and _format(table, name))
    ):
        dates = table.dates(name)
    else:
        return table.numbers(name)
    table.report_missing(name, pl.Series(np.isnat(dates)))
    return dates


def _head(table: Table, besides: Collection[str | None]) -> Table:
    columns = table.frame.head(1000).get_columns()[:MOST_COLUMNS]
    return replace(table, frame=pl.DataFrame([x for x in columns if x.name not in besides]))


def _is_called(name: str, words: str) -> bool:
    parted = re.sub("(?<=[a-z])(?=[A-Z])", " ", name)
    return any(re.search(f"(?i)(?<![a-z])(?:{words})(?![a-z])", x) for x in (name, parted))


def _format(table: Table, name: str) -> str | None:
    """Return the kind of format that reads most of a column's first cells, if one does."""
    cells = cleaned(table.frame[name].drop_nulls().head(1000), table.options.na)
    return format_of(cells, table.options.time_format)


def format_of(cells: pl.Series, given: str | None = None) -> str | None:
    """Return the kind of format that reads most of the first `cleaned` cells, if one does."""
    cells = cells.drop_nulls().head(1000)
    try:
        form = TimeFormat.settle(cells, given, "dmy")
    except TimeError:
        return "text"
    return form.kind if np.isnat(form.read(cells).utc).sum() < len(cells) / 2 else None


def _holds_dates(table: Table, name: str) -> bool:
    if "%" in (table.options.time_format or ""):
        return bool(_format(table, name))
    if (kind := table.kind(name)) != "number":
        return kind == "date"
    text = trimmed(cleaned(table.frame[name], table.options.na).drop_nulls())
    if text.str.contains(r"^(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d$").all():
        return True
    # Losses can look like a spreadsheet's day numbers, so those need the column's name as well.
    named = re.search(f"(?i)(?<![a-z])(?:{_DATE_WORDS})(?![a-z])", name)
    days = text.cast(pl.Float64, strict=False)
    return bool(named) and days.is_between(10_000, 80_000).fill_null(False).all()


def _may_be_times(table: Table, name: str) -> bool:
    """Numbers are times by their column's name, or by counting the years one by one."""
    if (kind := _format(table, name)) is None:
        return False
    if table.kind(name) != "number" or _is_called(name, _TIME_WORDS):
        return True
    steps = trimmed(table.frame[name]).cast(pl.Float64, strict=False).diff().abs()
    return kind == "year" and (steps == 1).sum() > len(steps) / 2


def _parts(table: Table, *, spare: bool = False) -> dict[str, str]:
    """Return the column of each part of a date. With `spare`, mm or min may be the values."""
    parts: dict[str, str] = {}
    for part, (words, most) in _PARTS.items():
        if (part == "ordinal" and "day" in parts) or (part == "day" and "month" not in parts):
            continue
        for name in table.frame.columns:
            if name in parts.values() or not re.fullmatch(f"(?i)#? ?(?:{words})", name.strip()):
                continue
            cells = cleaned(table.frame[name].head(1000), table.options.na)
            numbers = _whole(cells).cast(pl.Int64, strict=False)
            # Rain in mm is neither a month nor a minute.
            if numbers.is_between(0, most).sum() > 0.9 * cells.count() or (
                part == "month" and table.kind(name) == "label"
            ):
                parts[part] = name
                break
        if part not in parts and part not in ("month", "day"):
            break
    if spare and len(parts) == table.frame.width and "minute" in parts:
        del parts["minute"]
    return parts


def _whole(cells: pl.Series) -> pl.Series:
    return trimmed(cells).str.replace(r"[.,]0*$", "")


def _joined(table: Table, names: Sequence[str]) -> tuple[pl.Series, str | None]:
    """Return several columns as one of text, and the order of its day and month."""
    frame = pl.DataFrame([cleaned(table.frame[name], table.options.na) for name in names])
    parts = {} if table.options.time_format else _parts(replace(table, frame=frame))
    if len(parts) < len(names):
        first, *others = (trimmed(x).str.strip_suffix(" 00:00:00.000000") for x in frame)
        return sum((" " + x for x in others), first), table.options.date_order
    of = {part: _whole(frame[name]) for part, name in parts.items()}
    if "ordinal" in of:
        text = of["year"] + "-" + of["ordinal"].str.zfill(3)
    else:
        # A missing day or month is an unknown one.
        day = of["day"].fill_null("0") if "day" in of else "1"
        text = of["month"].fill_null("0") + "/" + day + "/" + of["year"].str.zfill(2)
    if "hour" in of:
        # Loggers write half past one as 130.
        text += " " + of["hour"].str.zfill(4 if (of["hour"].str.len_bytes() > 2).any() else 2)
    for part in ("minute", "second"):
        text += ":" + of[part].str.zfill(2) if part in of else ""
    return text, "mdy"
