"""One column of a file as an array, for the library's users."""

import os
import re
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks
from tailcut._checks import Decimal, Units
from tailcut._compat import public
from tailcut.errors import DataError, TailWarning
from tailcut.files.formats import open_stream
from tailcut.files.settings import ReadOptions, separator_named
from tailcut.files.values.units import KINDS

# Text in quotes is the file's own, and matches first so that it stays as it is.
_FLAG = re.compile(
    r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
    r"|--(column|separator|decimal|encoding|header-row|na|sheet|units)\b"
    r"(?: (point|comma|duration|magnitude|size|written"
    r"|-?\d[\d.]*(?:e\d+)?\b(?: --na -?[\d.e]*\d)*))?"
)


@public
def read(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    separator: str | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    na: str | float | Iterable[str | float] = (),
    sheet: str | int | None = None,
    units: Units | None = None,
) -> NDArray[np.float64]:
    """Read a column of numbers as the command does, from any file that it takes.

    Parameters
    ----------
    path : str or path
        The file. Its first bytes, not its name, give the format.
    column : str or int, optional
        A name, or a position counted from 1. By default the only column of numbers.
    separator : str, optional
        One character, or "comma", "semicolon", "tab", "space" or "pipe".
    decimal : {"point", "comma"}, optional
    encoding : str, optional
    header_row : int, optional
        The row of the column names, counted from 1, or 0 if there is none.
    na : str or number, or several
        Further ways in which the file writes a missing value. A number matches by value.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from 1.
    units : {"duration", "magnitude", "size", "written"}, optional
        How to read a suffix that the other cells leave ambiguous: ``5m`` as minutes ("duration") or
        millions ("magnitude"), or ``5K`` as bytes ("size"). "written" drops a unit that all cells
        share, and does not convert the numbers.

    Returns
    -------
    ndarray
        One float a data row, with NaN where the value is missing. Durations are in seconds,
        and sizes in bytes.

    Raises
    ------
    DataError
        If the file has no such column of numbers, or can be read in more than one way.

    Warns
    -----
    TailWarning
        For whatever was skipped or assumed, and for values that look like codes for "missing".
    """
    if decimal is not None:
        _checks.one_of("decimal", decimal, ("point", "comma"))
    if units is not None:
        _checks.one_of("units", units, KINDS)
    options = ReadOptions(
        separator=None if separator is None else separator_named(separator),
        decimal=decimal,
        encoding=encoding,
        header_row=None if header_row is None else _checks.whole("header_row", header_row, 0),
        na=tuple(map(str, _checks.several(na))),
        sheet=_place("sheet", sheet),
        units=units,
    )
    wanted = _place("column", column)
    notes: list[str] = []
    try:
        with open_stream(Path(path), options, notes.append) as stream:
            name = stream.preview.number_column(wanted)
            values = np.concatenate([chunk for chunk, _ in stream.numbers(name)])
    except DataError as error:
        raise DataError(_in_keywords(str(error))) from None
    for note in notes:
        warnings.warn(_in_keywords(note), TailWarning, stacklevel=2)
    return values


def _place(name: str, given: str | int | None) -> str | None:
    if given is None or isinstance(given, str):
        return given
    return str(_checks.whole(f"{name}, which is a name or a position from 1,", given, 1))


def _in_keywords(message: str) -> str:
    """Reword the reader's advice, which names the command's flags."""

    def keyword(found: re.Match[str]) -> str:
        flag, value = found.groups()
        if flag is None:
            return found[0]
        setting = f'"{value}"' if value and value.isalpha() else value or ""
        if " --na " in setting:
            setting = f"[{setting.replace(' --na ', ', ')}]"
        return f"{flag.replace('-', '_')}={setting}"

    return _FLAG.sub(keyword, message)
