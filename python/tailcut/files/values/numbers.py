"""Numbers as people write them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut.errors import DataError
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.values import units
from tailcut.files.values.codes import Declared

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
_OF_BYTES = re.compile("(?i)size|byte|mem|disk|rss")
_OF_PHYSICS = {"K": "(?i)(?<!at)temp|kelvin|^(?:tas|t2m|tmax|tmin|sst)", "T": "(?i)weight|mass"}
_MOST_SUFFIXES, _MANY_POINTS = 200, 30
POINT_GUESS = (
    ": the point in a number such as 1.234 is read as a decimal mark. "
    "If it separates thousands, pass --decimal comma."
)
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


def is_quantity(cells: pl.Series, *, any_unit: bool = False) -> pl.Series:
    """Mark the cells that are a number, a duration, a size or a magnitude, or have `any_unit`."""
    digits, unit = units.split(_bare(cells))
    if unit is not None and not any_unit:
        unknown = [x for x in unit.drop_nulls().unique() if units.kind_of(x) == "written"]
        digits = digits.set(unit.is_in(unknown).fill_null(False), None) if unknown else digits
    return digits.str.contains(f"{_POINT}|{_COMMA}|{_INFINITE}").fill_null(False)


def shared_unit(cells: pl.Series) -> str | None:
    """Return the one unit that most cells have, if the others have none."""
    _, unit = units.split(_bare(cells))
    if unit is None or unit.count() <= len(cells) / 2:
        return None
    found = unit.drop_nulls().unique()
    return str(found[0]) if len(found) == 1 else None


def has_decimal_comma(cells: pl.Series) -> bool:
    """Say whether a cell is a number only if its comma is a decimal mark."""
    text = _bare(cells.filter(cells.str.contains(",", literal=True)))
    return (text.str.contains(_COMMA) & ~text.str.contains(_POINT)).any()


class Sort(NamedTuple):
    """All that `NumberFormat` looks at in a cell, so that one may stand for all of its sort.

    `point` and `comma` tell whether it is a number under that decimal mark. `unit` is its suffix
    and `sign` its currency or percent sign.
    """

    point: bool
    comma: bool
    infinite: bool
    has_mark: bool
    groupable: bool
    zero: bool
    unit: str
    sign: str

    @property
    def mark(self) -> str | None:
        """The decimal mark that it proves."""
        return None if self.point == self.comma else "point" if self.point else "comma"

    @property
    def example(self) -> str:
        """One of its unit, under either mark. A bare zero has none, since it fits all."""
        unit = "s" if self.unit == units.PARTS else self.unit
        return f"1{unit} {self.sign}".strip() if unit or self.sign or not self.zero else ""


def sorts_of(cells: pl.Series) -> dict[Sort, NDArray[np.uint32]]:
    """Return the places of the cells of each sort, in the order in which the sorts first come."""
    digits, unit = units.split(_bare(cells))
    frame = pl.DataFrame({"cell": cells, "digits": digits})
    frame = frame.with_columns(unit=pl.lit("") if unit is None else unit)
    # A cell in several parts says nothing about the decimal mark.
    text = pl.when(pl.col("unit") == units.PARTS).then(pl.lit("1")).otherwise("digits")
    point, comma = text.str.contains(_POINT), text.str.contains(_COMMA)
    sorts = frame.select(
        point=point,
        comma=comma,
        infinite=text.cast(pl.Float64, strict=False).is_infinite().fill_null(False),
        has_mark=text.str.contains("[.,]"),
        groupable=text.str.contains(_GROUPABLE),
        zero=~text.str.contains("[1-9]"),
        unit=pl.col("unit").fill_null(""),
        sign=pl.col("cell").str.extract(_UNIT, 0).fill_null(""),
    )
    groups = sorts.with_row_index().group_by(Sort._fields, maintain_order=True).agg("index")
    found = zip(groups.drop("index").iter_rows(), groups["index"], strict=True)
    return {Sort(*sort): places.to_numpy() for sort, places in found}


def _all_finite(values: pl.Series) -> bool:
    return bool(np.isfinite(values.to_numpy()).all())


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
        self.mark, self.kind, self._name = options.decimal, options.units, name
        self.declared = Declared(options.na, options.decimal)
        # The first cell of each sort, and of each unit, as a message names it.
        self._first: dict[str, str] = {}
        self._units: dict[str, str] = {}
        self._suffixes: dict[str, str] = {}
        self._top = self._present = self._pointed = self._zeros = self._bad = 0
        self._united = self._bare_count = 0
        self._groupable, self._heading = True, False

    @property
    def takes_floats(self) -> bool:
        """Whether the spelling of further plain numbers can no longer matter."""
        plain = "" in self._units and "bare" in self._first
        return self.mark == "point" and plain and not self._options.na

    @property
    def is_open(self) -> bool:
        """Whether a later cell may yet decide what earlier ones mean."""
        return not self.mark or (bool(self._suffixes) and not self.kind)

    @property
    def unit(self) -> str | None:
        """What the numbers are in, if their cells have said so."""
        sign = next(filter(None, self._units), None)
        if self.kind == "written":
            return next((x.strip() for x in self._suffixes), sign)
        return units.BASES.get(self.kind or "", sign) if self._suffixes else sign

    def read(self, cells: pl.Series, rows: pl.Series) -> pl.Series:
        """Return floats, or text for `floats` if the values hang on what is still open."""
        self._top = self._top or rows[0]
        if cells.dtype == pl.Float64 and not self._options.na and _all_finite(cells):
            self._bare_count += len(cells)
            return cells
        if cells.dtype.is_numeric():
            # Stored numbers have no spelling, so --decimal does not apply.
            stored = cells if cells.dtype == pl.Float32 else cells.cast(pl.Float64)
            values = self._undeclared(stored).cast(pl.Float64)
            self._note("infinite", values.is_infinite(), cells, rows)
            return values.fill_nan(None)
        cells = cells.cast(pl.String)
        if self._options.na:
            cells = self.without_declared(cells)
        values = cells.cast(pl.Float64, strict=False)
        odd = ~values.is_finite().fill_null(False)
        plain = not odd.any() or is_missing(cells.filter(odd), ()).all()
        if not plain or odd.any():
            cells = cells.set(odd if plain else is_missing(cells, ()), None)
        text = cells if plain else _bare(cells)
        digits, unit = (text, None) if plain else units.split(text)
        self._note_units(cells, rows, plain=plain)
        self._note_suffixes(digits, unit, cells, rows)
        # A cell in several parts says nothing about the decimal mark.
        shown = digits if unit is None else digits.set(unit.eq_missing(units.PARTS), "0")
        # The first cells usually prove a decimal point, which spares the rest the patterns.
        for part in (slice(1000), slice(1000, None)):
            if not (plain and ("point" in self._first or self._options.decimal == "point")):
                self._examine(shown[part], cells[part], rows[part], plain=plain)
        if not plain or self.mark == "comma":
            values = self._parsed(digits, unit)
        self._note("infinite", values.is_infinite(), cells, rows)
        if self.is_open and (unit is not None or text.str.contains("[.,]").any()):
            return text
        return self._undeclared(values).fill_nan(None)

    def floats(self, text: pl.Series) -> pl.Series:
        """Finish what `read` returned."""
        if text.dtype != pl.String:
            return text
        return self._undeclared(self._parsed(*units.split(text)))

    def settle(self, notify: Notify) -> None:
        """Fix the decimal mark after the last chunk, or raise the fault that was found."""
        column, first, decimal = self._column, self._first, self._options.decimal
        if self.kind == "written" and "bare" in first and 0 < self._united < self._bare_count:
            # A few cells such as 12a among plain numbers are slips, and no unit.
            first.setdefault("bad", next(iter(self._suffixes.values())))
            self._bad += self._united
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
        mixed = [cell for unit, cell in self._units.items() if unit or "%" in self._units]
        if len(mixed) > 1:
            raise DataError(
                f"{column} mixes units: {mixed[0]}, but {mixed[1]}. Convert them to one."
            )
        if self._suffixes:
            self._settle_suffixes(notify)
        if "%" in self._units:
            notify(f"{column} is in percent: 5% was read as 5.")
        if "infinite" in first:
            raise DataError(f"{column}: {first['infinite']} is infinite. {_CORRECT}.")
        if not self.mark and self._groupable and self._zeros and self._pointed >= _MANY_POINTS:
            notify(column + POINT_GUESS)
        self.mark = self.mark or "point"

    def _settle_suffixes(self, notify: Notify) -> None:
        column, seen, told = self._column, self._suffixes, self._options.units
        # With nothing to say otherwise, 5 m is in metres and 5B in billions.
        usual = "written" if " m" in seen else "magnitude" if "B" in seen else None
        kind = self.kind = self.kind or usual
        if kind is None:
            raise DataError(
                f"{column} is ambiguous: {seen['m']} may be in minutes, millions or metres. "
                "Pass --units duration or --units magnitude, or --units written to keep the number."
            )
        first = next((x for x in seen if units.kind_of(x) == kind), next(iter(seen)))
        fits = (lambda x: x.strip() == first.strip()) if kind == "written" else None
        for suffix, cell in seen.items():
            if fits(suffix) if fits else kind in units.kinds_of(suffix):
                continue
            if told and not fits:
                raise DataError(f"{column}: {cell} does not fit --units {told}.")
            sizes = all("size" in units.kinds_of(x) for x in seen)
            raise DataError(
                f"{column} mixes units: {seen[first]}, but {cell}. "
                + ("Pass --units size if they are bytes." if sizes else "Convert them to one.")
            )
        unvouched = kind == "magnitude" and "B" in seen and not told and not any(self._units)
        if unvouched and (len(seen) == 1 or _OF_BYTES.search(self._name)):
            raise DataError(
                f"{column} is ambiguous: {seen['B']} may be in billions or bytes. "
                "Pass --units magnitude for billions, or --units size."
            )
        # One letter on every number may be a unit of its own, such as kelvins or tonnes.
        alone = [*seen] in (["K"], ["T"]) and not (told or any(self._units) or self._bare_count)
        if alone and re.search(_OF_PHYSICS[first], self._name):
            raise DataError(
                f"{column} is ambiguous: {seen[first]} may be in a unit. Pass --units written to "
                f"keep the number, or --units magnitude if {units.meaning(first)}."
            )
        if kind == "magnitude":
            powers = ", ".join(units.meaning(unit.strip()) for unit in seen)
            doubt = f" If {first} is a unit, pass --units written." * alone
            notify(f"{column} was read in plain numbers: {powers}.{doubt}")
        elif "bare" in self._first:
            what = {"duration": "durations", "size": "sizes"}.get(kind, "numbers with a unit")
            raise DataError(
                f"{column} holds {what}, such as {seen[first]}, but "
                f"{self._first['bare']} has no unit. {_CORRECT}."
            )
        else:
            notify(f"{column} {units.reading(kind, first)}.")

    def _parsed(self, text: pl.Series, unit: pl.Series | None) -> pl.Series:
        group, mark = (".", ",") if self.mark == "comma" else (",", ".")
        digits = text.str.replace_many({group: "", " ": "", "'": "", mark: "."})
        # `settle` reports whatever fails here.
        if unit is None:
            return digits.cast(pl.Float64, strict=False)
        digits = text.zip_with(unit.eq_missing(units.PARTS), digits)
        return units.converted(digits, unit, self.kind or "duration")

    def _undeclared(self, values: pl.Series) -> pl.Series:
        return values.set(self.declared.among(values), None) if self._options.na else values

    def without_declared(self, cells: pl.Series) -> pl.Series:
        """Empty what ``--na`` names, so that it is no evidence of how numbers are written."""
        spelled, text = is_missing(cells, self._options.na), trimmed(cells)
        self.declared.see(text.filter(spelled))
        # The value of 1.000 has to wait for the decimal mark.
        sure = text.set(text.str.contains(r"\.[0-9]{3}$").fill_null(False), None)
        return cells.set(spelled | self.declared.among(sure.cast(pl.Float64, strict=False)), None)

    def _note_suffixes(
        self, digits: pl.Series, unit: pl.Series | None, cells: pl.Series, rows: pl.Series
    ) -> None:
        if "bare" not in self._first:
            # Zero is the same in every unit.
            bare = digits.str.contains("[1-9]")
            self._note("bare", bare if unit is None else bare & unit.is_null(), cells, rows)
        united = 0 if unit is None else unit.count()
        self._united, self._bare_count = (
            self._united + united,
            self._bare_count + digits.count() - united,
        )
        if unit is None:
            return
        for suffix in unit.drop_nulls().unique(maintain_order=True):
            if suffix not in self._suffixes and len(self._suffixes) < _MOST_SUFFIXES:
                self._suffixes[suffix] = _first(unit == suffix, cells, rows)
                self.kind = self.kind or units.kind_of(suffix)
        if not self.kind and any(self._units):
            self.kind = "magnitude"

    def _examine(self, text: pl.Series, cells: pl.Series, rows: pl.Series, *, plain: bool) -> None:
        if not plain or text.str.contains(".", literal=True).any():
            point, comma = text.str.contains(_POINT), text.str.contains(_COMMA)
            if (bad := ~(point | comma)).any():
                bad &= ~text.str.contains(_INFINITE)
                self._heading |= bool(self._top) and rows[0] == self._top and bool(bad[0])
                self._bad += int(bad.sum())
                self._note("bad", bad, cells, rows)
            self._note("point", point & ~comma, cells, rows)
            self._note("comma", comma & ~point, cells, rows)
        self.mark = self.mark or next((m for m in ("point", "comma") if m in self._first), None)
        if not self.mark:
            self._note("any mark", text.str.contains("[.,]"), cells, rows)
            self._note("any comma", text.str.contains(",", literal=True), cells, rows)
            self._present += text.count()
            self._zeros += int((text == "0").sum())
            self._pointed += int(text.str.contains(".", literal=True).sum())
            self._groupable = self._groupable and text.str.contains(_GROUPABLE).all()

    def _note(self, sort: str, mask: pl.Series, cells: pl.Series, rows: pl.Series) -> None:
        if sort not in self._first and mask.any():
            self._first[sort] = _first(mask, cells, rows)

    def _note_units(self, cells: pl.Series, rows: pl.Series, *, plain: bool) -> None:
        # Zero is the same in every unit.
        if plain:
            if "" not in self._units and (shown := cells.str.contains("[1-9]")).any():
                self._units[""] = _first(shown, cells, rows)
            return
        signs = cells.str.extract(_UNIT, 0)
        signs = signs.set(signs.is_null() & cells.str.contains("[1-9]").fill_null(False), "")
        for sign in signs.drop_nulls().unique(maintain_order=True):
            self._units.setdefault(sign, _first(signs == sign, cells, rows))

    def _points_may_group(self) -> bool:
        """Tell whether 1.234 could well be a thousand and more.

        Semicolons suggest it. So does a mix of 987 and 1.234 with never a 1.23, because a program
        that writes decimals either pads all of them or none. Many write a bare 0 all the same.
        """
        if not self._pointed or not self._groupable:
            return False
        mixed = _MANY_POINTS <= self._pointed < self._present - self._zeros
        return mixed or self._options.separator == ";"


def _first(mask: pl.Series, cells: pl.Series, rows: pl.Series) -> str:
    index = mask.arg_true()[0]
    return quoted(str(cells[index])) + ("" if rows[index] is None else f" in row {rows[index]}")
