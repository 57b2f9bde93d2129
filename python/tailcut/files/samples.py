"""Tables whose rows are no sample of one quantity: several metrics, or percentiles."""

import re
import shlex
from collections.abc import Collection

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut.errors import DataError
from tailcut.files.settings import quoted
from tailcut.files.table import Table
from tailcut.files.values.choosing import words
from tailcut.files.values.codes import Suspected
from tailcut.files.values.numbers import is_quantity

# A column so named says what was measured. With a vaguer name, it takes more evidence.
_MEASURES = {
    *("metric", "measure", "measurement", "variable", "parameter", "param", "indicator"),
    *("element", "quantity", "analyte", "pollutant", "statistic", "datatype", "uom"),
}
_VAGUE = {"name", "key", "type", "kind", "field", "series", "stat", "tag", "sensor", "signal"}
_VAGUE |= {"channel", "counter", "unit", "units", "item"}
_QUALIFIERS = {"name", "id", "code", "type", "key", "label"}
_VALUES = {"value", "val", "reading", "result", "measurement"}
_PERCENTILE = re.compile(r"(?i)percentile|quantile|pctl|%ile|^cdf$|^percent(age)?$|^pct$")
_MOST_LABELS, _KEPT, _FEWEST = 500, 200, 5


def _object(table: Table, cause: str, remedy: str) -> None:
    if table.options.fitting:
        raise DataError(f"{cause} {remedy}, or pass --one-sample to fit the rows as they are.")
    table.notify(f"{cause} The rows were read as they are.")


class Metrics:
    """The first values under each label of the columns that may name a metric."""

    def __init__(
        self, preview: Table, name: str, by: str | None = None, given: Collection[str] = ()
    ) -> None:
        self._preview, self._name, self._by = preview, name, by
        self._plain: set[str] = set()
        self._kept: dict[str, pl.DataFrame] = {}
        generic = bool(_VALUES.intersection(words(name)))
        for other in () if preview.options.one_sample else preview.frame.columns[:200]:
            said = words(other)
            subject = [word for word in said if word not in _QUALIFIERS] or said
            if other in (name, by, *given) or not subject:
                continue
            plain = subject[-1] in _MEASURES or other == "__name__"
            vague = len(subject) == 1 and subject[0] in _VAGUE
            # Beside a column of bare numbers, one of units may have any name over the numbers.
            if (plain or (vague and (generic or "unit" in said))) and preview.kind(
                other
            ) == "label":
                self._kept[other] = pl.DataFrame()
                self._plain |= {other} if plain else set()
        self.columns = [*self._kept, *([by] if by and self._kept else [])]

    def add(self, values: pl.Series, chunk: Table) -> None:
        """Take in the next rows."""
        for other, kept in list(self._kept.items()):
            rows = pl.DataFrame({"label": chunk.frame[other].cast(pl.String), "value": values})
            group = pl.lit("") if self._by is None else chunk.frame[self._by].cast(pl.String)
            rows = rows.with_columns(group=group).drop_nulls()
            rows = pl.concat([kept, rows]) if kept.width else rows
            kept = rows.group_by("group", "label", maintain_order=True).head(_KEPT)
            self._kept[other] = kept.select(rows.columns)
            if kept["label"].n_unique() > _MOST_LABELS or kept.height > _KEPT * _MOST_LABELS:
                del self._kept[other]

    def report(self) -> None:
        """Object to the first column whose labels go with values of different sizes."""
        value = pl.col("value")
        for other, kept in self._kept.items():
            if kept.is_empty():
                continue
            plain = other in self._plain
            share, ratio = (0.25, 2) if plain else (0.05, 20)
            sizes = kept.group_by("group", "label", maintain_order=True).agg(
                low=value.quantile(share),
                mid=value.median(),
                high=value.quantile(1 - share),
                count=pl.len(),
            )
            sizes = sizes.filter(pl.col("count") >= _FEWEST).sort("mid", maintain_order=True)
            for group in sizes.partition_by("group"):
                least, most = group.row(0, named=True), group.row(-1, named=True)
                apart = least["high"] < most["low"] and ratio * least["mid"] <= most["mid"]
                units = "unit" in words(other) and is_quantity("1" + group["label"]).all()
                if apart or (units and group.height > 1):
                    cause = (
                        f"Column {quoted(self._name)} pools several metrics, which column "
                        f"{quoted(other)} names: {quoted(least['label'])} is about "
                        f"{least['mid']:.4g}, and {quoted(most['label'])} about {most['mid']:.4g}."
                    )
                    _object(self._preview, cause, f"Fit each with fit --by {shlex.quote(other)}")
                    return


def check_sample(table: Table, name: str, values: NDArray[np.float64]) -> None:
    """Make the checks of a streamed column on one that was read whole."""
    check_percentiles(table, name)
    metrics, suspected = Metrics(table, name), Suspected(name, table.options)
    metrics.add(pl.Series(values, nan_to_null=True), table)
    metrics.report()
    suspected.add(values)
    suspected.report(table.notify)


def check_percentiles(table: Table, name: str) -> None:
    """Object if the column holds a distribution's percentiles, which another column names."""
    if table.options.one_sample:
        return
    for other in table.frame.columns[:200]:
        if other != name and _PERCENTILE.search(other):
            pairs = pl.DataFrame({"x": _rough(table.frame[name]), "p": _rough(table.frame[other])})
            x, p = pairs.drop_nulls().drop_nans().sort("p", "x").to_numpy().T
            if len(x) >= _FEWEST and _are_percentiles(x, p):
                cause = (
                    f"This is a table of percentiles (column {quoted(other)}), so column "
                    f"{quoted(name)} is not a sample."
                )
                _object(table, cause, "Fit the raw values, or a histogram with --counts")
                return


def _rough(cells: pl.Series) -> pl.Series:
    text = cells.cast(pl.String).str.strip_chars(" pP%th").str.replace(",", ".", literal=True)
    return text.str.replace(" ?[a-zµ]+$", "").cast(pl.Float64, strict=False)


def _are_percentiles(x: NDArray[np.float64], p: NDArray[np.float64]) -> bool:
    """Tell chosen levels from the ranks of a sample's own values, which rise evenly."""
    if p[0] < 0 or p[-1] > 100 or p[0] == p[-1] or x[0] == x[-1] or (np.diff(x) < 0).any():
        return False
    levels = p * 100 if p[-1] <= 1 else p
    steps = np.diff(levels)
    if np.allclose(steps, steps[0]) and np.allclose(levels, levels.round()):
        return bool(levels[0] == 0 or levels[-1] < 100)
    # Shares of a total also rise with the values, but in proportion to them.
    if np.allclose(p * x[-1], x * p[-1], atol=0.02 * abs(x[-1]) * p[-1]) and np.isclose(
        levels.sum(), 100, rtol=0.05
    ):
        return False
    # Tied rows share a rank, which may be that of any of them.
    first, last = np.searchsorted(p, p, "left"), np.searchsorted(p, p, "right")
    slack = (last - first).max() / len(p)
    place = (p - p[0]) / (p[-1] - p[0])
    return bool(np.abs(place - np.linspace(0, 1, len(p))).max() > 0.1 + slack)
