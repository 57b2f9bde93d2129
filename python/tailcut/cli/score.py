"""``tailcut score``: a file's rows, each with the chance of a value more extreme."""

from itertools import starmap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from tailcut import DataError, Fits, SeriesFit, TailFit
from tailcut._intake.arrays import Floats
from tailcut.cli.shared import collector, options, terminal
from tailcut.cli.shared.files import check_output, load_model

if TYPE_CHECKING:
    from tailcut import ConditionalFit
    from tailcut.files import Stream, Table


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
    probability: Annotated[
        list[float] | None,
        typer.Option(
            "--probability",
            "-p",
            metavar="P",
            help="For a model with covariates: add each row's tail quantile. May be repeated.",
        ),
    ] = None,
    *,
    dating: options.Dating,
    reading: options.Reading,
) -> None:
    """Add to each row the chance of a value more extreme, as CSV."""
    if str(output) == "-":
        output = None
    if output is not None:
        check_output(output, model, file)
    options.check_probabilities(*probability or ())
    fitted = load_model(model, by)
    is_conditional = not isinstance(fitted, Fits | SeriesFit | TailFit)
    if dating != options.Dating() and not (is_conditional and "date" in fitted.covariates.values()):
        raise DataError(
            f"{model} depends on no column of dates, so it takes no --date-order or --time-format."
        )
    if is_conditional:
        with reading.open(file, dating, fitting=False) as stream:
            _by_row(fitted, stream, column, probability or [], output)
        return
    if probability:
        raise DataError(
            f"{model} has no covariates, so it takes no --probability. "
            "`tailcut fit FILE -p P` prints its quantile."
        )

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


def _by_row(
    model: "ConditionalFit",
    stream: "Stream",
    column: str | None,
    ps: list[float],
    output: Path | None,
) -> None:
    with collector.importing():
        from tailcut._scoring.by_row import levels_at
        from tailcut.cli.shared.appending import Part, write_parts
        from tailcut.cli.shared.row_scores import RowScores

    scorer = RowScores(model, stream.preview)
    if only_levels := bool(ps) and column is None and scorer.lacks_values():
        terminal.note(
            "The model's column of values is not in the file, so only the quantiles were added. "
            "To score a column too, name it with --column."
        )
        chunks = scorer.given.alone(stream.chunks())
    else:
        stream.for_model(model.unit)
        numbers = stream.numbers(
            scorer.column(column), None, given=scorer.given.columns, or_lines=True
        )
        chunks = scorer.given.beside(numbers)

    def scored(values: Floats, chunk: "Table", frame: Any) -> Part:
        levels = {f"q({p:g})": levels_at(model, p, frame, len(values)) for p in ps}
        # The scores also count the rows that are unlike those of the fit.
        scores = scorer.of(next(iter(levels.values())) if only_levels else values, frame)
        return Part(chunk, levels if only_levels else {"tail_probability": scores, **levels})

    write_parts(starmap(scored, chunks), output)
    scorer.report()


def _scores(model: TailFit | SeriesFit, values: Floats) -> dict[str, Floats]:
    if isinstance(model, TailFit):
        return {"tail_probability": model.tail_probability(values)}
    scores = model._scores(values, model._when(None))
    return {
        "tail_probability" if model.run is None else "peak_probability": scores,
        "return_period": model.return_period(np.where(np.isnan(scores), np.nan, values)),
    }
