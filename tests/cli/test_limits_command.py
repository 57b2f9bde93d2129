"""--limits, --censored and --deductibles."""

import numpy as np
import pandas as pd
import pytest

import public_data
import tailcut

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

RNG, N = np.random.default_rng(8), 1500
LIMIT, DEDUCTIBLE = RNG.choice([1e5, 3e5, np.nan], N), RNG.choice([5e3, 1e4], N)
LOSS = np.fmin(np.ceil(DEDUCTIBLE * (1 + RNG.pareto(1.2, N))), LIMIT)
DAY, LINE = np.datetime64("2005-01-01") + RNG.integers(0, 5000, N), RNG.choice(["a", "b"], N)
TERMS, FLAGS = {"limits": LIMIT, "deductibles": DEDUCTIBLE}, "--limits limit --deductibles ded"


def write(**columns):
    book = pd.DataFrame({"loss": LOSS, "limit": LIMIT, "ded": DEDUCTIBLE, **columns})
    book.to_csv("in.csv", index=False)


def test_each_command_gives_what_the_library_does(command):
    write(line=LINE)
    alone = tailcut.fit(LOSS, "auto", **TERMS).gamma
    assert command(f"fit in.csv {FLAGS} -m auto --json")["gamma"] == alone
    assert command(f"compare in.csv {FLAGS} -m auto --json")["methods"][0]["gamma"] == alone
    groups = command(f"fit in.csv {FLAGS} --by line --json")["groups"]
    assert [x["gamma"] for x in groups] == tailcut.fit_groups(LOSS, LINE, **TERMS).gamma.tolist()
    write(line=LINE, day=DAY)
    own = {name: x[LINE == "b"] for name, x in TERMS.items()}
    series = tailcut.fit_series(LOSS[LINE == "b"], DAY[LINE == "b"], **own)
    found = command(f"levels in.csv {FLAGS} --by line --years 10 --json")["groups"][1]
    assert (found["rate"], found["levels"][0]["value"]) == (series.rate, series.return_level(10))


def test_numbers_and_counts(command):
    counts, loss = np.arange(N) % 3, np.minimum(LOSS, 1e5)
    write(loss=loss, times=counts)
    found = command("fit in.csv -c loss --limits 1e5 --deductibles 5000 --counts times --json")
    assert found["gamma"] == tailcut.fit(loss, counts=counts, limits=1e5, deductibles=5e3).gamma


@pytest.mark.parametrize("words", [(1, 0), (1.0, 0.0), ("TRUE", "false"), ("Yes", " no")])
def test_the_spellings_of_censored(command, words):
    write(cut=np.where(LOSS == LIMIT, *words))
    found = command("fit in.csv -c loss --censored cut --json")
    assert found["gamma"] == tailcut.fit(LOSS, limits=LIMIT).gamma


def test_typed_columns(command):
    pl = pytest.importorskip("polars")
    pl.DataFrame({"loss": LOSS, "limit": LIMIT, "cut": LOSS == LIMIT}).write_parquet("in.parquet")
    found = command("fit in.parquet --limits limit --censored cut --json")
    assert found["gamma"] == tailcut.fit(LOSS, limits=LIMIT).gamma


def test_a_code_for_no_limit_takes_one_step(command):
    write(limit=np.nan_to_num(LIMIT, nan=-99))
    assert "--na -99" in command(f"fit in.csv {FLAGS}", 1)
    found = command(f"fit in.csv {FLAGS} --na -99 --json")
    assert found["gamma"] == tailcut.fit(LOSS, **TERMS).gamma
    assert "matched no cell" not in command.notes


@pytest.mark.parametrize("start", ["fit", "fit --by line", "compare", "levels"])
def test_errors_name_the_row_of_the_file(command, start):
    at = np.arange(N) == 40
    write(limit=np.where(at, 10, LIMIT), line=LINE, day=DAY, cut=np.where(at, "perhaps", "no"))
    assert "in row 42," in command(f"{start} in.csv {FLAGS}", 1)
    assert "'perhaps' in row 42" in command(f"{start} in.csv -c loss --censored cut", 1)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("fit in.csv --given ded --limits limit", 2, "--given cannot go with --limits"),
        ("fit in.csv --limits limit --k-max 99", 2, "leave --k-max out"),
        ("fit in.csv -c loss --limits loss", 1, "both the values and --limits"),
        ("fit in.csv -c loss --limits cap", 1, "--limits: There is no column"),
        ("fit in.csv -c loss --censored 5000", 1, "pass --limits 5000"),
        (f"fit in.csv {FLAGS} -m eqd", 1, "eqd cannot take"),
        (f"levels in.csv {FLAGS} --trend", 1, "--trend cannot take"),
    ],
)
def test_refusals(command, line, status, words):
    write(day=DAY)
    assert words in command(line, status)


def test_timeouts_in_another_unit(command):
    ms = np.minimum(LOSS, 1e5) // 50
    pd.DataFrame({"took": [f"{x:.0f}ms" for x in ms], "timeout": "2s"}).to_csv(
        "in.csv", index=False
    )
    found = command("fit in.csv --limits timeout --json")
    assert found["details"]["censored"] == (ms == 2000).sum()
    command("fit in.csv -c took --limits 2000")
    assert "censors none" in command.notes


def test_real_liability_claims(command):
    public_data.column("loss_alae")
    line = f"fit {public_data.FOLDER}/loss_alae.csv -c loss -m gpd --threshold 1e5 --json"
    for flags in ("--limits limit --na -99", "--censored censored"):
        assert command(f"{line} {flags}")["gamma"] == pytest.approx(0.46929, abs=1e-4)
