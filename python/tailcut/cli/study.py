"""``tailcut study``: the methods on simulated samples, or the paper's whole study."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from tailcut.cli import options, terminal


@contextmanager
def _progress_bar() -> Iterator[Callable[[float, str], None]]:
    """A bar on standard error, if that is a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if not console.is_terminal:
        # In older versions of Rich, even a disabled bar prints an empty line.
        yield lambda done, step: None
        return
    label = TextColumn("{task.description}", markup=False)
    columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), label
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=1)
        yield lambda done, step: bar.update(task, completed=done, description=step)


def _names(given: list[str]) -> list[str]:
    return [name.strip().lower().replace("-", "_") for text in given for name in text.split(",")]


def study(
    distribution: Annotated[
        list[str] | None,
        typer.Option(
            "--distribution",
            "-d",
            help="A law such as frechet or burr_2, or a set: paper, tuning, held_out or all. "
            "May be repeated. Default: paper.",
        ),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option("--method", "-m", help="A method's name. May be repeated. Default: samsee."),
    ] = None,
    n: Annotated[
        list[int] | None,
        typer.Option("--n", "-n", help="The size of a sample. May be repeated. Default: 500."),
    ] = None,
    samples: Annotated[
        int | None, typer.Option(help="How many samples to draw. Default: 1000.")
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
) -> None:
    """Measure the methods on simulated samples, against the best fixed k."""
    if paper and (distribution or method or n or intervals or samples is not None):
        raise typer.BadParameter(
            "--paper sets the distributions, methods, sizes and counts itself; "
            "use --scale for a shorter run."
        )
    from tailcut.study import reproduce, run

    if paper:
        with _progress_bar() as progress:
            found = reproduce(scale=scale, seed=seed, progress=progress)
        if as_json:
            terminal.show_json(found.to_dict())
        else:
            terminal.show(found.to_markdown())
        return
    with _progress_bar() as progress:
        table = run(
            _names(distribution) if distribution else None,
            _names(method or ["samsee"]),
            n or 500,
            1000 if samples is None else samples,
            seed=seed,
            progress=progress,
            scale=scale,
            intervals=intervals,
        )
    if as_json:
        terminal.show_json({"seed": seed, "rows": table.records()})
    else:
        terminal.show(table.to_text())
