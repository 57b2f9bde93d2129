"""Delimited text as a table: on Polars when it is regular, else record by record."""

from dataclasses import replace
from itertools import islice

import polars as pl

from tailcut.cli.reading.layout import Layout, detect_layout
from tailcut.cli.reading.records import UNSPLIT, WHITESPACE, split_records
from tailcut.cli.reading.settings import Notify, ReadOptions, quoted
from tailcut.cli.reading.table import Table, distinct_names
from tailcut.errors import DataError

_TOTAL = r"(?i)^\s*(?:(?:grand )?totals?|sum|summe|gesamt|totaal|totale|i alt|合计|合計)\s*:?\s*$"
_LINE = "line"


def read_delimited(data: bytes, options: ReadOptions, notify: Notify) -> Table:
    """Read UTF-8 text into a table of text cells."""
    layout = detect_layout(data, options, notify)
    frame = _read_regular(data, layout)
    if frame is None:
        frame = _read_irregular(data, layout)
    frame = _without_footer(_without_empty_rows(frame), notify)
    if frame.is_empty():
        raise DataError(
            f"The file has a header ({quoted(' '.join(layout.headers))}) but no data rows."
        )
    rows, cells, headers = frame[_LINE], frame.drop(_LINE), list(layout.headers)
    # A separator at the end of each line leaves a column with no name and no content.
    while len(headers) > 1 and not headers[-1] and not _has_text(cells.to_series(-1)).any():
        cells = cells.drop(cells.columns[-1])
        headers.pop()
    cells.columns = distinct_names(headers)
    return Table(cells, headers, rows, replace(options, separator=layout.separator), notify)


def _schema(layout: Layout) -> dict[str, type[pl.String]]:
    # Positions, because Polars reads some names as patterns.
    return {str(position): pl.String for position in range(len(layout.headers))}


def _read_regular(data: bytes, layout: Layout) -> pl.DataFrame | None:
    """Read with Polars, or return None unless every line gave exactly one row."""
    separator = "\x1f" if layout.separator == UNSPLIT else layout.separator
    if b'"' in data and f'{separator} "'.encode() in data:
        return None
    if separator == WHITESPACE and any(run in data for run in (b"  ", b"\t", b"\n ")):
        return None
    try:
        frame = pl.read_csv(
            data,
            has_header=False,
            separator=separator,
            schema=_schema(layout),
            skip_lines=layout.skip,
        )
    except pl.exceptions.PolarsError:
        return None
    if frame.height != data.count(b"\n") + (not data.endswith(b"\n")) - layout.skip:
        return None
    return frame.with_row_index(_LINE, layout.skip + 1)


def _read_irregular(data: bytes, layout: Layout) -> pl.DataFrame:
    width = len(layout.headers)
    schema: dict[str, type[pl.DataType]] = {_LINE: pl.UInt32, **_schema(layout)}
    records = split_records(data.decode(), layout.separator, skip=layout.skip, strict=True)
    frames = [pl.DataFrame(schema=schema)]
    while batch := list(islice(records, 50_000)):
        for line, _, cells in batch:
            # Between runs of spaces, a short row does not show which cell it lacks.
            short = layout.separator == WHITESPACE and 1 < len(cells) < width
            if short or (len(cells) > width and "".join(cells[width:]).strip()):
                raise DataError(
                    f"Row {line} has {len(cells)} cells, but the table has {width} columns. "
                    "Quote any cell that holds the separator, or pass --separator or --header-row."
                )
        columns = [
            [record.cells[at] or None if at < len(record.cells) else None for record in batch]
            for at in range(width)
        ]
        lines = [record.line for record in batch]
        frames.append(pl.DataFrame([lines, *columns], schema=schema, orient="col"))
    return pl.concat(frames)


def _has_text(cells: pl.Series) -> pl.Series:
    # Comparing is far cheaper than stripping, and settles cells that begin with visible ASCII.
    if (visible := cells.is_between(pl.lit("!"), pl.lit("~")).fill_null(False)).all():
        return visible
    return (cells.str.strip_chars(" \t\r\u00a0\x1a") != "").fill_null(False)


def _without_empty_rows(frame: pl.DataFrame) -> pl.DataFrame:
    """Drop empty rows. Within a single column they stay, since they are its missing values."""
    used = _has_text(frame["0"])
    for cells in frame.get_columns()[2:]:
        if used.all():
            break
        used |= _has_text(cells)
    if used.all():
        return frame
    if frame.width == 2 and used.any():
        found = used.arg_true()
        return frame[: found[-1] + 1]
    return frame.filter(used)


def _without_footer(frame: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    """Drop a closing code fence, closing comments and a totals row."""
    while frame.height:
        line, *cells = frame.row(-1)
        filled = [cell.strip() for cell in cells if cell and cell.strip()]
        if filled and not filled[0].startswith(("```", "# ")):
            # A word that labels other rows too is a name, not a total.
            labels = [
                name
                for name in frame.columns[1:]
                if frame[name].tail(1).str.contains(_TOTAL).any()
                and frame[name].str.contains(_TOTAL).sum() == 1
            ]
            if not labels:
                break
            notify(f"Skipped row {line}, a totals row ({quoted(' '.join(filled))}).")
        elif len(filled) > 1:
            break
        elif filled and filled[0] != "```":
            notify(f"Skipped row {line}, a comment ({quoted(filled[0])}).")
        frame = frame.head(-1)
    return frame
