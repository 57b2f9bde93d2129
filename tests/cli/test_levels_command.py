"""``tailcut levels``, and ``tailcut score`` with its models."""

import io
import re
import runpy
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import public_data
import tailcut
from tailcut.files.text import source

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

ROOT = Path(__file__).parents[2]
RANDOM = np.random.default_rng(5)
DAYS = np.datetime64("2001-01-01") + np.arange(1500)
# A moving maximum, so that the extremes come in pairs.
STORMS = RANDOM.pareto(3, 1501) + 1
FLOWS = np.maximum(STORMS[1:], 0.9 * STORMS[:-1])
TABLE = pl.DataFrame({"date": DAYS, "flow": FLOWS, "tag": [f"t{at}" for at in range(1500)]})
QUICK = "--threshold 2 --run 2d"


def classical(values=FLOWS, times=DAYS):
    return tailcut.fit_series(values, times, tailcut.methods.Gpd(threshold=2), "2d")


def two_stations(first="north", second="south"):
    north = TABLE.with_columns(site=pl.lit(first))
    south = TABLE.with_columns(flow=FLOWS[::-1] * 1.2, tag="s" + pl.col("tag"), site=pl.lit(second))
    return pl.concat([north, south]).sample(fraction=1, shuffle=True, seed=0)


def test_the_result_is_the_librarys(command):
    TABLE.sample(fraction=1, shuffle=True, seed=0).write_csv("in")
    expected = tailcut.fit_series(FLOWS, DAYS, second_opinion=True)
    found = command("levels in --years 10,100 --years 0.5 --json --save model")
    assert (found["column"], found["time"], found["fit"]["method"]) == ("flow", "date", "auto")
    assert [level["years"] for level in found["levels"]] == [10, 100, 0.5]
    for level in found["levels"]:
        assert level["value"] == expected.return_level(level["years"])
        assert tuple(level["confint"]) == expected.return_level_confint(level["years"])
    assert "ten times as far" in found["notes"][0]
    saved = tailcut.SeriesFit.from_json(Path("model").read_text())
    assert saved.return_level(100) == expected.return_level(100)
    assert command("levels in") == f"Column: flow\nTime: column date\n{expected.summary()}\n"


def test_fort_collins_and_the_danish_fires(command):
    public_data.column("fort")
    for name in ("fort", "danish"):
        Path(name).write_bytes((public_data.FOLDER / f"{name}.csv").read_bytes())
    found = command("levels fort -m gpd --threshold 0.395 --run 2d --years 100 --json")
    assert found["events"] == 862
    assert found["levels"][0]["value"] == pytest.approx(5.447, abs=5e-4)
    found = command("levels danish --threshold 10 --json")
    assert (found["record"], round(found["years"], 1)) == ("events", 11)


def test_how_the_years_are_counted(command):
    pl.concat([TABLE[:500], TABLE[800:]]).write_csv("in")
    for flags, days in (("", 1200), ("--record events", 1500), ("--per-year 730.5", 600)):
        found = command(f"levels in {QUICK} {flags} --json")
        assert found["years"] == pytest.approx(days / 365.25, rel=1e-3)


@pytest.mark.parametrize("by", ["", "--by site"])
def test_events_carry_the_cells_of_their_peak_rows(command, monkeypatch, by):
    monkeypatch.setattr(source, "BLOCK_BYTES", 15_000)
    frame = two_stations() if by else two_stations().filter(site="north")
    header, *body = frame.write_csv().splitlines()
    # Rows that the reader or the fit leaves out shift all that follow.
    body[10:10] = ["# serviced", "", ",99.5,untimed,north", "2010-01-01,NA,empty,north"]
    lines = ["Gauge 7", "", header, *body]
    Path("in").write_text("\n".join(lines))
    command(f"levels in {QUICK} {by} --events out")
    events = pl.read_csv("out")
    for event in events.iter_rows(named=True):
        cells = [str(event[name]) for name in ("peak_time", "peak", "tag", "site")]
        assert lines[event["row"] - 1].split(",") == cells
    north, expected = events.filter(site="north"), classical()
    assert north["peak"].to_list() == expected.events["peak"].tolist()
    np.testing.assert_allclose(north["return_period"], expected.return_period(north["peak"]))
    assert len(events) - len(north) == (len(classical(FLOWS[::-1] * 1.2).events) if by else 0)


def test_undated_events_give_rows_and_keep_text_inert(command):
    pl.DataFrame({"flow": FLOWS, "peak": "=1+1"}).write_csv("in")
    assert "row position" in command("levels in --per-year 365 --threshold 2 --run 2 --events out")
    events = pl.read_csv("out")
    assert events["peak_time"].to_list() == events["row"].to_list()
    assert events["peak_2"].to_list() == FLOWS[events["row"] - 2].tolist()
    assert set(events["peak"]) == {"'=1+1"}


def test_groups_are_fitted_apart_and_one_may_fail(command):
    pl.concat([two_stations(), TABLE[:3].with_columns(site=pl.lit("new"))]).write_csv("in")
    new, north, south = command(f"levels in {QUICK} --by site --years 100,1e-4 --json")["groups"]
    assert not new["ok"]
    assert "too few" in new["error"]
    assert north["levels"][0]["value"] == classical().return_level(100)
    assert south["levels"][0]["value"] == classical(FLOWS[::-1] * 1.2).return_level(100)
    assert north["levels"][1]["value"] is None
    text = command(f"levels in {QUICK} --by site --save m.json")
    assert re.search(rf"north .* 100 +{classical().return_level(100):.4g} ", text)
    assert "too few" in text
    assert sorted(map(str, Path().glob("m*"))) == ["m-north.json", "m-south.json"]
    saved = tailcut.SeriesFit.from_json(Path("m-north.json").read_text())
    assert saved.return_level(100) == classical().return_level(100)


def test_labels_make_safe_and_distinct_file_names(command):
    pytest.importorskip("matplotlib")
    two_stations(r"$\a{/b", "_A_b").write_csv("in")
    command(f"levels in {QUICK} --by site --plot p.svg")
    assert sorted(map(str, Path().iterdir())) == ["in", "p-_A_b.svg", "p-_a_b_2.svg"]
    assert "p-_a_b_2.svg" in command.notes


def test_no_file_of_a_group_replaces_the_input(command):
    two_stations().write_csv("m-south.csv")
    assert "is an input" in command(f"levels m-south.csv {QUICK} --by site --save m.csv", 1)
    assert len(list(Path().iterdir())) == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_score_gives_return_periods(command, encoding):
    series = tailcut.fit_series(FLOWS, DAYS, "samsee")
    # Larger than any model of `fit` may be.
    Path("model").write_text(series.to_json().ljust(5 << 20), encoding=encoding)
    Path("in").write_text(f"x\n{series.return_level(50)}\nNA\n")
    scored = pl.read_csv(io.StringIO(command("score model in")))
    assert scored["return_period"].to_list() == [pytest.approx(50), None]
    assert scored["tail_probability"][0] == pytest.approx(1 / (50 * series.rate))


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_a_model_of_peaks_scores_only_what_passes_its_threshold(command, tail, sign):
    TABLE.with_columns(flow=sign * FLOWS).write_csv("in")
    command(f"levels in --tail {tail} --threshold {2 * sign} --run 2d --save model")
    Path("new").write_text(f"x\n{sign * classical().return_level(50)}\n{sign * 1.5}\n")
    scored = pl.read_csv(io.StringIO(command("score model new")))
    assert scored.columns == ["x", "peak_probability", "return_period"]
    assert scored["return_period"].to_list() == [pytest.approx(50), None]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({}, "--per-year 365.25"),
        ({"from": DAYS, "to": DAYS + 1}, "--time"),
        ({"day": [f"01/02/{1000 + at}" for at in range(1500)]}, "--date-order"),
        ({"day": [*DAYS[1:].astype(str), "soon"]}, "row 1501"),
    ],
)
def test_doubtful_dates_are_never_passed_over(command, columns, message):
    pl.DataFrame({"flow": FLOWS, **columns}).write_csv("in")
    assert message in command("levels in", 1)


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--years ten", 2, "--years"),
        ("--years 1,000", 2, "--years"),
        (f"{QUICK} --years 0.001 --save out", 1, "longer --years"),
        ("--run soon", 2, "--run must"),
        ("--per-year nan", 2, "--per-year"),
        ("--per-year 12 --record regular", 2, "only one"),
        ("-m gpd", 2, "--threshold"),
        ("--threshold 500 --run 2d", 1, "shorter --run"),
        ("--events in", 1, "is an input"),
        ("--events out --save out", 2, "different names"),
        ("--time flow -c flow", 1, "both"),
        ("--time date --by date", 1, "both"),
        ("--by tag", 1, "No group"),
    ],
)
def test_refusals(command, flags, status, message):
    TABLE.write_csv("in")
    assert message in command(f"levels in {flags}", status)
    assert [path.name for path in Path().iterdir()] == ["in"]


def test_the_tutorial_quotes_what_its_commands_print(command):
    pytest.importorskip("matplotlib")
    example = runpy.run_path(str(ROOT / "examples" / "synthetic_station.py"))
    example["main"]("station.csv")
    page = (ROOT / "docs" / "return-levels.md").read_text(encoding="utf-8")
    first, *others = re.findall(r"^tailcut (.*)", page, re.MULTILINE)
    command("--version")  # Takes what the example printed.
    printed = command(first, 1) + "".join(map(command, others)) + Path("floods.csv").read_text()
    for block in re.findall(r"^```text\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        assert " ".join(block.split()) in " ".join(printed.split())
    low, high = command("levels station.csv --na -9999 --years 100 --json")["levels"][0]["confint"]
    assert low < example["true_level"](100) < high
    assert f"{example['true_level'](100):.1f}" in page


def rising_sea():
    years = np.arange(1941, 2021)
    levels = np.random.default_rng(0).gumbel(100, 10, 80) + 0.6 * (years - 1941)
    pl.DataFrame({"year": years, "level": levels}).write_csv("in")
    return tailcut.fit_series(levels, years, trend=True, second_opinion=True)


def test_levels_for_a_year_under_a_trend(command):
    expected = rising_sea()
    assert "Pass --trend for" in " ".join(command("levels in").split())
    found = command("levels in --trend --at 2050 --years 100 --json --save model --events out")
    assert (found["at"], found["trend"]) == (2050.5, expected.trend.to_dict())
    assert found["levels"][0]["value"] == expected.return_level(100, at=2050)
    assert tuple(found["levels"][0]["confint"]) == expected.return_level_confint(100, at=2050)
    assert tailcut.load("model").return_level(10, at=2030) == expected.return_level(10, at=2030)
    assert expected.summary(at="2050") in command("levels in --trend --at 2050")
    events = pl.read_csv("out")
    then = expected.return_period(events["peak"], at=np.arange(1941, 2021))
    assert events["return_period"].to_numpy() == pytest.approx(then)


@pytest.mark.parametrize(
    ("cells", "flags", "at"),
    [
        (["1950", "", "2100"], "--time when", [1950, 2100]),
        (["01/03/1950", "", "20/03/2100"], "", ["1950-03-01", "2100-03-20"]),
    ],
)
def test_score_takes_each_row_in_its_own_time(command, cells, flags, at):
    Path("model").write_text((expected := rising_sea()).to_json())
    Path("new").write_text("when,level\n" + "".join(f"{cell},170\n" for cell in cells))
    found = pl.read_csv(io.StringIO(command(f"score model new {flags}")))
    assert found["tail_probability"].is_null().to_list() == [False, True, False]
    found = found.drop_nulls()
    assert found["tail_probability"].to_list() == pytest.approx(expected.score([170] * 2, at=at))
    assert found["return_period"].to_list() == pytest.approx(expected.return_period(170, at=at))
    assert "The trend is carried to 2100" in command.notes


def test_score_says_when_it_has_no_usable_times(command):
    Path("model").write_text(rising_sea().to_json())
    command("score model in -c level")
    assert "--time" in command.notes
    Path("new").write_text("when,level\n9999-12-31,170\n")
    assert "far from the model's record" in command("score model new", status=1)
    command("levels in --save plain")
    assert "takes no --time" in command("score plain in --time year", status=1)


def test_each_group_has_its_own_trend(command):
    rising_sea()
    table = pl.read_csv("in").with_columns(site=pl.lit("a"))
    level = table.with_columns(pl.col("level") - 0.6 * (pl.col("year") - 1941), site=pl.lit("b"))
    pl.concat([table, level]).write_csv("in")
    groups = command("levels in --by site --trend --years 2 --json")["groups"]
    assert [x["levels"][0]["per_decade"] for x in groups] == pytest.approx([6, 0], abs=1.5)
    text = " ".join(command("levels in --by site --trend --at 2040").split())
    assert "per_decade" in text
    assert text.count("kept one pace") == 1


def test_annual_maxima_with_the_peaks_beside_them(command):
    days = np.arange("1990-10-01", "2020-10-01", dtype="M8[D]")
    flows = np.random.default_rng(2).gumbel(20, 3, len(days))
    table = pl.DataFrame({"date": days, "flow": flows})
    table.write_csv("in")
    maxima = tailcut.fit_series(flows, days, "gev", block="year", year_start=10)
    line = "levels in -m gev --block year --year-start 10 --with-peaks --years 100"
    found = command(f"{line} {QUICK.replace('2 ', '35 ')} --json --events top.csv --plot out.png")
    peaks = tailcut.fit_series(flows, days, tailcut.methods.Gpd(threshold=35), "2d")
    assert found["levels"][0]["value"] == maxima.return_level(100)
    assert found["peaks"]["levels"][0]["value"] == peaks.return_level(100)
    assert found["blocks"]["used"] == list(range(1990, 2020))
    assert len(pl.read_csv("top.csv")) == 30
    assert Path("out.png").exists()
    assert "define a T-year level differently" in command(line)
    pl.concat([table.with_columns(site=pl.lit(name)) for name in "ab"]).write_csv("in")
    assert "from_peaks" in command(f"{line} --by site")
