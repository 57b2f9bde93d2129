"""A queue of frames that moves to a temporary file when it grows."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from tempfile import SpooledTemporaryFile, gettempdir
from typing import IO

import polars as pl

IN_MEMORY_BYTES = 32 << 20


class Spool:
    """Frames that wait, in order. It is false when empty."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._sizes: list[int] = []

    def __bool__(self) -> bool:
        return bool(self._sizes)

    def add(self, frame: pl.DataFrame) -> None:
        """Put a frame at the end."""
        data = BytesIO()
        frame.write_ipc_stream(data, compression="lz4")
        try:
            self._sizes.append(self._file.write(data.getbuffer()))
        except OSError as error:
            problem = f"{error.strerror}. Set TMPDIR to a folder with room"
            raise OSError(error.errno, problem, gettempdir()) from None

    def drain(self) -> Iterator[pl.DataFrame]:
        """Yield the frames, and leave the queue empty."""
        sizes, self._sizes = self._sizes, []
        self._file.seek(0)
        for size in sizes:
            yield pl.read_ipc_stream(self._file.read(size))
        self._file.seek(0)
        self._file.truncate()


@contextmanager
def open_spool() -> Iterator[Spool]:
    """Open a queue whose file, if it comes to have one, is removed at the end."""
    with SpooledTemporaryFile(IN_MEMORY_BYTES) as file:
        yield Spool(file)
