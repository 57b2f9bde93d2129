"""Results in rows: they print well, and go into pandas or Polars as they are."""

import datetime
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut._compat import public
from tailcut._results.text.figures import aligned, html_table, number, printable, wrapped

Column = NDArray[Any] | Sequence[Any]

# Columns of sentences, which print below the table.
_NOTES = ("warning", "error")
_MOST_ROWS = 120


def _plain(value: object) -> Any:
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[s]")).removesuffix("T00:00:00")
    return value.item() if isinstance(value, np.generic) else value


def json_safe(value: object) -> Any:
    value = _plain(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value if isinstance(value, str | int | None) else str(value)


@public
class Table:
    """Named columns of equal length, each one an attribute."""

    # Sentences about the whole table, which print below it.
    notes: tuple[str, ...] = ()
    # Printing leaves these out.
    _unprinted: tuple[str, ...] = ()
    # These print in full, as they name a row.
    _labels = ("group", "at", "series")

    def __init__(self, columns: Mapping[str, Column], title: str = "") -> None:
        self._columns = dict(columns)
        self._title = title

    def __getattr__(self, name: str) -> Any:
        if name in self.__dict__.get("_columns", ()):
            return self._columns[name]
        raise AttributeError(f"{type(self).__name__} has no column or attribute {name!r}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._columns]

    def __getitem__(self, name: str) -> Any:
        return self._columns[name]

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), ()))

    def to_dict(self) -> dict[str, Any]:
        """The columns by name, for ``pandas.DataFrame`` or ``polars.DataFrame``."""
        return {
            name: column.copy() if isinstance(column, np.ndarray) else list(column)
            for name, column in self._columns.items()
        }

    def records(self) -> list[dict[str, Any]]:
        """One dict for each row, ready for strict JSON: NaN and infinities become None."""
        rows = zip(*self._columns.values(), strict=True)
        return [dict(zip(self._columns, map(json_safe, row), strict=True)) for row in rows]

    def _cell(self, name: str, row: int) -> str:
        value = _plain(self._columns[name][row])
        failed = "error" in self._columns and self._columns["error"][row] is not None
        if name in self._labels:
            return printable(f"{value:.10g}" if isinstance(value, float) else str(value))
        if value is None or value != value or (failed and name == "k"):
            return "-"
        return printable(number(value, 6 if name == "threshold" else 4))

    def _layout(self, most: int | None) -> tuple[list[list[str]], list[bool], list[str]]:
        """The header and rows as text, which columns are text, and the notes."""
        names = [name for name in self._columns if name not in _NOTES + self._unprinted]
        long = most is not None and len(self) > most
        shown = [*range(10), None, *range(len(self) - 10, len(self))] if long else range(len(self))
        notes: dict[str, int] = {}
        rows = [[*names, "note"]]
        for row in shown:
            if row is None:
                rows.append(["..."] * len(names) + [""])
                continue
            texts = [self._columns[name][row] for name in _NOTES if name in self._columns]
            marks = [f"[{notes.setdefault(text, len(notes) + 1)}]" for text in texts if text]
            rows.append([*(self._cell(name, row) for name in names), "".join(marks)])
        left = [len(self) > 0 and isinstance(self._columns[name][0], str) for name in names]
        footer = [f"[{mark}] {printable(text)}" for text, mark in notes.items()]
        footer += [f"Note: {printable(note)}" for note in self.notes]
        if long:
            footer.append(f"{len(self):,} rows; to_dict() has them all")
        if notes:
            return rows, [*left, True], footer
        return [row[:-1] for row in rows], left, footer

    def to_text(self, most: int | None = None) -> str:
        """The table as aligned text; only the first and last rows if it has over ``most``."""
        rows, left, footer = self._layout(most)
        title = [self._title] if self._title else []
        return "\n".join([*title, *aligned(rows, left), *map(wrapped, footer)])

    def __repr__(self) -> str:
        return self.to_text(_MOST_ROWS)

    def _repr_html_(self) -> str:
        rows, _, footer = self._layout(_MOST_ROWS)
        return html_table(rows[0], rows[1:], self._title, footer)


def frozen(columns: Mapping[str, Column]) -> Mapping[str, Column]:
    for column in columns.values():
        if isinstance(column, np.ndarray):
            column.flags.writeable = False
    return columns
