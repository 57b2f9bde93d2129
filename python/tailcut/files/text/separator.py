"""Which character separates the columns."""

import re
from collections import Counter

import polars as pl

from tailcut.files.settings import ReadOptions
from tailcut.files.text.marks import is_aside
from tailcut.files.text.records import UNSPLIT, WHITESPACE, split_records
from tailcut.files.values.dates import is_date
from tailcut.files.values.numbers import is_missing, is_number, is_quantity, shared_unit

# Those that seldom occur inside a cell come first, and win a tie.
_CANDIDATES = ("\t", ";", "|", ",", WHITESPACE)


def detect_separator(head: str, options: ReadOptions) -> str:
    """Return the separator of the text that begins with `head`, or UNSPLIT for one column."""
    lines = [line.strip(" \r") for line in head.split("\n")]
    lines = [line for line in lines if not is_aside(line)]
    text = "\n".join(lines)
    cells = pl.Series(
        [r.cells[0] for r in split_records(text, UNSPLIT, strict=False)], dtype=pl.String
    )
    whole, present = is_number(cells) | is_date(cells), int((~is_missing(cells, options.na)).sum())
    # 25 M may be an age and a sex, so units count only if nearly every line reads so.
    # An unknown one must be the same in all, and have no name of its own in the header.
    shared = bool(lines and shared_unit(cells) and not re.match(r"[^\W\d]\S*\s", lines[0]))
    if (united := is_quantity(cells, any_unit=shared)).sum() >= 0.9 * (present - 1):
        whole |= united
    if whole.sum() >= max(present / 2, 1):
        return _split_or_one_number(lines, whole.arg_true()[0], options)
    scores = {separator: _score(text, separator) for separator in _CANDIDATES}
    best = max(_CANDIDATES, key=scores.__getitem__)
    if best == "," and scores[WHITESPACE][0]:
        words = pl.Series([word for word in text.split() if "," in word], dtype=pl.String)
        if is_number(words).all():
            return WHITESPACE  # Every comma is inside a number.
    return best if scores[best] > (False, 0) else UNSPLIT


def _score(text: str, separator: str) -> tuple[bool, int]:
    """Rank a separator by whether it sets numbers apart, then by how even the rows are."""
    rows = [record.cells for record in split_records(text, separator, strict=False)]
    if not rows:
        return False, 0
    # Counting from the end lets the data win a tie with a title.
    width, count = Counter(len(row) for row in reversed(rows)).most_common(1)[0]
    if width < 2:
        return False, 0
    cells = pl.Series([cell for row in rows if len(row) == width for cell in row], dtype=pl.String)
    # A space also stands between a date and its time, which has the shape of a duration.
    loose = separator == WHITESPACE and cells.str.contains("[,;|]").sum() >= count / 2
    numeric = bool((is_number if loose else is_quantity)(cells).sum() >= count / 4)
    if separator == WHITESPACE:
        # Prose splits on spaces too, so they count only as the last resort that finds numbers.
        return numeric, 0
    # The space in 10.3 °C is no separator where another sets that cell apart.
    numeric = numeric or any(shared_unit(cells[at::width]) for at in range(min(width, 20)))
    return numeric, 2 if count >= 0.8 * len(rows) else 1


def _split_or_one_number(lines: list[str], start: int, options: ReadOptions) -> str:
    """Decide about rows such as ``12,5`` or ``1 234``: one number, or two columns."""
    for separator in (",", WHITESPACE):
        if separator == "," and options.decimal == "comma":
            continue
        rows = [r.cells for r in split_records("\n".join(lines), separator, strict=False)]
        body = rows[start:]
        if not body:
            continue
        width, count = Counter(map(len, body)).most_common(1)[0]
        cells = pl.Series(next(row for row in body if len(row) == width), dtype=pl.String)
        if width < 2 or not (is_quantity(cells) | is_missing(cells, ())).all():
            continue
        # A header shows how many columns there are. Without one, only even rows can.
        if len(rows[start - 1]) == width if start else count >= 0.95 * len(body):
            return separator
    return UNSPLIT
