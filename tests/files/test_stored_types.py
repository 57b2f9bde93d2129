"""What Parquet files, their folders and workbooks store is read, and kept by `score`."""

import csv
import datetime
import io
import re
import subprocess
import sys
import uuid
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import tailcut

pa = pytest.importorskip("pyarrow")
pq = pytest.importorskip("pyarrow.parquet")
pytest.importorskip("fastexcel")

LOSSES = np.round(np.random.default_rng(1).pareto(2, 400) + 1, 6)


@pytest.fixture
def kept(command):
    Path("model").write_text(tailcut.fit(LOSSES).to_json())

    def kept(flags="-c loss"):
        header, *rows = csv.reader(io.StringIO(command(f"score model in {flags}")))
        return dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))

    return kept


@pytest.mark.parametrize(
    "cells",
    [
        *(pd.period_range("1969-12-20", periods=3, freq=x) for x in ("M", "Q-MAR", "D", "Y")),
        *(pd.period_range("2020-01-01", periods=3, freq=x) for x in ("W", "W-WED")),
        *(pd.interval_range(0, 3, closed=x) for x in ("left", "right", "both", "neither")),
    ],
)
def test_pandas_types(kept, cells):
    pd.DataFrame({"a": cells, "loss": LOSSES[:3]}).to_parquet("in")
    assert kept()["a"] == list(map(str, cells))


def test_arrow_types(kept):
    wide = [Decimal("1" * 45 + ".250"), Decimal("-2.500")]
    columns = {
        "pair": [{"a": 1, "b": [2]}, None],
        "at": pa.array([0, None], pa.timestamp("us", "+05:30")),
        "wide": pa.array(wide, pa.decimal256(50, 3)),
        "narrow": pa.array([wide[1], None], pa.decimal256(20, 3)),
        "time": [datetime.time(1, 2, 3, 500_001), datetime.time(4)],
        "wait": pa.array([1500, 0], pa.duration("ms")),
        "loss": LOSSES[:2],
    }
    pq.write_table(pa.table(columns), "in")
    found = kept()
    assert found["at"] == ["1970-01-01T00:00:00.000000+0000", ""]
    assert found["wide"] == list(map(str, wide))
    assert found["narrow"] == ["-2.500", ""]
    assert found["time"] == ["01:02:03.500001", "04:00:00"]
    assert found["wait"] == ["1.5", "0.0"]
    assert kept("-c wide")["tail_probability"][0]


@pytest.mark.skipif(not hasattr(pa, "uuid"), reason="this pyarrow cannot write UUIDs")
def test_uuids(kept):
    key = uuid.UUID(int=3**80)
    pq.write_table(pa.table({"id": pa.array([key.bytes, None], pa.uuid()), "loss": [1, 2]}), "in")
    assert kept()["id"] == [str(key), ""]


@pytest.mark.parametrize("write", ["write_csv", "write_parquet", "write_ndjson"])
def test_names_like_patterns(command, kept, write):
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(at) for at in range(400)]
    frame = pl.DataFrame({"^d$": days, "^x$": LOSSES, "*": ["a", "b"] * 200, "^.*$": [1] * 400})
    getattr(frame, write)("in")
    assert command("fit in -c ^x$ --json")["gamma"] == tailcut.fit(LOSSES).gamma
    for line in "fit --by *", "fit --counts ^.*$", "fit --time ^d$", "trend --bandwidth 90d":
        assert command(f"{line} in -c ^x$")
    assert list(kept("-c ^x$"))[:4] == frame.columns


def part(name, **columns):
    Path("in", name).parent.mkdir(parents=True, exist_ok=True)
    pl.DataFrame(columns).write_parquet(Path("in", name))


def test_a_folder(command, kept):
    part("city=New%20York/part.10.parquet", loss=[3.5], note=["x"])
    part("city=New%20York/part.2.parquet", loss=[1, 2])
    part("city=__HIVE_DEFAULT_PARTITION__/000000_0", note=[None], loss=[4.0])
    part("_temporary/0.parquet", loss=[9.0])
    for name in "_SUCCESS", ".part.crc", "README.md":
        Path("in", name).touch()
    found = kept()
    assert found["loss"] == ["1.0", "2.0", "3.5", "4.0"]
    assert found["city"] == ["New York"] * 3 + [""]
    assert found["note"] == ["", "", "x", ""]
    assert "lacks 'note'" in command.notes


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda: Path("in/b.csv").write_text("1"), "b.csv is no Parquet file"),
        (lambda: Path("in/b.parquet").touch(), "'b.parquet' is damaged"),
        (lambda: Path("in/_delta_log").mkdir(), "Delta Lake"),
        (lambda: part("b.parquet", loss=[datetime.timedelta(1)]), "Write the files alike"),
        (lambda: Path("in/a.parquet").unlink(), "no Parquet files"),
    ],
)
def test_a_folder_in_doubt(command, spoil, message):
    part("a.parquet", loss=LOSSES)
    spoil()
    assert message in command("fit in", 1)


@pytest.mark.parametrize("date_1904", [False, True])
def test_times_and_new_errors_in_a_sheet(command, kept, date_1904):
    cells = [
        (0.5 + 0.5 / 86400, "hh:mm:ss", "12:00:00.5"),
        (0, "h:mm AM/PM", "00:00:00"),
        (93781.5 / 86400, "[h]:mm:ss", "26:03:01.5"),
        (100, "[mm]:ss", "2400:00:00"),
        (1.5, '0.0 "hours"', "1.5"),
        ("later", "hh:mm", "later"),
    ]
    with xlsxwriter.Workbook("in", {"date_1904": date_1904}) as book:
        book.add_worksheet().write(0, 0, "cover")
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["a", "loss", "b"])
        for row, (value, code, _) in enumerate(cells, 1):
            sheet.write(row, 0, value, book.add_format({"num_format": code}))
            sheet.write(row, 1, row + 0.5)
        sheet.write_formula(2, 2, "=1/0", None, "#REF!")
        sheet.write_formula(3, 2, "=1/0", None, "#NUM!")
    edit_sheets(b"#REF!", b"#SPILL!")
    found = kept()
    assert found["a"] == [text for *_, text in cells]
    assert found["b"][1:3] == ["#SPILL!", "#NUM!"]
    assert "'#SPILL!' in row 3" in command("fit in -c b", 1)


def edit_sheets(pattern, replacement):
    with zipfile.ZipFile("in") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile("in", "w") as archive:
        for name, data in parts.items():
            archive.writestr(
                name, re.sub(pattern, replacement, data) if "sheets/" in name else data
            )


@pytest.mark.parametrize(
    "edit", [(b'dimension ref="[^"]*', b'dimension ref="A1:XFD1048576'), (rb' r="\w+"', b"")]
)
def test_a_small_sheet_is_read_whatever_it_declares(command, edit):
    with xlsxwriter.Workbook("in") as book:
        book.add_worksheet().write_column(0, 0, LOSSES)
    edit_sheets(*edit)
    assert tailcut.read("in").tolist() == LOSSES.tolist()


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
@pytest.mark.parametrize(
    "edit",
    [
        (b"<dimension[^>]*>", b""),
        (b'dimension ref="[^"]*', b'dimension ref="A1:B2'),
        (rb'<dimension[^>]*>| r="A\d+"', b""),
    ],
)
def test_a_stray_cell_is_refused_under_a_memory_cap(command, edit):
    with xlsxwriter.Workbook("in") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, LOSSES)
        sheet.write(50_000, 16_383, 1)
    edit_sheets(*edit)
    capped = 'ulimit -d 3000000; exec "$0" -m tailcut fit in'
    run = subprocess.run(["sh", "-c", capped, sys.executable], capture_output=True, text=True)
    assert run.returncode == 1
    assert "spans 819,216,384 cells" in run.stderr
