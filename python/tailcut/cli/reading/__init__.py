"""Files as people save them, turned into number, label and date columns.

A format has one job: to produce a `Table`. Its columns may be text or already typed. Importing
this package imports Polars, so commands do it when they run.
"""

from pathlib import Path

from tailcut.cli.reading.delimited import read_delimited
from tailcut.cli.reading.settings import Notify, ReadOptions
from tailcut.cli.reading.source import read_bytes, to_utf8
from tailcut.cli.reading.table import Table

__all__ = ["ReadOptions", "Table", "read_table"]


def read_table(path: Path, options: ReadOptions, notify: Notify) -> Table:
    """Read a file.

    Parameters
    ----------
    path : Path
        The file, or ``-`` for standard input.
    options : ReadOptions
        What the user has said about the file. The rest is detected.
    notify : callable
        Receives a sentence for whatever is skipped or assumed.

    Returns
    -------
    Table
        The data rows, of which there is at least one.

    Raises
    ------
    DataError
        If the file is no table, or has more than one reading.
    """
    return read_delimited(to_utf8(read_bytes(path), options.encoding, notify), options, notify)
