"""One pass over a file of any format, in bounded memory."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Protocol

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut._intake.labels import Numbered
from tailcut.files.frequencies import read_counts
from tailcut.files.samples import Metrics, check_percentiles
from tailcut.files.spool import open_spool
from tailcut.files.table import Table, joined
from tailcut.files.text.delimited import Delimited
from tailcut.files.values import units
from tailcut.files.values.codes import Suspected
from tailcut.files.values.numbers import NumberFormat
from tailcut.files.values.remarks import Gaps, Remarks

_PREVIEW_ROWS = 10_000


class Chunks(Protocol):
    """What a format provides: its data rows in order, once. Columns may be text or typed."""

    def __iter__(self) -> Iterator[Table]:
        """Yield at least one table, and no empty one, or raise `DataError`."""

    def narrow(self, names: Collection[str], floats: str | None) -> None:
        """Allow, but do not require, later chunks to leave out all other columns.

        They may also hold the column `floats` already parsed, if all its cells are plain numbers.
        """


class Stream:
    """A file's chunks, to be read once. `preview` holds the first rows, to choose columns by."""

    def __init__(self, chunks: Chunks) -> None:
        self._source, later, first, rows = chunks, iter(chunks), [], 0
        for chunk in later:
            first.append(chunk)
            if (rows := rows + chunk.frame.height) >= _PREVIEW_ROWS:
                break
        self.preview = joined(first)
        self._chunks = chain(first, later)
        # What the column that was read is in, if its cells say so.
        self.unit: str | None = None
        self._model: tuple[str | None] | None = None
        self._keeping: list[str] | None = None
        self._kept: list[Table] = []

    def keep(self, names: list[str]) -> None:
        """Have these columns set aside for `kept`, in whichever way the values are read."""
        self._keeping = names

    def kept(self) -> Table:
        """Return the columns that were set aside, with a row for each value."""
        return _stacked(self._kept)

    def for_model(self, unit: str | None) -> None:
        """Have the column held against the unit of the model that is to score it."""
        self._model = (unit,)

    def table(self) -> Table:
        """Return the whole file."""
        return joined(list(self._chunks))

    def chunks(self) -> Iterator[Table]:
        """Yield the rows with all their cells, where no column is to be read as the values."""
        return self._chunks

    def numbers(
        self,
        name: str,
        beside: Collection[str] | None = (),
        *,
        by: str | None = None,
        given: Collection[str] = (),
        or_lines: bool = False,
    ) -> Iterator[tuple[NDArray[np.float64], Table]]:
        """Yield a column's values, each chunk with the columns `beside` it (None for all).

        A fault in the column is raised at the end, so use nothing until the loop is over.
        `by` is the column by whose labels the rows will be split, and `given` are the
        covariates. With `or_lines`, a chunk that is to have all columns may have only those, and
        its rows as `Table.lines`.
        """
        check_percentiles(self.preview, name)
        suspected = Suspected(name, self.preview.options)
        for values, chunk in self._remarked(name, beside, by, or_lines, given):
            suspected.add(values)
            yield values, chunk
        suspected.report(self.preview.notify)

    def counted(
        self, name: str, counts: str, by: str | None
    ) -> tuple[NDArray[np.float64], NDArray[np.int64], Table]:
        """Return a whole column's values, how often each occurs, and the cells of `by`."""
        values, others = _whole(self._remarked(name, [counts] if by is None else [counts, by], by))
        often = read_counts(others, counts, values)
        suspected = Suspected(name, self.preview.options)
        suspected.add(values, often)
        suspected.report(self.preview.notify)
        return values, often, others

    def labelled(
        self,
        name: str,
        by: str,
        beside: Collection[str] | None = (),
        each: Callable[[Table], None] | None = None,
    ) -> tuple[NDArray[np.float64], Numbered]:
        """Return a whole column and each row's label.

        `each` is handed every chunk, with the columns `beside` the two (None for all).
        """
        values, gaps = [], Gaps(by)
        seen: dict[str, int] = {}
        parts: list[tuple[NDArray[np.intp], NDArray[np.unsignedinteger]]] = []
        for numbers, chunk in self.numbers(name, None if beside is None else [by, *beside], by=by):
            if each is not None:
                each(chunk)
            labels, codes = chunk.coded_labels(by)
            if (empty := labels == "").any():
                gaps.add(empty.gather(codes), chunk.rows)
            places = [seen.setdefault(label, len(seen)) for label in labels.to_list()]
            parts.append((np.array(places, np.intp), codes))
            values.append(numbers)
        gaps.report(self.preview.notify)
        names = sorted(seen)
        ranks = np.argsort([seen[label] for label in names]).astype(np.min_scalar_type(len(names)))
        numbered = Numbered(names, np.concatenate([ranks[places][at] for places, at in parts]))
        return np.concatenate(values), numbered

    def _remarked(
        self,
        name: str,
        beside: Collection[str] | None,
        by: str | None,
        or_lines: bool = False,
        given: Collection[str] = (),
    ) -> Iterator[tuple[NDArray[np.float64], Table]]:
        remarks, metrics = Remarks(name), Metrics(self.preview, name, by, given)
        needed = None if beside is None else {*beside, *metrics.columns, *(self._keeping or ())}
        enough = (
            {name, *given, *metrics.columns, *([] if by is None else [by])} if or_lines else None
        )
        for values, chunk in self._settled(name, needed, enough):
            remarks.add(values, chunk.rows)
            metrics.add(values, chunk)
            if self._keeping is not None:
                self._kept.append(only(chunk, self._keeping))
            # An infinite value is a fault that is yet to be raised, with its row.
            if not np.isinf(floats := values.to_numpy()).any():
                yield floats, chunk if beside is None else only(chunk, beside)
        remarks.report(self.preview.notify)
        metrics.report()

    def _settled(
        self, name: str, beside: Collection[str] | None, enough: Collection[str] | None
    ) -> Iterator[tuple[pl.Series, Table]]:
        """Keep chunks such as 1,234 waiting until a later cell, or the end, fixes their meaning.

        `enough` are the columns that a chunk must have beside its lines, if those will do.
        """
        written = NumberFormat(name, self.preview.options)
        with open_spool() as waiting:

            def released(like: Table) -> Iterator[tuple[pl.Series, Table]]:
                for frame in waiting.drain():
                    values, rows, *others = frame.get_columns()
                    cells = pl.DataFrame(dict(zip(like.frame.columns, others, strict=True)))
                    yield written.floats(values), replace(like, frame=cells, rows=rows)

            for given in self._chunks:
                # Only cells can wait.
                whole = given.whole() if written.is_open else given
                values = written.read(whole.frame[name], whole.rows)
                for other in self._keeping or ():
                    written.declared.see_beside(whole.frame[other])
                floats = name if written.takes_floats else None
                if beside is not None:
                    self._source.narrow([name, *beside], floats)
                elif enough is not None and isinstance(self._source, Delimited):
                    self._source.abridge(enough, floats)
                chunk = whole if beside is None else only(whole, beside)
                if written.is_open and (waiting or values.dtype == pl.String):
                    columns = [values, chunk.rows, *chunk.frame.get_columns()]
                    waiting.add(pl.DataFrame({str(at): x for at, x in enumerate(columns)}))
                    continue
                yield from released(chunk)
                yield values, chunk
            written.settle(self.preview.notify)
            self.unit = written.unit
            if self._model and (note := units.against_model(name, self.unit, *self._model)):
                self.preview.notify(note)
            yield from released(chunk)
            written.declared.report(name, self.preview.notify)


def _whole(
    parts: Iterator[tuple[NDArray[np.float64], Table]],
) -> tuple[NDArray[np.float64], Table]:
    values, chunks = zip(*parts, strict=True)
    return np.concatenate(values), _stacked(chunks)


def _stacked(chunks: Sequence[Table]) -> Table:
    frame, rows = pl.concat(c.frame for c in chunks), pl.concat(c.rows for c in chunks)
    return replace(chunks[0], frame=frame, rows=rows)


def only(table: Table, names: Collection[str]) -> Table:
    """Return the table with just these columns."""
    kept = [at for at, name in enumerate(table.frame.columns) if name in names]
    frame = pl.DataFrame([table.frame.to_series(at) for at in kept])
    return replace(table, frame=frame, headers=[table.headers[at] for at in kept])
