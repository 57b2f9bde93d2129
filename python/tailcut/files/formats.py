"""Which format a file has, and the stream of its rows."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tailcut.errors import DataError
from tailcut.files.binary import copied
from tailcut.files.delimited import Delimited
from tailcut.files.grid import Grid
from tailcut.files.npy import Npy
from tailcut.files.parquet import Parquet
from tailcut.files.settings import Notify, ReadOptions
from tailcut.files.source import Peeked, Unzipped, open_bytes, text_blocks
from tailcut.files.stream import Stream
from tailcut.files.typed import Typed
from tailcut.files.workbook import read_sheet

_GZIP, _ZIP, _NPY = b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY"
# The fifth byte opens the first page, or an empty file's footer. A column may be called PAR1.
_PARQUET = b"PAR1\x15"


@contextmanager
def open_stream(path: Path, options: ReadOptions, notify: Notify) -> Iterator[Stream]:
    """Open a file for one pass. Its first bytes, not its name, give the format.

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
    with ExitStack() as stack:
        file = Peeked(stack.enter_context(open_bytes(path)))
        on_disk = str(path) != "-" and path.is_file()
        if file.head.startswith(_GZIP):
            file, on_disk = Peeked(Unzipped(file)), False
        head = file.head
        if options.sheet is not None and not head.startswith(_ZIP):
            raise DataError("The file is no xlsx workbook, so it has no sheets. Leave out --sheet.")
        if not head.startswith((_ZIP, _NPY, _PARQUET)):
            yield Stream(Delimited(text_blocks(file, options.encoding, notify), options, notify))
            return
        if not on_disk:
            path = stack.enter_context(copied(file))
        if head.startswith(_ZIP):
            yield Stream(Grid(read_sheet(path, options, notify), options, notify))
        else:
            columns = Npy(path) if head.startswith(_NPY) else Parquet(path)
            yield Stream(Typed(columns, options, notify))
