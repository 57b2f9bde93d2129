"""Which rows below the header are data.

A row with a number or a date in a column of them is data. Each run of other rows is judged as a
whole: it holds comments and rules, opens a second table, or closes the file. A row that is none of
these stays with the data, where a cell that is no number is an error with a row.
"""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from tailcut.errors import DataError
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.table import has_text
from tailcut.files.text import marks
from tailcut.files.text.cells import MISFIT
from tailcut.files.text.layout import Layout, skipped_rows
from tailcut.files.values.dates import is_date
from tailcut.files.values.numbers import is_missing, is_quantity

_Role = Literal["empty", "rule", "comment", "header", "names", "closing", "prose", "data"]
# So many rows in a run that do not fit are no footer, and are judged without waiting for more.
_MISFITS = 1000


class _Row(NamedTuple):
    line: int
    role: _Role
    text: str
    # The number of cells, if the table has no room for them.
    misfit: int | None


def has_figure(cells: pl.Series) -> pl.Series:
    """Mark the cells that are, or begin as, a number or a date."""
    found = cells.str.contains(r"^[^\pL#%(\[]*[0-9]") & ~cells.str.contains(" row", literal=True)
    rest = (~found).arg_true()
    if len(rest):
        others = cells.gather(rest)
        found = found.scatter(rest, is_quantity(others) | is_date(others))
    return found.fill_null(False)


def _matches(cells: pl.Series, pattern: str) -> np.ndarray:
    return cells.str.contains(pattern).fill_null(False).to_numpy()


def _opens(cells: pl.Series, low: str, high: str) -> bool:
    return cells.is_between(pl.lit(low), pl.lit(high), closed="left").sum() == len(cells)


class Body:
    """A sieve for frames of records. What it lets through does not depend on where they end."""

    def __init__(self, layout: Layout, options: ReadOptions, notify: Notify) -> None:
        self._layout, self._na, self._notify = layout, options.na, notify
        self._width = len(layout.headers)
        self._widths = any(all(map(marks.WIDTH.fullmatch, x.split())) for x in layout.heading)
        self._held: list[pl.DataFrame] = []
        self._skipped: list[int] = []
        self._count, self._first, self._second = 0, "", ""

    @property
    def is_waiting(self) -> bool:
        """Whether the latest rows are yet to be judged."""
        return bool(self._held)

    @property
    def has_ended(self) -> bool:
        """Whether a second table has begun."""
        return bool(self._second)

    def trusts_plain(self, at: int) -> bool:
        """Whether all of a plain block, with its numbers in this column, would pass as it is."""
        return at in self._layout.typed and not self._held and not self._widths

    def sift(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Return the rows that are by now known to belong to the table."""
        sure = self._sure(frame)
        if not self._held and sure.all():
            return frame.drop(MISFIT, strict=False)
        if MISFIT not in frame.columns:
            frame = frame.with_columns(pl.lit(None, pl.List(pl.String)).alias(MISFIT))
        if not sure.any():
            self._held.append(frame)
            held = (x["0"].filter(x[MISFIT].is_not_null()) for x in self._held)
            if sum((~x.str.contains("^[#%]")).sum() for x in held) < _MISFITS:
                return frame.clear().drop(MISFIT)
            return self._judged_alone()
        end = int(np.flatnonzero(sure)[-1]) + 1
        sure = np.concatenate([np.zeros(sum(map(len, self._held)), bool), sure[:end]])
        ready = pl.concat([*self._held, frame[:end]])
        self._held = [frame[end:]] if end < frame.height else []
        return self._judged(ready, sure)

    def close(self) -> Iterator[pl.DataFrame]:
        """Yield the last rows of the table, and say what was left out."""
        if self._held and not self.has_ended:
            yield self._judged_alone()
        if self._count:
            self._notify(f"{skipped_rows(self._skipped, self._count, self._first)}: not data.")
        if self._second:
            self._notify(self._second)

    def roles(self, frame: pl.DataFrame) -> dict[int, _Role]:
        """Say, by its line, what each row that may be no data looks like by itself."""
        if MISFIT not in frame.columns:
            frame = frame.with_columns(pl.lit(None, pl.List(pl.String)).alias(MISFIT))
        return {row.line: row.role for row in self._rows(frame.filter(~self._sure(frame)))}

    def _sure(self, frame: pl.DataFrame) -> np.ndarray:
        """Mark the rows that are data whatever surrounds them."""
        plain = not self._layout.typed or self._is_plain(frame)
        sure = np.full(frame.height, plain)
        if plain and MISFIT not in frame.columns:
            return sure
        rest = np.flatnonzero(~sure)
        for at in self._layout.typed:
            if not len(rest):
                break
            cells = frame[str(at)] if len(rest) == frame.height else frame[str(at)].gather(rest)
            found = has_figure(cells).to_numpy()
            sure[rest[found]], rest = True, rest[~found]
            if at == 0 and len(rest):
                # No number in a later column makes data of a comment or a statistic.
                pattern = rf"^\s*[#%]|{marks.STATISTIC}|{marks.FOOTNOTE}"
                rest = rest[~_matches(frame["0"].gather(rest), pattern)]
        if self._layout.typed and 0 not in self._layout.typed:
            labels = frame["0"]
            if (remarks := _matches(labels, marks.REMARK)).any():
                sure &= ~remarks | _matches(labels, marks.NO_REMARK)
            if self._held or not sure.all():
                # Footnotes are told from labels by standing below a row that is no data.
                notes = _matches(labels, marks.FOOTNOTE)
                above = np.maximum.accumulate(np.where(notes, 0, np.arange(1, len(sure) + 1)))
                sure &= np.append(not self._held, sure)[above]
        if self._widths and self._layout.typed:
            sure &= ~_matches(frame[str(self._layout.typed[0])], rf"^\s*{marks.WIDTH.pattern}\s*$")
        if MISFIT in frame.columns:
            sure &= frame[MISFIT].is_null().to_numpy()
        return sure

    def _is_plain(self, frame: pl.DataFrame) -> bool:
        """Settle most frames by their cells' first characters, which is far cheaper."""
        typed = self._layout.typed
        if self._held:
            return False
        if typed[-1] == 0:
            return frame["0"].cast(pl.Float64, strict=False).is_finite().sum() == len(frame)
        first = _opens(frame["0"], "0", ":") if 0 in typed else _opens(frame["0"], "&", "\uffff")
        return first and _opens(frame[str(typed[-1])], "0", ":")

    def _judged_alone(self) -> pl.DataFrame:
        frame, self._held = pl.concat(self._held), []
        return self._judged(frame, np.zeros(frame.height, bool))

    def _judged(self, frame: pl.DataFrame, sure: np.ndarray) -> pl.DataFrame:
        keep, unsure = np.ones(frame.height, bool), np.flatnonzero(~sure)
        runs = np.cumsum(sure)[unsure]
        # Runs of nothing but missing values are common, and need no look.
        chosen = np.isin(runs, runs[self._worded(frame[unsure])])
        unsure, runs = unsure[chosen], runs[chosen]
        rows = self._rows(frame[unsure])
        for run in np.split(unsure, np.flatnonzero(np.diff(runs)) + 1) if len(unsure) else []:
            last = run[-1] == frame.height - 1
            keep[run] = self._kept([next(rows) for _ in run], last=bool(last))
            if self.has_ended:
                keep[run[0] :] = False
                break
        return frame.drop(MISFIT).filter(pl.Series(keep))

    def _worded(self, frame: pl.DataFrame) -> np.ndarray:
        """Mark the rows with more to them than missing values beside their labels."""
        worded = frame[MISFIT].is_not_null()
        for at in self._layout.typed:
            worded |= ~is_missing(frame[str(at)], self._na)
        if 0 not in self._layout.typed:
            first = frame["0"].str.contains(r"^\s*[-=+#%`(\[─-╿]|\S\s+\S|:")
            below_gap = ~has_text(frame["0"]).shift(1, fill_value=True)
            worded |= first.fill_null(False) | (has_text(frame["0"]) & below_gap)
        return worded.to_numpy()

    def _rows(self, frame: pl.DataFrame) -> Iterator[_Row]:
        typed = [frame[str(at)] for at in self._layout.typed]
        words = sum((~is_missing(x, self._na) & ~has_figure(x)).cast(pl.Int32) for x in typed)
        counts = words if isinstance(words, pl.Series) else [0] * frame.height
        for (line, *row, misfit), count in zip(frame.iter_rows(), counts, strict=True):
            cells = [(cell or "").strip() for cell in misfit or row]
            text = " ".join(filter(None, cells))
            role = self._role(cells, text, count, fits=not misfit)
            yield _Row(line, role, text, len(misfit) if misfit else None)

    def _role(self, cells: list[str], text: str, words: int, *, fits: bool) -> _Role:
        """Say what a row looks like by itself. It has text in `words` of the typed columns."""
        layout, filled = self._layout, [cell for cell in cells if cell]
        if not filled:
            return "empty"
        if cells[0] in self._na:
            return "data"
        if text == "```" or marks.RULE.fullmatch(text):
            return "rule"
        if text in layout.heading:
            return "header"
        if marks.COMMENT.match(cells[0]):
            label = fits and 0 not in layout.typed and len(filled) > 1
            return "data" if label and not marks.is_comment(f"{cells[0]},0") else "comment"
        if marks.CLOSING.match(text):
            return "closing"
        if self._width == 1:
            return "prose" if len(text.split()) > 2 else "data"
        if len(filled) == 1 and (cells[0] or not fits):
            return "prose"
        if not fits:
            worded = all(cell[0].isalpha() for cell in filled)
            return "names" if worded else "prose" if words and text[0].isalpha() else "data"
        shared = any(a and a == b for a, b in zip(cells, layout.headers, strict=True))
        if words > 1 or (words and shared):
            return "names" if len(set(filled)) == len(filled) else "data"
        return "prose" if words and 0 in layout.typed and cells[0][:1].isalpha() else "data"

    def _kept(self, run: list[_Row], *, last: bool) -> list[bool]:
        """Judge the rows between two rows of data, or after the `last` one."""
        kept, apart, opening, title = [], False, 0, None
        final = max((row.line for row in run if row.role == "data"), default=0)
        for row in run:
            if apart and row.role in ("header", "names") and (not last or row.line < final):
                self._second = (
                    f"A second table starts at row {opening or row.line} and was not read. "
                    f"--header-row {row.line} reads it instead."
                )
                return [False] * len(run)
            if row.role in ("prose", "names"):
                aside = last and (apart or bool(re.match(marks.STATISTIC, row.text)))
                opening = opening or row.line
                title = title or (row if apart and not last else None)
            else:
                aside = row.role in ("rule", "comment", "header") or (
                    row.role == "closing" and (last or self._width > 1)
                )
            # Between rows of data, a rule only frames a repeated header.
            apart |= row.role in ("empty", "comment", "closing") or (last and row.role == "rule")
            apart |= row.role == "prose" and not last
            kept.append(not aside)
        for row, stays in zip(run, kept, strict=True):
            if stays and row.misfit:
                raise DataError(
                    f"Row {row.line} has {row.misfit} cells, but the table has {self._width} "
                    "columns. Quote any cell that holds the separator, or pass --separator or "
                    "--header-row."
                )
            if not stays and row.role != "rule":
                self._first, self._count = self._first or row.text, self._count + 1
                self._skipped += [row.line][: 8 - len(self._skipped)]
        if title and self._width > 1 and 0 in self._layout.typed:
            raise DataError(
                f"Row {title.line} ({quoted(title.text)}) is no data, and may be the title of a "
                "second table. Remove it, or put # before it, to read all the rows as one table. "
                "--header-row names the header of a later table."
            )
        return kept
