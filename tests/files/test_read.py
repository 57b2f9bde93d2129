"""`tailcut.read`, the library's door to the reader."""

import numpy as np
import polars as pl
import pytest

import tailcut
from tailcut import DataError, TailWarning


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "in").write_text(text, encoding="utf-8")
        return tmp_path / "in"

    return file


@pytest.mark.parametrize("column", [None, "loss", "LOSS", 2])
def test_a_column_comes_back_as_floats_that_may_be_changed(file, capfd, column):
    values = tailcut.read(str(file("name;loss\na;1,5\nb;20\n")), column=column)
    assert values.tolist() == [1.5, 20]
    assert values.flags.writeable
    assert capfd.readouterr() == ("", "")


def test_it_reads_the_binary_formats(tmp_path):
    pl.DataFrame({"loss": [1, 2]}).write_parquet(tmp_path / "in")
    assert tailcut.read(tmp_path / "in").tolist() == [1, 2]


def test_notes_are_warnings_at_the_callers_line(file, capfd):
    with pytest.warns(TailWarning, match="no value in row 3") as issued:
        values = tailcut.read(file("a|b\n1|7\n2|-1\n"), "b", separator="pipe", na=-1)
    np.testing.assert_array_equal(values, [7, np.nan])
    assert issued[0].filename == __file__
    assert capfd.readouterr() == ("", "")


def test_advice_names_keywords_and_leaves_the_files_text_alone(file):
    with pytest.raises(DataError, match=r"'--na', 'b'\. Choose one with column="):
        tailcut.read(file("--na\tb\n1\t2\n3\t4\n"))
    with pytest.raises(DataError, match='Pass decimal="point" or decimal="comma"'):
        tailcut.read(file("a;b\nx;1,234\ny;2,345\n"))


@pytest.mark.parametrize(
    "options", [{"separator": "ab"}, {"decimal": ","}, {"header_row": -1}, {"column": 0}], ids=str
)
def test_a_bad_setting_is_named(file, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        tailcut.read(file("1\n2\n"), **options)
