"""The lines of a pipe or a file, as soon as they have arrived."""

import codecs
import os
import queue
import re
import sys
import threading
from contextlib import suppress
from pathlib import Path

from tailcut.errors import DataError
from tailcut.files.text import source

MAX_LINE = 1 << 20
# What stands for a longer line, and for bytes that are no text. No decoded text holds either.
TOO_LONG, UNDECODED = "\ud800", re.compile("[\udc00-\udcff]")
_PIECE_BYTES, _PIECES = 1 << 16, 32
_FIRST_LINE = re.compile(rb"(?s).{2,4095}?[\r\n]|.{4096}")
_NO_TEXT = {
    **source.BINARY,
    b"\x1f\x8b": "gzip data",
    b"\x28\xb5\x2f\xfd": "zstd data",
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\x93NUMPY": "a NumPy array",
    b"PAR1\x15": "Parquet",
}


def _marked(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return "".join(chr(0xDC00 + byte) for byte in error.object[error.start : error.end]), error.end


codecs.register_error("tailcut-marked", _marked)


class Arriving:
    """A thread reads a little ahead, so that the caller is never blocked for long.

    The last line needs no line end, unless the input `may_grow` and so may be half written.
    """

    def __init__(self, path: Path, encoding: str | None, *, may_grow: bool = False) -> None:
        source.encoding_of(b"", encoding)
        self.has_ended = self._closed = False
        self.may_grow, self.last_has_ended = may_grow, True
        self._encoding, self._head, self._rest = encoding, b"", ""
        self._decoder: codecs.IncrementalDecoder | None = None
        self._pieces: queue.Queue[bytes | Exception] = queue.Queue(_PIECES)
        threading.Thread(target=self._read, args=(path,), daemon=True).start()

    @property
    def is_mid_line(self) -> bool:
        """Whether a line has begun and not ended."""
        return bool(self._head or self._rest)

    def take(self, wait: float) -> list[str]:
        """Return the whole lines that have come, waiting at most so many seconds for any byte."""
        pieces: list[bytes] = []
        with suppress(queue.Empty):
            while not self.has_ended and len(pieces) <= _PIECES:
                piece = self._pieces.get(timeout=0 if pieces else wait)
                if isinstance(piece, Exception):
                    if not pieces:
                        raise piece
                    # What came before it is read first. The thread has ended, so there is room.
                    self._pieces.put(piece)
                    break
                pieces.append(piece)
                self.has_ended = not piece
        return self._lines(self._decoded(b"".join(pieces))) if pieces else []

    def close(self) -> None:
        """Read no further. `take` still gives what was read."""
        self._closed = True

    def _read(self, path: Path) -> None:
        try:
            # Opening a named pipe waits for its writer.
            with open(os.dup(sys.stdin.fileno()) if str(path) == "-" else path, "rb", 0) as stream:
                while not self._closed:
                    piece = stream.read(_PIECE_BYTES)
                    if piece is None:  # Another program has made the pipe non-blocking.
                        threading.Event().wait(0.01)
                        continue
                    self._pieces.put(piece)
                    if not piece:
                        return
        except Exception as error:  # Or else the caller would wait for ever.
            self._pieces.put(error)

    def _decoded(self, data: bytes) -> str:
        if self._decoder is None:
            data, self._head = self._head + data, b""
            # The encoding is told from the first line, however much else has come with it.
            first = _FIRST_LINE.match(data)
            for magic, kind in _NO_TEXT.items():
                if data.startswith(magic):
                    raise DataError(
                        f"The input is {kind}, and only text can be watched. Pipe in CSV or JSON "
                        "Lines, as in zcat FILE | tailcut watch."
                    )
            if not (first or self.has_ended):
                self._head = data
                return ""
            encoding = source.encoding_of(first[0] if first else data, self._encoding) or "utf-8"
            self._decoder = codecs.getincrementaldecoder(encoding)("tailcut-marked")
        return self._decoder.decode(data, final=self.has_ended)

    def _lines(self, text: str) -> list[str]:
        text, tail = self._rest + text, ""
        if self.has_ended and text and not text.endswith("\n"):
            self.last_has_ended = self.may_grow or text.endswith("\r")
            text += "\n" * (text.endswith("\r") or not self.may_grow)
        if "\r" in text:
            # A carriage return at the very end may have its line feed in the next piece.
            whole = text.removesuffix("\r").removesuffix("\r")
            tail = text[len(whole) :]
            text = whole.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        lines = text.split("\n")
        self._rest = lines.pop()[: MAX_LINE + 1] + tail
        if "\ufeff" in text:  # Files that were joined have a mark each.
            lines = [line.removeprefix("\ufeff") for line in lines]
        if lines and len(text) > MAX_LINE and max(map(len, lines)) > MAX_LINE:
            lines = [TOO_LONG if len(line) > MAX_LINE else line for line in lines]
        return lines


def flaw(line: str) -> str | None:
    """Say why a line is no text to be read, if it is not."""
    if line == TOO_LONG:
        return f"it is over {MAX_LINE >> 20} MB long"
    if not line.isascii() and UNDECODED.search(line):
        return "it has bytes that are no text in this encoding. If that is usual, pass --encoding"
    return None


def mended(line: str) -> str:
    """Return a line with what is not UTF-8 taken as Windows-1252, as a file's would be."""
    if line == TOO_LONG:
        return ""
    return UNDECODED.sub(lambda x: bytes([ord(x[0]) - 0xDC00]).decode("cp1252", "replace"), line)
