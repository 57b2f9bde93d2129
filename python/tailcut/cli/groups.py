"""``tailcut fit --by``: one row a group."""

import math
import warnings
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

import tailcut
from tailcut._input import Floats
from tailcut._table import Table
from tailcut.cli import options, terminal
from tailcut.methods import Method

if TYPE_CHECKING:
    from tailcut.cli.reading import Stream


class Grouped(NamedTuple):
    """The names of the two columns, and their content."""

    column: str
    by: str
    values: Floats
    labels: NDArray[np.object_]


def read(stream: "Stream", column: str | None, by: str) -> Grouped:
    """Read the values and their labels."""
    by = stream.preview.find(by)
    alone = stream.preview.frame.width == 1
    name = by if alone else stream.preview.number_column(column, besides=[by])
    if name == by:
        raise tailcut.DataError(f"Column {by!r:.60} cannot be both the values and --by.")
    return Grouped(name, by, *stream.labelled(name, by))


def show(
    data: Grouped,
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
        fits = tailcut.fit_groups(data.values, data.labels, method, **fitting.keywords())
        quantiles = np.full((len(fits), len(probabilities)), np.nan)
        for row in np.flatnonzero(fits.ok).tolist() if probabilities else ():
            quantiles[row] = fits[row].tail_quantile(probabilities)
    if not fits.ok.any():
        raise tailcut.DataError(f"No group could be fitted. {fits.group[0]!r:.60}: {fits.error[0]}")
    if as_json:
        rows = fits.records()
        for record, found in zip(rows, quantiles.tolist(), strict=True):
            record["quantiles"] = [
                {"p": p, "value": x if math.isfinite(x) else None}
                for p, x in zip(probabilities, found, strict=True)
            ]
        about = {"column": data.column, "by": data.by, "tail": fitting.tail.value}
        terminal.show_json({**about, "method": method.name, "groups": rows})
        return
    columns = {name: x for name, x in fits.to_dict().items() if name not in ("ok", "n_missing")}
    columns |= {f"q({p})": quantiles[:, at] for at, p in enumerate(probabilities)}
    table = Table(columns, f"{fitting.tail.value.capitalize()} tails by {method.name}")
    names = f"Column: {terminal.one_line(data.column)}\nGroups: {terminal.one_line(data.by)}"
    terminal.show(f"{names}\n{table.to_text()}")
