"""The quick way through plain blocks gives what the careful one does, whatever comes late."""

import gc
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tailcut
from tailcut.cli import main
from tailcut.cli.shared import appending
from tailcut.files import stream
from tailcut.files.text import cells, source

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

LOSSES = np.random.default_rng(1).pareto(2, 400) + 1
FIT = "fit in.csv -c loss --k 5 --json"
SCORE = "score model.json in.csv -c loss -o out.csv"
BY = f"{FIT} --by site"


def table(*late, last=(), form="{at},s{site},{x}", header="id,site,loss"):
    """The `late` rows go in below the lines that the layout is detected from."""
    rows = [form.format(at=at, site=at % 3, x=x) for at, x in enumerate(LOSSES)]
    return "\n".join([header, *rows[:350], *late, *rows[350:], *last]) + "\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(stream, "_PREVIEW_ROWS", 3)
    monkeypatch.setattr(source, "_HEAD_BYTES", 100)
    monkeypatch.setattr(source, "BLOCK_BYTES", 900)
    Path("model.json").write_text(tailcut.fit(LOSSES).to_json())


@pytest.fixture
def both(folder, monkeypatch, capsys):
    """Run each way, and return the status, the notes and the output on which they agree."""
    read, heights = cells.read_plain, []

    def quick(*arguments):
        found = read(*arguments)
        heights.append(found[0].height if found else 0)
        return found

    def both(line, content):
        Path("in.csv").write_bytes(content.encode())
        heights.clear()
        outcomes = []
        for way in quick, lambda *_: None:
            monkeypatch.setattr(cells, "read_plain", way)
            status, (out, err) = main(line.split()), capsys.readouterr()
            for written in Path().glob("out.csv"):
                out += written.read_bytes().decode()
                written.unlink()
            outcomes.append((status, err, out))
        assert outcomes[0] == outcomes[1]
        assert sum(heights) > 200
        assert len(list(Path().iterdir())) == 2
        return outcomes[0]

    return both


@pytest.mark.parametrize(
    "content",
    [
        table(),
        table().replace("\n", "\r\n"),
        table().replace(",", "\t"),
        table(form="{x}", header="loss"),
        table(form="{x};Östra {site};;-{at}", header="loss;site;note;change"),
        table(header="*,^site$,loss"),
        table(form="{at},{x},", header="id,loss,"),
        table(form="{at},{x},", header="id,loss,", last=["7,1.5,kept"]),
    ],
    ids=range(8),
)
@pytest.mark.parametrize("line", [FIT, SCORE, SCORE.removesuffix(" -o out.csv")])
def test_plain_files(both, line, content):
    assert both(line, content)[:2] == (0, "")


@pytest.mark.parametrize(
    ("content", "status", "told"),
    [
        (table("7,s1,"), 0, "no value in row 352"),
        (table("7,s1,inf"), 1, "'inf' in row 352 is infinite"),
        (table("7,s1,1,234.5"), 1, "Row 352 has 4 cells"),
        (table("7,s1,2.5x"), 1, "'2.5x' in row 352 is not a number"),
        (table("7,s1,5m"), 1, "minutes, millions or metres"),
        (table("7,s1,5m", last=["7,s1,2k"]), 0, "1m is 1,000,000"),
        (table("# 7,s1,2.5"), 0, "Skipped row 352"),
        (table("# note,2.5", form="s{site},{x}", header="site,loss"), 0, "Skipped row 352"),
        (table("", "id,site,cost"), 0, "A second table starts at row 353"),
        (table(last=["mean,,2.5"]), 0, "Skipped row 402"),
        (table(last=["7,Grand Total,900.5"]), 0, "row 402, a totals row"),
        (table(last=["7,合计,900.5"]), 0, "row 402, a totals row"),
        (table(last=["7,ſum:,900.5"]), 0, "row 402, a totals row"),
    ],
    ids=range(13),
)
@pytest.mark.parametrize("line", [FIT, SCORE])
def test_late_oddities_get_the_careful_way(both, line, content, status, told):
    found, err, out = both(line, content)
    assert (found, bool(out)) == (status, not status)
    assert told in err


@pytest.mark.parametrize(
    ("cell", "written"),
    [
        *((cell, f"'{cell}") for cell in ("=1+1", "-2+3", "+A1", "@A1", " =A1", "\u3000＝A1")),
        ("a,b", '"a,b"'),
        ('"a"', "a"),
        ("-2e3", "-2e3"),
    ],
)
def test_a_late_cell_stays_text(both, cell, written):
    content = table("7,?,0.50").replace(",", "|").replace("?", cell)
    assert f"\n7,{written},0.50,1.0\n" in both(SCORE, content)[2]


def test_late_labels_join_their_groups(both):
    content = table("7, s1 ,2.5", "7,,2.5", "7,e\u0301,2.5", last=["7,é,2.5"])
    _, err, out = both(f"{BY} --save out.csv", content)
    assert "'site' has no value in row 353" in err
    assert [out.count(f'"n": {n},') > 0 for n in (1, 2, 133, 134, 135)] == [1, 1, 1, 1, 0]


def test_the_faults_of_the_file_come_before_those_of_the_output(folder, monkeypatch, capsys):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(appending, "start_saving", full)
    for late, told in (("7,s1,x", "'x' in row 352"), ("7,s1,1.5", "out.csv: No space")):
        Path("in.csv").write_text(table(late))
        assert main(SCORE.split()) == 1
        assert told in capsys.readouterr().err
        assert len(list(Path().iterdir())) == 2


def test_a_failed_read_is_not_blamed_on_the_output(folder, monkeypatch, capsys):
    def failing(*_):
        raise OSError(5, "Input/output error")

    monkeypatch.setattr(cells, "read_plain", failing)
    Path("in.csv").write_text(table())
    assert main(SCORE.split()) == 1
    assert capsys.readouterr().err == "error: Input/output error.\n"
    assert len(list(Path().iterdir())) == 2


def test_the_collector_is_touched_only_in_the_commands_own_process(folder):
    Path("in.csv").write_text(table())
    frozen = gc.get_freeze_count()
    assert main(FIT.split()) == 0
    assert (gc.isenabled(), gc.get_freeze_count()) == (True, frozen)
    code = "import gc, tailcut.cli as c; c.main(); assert gc.isenabled() and gc.get_freeze_count()"
    subprocess.run([sys.executable, "-c", code, *FIT.split()], check=True, capture_output=True)
