"""``tailcut grid``: the return levels of each cell of a NetCDF file."""

import math
import re
import warnings
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import tailcut
from tailcut._results.grid import WITHOUT_LEVELS, GridWarning, of_codes, tally, without_clashes
from tailcut._results.text import report
from tailcut._results.text.figures import number
from tailcut.cli.grid import netcdf
from tailcut.cli.levels import ByBlock, YearStart, return_periods
from tailcut.cli.shared import choice, options, picture, terminal
from tailcut.cli.shared.files import check_outputs

# The library's keywords in its advice, and the options that stand for them.
_FLAGS = {
    'block="year"': "--block year",
    "per_year=": "--per-year ",
    "per_year": "--per-year",
    "year_start": "--year-start",
}


@options.grouped
def grid(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A NetCDF file.")],
    *,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="The NetCDF file of the levels.")
    ],
    variable: Annotated[
        str | None,
        typer.Option("--variable", "--column", "-c", help="Default: the only one along time."),
    ] = None,
    dim: Annotated[str | None, typer.Option(help="The dimension of time. Default: found.")] = None,
    years: Annotated[
        list[str] | None, typer.Option(metavar="T,...", help="Return periods. Default: 10,100.")
    ] = None,
    block: ByBlock = None,
    year_start: YearStart = 1,
    method: Annotated[
        str | None, typer.Option("--method", "-m", help=f"{choice.HELP} Default: auto.")
    ] = None,
    settings: choice.Settings = None,
    k: Annotated[int | None, typer.Option("--k", help="Fit gpd to this many exceedances.")] = None,
    threshold: Annotated[float | None, typer.Option(help="Fit gpd beyond this level.")] = None,
    per_year: Annotated[
        float | None, typer.Option(metavar="N", help="Values a year. Needed without dates.")
    ] = None,
    intervals: Annotated[bool, typer.Option(help="Whether to give 95% intervals.")] = True,
    fitting: options.Fitting,
    plot: picture.Plot = None,
) -> None:
    """Find the return levels of each cell of a grid."""
    usual = "auto" if k is None and threshold is None else "gpd"
    keywords = fitting.keywords() | {
        "method": choice.chosen(method or usual, settings, k=k, threshold=threshold),
        "years": return_periods(years or ["10,100"]),
        "block": block,
        "year_start": year_start,
        "per_year": per_year,
        "intervals": intervals,
    }
    if block is None and year_start != 1:
        raise typer.BadParameter("--year-start needs --block year.")
    if per_year is not None and not 0 < per_year < math.inf:
        raise typer.BadParameter("--per-year must be above 0, such as 365.25.")
    if str(output) == "-":
        raise typer.BadParameter("--output takes a file name, such as levels.nc.")
    picture.check(plot, file)
    check_outputs([output, plot], file, "--output and --plot")

    with terminal.warnings_as_notes(), netcdf.opened(file) as source:
        data, dim = netcdf.variable(source, variable, dim)
        if not data.size:
            raise tailcut.DataError(f"{data.name!r:.60} holds no values.")
        data = without_clashes(data, dim)
        if plot is not None:
            from tailcut.plots._map import map_axes

            try:
                map_axes(data.isel({dim: 0}, drop=True).squeeze())
            except ValueError as error:
                raise ValueError(f"{error}, or leave out --plot") from None
        levels = netcdf.with_geometry(_fitted(data, dim, keywords), source)
    if plot is not None:
        from tailcut import plots

        with picture.drawn(plot, (7.5, 5)) as figure:
            plots.level_map(levels, ax=figure.add_subplot())
    netcdf.write(levels, output)
    terminal.show(_summary(levels, str(data.name), output))


def _fitted(data: Any, dim: str, keywords: dict[str, Any]) -> Any:
    cells, done = data.size // data.sizes[dim], 0
    with terminal.progress_bar() as bar, warnings.catch_warnings(record=True) as caught:

        def fit(piece: Any) -> Any:
            nonlocal done
            count = piece.size // piece.sizes[dim]

            def progress(share: float, _: str) -> None:
                so_far = done + round(share * count)
                bar(so_far / cells, f"{so_far:,} of {cells:,} cells")

            found = tailcut.fit_grid(piece, dim, progress=progress, **keywords)
            done += count
            return found

        try:
            levels = netcdf.in_pieces(data, dim, fit)
        except tailcut.DataError as error:
            raise tailcut.DataError(_with_flags(str(error))) from None
    # The summary counts the cells of all pieces, so only a cause is kept of each piece's count.
    counts = [x.message for x in caught if isinstance(x.message, GridWarning)]
    failure = next((_with_flags(x.failure) for x in counts if x.failure), None)
    if (levels["status"].values & WITHOUT_LEVELS).all():
        cause = "All the values are missing" if failure is None else f"The first: {failure}"
        raise tailcut.DataError(f"No cell could be fitted. {cause}.")
    if failure is not None:
        terminal.note(f"Some cells could not be fitted. The first: {failure}.")
    if code := next((x.code for x in counts if x.code), None):
        remedy = "give them as the variable's attribute missing_value"
        terminal.note(of_codes(levels["status"].values, code, remedy))
    for other in caught:
        if not isinstance(other.message, GridWarning):
            warnings.warn(other.message, stacklevel=1)
    return levels


def _with_flags(text: str) -> str:
    return re.sub("|".join(_FLAGS), lambda found: _FLAGS[found[0]], text)


def _summary(levels: Any, name: str, output: Path) -> str:
    status, units = levels["status"].values, levels["level"].attrs.get("units")
    fitted, sound = np.count_nonzero(status & WITHOUT_LEVELS == 0), np.count_nonzero(status == 0)
    facts = [
        ("variable", terminal.one_line(name + (f" ({units})" if units else ""))),
        ("record", levels.attrs["record"]),
        ("cells", f"{status.size:,}, of which {fitted:,} were fitted, {sound:,} with no warning"),
        *((flag, f"{count:,}") for flag, count in tally(status).items()),
        ("written to", str(output)),
    ]
    rows: list[tuple[str, ...]] = [("years", "least level", "median", "greatest")]
    for period, values in zip(levels["years"].values, levels["level"].values, strict=True):
        known = np.sort(values[~np.isnan(values)])
        figures = (known[0], np.median(known), known[-1]) if known.size else ()
        rows.append((f"{period:,.6g}", *([number(float(x)) for x in figures] or ["none"] * 3)))
    title = f"Return levels of the {levels.attrs['tail']} tail, by {levels.attrs['method']}"
    return report.laid_out(title, facts, rows, [])
