"""The columns of a file, whatever its format."""

import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut.errors import DataError
from tailcut.files.lines import Lines
from tailcut.files.names import literal
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.values import choosing
from tailcut.files.values.dates import is_stamp, parse_dates
from tailcut.files.values.numbers import NumberFormat, is_missing, is_number, trimmed
from tailcut.files.values.remarks import Gaps, Remarks

_MOST_WEIGHED = 200

Kind = Literal["number", "date", "label"]


@dataclass(frozen=True)
class Table:
    """Data rows, and the ways to read a column of them.

    Attributes
    ----------
    frame : polars.DataFrame
        The cells as the file has them, under distinct names.
    headers : sequence of str
        The file's own names, which may be empty or repeat.
    rows : polars.Series
        Where each row is in the file, counted from 1, for messages.
    options : ReadOptions
        How to read cells.
    notify : callable
        Receives a sentence for whatever is skipped or assumed.
    lines : Lines, optional
        The whole rows, if the frame has only some of their columns and the reader asked for them.
    """

    frame: pl.DataFrame
    headers: Sequence[str]
    rows: pl.Series
    options: ReadOptions
    notify: Notify
    lines: Lines | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "frame", literal(self.frame))

    def whole(self) -> "Table":
        """Return the table with cells in place of any `lines`."""
        if self.lines is None:
            return self
        frame, headers = self.lines.split()
        return replace(self, frame=frame, headers=headers, lines=None)

    def find(self, wanted: str) -> str:
        """Return the column meant by a name in any letter case, or by a position from 1."""
        names = self.frame.columns
        pairs = list(zip(names, self.headers, strict=True))
        found = (
            [name for name, header in pairs if header == wanted]
            or [name for name, header in pairs if _folded(header) == _folded(wanted)]
            or [name for name, header in pairs if _folded(header) == _folded(f"#{wanted}")]
            or [name for at, name in enumerate(names, 1) if wanted in (name, str(at))]
        )
        if len(found) > 1:
            places = " or ".join(str(names.index(name) + 1) for name in found)
            raise DataError(f"Several columns are named {quoted(wanted)}. Give {places} instead.")
        if not found:
            raise DataError(
                f"There is no column {quoted(wanted)}. The columns are {_listed(names)}. "
                "If those are wrong, pass --header-row, --separator or --encoding."
            )
        return found[0]

    def kind(self, name: str) -> Kind:
        """Say what most of a column's cells are."""
        cells = self.frame[name]
        if cells.dtype != pl.String:
            if cells.dtype.is_numeric():
                return "number"
            return "date" if cells.dtype in (pl.Date, pl.Datetime) else "label"
        sample = self.sample(name)
        if is_stamp(sample).sum() > len(sample) / 2:
            return "date"
        return "number" if is_number(sample).sum() >= max(len(sample) / 2, 1) else "label"

    def number_column(self, wanted: str | None, *, besides: Collection[str] = ()) -> str:
        """Return the column that ``--column`` names, or else the only numeric one.

        `besides` holds the columns that have another use, such as a covariate.
        """
        if wanted is not None:
            return self.find(wanted)
        names = [name for name in self.frame.columns if name not in besides]
        if len(names) == 1:
            return names[0]
        found = (name for name in names if self.kind(name) == "number")
        numeric = list(islice(found, _MOST_WEIGHED + 1))
        if len(numeric) > _MOST_WEIGHED:
            raise DataError(
                f"Of the {len(names):,} columns, many hold numbers, such as "
                f"{_listed(numeric[:12])}. Choose one with --column."
            )
        if len(numeric) > 1 and self._is_row_index(numeric[0]):
            del numeric[0]
        # pandas stores a row index in Parquet under such a name.
        numeric = [name for name in numeric if not name.startswith("__index_level_")] or numeric
        if len(numeric) < 2 or len(names) <= _MOST_WEIGHED:
            numeric = self._quantities(names, numeric)
        if len(numeric) == 1:
            return numeric[0]
        if not numeric:
            raise DataError(
                f"None of the columns {_listed(names)} holds numbers. Name one with --column to "
                "see why, or pass --separator or --header-row."
            )
        split = self.options.separator == "," and len(numeric) == self.frame.width == 2
        whole = split and self.frame.head(100).to_series(1).str.contains(r"^\d+$").all()
        raise DataError(
            f"Several columns hold numbers: {_listed(numeric)}. Choose one with --column"
            + (", or pass --decimal comma if each row is one number." if whole else ".")
        )

    def numbers(self, name: str) -> NDArray[np.float64]:
        """Return a column as floats, with NaN for a missing value, whose row is reported."""
        written, remarks = NumberFormat(name, self.options), Remarks(name)
        values = written.read(self.frame[name], self.rows)
        written.settle(self.notify)
        values = written.floats(values)
        written.declared.report(name, self.notify)
        remarks.add(values, self.rows)
        remarks.report(self.notify)
        return values.to_numpy()

    def report_missing(self, name: str, missing: pl.Series) -> None:
        """Name the first rows in which a column has no value."""
        gaps = Gaps(name)
        gaps.add(missing, self.rows)
        gaps.report(self.notify)

    def used_width(self) -> int:
        """Count the columns, less the nameless and empty ones that a closing separator leaves."""
        width = self.frame.width
        while width > 1 and not self.headers[width - 1]:
            if has_text(self.frame.to_series(width - 1).cast(pl.String)).any():
                break
            width -= 1
        return width

    def labels(self, name: str) -> pl.Series:
        """Return a column as trimmed, NFC-normalised strings. An empty cell gives ``""``.

        NA stays a label, since it may be Namibia or North America.
        """
        return trimmed(self.frame[name]).fill_null("").str.normalize("NFC")

    def coded_labels(self, name: str) -> tuple[pl.Series, NDArray[np.unsignedinteger]]:
        """Return the `labels` of the distinct cells, which may repeat, and each row's place."""
        cells = self.frame[name].cast(pl.String).fill_null("")
        spellings = cells.unique()
        labels = replace(self, frame=spellings.to_frame()).labels(spellings.name)
        return labels, cells.cast(pl.Enum(spellings)).to_physical().to_numpy()

    def dates(self, name: str) -> NDArray[np.datetime64]:
        """Return a column as ``datetime64[us]``, with NaT for a missing value."""
        return parse_dates(self.frame[name], self.rows, self.options, self.notify)

    def sample(self, name: str) -> pl.Series:
        """Return up to a thousand cells that are not missing, evenly spread."""
        cells = self.frame[name].drop_nulls()
        sample = cells.gather_every(len(cells) // 1000 + 1)
        sample = sample.filter(~is_missing(sample, self.options.na))
        if sample.is_empty():
            sample = cells.filter(~is_missing(cells, self.options.na)).head(1000)
        return sample

    def _quantities(self, names: Sequence[str], numeric: list[str]) -> list[str]:
        """Add the columns with units to the `numeric` ones, and drop identifiers beside them."""
        texts = [x for x in names[:_MOST_WEIGHED] if self.frame[x].dtype == pl.String]
        samples = {x: self.sample(x) for x in texts if x not in numeric}
        measured = [
            name
            for name, cells in samples.items()
            if choosing.is_measured(cells)
            if not choosing.is_time_of_day(name, cells) and (choosing.varies(cells) or not numeric)
        ]
        # With units on only some of its cells, a column of quantities counts as numeric already.
        united = [x for x in numeric if x in texts and choosing.has_units(self.sample(x))]
        if len(numeric) < 2 and not measured:
            return numeric
        plain = [x for x in numeric if not choosing.identifies(x, self.sample(x))]
        known = united + [x for x in measured if choosing.rivals_numbers(samples[x])]
        if not (known or plain):
            # With no other choice, reading the column will name what is wrong with its units.
            known = [x for x in measured if choosing.is_readable(samples[x]) or not numeric]
        if plain:
            chosen = {*plain, *known} if known else set(numeric)
        elif measured and numeric and not known:
            example = quoted(samples[measured[0]][0])
            raise DataError(
                f"Column {quoted(numeric[0])} looks like an identifier or a code, and column "
                f"{quoted(measured[0])} has units that cannot be converted, as in {example}. "
                "Convert them to one, or choose a column with --column."
            )
        else:
            chosen = set(known or numeric)
        return [name for name in names if name in chosen]

    def _is_row_index(self, name: str) -> bool:
        """Recognise the unnamed counter that pandas and R write first."""
        if name != self.frame.columns[0] or self.headers[0]:
            return False
        return self.frame[name].head(1000).cast(pl.Int64, strict=False).null_count() == 0


def distinct_names(headers: Sequence[str]) -> list[str]:
    """Give every column a name of its own, changing only empty and repeated ones."""
    names: dict[str, None] = {}
    for position, header in enumerate(headers, 1):
        name = header or f"column_{position}"
        while name in names:
            name += f"_{position}"
        names[name] = None
    return list(names)


def joined(chunks: Sequence[Table]) -> Table:
    """Make one table of chunks that have the same columns, and drop the unused ones."""
    frame, rows = pl.concat(c.frame for c in chunks), pl.concat(c.rows for c in chunks)
    table = replace(chunks[0], frame=frame, rows=rows)
    width = table.used_width()
    return replace(
        table, frame=pl.DataFrame(frame.get_columns()[:width]), headers=table.headers[:width]
    )


def has_text(cells: pl.Series) -> pl.Series:
    """Mark the cells that hold more than padding."""
    if not cells.count():
        return cells.is_not_null()
    # Comparing is far cheaper than stripping, and settles cells that begin with visible ASCII.
    if (visible := cells.is_between(pl.lit("!"), pl.lit("~")).fill_null(False)).all():
        return visible
    return (cells.str.strip_chars(" \t\r\u00a0\x1a") != "").fill_null(False)


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(map(quoted, names[:12])) + more
