"""One sheet of an xlsx workbook as a grid of text, with nothing rounded or dropped."""

import importlib
import logging
import re
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import polars as pl

from tailcut.errors import DataError
from tailcut.files.binary import decoding
from tailcut.files.numbers import has_decimal_comma, is_number
from tailcut.files.settings import Notify, ReadOptions, quoted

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
    with decoding("workbook"):
        sizes = _declared_sizes(path)
    _require("pyarrow")
    _require("fastexcel")
    import fastexcel

    for noisy in ("fastexcel", "calamine"):
        logging.getLogger(noisy).setLevel(logging.ERROR)
    with decoding("workbook"):
        # Bytes, because given a path fastexcel goes by its extension.
        book = fastexcel.read_excel(path.read_bytes())
        name = _chosen(book, sizes, options.sheet)
        columns = _cells(book, name, sizes[name], options.decimal)
    if options.sheet is None and len(sizes) > 1:
        notify(f"Read sheet {quoted(name)}, the only visible one with numbers. See --sheet.")
    return columns


def _require(package: str) -> None:
    try:
        importlib.import_module(package)
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name == package:
            raise DataError(
                f"Reading a workbook needs {package}. "
                "Run pip install 'tailcut[excel]', or save the sheet as CSV."
            ) from None
        raise DataError(
            f"Reading a workbook needs {package}, which is installed but cannot be imported: "
            f"{str(error).rstrip('.')}. Install versions that work together, "
            "or save the sheet as CSV."
        ) from error


def _declared_sizes(path: Path) -> dict[str, int]:
    """Return the number of cells that each worksheet says it spans."""
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise DataError(
                "The file is a zip archive, but no xlsx workbook. "
                "Unpack it, or save it as xlsx or CSV."
            )
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.get("Id"): link.attrib["Target"] for link in links}
        sizes = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("*/{*}sheet"):
            part = parts[next(link for key, link in sheet.items() if key.endswith("}id"))]
            with archive.open(part[1:] if part.startswith("/") else f"xl/{part}") as xml:
                corner = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', xml.read(4096))
            letters, height = corner.groups() if corner else (b"", b"0")
            width = sum((letter - 64) * 26**at for at, letter in enumerate(letters[::-1]))
            sizes[sheet.attrib["name"]] = width * int(height)
    return sizes


def _chosen(book: "ExcelReader", sizes: dict[str, int], wanted: str | None) -> str:
    names = list(sizes)
    if wanted is not None:
        found = (
            [name for name in names if name == wanted]
            or [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
            or [name for at, name in enumerate(names, 1) if str(at) == wanted]
        )
        if not found:
            raise DataError(f"There is no sheet {quoted(wanted)}. The sheets are {_listed(names)}.")
        return found[0]
    if len(names) == 1:
        return names[0]
    found = [name for name in names if sizes[name] > MAX_CELLS or _shows_numbers(book, name)]
    if len(found) != 1:
        problem = "Several sheets hold" if found else "No visible sheet holds"
        raise DataError(f"{problem} numbers: {_listed(found or names)}. Choose one with --sheet.")
    return found[0]


def _shows_numbers(book: "ExcelReader", name: str) -> bool:
    sheet = book.load_sheet(name, header_row=None, n_rows=300, dtypes="string")
    # A lone number is a year or a version on a cover sheet.
    return sheet.visible == "visible" and any(is_number(x).sum() > 1 for x in sheet.to_polars())


def _cells(book: "ExcelReader", name: str, size: int, decimal: str | None) -> list[pl.Series]:
    if size > MAX_CELLS:
        raise DataError(
            f"Sheet {quoted(name)} spans {size:,} cells, and the limit is {MAX_CELLS:,}. "
            "Delete any stray cells far from the table, or save it as CSV."
        )

    def load(dtype: "DType") -> "ExcelSheet":
        return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)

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


def _listed(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:12])) + (", ..." if len(names) > 12 else "")
