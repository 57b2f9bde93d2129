"""A Parquet file, a stretch of rows at a time."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from tailcut.files.binary import decoding


class Parquet:
    """The `Columns` of a Parquet file."""

    def __init__(self, path: Path) -> None:
        with decoding("Parquet file"):
            self._scan = pl.scan_parquet(path.absolute(), glob=False, hive_partitioning=False)
            self.headers = self._scan.collect_schema().names()
            self.height: int = self._scan.select(pl.len()).collect().item()

    def fetch(self, positions: Sequence[int], start: int, length: int) -> list[pl.Series]:
        """Return a stretch of some columns."""
        with decoding("Parquet file"):
            # Positions, because Polars reads some names as patterns.
            frame = self._scan.select(pl.nth(positions)).slice(start, length).collect()
            if frame.height != length:
                raise EOFError("it has fewer rows than it declares")
        return frame.get_columns()
