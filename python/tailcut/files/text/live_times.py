"""The times of a live input: which column has them, how it writes them, and their local clock."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut._intake.times.moments import places_of
from tailcut._intake.times.stamps import TimeFormat
from tailcut.errors import DataError
from tailcut.files import covariate
from tailcut.files.settings import Notify, quoted
from tailcut.files.table import Table
from tailcut.files.values import dates


def sought(table: Table, values: str | None, by: str | None) -> str:
    """Return the only column of times."""
    if len(found := covariate.sought(table, values, by)) != 1:
        raise DataError(
            "A --cycle that is a duration needs one column of times. Name it with --time, or give "
            "the cycle as a count of values, such as --cycle 288."
        )
    return found[0]


def for_axis(
    table: Table, values: str, by: str | None, notify: Notify
) -> tuple[str, TimeFormat] | None:
    """Return the only column of times with its format, if any. A plot can do without them."""
    try:
        if len(found := covariate.sought(table, values, by)) == 1:
            return found[0], settled(table, found[0], None, notify)
    except DataError as error:
        notify(f"The plot counts lines instead of times. {error}")
    return None


def settled(table: Table, name: str, earlier: TimeFormat | None, notify: Notify) -> TimeFormat:
    """Return the format of the first rows, or the `earlier` one if no option contradicts it."""
    options = table.options
    if earlier is not None:
        for flag, was, now in (
            ("--time-format", earlier.kind, options.time_format),
            ("--date-order", earlier.order, options.date_order),
        ):
            if now not in (None, was):
                how = f"without {flag}" if was == "text" else f"with {flag} {was}"
                raise DataError(
                    f"The state was learnt {how}, not with {flag} {now}. Leave out {flag}, or "
                    "name a new state file."
                )
        return earlier
    cells = _cells(table, name)
    form = dates.settled(cells, table.rows, options, notify)
    if np.isnat(form.read(cells).local).all():
        example = "".join(f", but {quoted(x)}" for x in cells.drop_nulls().head(1))
        raise DataError(
            f"The first rows have no time in column {quoted(name)}{example}. Choose another with "
            "--time, or describe it with --time-format, such as s for seconds."
        )
    return replace(form, order=str(options.date_order or form.order))


def clock(table: Table, name: str, form: TimeFormat) -> NDArray[np.float64]:
    """Return microseconds on the local clock, with NaN where a time is missing or bad."""
    return np.ascontiguousarray(places_of(form.read(_cells(table, name)).local), float)


def _cells(table: Table, name: str) -> pl.Series:
    absent = pl.Series(name, dtype=pl.String).extend_constant(None, table.frame.height)
    return dates.cleaned(table.frame.get_column(name, default=absent), table.options.na)
