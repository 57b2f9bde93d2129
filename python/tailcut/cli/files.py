"""Writing files without losing any, and loading a model."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tailcut import DataError, TailFit
from tailcut._results.model_json import MAX_CHARACTERS

# The library's limit counts characters. In UTF-8 and UTF-16 each takes at most four bytes, and so
# does the byte-order mark: a longer file is over that limit whatever it holds.
MAX_MODEL_BYTES = 4 * (MAX_CHARACTERS + 1)


def check_output(path: Path, *inputs: Path) -> None:
    """Refuse, before any work is done, an output that is an input or has nowhere to go."""
    if path.is_dir():
        raise ValueError(f"{path} is a folder. Give the output a file name.")
    if not path.parent.is_dir():
        raise ValueError(f"The folder {path.parent} does not exist. Create it first.")
    for source in inputs:
        if source.is_dir() and path.is_file() and path.resolve().is_relative_to(source.resolve()):
            raise ValueError(f"{path} is in the input folder. Give the output another name.")
        with suppress(OSError):
            status = os.fstat(sys.stdin.fileno()) if str(source) == "-" else source.stat()
            if path.is_file() and os.path.samestat(status, path.stat()):
                raise ValueError(f"{path} is an input file. Give the output another name.")


@contextmanager
def atomic_output(path: Path) -> Iterator[BinaryIO]:
    """Open a file that replaces `path` only once it is complete."""
    if path.exists() and not path.is_file():
        # A device or a pipe must be written to, not replaced.
        with path.open("wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".tailcut-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as stream:
            if target.exists():
                shutil.copymode(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def load_model(path: Path) -> TailFit:
    """Read a model that ``fit --save`` wrote."""
    with path.open("rb") as stream:
        data = stream.read(MAX_MODEL_BYTES + 1)
    remedy = "The model comes first, and `tailcut fit FILE --save MODEL` writes one."
    too_large = f"{path} is over {MAX_CHARACTERS >> 20} MiB, so it is no model. {remedy}"
    damaged = f"{path} is damaged or is no model. {remedy}"
    if len(data) > MAX_MODEL_BYTES:
        raise DataError(too_large)
    utf16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeError:
        raise DataError(damaged) from None
    if len(text) > MAX_CHARACTERS:
        raise DataError(too_large)
    try:
        return TailFit.from_json(text)
    except (UnicodeError, RecursionError):
        raise DataError(damaged) from None
    except DataError as error:
        raise DataError(f"{path}: {str(error)[:300]}") from None
