"""What one covariate's column holds, and its reading as numbers, text or days."""

import contextlib
import datetime as dt
import decimal
import numbers
import re
import zoneinfo
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

import numpy as np
import polars as pl

from tailcut._intake.arrays import Floats, as_array, floats, is_a, is_missing
from tailcut._intake.covariates.frames import is_single
from tailcut._intake.indexes import is_moment
from tailcut._intake.labels import numbered_column
from tailcut._intake.times.durations import DAY
from tailcut._intake.times.moments import numbers_or_dates, places_of, refusal
from tailcut._intake.times.stamps import TimeError, TimeFormat
from tailcut.errors import DataError

Content: TypeAlias = Literal[
    "numbers", "durations", "booleans", "dates", "times of day", "text", "labels", "nothing"
]

_BY_KIND: dict[str, Content] = {
    "f": "numbers",
    "i": "numbers",
    "u": "numbers",
    "b": "booleans",
    "m": "durations",
    "M": "dates",
}
_BY_TYPE: list[tuple[Any, Content]] = [
    (bool | np.bool_, "booleans"),
    (dt.timedelta | np.timedelta64, "durations"),
    (numbers.Complex | decimal.Decimal, "numbers"),
    (dt.time, "times of day"),
    (str, "text"),
]
# A year of four digits beside another field, or 31/12/24. A version such as 1.2.10 is no date.
_DATED = (
    r"^(?:1[6-9]|2[0-2])\d\d(?:[-/]\d|\.\d\d?\.\d|\d{4}T)|^\d\d?/\d\d?/\d\d\b"
    r"|(?:\d[-/.]\d\d?[-/.]|[A-Za-z]{3}.*[ /-])(?:1[6-9]|2[0-2])\d\d\b"
)
_OFFSET = re.compile(r":\d\d(?:[.,]\d+)? ?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)$")
_SAMPLE, _MOST = 200, 0.9


@contextlib.contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(f"in the covariate {name!r:.40}, {error}") from None


def tidied(cells: Any) -> Any:
    """A Polars series, a pandas one or an array, in one dimension. Typed data is not copied."""
    if is_single(cells):
        cells = np.asarray(cells).reshape(1) if hasattr(cells, "reshape") else [cells]
    if is_a(cells, "pandas", "Series", "Index") and getattr(cells.dtype, "storage", 0) == "pyarrow":
        cells = cells.array.__arrow_array__()
    if is_a(cells, "pyarrow", "Array", "ChunkedArray"):
        # Polars would unpack a dictionary of numbers into amounts.
        is_coded, cells = hasattr(cells.type, "index_type"), pl.Series(cells)
        if is_coded and cells.dtype.is_numeric():
            cells = cells.cast(pl.String).cast(pl.Categorical)
    if isinstance(cells, pl.Series):
        return cells
    if is_a(cells, "pandas", "Series", "Index", "Categorical") and cells.dtype != object:
        return cells
    array = np.fromiter(cells, object) if isinstance(cells, list | tuple) else as_array(cells)
    if sum(length != 1 for length in array.shape) > 1:
        raise DataError(f"expected one column, not the shape {array.shape}")
    array = array.reshape(-1)
    if array.dtype == object and {*map(type, array)} in ({float}, {int}, {int, float}):
        return np.array(array.tolist())
    return array


def _first(cells: Any) -> Any:
    if isinstance(cells, pl.Series):
        return cells[int(cells.is_not_null().arg_max() or 0)] if len(cells) else None
    return next((cell for cell in cells if not is_missing(cell)), None)


def content(cells: Any) -> Content:
    """Of a `tidied` column."""
    kind = cells.dtype
    if kind.__class__.__name__ in ("CategoricalDtype", "Categorical", "Enum"):
        return "labels"
    if known := _BY_KIND.get(getattr(kind, "kind", "")):
        return known
    if isinstance(cells, pl.Series) and kind.is_numeric():
        return "numbers"
    if (first := _first(cells)) is None:
        return "nothing"
    if is_moment(first):
        return "dates"
    return next((found for of, found in _BY_TYPE if isinstance(first, of)), "labels")


def as_numbers(cells: Any, holds: Content) -> Floats:
    """Durations and times of day are in seconds."""
    if holds == "nothing":
        return np.full(len(cells), np.nan)
    if holds in ("booleans", "times of day"):
        distinct, codes = numbered_column(cells, sort=False)
        return floats(np.fromiter(map(_as_number, distinct), object)).take(codes)
    if isinstance(cells, pl.Series) and cells.dtype.is_decimal():
        cells = cells.cast(pl.Float64)
    return floats(cells)


def _as_number(cell: Any) -> Any:
    if isinstance(cell, dt.time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    return int(cell) if isinstance(cell, bool) else cell


def as_text(cells: Any) -> pl.Series | None:
    """The column in Polars, if every cell is text or missing."""
    if isinstance(cells, pl.Series):
        is_text = cells.dtype in (pl.String, pl.Categorical, pl.Enum)
        return cells.cast(pl.String) if is_text else None
    if not isinstance(_first(cells), str):
        return None
    items = cells.tolist()
    if not {*map(type, items)} <= {str, type(None)}:
        items = [None if is_missing(item) else item for item in items]
        if not all(isinstance(item, str | None) for item in items):
            return None
    try:
        return pl.Series(items, dtype=pl.String)
    except (TypeError, UnicodeError):
        return None


def _trimmed(text: pl.Series) -> pl.Series:
    text = text.alias("").str.strip_chars()
    return text.set(text.is_in(["", "NaT"]).fill_null(False), None)


def spells_dates(cells: Any) -> bool:
    """Whether a column of text is one of dates, and not of labels."""
    if (text := as_text(cells)) is None:
        return False
    text = text.drop_nulls()
    sample = _trimmed(text.gather_every(len(text) // _SAMPLE + 1)).drop_nulls()
    if sample.str.contains(_DATED).sum() <= _MOST * len(sample):
        return False
    read = (TimeFormat(order=order).read(sample).local for order in ("dmy", "mdy"))
    return any((~np.isnat(dates)).mean() > _MOST for dates in read)


def _zone(cells: Any) -> Any:
    """The zone of a column's dates, or None if they have none."""
    first = _first(cells)
    if isinstance(first, str):
        return "offset" if _OFFSET.search(first.strip()) else None
    return getattr(first, "tzinfo", None)


def zone_name(cells: Any) -> str | None:
    """The IANA name of that zone, if it has one."""
    if (zone := _zone(cells)) is None:
        return None
    return str(zone) if is_zone(str(zone)) else None


def is_zone(name: str) -> bool:
    try:
        zoneinfo.ZoneInfo(name)
        pl.Series([0], dtype=pl.Datetime("us")).dt.replace_time_zone(name)
    except (KeyError, OSError, ValueError, pl.exceptions.PolarsError):
        return False
    return True


def as_days(
    cells: Any, zone: str | None = None, form: TimeFormat | None = None
) -> tuple[Floats, TimeFormat | None]:
    """Days since 1970 by the local clock, and the format if the dates were text.

    Dates that have a zone of their own go by the clock of ``zone``, if that is given.
    """
    moved = zone is not None and (own := _zone(cells)) is not None and str(own) != zone
    if (text := as_text(cells)) is None:
        dates, form = numbers_or_dates(cells, "it", local=not moved), None
    else:
        text = _trimmed(text)
        try:
            form = form or TimeFormat.settle(text)
            if form.kind != "text":
                raise TimeError("bad", int(text.is_not_null().arg_max() or 0))
            dates = form.read_all(text)[0 if moved else 1]
        except TimeError as error:
            raise DataError(refusal(text[error.index], error.fault)) from None
    if moved:
        instants = pl.Series(dates).dt.replace_time_zone("UTC")
        dates = instants.dt.convert_time_zone(str(zone)).dt.replace_time_zone(None).to_numpy()
    return places_of(dates) / DAY, form
