"""A tail that depends on the row, from `fit --given` to `score` and `backtest`."""

import io
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import tailcut

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

FIT = "fit in --given route,size,hour --cycle hour=24 --save model"


def requests(n, seed):
    rng = np.random.default_rng(seed)
    route, size, hour = rng.integers(0, 3, n), rng.uniform(1, 9, n).round(2), rng.integers(0, 24, n)
    scale = np.array([1, 3, 9])[route] * size * np.exp(0.5 * np.cos(hour / 24 * 2 * np.pi))
    ms = (scale * rng.lognormal(0, 0.4, n)).round(5)
    names = np.array(["cart", "home", "search"])[route]
    return pl.DataFrame({"route": names, "size": size, "hour": hour, "ms": ms})


OLD, NEW = requests(2000, 0), requests(3000, 1)
MODEL = tailcut.fit_conditional(OLD["ms"], OLD.drop("ms"), cycles={"hour": 24})


def expected(rows=NEW):
    return pytest.approx(np.asarray(MODEL.score(rows["ms"].to_numpy(), rows)), rel=1e-9)


def scored(command, flags=""):
    return pl.read_csv(io.StringIO(command(f"score model new {flags}")), infer_schema_length=None)


def scores(command, flags=""):
    return scored(command, flags)["tail_probability"].to_numpy()


def with_unit(rows, unit):
    return rows.with_columns(pl.col("size").cast(pl.String) + unit)


WRITERS = {
    "csv": pl.DataFrame.write_csv,
    "semicolons": lambda x, name: Path(name).write_text(
        x.write_csv(separator=";").replace(".", ",")
    ),
    "jsonl": pl.DataFrame.write_ndjson,
    "parquet": pl.DataFrame.write_parquet,
    "xlsx": lambda x, name: (x.write_excel(f"{name}.xlsx"), Path(f"{name}.xlsx").rename(name)),
}


@pytest.fixture
def fitted(command):
    OLD.write_csv("in")
    command(FIT)
    NEW.write_csv("new")


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_every_format_gives_the_model_and_the_scores_of_the_library(command, write):
    write(OLD, "in")
    write(NEW.select("ms", "hour", "size", "route"), "new")
    assert command(FIT).startswith("Column: ms\n")
    assert scores(command) == expected()
    found, own = (
        command("backtest model new --json"),
        tailcut.backtest(MODEL, NEW["ms"], covariates=NEW),
    )
    assert [row["observed"] for row in found["rows"]] == list(own.observed)
    assert found["verdict"] == own.verdict


def test_the_model_finds_its_own_column_among_other_numbers(command, fitted):
    NEW.with_columns(cpu=1.5).rename({"route": "Route"}).write_csv("new")
    assert scores(command) == expected()


def test_a_file_of_many_blocks_scores_as_its_rows_do(command, fitted):
    pl.concat([NEW] * 150).write_csv("new")
    found = scores(command).reshape(150, -1)
    assert found[0] == expected()
    assert (found == found[0]).all()
    rows = command("backtest model new --unordered -p 0.01 --json")["rows"]
    assert rows[0]["observed"] == (found < 0.01).sum()


def test_score_adds_each_rows_quantile_even_without_values(command, fitted):
    levels = pytest.approx(np.asarray(MODEL.tail_quantile(0.001, NEW)))
    assert scored(command, "-p 0.001")["q(0.001)"].to_numpy() == levels
    NEW.drop("ms").write_csv("new")
    found = scored(command, "-p 0.001")
    assert found.columns == ["route", "size", "hour", "q(0.001)"]
    assert found["q(0.001)"].to_numpy() == levels
    assert "only the quantiles" in command.notes


@pytest.mark.parametrize("verb", ["score", "backtest"])
def test_a_missing_or_retyped_covariate_is_named(command, fitted, verb):
    NEW.drop("size").write_csv("new")
    assert "needs the covariate 'size'" in command(f"{verb} model new", 1)
    NEW.with_columns(size=pl.lit("large")).write_csv("new")
    assert "Column 'size': 'large' in row 2 is not a number" in command(f"{verb} model new", 1)


def test_gaps_and_unseen_labels_keep_their_rows(command, fitted):
    rows = NEW.head(3).with_columns(
        route=pl.Series(["new", None, "home"]), size=pl.Series([2, 2, None])
    )
    rows.write_csv("new")
    assert scores(command) == expected(rows)
    assert "Column 'size' has no value in row 4" in command.notes


def test_a_covariate_keeps_its_unit(command):
    with_unit(OLD, " ms").write_csv("in")
    command(FIT)
    with_unit(NEW.with_columns((pl.col("size") * 1000).round()), " us").write_csv("new")
    assert scores(command) == pytest.approx(expected().expected, rel=1e-3)
    with_unit(NEW, " kB").write_csv("new")
    assert "Column 'size' is in bytes, but the model" in command("score model new", 1)


def test_numbers_can_be_labels_and_a_clock_is_a_cycle(command):
    codes = pl.col("route").replace_strict({"cart": 500, "home": 200, "search": 404})
    for rows, name in (OLD, "in"), (NEW, "new"):
        rows.with_columns(codes, pl.col("hour").cast(pl.String) + ":00").write_csv(name)
    command("fit in --given route --given size,hour --labels route --save model")
    assert tailcut.load("model").covariates == MODEL.covariates
    assert scores(command) == pytest.approx(expected().expected, rel=1e-2)


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%Y-%m-%dT%H:%M:%S+05:00", "%s"]
)
def test_dates_are_read_by_their_own_clock(command, form):
    hours = np.arange(2400)
    when = pl.Series(np.datetime64("2024-01-01", "us") + hours.astype("m8[h]"))
    ms = np.exp(np.cos(hours / 24 * 2 * np.pi) + np.random.default_rng(2).normal(0, 0.3, 2400))
    model = tailcut.fit_conditional(ms, {"time": when}, times=when)
    rows = pl.DataFrame({"time": when.dt.to_string(form), "ms": ms})
    rows.write_csv("in")
    command("fit in --given time --save model")
    assert command.notes.count("since 1970") == (form == "%s")
    rows.head(48).write_csv("new")
    if form.startswith("%d"):
        assert "--date-order" in command("score model new", 1)
    assert scores(command, "--date-order dmy") == pytest.approx(
        model.score(ms, {"time": when})[:48]
    )


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%SZ", "%s"])
def test_instants_go_by_the_clock_of_the_models_zone(command, form):
    hours = np.arange(1200)
    utc = pl.Series(np.datetime64("2024-01-01", "us") + hours.astype("m8[h]")).dt.replace_time_zone(
        "UTC"
    )
    ms = np.exp(np.cos(hours / 24 * 2 * np.pi) + np.random.default_rng(3).normal(0, 0.3, 1200))
    local = {"time": utc.dt.convert_time_zone("Asia/Tokyo")}
    model = tailcut.fit_conditional(ms, local)
    Path("model").write_text(model.to_json())
    pl.DataFrame({"time": utc.dt.to_string(form), "ms": ms}).write_csv("new")
    assert scores(command) == pytest.approx(model.score(ms, local))


def test_a_model_in_which_nothing_matters_scores_as_the_plain_fit(command):
    OLD.with_columns(one=1).write_csv("in")
    command("fit in -c ms --given one --save model")
    NEW.write_csv("new")
    plain = tailcut.fit(OLD["ms"], "auto")
    found = scored(command, "-p 0.01")
    assert found["tail_probability"].to_numpy() == pytest.approx(plain.tail_probability(NEW["ms"]))
    assert found["q(0.01)"].to_numpy() == pytest.approx(plain.tail_quantile(0.01))
    assert command("backtest model new --json")["n"] == 3000


def test_json_plot_and_the_lower_tail(command):
    OLD.write_csv("in")
    found = command(f"{FIT} --tail lower --json --plot effects.png")
    assert (found["column"], found["tail"], found["n"]) == ("ms", "lower", 2000)
    assert Path("effects.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--given size --by route", 2, "cannot go with --by"),
        ("--given size --counts hour", 2, "cannot go with --counts"),
        ("--given size --k-max 100", 2, "cannot go with --k-max"),
        ("--given size --threshold 5", 2, "cannot go with --threshold"),
        ("--given size -p 0.01", 2, "tailcut score MODEL FILE -p 0.01"),
        ("--cycle hour=24", 2, "name that in --given"),
        ("--labels hour", 2, "name that in --given"),
        ("--given hour --cycle hour", 2, "such as hour=24"),
        ("--given hour --cycle hour=0", 2, "such as hour=24"),
        ("--given size --cycle hour=24", 1, "name it in --given too"),
        ("--given hour --cycle hour=24 --labels hour", 1, "Drop one"),
        ("--given size,ms -c ms", 1, "both the values and a covariate"),
        ("--given route,size,hour,ms", 1, "none is left for the values"),
        ("--given nope", 1, "no column 'nope'"),
    ],
)
def test_flags_that_cannot_combine_are_refused(command, flags, status, words):
    OLD.write_csv("in")
    assert words in command(f"fit in {flags}", status)


def test_score_refuses_what_the_model_cannot_use(command, fitted):
    assert "takes no --by" in command("score model new --by route", 1)
    assert "takes no --date-order" in command("score model new --date-order dmy", 1)
    command("fit in -c ms --save model")
    assert "takes no --probability" in command("score model new -c ms -p 0.01", 1)
