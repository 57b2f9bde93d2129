"""One sheet of an xlsx workbook as a grid of text, with nothing rounded or dropped."""

import importlib
import logging
import re
import zipfile
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from tailcut._extras import EXTRAS, advice
from tailcut.errors import DataError
from tailcut.files.binary.shared import decoding, listed
from tailcut.files.binary.sheet_xml import Sheets
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.values.numbers import has_decimal_comma, is_number

if TYPE_CHECKING:
    from fastexcel import DType, ExcelReader, ExcelSheet

# The reader allocates the whole rectangle of a sheet, however few of its cells are filled.
MAX_CELLS = 50_000_000
_ERRORS = {
    **{"Div0": "#DIV/0!", "NA": "#N/A", "Name": "#NAME?", "Null": "#NULL!"},
    **{"Num": "#NUM!", "Ref": "#REF!", "Value": "#VALUE!"},
}


def read_sheet(path: Path, options: ReadOptions, notify: Notify) -> list[pl.Series]:
    """Return the columns of the chosen sheet, from its first row on."""
    _require("pyarrow")
    _require("fastexcel")
    for noisy in ("fastexcel", "calamine"):
        logging.getLogger(noisy).setLevel(logging.ERROR)
    with decoding("workbook"), zipfile.ZipFile(path) as archive:
        book = _Book(path, archive)
        name = _chosen(book, options.sheet)
        columns = _cells(book, name, options.decimal)
    if options.sheet is None and len(book.names) > 1:
        notify(f"Read sheet {quoted(name)}, the only visible one with numbers. See --sheet.")
    return columns


def _require(package: str) -> None:
    try:
        importlib.import_module(package)
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name == package:
            raise DataError(
                f"Reading a workbook needs {package}, unless you save the sheet as CSV. "
                + advice(*EXTRAS["excel"])
            ) from None
        raise DataError(
            f"Reading a workbook needs {package}, which is installed but cannot be imported: "
            f"{str(error).rstrip('.')}. Install versions that work together, "
            "or save the sheet as CSV."
        ) from error


class _Book:
    """A workbook whose sheets are surveyed before they are loaded."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self._archive, self._sheets = archive, Sheets(archive)
        self.names = list(self._sheets.parts)
        self.survey = cache(self._sheets.survey)
        self._original = cache(lambda: _reader(path.read_bytes()))

    def reader(self, name: str) -> "ExcelReader":
        """Return a reader that gets this sheet right."""
        if not self.survey(name).misread:
            return self._original()
        others = set(self._sheets.parts.values())
        with zipfile.ZipFile(data := BytesIO(), "w") as copy:
            with copy.open(self._sheets.parts[name], "w", force_zip64=True) as xml:
                xml.writelines(self._sheets.mended(name))
            for part in set(self._archive.namelist()) - others:
                copy.writestr(part, self._archive.read(part))
        return _reader(data.getvalue())


def _reader(data: bytes) -> "ExcelReader":
    import fastexcel

    # Bytes, because given a path fastexcel goes by its extension.
    return fastexcel.read_excel(data)


def _chosen(book: _Book, wanted: str | None) -> str:
    names = book.names
    if wanted is not None:
        found = (
            [name for name in names if name == wanted]
            or [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
            or [name for at, name in enumerate(names, 1) if str(at) == wanted]
        )
        if not found:
            raise DataError(f"There is no sheet {quoted(wanted)}. The sheets are {listed(names)}.")
        return found[0]
    if len(names) == 1:
        return names[0]
    found = [name for name in names if _shows_numbers(book, name)]
    if len(found) != 1:
        problem = "Several sheets hold" if found else "No visible sheet holds"
        raise DataError(f"{problem} numbers: {listed(found or names)}. Choose one with --sheet.")
    return found[0]


def _shows_numbers(book: _Book, name: str) -> bool:
    if book.survey(name).size > MAX_CELLS:
        return True
    sheet = book.reader(name).load_sheet(name, header_row=None, n_rows=300, dtypes="string")
    # A lone number is a year or a version on a cover sheet.
    return sheet.visible == "visible" and any(is_number(x).sum() > 1 for x in sheet.to_polars())


def _cells(book: _Book, name: str, decimal: str | None) -> list[pl.Series]:
    if (size := book.survey(name).size) > MAX_CELLS:
        raise DataError(
            f"Sheet {quoted(name)} spans {size:,} cells, and the limit is {MAX_CELLS:,}. "
            "Delete any stray cells far from the table, or save it as CSV."
        )
    reader = book.reader(name)

    def load(dtype: "DType") -> "ExcelSheet":
        return reader.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)

    # Only this call tells an error cell from an empty one, and it is what needs pyarrow.
    batch, faults = load("string").to_arrow_with_errors()
    if not batch.num_columns:
        raise DataError(f"Sheet {quoted(name)} is empty. It needs a column of numbers.")
    errors: dict[int, dict[int, str]] = {}
    for fault in faults.errors if faults else ():
        code = re.search(r"Error\((\w+)\)", fault.detail)
        row, column = fault.offset_position
        errors.setdefault(column, {})[row] = _ERRORS.get(code[1] if code else "", "#ERROR")
    # As text, fastexcel rounds to nine decimals. As a float, it also parses text; as a truth
    # value it does not, which shows the cells that are stored as numbers.
    views = pl.DataFrame(batch), load("float").to_polars(), load("boolean").to_polars()
    columns = []
    for at, (text, floats, truths) in enumerate(zip(*views, strict=True)):
        if not text.count() and at not in errors:
            columns.append(text)
            continue
        stored = truths.is_not_null() & floats.is_not_null() & ~text.is_in(["true", "false"])
        stored = stored.fill_null(False)
        exact = floats.cast(pl.String).str.strip_suffix(".0")
        # A stored number has no decimal mark of its own, so it takes that of the text around it.
        if decimal == "comma" or (not decimal and has_decimal_comma(text.filter(~stored))):
            exact = exact.str.replace(".", ",", literal=True)
        cells = _without_midnight(exact.zip_with(stored, text))
        if at in errors:
            cells = cells.scatter(list(errors[at]), list(errors[at].values()))
        columns.append(cells)
    return columns


def _without_midnight(cells: pl.Series) -> pl.Series:
    stamps = cells.filter(cells.str.contains(r"^\d{4}-\d\d-\d\d \d\d:"))
    if stamps.is_empty() or not stamps.str.ends_with(" 00:00:00").all():
        return cells
    return cells.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "${1}")
