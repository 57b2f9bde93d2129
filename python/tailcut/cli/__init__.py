"""The ``tailcut`` command. Each subcommand is a module, registered here."""

import importlib
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Annotated

import typer

from tailcut.cli.shared import collector, terminal

# In the order of the help. Each names a module, and the function in it.
_COMMANDS = (
    "fit",
    "score",
    "watch",
    "backtest",
    "compare",
    "trend",
    "levels",
    "grid",
    "powerlaw",
    "study",
)

# What each command offers for a lack of memory.
_LESS_MEMORY = {
    "fit": " With --k-max, the file is streamed.",
    "compare": " With --k-max, the file is streamed.",
    "study": " Give a smaller -n.",
}


def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Find where a heavy tail begins."""
    if version:
        from importlib import metadata

        terminal.show(f"tailcut {metadata.version('tailcut')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        terminal.show(context.get_help())


def _app(words: Sequence[str]) -> typer.Typer:
    """Load only the subcommand that is called, since Typer prepares every option that it knows."""
    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback(invoke_without_command=True)(_root)
    for name in words[:1] if words and words[0] in _COMMANDS else _COMMANDS:
        app.command()(getattr(importlib.import_module(f"tailcut.cli.{name}"), name))
    return app


def __getattr__(name: str) -> typer.Typer:
    """``app`` is the whole command, for programs that mount or invoke it."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    app = globals()["app"] = _app(())
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    arguments : sequence of str, optional
        The arguments, by default those of the process.

    Returns
    -------
    int
        The exit status: 0, 1 for unusable input, or 2 for a malformed command line.
    """
    words = sys.argv[1:] if arguments is None else arguments
    try:
        with collector.own_process() if arguments is None else nullcontext():
            with collector.importing():
                command = typer.main.get_command(_app(words))
            status = command(arguments, prog_name="tailcut", standalone_mode=False)
        sys.stdout.flush()
    except OSError as error:
        if terminal.reader_has_left(error):
            # As `head` does. Python would complain when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        place = f"{error.filename}: " if error.filename else ""
        terminal.error(f"{place}{error.strerror or error}.")
        return 1
    except ValueError as error:
        terminal.error(str(error))
        return 1
    except MemoryError:
        terminal.error(f"The data does not fit in memory.{_LESS_MEMORY.get(words[0], '')}")
        return 1
    except Exception as error:
        # The class of usage errors lives in Click or inside Typer, depending on the version.
        if not hasattr(error, "format_message"):
            raise
        terminal.error(f"{error.format_message()} (see --help)")
        return 2
    return int(status or 0)
