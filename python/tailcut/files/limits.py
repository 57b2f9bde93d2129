"""The columns of each value's limit and deductible, and of whether it was cut off."""

from dataclasses import replace

import numpy as np
import polars as pl

from tailcut._intake.arrays import Floats
from tailcut.errors import DataError
from tailcut.files.given import reads_in_units
from tailcut.files.settings import quoted
from tailcut.files.table import Table
from tailcut.files.values.codes import Suspected
from tailcut.files.values.numbers import NumberFormat, is_missing, trimmed

_FLAGS = dict.fromkeys(("1", "true", "t", "yes", "y"), 1.0)
_FLAGS |= dict.fromkeys(("0", "false", "f", "no", "n"), 0.0)


def amounts(table: Table, name: str, what: str, unit: str | None) -> Floats:
    """Return a limit or a deductible for each row, or NaN. `unit` is that of the values."""
    options = table.options
    if options.units and not reads_in_units(table, name):
        options = replace(options, units=None)
    written, suspected = NumberFormat(name, options), Suspected(name, options)
    cells = written.read(table.frame[name], table.rows)
    written.settle(table.notify)
    found: Floats = written.floats(cells).to_numpy()
    suspected.add(found)
    suspected.report(table.notify)
    column = f"Column {quoted(name)}"
    if unit and written.unit and written.unit != unit:
        raise DataError(
            f"{column} is in {written.unit}, but the values are in {unit}. Convert them to one."
        )
    if unit and not written.unit:
        table.notify(f"{column} has no unit, and was taken to be in {unit}, as the values are.")
    elif written.unit and not unit:
        table.notify(f"{column} was read in {written.unit}, and the values taken to be so too.")
    if count := int(np.isnan(found).sum()):
        table.notify(
            f"{column} has no value in {count:,} of {len(found):,} rows, which means no {what}."
        )
    return found


def flags(table: Table, name: str) -> Floats:
    """Return 1 for yes, 0 for no, and NaN for a missing cell."""
    cells = trimmed(table.frame[name])
    words = cells.str.to_lowercase().str.replace(r"^([01])[.,]0*$", "${1}")
    found = words.replace_strict(_FLAGS, default=None, return_dtype=pl.Float64)
    if len(bad := (found.is_null() & ~is_missing(cells, table.options.na)).arg_true()):
        raise DataError(
            f"Column {quoted(name)}: {quoted(cells[bad[0]])} in row {table.rows[bad[0]]} does not "
            "say whether the value is censored. Write 1 or 0, true or false, or yes or no."
        )
    return found.to_numpy()
