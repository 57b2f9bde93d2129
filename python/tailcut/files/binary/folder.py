"""A folder of Parquet files as one table, with its ``key=value`` folders as columns."""

import os
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import accumulate
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from tailcut.errors import DataError
from tailcut.files.binary.parquet import Parquet
from tailcut.files.binary.shared import listed
from tailcut.files.settings import Notify, quoted

_NO_DATA = re.compile(r"(?i)(?:readme|licen[cs]e).*|.*(?:\.md|\.crc|\$folder\$)|thumbs\.db")
_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi"}


class _Part:
    """One file: its columns' types, and the values that its place in the folder gives it."""

    def __init__(self, root: Path, path: Path) -> None:
        self.path, self.name = path, path.relative_to(root).as_posix()
        pairs = (step.partition("=") for step in path.relative_to(root).parent.parts)
        self.keys = {
            unquote(key): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
            for key, equals, value in pairs
            if equals
        }
        with closing(self.open()) as file:
            self.height = file.height
            columns = file.fetch(range(len(file.headers)), 0, 0)
        self.types = {name: x.dtype for name, x in zip(file.headers, columns, strict=True)}
        self.types |= {key: pl.String() for key in self.keys if key not in self.types}

    def open(self) -> Parquet:
        return Parquet(self.path, f"Parquet file {self.name!r}")


class Folder:
    """The `Columns` of all files, in the order of their names, matched by column name."""

    def __init__(self, root: Path, notify: Notify) -> None:
        parts = [_Part(root, path) for path in _files(root, set())]
        if not parts:
            raise DataError("The folder holds no Parquet files. Name a file instead.")
        self._parts = [part for part in parts if part.height]
        self._starts = [0, *accumulate(part.height for part in self._parts)]
        self.height = self._starts[-1]
        self.headers = list(dict.fromkeys(name for part in self._parts for name in part.types))
        self._types = {name: _common_type(name, self._parts) for name in self.headers}
        self._open: dict[int, Parquet] = {}
        for part in self._parts:
            if absent := [name for name in self.headers if name not in part.types]:
                notify(
                    f"The files differ in their columns: {part.name!r} lacks {listed(absent)}. "
                    "Absent cells were read as missing."
                )
                break

    def close(self) -> None:
        """Close the file in hand."""
        while self._open:
            self._open.popitem()[1].close()

    def fetch(self, positions: Sequence[int], start: int, length: int) -> list[pl.Series]:
        """Return a stretch of some columns."""
        names, pieces, end = [self.headers[at] for at in positions], [], start + length
        while start < end:
            at = bisect_right(self._starts, start) - 1
            taken = min(end, self._starts[at + 1]) - start
            pieces.append(self._piece(at, names, start - self._starts[at], taken))
            start += taken
        return [pl.concat(column, rechunk=True) for column in zip(*pieces, strict=True)]

    def _piece(self, at: int, names: list[str], start: int, length: int) -> list[pl.Series]:
        part = self._parts[at]
        if at not in self._open:
            self.close()
            self._open[at] = part.open()
        file = self._open[at]
        stored = {name: place for place, name in enumerate(file.headers) if name in names}
        found = dict(zip(stored, file.fetch(list(stored.values()), start, length), strict=True))
        for name in set(names) - set(found):
            found[name] = pl.repeat(part.keys.get(name), length, eager=True)
        return [found[name].cast(self._types[name]).alias("") for name in names]


def _files(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if folder.resolve() in seen:
        raise DataError(f"A link leads to the folder {folder} twice. Remove the link.")
    seen.add(folder.resolve())
    for name in sorted(os.listdir(folder), key=_in_counting_order):
        path = folder / name
        if name in _LOGS:
            raise DataError(
                f"The folder is a {_LOGS[name]} table, whose files may hold deleted rows. "
                "Export its current version as Parquet or CSV."
            )
        if name.startswith(("_", ".")) and not ("=" in name and path.is_dir()):
            continue
        if path.is_dir():
            yield from _files(path, seen)
        elif name.endswith(".parquet") or _is_parquet(path):
            yield path
        elif not _NO_DATA.fullmatch(name):
            raise DataError(
                f"{path} is no Parquet file, and a folder is read only if all its files are. "
                "Name one file, or move that one out."
            )


def _is_parquet(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def _in_counting_order(name: str) -> tuple[list[str | int], str]:
    """Put part.2 before part.10."""
    return [int(x) if at % 2 else x for at, x in enumerate(re.split("([0-9]+)", name))], name


def _common_type(name: str, parts: list[_Part]) -> pl.DataType:
    kinds: dict[pl.DataType, str] = {}
    for part in parts:
        if (dtype := part.types.get(name, pl.Null())) != pl.Null:
            kinds.setdefault(dtype, part.name)
    if len(kinds) < 2:
        return next(iter(kinds), pl.String())
    if all(dtype.is_integer() and dtype != pl.UInt64 for dtype in kinds):
        return pl.Int64()
    if all(dtype.is_numeric() for dtype in kinds):
        return pl.Float64()
    if all(dtype == pl.Duration for dtype in kinds):
        return pl.Duration("ns")
    zones = {getattr(dtype, "time_zone", None) is None for dtype in kinds}
    if len(zones) == 1 and all(dtype in (pl.Date, pl.Datetime) for dtype in kinds):
        return pl.Datetime("us", None if True in zones else "UTC")
    if all(x.is_numeric() or x in (pl.String, pl.Categorical, pl.Enum, pl.Boolean) for x in kinds):
        return pl.String()
    found = ", but ".join(f"{dtype} in {file!r}" for dtype, file in list(kinds.items())[:3])
    raise DataError(f"Column {quoted(name)} is {found}. Write the files alike, or name one.")
