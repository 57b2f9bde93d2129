"""A file as people save it reads as the clean one, or is refused with the cause."""

import gzip

import numpy as np
import pytest

from tailcut import DataError
from tailcut.files import ReadOptions, open_stream
from tailcut.files.text import cells, source

VALUES = [1234.5, -20.25, 7.0, 1234567.75, 0.5]
CELLS = ["1234.5", "-20.25", "7", "1234567.75", "0.5"]
COMMAS = [cell.replace(".", ",") for cell in CELLS]


def text(cells=CELLS, sep=",", header=("date", "région", "loss")):
    rows = [(f"2020-01-{day:02}", "Zürich", cell) for day, cell in enumerate(cells, 1)]
    return "".join(sep.join(row) + "\n" for row in ([header] if header else []) + rows)


@pytest.fixture
def notes():
    return []


@pytest.fixture(params=[source.BLOCK_BYTES, 23], ids=["one block", "tiny blocks"])
def opened(request, tmp_path, notes, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", request.param)

    def opened(content, **options):
        path = tmp_path / "data [1].csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return open_stream(path, ReadOptions(**options), notes.append)

    return opened


@pytest.fixture
def read(opened):
    def read(content, **options):
        with opened(content, **options) as stream:
            return stream.table()

    return read


@pytest.fixture
def numbers(opened, monkeypatch):
    # So that the later rows of these short files take the quick way.
    monkeypatch.setattr("tailcut.files.stream._PREVIEW_ROWS", 3)

    def numbers(content, column=None, **options):
        with opened(content, **options) as stream:
            chunks = stream.numbers(stream.preview.number_column(column))
            return [value for values, _ in chunks for value in values.tolist()]

    return numbers


CLEAN = text()
NAMED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.strip(),
    **{f"separator {sep!r}": text(sep=sep) for sep in (";", "\t", "|", " ", "   ", ", ")},
    "sep line": "sep=;\n" + text(sep=";"),
    "decimal comma": text(COMMAS, ";"),
    "decimal comma, spaces": text(COMMAS, " "),
    "quoted decimal comma": text([f'"{cell}"' for cell in COMMAS]),
    "thousands commas": text(['"1,234.5"', "-20.25", "7", '"12,34,567.75"', ".5"]),
    "thousands points": text(["1.234,5", "-20,25", "7", "1.234.567,75", "0,5"], ";"),
    "thousands spaces": text(["1\u00a0234,5", "−20,25", "７", "1 234 567,75", "0,5"], ";"),
    "apostrophes": text(["1'234.5", "20.25-", "7", "1’234’567.75", "5E-1"], ";"),
    "dollars": text(["$1,234.50", "($20.25)", "$ 7", "$1,234,567.75", "$0.50"], "\t"),
    "euros": text(["1.234,50 €", "-20,25 €", "7 €", "1.234.567,75 €", "0,50 €"], ";"),
    "empty rows": "\n" + CLEAN.replace("7\n", "7\n\n  \n,,\n") + "\n\n",
    "title": "Losses, 2020\n\n" + CLEAN,
    "padded title": "Report,,\n,,\n" + CLEAN,
    "comments": "# Exported: 2024-11-24\n# By: me\n" + CLEAN + "# end\n",
    "details": "Year,2024\nSource,ACME\n\ndate,loss\n" + text(header=None).replace("Zürich,", ""),
    "group names": "Details,,Values\n" + CLEAN,
    "units": CLEAN.replace("loss\n", "loss\n,,EUR\n"),
    "total": CLEAN + "Total,,1235789.5\n",
    "fence": "```csv\n" + CLEAN + "```\n",
    "header case": text(header=("Date", "Région", " LOSS ")),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "line break in a cell": CLEAN.replace("Zürich", '"a\nb"', 1),
    "inch marks": CLEAN.replace("Zürich", '5" pipe', 2),
    "semicolons in cells": CLEAN.replace("Zürich", "a;b"),
    "space before a quote": text(sep=", ").replace("Zürich", '"a, b"'),
    "one column": "\n".join(["loss", *CELLS]),
    "one column, title": "\n".join(["Fire claims", "loss", *CELLS]),
    "one column, decimal comma": "\n".join(["loss", *COMMAS]),
    "one column, thousands": "loss\n1,234.5\n-20.25\n7\n1,234,567.75\n0.5\n",
    "timestamps": "at,loss\n" + "".join(f"2020-01-01 10:00:00,{c}\n" for c in CELLS),
    "ISO timestamps": "at loss\n" + "".join(f"2020-01-01T10:00Z {c}\n" for c in CELLS),
    "savetxt": "# " + text(sep=" "),
    "pandas index": ",loss\n" + "".join(f"{i},{c}\n" for i, c in enumerate(CELLS)),
    "R row names": '"loss"\n' + "".join(f'"{i}" {c}\n' for i, c in enumerate(CELLS, 1)),
}
UNNAMED = {
    "no header": text(header=None),
    "no header, semicolons": text(COMMAS, ";", None),
    "no header, title": "Report\n\n" + text(header=None),
    "bare numbers": "\n".join(CELLS),
    "bare numbers, padded": "".join(f"{cell:>14}\n" for cell in CELLS),
    "bare decimal commas": "\n".join(COMMAS),
    "pandas series": ",0\n" + "".join(f"{i},{c}\n" for i, c in enumerate(CELLS)),
}


@pytest.mark.parametrize("name", [*NAMED, *UNNAMED])
def test_reads_as_the_clean_file(numbers, name):
    assert numbers({**NAMED, **UNNAMED}[name]) == VALUES
    if name in NAMED:
        assert numbers(NAMED[name], "Loss") == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text(["1", "2", "about 3", "4"]), "'about 3' in row 4 is not a number.*--na"),
        (text(["about 3", "1", "2", "4"]), "'about 3' in row 2"),
        (text(["about 3", "1", "2", "4"], header=None), "'about 3' in row 1"),
        ("loss\nabout 3\n1\n2\n4\n", "'about 3' in row 2"),
        ("who,loss\na,unknown\nb,1\nc,2\nd,3\n", "'unknown' in row 2"),
        ("loss\n1\n\n2\n#DIV/0!\n", "row 5"),
        (text(["1", "2", "10²"]), "row 4"),
        (text(["1", "2", "1e999"]), "row 4 is infinite"),
        (text(["1", "2", "x", "3"]).replace("Zürich", '"a\nb"', 1), "row 5"),
        (text(["1,234", "5,678", "12"], "\t"), "'1,234' in row 2.*--decimal"),
        (text(["1.234", "5.678", "12"], ";"), "'1.234' in row 2.*--decimal"),
        (text(["1.5", "2,5", "3"], ";"), "mixes decimal marks.*row 2.*row 3"),
        (text(["$1", "€2", "$3"]), "mixes units"),
        (text(["1%", "0.02", "3%"]), "mixes units"),
        (text(["1", "2", "1,234.5", "3"]), "Row 4 has 4 cells"),
        (text(["1,234.5", "1", "2", "3"]), "Row 2 has 4 cells"),
        (text(COMMAS), "Row 2 has 4 cells"),
        (text(["1", "2", '"3', "4"]), "Row 4 has a quotation mark"),
        ("a,b\n1.5,2.5\n3.5,4.5\n", "'a', 'b'.*--column"),
        ("12,5\n13,25\n", "--decimal comma"),
        ("id,loss\n1,5\n2\n3,7\n", "'id', 'loss'"),
        ("a,b\nx,y\nz,w\n", "None of the columns"),
        ("date,loss\n", "no data rows"),
        ("", "empty"),
        (" \n\n", "empty"),
        (gzip.compress(b"1\n2\n", mtime=0)[:-3], "gzip data is damaged"),
        (bytes(range(256)), "binary"),
    ],
)
def test_refusal_names_the_cause(numbers, content, message):
    with pytest.raises(DataError, match=message):
        numbers(content)


def test_flags_settle_what_is_ambiguous(numbers, read):
    assert numbers(text(["1,234", "12"], "\t"), decimal="point") == [1234, 12]
    assert numbers(text(["1,234", "12"], "\t"), decimal="comma") == [1.234, 12]
    assert numbers(text(["1.234", "12"], ";"), decimal="comma") == [1234, 12]
    assert numbers(text(["1.234", "5.678"])) == [1.234, 5.678]
    assert numbers("12,5\n13,25\n", decimal="comma") == [12.5, 13.25]
    assert numbers("2019,2020\n1,2\n3,4\n", "2020", header_row=1) == [2, 4]
    assert numbers("1:2\n3:4\n", "2", separator=":") == [2, 4]
    table = read("город,loss\nОмск,1\nNA,2\n".encode("cp1251"), encoding="cp1251")
    assert table.labels(table.find("ГОРОД")).to_list() == ["Омск", "NA"]


def test_tiny_files(numbers):
    assert numbers("5") == numbers("loss\n5") == numbers("loss,\n5,\n", "loss") == [5]
    assert numbers("loss\n12,5\n") == [12.5]


def test_missing_values_are_reported_by_row(numbers, notes):
    found = numbers(text(["NA", "1", "", "n/a", "NaN", "-999", "2"]), na=("-999",))
    np.testing.assert_array_equal(found, [np.nan, 1, np.nan, np.nan, np.nan, np.nan, 2])
    assert notes == ["Column 'loss' has no value in rows 2, 4, 5, 6, 7."]


@pytest.mark.parametrize(
    ("name", "note"), [("title", "row 1"), ("total", "row 7"), ("cp1252", "--encoding")]
)
def test_what_is_skipped_or_assumed_is_reported(numbers, notes, name, note):
    numbers(NAMED[name])
    assert len(notes) == 1
    assert note in notes[0]


def test_an_unlabelled_total_is_pointed_out(numbers, notes):
    assert numbers("\n".join(map(str, [*range(1, 11), 55])))[-1] == 55
    assert "Row 11" in notes[0]


def test_repeated_and_pattern_like_names(numbers):
    assert numbers("^a$,*,x,x\n1,2,3,4\n5,6,7,8\n", "*") == [2, 6]
    with pytest.raises(DataError, match="3 or 4"):
        numbers("^a$,*,x,x\n1,2,3,4\n5,6,7,8\n", "x")


@pytest.mark.parametrize("name", ["clean", "crlf", "title", "decimal comma", "bare numbers"])
def test_regular_files_stay_on_polars(numbers, monkeypatch, name):
    monkeypatch.delattr(cells, "read_irregular")
    assert numbers({**NAMED, **UNNAMED}[name]) == VALUES


@pytest.mark.parametrize("opened", [5000], indirect=True)
def test_floats_are_read_to_the_bit(numbers):
    values = (10 ** np.random.default_rng(0).uniform(-300, 300, 2000)).tolist()
    assert numbers("\n".join(map(repr, values))) == values
    assert numbers("x\n" + "\n".join(map(repr, values)).replace(".", ",")) == values


def dated(*cells):
    return "when;loss\n" + "".join(f"{cell};1\n" for cell in cells)


@pytest.mark.parametrize(
    "cells",
    [
        ("2020-01-31", "2020-02-03"),
        ("2020/1/31", "2020/2/3"),
        ("20200131", "20200203"),
        ("31/01/2020", "03/02/2020"),
        ("1/31/2020", "2/3/2020"),
        ("31.01.20", "03.02.20"),
        ("31 Jan 2020", "3-Feb-20"),
        ("January 31, 2020", "Feb 3, 2020"),
        ("43861", "43864"),
        ("2020-01-31T00:00:00Z", "2020-02-03 01:00:00.000+01:00"),
        ("1/31/2020 12:00 AM", "2/3/2020 0:00"),
    ],
)
def test_dates(read, cells):
    expected = np.array(["2020-01-31", "2020-02-03", "NaT"], "datetime64[us]")
    np.testing.assert_array_equal(read(dated(*cells, "NA")).dates("when"), expected)


def test_doubtful_dates(read):
    with pytest.raises(DataError, match=r"row 2.*--date-order"):
        read(dated("03/04/2020", "05/04/2020")).dates("when")
    with pytest.raises(DataError, match="row 3"):
        read(dated("2020-02-28", "2020-02-30")).dates("when")
    table = read(dated("03/04/2020"), date_order="mdy")
    assert table.dates("when")[0] == np.datetime64("2020-03-04")
    assert (table.kind("when"), table.kind("loss")) == ("date", "number")
