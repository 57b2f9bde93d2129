"""A block of lines as a frame of text cells: on Polars when it is regular, else by record."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from tailcut._core import count_lines, scan_plain
from tailcut.errors import DataError
from tailcut.files.text.layout import Layout
from tailcut.files.text.records import UNSPLIT, WHITESPACE, Record, split_records

LINE = "line"
# The column that holds the cells of a record for which the table has no room.
MISFIT = "misfit"
_RECORDS_AT_ONCE = 50_000
# No number holds one of these.
_PLAIN_SEPARATORS = {**{mark: ord(mark) for mark in ",;|\t"}, UNSPLIT: ord(",")}


def plain_separator(layout: Layout) -> int | None:
    """Return the byte at which a plain block splits, if this table can have such blocks."""
    if layout.separator == UNSPLIT and len(layout.headers) > 1:
        return None
    return _PLAIN_SEPARATORS.get(layout.separator)


def read_plain(
    block: bytes,
    layout: Layout,
    above: int,
    positions: Sequence[int],
    floats: int,
    watched: list[bytes],
) -> tuple[pl.DataFrame, bool] | None:
    """Read some columns of a block that the core finds plain, or else return None.

    The column at `floats` comes parsed. The flag says whether any cell of the block may begin with
    one of the `watched` three letters.
    """
    if (separator := plain_separator(layout)) is None:
        return None
    found = scan_plain(block, separator, len(layout.headers), floats, 0 in layout.typed, watched)
    if found is None:
        return None
    values, worded = found
    if others := [at for at in positions if at != floats]:
        frame = _on_polars(b"\n" + block, layout, above, len(values), others)
        if frame is None:
            return None
    else:
        frame = _numbered(above, len(values)).to_frame()
    return frame.insert_column(1 + positions.index(floats), pl.Series(str(floats), values)), worded


def read_columns(
    block: bytes, layout: Layout, above: int, positions: Sequence[int], floats: int | None
) -> pl.DataFrame | None:
    """Read only some columns, or return None unless every line has just the table's cells.

    The column at `floats` is parsed as it is read, if all its cells are plain finite numbers.
    """
    if layout.separator in (UNSPLIT, WHITESPACE) or b'"' in block:
        return None
    # Polars does not count the cells that it skips, and 1,234.5 would pass as 1.
    shape = layout.separator.encode() * (len(layout.headers) - 1) + b"\n"
    outline = block.translate(None, bytes(set(range(256)) - set(shape)))
    lines = len(outline) // len(shape)
    if outline != shape * lines:
        return None
    data = b"\n" + block
    if floats is not None:
        frame = _on_polars(data, layout, above, lines, positions, floats)
        if frame is not None and np.isfinite(frame[str(floats)].to_numpy()).all():
            return frame
    return _on_polars(data, layout, above, lines, positions)


def read_regular(block: bytes, layout: Layout, above: int) -> pl.DataFrame | None:
    """Read with Polars, or return None unless every line gave exactly one row."""
    data, spaced = b"\n" + block, layout.separator == WHITESPACE
    if spaced and any(run in data for run in (b"  ", b"\t", b"\n ")):
        return None
    if b'"' in data:
        if f'{layout.separator} "'.encode() in data:
            return None
        try:
            list(split_records(last_line(block).decode(), layout.separator, strict=True))
        except DataError:
            return None
    frame = _on_polars(data, layout, above, count_lines(block), None)
    return None if frame is None or (spaced and frame.to_series(-1).has_nulls()) else frame


def read_irregular(
    block: bytes, layout: Layout, above: int
) -> tuple[pl.DataFrame, int, DataError | None]:
    """Return the whole records, the last line that they take up, and the fault of the next."""
    end, fault = above, None
    frames: list[pl.DataFrame] = []
    batch: list[Record] = []
    try:
        for record in split_records(block.decode(), layout.separator, above=above, strict=True):
            end = record.end
            batch.append(record)
            if len(batch) == _RECORDS_AT_ONCE:
                frames.append(of_records(batch, layout))
                batch.clear()
    except DataError as error:
        fault = error
    return pl.concat([*frames, of_records(batch, layout)], how="diagonal"), end, fault


def last_line(block: bytes) -> bytes:
    """Return the last line of a block that ends in a line feed."""
    return block[block.rfind(b"\n", 0, -1) + 1 :]


def _schema(layout: Layout, floats: int | None = None) -> dict[str, type[pl.DataType]]:
    # Positions, because Polars reads some names as patterns.
    return {str(at): pl.Float64 if at == floats else pl.String for at in range(len(layout.headers))}


def _on_polars(
    data: bytes,
    layout: Layout,
    above: int,
    lines: int,
    positions: Sequence[int] | None,
    floats: int | None = None,
) -> pl.DataFrame | None:
    """`data` opens with an empty line, lest Polars take its first cell for compressed data."""
    try:
        frame = pl.read_csv(
            data,
            has_header=False,
            separator="\x1f" if layout.separator == UNSPLIT else layout.separator,
            schema=_schema(layout, floats),
            columns=positions,
            skip_lines=1,
        )
    except pl.exceptions.PolarsError:
        return None
    if frame.height != lines:
        return None
    if positions is not None:
        frame.columns = list(map(str, positions))
    return frame.insert_column(0, _numbered(above, lines))


def _numbered(above: int, lines: int) -> pl.Series:
    return pl.Series(LINE, np.arange(above + 1, above + 1 + lines, dtype=np.int64))


def of_records(batch: list[Record], layout: Layout) -> pl.DataFrame:
    """Return records as a frame, in which a short one has empty cells."""
    width, spaced = len(layout.headers), layout.separator == WHITESPACE
    schema: dict[str, type[pl.DataType]] = {LINE: pl.Int64, **_schema(layout)}
    rows = [record.cells for record in batch]
    even = set(map(len, rows)) <= {width}
    if not even:
        rows = [cells + [""] * (width - len(cells)) for cells in rows]
    columns = [[cells[at] or None for cells in rows] for at in range(width)]
    frame = pl.DataFrame([[record.line for record in batch], *columns], schema=schema, orient="col")
    if even:
        return frame
    # Between runs of spaces, a short row does not show which cell it lacks.
    misfits = {
        at: cells
        for at, (_, _, cells) in enumerate(batch)
        if len(cells) != width and ((spaced and 1 < len(cells) < width) or _any(cells[width:]))
    }
    if not misfits:
        return frame
    column = [misfits.get(at) for at in range(len(batch))]
    return frame.with_columns(pl.Series(MISFIT, column, pl.List(pl.String)))


def _any(cells: list[str]) -> bool:
    return bool("".join(cells).strip())
