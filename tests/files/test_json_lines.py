"""JSON Lines gives the values that were written, or names the line at fault."""

from pathlib import Path

import numpy as np
import pytest

import tailcut
from tailcut.files import ReadOptions, open_stream
from tailcut.files.text import jsonl

CASES = Path(__file__).parent / "cases"


@pytest.fixture(params=[4, 1 << 19])
def table(request, tmp_path, monkeypatch):
    monkeypatch.setattr(jsonl, "BATCH_CELLS", request.param)

    def table(*lines):
        (tmp_path / "in").write_text("\r\n".join(lines), encoding="utf-8-sig")
        with open_stream(tmp_path / "in", ReadOptions(), lambda _: None) as stream:
            return stream.table()

    return table


def test_a_log():
    found = tailcut.read(CASES / "lines.jsonl", "latency_ms")
    assert found.tolist() == np.loadtxt(CASES / "lines.clean.csv", skiprows=1).tolist()


def test_keys_come_and_go(table):
    found = table(
        '{"a": 1.10, "b": {"c": "2.5", "d": [1, {"e": "f"}]}}',
        "",
        "{}",
        '{"z": true, "b": {"c": 3}, "a": 123456789012345678901, "s": "\u2028\\ud83d"}',
    )
    assert found.frame.to_dict(as_series=False) == {
        "a": ["1.10", None, "123456789012345678901"],
        "b.c": ["2.5", None, "3"],
        "b.d": ['[1, {"e": "f"}]', None, None],
        "z": [None, None, "true"],
        "s": [None, None, "\u2028\\ud83d"],
    }
    assert found.rows.to_list() == [1, 3, 4]


def test_only_a_string_can_have_a_thousands_separator(table):
    assert table(*['{"a": 1.234}', '{"a": 987}'] * 40).numbers("a")[0] == 1.234
    with pytest.raises(tailcut.DataError, match="--decimal"):
        table('{"a": "1,234"}', '{"a": 987}').numbers("a")


@pytest.mark.parametrize(
    "line", ['{"a": 1', "oops", "[1]", '{"a": 1}{"a": 2}', '{"a": 1, "a": 2}', '{"a":' * 5000]
)
@pytest.mark.parametrize("at", [0, 3])
def test_a_bad_line_is_named(table, line, at):
    lines = ['{"a": 1}'] * 3
    with pytest.raises(tailcut.DataError, match=f"Line {at + 1}"):
        table(*lines[:at], line, *lines[at:])


def test_what_is_not_json_lines(table):
    with pytest.raises(tailcut.DataError, match="one JSON document"):
        table("[", '{"a": 1},', '{"a": 2}', "]")
    with pytest.raises(tailcut.DataError, match="number of keys"):
        table("{" + ", ".join(f'"{at}": 1' for at in range(2001)) + "}")
