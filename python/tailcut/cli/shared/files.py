"""Writing files without losing any, and loading a model."""

import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import typer

from tailcut._results.stored.kinds import kind_of
from tailcut._scoring.load import load_file
from tailcut.errors import DataError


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


def check_outputs(paths: Sequence[Path | None], source: Path, flags: str) -> None:
    """`check_output` each path that these `flags` gave, and refuse two that are one file."""
    given = [path for path in paths if path is not None]
    for path in given:
        check_output(path, source)
    if len(set(map(os.path.realpath, given))) < len(given):
        raise typer.BadParameter(f"give {flags} different names.")


def one_for_each(path: Path, labels: Sequence[str]) -> dict[str, Path]:
    """Name a file for each label, beside `path`: ``model.json`` gives ``model-north.json``."""
    paths: dict[str, Path] = {}
    taken: set[str] = set()
    # A label that is a fit name as it stands keeps it.
    for label in sorted(labels, key=lambda label: _for_a_name(label) != label):
        word, copy = _for_a_name(label), 1
        # Some file systems do not tell the letter cases apart.
        while word.casefold() in taken:
            copy += 1
            word = f"{_for_a_name(label)}_{copy}"
        taken.add(word.casefold())
        paths[label] = path.with_name(f"{path.stem}-{word}{path.suffix}")
    return paths


def _for_a_name(label: str) -> str:
    return re.sub(r"[^\w.-]+", "_", label)[:40] or "_"


def is_replaceable(path: Path) -> bool:
    """Say whether an output can be a draft first. A device or a pipe must be written to."""
    return path.is_file() or not path.exists()


def start_saving(draft: BinaryIO) -> None:
    """Have the disk begin on what is written so far, which leaves less to wait for at the end."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.posix_fadvise(draft.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@contextmanager
def atomic_output(path: Path, draft_name: str | None = None) -> Iterator[BinaryIO]:
    """Open a file that replaces `path` only once it is complete. Till then it is `draft_name`."""
    if not is_replaceable(path):
        with path.open("wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(draft_name or f".tailcut-{secrets.token_hex(6)}.tmp")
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


def save_model(model: Any, path: Path) -> None:
    """Write a model for `load_model`."""
    with atomic_output(path) as stream:
        stream.write(model.to_json().encode())


def load_model(path: Path, by: str | None) -> Any:
    """Read a model that can score a file, with the labels in column `by` if that is given."""
    remedy = "`tailcut fit FILE --save MODEL` writes one."
    model = load_file(path, f"The model comes first, and {remedy}")
    kind = kind_of(model)
    assert kind is not None
    if kind.scores is None:
        raise DataError(f"{path} is {kind.what}, and no model to score by. {remedy}")
    if by is not None and kind.scores != "by label":
        raise DataError(
            f"{path} holds {kind.what}, so it takes no --by. "
            "`tailcut fit FILE --by COLUMN --save MODEL` writes one for each group."
        )
    return model
