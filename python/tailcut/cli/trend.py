"""``tailcut trend``: the tail index in a moving window, and a test that it is constant."""

import math
import warnings
from collections import Counter
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

import tailcut
from tailcut._intake.times.durations import duration
from tailcut.cli.shared import choice, data, options, picture, terminal

if TYPE_CHECKING:
    from tailcut.files import Table

_MOST_POINTS = 100_000


@options.grouped
def trend(
    file: options.File,
    *,
    column: options.Column = None,
    time: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN", help="Dates or numbers. Default: the date column, else row position."
        ),
    ] = None,
    by_row: Annotated[
        bool, typer.Option("--by-row", help="Go by row position, even beside a date column.")
    ] = False,
    dating: options.Dating,
    bandwidth: Annotated[
        str,
        typer.Option(metavar="H", help="Half a window: a share of the range, or 12h, 90d, 8w, 2y."),
    ] = "0.05",
    method: choice.Name = None,
    settings: choice.Settings = None,
    k: Annotated[
        int | None,
        typer.Option(
            "--k",
            help="One k for the whole file, shared among the windows; for gpd, each window's k.",
        ),
    ] = None,
    threshold: Annotated[float | None, typer.Option(help="One threshold for all windows.")] = None,
    points: Annotated[
        int, typer.Option(min=2, max=_MOST_POINTS, help="How many windows, evenly spread.")
    ] = 21,
    fitting: options.Fitting,
    as_json: options.Json = False,
    plot: picture.Plot = None,
    reading: options.Reading,
) -> None:
    """Follow the tail index over time, and test whether it is constant."""
    shared_k = None if choice.is_gpd(method) else k
    if method is not None and shared_k is not None:
        raise typer.BadParameter("give only one of --method and --k, unless the method is gpd.")
    if time is not None and by_row:
        raise typer.BadParameter("give only one of --time and --by-row.")
    selector = choice.chosen(method, settings, k=k, threshold=threshold)
    reach = _bandwidth(bandwidth)
    picture.check(plot, file)

    from tailcut.files import covariate, samples

    with reading.open(file, dating) as stream:
        table = stream.table()
    timed = isinstance(reach, str)
    name, when = _columns(table, column, time, by_row=by_row, timed=timed)
    time = ",".join(when) or None
    places = covariate.read(table, when, dated=timed) if when else None
    if timed and (places is None or places.dtype.kind != "M"):
        raise ValueError(f"--bandwidth {bandwidth} needs dates. Give a share, such as 0.05.")
    values = table.numbers(name)
    samples.check_sample(table, name, values)
    for label, cells in ((name, values), (time, places)):
        if cells is not None and np.isnan(cells).all():
            raise tailcut.DataError(f"Column {label!r:.60} holds no values. Choose another.")
    del table, stream  # The text takes several times the memory of the numbers.

    with terminal.warnings_as_notes():
        # The reader has named these rows already.
        warnings.filterwarnings("ignore", ".* have a missing covariate", tailcut.TailWarning)
        rule: dict[str, Any] = {"method": selector} if shared_k is None else {"k": shared_k}
        windows = tailcut.fit_varying(
            values, places, bandwidth=reach, at=points, **rule, **fitting.keywords()
        )
        if not windows.ok.any():
            reason = Counter(windows.error).most_common(1)[0][0]
            raise tailcut.DataError(f"No window could be fitted; try a wider --bandwidth: {reason}")
        try:
            test = tailcut.constancy_test(
                values, places, k=shared_k, tail=fitting.keywords()["tail"]
            )
            verdict, outcome = str(test), test.to_dict()
        except tailcut.DataError as error:
            verdict, outcome = f"Constancy was not tested: {error}", {"error": str(error)}

    if selector._either_sign and "error" not in outcome:
        terminal.note(
            f"The constancy test assumes a power law from zero, which {selector.name} does not. "
            "On any other tail, a change of scale alone can make it reject."
        )
    if plot is not None:
        from tailcut import plots

        with picture.drawn(plot, (9, 5)) as figure:
            plots.varying(windows, ax=figure.add_subplot(), label=time and terminal.one_line(time))
    if as_json:
        about = {"column": name, "time": time, "tail": fitting.tail.value, "k": k}
        about["method"] = selector.name if shared_k is None else None
        terminal.show_json({**about, "windows": windows.records(), "constancy": outcome})
        return
    along = "row position, as a share" if time is None else f"column {terminal.one_line(time)}"
    lines = [f"Column: {terminal.one_line(name)}", f"Time: {along}", windows.to_text(), verdict]
    terminal.show("\n".join(lines))


def _columns(
    table: "Table", column: str | None, time: str | None, *, by_row: bool, timed: bool
) -> tuple[str, list[str]]:
    """Return the columns of values and of time. Without the second, rows go by position."""
    from tailcut.files import covariate

    values, when = column and table.find(column), covariate.find(table, time)
    if not when and table.frame.width > 1:
        dated = covariate.date_columns(table, [values], whole=True)
        if len(dated) == table.frame.width:
            raise tailcut.DataError("Every column holds dates. Name the values with --column.")
        if len(dated) > 1 and not by_row:
            listed = ", ".join(f"{name!r:.60}" for name in dated[:12])
            table.notify(
                f"Several columns hold dates ({listed}), so rows go by position. Pass --time."
            )
        if by_row or len(dated) > 1:
            return values or table.number_column(None, besides=dated), []
        needed = timed or table.options.time_format
        when = dated or (covariate.sought(table, values) if needed else [])
    return data.values_column(table, column, {}, when), when


def _bandwidth(text: str) -> float | str:
    if 0 < duration(text) < math.inf:
        return text
    with suppress(ValueError):
        if 0 < float(text) <= 1:
            return float(text)
    raise typer.BadParameter(
        f"--bandwidth takes a share above 0 and at most 1, or a duration like 90d, not {text!r}."
    )
