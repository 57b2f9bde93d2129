"""The arguments that every command which reads a file shares."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailcut.cli import terminal

if TYPE_CHECKING:
    from tailcut.cli.reading import Table

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "pipe": "|"}


class DecimalMark(StrEnum):
    """The choices of ``--decimal``."""

    POINT = "point"
    COMMA = "comma"


File = Annotated[
    Path, typer.Argument(metavar="FILE", help="Delimited text, or - for standard input.")
]
Column = Annotated[
    str | None,
    typer.Option("--column", "-c", help="Name, or position from 1. Default: the numeric column."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Separator = Annotated[
    str | None, typer.Option(help="comma, semicolon, tab, space, pipe or a character.")
]
Decimal = Annotated[DecimalMark | None, typer.Option(help="The file's decimal mark.")]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, such as cp1251 or gbk.")]
HeaderRow = Annotated[
    int | None, typer.Option(min=0, help="The row of the column names, or 0 for none.")
]
Na = Annotated[
    list[str] | None,
    typer.Option(metavar="TEXT", help="Another spelling of a missing value. May be repeated."),
]


def open_table(
    file: Path,
    *,
    separator: str | None,
    decimal: DecimalMark | None,
    encoding: str | None,
    header_row: int | None,
    na: list[str] | None,
    date_order: str | None = None,
) -> "Table":
    """Read a file under the command line's settings, with notes going to standard error."""
    if separator is not None:
        separator = _SEPARATORS.get(separator.lower(), separator)
        if len(separator) != 1 or not separator.isascii() or separator in '"\r\n':
            raise typer.BadParameter(
                "--separator takes comma, semicolon, tab, space, pipe or one ASCII character."
            )
    from tailcut.cli.reading import ReadOptions, read_table

    options = ReadOptions(separator, decimal, encoding, header_row, tuple(na or ()), date_order)
    return read_table(file, options, terminal.note)
