"""What the fitting commands take from a file: values, perhaps with counts, labels or times."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tailcut import DataError, TailSummary
from tailcut._intake import counts as counting
from tailcut._intake.arrays import Floats, floats
from tailcut._intake.grouped import GroupSummaries
from tailcut._intake.labels import Numbered
from tailcut.cli.shared.limits import ByRow, Wanted
from tailcut.cli.shared.options import Fitting, Limiting

if TYPE_CHECKING:
    from tailcut.files import Stream, Table
    from tailcut.files.times import Beside, Timed


class Rows(NamedTuple):
    """A column's name and values, with the names and content of the columns that go with it."""

    column: str
    values: Floats
    counts: NDArray[np.int64] | None = None
    by: str | None = None
    labels: Numbered | None = None
    times: NDArray[Any] | None = None
    # What stands for the values and labels of a file that was streamed.
    summaries: GroupSummaries | None = None
    by_row: ByRow = ByRow()


def read_rows(
    stream: "Stream",
    column: str | None,
    by: str | None,
    counts: str | None,
    time: str | None = None,
    limiting: Limiting | None = None,
) -> Rows:
    """Read the values beside their labels, and their counts or else any times."""
    from tailcut.files import covariate, times

    preview, wanted = stream.preview, Wanted(stream, limiting)
    by, counts = (None if x is None else preview.find(x) for x in (by, counts))
    when = covariate.find(preview, time)
    if not when and counts is None and preview.options.time_format:
        when = required_times(preview, column, by, "No column fits --time-format. Pass --time.")
    name = values_column(preview, column, {"--by": by, "--counts": counts, **wanted.columns}, when)
    if counts is None:
        read = times.named(stream, name, when, by)[0] if when else times.offered(stream, name, by)
        return Rows(
            name, read.values, None, by, read.labels, read.times, by_row=wanted.read(read.values)
        )
    values, often, others = stream.counted(name, counts, by)
    seen = often > 0
    by_row = wanted.read(values).only(seen)
    if by is None:
        return Rows(name, values[seen], often[seen], by_row=by_row)
    cells = others.labels(by)
    others.report_missing(by, cells == "")
    return Rows(
        name, values[seen], often[seen], by, Numbered.of(cells.to_numpy()[seen]), by_row=by_row
    )


def read_beside(stream: "Stream", name: str, when: list[str], beside: "Beside") -> "Timed":
    """Read the values and any times, and hand on the covariates, of which one may be the times."""
    from tailcut.files import covariate, times

    preview = stream.preview
    if not when:
        dated = {*beside.given.dated, *covariate.date_columns(preview, [name])}
        if beside.given.dated:
            when = list(dated) if len(dated) == 1 else []
        elif preview.options.time_format:
            when = required_times(preview, name, None, "No column fits --time-format. Pass --time.")
        else:
            return times.offered(stream, name, None, beside)
    return times.named(stream, name, when, None, covariates=beside)[0]


def column_beside(
    table: "Table", column: str | None, given: Collection[str], time: Sequence[str]
) -> str:
    """Return the column of the values, which is no covariate and not the times."""
    used = {*given, *time}
    if column is None and len(used) == table.frame.width:
        raise DataError("Every column is a covariate or the time, so none is left for the values.")
    if (name := table.number_column(column, besides=used)) in used:
        use = "a covariate" if name in given else "--time"
        raise DataError(f"Column {name!r:.60} cannot be both the values and {use}.")
    return name


def read_groups(
    stream: "Stream",
    column: str | None,
    by: str,
    counts: str | None,
    time: str | None,
    fitting: Fitting,
    limiting: Limiting | None = None,
) -> Rows:
    """Like `read_rows`, but ``--k-max`` keeps only summaries, unless counts or times are named."""
    if fitting.k_max is None or counts is not None or time is not None:
        return read_rows(stream, column, by, counts, time, limiting)
    from tailcut.files import covariate
    from tailcut.files.settings import quoted
    from tailcut.files.values.remarks import Gaps

    by = stream.preview.find(by)
    name = values_column(stream.preview, column, {"--by": by})
    summaries, gaps = GroupSummaries(fitting.k_max, fitting.keywords()["tail"]), Gaps(by)
    for values, chunk in stream.numbers(name, [by], by=by):
        labels, codes = chunk.coded_labels(by)
        gaps.add((labels == "").gather(codes), chunk.rows)
        summaries.update(floats(values), labels.to_list(), codes)
    gaps.report(stream.preview.notify)
    if len(dated := covariate.date_columns(stream.preview, [name, by])) == 1:
        stream.preview.notify(
            f"--k-max streams past the dates in column {quoted(dated[0])}, so the intervals do "
            "not allow for clusters in time. Name it with --time to use it."
        )
    return Rows(name, np.empty(0), by=by, summaries=summaries)


def read_timed(
    stream: "Stream",
    column: str | None,
    counts: str | None,
    time: str | None,
    fitting: Fitting,
    limiting: Limiting,
) -> tuple[str, Floats | TailSummary, dict[str, Any], ByRow]:
    """Like `read_sample`, with the keywords that hold other columns, and the source of some.

    ``--k-max`` streams past the times unless they are named.
    """
    if time is None and not limiting.flags() and (counts is not None or fitting.k_max is not None):
        return *read_sample(stream, column, counts, fitting), {}, ByRow()
    rows = read_rows(stream, column, None, counts, time, limiting)
    if rows.counts is not None:
        check_counts(rows.counts, fitting)
    beside = {"times": rows.times, "counts": rows.counts, **rows.by_row.keywords}
    return rows.column, rows.values, beside, rows.by_row


def read_sample(
    stream: "Stream", column: str | None, counts: str | None, fitting: Fitting
) -> tuple[str, Floats | TailSummary]:
    """Return one column's name and its numbers, or with ``--k-max`` only their summary."""
    if counts is not None or fitting.k_max is None:
        name, values, often = read_counted(stream, column, counts)
        if often is None:
            return name, values
        check_counts(often, fitting)
        return name, counting.with_counts(values, often, fitting.keywords()["tail"], fitting.k_max)
    name = stream.preview.number_column(column)
    summary = TailSummary(fitting.k_max, tail=fitting.keywords()["tail"])
    for values, _ in stream.numbers(name):
        summary.update(values)
    return name, summary


def read_counted(
    stream: "Stream", column: str | None, counts: str | None
) -> tuple[str, Floats, NDArray[np.int64] | None]:
    """Return one column's name, its numbers, and their counts if a column holds those."""
    if counts is not None:
        return read_rows(stream, column, None, counts)[:3]
    name = stream.preview.number_column(column)
    return name, np.concatenate([values for values, _ in stream.numbers(name)]), None


def check_counts(counts: NDArray[np.int64], fitting: Fitting) -> None:
    """Refuse what the library would, but name the flag and not its keyword."""
    hint = "--k-max 1000000, to keep only the most extreme"
    counting.require_affordable(counts, fitting.k_max, "--k-max", hint)


def required_times(table: "Table", column: str | None, by: str | None, fault: str) -> list[str]:
    """Return the columns of the times where --time names none, or raise the `fault`."""
    from tailcut.files import covariate

    values = column and table.find(column)
    if table.frame.width == 1 or not (found := covariate.sought(table, values, by)):
        raise DataError(fault)
    return found


def values_column(
    table: "Table", column: str | None, uses: dict[str, str | None], time: Sequence[str] = ()
) -> str:
    """Return the column of the values, which is none of those that these flags use."""
    taken: dict[str, str] = {}
    for flag, used in [*uses.items(), *(("--time", name) for name in time)]:
        if used is not None and taken.setdefault(used, flag) != flag:
            raise DataError(f"Column {used!r:.60} cannot be both {taken[used]} and {flag}.")
    crowded = len(taken) == table.frame.width
    name = table.frame.columns[0] if crowded else table.number_column(column, besides=taken)
    if name in taken:
        raise DataError(f"Column {name!r:.60} cannot be both the values and {taken[name]}.")
    return name
