"""``--plot``: a figure written to a file. It needs no display, since pyplot is never used."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailcut._extras import EXTRAS, advice
from tailcut.cli.shared import terminal
from tailcut.cli.shared.files import atomic_output, check_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Plot = Annotated[
    Path | None, typer.Option(metavar="OUT", help="Draw the result: a .png, .svg or .pdf file.")
]


def check(path: Path | None, source: Path) -> None:
    """Refuse, before the file is read, a plot that could not be written."""
    if path is None:
        return
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise typer.BadParameter(f"--plot takes a name ending in .png, .svg or .pdf, not {path}.")
    check_output(path, source)
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError:
        raise ValueError(f"--plot needs Matplotlib. {advice(*EXTRAS['plot'])}") from None


@contextmanager
def drawn(path: Path, size: tuple[float, float]) -> Iterator["Figure"]:
    """Yield an empty figure of this size in inches, and then save it."""
    from matplotlib.figure import Figure

    with terminal.warnings_as_notes():
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        with atomic_output(path) as stream:
            figure.savefig(stream, format=path.suffix[1:].lower(), dpi=150)
