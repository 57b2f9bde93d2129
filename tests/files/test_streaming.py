"""Where the chunks end changes nothing: not the result, a note or an error. And ``fit --by``."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest

import tailcut
from tailcut.cli import main
from tailcut.files import spool, stream
from tailcut.files.text import cells, source

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

LOSSES = np.random.default_rng(1).pareto(2, 400) + 1
ROWS = [f"a,{x}" for x in LOSSES]
FIT = "fit in.csv -c loss --k 5 --k-max 50 --json"


def text(rows, header="who,loss"):
    return "\n".join([header, *rows]) + "\n"


def late(*rows):
    """The rows go in at row 352, below the lines that the layout is detected from."""
    return text([*ROWS[:350], *rows, *ROWS[350:]])


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run in one block and in small ones, which must agree."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(stream, "_PREVIEW_ROWS", 3)
    monkeypatch.setattr(spool, "IN_MEMORY_BYTES", 100)
    Path("model.json").write_text(tailcut.fit(LOSSES).to_json())

    def run(line, content, status=0):
        data = content if isinstance(content, bytes) else content.encode()
        Path("in.csv").write_bytes(data)
        outcomes = []
        for head, size in (1 << 20, 1 << 20), (4096, 211):
            monkeypatch.setattr(source, "_HEAD_BYTES", head)
            monkeypatch.setattr(source, "BLOCK_BYTES", size)
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
            outcomes.append((main(line.split()), *capsys.readouterr()))
        assert outcomes[0] == outcomes[1]
        found, out, err = outcomes[0]
        assert found == status, err
        assert not (status and out)
        return out, err

    return run


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_standard_input_gives_the_librarys_fit(run, tail, sign):
    content = text(f"a,{sign * x}" for x in LOSSES)
    expected = tailcut.fit(sign * LOSSES, k_max=100, tail=tail)
    found = json.loads(run(f"fit - --k-max 100 --tail {tail} --json", content)[0])
    for key in ("n", "k", "threshold", "gamma"):
        assert found[key] == getattr(expected, key)
    found = json.loads(run(f"compare - --k-max 100 --tail {tail} --json", content)[0])
    assert (
        found["methods"]
        == tailcut.compare(sign * LOSSES, k_max=100, tail=tail, second_opinion=True).records()
    )


@pytest.mark.parametrize(
    ("content", "n", "note"),
    [
        (late('"' + "b,1\n" * 200 + '",2'), 401, ""),
        (late("x^,2", ",", "", '5" pipe,3'), 402, ""),
        (late("b,", "b,NA", "b"), 400, "rows 352, 353, 354."),
        (late("é,2").encode("cp1252"), 401, "Row 352 is not UTF-8"),
        (late("😀,2").replace("\n", "\r").encode("utf-16"), 401, ""),
        (late() + "Total,9\n" + "\n" * 500 + "# end\n", 400, "row 402, a totals row"),
        (late("Total,1") + "Total,9\n", 402, ""),
        (late() + f"b,{LOSSES.sum()}\n", 401, "Row 402 of column 'loss' is the sum"),
        (text(["1.5", *[""] * 500, *map(str, LOSSES), *[""] * 500], "loss"), 401, "495 more"),
    ],
    ids=range(9),
)
def test_late_oddities(run, content, n, note):
    out, err = run(FIT, content)
    assert json.loads(out)["n"] == n
    assert note in err if note else not err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (late("b,x") + "b,y\n", "'x' in row 352 is not a number (2 such cells in all)"),
        (late('"b\nc",1', "b,inf"), "'inf' in row 354 is infinite"),
        (late("b,1,234.5", "7"), "Row 352 has 3 cells"),
        (late('b,"1,5"'), "in row 2, but '1,5' in row 352"),
        (late("b,5%"), "in row 2, but '5%' in row 352"),
        (late('"b,1'), "Row 352 has a quotation mark"),
        (text(["a;1.234"] * 400, "who;loss"), "ambiguous: '1.234' in row 2"),
        (b"\xef\xbb\xbf" + late("é,2").encode("cp1252"), "in row 352"),
        (late("b,1e999"), "'1e999' in row 352 is infinite"),
        (late("b,+nan"), "'+nan' in row 352 is not a number"),
    ],
    ids=range(10),
)
@pytest.mark.parametrize("line", [FIT, "score model.json in.csv -c loss"])
def test_late_faults_name_their_row_and_print_nothing(run, line, content, message):
    assert message in run(line, content, status=1)[1]


@pytest.mark.parametrize(("last", "scale"), [("0,5", 1), ("0.5", 0.001)])
def test_the_last_cell_settles_the_decimal_mark_of_all(run, last, scale):
    content = text([f"a;1.{i:03}" for i in range(400)] + [f"a;{last}"], "who;loss")
    assert json.loads(run(FIT, content)[0])["threshold"] == pytest.approx(1394 * scale)
    first = run("score model.json in.csv", content)[0].splitlines()[1]
    assert float(first.split(",")[-1]) == tailcut.fit(LOSSES).tail_probability(1000 * scale)


def test_an_open_quote_does_not_fill_memory(run, monkeypatch):
    monkeypatch.setattr(source, "MAX_ROW_BYTES", 500)
    assert "Row 352 has a quotation mark" in run(FIT, late('"b,1'), status=1)[1]


def test_score_keeps_a_nameless_column_that_fills_late(run):
    content = text([f"{row},," for row in ROWS] + ["b,0,kept,"], "who,loss,,")
    assert run("score model.json in.csv", content)[0].splitlines()[-1] == "b,0,kept,1.0"


def test_clean_blocks_take_the_quick_way(run, monkeypatch):
    heights, read = [], cells.read_columns

    def counted(*arguments):
        frame = read(*arguments)
        heights.append(frame["1"].dtype.is_float() * frame.height)
        return frame

    monkeypatch.setattr(cells, "read_columns", counted)
    # With such labels no block is plain, which would be quicker still.
    run(FIT, text(f"*{row}" for row in ROWS))
    assert sum(heights) > 350


def test_groups_are_the_librarys_and_labels_stay_text(run):
    labels = ["007", "7", "NA"] * 133 + [""]
    content = text(f"{label},{x}" for label, x in zip(labels, LOSSES, strict=True))
    expected = tailcut.fit_groups(LOSSES, labels, k_max=60)
    out, err = run("fit in.csv --by WHO --k-max 60 -p 0.01 --json", content)
    rows = json.loads(out)["groups"]
    quantiles = [row.pop("quantiles")[0]["value"] for row in rows]
    assert rows == expected.records()
    assert [row["group"] for row in rows] == ["", "007", "7", "NA"]
    assert quantiles == [fit and fit.tail_quantile(0.01) for fit in expected]
    assert rows[0]["error"]
    assert "'who' has no value in row 401" in err


def test_every_group_is_printed(run):
    out, _ = run("fit in.csv --by who --k 1", text(f"g{i % 150},{x}" for i, x in enumerate(LOSSES)))
    assert {f"g{i}" for i in range(150)} <= set(out.split())


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--by who --save in.csv", 1, "is an input file"),
        ("--by loss -c loss", 1, "both the values and --by"),
        ("--by where", 1, "no column 'where'"),
        ("--by who --tail lower", 1, "No group could be fitted"),
    ],
)
def test_group_refusals(run, flags, status, message):
    assert message in run(f"fit in.csv {flags}", late(), status)[1]
