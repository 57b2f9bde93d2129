"""The covariates beside a column of values: what each holds, and their cells chunk by chunk.

A fit and a later score take this one way, so a cell means the same to both.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Protocol

import numpy as np
import polars as pl

from tailcut._intake.arrays import Floats
from tailcut._intake.covariates.cells import has_offset
from tailcut._intake.times import spellings
from tailcut._intake.times.durations import DAY
from tailcut._intake.times.stamps import TimeFormat
from tailcut.errors import DataError
from tailcut.files import covariate
from tailcut.files.settings import quoted
from tailcut.files.spool import open_spool
from tailcut.files.table import Table
from tailcut.files.values import choosing, dates, units
from tailcut.files.values.codes import Suspected
from tailcut.files.values.numbers import NumberFormat, trimmed
from tailcut.files.values.remarks import Gaps

# The days of five centuries, which are enough to settle how any others are written.
_MOST_DAYS = 200_000


def kind_of(table: Table, name: str, times: Collection[str] = ()) -> str:
    """Say whether a column holds a "number", a "label", a "date" or the "clock" of a day."""
    if covariate.is_dated(table, name, named=name in times):
        return "date"
    if table.kind(name) == "number":
        return "number"
    cells = table.sample(name)
    if cells.is_empty():
        return "label"
    if choosing.is_time_of_day(name, cells):
        return "clock"
    # A few such as 3G and 4G are labels.
    return "number" if choosing.is_readable(cells) and choosing.varies(cells) else "label"


def by_name(table: Table, wanted: str) -> str:
    """Return the column of a model's covariate, whose name is never a position."""
    try:
        name = table.find(wanted)
        if not wanted.isdecimal() or wanted == name.strip():
            return name
        fault = f"There is no column {quoted(wanted)}."
    except DataError as error:
        fault = str(error)
    raise DataError(f"The model needs the covariate {quoted(wanted)}. {fault}")


class _Column(Protocol):
    """Reads one column. What `read` gives waits for `settle` while `is_open`."""

    @property
    def is_open(self) -> bool: ...
    def read(self, chunk: Table) -> pl.Series: ...
    def finished(self, cells: pl.Series, rows: pl.Series) -> pl.Series: ...
    def settle(self) -> None: ...


class _Labels:
    is_open = False

    def __init__(self, preview: Table, name: str) -> None:
        self._name, self._na = name, ["", *(x.strip().lower() for x in preview.options.na)]

    def read(self, chunk: Table) -> pl.Series:
        labels, codes = chunk.coded_labels(self._name)
        return labels.set(labels.str.to_lowercase().is_in(self._na), None).gather(codes)

    def finished(self, cells: pl.Series, rows: pl.Series) -> pl.Series:
        return cells

    def settle(self) -> None:
        pass


class _Numbers:
    def __init__(self, preview: Table, name: str, remedy: str) -> None:
        self._preview, self._name, self._remedy = preview, name, remedy
        options = preview.options
        # --units may be meant for another column.
        if options.units and not reads_in_units(preview, name):
            options = replace(options, units=None)
        self.written, self.suspected = NumberFormat(name, options), Suspected(name, options)
        self._has_text = False

    @property
    def is_open(self) -> bool:
        return self._has_text and self.written.is_open

    def read(self, chunk: Table) -> pl.Series:
        values = self.written.read(chunk.frame[self._name], chunk.rows)
        self._has_text |= values.dtype == pl.String
        return values

    def finished(self, cells: pl.Series, rows: pl.Series) -> pl.Series:
        values = self.written.floats(cells)
        # An infinite value is a fault that `settle` raises, with its row.
        values = values.set(values.is_infinite().fill_null(False), None)
        self.suspected.add(values.to_numpy())
        return values

    def settle(self) -> None:
        try:
            self.written.settle(self._preview.notify)
        except DataError as error:
            raise DataError(f"{error} {self._remedy}") from None


def reads_in_units(preview: Table, name: str) -> bool:
    """Say whether a column can be read with ``--units``, which may be meant for another."""
    written = NumberFormat(name, preview.options)
    written.read(preview.frame[name], preview.rows)
    try:
        written.settle(lambda _: None)
    except DataError:
        return False
    return True


class _Clock:
    """Times of day."""

    is_open = False

    def __init__(self, preview: Table, name: str) -> None:
        self._name, self._na = name, preview.options.na

    def read(self, chunk: Table) -> pl.Series:
        return dates.cleaned(chunk.frame[self._name].cast(pl.String), self._na)

    def finished(self, cells: pl.Series, rows: pl.Series) -> pl.Series:
        since = spellings.once_each(spellings.clocks, " " + cells.str.to_lowercase())[0]
        clock = pl.Series(since % DAY * 1000, nan_to_null=True).cast(pl.Int64).cast(pl.Time)
        if len(bad := (clock.is_null() & cells.is_not_null()).arg_true()):
            raise DataError(
                f"Column {quoted(self._name)}: {quoted(cells[bad[0]])} in row {rows[bad[0]]} is "
                "not a time of day. Correct it, or pass --na with that text to count it as missing."
            )
        return clock

    def settle(self) -> None:
        pass


class _Dates:
    """Dates by their own clock. Any but ISO 8601 wait until all the days have shown their order.

    For a model that has a zone, dates that say what instant they are keep that instead.
    """

    def __init__(self, preview: Table, name: str, *, zoned: bool) -> None:
        self._preview, self._name, self._zoned = preview, name, zoned
        self._form: TimeFormat | None = None
        # The first cell of each day, with its row.
        self._days: pl.DataFrame | None = None

    @property
    def is_open(self) -> bool:
        return self._form is None and self._days is not None

    def read(self, chunk: Table) -> pl.Series:
        cells, options = chunk.frame[self._name], self._preview.options
        if cells.dtype.is_temporal():
            return cells
        plain = None if self._zoned or self._days is not None else dates.plain_dates(cells, options)
        if plain is not None:
            return plain
        cells = dates.cleaned(cells, options.na)
        if self._form is None and cells.count():
            self._witness(cells, chunk.rows)
        return cells

    def _witness(self, cells: pl.Series, rows: pl.Series) -> None:
        is_first, given = self._days is None, self._preview.options.time_format
        day = spellings.split(trimmed(cells))[0].fill_null(trimmed(cells))
        days = pl.DataFrame({"day": day, "cell": cells, "row": rows}).drop_nulls()
        days = days if self._days is None else pl.concat([self._days, days])
        self._days = days.unique("day", keep="first", maintain_order=True).head(_MOST_DAYS)
        # Counts and patterns leave no doubt, unless their years have two digits.
        if given:
            is_sure = "%y" not in given
        else:
            is_sure = is_first and covariate.format_of(cells) not in (None, "text")
        if is_sure:
            self.settle()

    def finished(self, cells: pl.Series, rows: pl.Series) -> pl.Series:
        if cells.dtype.is_temporal():
            return cells
        form = self._form or TimeFormat()
        with dates.worded(cells.alias(self._name), rows):
            stamps = form.read_all(cells)
        if self._zoned and self._are_instants(form):
            return pl.Series(stamps.utc).dt.replace_time_zone("UTC")
        return pl.Series(stamps.local)

    def _are_instants(self, form: TimeFormat) -> bool:
        first = "" if self._days is None else str(self._days["cell"][0])
        return form.kind in covariate.SINCE_1970 or has_offset(first)

    def settle(self) -> None:
        if self._form is None and self._days is not None:
            cells, rows = self._days["cell"].alias(self._name), self._days["row"]
            self._form = dates.settled(cells, rows, self._preview.options, self._preview.notify)


class Given:
    """Reads some columns as a frame of floats, text and dates, with null for a missing cell.

    `kinds` has those of `kind_of`, "cycle", or "instant" for the dates of a model with a zone.
    `names` has each column's name in the frame, and `fitted` a model's units,
    against which the columns are held.
    """

    def __init__(
        self,
        preview: Table,
        kinds: Mapping[str, str],
        names: Mapping[str, str] | None = None,
        fitted: Mapping[str, str] | None = None,
    ) -> None:
        self._preview, self._fitted = preview, fitted
        self._names = names or {name: name for name in kinds}
        self._columns = {name: self._column(name, kind) for name, kind in kinds.items()}
        self._gaps = {name: Gaps(name) for name in kinds}
        self.columns = list(kinds)
        self.dated = [name for name, kind in kinds.items() if kind in ("date", "instant")]
        # Known once the rows are read, for the columns whose cells say what they are in.
        self.units: dict[str, str] = {}

    def _column(self, name: str, kind: str) -> _Column:
        preview = self._preview
        # A model that was given hours as numbers must see that these are none, and refuse them.
        if kind == "cycle" and len(cells := preview.sample(name)):
            kind = "clock" if trimmed(cells).str.contains(choosing.CLOCK).all() else kind
        if kind in ("number", "cycle"):
            at_fit = "If the column holds labels, name it in --labels."
            later = "The model takes this covariate as a number."
            return _Numbers(preview, name, at_fit if self._fitted is None else later)
        if kind in ("date", "instant"):
            return _Dates(preview, name, zoned=kind == "instant")
        return _Clock(preview, name) if kind == "clock" else _Labels(preview, name)

    def beside(
        self, chunks: Iterable[tuple[Floats, Table]]
    ) -> Iterator[tuple[Floats, Table, pl.DataFrame]]:
        """Add its covariates to each chunk. Use nothing until the loop has ended without fault."""
        columns = self._columns.values()
        with open_spool() as waiting:

            def released(like: Table) -> Iterator[tuple[Floats, Table, pl.DataFrame]]:
                for frame in waiting.drain():
                    values, rows, *rest = frame.get_columns()
                    cells = dict(zip(like.frame.columns, rest[len(columns) :], strict=True))
                    chunk = replace(like, frame=pl.DataFrame(cells), rows=rows)
                    yield values.to_numpy(), chunk, self._frame(rest[: len(columns)], rows)

            last = self._preview
            for values, chunk in chunks:
                read = [column.read(chunk) for column in columns]
                if any(column.is_open for column in columns):
                    last = chunk.whole()
                    held = [pl.Series(values), last.rows, *read, *last.frame.get_columns()]
                    waiting.add(pl.DataFrame({str(at): x for at, x in enumerate(held)}))
                    continue
                yield from released(last)
                yield values, chunk, self._frame(read, chunk.rows)
            for column in columns:
                column.settle()
            yield from released(last)
        self._report()

    def alone(self, chunks: Iterable[Table]) -> Iterator[tuple[Floats, Table, pl.DataFrame]]:
        """Like `beside`, for a file that has no values."""
        return self.beside((np.full(len(chunk.rows), np.nan), chunk) for chunk in chunks)

    def _frame(self, read: list[pl.Series], rows: pl.Series) -> pl.DataFrame:
        frame = {}
        for (name, column), cells in zip(self._columns.items(), read, strict=True):
            frame[self._names[name]] = done = column.finished(cells, rows)
            if done.has_nulls():
                self._gaps[name].add(done.is_null(), rows)
        return pl.DataFrame(frame)

    def _report(self) -> None:
        notify = self._preview.notify
        for name, column in self._columns.items():
            self._gaps[name].report(notify)
            if not isinstance(column, _Numbers):
                continue
            column.suspected.report(notify)
            if (unit := column.written.unit) is not None:
                self.units[name] = unit
            if self._fitted is not None:
                fitted = self._fitted.get(self._names[name])
                if note := units.against_model(name, unit, fitted, is_covariate=True):
                    notify(note)
