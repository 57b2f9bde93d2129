"""``tailcut study``: the methods on simulated laws or a column, or the paper's whole study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailcut import TailSummary
from tailcut._checks import LIMITS
from tailcut.cli.shared import data, options, terminal

if TYPE_CHECKING:
    from tailcut.study import Distribution


def _names(given: list[str]) -> list[str]:
    return [name.strip().lower().replace("-", "_") for text in given for name in text.split(",")]


def _probability(text: str) -> float | str:
    """A number or a multiple of 1/n, checked before any file is read."""
    from tailcut.study._chances import Chance

    try:
        p = text if "/" in text else float(text)
        Chance.of(p)
    except ValueError:
        raise typer.BadParameter(
            "--probability must lie between 0 and 1, or be a multiple of 1/n such as 0.1/n."
        ) from None
    return p


def _population(
    file: Path, column: str | None, counts: str | None, tail: options.Tail, reading: options.Reading
) -> "Distribution":
    from tailcut.study import Distribution

    with reading.open(file) as stream:
        name, values = data.read_sample(stream, column, counts, options.Fitting())
    assert not isinstance(values, TailSummary)
    side = options.Fitting(tail).keywords()["tail"]
    return Distribution.from_values(values, terminal.one_line(name), tail=side)


@options.grouped
def study(
    *,
    distribution: Annotated[
        list[str] | None,
        typer.Option(
            "--distribution",
            "-d",
            help="A law such as frechet or burr_2, or a set: paper, tuning, held_out, all, "
            "any_tail or eqd. May be repeated. Default: paper, or any_tail with --miss.",
        ),
    ] = None,
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Draw the samples from a column of this file."),
    ] = None,
    column: options.Column = None,
    counts: options.Counts = None,
    tail: Annotated[
        options.Tail | None, typer.Option(help="Which tail of the column. Default: upper.")
    ] = None,
    miss: Annotated[
        bool,
        typer.Option(
            "--miss",
            help="Measure the quantile's miss. Implied by --from, and by a law with no heavy tail.",
        ),
    ] = False,
    probability: Annotated[
        str | None,
        typer.Option(
            "--probability",
            "-p",
            metavar="P",
            help="For the quantile: a number, or such as 0.1/n. Default: 0.001; for the miss "
            "0.1/n, or 1/n with --from.",
        ),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            "-m",
            help="A method's name. May be repeated. Default: samsee; for the miss auto, eqd, "
            "samsee and averaged.",
        ),
    ] = None,
    n: Annotated[
        list[int] | None,
        typer.Option("--n", "-n", help="The size of a sample. May be repeated. Default: 500."),
    ] = None,
    samples: Annotated[
        int | None, typer.Option(help="How many samples to draw. Default: 1000; for the miss 200.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same figures.")] = 0,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="Also measure the 95% confidence intervals.")
    ] = False,
    paper: Annotated[
        bool, typer.Option("--paper", help="Repeat the paper's study, and print it as Markdown.")
    ] = False,
    scale: Annotated[
        float, typer.Option(help="Multiply all sample counts by this, for a quick look.")
    ] = 1.0,
    as_json: options.Json = False,
    reading: options.Reading,
) -> None:
    """Measure the methods on simulated samples, or on samples from your own column."""
    of_file = (column, counts, tail, *vars(reading).values())
    if source is None and any(x is not False and x not in (None, []) for x in of_file):
        raise typer.BadParameter("--column, --counts, --tail and the reading options need --from.")
    given = (samples, source, probability)
    if paper and (distribution or method or n or intervals or miss or given != (None,) * 3):
        raise typer.BadParameter(
            "--paper sets the distributions, methods, sizes and counts itself; "
            "use --scale for a shorter run."
        )
    if max(n or [0]) > LIMITS["n"]:
        raise ValueError(f"A sample may have at most {LIMITS['n']:,} values. Give a smaller -n.")
    from tailcut.study import misses, reproduce, run
    from tailcut.study._laws.catalogue import listed
    from tailcut.study._laws.distributions import is_heavy

    if paper:
        with terminal.progress_bar() as progress:
            found = reproduce(scale=scale, seed=seed, progress=progress)
        if as_json:
            terminal.show_json(found.to_dict())
        else:
            terminal.show(found.to_markdown())
        return
    p = None if probability is None else _probability(probability)
    laws = listed(_names(distribution or []))
    if source is not None:
        laws.append(_population(source, column, counts, tail or options.Tail.UPPER, reading))
    # What is left out takes the default of the function that runs.
    asked: dict[str, Any] = {
        "distributions": laws or None,
        "methods": _names(method) if method else None,
        "n": n or None,
        "samples": samples,
        "p": p,
    }
    settings = {name: value for name, value in asked.items() if value is not None}
    measure = misses if miss or not all(map(is_heavy, laws)) else run
    with terminal.progress_bar() as progress:
        table = measure(**settings, seed=seed, progress=progress, scale=scale, intervals=intervals)
    if as_json:
        notes = {"notes": list(table.notes)} if table.notes else {}
        terminal.show_json({"seed": seed, "rows": table.records(), **notes})
    else:
        terminal.show(table.to_text())
