"""CSV output in which text stays text."""

import sys
from collections.abc import Iterable, Sequence
from io import BytesIO
from itertools import chain
from pathlib import Path

import polars as pl

from tailcut.cli.shared import terminal
from tailcut.cli.shared.files import atomic_output
from tailcut.files.values.numbers import is_number


def write_csv(
    headers: Sequence[str], chunks: Iterable[Sequence[pl.Series]], path: Path | None
) -> None:
    """Write comma-separated UTF-8 to a file, atomically, or to standard output for None."""
    write_blocks(chain([header_line(headers)], map(as_csv, chunks)), path)


def write_blocks(blocks: Iterable[bytes], path: Path | None) -> None:
    """Like `write_csv`, for blocks of whole rows that are CSV already."""
    if path is not None:
        with atomic_output(path) as stream:
            stream.writelines(blocks)
    elif sys.stdout.isatty():
        for block in blocks:
            terminal.show(block.decode().removesuffix("\n"))
    else:
        sys.stdout.buffer.writelines(blocks)


def unused(name: str, headers: Sequence[str]) -> str:
    """Return the name for an added column, with a number if the file has taken it."""
    found, copy = name, 1
    while found in headers:
        copy += 1
        found = f"{name}_{copy}"
    return found


def header_line(headers: Sequence[str]) -> bytes:
    """Return the row of the names."""
    return as_csv([pl.Series([header or None], dtype=pl.String) for header in headers])


def as_csv(columns: Sequence[pl.Series]) -> bytes:
    """Return the rows of these columns."""
    frame = pl.DataFrame({str(at): _inert(column) for at, column in enumerate(columns)})
    frame.write_csv(text := BytesIO(), include_header=False)
    return text.getvalue()


def _inert(cells: pl.Series) -> pl.Series:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if cells.dtype != pl.String:
        return cells
    risky = cells.str.contains(r"^\s*[=+@＝＋＠－-]\s*\S").arg_true()
    risky = risky.filter(cells.gather(risky).cast(pl.Float64, strict=False).is_null())
    risky = risky.filter(~is_number(cells.gather(risky)))
    return cells.clone().scatter(risky, "'" + cells.gather(risky)) if len(risky) else cells
