"""From a stream of bytes to blocks of whole UTF-8 lines."""

import codecs
import gzip
import sys
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import chain
from pathlib import Path
from typing import BinaryIO, Protocol

from tailcut._core import count_lines, has_lone_return
from tailcut.errors import DataError
from tailcut.files.settings import Notify

BLOCK_BYTES = 4 << 20
# Without a limit, one unclosed quote would draw the rest of the file into memory.
MAX_ROW_BYTES = 64 << 20
_HEAD_BYTES = 4096

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
BINARY = {
    b"\x1f\x8b": "gzip data inside gzip data",
    b"\x28\xb5\x2f\xfd": "zstd data inside compressed data",
    b"\xfd7zXZ": "xz data",
    b"BZh91AY": "bzip2 data",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"ARROW1\0": "Arrow data",
    b"%PDF-": "a PDF",
}
_CONTROLS = bytes([*range(1, 9), *range(14, 26)])


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("tailcut-cp1252", _as_windows)


class Readable(Protocol):
    """Bytes that can be read once."""

    def read(self, size: int, /) -> bytes:
        """Return `size` bytes, or fewer at the end."""


class Peeked:
    """A stream whose first bytes, `head`, can be seen without using them up."""

    def __init__(self, stream: Readable) -> None:
        self._stream = stream
        self.head = self._unread = stream.read(8)

    def read(self, size: int, /) -> bytes:
        """Return `size` bytes, or fewer at the end."""
        first, self._unread = self._unread[:size], self._unread[size:]
        return first + self._stream.read(size - len(first))


class Unzipped:
    """The content of a gzip stream."""

    def __init__(self, stream: Readable) -> None:
        # Reading forwards never calls the seek method that the annotation asks for.
        self._file = gzip.GzipFile(fileobj=stream, mode="rb")  # type: ignore[call-overload]

    def read(self, size: int, /) -> bytes:
        """Return `size` bytes, or fewer at the end."""
        try:
            return bytes(self._file.read(size))
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise DataError(
                f"The gzip data is damaged or incomplete ({error}). Copy or compress it again."
            ) from None


def open_bytes(path: Path) -> AbstractContextManager[BinaryIO]:
    """Open a file, or standard input for ``-``."""
    return nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb")


def text_blocks(stream: Readable, encoding: str | None, notify: Notify) -> Iterator[bytes]:
    """Yield the text as UTF-8, in blocks that end in LF or CRLF. The stream need not seek."""
    head = stream.read(_HEAD_BYTES)
    for magic, kind in BINARY.items():
        if head.startswith(magic):
            raise DataError(f"The file is {kind}, not delimited text. Save it as CSV.")
    if head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257]:
        raise DataError("The file is a tar archive. Unpack it, and name one of its files.")
    pieces = chain(
        (head[at : at + BLOCK_BYTES] for at in range(0, len(head), BLOCK_BYTES)),
        iter(partial(stream.read, BLOCK_BYTES), b""),
    )
    if encoding := encoding_of(head, encoding):
        _refuse_binary(head.decode(encoding, "ignore").encode(errors="ignore"))
        return _whole_lines(_recoded(pieces, encoding))
    _refuse_binary(head)
    return _mended(_whole_lines(pieces), notify)


def encoding_of(head: bytes, given: str | None) -> str | None:
    """Return the encoding that the first bytes show, or else the given one."""
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if not (encoding := marked or given or _unmarked_utf16(head[:2000])):
        return None
    try:
        head.decode(encoding, "ignore")
        name = codecs.lookup(encoding).name
    except (LookupError, UnicodeError):
        raise DataError(f"--encoding {encoding!r} is unknown. Try cp1252 or gbk.") from None
    if not marked and name in ("utf-16", "utf-32"):
        return _unmarked_utf16(head[:2000]) or f"{name}-le"
    return encoding


def _refuse_binary(head: bytes) -> None:
    if len(head) - len(head.translate(None, _CONTROLS)) > len(head) / 50:
        raise DataError("The file is binary, not delimited text. Save it as CSV.")


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _recoded(pieces: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    decoder, row, begun = codecs.getincrementaldecoder(encoding)(), 1, False
    try:
        for piece in chain(pieces, [b""]):
            text = decoder.decode(piece, final=not piece)
            data = (text if begun else text.removeprefix("\ufeff")).encode()
            row, begun = row + count_lines(data), begun or bool(text)
            yield data
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            row += error.object[: error.start].decode(encoding, "ignore").count("\n")
        raise DataError(
            f"The file is not valid {encoding} in row {row}. "
            "Check --encoding, or save it again as UTF-8."
        ) from None


def _whole_lines(pieces: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for piece in pieces:
        if end := piece.rfind(b"\n") + 1:
            yield _plain_ends(b"".join((rest, memoryview(piece)[:end])))
            rest = piece[end:]
            continue
        rest += piece
        # A carriage return at the very end may have its line feed in the next piece.
        if end := rest.rstrip(b"\r").rfind(b"\r") + 1:
            yield _plain_ends(rest[:end])
            rest = rest[end:]
        if len(rest) > MAX_ROW_BYTES:
            raise DataError(
                f"The file has a line of over {MAX_ROW_BYTES >> 20} MB. "
                "Put each observation on a line of its own."
            )
    if rest:
        yield _plain_ends(rest + b"\n")


def _plain_ends(data: bytes) -> bytes:
    if has_lone_return(data):
        return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _mended(blocks: Iterator[bytes], notify: Notify) -> Iterator[bytes]:
    row, told = 1, False
    for block in blocks:
        try:
            if not block.isascii():
                block.decode()
        except UnicodeDecodeError as error:
            # Digits and separators are the same in all common code pages: only labels are at stake.
            if not told:
                notify(
                    f"Row {row + count_lines(block[: error.start])} is not UTF-8, so its encoding "
                    "was taken to be Windows-1252. "
                    "If text looks wrong, name the code page with --encoding."
                )
            told = True
            yield block.decode(errors="tailcut-cp1252").encode()
        else:
            yield block
        row += count_lines(block)
