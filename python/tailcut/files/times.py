"""A column of values with the time of each, for the check that extremes do not cluster."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut.errors import DataError
from tailcut.files import covariate
from tailcut.files.dates import is_date, parse_dates, plain_dates
from tailcut.files.numbers import is_missing, is_number
from tailcut.files.stream import Stream
from tailcut.files.table import Table

# Past these, looking for dates that nobody asked for would be felt.
MOST_SPELLED_DATES, MOST_COLUMNS = 50_000, 200

Timed = tuple[str, NDArray[np.float64], NDArray[Any] | None]


def named(stream: Stream, column: str | None, time: str) -> Timed:
    """Return the name of the values, the values, and the times that ``--time`` names."""
    name, found = covariate.columns(stream.preview, column, time, by_row=False)
    assert found is not None
    values, others = stream.gathered(name, [found])
    times = covariate.read(others, found)
    if np.isnan(times).all():
        raise DataError(f"Column {found!r:.60} holds no values. Choose another for --time.")
    return name, values, times


def offered(stream: Stream, column: str | None) -> Timed:
    """Like `named`, with the file's only date column if it reads quickly and in one way only."""
    name = stream.preview.number_column(column)
    time = _sole_date_column(stream.preview, name)
    options = stream.preview.options
    values, parts, spelled = [], [], pl.Series(dtype=pl.String)
    for numbers, chunk in stream.numbers(name, [] if time is None else [time]):
        values.append(numbers)
        if time is None:
            continue
        cells = chunk.frame[time]
        if (dates := plain_dates(cells, options.na)) is None:
            dates = cells.cast(pl.String)
            known, spelled = len(spelled), pl.concat([spelled, dates]).unique(maintain_order=True)
            if len(spelled) > MOST_SPELLED_DATES or not _date_like(spelled[known:], options.na):
                time = None
        parts.append(dates)
    whole = np.concatenate(values)
    if time is None:
        return name, whole, None
    if len(spelled):
        try:
            rows = pl.zeros(len(spelled), pl.Int64, eager=True)
            meant = parse_dates(spelled, rows, options, lambda _: None)
        except DataError:
            return name, whole, None
        parts = [x.replace_strict(spelled, meant) if x.dtype == pl.String else x for x in parts]
    times = pl.concat(parts)
    return name, whole, times.to_numpy() if times.count() else None


def _date_like(cells: pl.Series, na: tuple[str, ...]) -> bool:
    return (is_date(cells) | is_number(cells) | is_missing(cells, na)).all()


def _sole_date_column(preview: Table, values: str) -> str | None:
    if preview.frame.width > MOST_COLUMNS:
        return None
    head = replace(preview, frame=preview.frame.head(1000))
    dated = [x for x in head.frame.columns if x != values and covariate.holds_dates(head, x)]
    return dated[0] if len(dated) == 1 else None
