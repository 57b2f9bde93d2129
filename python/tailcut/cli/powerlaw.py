"""``tailcut powerlaw``: whether a column's largest values follow a power law."""

import math
from typing import Annotated, Literal

import typer

import tailcut
from tailcut.cli.shared import data, options, picture, terminal


@options.grouped
def powerlaw(
    file: options.File,
    *,
    column: options.Column = None,
    counts: options.Counts = None,
    discrete: Annotated[
        bool | None,
        typer.Option("--discrete/--continuous", help="Default: discrete if all values are whole."),
    ] = None,
    x_min: Annotated[float | None, typer.Option(help="Begin the power law here.")] = None,
    resamples: Annotated[int, typer.Option(min=0, help="For the p-value; 0 only fits.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, max=2**63 - 1, help="Of the resamples.")] = 0,
    as_json: options.Json = False,
    plot: picture.Plot = None,
    reading: options.Reading,
) -> None:
    """Test whether a column follows a power law, and compare it with other laws."""
    if x_min is not None and not 0 < x_min < math.inf:
        raise typer.BadParameter("--x-min must be above 0.")
    picture.check(plot, file)
    with reading.open(file) as stream:
        name, values, often = data.read_counted(stream, column, counts)
    with terminal.without_doubts(), terminal.progress_bar() as progress:
        kind: bool | Literal["auto"] = "auto" if discrete is None else discrete
        test = tailcut.power_law_test(
            values, kind, x_min, resamples, seed, counts=often, progress=progress
        )
    if plot is not None:
        with picture.drawn(plot, (6.4, 4.8)) as figure:
            test.plot(ax=figure.add_subplot(), label=terminal.one_line(name))
    if as_json:
        terminal.show_json({**test.to_dict(), "column": name})
    else:
        terminal.show(f"Column: {terminal.one_line(name)}\n{test.summary()}")
