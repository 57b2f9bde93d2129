"""``tailcut score``: a file's rows, each with the chance of a value more extreme."""

from itertools import starmap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import typer

from tailcut import Fits, SeriesFit, TailFit
from tailcut._intake.arrays import Floats
from tailcut.cli.shared import collector, options, terminal
from tailcut.cli.shared.files import check_output, load_model

if TYPE_CHECKING:
    from tailcut.files import Table


@options.grouped
def score(
    model: options.Model,
    file: options.File,
    column: options.Column = None,
    by: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="The labels, for a model of groups. Default: the column that it was fitted by.",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write here, not to standard output.")
    ] = None,
    *,
    reading: options.Reading,
) -> None:
    """Add to each row the chance of a value more extreme, as CSV."""
    if str(output) == "-":
        output = None
    if output is not None:
        check_output(output, model, file)
    fitted = load_model(model, by)

    with collector.importing():
        from tailcut.cli.shared.appending import Part, write_parts
        from tailcut.cli.shared.group_scores import GroupScores

    with reading.open(file, fitting=False) as stream:
        stream.for_model(fitted.unit)
        scorer: GroupScores | TailFit | SeriesFit
        if isinstance(fitted, Fits):
            scorer = GroupScores(fitted, stream.preview, column, by)
            name, by = scorer.column, scorer.by
        else:
            scorer, name = fitted, stream.preview.number_column(column)

        def scored(values: Floats, chunk: "Table") -> Part:
            if isinstance(scorer, GroupScores):
                return Part(chunk, {"tail_probability": scorer.of(values, chunk)})
            return Part(chunk, _scores(scorer, values))

        chunks = stream.numbers(name, beside=None, by=by, or_lines=True)
        write_parts(starmap(scored, chunks), output)
    if isinstance(scorer, GroupScores):
        scorer.report()
    if isinstance(fitted, SeriesFit) and fitted.trend is not None:
        terminal.note(fitted._undated())
    if isinstance(fitted, SeriesFit) and fitted.run is not None:
        terminal.note(
            f"The model knows only the peaks of events beyond {fitted.extremal_index.threshold:g}: "
            "the chance is that of an event's peak, and other values have no score."
        )


def _scores(model: TailFit | SeriesFit, values: Floats) -> dict[str, Floats]:
    if isinstance(model, TailFit):
        return {"tail_probability": model.tail_probability(values)}
    scores = model._scores(values, model._when(None))
    return {
        "tail_probability" if model.run is None else "peak_probability": scores,
        "return_period": model.return_period(np.where(np.isnan(scores), np.nan, values)),
    }
