"""Covariates mean the same wherever the chunks of a file end."""

from datetime import datetime, time

import polars as pl
import pytest

from tailcut import DataError
from tailcut.files import ReadOptions, Table
from tailcut.files.given import Given, kind_of


def table(cells, start=0, name="x", **options):
    rows = pl.int_range(start + 1, start + 1 + len(cells), eager=True)
    frame = pl.DataFrame({name: pl.Series(cells, dtype=pl.String)})
    return Table(frame, [name], rows, ReadOptions(**options), lambda _: None)


def read(cells, kind, size, **options):
    chunks = [table(cells[at : at + size], at, **options) for at in range(0, len(cells), size)]
    parts = list(Given(chunks[0], {"x": kind}).alone(chunks))
    assert [x for _, chunk, _ in parts for x in chunk.frame["x"]] == cells
    return [x for _, _, frame in parts for x in frame["x"]]


@pytest.mark.parametrize("size", [1, 2, 9])
@pytest.mark.parametrize(
    ("cells", "kind", "meant"),
    [
        (["7", "1.234", "NA", "2,5"], "number", [7, 1234, None, 2.5]),
        (["5m", "", "30s"], "number", [300, None, 30]),
        ([" a ", "", "NA", "007"], "label", ["a", None, "NA", "007"]),
        (["13:30", None, "0:15:00"], "clock", [time(13, 30), None, time(0, 15)]),
        (
            [None, "01/01/2020", "02/03/2020", "12/31/2020"],
            "date",
            [None, datetime(2020, 1, 1), datetime(2020, 2, 3), datetime(2020, 12, 31)],
        ),
        (
            ["2020-01-01 10:00", "2020-06-01T10:00+02:00", "2020-07-01 11:00"],
            "date",
            [datetime(2020, 1, 1, 10), datetime(2020, 6, 1, 10), datetime(2020, 7, 1, 11)],
        ),
    ],
)
def test_a_later_cell_settles_the_earlier_ones(cells, kind, meant, size):
    assert read(cells, kind, size) == meant


@pytest.mark.parametrize("size", [1, 9])
@pytest.mark.parametrize(
    ("cells", "kind", "words"),
    [
        (["01/01/2020", "02/03/2020"], "date", "'02/03/2020' in row 2 may have the day or"),
        (["2020-01-01", "soon"], "date", "'soon' in row 2 is not a date"),
        (["1", "inf"], "number", "'inf' in row 2 is infinite"),
        (["12:00", "lunch"], "clock", "'lunch' in row 2 is not a time of day"),
    ],
)
def test_a_fault_names_its_row(cells, kind, words, size):
    with pytest.raises(DataError, match=words):
        read(cells, kind, size)


def test_units_that_are_meant_for_another_column_do_no_harm():
    assert read(["2 kB", "3 MB"], "number", 9, units="duration") == [2e3, 3e6]


@pytest.mark.parametrize(
    ("name", "cells", "kind"),
    [
        ("network", ["3G", "4G", "5G"] * 9, "label"),
        ("size", [f"{x} kB" for x in range(1, 30)], "number"),
        ("bytes", [str(1_700_000_000 + x) for x in range(30)], "number"),
        ("timestamp", [str(1_700_000_000 + x) for x in range(30)], "date"),
        ("year", [str(1990 + x) for x in range(30)], "number"),
        ("day", [str(x) for x in range(1, 30)], "number"),
        ("at", ["09:30", "17:05"], "clock"),
    ],
)
def test_what_a_column_holds(name, cells, kind):
    assert kind_of(table(cells, name=name), name) == kind
