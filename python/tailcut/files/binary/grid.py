"""A sheet's cells as data rows, by the rules of delimited text."""

from collections.abc import Collection, Iterator

import polars as pl

from tailcut.errors import DataError
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.table import Table, distinct_names
from tailcut.files.text.body import Body
from tailcut.files.text.cells import LINE
from tailcut.files.text.delimited import without_empty_rows, without_total
from tailcut.files.text.layout import find_table, sample
from tailcut.files.text.records import UNSPLIT, Record


class Grid:
    """The `Chunks` of columns of text that may hold a title, a header and a footer."""

    def __init__(self, columns: list[pl.Series], options: ReadOptions, notify: Notify) -> None:
        frame = pl.DataFrame({str(at): cells for at, cells in enumerate(columns)})
        frame.insert_column(0, pl.int_range(1, frame.height + 1, eager=True).alias(LINE))
        skip = min(max((options.header_row or 0) - 1, 0), frame.height)
        used = without_empty_rows(frame[skip:])
        lines = (" ".join(filter(None, row[1:])) for row in used.iter_rows())
        head = used.head(len(sample(lines))).rows()
        records = [Record(line, line, [cell or "" for cell in row]) for line, *row in head]
        layout = find_table(records, UNSPLIT, skip, options, notify)
        sieve = Body(layout, options, notify)
        frame = pl.concat([sieve.sift(frame[layout.skip :]), *sieve.close()])
        frame = without_total(without_empty_rows(frame), set(), notify)
        if not frame.height:
            header = quoted(" ".join(layout.headers))
            raise DataError(f"The sheet has a header ({header}) but no data rows.")
        body = frame.drop(LINE)
        body.columns = distinct_names(layout.headers)
        self._table = Table(body, layout.headers, frame[LINE], options, notify)

    def narrow(self, names: Collection[str], floats: str | None) -> None:
        """Do nothing, since there is only one chunk."""

    def __iter__(self) -> Iterator[Table]:
        yield self._table
