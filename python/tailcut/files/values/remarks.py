"""What the user should know about a column's values, gathered chunk by chunk."""

import polars as pl

from tailcut.files.settings import Notify, quoted


class Gaps:
    """The rows in which a column has no value."""

    def __init__(self, name: str) -> None:
        self._name, self._count = name, 0
        self._rows: list[int] = []

    def add(self, missing: pl.Series, rows: pl.Series) -> None:
        """Count the rows that `missing` marks."""
        self._count += int(missing.sum())
        self._rows += rows.filter(missing).head(5 - len(self._rows)).to_list()

    def report(self, notify: Notify) -> None:
        """Name the first of them."""
        if count := self._count:
            rows = ", ".join(map(str, self._rows))
            more = f" and {count - 5:,} more" if count > 5 else ""
            notify(
                f"Column {quoted(self._name)} has no value in row{'s' * (count > 1)} {rows}{more}."
            )


class Remarks:
    """The gaps in a column of numbers, and a last value that is the sum of the others."""

    def __init__(self, name: str) -> None:
        self._name, self._gaps = name, Gaps(name)
        self._count = self._row = 0
        self._sum = self._last = 0.0

    def add(self, values: pl.Series, rows: pl.Series) -> None:
        """Take in the next values, of which there is at least one."""
        if values.has_nulls():
            self._gaps.add(values.is_null(), rows)
        self._sum += self._last + float(values.head(-1).sum())
        self._count, self._row, self._last = self._count + len(values), rows[-1], values[-1] or 0.0

    def report(self, notify: Notify) -> None:
        """Send the notes."""
        self._gaps.report(notify)
        if self._count >= 10 and self._last and abs(self._sum / self._last - 1) < 1e-7:
            notify(
                f"Row {self._row} of column {quoted(self._name)} is the sum of the rows above it. "
                "It was read as data: if it is a total, remove it or label it Total."
            )
