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
    from tailcut.files.spool import open_spool

    # Rows wait until the file has been read to its end, so that a fault leaves no partial output.
    with reading.open(file, fitting=False) as stream, open_spool() as scored:
        headers: list[str] = []
        for values, chunk in stream.numbers(stream.preview.number_column(column), beside=None):
            headers = list(chunk.headers[: max(len(headers), chunk.used_width())])
            scores = pl.Series(values=fitted.tail_probability(values), nan_to_null=True)
            columns = [*chunk.frame.get_columns(), scores]
            scored.add(pl.DataFrame({str(at): cells for at, cells in enumerate(columns)}))
        name, copy = "tail_probability", 1
        while name in headers:
            copy += 1
            name = f"tail_probability_{copy}"
        frames = (frame.get_columns() for frame in scored.drain())
        write_csv([*headers, name], ([*x[: len(headers)], x[-1]] for x in frames), output)
