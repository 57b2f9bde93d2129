"""From a path to UTF-8 bytes with plain line ends."""

import codecs
import sys
from pathlib import Path

from tailcut.cli.reading.settings import Notify
from tailcut.errors import DataError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_BINARY = {
    b"\x1f\x8b": "gzip data",
    b"\x28\xb5\x2f\xfd": "zstd data",
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook",
    b"PAR1\x15": "Parquet",
    b"\x93NUMPY": "a NumPy array",
    b"%PDF-": "a PDF",
}
_CONTROLS = bytes([*range(1, 9), *range(14, 26)])


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("tailcut-cp1252", _as_windows)


def read_bytes(path: Path) -> bytes:
    """Return the content of a file, or of standard input for ``-``."""
    return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()


def to_utf8(data: bytes, encoding: str | None, notify: Notify) -> bytes:
    """Return text as UTF-8 with LF or CRLF line ends. Clean input is not copied."""
    for magic, kind in _BINARY.items():
        if data.startswith(magic):
            raise DataError(f"The file is {kind}, not delimited text. Save it as CSV.")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding := marked or encoding or _unmarked_utf16(data[:2000]):
        data = _recode(data, encoding)
    head = data[:4096]
    if len(head) - len(head.translate(None, _CONTROLS)) > len(head) / 50:
        raise DataError("The file is binary, not delimited text. Save it as CSV.")
    if not encoding and not data.isascii():
        data = _mend(data, notify)
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).removeprefix("\ufeff").encode()
    except LookupError:
        raise DataError(f"--encoding {encoding!r} is unknown. Try cp1252 or gbk.") from None
    except UnicodeError as error:
        raise DataError(
            f"The file is not valid {encoding} ({error}). "
            "Check --encoding, or save it again as UTF-8."
        ) from None


def _mend(data: bytes, notify: Notify) -> bytes:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        # Digits and separators are the same in all common code pages: only labels are at stake.
        row = data.count(b"\n", 0, error.start) + 1
        notify(
            f"Row {row} is not UTF-8, so its encoding was taken to be Windows-1252. "
            "If text looks wrong, name the code page with --encoding."
        )
        return data.decode(errors="tailcut-cp1252").encode()
    return data
