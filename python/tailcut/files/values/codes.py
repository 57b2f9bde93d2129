"""Numbers that stand for "missing": those that the user names, and those that look like it."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut import _core
from tailcut.errors import DataError
from tailcut.files.settings import Notify, ReadOptions, quoted


class Declared:
    """What ``--na`` names, by spelling and by value, and which of it a column has not shown."""

    def __init__(self, na: Sequence[str], decimal: str | None) -> None:
        self._values = {text: _values(text, decimal) for text in na}
        self._unmatched = dict.fromkeys(na)

    def see(self, text: pl.Series) -> None:
        """Take note of the spellings among trimmed cells."""
        if self._unmatched:
            seen = set(text.fill_null("").str.to_lowercase().unique())
            self._unmatched = {x: None for x in self._unmatched if x.strip().lower() not in seen}

    def see_beside(self, cells: pl.Series) -> None:
        """Take note of another column, for which ``--na`` may have been meant."""
        if self._unmatched:
            text = cells.cast(pl.String).str.strip_chars()
            self.see(text)
            self.among(text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False))

    def among(self, values: pl.Series) -> pl.Series:
        """Mark the values that are named, in the precision in which they are stored."""
        named = pl.repeat(False, len(values), eager=True)
        for text, codes in self._values.items():
            if codes:
                stored = pl.Series(codes).cast(values.dtype).implode()
                if (found := values.is_in(stored).fill_null(False)).any():
                    self._unmatched.pop(text, None)
                    named |= found
        return named

    def report(self, name: str, notify: Notify) -> None:
        """Name what matched nothing."""
        for text in self._unmatched:
            shown = text if self._values[text] else quoted(text)
            notify(f"--na {shown} matched no cell of column {quoted(name)}.")


def _values(text: str, decimal: str | None) -> list[float]:
    text = text.strip().replace("−", "-")
    grouped = decimal != "comma" and re.fullmatch(r"-?\d{1,3}(,\d{3})+(\.\d*)?", text)
    with suppress(ValueError):
        value = float(text.replace(",", "" if grouped else "."))
        # A file may spell out the digits that single precision gave to 9999.9 or 1e20.
        if 1e19 < abs(value) < 3.4028236e38 or (abs(value) < 1e5 and not value.is_integer()):
            return [value, float(np.float32(value))]
        return [value]
    return []


class Suspected:
    """The ends of a column, in which the rule that the fits use looks for codes."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        self._name, self._options, self._ends = name, options, _core.Ends()

    def add(self, values: NDArray[np.float64], counts: NDArray[np.int64] | None = None) -> None:
        """Take in the next values."""
        if not self._options.keep_codes:
            self._ends.update(np.ascontiguousarray(values), counts)

    def report(self, notify: Notify) -> None:
        """Stop at any codes if the column is to be fitted, and otherwise name them."""
        if not (found := self._ends.codes()):
            return
        cause = f"Column {quoted(self._name)}: {' '.join(sentence for sentence, _ in found)}"
        codes = [code for _, spellings in found for code in spellings]
        flags = " ".join(f"--na {code}" for code in codes)
        advice = f"Pass {flags} to count {'it' if len(codes) == 1 else 'them'} as missing"
        if self._options.fitting:
            raise DataError(f"{cause} {advice}, or --keep-codes if such values are real.")
        notify(f"{cause} Such values were read as data. {advice}.")
