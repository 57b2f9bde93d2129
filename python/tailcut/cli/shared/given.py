"""``fit --given``: a tail that depends on other columns of the row."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

import tailcut
from tailcut.cli.shared import data, picture, terminal
from tailcut.cli.shared.files import save_model

if TYPE_CHECKING:
    from tailcut.files import Stream, Table

Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--given", metavar="A,B", help="Let the tail depend on these columns; -m is then auto."
    ),
]
Cycles = Annotated[
    list[str] | None,
    typer.Option(
        "--cycle", metavar="COLUMN=PERIOD", help="A given column that wraps round, as hour=24."
    ),
]
Labels = Annotated[
    list[str] | None,
    typer.Option("--labels", metavar="A,B", help="Given columns whose numbers are only labels."),
]


class Asked(NamedTuple):
    """The three flags, of which each may be repeated."""

    columns: list[str]
    cycles: list[tuple[str, float]]
    labels: list[str]


def asked(
    columns: list[str] | None, cycles: list[str] | None, labels: list[str] | None
) -> Asked | None:
    """Check the flags before the file is read. None says that there are no covariates."""
    if not columns:
        if cycles or labels:
            flag = "--cycle" if cycles else "--labels"
            raise typer.BadParameter(f"{flag} describes a covariate, so name that in --given.")
        return None
    if not all(word.strip(", ") for word in [*columns, *(labels or ())]):
        raise typer.BadParameter("--given and --labels take names of columns, such as route,hour.")
    return Asked(columns, [x for word in cycles or () for x in _cycles(word)], labels or [])


def _cycles(word: str) -> list[tuple[str, float]]:
    found = []
    for pair in word.split(",") if word.count("=") > 1 else [word]:
        name, _, text = pair.rpartition("=")
        try:
            period = float(text)
        except ValueError:
            period = math.nan
        if not (name.strip() and 0 < period < math.inf):
            raise typer.BadParameter(
                f"--cycle takes a column and its period, such as hour=24, not {pair!r:.60}. "
                "A column of dates needs none."
            )
        found.append((name.strip(), period))
    return found


def refuse(others: Mapping[str, object], probabilities: Sequence[float]) -> None:
    """Refuse the flags of ``fit`` that have no meaning beside ``--given``."""
    why = {
        "--by": "Add that column to --given: its groups then learn from each other",
        "--counts": "It needs one value a row",
        **dict.fromkeys(
            ("--limits", "--censored", "--deductibles"),
            "It takes every value as exact. For a column of labels, use --by",
        ),
        "--k-max": "It needs every row, and not only the most extreme",
        "--layer": "Each row has a price of its own, which the model's layer() gives in Python",
        "--threshold": "Each row has a threshold of its own. --k fixes how many pass theirs",
    }
    for flag, value in others.items():
        if value is not None:
            raise typer.BadParameter(f"--given cannot go with {flag}. {why[flag]}.")
    if probabilities:
        raise typer.BadParameter(
            "with --given, each row has a quantile of its own. Write the model with --save, and "
            f"then run `tailcut score MODEL FILE -p {probabilities[0]:g}`."
        )


def _kinds(
    table: "Table", wish: Asked, time: list[str]
) -> tuple[dict[str, str], dict[str, float], list[str]]:
    """Return what each given column holds, and the cycles and the labels that flags name."""
    from tailcut.files import covariate
    from tailcut.files.given import kind_of

    names = [name for word in wish.columns for name in covariate.find(table, word)]
    kinds = {name: kind_of(table, name, time) for name in names}
    told = [(x, "--labels", 0.0) for word in wish.labels for x in covariate.find(table, word)]
    told += [(table.find(name), "--cycle", period) for name, period in wish.cycles]
    flags: dict[str, str] = {}
    cycles = {}
    for name, flag, period in told:
        column = f"Column {name!r:.60}"
        if name not in kinds:
            raise tailcut.DataError(f"{column} is in {flag}, so name it in --given too.")
        if name in flags and "--cycle" in (flag, flags[name]):
            raise tailcut.DataError(f"{column} is in {flags[name]} and again in {flag}. Drop one.")
        flags[name] = flag
        if flag == "--labels":
            kinds[name] = "label"
        elif kinds[name] in ("date", "clock"):
            raise tailcut.DataError(
                f"{column} holds dates or times, which bring their own cycles. Drop its --cycle."
            )
        else:
            kinds[name], cycles[name] = "cycle", period
    return kinds, cycles, [name for name, flag in flags.items() if flag == "--labels"]


def fitted(
    stream: "Stream", column: str | None, time: str | None, wish: Asked, **settings: Any
) -> "tailcut.ConditionalFit":
    """Read the values and their covariates, and fit them."""
    import polars as pl

    from tailcut.files import covariate, times
    from tailcut.files.given import Given

    preview, when = stream.preview, covariate.find(stream.preview, time)
    kinds, cycles, labels = _kinds(preview, wish, when)
    name = data.column_beside(preview, column, kinds, when)
    given, frames = Given(preview, kinds), []
    beside = times.Beside(given, lambda _, frame: frames.append(frame))
    read = data.read_beside(stream, name, when, beside)
    with terminal.without_doubts():
        model = tailcut.fit_conditional(
            read.values,
            pl.concat(frames),
            cycles=cycles,
            labels=labels,
            times=read.times,
            **settings,
        )
    units = tuple(pair for pair in given.units.items() if pair[0] in model.covariates)
    return dataclasses.replace(model, unit=stream.unit, column=name, _units=units)


def show(
    model: "tailcut.ConditionalFit", *, as_json: bool, save: Path | None, plot: Path | None
) -> None:
    """Write the files, and print the result."""
    label = terminal.one_line(model.column or "")
    if save is not None:
        save_model(model, save)
    if plot is not None:
        from tailcut import plots

        with picture.drawn(plot, (10, 7.5)) as figure:
            plots.draw_conditional(model, label=label, figure=figure)
    with terminal.without_doubts():
        if as_json:
            terminal.show_json({**model.to_dict(), "column": model.column})
        else:
            terminal.show(f"Column: {label}\n{model.summary()}")
