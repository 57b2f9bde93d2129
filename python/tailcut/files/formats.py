"""Which format a file has, and the stream of its rows."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain
from pathlib import Path

from tailcut.errors import DataError
from tailcut.files.binary.folder import Folder
from tailcut.files.binary.grid import Grid
from tailcut.files.binary.npy import Npy
from tailcut.files.binary.packed import is_workbook, is_zstd, open_member, open_zstd
from tailcut.files.binary.parquet import Parquet
from tailcut.files.binary.shared import copied
from tailcut.files.binary.typed import Typed
from tailcut.files.binary.workbook import read_sheet
from tailcut.files.settings import Notify, ReadOptions
from tailcut.files.spool import open_spool
from tailcut.files.stream import Chunks, Stream
from tailcut.files.text.delimited import Delimited
from tailcut.files.text.jsonl import JsonLines, is_json_lines
from tailcut.files.text.source import Peeked, Unzipped, open_bytes, text_blocks

_GZIP, _ZIP, _NPY = b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY"
# The fifth byte opens the first page, or an empty file's footer. A column may be called PAR1.
_PARQUET = b"PAR1\x15"
_MOST_LAYERS = 4


@contextmanager
def open_stream(path: Path, options: ReadOptions, notify: Notify) -> Iterator[Stream]:
    """Open a file for one pass. Its first bytes, not its name, give the format.

    Parameters
    ----------
    path : Path
        The file, a folder of Parquet files, or ``-`` for standard input.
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
        yield Stream(_chunks(path, options, notify, stack))


def _chunks(path: Path, options: ReadOptions, notify: Notify, stack: ExitStack) -> Chunks:
    if str(path) != "-" and path.is_dir():
        _refuse_sheet(options)
        return Typed(stack.enter_context(closing(Folder(path, notify))), options, notify)
    file, stored = _unpacked(path, stack)
    if stored is not None and file.head.startswith(_ZIP):
        return Grid(read_sheet(stored, options, notify), options, notify)
    _refuse_sheet(options)
    if stored is not None:
        if file.head.startswith(_NPY):
            return Typed(Npy(stored), options, notify)
        return Typed(stack.enter_context(closing(Parquet(stored))), options, notify)
    blocks = text_blocks(file, options.encoding, notify)
    head: list[bytes] = []
    for block in blocks:
        head.append(block)
        if sum(map(len, head)) > 1000:
            break
    blocks = chain(head, blocks)
    if options.separator is None and is_json_lines(b"".join(head)):
        return JsonLines(blocks, stack.enter_context(open_spool()), options, notify)
    return Delimited(blocks, options, notify)


def _unpacked(path: Path, stack: ExitStack) -> tuple[Peeked, Path | None]:
    """Take off all compression. A format that must seek comes with a file that holds it."""
    file = Peeked(stack.enter_context(open_bytes(path)))
    stored = path if str(path) != "-" and path.is_file() else None
    for _ in range(_MOST_LAYERS):
        if file.head.startswith(_GZIP):
            file, stored = Peeked(Unzipped(file)), None
        elif is_zstd(file.head):
            file, stored = Peeked(stack.enter_context(open_zstd(file))), None
        if not file.head.startswith((_ZIP, _NPY, _PARQUET)):
            return file, None
        stored = stored or stack.enter_context(copied(file))
        if not file.head.startswith(_ZIP) or is_workbook(stored):
            return file, stored
        file, stored = Peeked(stack.enter_context(open_member(stored))), None
    raise DataError("The file is a zip archive inside several others. Unpack it first.")


def _refuse_sheet(options: ReadOptions) -> None:
    if options.sheet is not None:
        raise DataError("The file is no xlsx workbook, so it has no sheets. Leave out --sheet.")
