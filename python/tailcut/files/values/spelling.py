"""The numbers of a column that has no end.

`NumberFormat` is the only judge. A cell is read if a file that held it, below an example of each
unit so far, would be read, and would leave those examples their values. So a cell's fate hangs only
on the cells above it, and on the opening ones.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut.errors import DataError
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.values import units
from tailcut.files.values.numbers import POINT_GUESS, NumberFormat, Sort, is_missing, sorts_of

_HOLDS = {None: "plain numbers", "s": "durations", "B": "sizes", "%": "percentages"}
_MOST_VERDICTS = 10_000


@dataclass
class Spelling:
    """What a column has settled: its decimal mark, any ``--units``, and a cell in each unit."""

    decimal: str | None = None
    units: str | None = None
    examples: list[str] = field(default_factory=list)


class _Reading(NamedTuple):
    values: list[float]
    written: NumberFormat
    notes: list[str]


class Speller:
    """Reads batches of cells, and keeps `spelling` up to date. Its options overrule that."""

    def __init__(self, name: str, spelling: Spelling, options: ReadOptions, notify: Notify) -> None:
        self._name, self._spelling, self._options, self._notify = name, spelling, options, notify
        self._verdicts: dict[Sort, tuple[str, str]] = {}
        self._known = self._as_file(spelling.examples)
        spelling.decimal = options.decimal or spelling.decimal
        earlier, spelling.units = spelling.units, options.units or spelling.units
        # Plain numbers were not learnt in seconds or bytes, although a file of them would pass.
        base = units.BASES.get(options.units or "")
        if spelling.units != earlier and not self._beside([f"1{base}"] if base else []):
            raise DataError(
                f"The state was learnt from {self._holds()}, which --units {options.units} "
                "contradicts. Leave it out, or name a new state file."
            )

    def open(self, cells: pl.Series) -> None:
        """Let the commonest of the opening cells go first, so that a stray one settles nothing."""
        known, cells = self._spelling, self._declared(cells)
        cells = cells.filter(~is_missing(cells, ()))
        found = sorted(sorts_of(cells).items(), key=lambda x: -len(x[1]))
        known.decimal = known.decimal or next((x.mark for x, _ in found if x.mark), None)
        is_new = not known.examples
        for sort, places in found:
            self._judge(sort, cells[int(places[0])], may_revise=is_new)

    def read(self, cells: pl.Series) -> tuple[NDArray[np.float64], dict[int, str]]:
        """Return floats with NaN for the missing and the unreadable, and why each of those is."""
        given, known, cells = cells, self._spelling, self._declared(cells)
        values = cells.cast(pl.Float64, strict=False)
        odd = ~values.is_finite().fill_null(False)
        if "1" not in known.examples:
            odd |= True
        elif known.decimal != "point":
            odd |= cells.str.contains(".", literal=True).fill_null(False)
        places, faults = odd.arg_true(), {}
        if len(places):
            values = values.set(odd, None)
            places = places.filter(~is_missing(cells.gather(places), ()))
        if len(places):
            refused = self._refused(cells.gather(places))
            faults = {places[at]: why for at, why in refused.items()}
            if len(good := places.gather(np.delete(np.arange(len(places)), list(refused)))):
                mark, kind = known.decimal or "point", self._known.written.kind
                written = NumberFormat(self._name, replace(self._options, decimal=mark, units=kind))
                found = written.floats(written.read(cells.gather(good), good))
                values = values.scatter(good, found)
        floats = values.to_numpy(writable=True)
        for at in np.flatnonzero(np.isinf(floats)).tolist():
            floats[at], faults[at] = np.nan, f"{quoted(given[at])} is infinite"
        return floats, faults

    def _declared(self, cells: pl.Series) -> pl.Series:
        if not self._options.na:
            return cells
        return NumberFormat(self._name, self._options).without_declared(cells)

    def _refused(self, cells: pl.Series) -> dict[int, str]:
        """Judge each sort where it first comes, and again below a cell that has settled more."""
        waiting, faults = sorts_of(cells), dict[int, str]()
        while waiting:
            refused, end = [], len(cells)
            for sort, places in sorted(waiting.items(), key=lambda x: x[1][0]):
                before = self._known
                example, why = self._verdicts.get(sort) or self._judge(sort, cells[int(places[0])])
                refused += [(places, example, why)] * bool(why)
                if self._known is not before:
                    end = places[0]
                    break
            for places, example, why in refused:
                above = places[places < end]
                for at, cell in zip(above.tolist(), cells.gather(above), strict=True):
                    faults[at] = why.replace(example, quoted(cell), 1)
            waiting = {sort: x[x > end] for sort, x in waiting.items() if x[-1] > end}
        return faults

    def _judge(self, sort: Sort, cell: str, *, may_revise: bool = False) -> tuple[str, str]:
        """Return the cell as a message quotes it, and why it is refused, or else learn from it."""
        known, now = self._spelling, self._beside([cell], may_revise=may_revise)
        if now is None:
            why = f"{quoted(cell)} does not go with the column's {self._holds()}"
            try:
                self._as_file([cell])
            except DataError as error:
                why = str(error).rstrip(".")
        else:
            why, notes = "", [x for x in now.notes if x not in self._known.notes]
            decides = sort.has_mark and not known.decimal
            # JSON has no separator, and its numbers have no thousands.
            if decides and not sort.mark and self._options.separator:
                notes.append(f"Column {quoted(self._name)}{POINT_GUESS}")
            if decides or (sort.example and sort.example not in known.examples):
                known.decimal = now.written.mark if decides else known.decimal
                known.examples += {sort.example} - {"", *known.examples}
                self._known = self._as_file(known.examples)
                self._verdicts.clear()
            for note in notes:
                self._notify(note)
        if len(self._verdicts) >= _MOST_VERDICTS:
            self._verdicts.clear()
        self._verdicts[sort] = quoted(cell), why
        return self._verdicts[sort]

    def _beside(self, cells: list[str], *, may_revise: bool = False) -> _Reading | None:
        """Read cells below the examples, if they go with them."""
        examples = self._spelling.examples
        try:
            now = self._as_file(examples + cells)
        except DataError:
            return None
        return now if may_revise or now.values[: len(examples)] == self._known.values else None

    def _as_file(self, cells: list[str]) -> _Reading:
        known, notes = self._spelling, list[str]()
        how = replace(self._options, decimal=known.decimal, units=known.units, na=())
        written = NumberFormat(self._name, how)
        if not cells:
            return _Reading([], written, notes)
        values = written.read(pl.Series(cells), pl.Series([None] * len(cells)))
        written.settle(notes.append)
        return _Reading(written.floats(values).to_list(), written, notes)

    def _holds(self) -> str:
        unit = self._known.written.unit
        return _HOLDS.get(unit, f"numbers in {unit}")
