"""Numbers as people write them."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from tailcut.cli.reading.settings import Notify, ReadOptions, quoted
from tailcut.errors import DataError

_MISSING = (
    *("", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "-nan", "nat", "null"),
    *("(null)", "none", "nil", "missing", "\\n", ".", "..", "-", "--", "–", "—", "?"),
)
_PADDING = " \t\r\n\0\u00a0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
# Not NFKC, which would turn 10² into 102.
_LOOKALIKES = {
    **dict(zip("０１２３４５６７８９．，＋－−–’", "0123456789.,+---'", strict=True)),
    **dict.fromkeys("\u00a0\u2009\u202f", " "),
}
_UNIT = (
    r"(?:US|CA|AU|NZ|HK|[ACR])?\p{Sc}|%|zł|Kč|[Kk]r\.?"
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|DKK|NOK|SEK|PLN|CZK|BRL|MXN|ZAR"
)


def _pattern(mark: str, group: str) -> str:
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:{g}[0-9]{{3}})+" for g in (group, " ", "'"))
    lakhs = rf"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"
    digits = rf"(?:[0-9]+|{grouped}|{lakhs})(?:{mark}[0-9]*)?|{mark}[0-9]+"
    return rf"^[+-]?(?:{digits})(?:[eE][+-]?[0-9]+)?$"


_POINT, _COMMA = _pattern(r"\.", ","), _pattern(",", r"\.")
_CORRECT = "Correct it, or pass --na with that text to count it as missing"


def trimmed(cells: pl.Series) -> pl.Series:
    """Return cells as text without padding."""
    return cells.cast(pl.String).str.strip_chars(_PADDING)


def is_missing(cells: pl.Series, na: Sequence[str]) -> pl.Series:
    """Mark the cells that are empty or spell a missing value."""
    spellings = [*_MISSING, *(text.strip().lower() for text in na)]
    return trimmed(cells).fill_null("").str.to_lowercase().is_in(spellings)


def is_number(cells: pl.Series) -> pl.Series:
    """Mark the cells that are a number under either decimal mark."""
    return _bare(cells).str.contains(f"{_POINT}|{_COMMA}|^[+-]?(?i:inf|infinity)$").fill_null(False)


def _bare(cells: pl.Series) -> pl.Series:
    """Remove a currency sign, and move a negative's sign to the front."""
    text = trimmed(cells).str.replace_many(_LOOKALIKES)
    # Each step scans the column, so a cheap test first spares most files most of them.
    if text.str.contains(_UNIT).any():
        text = text.str.replace(rf"^([(+-]?) *(?:{_UNIT}) *|(?: *(?:{_UNIT}))([)-]?)$", "${1}${2}")
    if text.str.contains(r"[)-]$").any():
        text = text.str.replace(r"^\( *(.+?) *\)$|^(.+?) *-$", "-${1}${2}")
    return text


@dataclass(frozen=True)
class _Column:
    """A column's cells and their rows, for messages."""

    cells: pl.Series
    rows: pl.Series

    def __str__(self) -> str:
        return f"Column {quoted(self.cells.name)}"

    def first(self, mask: pl.Series) -> str:
        index = mask.arg_true()[0]
        return f"{quoted(str(self.cells[index]))} in row {self.rows[index]}"


def parse_numbers(
    cells: pl.Series, rows: pl.Series, options: ReadOptions, notify: Notify
) -> pl.Series:
    """Return a column as finite floats, with null for a missing value.

    Raises
    ------
    DataError
        If a cell is no number or the decimal mark is in doubt. It names the cell by `rows`.
    """
    if options.na:
        cells = cells.cast(pl.String).set(is_missing(cells, options.na), None)
    values = cells.cast(pl.Float64, strict=False)
    if cells.dtype == pl.String and not _is_plain(cells, values, options):
        column = _Column(cells.set(is_missing(cells, ()), None), rows)
        text = _bare(column.cells)
        comma = _decimal_mark(column, text, options) == "comma"
        _check_units(column, notify)
        group, mark = (".", ",") if comma else (",", ".")
        values = text.str.replace_many({group: "", " ": "", "'": "", mark: "."}).cast(pl.Float64)
    if (infinite := values.is_infinite()).any():
        column = _Column(cells, rows)
        raise DataError(f"{column}: {column.first(infinite)} is infinite. {_CORRECT}.")
    return values.fill_nan(None)


def _decimal_mark(column: _Column, text: pl.Series, options: ReadOptions) -> str:
    """Return the one decimal mark under which every cell is a number."""
    point, comma = text.str.contains(_POINT), text.str.contains(_COMMA)
    if (bad := ~(point | comma)).any():
        others = f" ({bad.sum():,} such cells in all)" if bad.sum() > 1 else ""
        header = ", or --header-row if it is a heading" if bad[0] else ""
        raise DataError(
            f"{column}: {column.first(bad)} is not a number{others}. {_CORRECT}{header}."
        )
    only_point, only_comma = point & ~comma, comma & ~point
    if decimal := options.decimal:
        if (wrong := only_point if decimal == "comma" else only_comma).any():
            raise DataError(f"{column}: {column.first(wrong)} does not fit --decimal {decimal}.")
        return decimal
    if only_point.any() and only_comma.any():
        raise DataError(
            f"{column} mixes decimal marks: {column.first(only_point)}, "
            f"but {column.first(only_comma)}. Write them all one way."
        )
    if only_comma.any():
        return "comma"
    if not only_point.any() and (text.str.contains(",").any() or _points_may_group(text, options)):
        raise DataError(
            f"{column} is ambiguous: {column.first(text.str.contains('[.,]'))} may have a decimal "
            "mark or a thousands separator. Pass --decimal point or --decimal comma."
        )
    return "point"


def _check_units(column: _Column, notify: Notify) -> None:
    """Refuse two currencies, or percentages among plain numbers."""
    units = column.cells.str.extract(_UNIT, 0)
    if (units == "%").any():
        units = units.set(units.is_null() & column.cells.is_not_null(), "")
    if len(seen := units.drop_nulls().unique(maintain_order=True)) > 1:
        raise DataError(
            f"{column} mixes units: {column.first(units == seen[0])}, "
            f"but {column.first(units == seen[1])}. Convert them to one."
        )
    if "%" in seen:
        notify(f"{column} is in percent: 5% was read as 5.")


def _is_plain(cells: pl.Series, values: pl.Series, options: ReadOptions) -> bool:
    """Tell whether a direct cast has read the column rightly."""
    if options.decimal == "comma":
        return False
    if values.null_count() and not is_missing(cells.filter(values.is_null()), ()).all():
        return False
    if options.decimal == "point":
        return True
    present = cells.filter(values.is_not_null()) if values.null_count() else cells
    return not (_all_groupable(present.head(1000)) and _points_may_group(present, options))


def _all_groupable(text: pl.Series) -> bool:
    return text.str.contains(r"^[+-]?(?:0|[1-9][0-9]{0,2}(?:\.[0-9]{3})?)$").all()


def _points_may_group(text: pl.Series, options: ReadOptions) -> bool:
    """Tell whether 1.234 could well be a thousand and more.

    Semicolons suggest it. So does a mix of 987 and 1.234 with never a 1.23, because a program
    that writes decimals either pads all of them or none.
    """
    pointed = int(text.str.contains(".", literal=True).sum())
    if not pointed or not _all_groupable(text):
        return False
    return options.separator == ";" or 30 <= pointed < text.count()
