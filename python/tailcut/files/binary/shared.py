"""What the readers of binary formats share."""

import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from tailcut.errors import DataError
from tailcut.files.settings import quoted
from tailcut.files.text.source import Readable

# Two threads that muted standard error at once could leave it muted.
_MUTING = threading.RLock()


@contextmanager
def copied(stream: Readable) -> Iterator[Path]:
    """Copy a pipe or unpacked data to a temporary file, for a format that must seek."""
    with TemporaryDirectory(prefix="tailcut-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "input")
        try:
            with path.open("wb") as file:
                file.writelines(iter(lambda: stream.read(1 << 20), b""))
        except OSError as error:
            problem = f"{error.strerror}. Set TMPDIR to a folder with room"
            raise OSError(error.errno, problem, gettempdir()) from None
        yield path


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Turn whatever a library does with a damaged file into a refusal of one line."""
    # A Rust library prints its panic straight to the descriptor before it raises.
    try:
        with _muted():
            yield
    except (DataError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic is no Exception.
        detail = str(error).strip().partition("\n")[0][:120] or type(error).__name__
        raise DataError(
            f"The {kind} is damaged or incomplete ({detail}). Copy or save it again."
        ) from None


def listed(names: Sequence[str]) -> str:
    """Quote the first few of some names for a message."""
    return ", ".join(map(quoted, names[:12])) + (", ..." if len(names) > 12 else "")


@contextmanager
def _muted() -> Iterator[None]:
    with _MUTING:
        if sys.stderr is None:
            yield
            return
        sys.stderr.flush()
        saved = os.dup(2)
        try:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 2)
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)
