"""Delimited text split into records, forgivingly and with their line numbers."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from tailcut.errors import DataError

WHITESPACE = " "
# Text has no carriage return inside a line, so splitting on one leaves a single column.
UNSPLIT = "\r"


class Record(NamedTuple):
    """A row of cells, with the first and last line that it takes up."""

    line: int
    end: int
    cells: list[str]


class OpenQuoteError(DataError):
    """The text ends inside a quoted cell, which more text may close."""


def split_records(
    text: str, separator: str, *, skip: int = 0, above: int = 0, strict: bool
) -> Iterator[Record]:
    """Yield the records after the first `skip` lines. `strict` refuses unbalanced quotes.

    `above` is the number of lines that the file has before `text`.
    """
    lines = (line for at, line in enumerate(io.StringIO(text, newline="\n")) if at >= skip)
    before = above + skip
    if separator == UNSPLIT:
        for at, line in enumerate(lines, before + 1):
            cell = line.strip()
            enclosed = len(cell) > 1 and cell[0] == cell[-1] == '"'
            yield Record(at, at, [cell[1:-1].replace('""', '"') if enclosed else cell])
        return
    if separator == WHITESPACE:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    taken: list[str] = []

    def feed() -> Iterator[str]:
        for line in lines:
            # A quote in a comment opens nothing.
            remark = not taken and line[0] in "#%" and line[1:2] in " #%" and '"' in line
            taken.append(line.replace('"', "'") if remark and _is_torn(line, separator) else line)
            yield taken[-1]

    csv.field_size_limit(2**31 - 1)
    padded = separator != WHITESPACE and (f"{separator} " in text or "\n " in f"\n{text}")
    plain = '"' not in text
    # Skipping spaces lets a quote open a cell after them. Other cells get theirs back.
    skipping, padded = separator == WHITESPACE or not plain, padded and not plain
    watched = padded or (not plain and ("#" in text or "%" in text))
    reader = csv.reader(
        feed() if watched else lines, delimiter=separator, skipinitialspace=skipping, strict=strict
    )
    late_quote = re.compile(rf'(?:^|{re.escape(separator)}) +"')
    start = before + 1
    try:
        for cells in reader:
            respace = padded and not late_quote.search("".join(taken))
            whole = next(csv.reader(taken, delimiter=separator)) if respace else cells
            yield Record(start, before + reader.line_num, whole)
            start = before + reader.line_num + 1
            taken.clear()
    except csv.Error as error:
        kind = OpenQuoteError if "end of data" in str(error) else DataError
        raise kind(
            f"Row {start} has a quotation mark out of place ({error}). "
            "Close the quote, and double any quote inside a quoted cell."
        ) from None


def _is_torn(line: str, separator: str) -> bool:
    try:
        next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    return False
