"""Files as people save them, turned into number, label and date columns.

A format has one job: to provide `Chunks`, each a `Table` whose columns are text or already typed.
`open_stream` picks the format. Importing this package imports Polars, so commands do it when they
run.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tailcut.cli.reading.delimited import Delimited
from tailcut.cli.reading.settings import Notify, ReadOptions
from tailcut.cli.reading.source import open_bytes, text_blocks
from tailcut.cli.reading.stream import Stream
from tailcut.cli.reading.table import Table

__all__ = ["ReadOptions", "Stream", "Table", "open_stream"]


@contextmanager
def open_stream(path: Path, options: ReadOptions, notify: Notify) -> Iterator[Stream]:
    """Open a file for one pass.

    Parameters
    ----------
    path : Path
        The file, or ``-`` for standard input.
    options : ReadOptions
        What the user has said about the file. The rest is detected.
    notify : callable
        Receives a sentence for whatever is skipped or assumed.

    Yields
    ------
    Stream
        The data rows, of which there is at least one.

    Raises
    ------
    DataError
        If the file is no table, or has more than one reading.
    """
    with open_bytes(path) as file:
        yield Stream(Delimited(text_blocks(file, options.encoding, notify), options, notify))
