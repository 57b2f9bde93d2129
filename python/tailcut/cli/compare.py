"""``tailcut compare``: every method on one column, side by side."""

from typing import Annotated

import typer

import tailcut
from tailcut.cli.shared import choice, data, limits, options, picture, terminal


@options.grouped
def compare(
    file: options.File,
    *,
    column: options.Column = None,
    counts: options.Counts = None,
    time: options.Time = None,
    dating: options.Dating,
    limiting: options.Limiting,
    method: Annotated[
        list[str] | None,
        typer.Option(
            "--method", "-m", help=f"{choice.HELP} May be repeated. Default: all but gpd."
        ),
    ] = None,
    k: Annotated[int | None, typer.Option("--k", help="The number of exceedances for gpd.")] = None,
    threshold: Annotated[float | None, typer.Option(help="The threshold for gpd.")] = None,
    fitting: options.Fitting,
    probability: Annotated[
        float, typer.Option("--probability", "-p", metavar="P", help="For the quantile column.")
    ] = 0.001,
    as_json: options.Json = False,
    plot: picture.Plot = None,
    reading: options.Reading,
) -> None:
    """Fit every method to a column, side by side."""
    names = [word for words in method or () for word in words.split(",")]
    if (k is not None or threshold is not None) and not any(map(choice.is_gpd, names)):
        raise typer.BadParameter("--k and --threshold are for gpd; name it with --method.")
    listed = dict.fromkeys(
        choice.chosen(word, None, k=k, threshold=threshold)
        if choice.is_gpd(word)
        else choice.named(word)
        for word in names
    )
    options.check_probabilities(probability)
    options.check_time(time, counts)
    limits.check(limiting, fitting)
    picture.check(plot, file)
    with reading.open(file, dating) as stream:
        name, values, beside, by_row = data.read_timed(
            stream, column, counts, time, fitting, limiting
        )
    with terminal.warnings_as_notes(), by_row.naming_rows():
        result = tailcut.compare(
            values, list(listed) or None, p=probability, **beside, **fitting.keywords()
        )
    if all(result.error):
        raise tailcut.DataError(by_row.reworded(f"No method found a threshold: {result.error[0]}"))
    if plot is not None:
        with picture.drawn(plot, (8, 5.5)) as figure:
            result.plot(ax=figure.add_subplot())
    if as_json:
        about = {"column": name, "tail": fitting.tail.value, "p": probability}
        terminal.show_json(
            {**about, "methods": by_row.in_records(result.records()), "notes": list(result.notes)}
        )
    else:
        terminal.show(f"Column: {terminal.one_line(name)}\n{by_row.reworded(result.to_text())}")
