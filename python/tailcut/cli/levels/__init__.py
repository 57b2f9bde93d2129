"""``tailcut levels``: the levels that a dated series passes once in so many years."""

import math
from pathlib import Path
from typing import Annotated

import typer

from tailcut import DataError, SeriesFit
from tailcut._fitting.series.runs import run_span
from tailcut._intake.times.blocks import Block
from tailcut._intake.times.exposure import Record
from tailcut._intake.times.years import years_of
from tailcut.cli.levels import series, series_report
from tailcut.cli.shared import choice, layers, limits, options, picture, terminal
from tailcut.cli.shared.files import check_outputs, one_for_each, save_model

_OUTPUTS = "--save, --plot and --events"

ByBlock = Annotated[Block | None, typer.Option(help="Fit each year's maximum, and not the peaks.")]
YearStart = Annotated[
    int, typer.Option(metavar="MONTH", min=1, max=12, help="With --block, a year's first month.")
]


@options.grouped
def levels(
    file: options.File,
    *,
    column: options.Column = None,
    time: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The dates, or their parts: Y,M,D. Default: found."),
    ] = None,
    dating: options.Dating,
    limiting: options.Limiting,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Fit each series that this column labels.")
    ] = None,
    years: Annotated[
        list[str] | None,
        typer.Option(metavar="T,...", help="Return periods, such as 10,100. May be repeated."),
    ] = None,
    layer: layers.Asked = None,
    block: ByBlock = None,
    year_start: YearStart = 1,
    with_peaks: Annotated[
        bool, typer.Option("--with-peaks", help="With --block, also give the levels from peaks.")
    ] = False,
    trend: Annotated[
        bool, typer.Option("--trend", help="Let the levels move over the years.")
    ] = False,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="YEAR", help="With --trend, the levels' year or date. Default: the end."
        ),
    ] = None,
    method: Annotated[
        str | None, typer.Option("--method", "-m", help=f"{choice.HELP} Default: auto.")
    ] = None,
    settings: choice.Settings = None,
    k: Annotated[int | None, typer.Option("--k", help="Fit gpd to this many exceedances.")] = None,
    threshold: Annotated[float | None, typer.Option(help="Fit gpd beyond this level.")] = None,
    run: Annotated[
        str | None,
        typer.Option(
            metavar="GAP",
            help="Fit peaks over a threshold. The longest gap in an event: 2d, 36h or a count.",
        ),
    ] = None,
    per_year: Annotated[
        float | None, typer.Option(metavar="N", help="Values a year. Needed without dates.")
    ] = None,
    record: Annotated[
        Record, typer.Option(help="Whether gaps are time not observed, or lie between events.")
    ] = "auto",
    fitting: options.Fitting,
    as_json: options.Json = False,
    save: Annotated[
        Path | None,
        typer.Option(metavar="MODEL", help="Write the model; with --by, one file a group."),
    ] = None,
    plot: picture.Plot = None,
    events: Annotated[
        Path | None,
        typer.Option(metavar="OUT", help="Write the events as CSV, with their peaks' rows."),
    ] = None,
    reading: options.Reading,
) -> None:
    """Find the levels that a series passes once in 10, 100 or any years."""
    usual = "auto" if k is None and threshold is None else "gpd"
    _check_block(block, year_start, with_peaks, run)
    if with_peaks:
        selector = choice.chosen(method or "auto", settings)
    else:
        selector = choice.chosen(method or usual, settings, k=k, threshold=threshold)
    periods, priced = return_periods(years or []), layers.parsed(layer)
    if per_year is not None and not 0 < per_year < math.inf:
        raise typer.BadParameter("--per-year must be above 0, such as 365.25.")
    if per_year is not None and record == "regular":
        raise typer.BadParameter("give only one of --per-year and --record regular.")
    keywords = {"method": selector, "run": _run(run), "per_year": per_year, "record": record}
    keywords["trend"] = trend
    of_peaks = None
    if with_peaks:
        of_peaks = keywords | {"method": choice.chosen(usual, None, k=k, threshold=threshold)}
    if block:
        keywords |= {"block": block, "year_start": year_start, "run": None}
    _check_at(at, trend)
    limits.check(limiting, fitting)
    if str(events) == "-":
        raise typer.BadParameter("--events takes a file name, since the levels are printed.")
    picture.check(plot, file)
    check_outputs([save, plot, events], file, _OUTPUTS)

    with reading.open(file, dating) as stream:
        rows = series.read(
            stream, column, time, by, limiting, dated=per_year is None, whole=bool(events)
        )
    groups = series.fitted(rows, keywords | fitting.keywords(), at)
    good = {group.label: group.fit for group in groups if group.fit is not None}
    if not good:
        place = "" if by is None else f"No group could be fitted. {groups[0].label!r:.60}: "
        raise DataError(f"{place}{groups[0].error}")
    beside = (
        None if of_peaks is None else series.beside(rows, groups, of_peaks | fitting.keywords())
    )
    report = series_report.of(rows, groups, periods, at, beside)
    if priced:
        report = series_report.with_layers(report, groups, priced, at)

    models, plots = (
        {} if path is None else {"": path} if by is None else one_for_each(path, rows.names())
        for path in (save, plot)
    )
    check_outputs([*models.values(), *plots.values(), events], file, _OUTPUTS)
    for label, fit in good.items():
        if models:
            save_model(fit._in_unit(stream.unit), models[label])
        if plots:
            _draw(fit, plots[label], rows.column if by is None else f"{rows.column}, {label}", at)
        if by is not None and (written := [str(x[label]) for x in (models, plots) if x]):
            terminal.note(f"Group {label!r:.60} is in {' and '.join(written)}.")
    if events is not None:
        from tailcut.cli.levels import events_csv

        events_csv.write(events, rows, groups)
    if as_json:
        terminal.show_json(report.plain)
    else:
        terminal.show(report.text)


def return_periods(given: list[str]) -> list[float]:
    """Read the words of ``--years``."""
    words = [word.strip() for text in given for word in text.split(",")]
    try:
        periods = list(dict.fromkeys(map(float, words)))
    except ValueError:
        periods = [math.nan]
    if not all(0 < period < math.inf for period in periods):
        raise typer.BadParameter(
            f"--years takes numbers above 0, such as 10,100,1000, not {','.join(given)!r:.60}."
        )
    return periods


def _check_block(block: Block | None, year_start: int, with_peaks: bool, run: str | None) -> None:
    if block is None and (with_peaks or year_start != 1):
        flag = "--with-peaks" if with_peaks else "--year-start"
        raise typer.BadParameter(f"{flag} needs --block year.")
    if block and run is not None and not with_peaks:
        raise typer.BadParameter(
            "--run is for peaks, and --block for annual maxima; give one, or add --with-peaks."
        )


def _check_at(at: str | None, trend: bool) -> None:
    if at is None:
        return
    if not trend:
        raise typer.BadParameter("--at needs --trend; without one, every year has the same levels.")
    try:
        years_of(at)
    except DataError as error:
        raise typer.BadParameter(f"--{error}.") from None


def _run(text: str | None) -> int | str | None:
    if text is None:
        return None
    if text.strip().isdecimal():
        return int(text)
    try:
        run_span(text)
    except ValueError as error:
        raise typer.BadParameter(f"--{error}.") from None
    return text


def _draw(fit: SeriesFit, path: Path, label: str, at: str | None) -> None:
    from tailcut import plots

    with picture.drawn(path, (10, 7.5)) as figure:
        plots.series_sheet(fit, label=terminal.one_line(label), figure=figure, at=at)
