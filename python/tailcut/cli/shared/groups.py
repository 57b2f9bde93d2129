"""``tailcut fit --by``: one row a group."""

from pathlib import Path

import numpy as np

import tailcut
from tailcut._fitting.groups import fit_summaries
from tailcut._results.tables.slices import Settings
from tailcut._results.text.table import Table, json_safe
from tailcut.cli.shared import data, layers, options, terminal
from tailcut.cli.shared.files import save_model
from tailcut.methods import Method


def show(
    rows: data.Rows,
    method: Method,
    fitting: options.Fitting,
    probabilities: list[float],
    priced: list[layers.Layer],
    *,
    as_json: bool,
    save: Path | None = None,
    unit: str | None = None,
) -> None:
    """Fit every group and print them all, unless none could be fitted."""
    with terminal.without_doubts():
        fits = fitted(rows, method, fitting)
        columns = fits.to_dict()
        columns["error"] = [x and rows.by_row.reworded(x) for x in columns["error"]]
        # Without a probability, no law need be made.
        quantiles = fits.tail_quantile(probabilities) if probabilities else np.empty((len(fits), 0))
    if not any(columns["ok"]):
        group, reason = columns["group"][0], columns["error"][0]
        raise tailcut.DataError(f"No group could be fitted. {group!r:.60}: {reason}")
    with terminal.warnings_as_notes():
        prices = layers.of_groups(fits, priced)
    limited = bool(rows.by_row.keywords.keys() & {"limits", "censored"})
    if save is not None:
        save_model(fits._from_file(rows.column, rows.by, unit), save)
    if as_json:
        records = Table(columns).records()
        for record, found in zip(records, quantiles.tolist(), strict=True):
            record["quantiles"] = [
                {"p": p, "value": json_safe(x)} for p, x in zip(probabilities, found, strict=True)
            ]
        for record, own in zip(records, prices, strict=True):
            if own:
                record |= {
                    "layers": [x.plain() for x in own],
                    "notes": layers.notes(own, limited=limited),
                }
        about = {"column": rows.column, "by": rows.by, "tail": fitting.tail.value}
        terminal.show_json({**about, "method": method.name, "groups": records})
        return
    columns = {name: x for name, x in columns.items() if name not in ("ok", "n_missing")}
    columns |= {f"q({p})": quantiles[:, at] for at, p in enumerate(probabilities)}
    table = Table(columns, f"{fitting.tail.value.capitalize()} tails by {method.name}")
    column, by = terminal.one_line(rows.column), terminal.one_line(rows.by or "")
    terminal.show(f"Column: {column}\nGroups: {by}\n{table.to_text()}")
    if priced:
        notes = layers.notes([x for own in prices for x in own], limited=limited)
        lines = [layers.table(columns["group"], prices, yearly=False), *layers.remarks(notes)]
        terminal.show("\n".join(["", *lines]))


def fitted(rows: data.Rows, method: Method, fitting: options.Fitting) -> tailcut.GroupFits:
    """Return a fit for each label."""
    keywords = fitting.keywords()
    if rows.summaries is not None:
        return fit_summaries(rows.summaries, Settings(method, nan_policy="omit", **keywords))
    assert rows.labels is not None
    if rows.counts is not None:
        data.check_counts(rows.counts, fitting)
    keywords |= {"times": rows.times, "counts": rows.counts, **rows.by_row.keywords}
    with rows.by_row.naming_rows():
        return tailcut.fit_groups(rows.values, rows.labels, method, **keywords)
