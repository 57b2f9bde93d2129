"""The two outputs of ``tailcut watch``. Neither can keep it from saving its state, or stopping."""

import os
import select
import stat
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from tailcut.cli.shared import terminal

# Seconds for which a reader that takes nothing is waited for.
_GRACE = 2.0


class Notes:
    """Standard error. Alarms matter more, so a note that cannot be written is dropped."""

    def __init__(self) -> None:
        self._dropped = 0

    def __call__(self, text: str) -> None:
        """Write a note."""
        if not _has_room(sys.stderr, 0 if self._dropped else _GRACE):
            self._dropped += 1
            return
        try:
            if self._dropped:
                terminal.note(f"Notes were dropped while nothing read them: {self._dropped:,}.")
            self._dropped = 0
            terminal.note(text)
        except OSError:
            # Python would try again at exit, and fail the whole run.
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), sys.stderr.fileno())


class Events:
    """Standard output. Once it `has_failed` it takes no more, and `fault` may say why."""

    def __init__(self, stopping: Callable[[], bool]) -> None:
        self._stopping, self.has_failed = stopping, False
        self.fault: OSError | None = None

    def write(self, lines: list[str]) -> int:
        """Return how many were written. A thread does it, since the reader may have stalled."""
        if self.has_failed or not lines:
            return 0
        data, done, output = "\n".join([*lines, ""]).encode(), 0, sys.stdout.fileno()

        def write() -> None:
            nonlocal done
            while done < len(data) and not self.has_failed:
                # A pipe takes so many bytes whole, so a kill does not cut an ordinary line.
                end = data.rfind(b"\n", done, done + 4096) + 1 or data.find(b"\n", done) + 1
                try:
                    done += os.write(output, data[done:end])
                except BlockingIOError:
                    _has_room(output, 0.1)
                    time.sleep(0.001)
                except OSError as error:
                    self.fault, self.has_failed = error, True
                    _take_back(output, done - data.rfind(b"\n", 0, done) - 1)

        writer = threading.Thread(target=write, daemon=True)
        writer.start()
        while writer.is_alive():
            before, stopping = done, self._stopping()
            writer.join(_GRACE if stopping else 0.1)
            if stopping and done == before:
                self.has_failed = True
                break
        return data.count(b"\n", 0, done)


def _take_back(output: int, count: int) -> None:
    """Cut off the part of a line that a full disk took, which would spoil the next run's first."""
    with suppress(OSError):
        status = os.fstat(output)
        is_last = stat.S_ISREG(status.st_mode) and os.lseek(output, 0, 1) == status.st_size
        if count and is_last:
            os.ftruncate(output, os.lseek(output, -count, 1))


def _has_room(output: object, wait: float) -> bool:
    try:
        return bool(select.select([], [output], [], wait)[1])  # type: ignore[type-var]
    except (OSError, TypeError, ValueError):  # It is no file, or on Windows no socket.
        return True
