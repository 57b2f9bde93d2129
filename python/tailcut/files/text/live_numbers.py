"""Numbers of a column that has no end: a cell that `NumberFormat` would stop at is set aside."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut.errors import DataError
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.values import units
from tailcut.files.values.numbers import OF_BYTES, NumberFormat, is_missing, spellings

MEASURES = ("plain numbers", "durations", "percentages")
_PLAIN, _DURATIONS, _PERCENTAGES = MEASURES
_KINDS = {"duration": _DURATIONS, "magnitude": _PLAIN}


@dataclass
class Spelling:
    """How a column writes its numbers. Each part is None until cells show it, and then stays.

    `measure` is one of `MEASURES`, and `units` says what ``5m`` means.
    """

    decimal: str | None = None
    measure: str | None = None
    currency: str | None = None
    units: str | None = None


class LiveNumbers:
    """Reads batches of cells, and keeps `spelling` up to date. Its options overrule that."""

    def __init__(self, name: str, spelling: Spelling, options: ReadOptions, notify: Notify) -> None:
        if options.units and spelling.measure not in (None, _KINDS[options.units]):
            raise DataError(
                f"The state was learnt from {spelling.measure}, which --units {options.units} "
                "contradicts. Leave it out, or name a new state file."
            )
        spelling.decimal = options.decimal or spelling.decimal
        spelling.units = options.units or spelling.units
        self._name, self.spelling, self._options, self._notify = name, spelling, options, notify

    def read(self, cells: pl.Series) -> tuple[NDArray[np.float64], dict[int, str]]:
        """Return floats with NaN for the missing and the unreadable, and why each of those is."""
        given, known = cells, self.spelling
        if self._options.na:
            cells = self._format().without_declared(cells)
        values = cells.cast(pl.Float64, strict=False)
        odd = ~values.is_finite().fill_null(False)
        if known.measure != _PLAIN:
            odd |= True
        elif known.decimal != "point":
            odd |= cells.str.contains(".", literal=True).fill_null(False)
        places, faults = odd.arg_true(), {}
        if len(places):
            values = values.set(odd, None)
            places = places.filter(~is_missing(cells.gather(places), ()))
        if len(places):
            causes = self._causes(cells.gather(places))
            bad = causes.is_not_null()
            faults = dict(zip(places.filter(bad), causes.filter(bad), strict=True))
            if len(good := places.filter(~bad)):
                written = self._format()
                values = values.scatter(
                    good, written.floats(written.read(cells.gather(good), good))
                )
        floats = values.to_numpy(writable=True)
        for at in np.flatnonzero(np.isinf(floats)).tolist():
            floats[at], faults[at] = np.nan, "is infinite"
        return floats, {at: f"{quoted(given[at])} {cause}" for at, cause in faults.items()}

    def _format(self) -> NumberFormat:
        known = self.spelling
        how = replace(self._options, decimal=known.decimal or "point", units=known.units)
        return NumberFormat(self._name, how)

    def _causes(self, cells: pl.Series) -> pl.Series:
        """Why each cell cannot be read, or null. Cells that are written alike are judged once."""
        digits, unit = pl.col("digits"), pl.col("unit")
        sorts = spellings(cells).select(
            "point",
            "comma",
            "infinite",
            "unit",
            "sign",
            has_point=digits.str.contains(".", literal=True),
            has_comma=digits.str.contains(",", literal=True),
            zero=~digits.str.contains("[1-9]") & (unit == ""),
        )
        counted = sorts.group_by(sorts.columns, maintain_order=True).len()
        usual = counted.sort("len", descending=True, maintain_order=True).drop("len")
        found = [_Sort(*row) for row in usual.iter_rows()]
        self._learn([sort for sort in found if sort.point or sort.comma], counted)
        causes = usual.with_columns(cause=pl.Series(list(map(self._cause, found)), dtype=pl.String))
        return sorts.join(causes, sorts.columns, "left", maintain_order="left")["cause"]

    def _learn(self, sorts: list["_Sort"], counted: pl.DataFrame) -> None:
        """Settle what is open by the commonest cells that show it."""
        known, column = self.spelling, f"Column {quoted(self._name)}"
        for sort in sorts:
            if not known.decimal and sort.point != sort.comma:
                known.decimal = "point" if sort.point else "comma"
            known.currency = known.currency or sort.currency
            if not known.measure and (measure := sort.measure(known.units)):
                if measure != _KINDS.get(self._options.units or "", measure):
                    continue
                known.measure = measure
                if measure == _DURATIONS:
                    known.units = "duration"
                    self._notify(f"{column} holds durations, which are read in seconds.")
                elif measure == _PERCENTAGES:
                    self._notify(f"{column} is in percent: 5% is read as 5.")
        for sort in sorts:
            shown = sort.currency or (sort.unit not in ("m", "B") and sort.measure(None) == _PLAIN)
            if sort.unit and shown and not known.units and known.measure == _PLAIN:
                known.units = "magnitude"
                self._notify(f"{column} is read in plain numbers: {units.meaning('K')}.")
        if known.decimal or self._options.separator == ";":
            return
        # As in a file, many like 1.234 among whole numbers may well be thousands.
        pointed = counted.filter("point", "has_point")["len"].sum()
        if pointed and not 30 <= pointed < counted.filter("point")["len"].sum():
            known.decimal = "point"
            self._notify(
                f"{column}: the point in a number such as 1.234 is read as a decimal mark. "
                "If it separates thousands, pass --decimal comma."
            )

    def _cause(self, sort: "_Sort") -> str | None:
        known = self.spelling
        if not (sort.point or sort.comma):
            return "is infinite" if sort.infinite else "is not a number"
        if not known.decimal and (sort.has_point or sort.has_comma):
            return "may have a decimal mark or a thousands separator. Pass --decimal"
        if known.decimal and not (sort.point if known.decimal == "point" else sort.comma):
            return f"does not have the column's decimal {known.decimal}. --decimal overrides that"
        if sort.unit == "m" and not known.units:
            return "may be in minutes, millions or metres. Pass --units"
        vouched = self._options.units or known.currency
        if sort.unit == "B" and not vouched and (not known.units or OF_BYTES.search(self._name)):
            return "may be in billions or bytes. Pass --units magnitude for billions"
        if sort.measure(known.units) not in (None, known.measure):
            usual = known.measure or _KINDS[known.units or ""]
            return f"does not go with the column's {usual}"
        if sort.currency not in (None, known.currency):
            return f"is not in the column's currency, {known.currency}"
        return None


@dataclass(frozen=True)
class _Sort:
    """What cells that are written alike share."""

    point: bool
    comma: bool
    infinite: bool
    unit: str
    sign: str
    has_point: bool
    has_comma: bool
    zero: bool

    @property
    def currency(self) -> str | None:
        return None if self.sign in ("", "%") else self.sign

    def measure(self, meaning_of_m: str | None) -> str | None:
        """One of `MEASURES`, or None if it could be any."""
        if self.sign:
            return _PERCENTAGES if self.sign == "%" else _PLAIN
        if not self.unit:
            return None if self.zero else _PLAIN
        return _KINDS.get(units.kind_of(self.unit) or meaning_of_m or "")
