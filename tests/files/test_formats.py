"""Every format gives what the same table gives as CSV."""

import datetime
import gzip
import io
import sys
import zipfile
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import tailcut
from tailcut.files.binary import typed

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

# Small, so that rounding to nine decimals shows, and short enough for a workbook's 16 digits.
LOSSES = np.array([float(f"{x:.14g}") for x in (np.random.default_rng(1).pareto(2, 400) + 1) / 1e6])
DAYS = [datetime.date(2020, 1, 1) + datetime.timedelta(at) for at in range(400)]
FRAME = pl.DataFrame({"date": DAYS, "loss": LOSSES})


def workbook(**sheets):
    pytest.importorskip("fastexcel")
    data = io.BytesIO()
    options = {"default_date_format": "dd/mm/yy", "in_memory": True}
    with pytest.importorskip("xlsxwriter").Workbook(data, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                for column, cell in enumerate(row):
                    if str(cell).startswith("#"):
                        sheet.write_formula(at, column, "=1/0", None, cell)
                    else:
                        sheet.write(at, column, cell)
    return data.getvalue()


def npy(array):
    np.save(data := io.BytesIO(), array)
    return data.getvalue()


def parquet(frame):
    frame.write_parquet(data := io.BytesIO(), row_group_size=90)
    return data.getvalue()


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def zstd_frames(data):
    return zstd.compress(data[:1000]) + zstd.compress(data[1000:])


MAKERS = {
    "zstd": lambda: zstd_frames(FRAME.write_csv().encode()),
    "zstd json lines": lambda: zstd_frames(FRAME.write_ndjson().encode()),
    "zip": lambda: zipped({"a/": "", "a/b": FRAME.write_csv(), "__MACOSX/a/._b": "x"}),
    "zipped parquet": lambda: zipped({"a": parquet(FRAME)}),
    "zipped xlsx": lambda: zipped({"a": MAKERS["xlsx"]()}),
    "gzip": lambda: gzip.compress(FRAME.write_csv().encode("utf-16")),
    "parquet": lambda: parquet(FRAME),
    "gzipped parquet": lambda: gzip.compress(parquet(FRAME)),
    "npy": lambda: npy(np.array(FRAME.rows(), [("date", "M8[D]"), ("loss", ">f8")])),
    "xlsx": lambda: workbook(claims=[FRAME.columns, *FRAME.rows()]),
}


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(typed, "FIRST_ROWS", 70)
    monkeypatch.setattr(typed, "BATCH_CELLS", 200)
    monkeypatch.setattr("tailcut.files.stream._PREVIEW_ROWS", 70)


def scored(command, data, flags=""):
    Path("in").write_bytes(data)
    Path("model").write_text(tailcut.fit(LOSSES).to_json())
    return pl.read_csv(command(f"score model in {flags}").encode(), infer_schema=False)


@pytest.mark.parametrize("kind", MAKERS)
def test_every_command_matches_csv(command, monkeypatch, kind):
    FRAME.write_csv("clean")
    Path("in[1]").write_bytes(data := MAKERS[kind]())
    for line in "compare --method ihs --k-max 99", "trend --bandwidth 90d --points 3":
        assert command(f"{line} in[1] --json") == command(f"{line} clean --json")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert command("fit - --json") == command("fit clean --json")
    found = scored(command, data)
    assert found["date"].str.head(10).to_list() == list(map(str, DAYS))
    assert found["loss"].cast(float).to_list() == LOSSES.tolist()
    expected = tailcut.fit(LOSSES).tail_probability(LOSSES)
    assert found["tail_probability"].cast(float).to_list() == expected.tolist()


@pytest.mark.parametrize("kind", MAKERS)
def test_a_cut_file_is_refused(command, kind):
    data = MAKERS[kind]()
    for length in 9, 60, len(data) // 2, len(data) - 5:
        Path("in").write_bytes(data[:length])
        assert "damaged" in command("fit in", 1)


@pytest.mark.parametrize(
    ("array", "flags"),
    [
        (LOSSES, ""),
        (LOSSES[None], ""),
        (LOSSES.astype(np.longdouble), ""),
        (LOSSES.astype("S30"), ""),
        (np.column_stack([-LOSSES, LOSSES]), "-c 2"),
        (np.array([((0, x),) for x in LOSSES], [("pair", "f8", 2)]), "-c pair_2"),
        (np.append(LOSSES, 999), "--na 999 --decimal comma"),
    ],
)
def test_array_shapes(command, array, flags):
    Path("in").write_bytes(npy(array))
    assert command(f"fit in --json {flags}")["gamma"] == tailcut.fit(LOSSES).gamma


def test_other_parquet_types_are_kept_as_text(command):
    frame = pl.DataFrame(
        {
            "^.*$": pl.Series(["=a", None], dtype=pl.Categorical),
            "list": [[1, 2], None],
            "flag": [True, False],
            "wait": [datetime.timedelta(milliseconds=1500), None],
        }
    )
    assert scored(command, parquet(frame)).row(0)[:4] == ("'=a", "[1, 2]", "true", "1.5")
    assert "seconds" in command.notes


@pytest.mark.parametrize(("dtype", "end"), [(pl.Date, 2**31 - 1), (pl.Datetime("us"), 2**63 - 1)])
def test_a_date_at_infinity_is_missing(command, dtype, end):
    frame = FRAME.with_columns(date=pl.Series([*range(399), end]).cast(dtype))
    assert scored(command, parquet(frame))["date"].is_null().arg_true().to_list() == [399]
    assert command("fit in --json")["n"] == 400
    assert "row 400" in command.notes


def test_a_sheet_as_people_keep_it(command):
    cells = [1.234, "2,5", " 1.000,25 € ", "#N/A", 1e-12]
    rows = [["Fire claims"], [], ["note", "loss"], *(["a\nb", x] for x in cells), ["Total", 9]]
    found = scored(command, workbook(cover=[["Report"], [2024]], claims=rows))
    assert found["loss"].to_list() == ["1,234", "2,5", " 1.000,25 € ", "#N/A", "1e-12"]
    expected = tailcut.fit(LOSSES).tail_probability([1.234, 2.5, 1000.25, 1e-12])
    assert found["tail_probability"].drop_nulls().cast(float).to_list() == expected.tolist()
    for note in "sheet 'claims'", "row 3 as the header", "no value in row 7", "row 9, a totals":
        assert note in command.notes


@pytest.mark.parametrize(
    ("make", "flags", "message"),
    [
        (lambda: npy(np.array([1, None])), "", "Python objects"),
        (lambda: npy(np.ones((2, 2, 2))), "", "shape (2, 2, 2)"),
        (lambda: npy(np.ones((5, 2))), "", "--column"),
        (lambda: npy(np.array([])), "", "no data rows"),
        (lambda: npy(np.array([1, np.inf])), "", "row 2 is infinite"),
        (lambda: npy(np.array([1j, 2])), "", "row 1 is not a number"),
        (lambda: parquet(FRAME), "-c date", "row 1 is not a number"),
        (lambda: parquet(FRAME.clear()), "", "no data rows"),
        (lambda: parquet(FRAME), "--sheet 1", "no sheets"),
        (lambda: zipped({"a": "1", "b": "2"}), "", "2 files ('a', 'b'), and no xlsx workbook"),
        (lambda: workbook(a=[[], [None, "x"], [None, 1], [None, "#REF!"]]), "", "'#REF!' in row 4"),
        (lambda: workbook(a=[["x"], [1], [True], [2]]), "", "'true' in row 3"),
        (lambda: workbook(a=[[1], [2]], b=[[1], [2]]), "", "'a', 'b'. Choose one with --sheet"),
        (lambda: workbook(a=[[1]], b=[]), "--sheet B", "'b' is empty"),
        (lambda: workbook(a=[[1]]), "--sheet 2", "no sheet '2'"),
        (lambda: workbook(a={0: [1], 6000: [None] * 9000 + [1]}), "", "stray cells"),
    ],
)
def test_refusals(command, make, flags, message):
    Path("in").write_bytes(make())
    assert message in command(f"fit in {flags}", 1)


@pytest.mark.parametrize("package", ["fastexcel", "pyarrow"])
def test_a_workbook_names_the_missing_extra(command, monkeypatch, package):
    Path("in").write_bytes(workbook(a=[[1]]))
    monkeypatch.setitem(sys.modules, package, None)
    problem, _, remedy = command("fit in", 1).partition("Run: ")
    assert f"needs {package}," in problem
    assert f"{package}>=" in remedy


@pytest.mark.parametrize("package", ["fastexcel", "pyarrow"])
@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("raise ImportError('NumPy 2 is required')", "NumPy 2 is required"),
        ("import its_dependency", "No module named 'its_dependency'"),
    ],
)
def test_a_workbook_shows_why_an_import_fails(command, monkeypatch, package, source, reason):
    Path("in").write_bytes(workbook(a=[[1]]))
    Path(f"{package}.py").write_text(source)
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.delitem(sys.modules, package, raising=False)
    error = command("fit in", 1)
    assert f"{package}, which is installed but cannot be imported: {reason}." in error
    assert "pip install" not in error
