"""A Parquet file, a stretch of rows at a time."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from pathlib import Path

import polars as pl

from tailcut.files.binary.footer import Footer
from tailcut.files.binary.pandas_types import declared_types, unwrapped
from tailcut.files.binary.shared import copied, decoding

_ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"


class Parquet:
    """The `Columns` of a Parquet file. `kind` is what a refusal calls it."""

    def __init__(self, path: Path, kind: str = "Parquet file") -> None:
        self._kind = kind
        with self._decoding():
            self._footer = Footer(path)
            legible = not self._footer.scales and _opens(path)
        with ExitStack() as stack:
            if not legible:
                with path.open("rb") as file:
                    path = stack.enter_context(copied(file))
            with self._decoding():
                if not legible:
                    with path.open("r+b") as file:
                        self._footer.strip(file)
                self._scan = _scan(path)
                self.headers = self._scan.collect_schema().names()
                self.height: int = self._scan.select(pl.len()).collect().item()
                self._declared = declared_types(path)
            self._copy = stack.pop_all()

    def close(self) -> None:
        """Remove the copy that is made if Polars refuses one of the file's types."""
        self._copy.close()

    def fetch(self, positions: Sequence[int], start: int, length: int) -> list[pl.Series]:
        """Return a stretch of some columns."""
        if not positions:
            return []
        with self._decoding():
            # Positions, because Polars reads some names as patterns.
            frame = self._scan.select(pl.nth(positions)).slice(start, length).collect()
            if frame.height != length:
                raise EOFError("it has fewer rows than it declares")
            columns = zip(frame.get_columns(), positions, strict=True)
            return [self._meant(cells.alias(""), at) for cells, at in columns]

    def _meant(self, cells: pl.Series, at: int) -> pl.Series:
        """Turn the way in which a column is stored into what it stands for."""
        cells = unwrapped(cells, self._declared.get(self.headers[at], ""))
        dtype = cells.dtype
        if isinstance(dtype, pl.Datetime) and (dtype.time_zone or "").startswith(("+", "-")):
            return cells.to_physical().cast(pl.Datetime(dtype.time_unit, "UTC"))
        if dtype == pl.Binary and at in self._footer.uuids:
            groups = r"^(.{8})(.{4})(.{4})(.{4})"
            return cells.bin.encode("hex").str.replace(groups, "${1}-${2}-${3}-${4}-")
        if dtype == pl.Binary and at in self._footer.scales:
            scale = self._footer.scales[at]
            return pl.Series([_decimal(cell, scale) for cell in cells], dtype=pl.String)
        return cells

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        """Polars takes a time zone such as +05:30 only if the environment says so."""
        with decoding(self._kind):
            was_set = _ANY_ZONE in os.environ
            os.environ.setdefault(_ANY_ZONE, "1")
            try:
                yield
            finally:
                if not was_set:
                    del os.environ[_ANY_ZONE]


def _scan(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path.absolute(), glob=False, hive_partitioning=False)


def _opens(path: Path) -> bool:
    try:
        _scan(path).collect_schema()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return False
    return True


def _decimal(cell: bytes | None, scale: int) -> str | None:
    if cell is None:
        return None
    return format(Decimal(f"{int.from_bytes(cell, signed=True)}e{-scale}"), "f")
