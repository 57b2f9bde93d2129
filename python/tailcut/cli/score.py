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
    time: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="For a model with a trend: the rows' dates or years. Default: the date column.",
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
    is_moving = isinstance(fitted, SeriesFit) and fitted.trend is not None and fitted.trend.dated
    if time is not None and not is_moving:
        raise DataError(f"{model} has no trend over dates from `levels`, so it takes no --time.")
    is_dated = is_moving or (is_conditional and "date" in fitted.covariates.values())
    if dating != options.Dating() and not is_dated:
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

    with reading.open(file, dating, fitting=False) as stream:
        stream.for_model(fitted.unit)
        when = _time_column(stream.preview, column, time) if is_moving else None
        if when is not None and isinstance(fitted, SeriesFit):
            _in_own_time(fitted, stream, column, when, output)
            _note_peaks(fitted)
            return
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
        terminal.note(
            fitted._undated() + " Name a column of dates or years with --time." * is_moving
        )
    if isinstance(fitted, SeriesFit):
        _note_peaks(fitted)


def _note_peaks(fitted: SeriesFit) -> None:
    if fitted.blocks is not None:
        terminal.note("The model is one of annual maxima: the chance is that of a whole year.")
    if fitted.run is not None:
        terminal.note(
            f"The model knows only the peaks of events beyond {fitted.extremal_index.threshold:g}: "
            "the chance is that of an event's peak, and other values have no score."
        )


def _time_column(preview: "Table", column: str | None, time: str | None) -> str | None:
    from tailcut.files import covariate

    if time is not None:
        return preview.find(time)
    dated = covariate.date_columns(preview, [column and preview.find(column)])
    return dated[0] if len(dated) == 1 else None


def _in_own_time(
    model: SeriesFit, stream: "Stream", column: str | None, when: str, output: Path | None
) -> None:
    with collector.importing():
        from tailcut.cli.shared.appending import Part, write_parts
        from tailcut.cli.shared.data import values_column
        from tailcut.files import covariate
        from tailcut.files.given import Given

    preview, trend = stream.preview, model.trend
    assert trend is not None
    name = values_column(preview, column, {}, [when])
    is_years = covariate.format_of(preview.sample(when), preview.options.time_format) == "year"
    given = Given(preview, {when: "number" if is_years else "date"}, fitted={})
    # The earliest and the latest time of each chunk.
    ends: list[float] = []

    def scored(values: Floats, chunk: "Table", frame: Any) -> Part:
        try:
            times = trend._when(frame[when].to_numpy(), gaps=True)
        except DataError:
            raise DataError(
                f"Column {when!r:.60} has a time far from the model's record, {trend._span()}. "
                "Correct it, or pass --na with that text to count it as missing."
            ) from None
        if len(known := times[~np.isnan(times)]):
            ends.extend([known.min(), known.max()])
        return Part(chunk, _scores(model, values, times))

    numbers = stream.numbers(name, None, given=given.columns, or_lines=True)
    write_parts(starmap(scored, given.beside(numbers)), output)
    terminal.note(f"The model has a trend, so each row was scored as of its time in {when!r:.60}.")
    for doubt in trend._far(np.array(ends)):
        terminal.note(doubt)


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


def _scores(
    model: TailFit | SeriesFit, values: Floats, times: Floats | None = None
) -> dict[str, Floats]:
    if isinstance(model, TailFit):
        return {"tail_probability": model.tail_probability(values)}
    times = model._when(None) if times is None else times
    scores = model._scores(values, times)
    at_end = model._at_end(np.where(np.isnan(scores), np.nan, values), times)
    return {
        "tail_probability" if model.run is None else "peak_probability": scores,
        "return_period": model.return_period(at_end),
    }
