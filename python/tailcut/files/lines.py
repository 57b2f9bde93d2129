"""Rows that are kept as the file has them, since CSV output would write them just so."""

from collections.abc import Callable
from typing import NamedTuple

import polars as pl


class Lines(NamedTuple):
    """A plain block: no cell needs quotes, or could be taken for a formula."""

    text: bytes
    separator: int
    # Splits the text after all: every column under its name, and the file's own headers.
    split: Callable[[], tuple[pl.DataFrame, list[str]]]
