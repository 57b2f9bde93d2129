"""The commands, as a user runs them."""

import csv
import io
import json
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest

import tailcut
from tailcut import methods
from tailcut.cli import main
from tailcut.cli.shared import files

LOSSES = np.random.default_rng(1).pareto(2, 400) + 1
DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text("date,loss\n" + "".join(f"2020-01-01,{x}\n" for x in LOSSES))
    Path("model.json").write_text(tailcut.fit(LOSSES).to_json())

    def run(line, *more, status=0):
        found = main([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        assert found == status, err
        if status:
            assert not out
            assert len(err.splitlines()) == 1
        return err if status else out

    return run


@pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
@pytest.mark.parametrize(
    ("flags", "method", "settings"),
    [
        ("", "samsee", {}),
        ("--method IHS", "ihs", {}),
        ("--rho -0.5 --half-width 3", methods.Samsee(rho=-0.5, half_width=3), {}),
        ("--k 40", methods.Fixed(k=40), {}),
        ("--threshold 2", methods.Fixed(threshold=2), {}),
        ("--k-max 100 --ties keep", "samsee", {"k_max": 100, "ties": "keep"}),
    ],
)
def test_fit_is_the_librarys(run, flags, method, settings):
    expected = tailcut.fit(LOSSES, method, **settings, second_opinion=True)
    found = json.loads(run(f"fit in.csv --json -p 0.001 --save new.json {flags}"))
    for key in ("n", "k", "threshold", "gamma", "method"):
        assert found[key] == getattr(expected, key)
    value, ends = expected.tail_quantile(0.001), expected.quantile_confint(0.001)
    assert found["quantiles"] == [{"p": 0.001, "value": value, "confint": list(ends)}]
    if "k_max" in settings:
        # The file is streamed, so the saved body of the distribution is a summary's histogram.
        expected = tailcut.fit(
            tailcut.TailSummary(100).update(LOSSES), method, **settings, second_opinion=True
        )
    assert tailcut.TailFit.from_json(Path("new.json").read_text()) == expected


def test_lower_tail_from_standard_input(run, monkeypatch):
    piped = "\n".join(f"({x})" for x in LOSSES).encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped)))
    assert tailcut.fit(-LOSSES, tail="lower").summary() in run("fit - --tail lower")


@pytest.mark.parametrize("name", ["danish", "secura", "norwegianfire", "soa"])
def test_real_data(run, name):
    if not (DATA / f"{name}.csv").exists():
        pytest.skip("the public loss data is absent")
    lines = (DATA / "README.md").read_text(encoding="utf-8").splitlines()
    row = next(line for line in lines if line.startswith(f"| {name} |"))
    stable, k, gamma, threshold, quantile, ihs_k = map(float, row.split("|")[2:-1])
    line = "fit --json --ties keep" + ("" if name in ("danish", "soa") else " --column size")
    found = json.loads(run(f"{line} -p 0.001", DATA / f"{name}.csv"))
    assert (found["details"]["K"], found["k"], found["threshold"]) == (stable, k, threshold)
    assert found["gamma"] == pytest.approx(gamma, rel=1e-9)
    assert found["quantiles"][0]["value"] == pytest.approx(quantile, rel=1e-9)
    assert json.loads(run(f"{line} --method ihs", DATA / f"{name}.csv"))["k"] == ihs_k


def test_score_keeps_rows_and_columns(run):
    rows = [
        ["id", "tail_probability", "id", "loss"],
        ["007", 'a, "b"', "x\ny", "12.50"],
        ["008", "", "é", "NA"],
        ["009", "[red]", "-", "-3"],
    ]
    with open("new.csv", "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(rows)
    printed = run("score model.json new.csv --column loss")
    found = list(csv.reader(io.StringIO(printed)))
    assert [row[:-1] for row in found] == rows
    assert [found[0][-1], found[2][-1]] == ["tail_probability_2", ""]
    assert [float(found[1][-1]), float(found[3][-1])] == [
        tailcut.fit(LOSSES).tail_probability(12.5),
        1,
    ]
    assert run("score model.json new.csv --column loss --output out.csv") == ""
    assert Path("out.csv").read_text(encoding="utf-8") == printed


def test_score_keeps_the_gaps_of_a_single_column(run):
    Path("new.csv").write_text("loss\n0\n\n0\n")
    assert run("score model.json new.csv") == "loss,tail_probability\n0,1.0\n,\n0,1.0\n"


def test_formulas_stay_text(run):
    Path("new.csv").write_text("=who;loss\n=1+1;-1,5\n@x;-2\n-1+2;+0\n")
    rows = list(csv.reader(io.StringIO(run("score model.json new.csv"))))
    assert [row[0] for row in rows] == ["'=who", "'=1+1", "'@x", "'-1+2"]
    assert [row[1] for row in rows] == ["loss", "-1,5", "-2", "+0"]


def test_text_stays_text_in_a_terminal(run, monkeypatch):
    Path("new.csv").write_text("[/red]\x1b[H\n" + "\n".join(map(str, LOSSES)))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    for line, status in ("fit new.csv", 0), ("score model.json new.csv", 0), ("fit new.csv -cx", 1):
        printed = run(line, status=status)
        assert "[/red]\\x1b[H" in printed
        assert "\x1b[H" not in printed


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("fit absent.csv", 1, "absent.csv"),
        ("fit in.csv --column cost", 1, "'date', 'loss'"),
        ("fit in.csv --encoding klingon", 1, "--encoding"),
        ("fit in.csv --save absent/model.json", 1, "does not exist"),
        ("fit in.csv --save .", 1, "folder"),
        ("fit in.csv --k 5 --threshold 2", 2, "only one"),
        ("fit in.csv --method ihs --rho -1", 2, "--rho"),
        ("fit in.csv --method best", 2, "samsee"),
        ("fit in.csv --rho 1", 2, "rho"),
        ("fit in.csv -p 99", 2, "--probability"),
        ("fit in.csv --separator ab", 2, "--separator"),
        ("fit in.csv --colum loss", 2, "--colum"),
        ("score in.csv model.json", 1, "in.csv"),
    ],
)
def test_errors_are_one_line(run, line, status, message):
    assert message in run(line, status=status)


@pytest.mark.parametrize(
    "content",
    [b"", b"{}", b"[1]", b"\xff\x00", b"[" * 100_000, b" " * ((4 << 20) + 5)],
    ids=["empty", "no fields", "list", "binary", "nested", "oversized"],
)
def test_bad_models_are_refused(run, content):
    Path("bad.json").write_bytes(content)
    assert "bad.json" in run("score bad.json in.csv", status=1)


def test_inputs_are_never_overwritten(run, monkeypatch):
    Path("link.csv").hardlink_to("in.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with open("in.csv") as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        for line in (
            "fit in.csv --save ./in.csv",
            "fit - --save in.csv",
            "score model.json in.csv -o link.csv",
            "score model.json in.csv -o model.json",
        ):
            assert "is an input" in run(line, status=1)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_failed_write_leaves_the_old_file(run, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("out.csv").write_text("old")
    monkeypatch.setattr(files.os, "fsync", full)
    assert "out.csv: No space" in run("score model.json in.csv -o out.csv", status=1)
    assert Path("out.csv").read_text() == "old"
    assert len(list(Path().iterdir())) == 3


def test_version_starts_without_the_heavy_imports():
    command = [sys.executable, "-X", "importtime", "-m", "tailcut", "--version"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == f"tailcut {metadata.version('tailcut')}\n"
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"polars", "scipy", "rich"}
