"""A column of values with the time of each, by which the fits allow for clusters."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut._intake.labels import Numbered
from tailcut.errors import DataError
from tailcut.files import covariate
from tailcut.files.given import Given
from tailcut.files.settings import quoted
from tailcut.files.stream import Stream, only
from tailcut.files.table import Table, joined
from tailcut.files.values.dates import is_stamp, parse_dates, plain_dates
from tailcut.files.values.numbers import is_missing, is_number

# Past this, reading for dates that nobody asked for would be felt.
MOST_SPELLED_DATES = 50_000


class Timed(NamedTuple):
    """Values, with the time and the label of each where the file has them."""

    values: NDArray[np.float64]
    times: NDArray[Any] | None
    labels: Numbered | None


class Beside(NamedTuple):
    """Covariates to read as well, and what takes each chunk of them with its values."""

    given: Given
    take: Callable[[NDArray[np.float64], pl.DataFrame], None]


def named(
    stream: Stream,
    name: str,
    time: Sequence[str] | None,
    by: str | None,
    *,
    whole: bool = False,
    dated: bool = False,
    covariates: Beside | None = None,
) -> tuple[Timed, Table]:
    """Read the times that some columns must hold. With `whole`, the table has every cell."""
    chunks: list[Table] = []
    beside = None if whole else time or []
    values, labels = _read(stream, name, by, beside, chunks.append, covariates)
    table = joined(chunks) if whole or time else stream.preview
    times = covariate.read(table, time, dated=dated) if time else None
    if time and times is not None and np.isnan(times).all():
        raise DataError(f"Column {time[0]!r:.60} holds no values. Choose another for --time.")
    return Timed(values, times, labels), table


def offered(stream: Stream, name: str, by: str | None, covariates: Beside | None = None) -> Timed:
    """Read the file's only date column too, if it reads quickly and in one way only."""
    wide = stream.preview.frame.width > covariate.MOST_COLUMNS
    dated = [] if wide else covariate.date_columns(stream.preview, [name, by])
    if len(dated) != 1:
        values, labels = _read(stream, name, by, [], lambda _: None, covariates)
        return Timed(values, None, labels)
    offer = _Offer(stream.preview, dated[0])
    values, labels = _read(stream, name, by, dated, offer.add, covariates)
    return Timed(values, offer.dates(), labels)


def _read(
    stream: Stream,
    name: str,
    by: str | None,
    beside: Collection[str] | None,
    each: Callable[[Table], None],
    covariates: Beside | None,
) -> tuple[NDArray[np.float64], Numbered | None]:
    if by is not None:
        return stream.labelled(name, by, beside, each)
    parts = []
    if covariates is not None:
        names = covariates.given.columns
        chunks = stream.numbers(name, [*(beside or ()), *names], given=names)
        for values, chunk, frame in covariates.given.beside(chunks):
            parts.append(values)
            covariates.take(values, frame)
            each(only(chunk, beside or ()))
        return np.concatenate(parts), None
    for values, chunk in stream.numbers(name, beside):
        parts.append(values)
        each(chunk)
    return np.concatenate(parts), None


class _Offer:
    """Dates that nobody asked for, and that are given up at the first difficulty."""

    def __init__(self, preview: Table, name: str) -> None:
        self._preview, self._name, self._given_up = preview, name, False
        self._parts: list[pl.Series] = []
        self._spelled = pl.Series(dtype=pl.String)

    def add(self, chunk: Table) -> None:
        if self._given_up:
            return
        cells, na = chunk.frame[self._name], self._preview.options.na
        if (dates := plain_dates(cells, self._preview.options)) is None:
            dates, known = cells.cast(pl.String), len(self._spelled)
            self._spelled = pl.concat([self._spelled, dates]).unique(maintain_order=True)
            new = self._spelled[known:]
            self._given_up = len(self._spelled) > MOST_SPELLED_DATES or not _date_like(new, na)
        self._parts.append(dates)

    def dates(self) -> NDArray[Any] | None:
        parts, spelled = self._parts, self._spelled
        if len(spelled) and not self._given_up:
            try:
                rows = pl.zeros(len(spelled), pl.Int64, eager=True)
                meant = pl.Series(parse_dates(spelled, rows, self._preview.options, lambda _: None))
            except DataError:
                self._given_up = True
            else:
                parts = [
                    x.replace_strict(spelled, meant) if x.dtype == pl.String else x for x in parts
                ]
        if self._given_up:
            self._preview.notify(
                f"The dates in column {quoted(self._name)} were passed over, so the intervals do "
                "not allow for clusters in time. Name it with --time to use it, or to see why not."
            )
            return None
        times = pl.concat(parts)
        return times.to_numpy() if times.count() else None


def _date_like(cells: pl.Series, na: tuple[str, ...]) -> bool:
    return (is_stamp(cells) | is_number(cells) | is_missing(cells, na)).all()
