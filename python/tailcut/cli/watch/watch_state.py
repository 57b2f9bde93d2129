"""The state file of ``tailcut watch``: one writer at a time, and never half written."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tailcut._scoring import watch_json
from tailcut._scoring.watch import Watch
from tailcut.cli.shared.files import atomic_output
from tailcut.errors import DataError
from tailcut.files.text.opening import Place


def _beside(path: Path, ending: str) -> Path:
    target = Path(os.path.realpath(path))
    return target.with_name(f".{target.name[:200]}.{ending}")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep a second watch from overwriting the state. The lock ends with the process."""
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is no plain file. Give --state a file name.")
    if sys.platform == "win32":
        yield
        return
    import fcntl

    lock = _beside(path, "lock")
    while True:
        with lock.open("ab") as stream:
            try:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise ValueError(
                    f"Another watch is using {path}. Stop it, or name another state file."
                ) from None
            # Its last holder may have removed the file between the opening and the locking.
            if not os.fstat(stream.fileno()).st_nlink:
                continue
            try:
                yield
            finally:
                with suppress(OSError):
                    lock.unlink()
            return


def load(path: Path) -> tuple[Watch, Place] | None:
    """Return what the file holds, or None if there is no such file yet."""
    try:
        with path.open("rb") as stream:
            head = stream.read(100)
            return watch_json.loads(
                head + stream.read() if watch_json.OPENING.match(head) else head
            )
    except FileNotFoundError:
        return None
    except DataError as error:
        raise DataError(
            f"The state {path} cannot be used: {str(error)[:300]}. It was left as it is. "
            "Restore a copy, or remove it to start afresh."
        ) from None


def save(path: Path, watch: Watch, place: Place) -> None:
    """Replace the file. A draft that a kill left behind is replaced too."""
    draft = _beside(path, "tmp")
    draft.unlink(missing_ok=True)
    with atomic_output(path, draft.name) as stream:
        stream.writelines(watch_json.dumps(watch, place))
