"""What ``levels`` takes from a file, and the fit of each series in it."""

import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import tailcut
from tailcut import DataError, SeriesFit
from tailcut._intake.arrays import Floats
from tailcut.cli.shared import data, terminal
from tailcut.cli.shared.limits import ByRow, Wanted
from tailcut.cli.shared.options import Limiting

if TYPE_CHECKING:
    from tailcut.files import Stream, Table

_NO_DATES = (
    "No column holds dates, so the length of a year is unknown. Name one with --time, or give "
    "the number of values a year, such as --per-year 365.25."
)
_FLAGS = {
    r"\btrend=True\b": "--trend",
    r"(^|give )at\b(?= must| in years)": r"\1--at",
    r'\bblock="year"': "--block year",
    r"\byear_start=": "--year-start ",
    r"\byear_start\b": "--year-start",
    r"\bleave run out and": "leave --run out and",
    r"\bper_year=": "--per-year ",
    r"\bper_year\b": "--per-year",
    r'set record to "(\w+)"': r"pass --record \1",
    r"add the century to them, or else pass dates as times, or": "pass --time-format %y, or else",
    r"pass dates as times, or": "pass --time or --time-format, or give",
    r"\b(set|shorter|short|^a) run\b": r"\1 --run",
}


class Rows(NamedTuple):
    """The names of the columns in use, and their content."""

    column: str
    time: list[str]
    by: str | None
    values: Floats
    times: NDArray[Any] | None
    # The positions of each label's rows. Without --by, all have the label "".
    members: dict[str, NDArray[np.intp]]
    # The file's cells, if they were asked for.
    table: "Table | None"
    by_row: ByRow

    def names(self) -> list[str]:
        """Return the labels."""
        return list(self.members)


class Group(NamedTuple):
    """One series: its fit, or why it has none."""

    label: str
    fit: SeriesFit | None
    error: str | None


def read(
    stream: "Stream",
    column: str | None,
    time: str | None,
    by: str | None,
    limiting: Limiting,
    *,
    dated: bool,
    whole: bool,
) -> Rows:
    """Read the series. The years rest on the dates, so a doubtful one stops the command."""
    from tailcut.files import covariate, times

    preview, wanted = stream.preview, Wanted(stream, limiting)
    given, by = (None if x is None else preview.find(x) for x in (column, by))
    when = covariate.find(preview, time)
    # Numbers are searched for times only if the years need them.
    may_have = preview.frame.width > 1 and covariate.date_columns(preview, [given, by])
    if not when and (dated or may_have):
        when = data.required_times(preview, column, by, _NO_DATES)
    name = data.values_column(preview, column, {"--by": by, **wanted.columns}, when)
    (values, moments, labels), table = times.named(stream, name, when, by, whole=whole, dated=dated)
    members = {"": np.arange(len(values))}
    if labels is not None:
        names, codes = labels.labels, labels.codes
        parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        members = dict(zip(names, parts, strict=True))
    return Rows(
        name, when, by, values, moments, members, table if whole else None, wanted.read(values)
    )


def fitted(rows: Rows, keywords: dict[str, Any], at: str | None) -> list[Group]:
    """Fit every series, and go on past those that fail."""
    groups = []
    with terminal.without_doubts():
        for label, mine in rows.members.items():
            times = None if rows.times is None else rows.times[mine]
            by_row = rows.by_row.only(mine)
            own: dict[str, Any] = {**keywords, **by_row.keywords}
            try:
                fit, error = tailcut.fit_series(rows.values[mine], times, **own), None
                fit._when(at, warn=False)
            except DataError as fault:
                fit, error = None, in_flags(by_row.reworded(str(fault)))
            groups.append(Group(label, fit, error))
    return groups


def beside(rows: Rows, groups: list[Group], keywords: dict[str, Any]) -> list[Group]:
    """Fit the peaks of the series whose annual maxima are ``groups``."""
    only = "the record has one value a year, and so no other peaks; leave out --with-peaks"
    return [
        Group(own.label, None, only) if own.fit and not own.fit.blocks else peaks
        for own, peaks in zip(groups, fitted(rows, keywords, None), strict=True)
    ]


def in_flags(message: str) -> str:
    """Reword the library's advice, which names its keywords."""
    for keyword, flag in _FLAGS.items():
        message = re.sub(keyword, flag, message)
    return message
