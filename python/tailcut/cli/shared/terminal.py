"""What the command prints. Text from files and models is never markup or an escape code."""

import errno
import json
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import TextIO

from tailcut.errors import TailWarning

# Control characters other than tab and line feed, and the marks that reorder text.
CONTROLS = r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"


def visible(text: str) -> str:
    """Spell out the characters that a terminal would act on."""
    return re.sub(CONTROLS, lambda match: ascii(match[0])[1:-1], text)


def show(text: str) -> None:
    """Print a result."""
    _print(sys.stdout, "", "", text)


def one_line(name: str) -> str:
    """Fit a column's name, which may hold line breaks, on one line."""
    return " ".join(name.split())


def show_json(result: Mapping[str, object]) -> None:
    """Print one object of strict, ASCII-only JSON."""
    print(json.dumps(result, indent=2, allow_nan=False))


def note(text: str) -> None:
    """Tell the user, on standard error, what was skipped or assumed."""
    _print(sys.stderr, "note: ", "yellow", text.replace("\n", " "))


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Print each distinct warning as a note, unless the work ends in an error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        note(message)


def without_doubts() -> AbstractContextManager[None]:
    """Raise no `TailWarning`, where the result carries its doubts in every form."""
    return warnings.catch_warnings(action="ignore", category=TailWarning)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """A bar on standard error, if that is a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if not console.is_terminal:
        # In older versions of Rich, even a disabled bar prints an empty line.
        yield lambda done, step: None
        return
    label = TextColumn("{task.description}", markup=False)
    columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), label
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=1)
        yield lambda done, step: bar.update(task, completed=done, description=step)


def error(text: str) -> None:
    """Report a failure in one line on standard error."""
    _print(sys.stderr, "error: ", "bold red", text.replace("\n", " "))


def reader_has_left(fault: OSError) -> bool:
    """Whether a write met a closed pipe, which Windows reports as an invalid argument."""
    invalid = fault.errno == errno.EINVAL and fault.filename is None
    return isinstance(fault, BrokenPipeError) or (sys.platform == "win32" and invalid)


def _print(stream: TextIO, label: str, style: str, text: str) -> None:
    encoding = stream.encoding or "utf-8"
    text = visible(text).encode(encoding, "backslashreplace").decode(encoding)
    if not (label and stream.isatty()):
        print(label + text, file=stream)
        return
    from rich.console import Console
    from rich.text import Text

    Console(file=stream, soft_wrap=True).print(Text.assemble((label, style), text))
