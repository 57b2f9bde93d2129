"""CSV output in which text stays text."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import polars as pl

from tailcut.cli import terminal
from tailcut.cli.files import atomic_output
from tailcut.files.numbers import is_number


def write_csv(
    headers: Sequence[str], chunks: Iterable[Sequence[pl.Series]], path: Path | None
) -> None:
    """Write comma-separated UTF-8 to a file, atomically, or to standard output for None."""
    if path is not None:
        with atomic_output(path) as stream:
            stream.writelines(block.encode() for block in _blocks(headers, chunks))
    elif sys.stdout.isatty():
        for block in _blocks(headers, chunks):
            terminal.show(block.removesuffix("\n"))
    else:
        sys.stdout.buffer.writelines(block.encode() for block in _blocks(headers, chunks))


def unused(name: str, headers: Sequence[str]) -> str:
    """Return the name for an added column, with a number if the file has taken it."""
    found, copy = name, 1
    while found in headers:
        copy += 1
        found = f"{name}_{copy}"
    return found


def _blocks(headers: Sequence[str], chunks: Iterable[Sequence[pl.Series]]) -> Iterator[str]:
    yield _csv([pl.Series([header or None], dtype=pl.String) for header in headers])
    yield from map(_csv, chunks)


def _csv(columns: Sequence[pl.Series]) -> str:
    frame = pl.DataFrame({str(at): _inert(column) for at, column in enumerate(columns)})
    return frame.write_csv(include_header=False)


def _inert(cells: pl.Series) -> pl.Series:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if cells.dtype != pl.String:
        return cells
    risky = cells.str.contains(r"^\s*[=+@＝＋＠－-]\s*\S").arg_true()
    risky = risky.filter(cells.gather(risky).cast(pl.Float64, strict=False).is_null())
    risky = risky.filter(~is_number(cells.gather(risky)))
    return cells.clone().scatter(risky, "'" + cells.gather(risky)) if len(risky) else cells
