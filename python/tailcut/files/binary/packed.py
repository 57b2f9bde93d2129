"""The content of zstd data, and of a zip archive that holds one file."""

import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from tailcut.errors import DataError
from tailcut.files.binary.shared import decoding, listed
from tailcut.files.text.source import Readable

_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")


class _Unpacked:
    def __init__(self, stream: Readable, kind: str) -> None:
        self._stream, self._kind = stream, kind

    def read(self, size: int, /) -> bytes:
        with decoding(self._kind):
            return self._stream.read(size)


def is_zstd(head: bytes) -> bool:
    """Recognise a zstd frame, or the skippable one that pzstd writes first."""
    return head.startswith(b"\x28\xb5\x2f\xfd") or (head[1:4] == b"*M\x18" and head[0] >> 4 == 5)


@contextmanager
def open_zstd(stream: Readable) -> Iterator[Readable]:
    """Unpack all frames of a stream as they are read."""
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    # The default refuses what `zstd --long` writes.
    window = zstd.DecompressionParameter.window_log_max
    with zstd.ZstdFile(stream, options={window: window.bounds()[1]}) as file:  # type: ignore[call-overload]
        yield _Unpacked(file, "zstd data")


def is_workbook(path: Path) -> bool:
    """Tell an xlsx workbook from any other zip archive."""
    with decoding("workbook or zip archive"), zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


@contextmanager
def open_member(path: Path) -> Iterator[Readable]:
    """Unpack the only file of a zip archive as it is read."""
    with zipfile.ZipFile(path) as archive:
        members = [x for x in archive.infolist() if not x.is_dir() and not _is_litter(x.filename)]
        if len(members) != 1:
            names = f" ({listed([x.filename for x in members])})" if members else ""
            raise DataError(
                f"The file is a zip archive of {len(members)} files{names}, and no xlsx workbook. "
                "Unpack it and name one file, or save it as xlsx or CSV."
            )
        if members[0].flag_bits & 1:
            raise DataError("The zip archive needs a password. Unpack it first.")
        if members[0].compress_type not in (0, 8, 12, 14):
            raise DataError("The zip archive uses Deflate64 or a rarer method. Unpack it first.")
        with decoding("zip archive"):
            file = archive.open(members[0])
        with file:
            yield _Unpacked(file, "zip archive")


def _is_litter(name: str) -> bool:
    path = PurePosixPath(name)
    return "__MACOSX" in path.parts or path.name in _LITTER or path.name.startswith("._")
