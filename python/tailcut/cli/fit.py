"""``tailcut fit``: a threshold, a tail index and quantiles from a column of a file."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

import tailcut
from tailcut._results.text.figures import interval
from tailcut._results.text.table import json_safe
from tailcut.cli.shared import choice, data, given, layers, limits, options, picture, terminal
from tailcut.cli.shared.files import check_outputs, save_model


@options.grouped
def fit(
    file: options.File,
    *,
    column: options.Column = None,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Fit each group that this column labels.")
    ] = None,
    covariates: given.Columns = None,
    cycles: given.Cycles = None,
    labels: given.Labels = None,
    counts: options.Counts = None,
    time: options.Time = None,
    dating: options.Dating,
    limiting: options.Limiting,
    method: choice.Name = None,
    rho: Annotated[
        str | None,
        typer.Option(
            metavar="R", help="The second-order parameter, or estimate for SAMSEE. Default: -1."
        ),
    ] = None,
    half_width: Annotated[
        int | None, typer.Option(help="Half-width of SAMSEE's search for K. Default: 2.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="The seed of eqd or the double bootstrap. Default: 0.")
    ] = None,
    settings: choice.Settings = None,
    k: Annotated[int | None, typer.Option("--k", help="Fix the number of exceedances.")] = None,
    threshold: Annotated[float | None, typer.Option(help="Fix the threshold.")] = None,
    fitting: options.Fitting,
    probability: Annotated[
        list[float] | None,
        typer.Option(
            "--probability", "-p", metavar="P", help="Report this tail quantile. May be repeated."
        ),
    ] = None,
    layer: layers.Asked = None,
    as_json: options.Json = False,
    save: Annotated[
        Path | None, typer.Option(metavar="MODEL", help="Write the model for `tailcut score`.")
    ] = None,
    plot: picture.Plot = None,
    reading: options.Reading,
) -> None:
    """Find where the tail of a column begins, and how heavy it is."""
    flags = {"rho": rho, "half-width": half_width, "seed": seed}
    probabilities, priced = probability or [], layers.parsed(layer)
    if (wish := given.asked(covariates, cycles, labels)) is not None:
        others = {
            "--by": by,
            "--counts": counts,
            "--k-max": fitting.k_max,
            "--threshold": threshold,
            "--layer": layer,
            **limiting.flags(),
        }
        given.refuse(others, probabilities)
    default = "samsee" if wish is None else "auto"
    selector = choice.chosen(
        method, settings, k=k, threshold=threshold, flags=flags, default=default
    )
    options.check_probabilities(*probabilities)
    options.check_time(time, counts)
    limits.check(limiting, fitting)
    if by is not None and plot is not None:
        raise typer.BadParameter(
            "--plot draws one fit, but --by fits one a group. "
            "Use --json for the table, or fit one group's rows without --by."
        )
    check_outputs([save, plot], file, "--save and --plot")
    picture.check(plot, file)
    if wish is not None:
        how = {"method": selector, "tail": fitting.tail.value, "ties": fitting.ties}
        with reading.open(file, dating) as stream:
            model = given.fitted(stream, column, time, wish, **how)
        given.show(model, as_json=as_json, save=save, plot=plot)
        return
    if by is not None:
        from tailcut.cli.shared import groups

        with reading.open(file, dating) as stream:
            rows = data.read_groups(stream, column, by, counts, time, fitting, limiting)
        groups.show(
            rows,
            selector,
            fitting,
            probabilities,
            priced,
            as_json=as_json,
            save=save,
            unit=stream.unit,
        )
        return

    with reading.open(file, dating) as stream:
        name, values, beside, by_row = data.read_timed(
            stream, column, counts, time, fitting, limiting
        )

    with terminal.without_doubts(), by_row.naming_rows():
        result = tailcut.fit(values, selector, **beside, **fitting.keywords())
        quantiles = [
            (p, result.tail_quantile(p), result.quantile_confint(p)) for p in probabilities
        ]
        summary, (prices, notes) = result.summary(), layers.of_fit(result, priced)
    if save is not None:
        save_model(dataclasses.replace(result, unit=stream.unit), save)
    if plot is not None:
        from tailcut import plots

        with picture.drawn(plot, (10, 7.5)) as figure:
            plots.sheet(result, label=terminal.one_line(name), figure=figure)
    if as_json:
        asked = [
            {"p": p, "value": json_safe(x), "confint": list(map(json_safe, ends))}
            for p, x, ends in quantiles
        ]
        found = {**result.to_dict(), "confint": list(map(json_safe, result.confint()))}
        found |= {"column": name, "quantiles": asked}
        if prices:
            found |= {"layers": [x.plain() for x in prices], "notes": notes}
        terminal.show_json(found)
        return
    lines = [f"Column: {terminal.one_line(name)}", summary]
    lines += [
        f"Tail quantile at p = {p:g}: {x:.10g} (95% interval {interval(*ends)})"
        for p, x, ends in quantiles
    ]
    lines += [*(price.line() for price in prices), *layers.remarks(notes)]
    terminal.show("\n".join(lines))
