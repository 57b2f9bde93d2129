"""The options --counts, --time, --ties and --plot."""

import sys
import warnings
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import tailcut
from tailcut.files import times
from tailcut.files.text import source

RANDOM = np.random.default_rng(3)
LOSSES = RANDOM.pareto(2, 1200) + 1
TABLE = pl.DataFrame(
    {
        "loss": [None, *LOSSES[1:300]],
        "n": RANDOM.integers(0, 12, 300),
        "kind": ["b", "a", "a"] * 100,
    }
)
DAYS = pl.Series(np.datetime64("2001-01-01") + np.arange(1200))
BURSTS = np.repeat(LOSSES[:200], 6) * RANDOM.uniform(1, 1.01, 1200)


@pytest.mark.parametrize(
    "line",
    [
        "fit -p 0.5",
        "fit -p 0.5 --k-max 200",
        "fit --by kind -p 0.5",
        "fit --by kind --k-max 200",
        "compare --method ihs,samsee",
    ],
)
def test_counts_equal_the_expanded_data(command, monkeypatch, line):
    TABLE.write_csv("table")
    TABLE[np.repeat(np.arange(300), TABLE["n"])].drop("n").write_csv("long")
    expected = command(f"{line} long --json")
    assert command(f"{line} table --counts N --json") == expected
    monkeypatch.setattr("tailcut._intake.counts.MOST_EXPANDED", 200)
    if "--k-max" in line:
        assert command(f"{line} table --counts n --json") == expected
    else:
        assert "--k-max" in command(f"{line} table --counts n", 1)


@pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
def test_a_huge_total_is_never_expanded(command):
    counts = [1] * 1200 + [10**15]
    pl.DataFrame({"x": [*LOSSES, 0.5], "n": counts}).write_csv("table")
    found = command("fit table --counts n --k-max 500 --json")
    assert found["n"] == sum(counts)
    assert found["gamma"] == tailcut.fit(LOSSES, k_max=500).gamma


@pytest.mark.parametrize("count", ["-1", "2.5", "", "NA", "many", "1e30", "inf"])
def test_a_bad_count_names_its_row(command, count):
    Path("table").write_text(f"x,n\n1,4\n2,3\n3,{count}\n4,1\n")
    assert "in row 4" in command("fit table --counts n", 1)


@pytest.mark.parametrize("spelling", ["%F", "%FT%TZ", "%d/%m/%Y", "%b %d %Y", "%Y%m%d"])
def test_dates_reveal_clusters(command, monkeypatch, spelling):
    monkeypatch.setattr(source, "BLOCK_BYTES", 15_000)
    days = DAYS.cast(pl.Datetime).dt.strftime(spelling).scatter(700, "NA")
    pl.DataFrame({"day": days, "x": BURSTS}).sample(fraction=1, shuffle=True, seed=0).write_csv(
        "in"
    )
    assert "clustered" in command("fit in -c x")
    assert not command.notes
    assert "clustered" in command("fit in --time day --k-max 300")
    assert "clustered" not in command("fit in -c x --k-max 300")


@pytest.mark.parametrize(
    ("days", "message"),
    [
        (DAYS.cast(str).scatter(900, "soon"), "row 902"),
        ([f"01/02/{1000 + at}" for at in range(1200)], "--date-order"),
    ],
)
def test_bad_dates_stop_only_a_fit_that_asks(command, days, message):
    pl.DataFrame({"day": days, "x": BURSTS}).write_csv("in")
    assert "clustered" not in command("fit in")
    assert "do not allow for clusters" in command.notes
    assert message in command("fit in --time day", 1)


@pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
@pytest.mark.parametrize("flag", ["", "--time day"])
@pytest.mark.parametrize(
    ("line", "function"),
    [
        ("fit in", "fit"),
        ("fit in --by kind", "fit_groups"),
        ("compare in -m samsee", "compare"),
        ("trend in --points 2", "fit_varying"),
    ],
)
def test_the_dates_reach_the_library(command, monkeypatch, line, function, flag):
    monkeypatch.setattr(source, "BLOCK_BYTES", 15_000)
    frame = pl.DataFrame({"day": DAYS, "x": BURSTS, "kind": ["a", "b"] * 600})
    frame = frame.sample(fraction=1, shuffle=True, seed=0)
    frame.write_csv("in")
    seen, real = [], getattr(tailcut, function)

    def watched(*given, **named):
        seen.append(given[1] if function == "fit_varying" else named["times"])
        return real(*given, **named)

    monkeypatch.setattr(tailcut, function, watched)
    command(f"{line} {flag}")
    np.testing.assert_array_equal(seen[0], frame["day"].to_numpy())


def test_too_many_slow_dates_are_passed_over(command, monkeypatch):
    monkeypatch.setattr(times, "MOST_SPELLED_DATES", 100)
    pl.DataFrame({"day": DAYS.dt.strftime("%d %b %Y"), "x": BURSTS}).write_csv("in")
    assert "clustered" not in command("fit in")
    assert "clustered" in command("fit in --time day")


def test_trend_prints_warnings_as_notes(command, monkeypatch):
    def doubtful(*given, test=tailcut.constancy_test, **named):
        warnings.warn("A doubt.", tailcut.TailWarning, stacklevel=2)
        return test(*given, **named)

    monkeypatch.setattr(tailcut, "constancy_test", doubtful)
    np.savetxt("in", LOSSES)
    command("trend in --points 2")
    assert command.notes == "note: A doubt.\n"


@pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
@pytest.mark.parametrize("ties", ["auto", "keep", "spread"])
def test_ties(command, ties):
    np.savetxt("in", rounded := LOSSES.round(1))
    assert command(f"fit in --json --ties {ties}")["gamma"] == tailcut.fit(rounded, ties=ties).gamma


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("fit in --plot out.PNG", b"\x89PNG"),
        ("compare in --method ihs --plot out.pdf", b"%PDF"),
        ("trend in --points 3 --plot out.svg", b"<?xml"),
    ],
)
def test_plots(command, line, start):
    pytest.importorskip("matplotlib")
    pl.DataFrame({r"$\day{$": DAYS, r"$\loss{$": LOSSES}).write_csv("in")
    assert command(line).startswith(r"Column: $\loss{$")
    assert Path(line.split()[-1]).read_bytes().startswith(start)
    assert len(list(Path().iterdir())) == 2


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--plot in.svg", 1, "is an input"),
        ("--plot out.csv", 2, ".png"),
        ("--plot out.png", 1, "matplotlib>="),
        ("--plot out.png --save out.png", 2, "different names"),
        ("--plot out.png --by kind", 2, "--by"),
        ("--ties drop", 2, "spread"),
        ("--counts n -c n", 1, "both"),
        ("--counts n --by n", 1, "both"),
        ("--counts n --time kind", 2, "--time"),
    ],
)
def test_refusals(command, monkeypatch, flags, status, message):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    TABLE.write_csv("in.svg")
    assert message in command(f"fit in.svg {flags}", status)
    assert [path.name for path in Path().iterdir()] == ["in.svg"]
