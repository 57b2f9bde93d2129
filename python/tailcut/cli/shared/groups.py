"""``tailcut fit --by``: one row a group."""

import math
import warnings
from pathlib import Path

import numpy as np

import tailcut
from tailcut._fitting.groups import fit_summaries
from tailcut._results.tables.slices import Settings
from tailcut._results.text.table import Table
from tailcut.cli.shared import data, options, terminal
from tailcut.cli.shared.files import atomic_output
from tailcut.methods import Method


def show(
    rows: data.Rows,
    method: Method,
    fitting: options.Fitting,
    probabilities: list[float],
    *,
    as_json: bool,
    save: Path | None = None,
    unit: str | None = None,
) -> None:
    """Fit every group and print them all, unless none could be fitted."""
    with warnings.catch_warnings():
        # Each row carries its warnings.
        warnings.simplefilter("ignore", tailcut.TailWarning)
        fits = fitted(rows, method, fitting)
        columns = fits.to_dict()
        # Without a probability, no law need be made.
        quantiles = fits.tail_quantile(probabilities) if probabilities else np.empty((len(fits), 0))
    if not any(columns["ok"]):
        group, reason = columns["group"][0], columns["error"][0]
        raise tailcut.DataError(f"No group could be fitted. {group!r:.60}: {reason}")
    if save is not None:
        with atomic_output(save) as model:
            model.write(fits._from_file(rows.column, rows.by, unit).to_json().encode())
    if as_json:
        records = Table(columns).records()
        for record, found in zip(records, quantiles.tolist(), strict=True):
            record["quantiles"] = [
                {"p": p, "value": x if math.isfinite(x) else None}
                for p, x in zip(probabilities, found, strict=True)
            ]
        about = {"column": rows.column, "by": rows.by, "tail": fitting.tail.value}
        terminal.show_json({**about, "method": method.name, "groups": records})
        return
    columns = {name: x for name, x in columns.items() if name not in ("ok", "n_missing")}
    columns |= {f"q({p})": quantiles[:, at] for at, p in enumerate(probabilities)}
    table = Table(columns, f"{fitting.tail.value.capitalize()} tails by {method.name}")
    column, by = terminal.one_line(rows.column), terminal.one_line(rows.by or "")
    terminal.show(f"Column: {column}\nGroups: {by}\n{table.to_text()}")


def fitted(rows: data.Rows, method: Method, fitting: options.Fitting) -> tailcut.GroupFits:
    """Return a fit for each label."""
    keywords = fitting.keywords()
    if rows.summaries is not None:
        return fit_summaries(rows.summaries, Settings(method, nan_policy="omit", **keywords))
    assert rows.labels is not None
    # The library would refuse these too, but would name its keyword and not the flag.
    if rows.counts is not None and fitting.k_max is None:
        data.expandable(rows.counts)
    elif rows.counts is not None:
        data.affordable_k_max(rows.counts, fitting)
    return tailcut.fit_groups(
        rows.values, rows.labels, method, times=rows.times, counts=rows.counts, **keywords
    )
