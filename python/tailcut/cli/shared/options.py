"""The arguments that every command which reads a file shares."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from contextlib import AbstractContextManager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailcut.cli.shared import collector, terminal

if TYPE_CHECKING:
    from tailcut.files import ReadOptions, Stream


class DecimalMark(StrEnum):
    """The choices of ``--decimal``."""

    POINT = "point"
    COMMA = "comma"


class Tail(StrEnum):
    """The choices of ``--tail``."""

    UPPER = "upper"
    LOWER = "lower"


class Ties(StrEnum):
    """The choices of ``--ties``."""

    AUTO = "auto"
    KEEP = "keep"
    SPREAD = "spread"


class Units(StrEnum):
    """The choices of ``--units``."""

    DURATION = "duration"
    MAGNITUDE = "magnitude"
    SIZE = "size"
    WRITTEN = "written"


class DateOrder(StrEnum):
    """The choices of ``--date-order``."""

    DMY = "dmy"
    MDY = "mdy"


File = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="Text, JSON Lines, Parquet, .npy or xlsx; - for stdin."),
]
Column = Annotated[
    str | None,
    typer.Option("--column", "-c", help="Name, or position from 1. Default: the numeric column."),
]
Counts = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="How many times each row's value occurs.")
]
Time = Annotated[
    str | None,
    typer.Option(metavar="COLUMN", help="Allow for clusters in it. Default: the date column."),
]
Order = Annotated[DateOrder | None, typer.Option(help="Whether the day or the month comes first.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


@dataclasses.dataclass(frozen=True)
class Fitting:
    """The options that go to every method alike."""

    tail: Annotated[Tail, typer.Option(help="Which tail to fit.")] = Tail.UPPER
    k_max: Annotated[int | None, typer.Option(min=1, help="Search only this many top values.")] = (
        None
    )
    ties: Annotated[
        Ties, typer.Option(help="Spread rounded values: when it matters, never or always.")
    ] = Ties.AUTO

    def keywords(self) -> dict[str, Any]:
        """Return the options as the library takes them, with a second opinion at any size."""
        given = {"tail": self.tail.value, "k_max": self.k_max, "ties": self.ties.value}
        return {**given, "second_opinion": True}


@dataclasses.dataclass(frozen=True)
class Reading:
    """The options that say how a file is written."""

    separator: Annotated[
        str | None, typer.Option(help="comma, semicolon, tab, space, pipe or a character.")
    ] = None
    decimal: Annotated[DecimalMark | None, typer.Option(help="The file's decimal mark.")] = None
    encoding: Annotated[
        str | None, typer.Option(help="The file's encoding, such as cp1251 or gbk.")
    ] = None
    header_row: Annotated[
        int | None, typer.Option(min=0, help="The row of the column names, or 0 for none.")
    ] = None
    na: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="A text or number that means missing. May be repeated."),
    ] = None
    sheet: Annotated[
        str | None, typer.Option(help="A workbook's sheet: its name, or position from 1.")
    ] = None
    units: Annotated[Units | None, typer.Option(help="What 5m or 5K means.")] = None
    keep_codes: Annotated[
        bool, typer.Option("--keep-codes", help="Take values such as 9999 or -999 as real.")
    ] = False
    one_sample: Annotated[
        bool,
        typer.Option("--one-sample", help="Go on if the rows look like metrics or percentiles."),
    ] = False

    def open(
        self, file: Path, date_order: str | None = None, *, fitting: bool = True
    ) -> AbstractContextManager["Stream"]:
        """Open a file, with notes going to standard error. Without `fitting`, doubts are notes."""
        with collector.importing():
            from tailcut.files import open_stream

        return open_stream(file, self.how(date_order, fitting=fitting), terminal.note)

    def how(self, date_order: str | None = None, *, fitting: bool = True) -> "ReadOptions":
        """Return the options as the reader takes them."""
        from tailcut.files import ReadOptions
        from tailcut.files.settings import separator_named

        try:
            separator = None if self.separator is None else separator_named(self.separator)
        except ValueError as error:
            raise typer.BadParameter(f"--{error}.") from None
        na = tuple(self.na or ())
        return ReadOptions(
            separator,
            self.decimal,
            self.encoding,
            self.header_row,
            na,
            date_order,
            self.sheet,
            units=self.units,
            keep_codes=self.keep_codes,
            one_sample=self.one_sample,
            fitting=fitting,
        )


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take `Fitting` or `Reading` whole, while Typer sees each of their fields."""
    flat: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if parameter.annotation in (Fitting, Reading):
            groups[name] = parameter.annotation
            flat += inspect.signature(parameter.annotation).parameters.values()
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(*(given.pop(field.name) for field in dataclasses.fields(group)))
        command(**given)

    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    vars(gathered)["__signature__"] = signature
    gathered.__annotations__ = {each.name: each.annotation for each in flat}
    return gathered


def check_time(time: str | None, counts: str | None) -> None:
    """Refuse times for rows that stand for several values."""
    if time is not None and counts is not None:
        raise typer.BadParameter("--time needs one value a row, so it cannot go with --counts.")


def check_probabilities(*probabilities: float) -> None:
    """Refuse a bad ``--probability`` before the file is read."""
    if not all(0 < p < 1 for p in probabilities):
        raise typer.BadParameter("--probability must lie between 0 and 1, such as 0.001.")
