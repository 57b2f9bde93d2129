"""The commands that print tables, and the ways to set a method."""

import json
from pathlib import Path

import numpy as np
import pytest

import tailcut
from distributions import draw
from tailcut import methods
from tailcut.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

LOSSES = draw("frechet", 600)
DAYS = np.random.default_rng(2).integers(0, 1500, 600)
DATES = np.datetime64("2018-01-01") + DAYS


def write(**columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    Path("in.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def spelled(pattern, dates=DATES):
    return [day.strftime(pattern) for day in dates.tolist()]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write(date=DATES, loss=LOSSES)

    def run(line, status=0):
        found = main(line.split())
        out, run.err = capsys.readouterr()
        assert found == status, run.err
        if status:
            assert (out, len(run.err.splitlines())) == ("", 1)
            return run.err
        return json.loads(out) if "--json" in line else out

    return run


def windows(covariate, **options):
    return tailcut.fit_varying(
        LOSSES, covariate, **{"at": 21, "second_opinion": True, **options}
    ).records()


@pytest.mark.parametrize(
    ("flags", "method"),
    [
        ("--rho estimate", methods.Samsee(rho="estimate")),
        ("--method goegebeur --rho -2", methods.Goegebeur(-2)),
        ("--method reiss-thomas --set k-min=40", methods.ReissThomas(40)),
        (
            "--method guillou_hall --set critical=1.5 --set window=forward",
            methods.GuillouHall(1.5, "forward"),
        ),
        (
            "--method double_bootstrap --seed 3 --set resamples=50",
            methods.DoubleBootstrap(None, 50, 3),
        ),
    ],
)
def test_fit_takes_any_setting(run, flags, method):
    found, expected = run(f"fit in.csv --json {flags}"), tailcut.fit(LOSSES, method)
    assert (found["k"], found["details"]) == (expected.k, dict(expected.details))


def test_compare_is_the_librarys(run):
    table = tailcut.compare(LOSSES)
    assert run("compare in.csv --json")["methods"] == table.records()
    assert run("compare in.csv") == f"Column: loss\n{table.to_text()}\n"
    found = run("compare in.csv --json --method IHS,clauset --method sqrt -p 0.01 --k-max 90")
    chosen = tailcut.compare(LOSSES, ["ihs", "clauset", "sqrt"], p=0.01, k_max=90)
    assert found["methods"] == chosen.records()


def test_compare_succeeds_if_any_method_does(run):
    write(loss=LOSSES[:12])
    rows = run("compare in.csv --json --method double_bootstrap --method sqrt")["methods"]
    assert [row["error"] is None for row in rows] == [False, True]
    assert "No method" in run("compare in.csv --method double_bootstrap", status=1)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--k 120 --points 5 --bandwidth 0.2", {"k": 120, "at": 5, "bandwidth": 0.2}),
        ("--bandwidth 26w", {"bandwidth": np.timedelta64(182, "D")}),
        ("--method goegebeur --set rho=-2", {"method": methods.Goegebeur(-2)}),
    ],
)
def test_trend_is_the_librarys(run, flags, options):
    found = run(f"trend in.csv --json {flags}")
    assert (found["column"], found["time"]) == ("loss", "date")
    assert found["windows"] == windows(DATES, **options)
    assert found["constancy"] == tailcut.constancy_test(LOSSES, DATES, k=options.get("k")).to_dict()


def test_trend_says_what_it_goes_by(run):
    assert "Time: column date\n" in run("trend in.csv")
    assert run("trend in.csv --json --by-row")["windows"] == windows(None)
    write(loss=LOSSES)
    assert "Time: row position" in run("trend in.csv")
    assert "needs dates" in run("trend in.csv --bandwidth 9d", status=1)
    write(paid=DATES + 9, loss=LOSSES, filed=DATES)
    found = run("trend in.csv --json")
    assert (found["time"], found["windows"], "--time" in run.err) == (None, windows(None), True)
    assert run("trend in.csv --json --time Filed")["windows"] == windows(DATES)
    write(depth=DAYS, loss=LOSSES)
    assert run("trend in.csv --json --time depth")["windows"] == windows(DAYS)


@pytest.mark.parametrize(
    "cells",
    [*map(spelled, ["%d/%m/%Y", "%m/%d/%y", "%Y%m%d", "%d %B %Y"]), DAYS + 43101],
    ids=lambda cells: str(cells[0]),
)
def test_trend_finds_dates_however_they_are_written(run, cells):
    write(date=cells, loss=LOSSES)
    assert run("trend in.csv --json")["windows"] == windows(DATES)


def test_trend_does_not_guess_the_order_of_day_and_month(run):
    firsts = DATES.astype("datetime64[M]").astype("datetime64[D]")
    write(date=spelled("%d/%m/%Y", firsts), loss=LOSSES)
    assert "--date-order" in run("trend in.csv", status=1)
    assert run("trend in.csv --json --date-order dmy")["windows"] == windows(firsts)


def test_trend_names_the_rows_without_a_date(run):
    write(date=["", *DATES[1:]], loss=LOSSES)
    expected = tailcut.fit_varying(LOSSES[1:], DATES[1:], at=21).records()
    assert run("trend in.csv --json")["windows"] == expected
    assert "row 2." in run.err


def test_trend_names_an_empty_column(run, capsys):
    write(date=DATES, loss=[""] * 600, fee=LOSSES)
    for flags in ("--column loss --k 24", "--column fee --time loss"):
        assert main(f"trend in.csv {flags}".split()) == 1
        assert "'loss' holds no values" in capsys.readouterr().err


def test_trend_keeps_its_table_when_the_test_cannot_run(run):
    found = run("trend in.csv --json --k 6 --bandwidth 1")
    assert found["windows"] == windows(DATES, k=6, bandwidth=1)
    assert "too few" in found["constancy"]["error"]


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("fit in.csv --seed 1", 2, "--seed is not a setting of samsee"),
        ("fit in.csv --set width=1", 2, "half_width"),
        ("fit in.csv --set rho", 2, "NAME=VALUE"),
        ("fit in.csv --rho -2 --set rho=-3", 2, "twice"),
        ("fit in.csv --rho steep", 2, "estimate"),
        ("fit in.csv --k 9 --set k=8", 2, "fixed threshold"),
        ("compare in.csv --method hill", 2, "samsee"),
        ("compare in.csv -p 2", 2, "--probability"),
        ("trend in.csv --method ihs --k 50", 2, "only one"),
        *[(f"trend in.csv --bandwidth {h}", 2, "--bandwidth") for h in ("0", "30", "nan", "0d")],
        ("trend in.csv --bandwidth 1h", 1, "wider --bandwidth"),
        ("trend in.csv --time when", 1, "no column"),
        ("trend in.csv --time loss --column loss", 1, "both"),
    ],
)
def test_a_mistake_gets_one_clear_line(run, line, status, cause):
    assert cause in run(line, status)
