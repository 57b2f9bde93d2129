"""A sheet's XML: how far its cells reach, and those that the workbook reader would get wrong."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from math import isfinite
from xml.etree import ElementTree
from xml.parsers import expat

import polars as pl

_BLOCK_BYTES = 4 << 20
_ROW_END = re.compile(rb"(?s).*</(?:\w+:)?row>")
_FILLED = r"<(?:[a-zA-Z0-9]+:)?c(?:[ \t\r\n][^>]*[^/>])?>"
_ERROR_TYPE = rb"""\st=["']e["']"""
_OLD_ERROR = rb"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)<"
_FORMULA = rb"\s*(?:<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)\s*)?"
_NEW_ERROR = re.compile(_ERROR_TYPE + rb"(?![^>]*>" + _FORMULA + rb"<[\w:]+>" + _OLD_ERROR + rb")")
_NUMBER_TYPE = re.compile(rb"""\st=["']n["']""")
_ANY_TYPE = re.compile(rb"\st=")
_BUILT_IN = {**dict.fromkeys(("18", "19", "20", "21", "32", "33", "45", "47"), "h:mm"), "46": "[h]"}
# From this many days on, a cell that shows only its time of day is taken to hold a date as well.
_DATED = 10_000


@dataclass(frozen=True)
class Survey:
    """The cells in the rectangle that a sheet fills, and whether any needs `Sheets.mended`."""

    size: int
    misread: bool


class Sheets:
    """The worksheets of an archive. `parts` maps their names to their files."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.attrib["Target"] for link in links}
        self.parts: dict[str, str] = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("*/{*}sheet"):
            part = targets[next(link for key, link in sheet.items() if key.endswith("}id"))]
            self.parts[sheet.attrib["name"]] = part[1:] if part.startswith("/") else f"xl/{part}"
        self._elapsed = _time_styles(archive)
        style = rb"""\ss=["'](%b)["']""" % b"|".join(self._elapsed)
        self._timed = re.compile(style + rb"[^>]*(?<!/)>")
        self._time = re.compile(
            rb"(<(?:\w+:)?c(?=\s)[^>]*?%b[^>]*)(?<!/)(>%b<(?:\w+:)?v>)([^<]+)" % (style, _FORMULA)
        )

    def survey(self, name: str) -> Survey:
        """Measure a sheet by its cells, since its ``dimension`` tag may be absent or wrong."""
        columns: set[int] = set()
        height, misread, placed = 0, False, True
        for block in self._blocks(name):
            misread = misread or _has_new_error(block)
            misread = misread or bool(self._elapsed and self._timed.search(block))
            text = pl.Series([block.decode(errors="replace")])
            if not text.str.contains(_FILLED).item():
                continue
            tags = text.str.extract_all(_FILLED)[0]
            if tags.str.starts_with('<c r="').all():
                places = tags.str.slice(6).str.split_exact('"', 1).struct[0]
            else:
                places = tags.str.extract(r"""\sr=["'](\w+)""")
            rows = places.str.strip_chars_start("ABCDEFGHIJKLMNOPQRSTUVWXYZ")
            rows = rows.cast(pl.Int64, strict=False)
            if placed := placed and not rows.has_nulls():
                columns.update(map(_column, places.str.strip_chars_end("0123456789").unique()))
                height = max(height, int(rows.to_numpy().max()))
        if not placed:
            columns, height = self._counted(name)
        return Survey((max(columns) - min(columns) + 1) * height if columns else 0, misread)

    def mended(self, name: str) -> Iterator[bytes]:
        """Yield the XML with times, and errors newer than the reader, as text cells."""
        for block in self._blocks(name):
            if _has_new_error(block):
                block = _NEW_ERROR.sub(b' t="str"', block)
            yield self._time.sub(self._as_text, block) if self._elapsed else block

    def _as_text(self, cell: re.Match[bytes]) -> bytes:
        tag, style, between, value = cell.groups()
        if _ANY_TYPE.search(tag) and _ANY_TYPE.search(tag := _NUMBER_TYPE.sub(b"", tag)):
            return cell[0]
        try:
            days, elapsed = float(value), self._elapsed[style]
        except ValueError:
            return cell[0]
        if not isfinite(days * 864e8) or (days >= _DATED and not elapsed):
            return cell[0]
        ticks = round(abs(days) * 864e8) if elapsed else round(abs(days) * 864e5) * 1000
        seconds, fraction = divmod(ticks, 1_000_000)
        text = b"%02d:%02d:%02d" % (seconds // 3600, seconds // 60 % 60, seconds % 60)
        if fraction:
            text += (b".%06d" % fraction).rstrip(b"0")
        return b'%b t="str"%b%b%b' % (tag, between, b"-" if days < 0 else b"", text)

    def _blocks(self, name: str) -> Iterator[bytes]:
        rest = b""
        with self._archive.open(self.parts[name]) as xml:
            for piece in iter(partial(xml.read, _BLOCK_BYTES), b""):
                if rows := _ROW_END.match(piece):
                    yield rest + rows[0]
                    rest = piece[rows.end() :]
                else:
                    rest += piece
        yield rest

    def _counted(self, name: str) -> tuple[set[int], int]:
        """Find the columns and the last row in use where cells may leave out their place."""
        columns: set[int] = set()
        height = row = column = line = 0

        def enter(tag: str, attributes: dict[str, str]) -> None:
            nonlocal height, row, column, line
            tag, place = tag.rpartition(":")[2], attributes.get("r", "")
            if tag == "row":
                row, column = int(place or row + 1), 0
            elif tag == "c":
                letters = place.rstrip("0123456789")
                column, line = _column(letters) or column + 1, int(place[len(letters) :] or row)
            elif tag in ("v", "is"):
                columns.add(column)
                height = max(height, line)

        parser = expat.ParserCreate()
        parser.StartElementHandler = enter
        with self._archive.open(self.parts[name]) as xml:
            parser.ParseFile(xml)
        return columns, height


def _has_new_error(block: bytes) -> bool:
    return (b't="e"' in block or b"t='e'" in block) and bool(_NEW_ERROR.search(block))


def _column(letters: str) -> int:
    return sum((code - 64) * 26**at for at, code in enumerate(letters.upper().encode()[::-1]))


def _time_styles(archive: zipfile.ZipFile) -> dict[bytes, bool]:
    """Return the styles that show a time without a date, and whether it is an elapsed one."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = {x.get("numFmtId", ""): x.get("formatCode", "") for x in styles.iterfind("{*}numFmts/*")}
    codes, found = _BUILT_IN | own, {}
    for at, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = codes.get(style.get("numFmtId", ""), "").lower()
        code = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^]]*\]', "", code).partition(";")[0]
        if "[" in code or (re.search("[hs]", code) and not re.search("[dy]", code)):
            found[b"%d" % at] = "[" in code
    return found
