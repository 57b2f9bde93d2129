"""``tailcut score``: a file's rows, each with the chance of a value more extreme."""

from pathlib import Path
from typing import Annotated

import typer

from tailcut.cli import options
from tailcut.cli.files import check_output, load_model


@options.grouped
def score(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="From `tailcut fit --save`.")],
    file: options.File,
    column: options.Column = None,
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
    fitted = load_model(model)

    import polars as pl

    from tailcut.cli.csv_output import write_csv

    table = reading.table(file)
    values = table.numbers(table.number_column(column))
    scores = pl.Series(values=fitted.tail_probability(values), nan_to_null=True)
    name, copy = "tail_probability", 1
    while name in table.headers:
        copy += 1
        name = f"tail_probability_{copy}"
    write_csv([*table.headers, name], [*table.frame.get_columns(), scores], output)
