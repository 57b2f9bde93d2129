"""``tailcut fit``: a threshold, a tail index and quantiles from a column of a file."""

import dataclasses
import math
import warnings
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import tailcut
from tailcut import methods
from tailcut.cli import options, terminal
from tailcut.cli.files import atomic_output, check_output


class Tail(StrEnum):
    """The choices of ``--tail``."""

    UPPER = "upper"
    LOWER = "lower"


def fit(
    file: options.File,
    column: options.Column = None,
    method: Annotated[
        str | None, typer.Option(help=f"{', '.join(methods.NAMES)}. Default: samsee.")
    ] = None,
    rho: Annotated[
        float | None, typer.Option(help="SAMSEE's second-order parameter. Default: -1.")
    ] = None,
    half_width: Annotated[
        int | None, typer.Option(help="Half-width of SAMSEE's search for K. Default: 2.")
    ] = None,
    k: Annotated[int | None, typer.Option("--k", help="Fix the number of exceedances.")] = None,
    threshold: Annotated[float | None, typer.Option(help="Fix the threshold.")] = None,
    tail: Annotated[Tail, typer.Option(help="Which tail to fit.")] = Tail.UPPER,
    k_max: Annotated[int | None, typer.Option(help="Search only this many top values.")] = None,
    ties: Annotated[str, typer.Option(help="auto, or keep for the raw estimator.")] = "auto",
    probability: Annotated[
        list[float] | None,
        typer.Option(
            "--probability", "-p", metavar="P", help="Report this tail quantile. May be repeated."
        ),
    ] = None,
    as_json: options.Json = False,
    save: Annotated[
        Path | None, typer.Option(metavar="MODEL", help="Write the model for `tailcut score`.")
    ] = None,
    separator: options.Separator = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    header_row: options.HeaderRow = None,
    na: options.Na = None,
) -> None:
    """Find where the tail of a column begins, and how heavy it is."""
    selector = _selector(method, k, threshold, rho=rho, half_width=half_width)
    probabilities = probability or []
    if not all(0 < p < 1 for p in probabilities):
        raise typer.BadParameter("--probability must lie between 0 and 1, such as 0.001.")
    if save is not None:
        check_output(save, file)
    table = options.open_table(
        file, separator=separator, decimal=decimal, encoding=encoding, header_row=header_row, na=na
    )
    name = table.number_column(column)
    values = table.numbers(name)
    del table  # The text takes several times the memory of the numbers.

    settings: dict[str, Any] = {"tail": tail.value, "k_max": k_max, "ties": ties}
    with warnings.catch_warnings():
        # Both forms of the result carry the warnings.
        warnings.simplefilter("ignore", tailcut.TailWarning)
        result = tailcut.fit(values, selector, **settings)
        quantiles = [(p, float(result.tail_quantile(p))) for p in probabilities]
        summary = result.summary()
    if save is not None:
        with atomic_output(save) as stream:
            stream.write(result.to_json().encode())
    if as_json:
        asked = [{"p": p, "value": x if math.isfinite(x) else None} for p, x in quantiles]
        terminal.show_json({**result.to_dict(), "column": name, "quantiles": asked})
        return
    lines = [f"Column: {' '.join(name.split())}", summary]
    lines += [f"Tail quantile at p = {p:g}: {x:.10g}" for p, x in quantiles]
    terminal.show("\n".join(lines))


def _selector(name: str | None, k: int | None, threshold: float | None, **flags: Any) -> Any:
    """Build the method, refusing a flag that it would ignore."""
    if sum(choice is not None for choice in (name, k, threshold)) > 1:
        raise typer.BadParameter("give only one of --method, --k and --threshold.")
    settings = {key: value for key, value in flags.items() if value is not None}
    try:
        if k is not None or threshold is not None:
            method: Any = methods.Fixed(k=k, threshold=threshold)
        else:
            method = methods.resolve((name or "samsee").lower().replace("-", "_"))
        if unused := settings.keys() - {field.name for field in dataclasses.fields(method)}:
            flag = "--" + min(unused).replace("_", "-")
            raise typer.BadParameter(f"{flag} is not a setting of {name or 'a fixed threshold'}.")
        return dataclasses.replace(method, **settings)
    except (TypeError, ValueError) as error:
        raise typer.BadParameter(str(error)) from None
