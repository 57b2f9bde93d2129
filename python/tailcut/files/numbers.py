"""Numbers as people write them."""

from collections.abc import Sequence

import polars as pl

from tailcut.errors import DataError
from tailcut.files.settings import Notify, ReadOptions, quoted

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
_INFINITE = "^[+-]?(?i:inf|infinity)$"
_GROUPABLE = r"^[+-]?(?:0|[1-9][0-9]{0,2}(?:\.[0-9]{3})?)$"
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
    return _bare(cells).str.contains(f"{_POINT}|{_COMMA}|{_INFINITE}").fill_null(False)


def has_decimal_comma(cells: pl.Series) -> bool:
    """Say whether a cell is a number only if its comma is a decimal mark."""
    text = _bare(cells.filter(cells.str.contains(",", literal=True)))
    return (text.str.contains(_COMMA) & ~text.str.contains(_POINT)).any()


def _bare(cells: pl.Series) -> pl.Series:
    """Remove a currency sign, and move a negative's sign to the front."""
    text = trimmed(cells).str.replace_many(_LOOKALIKES)
    # Each step scans the column, so a cheap test first spares most files most of them.
    if text.str.contains(_UNIT).any():
        text = text.str.replace(rf"^([(+-]?) *(?:{_UNIT}) *|(?: *(?:{_UNIT}))([)-]?)$", "${1}${2}")
    if text.str.contains(r"[)-]$").any():
        text = text.str.replace(r"^\( *(.+?) *\)$|^(.+?) *-$", "-${1}${2}")
    return text


class NumberFormat:
    """How one column writes its numbers, from the evidence of all its chunks.

    The verdict, and the fault that `settle` reports, do not depend on where the chunks end.
    """

    def __init__(self, name: str, options: ReadOptions) -> None:
        self._column, self._options = f"Column {quoted(name)}", options
        self.mark = options.decimal
        # The first cell of each sort, and of each unit, as a message names it.
        self._first: dict[str, str] = {}
        self._units: dict[str, str] = {}
        self._top = self._present = self._pointed = self._bad = 0
        self._groupable, self._heading = True, False

    @property
    def takes_floats(self) -> bool:
        """Whether the spelling of further plain numbers can no longer matter."""
        return self.mark == "point" and "" in self._units and not self._options.na

    def read(self, cells: pl.Series, rows: pl.Series) -> pl.Series:
        """Return floats, or text for `floats` if the values hang on a mark that is still open."""
        self._top = self._top or rows[0]
        if cells.dtype.is_numeric():
            # Stored numbers have no spelling, so --decimal does not apply and --na goes by value.
            values = cells.cast(pl.Float64)
            if self._options.na:
                codes = pl.Series(self._options.na).str.strip_chars()
                stored = pl.Float32 if cells.dtype == pl.Float32 else pl.Float64
                codes = codes.cast(stored, strict=False).cast(pl.Float64).drop_nulls()
                values = values.set(values.is_in(codes.to_list()).fill_null(False), None)
        else:
            cells = cells.cast(pl.String)
            if self._options.na:
                cells = cells.set(is_missing(cells, self._options.na), None)
            values = cells.cast(pl.Float64, strict=False)
            odd = ~values.is_finite().fill_null(False)
            plain = not odd.any() or is_missing(cells.filter(odd), ()).all()
            if not plain or odd.any():
                cells = cells.set(odd if plain else is_missing(cells, ()), None)
            text = cells if plain else _bare(cells)
            self._note_units(cells, rows, plain=plain)
            # The first cells usually prove a decimal point, which spares the rest the patterns.
            for part in (slice(1000), slice(1000, None)):
                if not (plain and ("point" in self._first or self._options.decimal == "point")):
                    self._examine(text[part], cells[part], rows[part], plain=plain)
            if not plain or self.mark == "comma":
                values = self.floats(text)
        self._note("infinite", values.is_infinite(), cells, rows)
        if cells.dtype == pl.String and not self.mark and text.str.contains("[.,]").any():
            return text
        return values.fill_nan(None)

    def floats(self, text: pl.Series) -> pl.Series:
        """Finish what `read` returned."""
        if text.dtype != pl.String:
            return text
        group, mark = (".", ",") if self.mark == "comma" else (",", ".")
        digits = text.str.replace_many({group: "", " ": "", "'": "", mark: "."})
        # `settle` reports whatever fails here.
        return digits.cast(pl.Float64, strict=False)

    def settle(self, notify: Notify) -> None:
        """Fix the decimal mark after the last chunk, or raise the fault that was found."""
        column, first, decimal = self._column, self._first, self._options.decimal
        if self._bad:
            others = f" ({self._bad:,} such cells in all)" if self._bad > 1 else ""
            header = ", or --header-row if it is a heading" if self._heading else ""
            raise DataError(
                f"{column}: {first['bad']} is not a number{others}. {_CORRECT}{header}."
            )
        if decimal and (wrong := first.get("point" if decimal == "comma" else "comma")):
            raise DataError(f"{column}: {wrong} does not fit --decimal {decimal}.")
        if "point" in first and "comma" in first:
            raise DataError(
                f"{column} mixes decimal marks: {first['point']}, "
                f"but {first['comma']}. Write them all one way."
            )
        if not self.mark and ("any comma" in first or self._points_may_group()):
            raise DataError(
                f"{column} is ambiguous: {first['any mark']} may have a decimal "
                "mark or a thousands separator. Pass --decimal point or --decimal comma."
            )
        # Plain numbers may stand among amounts of one currency, but not among percentages.
        units = [cell for unit, cell in self._units.items() if unit or "%" in self._units]
        if len(units) > 1:
            raise DataError(
                f"{column} mixes units: {units[0]}, but {units[1]}. Convert them to one."
            )
        if "%" in self._units:
            notify(f"{column} is in percent: 5% was read as 5.")
        if "infinite" in first:
            raise DataError(f"{column}: {first['infinite']} is infinite. {_CORRECT}.")
        self.mark = self.mark or "point"

    def _examine(self, text: pl.Series, cells: pl.Series, rows: pl.Series, *, plain: bool) -> None:
        if not plain or text.str.contains(".", literal=True).any():
            point, comma = text.str.contains(_POINT), text.str.contains(_COMMA)
            if (bad := ~(point | comma)).any():
                bad &= ~text.str.contains(_INFINITE)
                self._heading |= rows[0] == self._top and bool(bad[0])
                self._bad += int(bad.sum())
                self._note("bad", bad, cells, rows)
            self._note("point", point & ~comma, cells, rows)
            self._note("comma", comma & ~point, cells, rows)
        self.mark = self.mark or next((m for m in ("point", "comma") if m in self._first), None)
        if not self.mark:
            self._note("any mark", text.str.contains("[.,]"), cells, rows)
            self._note("any comma", text.str.contains(",", literal=True), cells, rows)
            self._present += text.count()
            self._pointed += int(text.str.contains(".", literal=True).sum())
            self._groupable = self._groupable and text.str.contains(_GROUPABLE).all()

    def _note(self, sort: str, mask: pl.Series, cells: pl.Series, rows: pl.Series) -> None:
        if sort not in self._first and mask.any():
            self._first[sort] = _first(mask, cells, rows)

    def _note_units(self, cells: pl.Series, rows: pl.Series, *, plain: bool) -> None:
        if plain:
            if "" not in self._units and cells.count():
                self._units[""] = _first(cells.is_not_null(), cells, rows)
            return
        units = cells.str.extract(_UNIT, 0)
        units = units.set(units.is_null() & cells.is_not_null(), "")
        for unit in units.drop_nulls().unique(maintain_order=True):
            self._units.setdefault(unit, _first(units == unit, cells, rows))

    def _points_may_group(self) -> bool:
        """Tell whether 1.234 could well be a thousand and more.

        Semicolons suggest it. So does a mix of 987 and 1.234 with never a 1.23, because a program
        that writes decimals either pads all of them or none.
        """
        if not self._pointed or not self._groupable:
            return False
        return self._options.separator == ";" or 30 <= self._pointed < self._present


def _first(mask: pl.Series, cells: pl.Series, rows: pl.Series) -> str:
    index = mask.arg_true()[0]
    return f"{quoted(str(cells[index]))} in row {rows[index]}"
