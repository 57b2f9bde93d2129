"""``tailcut fit --by``: one row a group."""

import math
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

import tailcut
from tailcut._results.table import Table
from tailcut.cli import data, options, terminal
from tailcut.methods import Method

Fitted = tuple[dict[str, Any], Iterable[tailcut.TailFit | None]]


def show(
    rows: data.Rows,
    method: Method,
    fitting: options.Fitting,
    probabilities: list[float],
    *,
    as_json: bool,
) -> None:
    """Fit every group and print them all, unless none could be fitted."""
    with warnings.catch_warnings():
        # Each row carries its warnings.
        warnings.simplefilter("ignore", tailcut.TailWarning)
        columns, fits = _fitted(rows, method, fitting)
        quantiles = np.full((len(columns["group"]), len(probabilities)), np.nan)
        for row, fit in enumerate(fits if probabilities else ()):
            if fit is not None:
                quantiles[row] = fit.tail_quantile(probabilities)
    if not any(columns["ok"]):
        group, reason = columns["group"][0], columns["error"][0]
        raise tailcut.DataError(f"No group could be fitted. {group!r:.60}: {reason}")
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


def _fitted(rows: data.Rows, method: Method, fitting: options.Fitting) -> Fitted:
    """Return the columns of the table, and each group's fit on demand."""
    assert rows.labels is not None
    if rows.counts is None:
        fits = tailcut.fit_groups(
            rows.values, rows.labels, method, times=rows.times, **fitting.keywords()
        )
        return fits.to_dict(), fits
    if fitting.k_max is not None and rows.counts.sum() > data.MOST_EXPANDED:
        return _from_summaries(rows, method, fitting)
    counts = data.expandable(rows.counts)
    labels, codes = np.unique(rows.labels, return_inverse=True)
    codes = np.repeat(codes.astype(np.min_scalar_type(len(labels))), counts)
    fits = tailcut.fit_groups(np.repeat(rows.values, counts), codes, method, **fitting.keywords())
    return {**fits.to_dict(), "group": labels.tolist()}, fits


def _from_summaries(rows: data.Rows, method: Method, fitting: options.Fitting) -> Fitted:
    """Fit groups too large to expand, one at a time."""
    assert rows.labels is not None
    assert rows.counts is not None
    labels, codes = np.unique(rows.labels, return_inverse=True)
    members = np.split(np.argsort(codes), np.cumsum(np.bincount(codes))[:-1])
    records, fits = [], []
    for label, mine in zip(labels, members, strict=True):
        summary = data.summarised(rows.values[mine], rows.counts[mine], fitting)
        try:
            fit, error = tailcut.fit(summary, method, **fitting.keywords()), None
        except tailcut.DataError as fault:
            fit, error = None, str(fault)
        record = {"group": label, "n": summary.n, "n_missing": summary.n_missing}
        record["k"] = fit.k if fit else 0
        record |= {name: getattr(fit, name, np.nan) for name in ("threshold", "gamma", "alpha")}
        doubts = " ".join(fit.warnings if fit else ()) or None
        records.append({**record, "ok": fit is not None, "warning": doubts, "error": error})
        fits.append(fit)
    return {name: [record[name] for record in records] for name in records[0]}, fits
