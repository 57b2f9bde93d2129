"""What a user can say about a file, and how the reader answers."""

from collections.abc import Callable
from dataclasses import dataclass

Notify = Callable[[str], None]

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "pipe": "|"}


@dataclass(frozen=True)
class ReadOptions:
    """Settings that settle an ambiguous file. None means detect.

    Attributes
    ----------
    separator : str or None
        One character. A space stands for any run of spaces and tabs.
    decimal : {"point", "comma"} or None
        The decimal mark.
    encoding : str or None
        The encoding of a file that has no byte-order mark.
    header_row : int or None
        The row of the column names, counted from 1, or 0 if there is none.
    na : tuple of str
        Further spellings of a missing value.
    date_order : {"dmy", "mdy"} or None
        How to read 03/04/2020.
    sheet : str or None
        A workbook's sheet, by name or by position from 1.
    units : {"duration", "magnitude", "size", "written"} or None
        Whether 5m is minutes or millions and 5K bytes, or the number stands as it is written.
    keep_codes : bool
        Whether values that look like codes for "missing" are real.
    one_sample : bool
        Whether the rows are one sample, even if they look like several metrics or percentiles.
    fitting : bool
        Whether the column is to be fitted, so that those doubts are faults and not notes.
    """

    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    na: tuple[str, ...] = ()
    date_order: str | None = None
    sheet: str | None = None
    units: str | None = None
    keep_codes: bool = False
    one_sample: bool = False
    fitting: bool = False


def quoted(text: str) -> str:
    """Quote a file's text for a message, cut to a readable length."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def separator_named(word: str) -> str:
    """Return the character that a user means by `word`."""
    separator = _SEPARATORS.get(word.lower(), word) if isinstance(word, str) else ""
    if len(separator) != 1 or not separator.isascii() or separator in '"\r\n':
        raise ValueError(
            "separator takes comma, semicolon, tab, space, pipe or one ASCII character"
        )
    return separator
