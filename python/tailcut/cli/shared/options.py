"""The arguments that every command which reads a file shares."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from contextlib import AbstractContextManager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from tailcut._checks import Decimal, Ties, Units
from tailcut.cli.shared import collector, terminal

if TYPE_CHECKING:
    from tailcut.files import ReadOptions, Stream


class Tail(StrEnum):
    """The choices of ``--tail``."""

    UPPER = "upper"
    LOWER = "lower"


File = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="Text, JSON Lines, Parquet, .npy or xlsx; - for stdin."),
]
Model = Annotated[Path, typer.Argument(metavar="MODEL", help="From --save of fit or levels.")]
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
    ] = "auto"

    def keywords(self) -> dict[str, Any]:
        """Return the options as the library takes them, with a second opinion at any size."""
        given = {"tail": self.tail.value, "k_max": self.k_max, "ties": self.ties}
        return {**given, "second_opinion": True}


@dataclasses.dataclass(frozen=True)
class Limiting:
    """The options that say which values were cut off, and which could not have been reported."""

    limits: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN|X", help="Each row's policy limit or timeout, or one for all."
        ),
    ] = None
    censored: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="Whether each value was cut off: 1/0 or yes/no."),
    ] = None
    deductibles: Annotated[
        str | None,
        typer.Option(metavar="COLUMN|X", help="What a value had to pass to be reported."),
    ] = None

    def flags(self) -> dict[str, str]:
        """Return those that were given."""
        return {f"--{name}": word for name, word in vars(self).items() if word is not None}


@dataclasses.dataclass(frozen=True)
class Dating:
    """The options that say how times are written."""

    date_order: Annotated[
        Literal["dmy", "mdy"] | None, typer.Option(help="Whether the day or the month comes first.")
    ] = None
    time_format: Annotated[
        str | None,
        typer.Option(metavar="FORMAT", help="Like %d.%m.%Y, or s, ms, us, ns, year or excel."),
    ] = None

    def __post_init__(self) -> None:
        if self.time_format is not None:
            from tailcut._intake.times.stamps import check_format

            try:
                check_format(self.time_format)
            except ValueError as error:
                raise typer.BadParameter(f"--time-format {error}.") from None


@dataclasses.dataclass(frozen=True)
class Reading:
    """The options that say how a file is written."""

    separator: Annotated[
        str | None, typer.Option(help="comma, semicolon, tab, space, pipe or a character.")
    ] = None
    decimal: Annotated[Decimal | None, typer.Option(help="The file's decimal mark.")] = None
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
        self, file: Path, dating: Dating | None = None, *, fitting: bool = True
    ) -> AbstractContextManager["Stream"]:
        """Open a file, with notes going to standard error. Without `fitting`, doubts are notes."""
        with collector.importing():
            from tailcut.files import open_stream

        # A column may be read for two uses, as a covariate and as the times.
        note_once = functools.cache(terminal.note)
        return open_stream(file, self.how(dating, fitting=fitting), note_once)

    def how(self, dating: Dating | None = None, *, fitting: bool = True) -> "ReadOptions":
        """Return the options as the reader takes them."""
        from tailcut.files import ReadOptions
        from tailcut.files.settings import separator_named

        try:
            separator = None if self.separator is None else separator_named(self.separator)
        except ValueError as error:
            raise typer.BadParameter(f"--{error}.") from None
        na, dating = tuple(self.na or ()), dating or Dating()
        return ReadOptions(
            separator,
            self.decimal,
            self.encoding,
            self.header_row,
            na,
            dating.date_order,
            self.sheet,
            units=self.units,
            keep_codes=self.keep_codes,
            one_sample=self.one_sample,
            fitting=fitting,
            time_format=dating.time_format,
        )


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a group of options whole, while Typer sees each of their fields."""
    flat: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if parameter.annotation in (Dating, Fitting, Limiting, Reading):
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
