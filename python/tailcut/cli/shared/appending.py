"""A file's rows with columns added, as CSV. A fault in the file leaves no partial output."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from io import BytesIO
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import polars as pl

from tailcut._core import paste_lines
from tailcut._intake.arrays import Floats
from tailcut.cli.shared.csv_output import as_csv, header_line, unused, write_blocks, write_csv
from tailcut.cli.shared.files import atomic_output, is_replaceable, start_saving
from tailcut.files import Table
from tailcut.files.spool import open_spool

# So many parts are formatted at a time, which bounds the memory.
_AHEAD = 2


class Part(NamedTuple):
    """A chunk of the file, and the columns to add to it."""

    chunk: Table
    added: Mapping[str, Floats]

    def new_columns(self) -> list[pl.Series]:
        """Return the added columns, in which NaN is an empty cell."""
        return [pl.Series(values=x, nan_to_null=True) for x in self.added.values()]

    def frame(self) -> pl.DataFrame:
        """Return all the columns, named by position, since Polars reads some names as patterns."""
        return _framed([*self.chunk.whole().frame.get_columns(), *self.new_columns()])

    def csv(self) -> memoryview:
        """Return the rows as UTF-8."""
        if (lines := self.chunk.lines) is None:
            return memoryview(as_csv(self.frame().get_columns()))
        # An empty first column puts a comma before each line.
        empty = pl.repeat(None, self.chunk.frame.height, dtype=pl.Boolean, eager=True)
        added = BytesIO()
        _framed([empty, *self.new_columns()]).write_csv(added, include_header=False)
        return paste_lines(lines.text, lines.separator, added.getvalue()).data


class _ReadingError(Exception):
    """Carries an `OSError` of the input past what would blame the output for it."""

    def __init__(self, fault: OSError) -> None:
        self.fault = fault


def write_parts(parts: Iterator[Part], path: Path | None) -> None:
    """Write to a file, or to standard output for None. The first part has all its columns."""
    first = next(parts)
    headers, names = first.chunk.headers, list(first.added)
    parts = chain([first], parts)
    if not headers[-1]:
        _write_trimmed(parts, path)
        return
    heading = header_line(_extended(headers, names))
    if path is not None and is_replaceable(path):
        _write_draft(heading, parts, path)
        return
    with open_spool() as waiting:
        for part in parts:
            waiting.add(pl.DataFrame({"csv": [bytes(part.csv())]}))
        write_blocks(chain([heading], (frame.item() for frame in waiting.drain())), path)


def _extended(headers: Sequence[str], names: Sequence[str]) -> list[str]:
    return [*headers, *(unused(name, headers) for name in names)]


def _framed(columns: Sequence[pl.Series]) -> pl.DataFrame:
    return pl.DataFrame({str(at): cells for at, cells in enumerate(columns)})


def _write_trimmed(parts: Iterator[Part], path: Path | None) -> None:
    """Keep the cells until the end shows which of the nameless last columns are in use."""
    headers: Sequence[str] = []
    with open_spool() as waiting:
        for chunk, added in parts:
            whole = chunk.whole()
            headers = whole.headers[: max(len(headers), whole.used_width())]
            waiting.add(Part(whole, added).frame())
        frames = (frame.get_columns() for frame in waiting.drain())
        rows = ([*x[: len(headers)], *x[-len(added) :]] for x in frames)
        write_csv(_extended(headers, list(added)), rows, path)


def _write_draft(heading: bytes, parts: Iterator[Part], path: Path) -> None:
    """Format parts while the next is read. The draft replaces `path` only at the end."""
    try:
        with atomic_output(path) as draft, ThreadPoolExecutor(_AHEAD) as pool:
            draft.write(heading)
            pending: deque[Future[memoryview]] = deque()
            for part in _told_apart(parts):
                pending.append(pool.submit(part.csv))
                if len(pending) > _AHEAD:
                    draft.write(pending.popleft().result())
                    start_saving(draft)
            draft.writelines(block.result() for block in pending)
    except _ReadingError as error:
        raise error.fault from None
    except OSError:
        # The file's own notes and faults come first.
        deque(parts, maxlen=0)
        raise


def _told_apart(parts: Iterator[Part]) -> Iterator[Part]:
    try:
        # Unlike `yield from`, this leaves `parts` open when it is itself dropped.
        while (part := next(parts, None)) is not None:
            yield part
    except OSError as fault:
        raise _ReadingError(fault) from None
