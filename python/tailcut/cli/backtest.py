"""``tailcut backtest``: expected against observed exceedances of a stored model on new data."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

import tailcut
from tailcut.cli.shared import options, picture, terminal
from tailcut.cli.shared.files import load_model

if TYPE_CHECKING:
    from tailcut.files import Stream

STRICT_STATUS = {"passed": 0, "failed": 3, "clustered": 4}
_WORST = 10


@options.grouped
def backtest(
    model: options.Model,
    file: options.File,
    column: options.Column = None,
    by: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The labels. Default: those the model was fitted by."),
    ] = None,
    probability: Annotated[
        list[float] | None,
        typer.Option("--probability", "-p", help="May be repeated. Default: by the data's size."),
    ] = None,
    time: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="What orders the rows. Default: the date column."),
    ] = None,
    *,
    dating: options.Dating,
    unordered: Annotated[
        bool, typer.Option("--unordered", help="The rows' order means nothing.")
    ] = False,
    significance: Annotated[
        float, typer.Option(help="The most chance that a right model does not pass.")
    ] = 0.05,
    tolerance: Annotated[
        float, typer.Option(metavar="FACTOR", help="A rate within this factor of p is right.")
    ] = 1.0,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 3 if a rate is wrong, or 4 for clusters.")
    ] = False,
    as_json: options.Json = False,
    plot: picture.Plot = None,
    reading: options.Reading,
) -> None:
    """Test whether a stored model's levels are passed as often as it says."""
    options.check_probabilities(*probability or ())
    if not 0 < significance < 1:
        raise typer.BadParameter("--significance must lie between 0 and 1, such as 0.01.")
    if not 1 <= tolerance < math.inf:
        raise typer.BadParameter("--tolerance takes a factor of at least 1, such as 1.5.")
    if unordered and time is not None:
        raise typer.BadParameter("--time gives the order, so it cannot go with --unordered.")
    for source in (model, file):
        picture.check(plot, source)
    fitted = load_model(model, by)
    with reading.open(file, dating) as stream:
        stream.for_model(fitted.unit)
        names, values, data = _read(stream, fitted, column, by, time, unordered)
    with terminal.warnings_as_notes():
        result = tailcut.backtest(
            fitted,
            values,
            probability or None,
            ordered=not unordered,
            significance=significance,
            tolerance=tolerance,
            **data,
        )
    if plot is not None:
        with picture.drawn(plot, (6.4, 4.2)) as figure:
            result.plot(ax=figure.add_subplot())
    if as_json:
        facts = ("verdict", "passed", "conclusion", "n", "n_missing", "significance", "tolerance")
        terminal.show_json(
            names
            | {name: getattr(result, name) for name in facts}
            | {"rows": result.records(), "notes": list(result.notes)}
            | ({} if result.groups is None else {"groups": result.groups.records()})
        )
    else:
        terminal.show(result.to_text())
        if result.groups is not None:
            terminal.show(f"\n{_worst(result.groups).to_text()}")
    if strict and not result.passed:
        raise typer.Exit(STRICT_STATUS[result.verdict])


def _read(
    stream: "Stream", model: Any, column: str | None, by: str | None, time: str | None, bare: bool
) -> tuple[dict[str, str | None], Any, dict[str, Any]]:
    """Return the names of the columns, the values, and the keywords that go with them."""
    from tailcut.cli.shared.data import read_rows, values_column
    from tailcut.cli.shared.group_scores import GroupScores
    from tailcut.files import times

    if isinstance(model, tailcut.ConditionalFit):
        return _read_by_row(stream, model, column, time, bare)
    scorer = (
        GroupScores(model, stream.preview, column, by) if isinstance(model, tailcut.Fits) else None
    )
    if scorer is not None:
        column, by = scorer.column, scorer.by
    if bare:
        name = values_column(stream.preview, column, {"--by": by})
        values, dates, labels = times.named(stream, name, None, by)[0]
    else:
        rows = read_rows(stream, column, by, None, time)
        name, values, labels, dates = rows.column, rows.values, rows.labels, rows.times
    if scorer is not None and labels is not None:
        labels = replace(labels, labels=scorer.labels(labels.labels))
    return {"column": name, "by": by}, values, {"by": labels, "times": dates}


def _read_by_row(
    stream: "Stream",
    model: "tailcut.ConditionalFit",
    column: str | None,
    time: str | None,
    bare: bool,
) -> tuple[dict[str, str | None], Any, dict[str, Any]]:
    from tailcut.cli.shared.data import read_beside
    from tailcut.cli.shared.row_scores import Tested
    from tailcut.files import covariate, times

    tested = Tested(model, stream.preview)
    name, beside = tested.column(column, time), times.Beside(tested.given, tested.take)
    if bare:
        read = times.named(stream, name, None, None, covariates=beside)[0]
    else:
        read = read_beside(stream, name, covariate.find(stream.preview, time), beside)
    keywords = {"covariates": tested.scored(), "times": read.times}
    return {"column": name, "by": None}, read.values, keywords


def _worst(groups: tailcut.Table) -> tailcut.Table:
    """The rows that speak most against the model."""
    columns = groups.to_dict()
    rows = np.argsort(columns["pvalue"], kind="stable")[:_WORST]
    title = f"The {len(rows)} smallest p-values of the groups' {len(groups):,}; --json has them all"
    return tailcut.Table(
        {name: [cells[at] for at in rows] for name, cells in columns.items()},
        title if len(groups) > _WORST else "Each group",
    )
