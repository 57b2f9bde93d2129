"""``tailcut watch`` with cycles, times, incidents and a plot."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure

import tailcut
from tailcut._scoring.watch_outline import MOST_STRETCHES, Outline
from tailcut.files.text.arriving import Arriving
from tailcut.plots import _stream

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

CASES = Path(__file__).parents[1] / "cases"
SETTINGS = "-p 0.01 --window 1000 -m sqrt"
HOURS = np.arange(900)
VALUES = np.round(50 + 30 * (HOURS % 24 > 11) + np.random.default_rng(2).gamma(2, 2, 900), 2)
VALUES[600:606] += 40
# With a gap, so that the times say more than the count.
TIMES = np.datetime64("2024-03-01T00:00:00", "us") + np.timedelta64(1, "h") * (
    HOURS + 7 * (HOURS > 400)
)


def events(text):
    return [json.loads(line) for line in text.splitlines()]


def scored(text):
    return [(x["value"], x["score"]) for x in events(text) if x["event"] == "alarm"]


def monitor(**options):
    return tailcut.Monitor(0.01, 1000, method="sqrt", **options)


def expected(values=VALUES, times=TIMES, **options):
    scores = monitor(**options).update(values, times)
    assert (scores < 0.01).any()
    return list(zip(values[scores < 0.01], scores[scores < 0.01], strict=True))


def table(pattern="%Y-%m-%d %H:%M:%S"):
    return pl.DataFrame({"when": pl.Series(TIMES).dt.strftime(pattern), "v": VALUES})


@pytest.fixture
def batches(monkeypatch):
    """Hand on the lines so many at a time."""
    take = Arriving.take

    def batches(size):
        waiting = []

        def few(self, wait):
            while not (waiting or self.has_ended):
                while not self.has_ended:
                    waiting.extend(take(self, 1))
            lines, waiting[:] = waiting[:size], waiting[size:]
            self.has_ended = not waiting
            return lines

        monkeypatch.setattr(Arriving, "take", few)

    return batches


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--cycle 1d", {"cycle": "1d"}),
        ("--cycle 1w,1d --follow", {"cycle": ["1d", "1w"], "follow": True}),
        ("--cycle 24 --cycle 1w --time 1", {"cycle": [24, "1w"]}),
        ("--follow", {"follow": True}),
    ],
)
def test_the_flags_are_the_monitors_options(command, flags, options):
    table().write_csv("a.csv")
    assert scored(command(f"watch a.csv {SETTINGS} {flags}")) == expected(**options)


@pytest.mark.parametrize("write", [pl.DataFrame.write_csv, pl.DataFrame.write_ndjson])
@pytest.mark.parametrize(
    ("pattern", "flags"),
    [
        ("%s", ""),
        ("%m/%d/%Y %H:%M", "--date-order mdy"),
        ("%Hh%d_%m_%Y", "--time-format %Hh%d_%m_%Y --date-order mdy"),
        ("%Y-%m-%dT%H:%M:%S-05:00", ""),
    ],
)
def test_times_are_read_on_their_local_clock_across_a_restart(command, write, pattern, flags):
    frame = table(pattern).rename({"when": "ts"})
    frame = frame.cast({"ts": pl.Int64}) if pattern == "%s" else frame
    write(frame[:290], "a")
    write(frame[290:500], "b")
    write(frame[500:], "c")
    out = command(f"watch a {SETTINGS} --cycle 1d {flags} --state s.json")
    out += command("watch b --state s.json") + command(f"watch c --state s.json {flags}")
    assert scored(out) == expected(cycle="1d")


def test_a_bad_time_keeps_its_value_and_a_bad_value_its_place(command, batches):
    frame = table().cast(pl.String)
    frame[[3, 601], "when"], frame[[5, 300], "v"], frame[310, "v"] = "soon", "oops", None
    frame.write_csv("a.csv")
    values, times = VALUES.copy(), TIMES.copy()
    values[[5, 300, 310]], times[[3, 601]] = np.nan, np.datetime64("NaT")
    for size in (1000, 7):
        batches(size)
        for cycle in (24, "1d"):
            out = command(f"watch a.csv {SETTINGS} --cycle {cycle}")
            assert scored(out) == expected(values, times, cycle=cycle)
        assert command.notes.count("has no time like the others") == 1
        assert "1 missing value, 2 values without a time, 2 skipped lines" in command.notes


def test_what_does_not_fit_is_refused(command):
    table().with_columns(other="when").write_csv("two.csv")
    table("%d/%m/%Y %H:%M").write_csv("unclear.csv")
    table().select("v", k=pl.lit("a")).write_csv("none.csv")
    for line, cause in {
        "two.csv": "Choose one with --time",
        "unclear.csv": "--date-order",
        "none.csv": "count of values",
        "none.csv --time k": "no time in column 'k'",
        "none.csv -c v --time v": "both the values and --time",
    }.items():
        assert cause in command(f"watch {line} --cycle 1d", 1)
    for flags in ("--cycle 1", "--cycle 5m", "--cycle 1d,", "--date-order dmy", "--plot a.gif"):
        command(f"watch two.csv {flags}", 2)
    command("watch two.csv --cycle 1d --time when --state s.json")
    before = Path("s.json").read_bytes()
    for flags in ("--cycle 1w", "--time other", "--time-format s", "--date-order mdy"):
        assert "new state file" in command(f"watch two.csv --state s.json {flags}", 1)
    assert Path("s.json").read_bytes() == before


def test_incidents_are_the_monitors_however_the_input_is_cut(command, batches):
    table().write_csv("a.csv")
    flags = f"{SETTINGS} --cycle 24 --incidents"
    whole, own = command(f"watch a.csv {flags}"), monitor(cycle=24)
    own.update(VALUES)
    starts, ends = events(whole)[::2], events(whole)[1::2]
    assert [(x["event"], x["start"], x["line"] - 2) for x in starts] == [
        ("incident_start", x.start, x.start) for x in own.incidents
    ]
    assert [[x[key] for key in ("start", "length", "count", "peak", "score")] for x in ends] == [
        [x.start, x.end - x.start + 1, x.count, x.peak, x.score] for x in own.incidents
    ]
    pieces = ""
    for height in (600, 601, 603, 615, 616, 617, 900):
        table().head(height).write_csv("part.csv")
        pieces += command(f"watch part.csv {flags if height == 600 else ''} --state s --resume")
        assert "1 open incident" in command.notes or height != 603
    assert pieces == whole
    batches(3)
    assert command(f"watch a.csv {flags}") == whole


def test_without_a_state_the_end_of_the_input_ends_an_incident(command):
    table().head(603).write_csv("a.csv")
    *_, start, end = events(command(f"watch a.csv {SETTINGS} --cycle 24 --incidents"))
    assert (end["event"], end["start"], end["open"]) == ("incident_end", start["start"], True)


def test_more_incidents_than_a_monitor_keeps_are_all_written(command):
    pl.DataFrame({"v": np.random.default_rng(0).lognormal(size=20_000)}).write_csv("a.csv")
    alarms = events(command("watch a.csv -p 0.05 -m sqrt"))
    ends = [x for x in events(command("watch a.csv -p 0.05 -m sqrt --incidents")) if "count" in x]
    assert len(ends) > 400
    assert sum(x["count"] for x in ends) == sum(x["event"] == "alarm" for x in alarms)


def test_the_cases_of_real_streams(command):
    def lines(name, flags=""):
        Path(name).write_bytes((CASES / name).read_bytes())
        return events(command(f"watch {name} {flags}"))

    assert sum(x["line"] > 289 for x in lines("daily_cycle.csv", "-p 0.001")) < 10
    assert command.notes.count("strong cycle") == 1
    assert "--cycle 28" in command.notes
    assert "=" not in command.notes
    assert [x["value"] for x in lines("two_modes.csv")] == [5000]
    assert [x["value"] for x in lines("rare_errors.csv")] == [800]
    assert lines("capped_cpu.csv", "--incidents")[-1]["peak"] == 100
    assert command.notes.count("no single value can alarm") == 1


def test_doubts_cannot_flood_a_log_nor_come_again(command):
    frame = pl.read_csv(CASES / "daily_cycle.csv")
    frame.join(pl.DataFrame({"k": list("abcdefgh")}), how="cross").write_csv("a.csv")
    command("watch a.csv --by k -m sqrt --state s.json")
    assert command.notes.count("The stream has a strong cycle") == 3
    assert "5 more of the labels had a strong cycle" in command.notes
    Path("b.csv").write_text("100,a\n")
    command("watch b.csv --state s.json")
    assert "cycle" not in command.notes


@pytest.mark.parametrize("size", [1000, 7])
@pytest.mark.parametrize(("key", "what"), [("v", "number"), ("k", "label"), ("when", "time")])
def test_a_key_that_vanishes_is_named_at_once(command, batches, size, key, what):
    rows = table().head(300).with_columns(k=pl.lit("a")).to_dicts()
    for row in rows[50:55] + rows[100:160] + rows[200:260]:
        del row[key]
    Path("a").write_text("".join(json.dumps(row) + "\n" for row in rows))
    batches(size)
    command(f"watch a {SETTINGS} -c v --by k --cycle 1d")
    assert f"From line 101 on, 20 rows have had no {what} in key '{key}'" in command.notes
    assert f"Line 161 has a {what} in key '{key}' again" in command.notes
    assert command.notes.count("rows have had no") == 1


def test_an_outline_is_bounded_and_keeps_the_extremes_in_any_pieces():
    values = np.random.default_rng(0).normal(size=30_000)
    columns = np.arange(30_000), values, values, values + 1, values > 3
    found = []
    for step in (30_000, 777):
        outline = Outline(0)
        for at in range(0, 30_000, step):
            outline.add(*(x[at : at + step] for x in columns), [])
        found.append(outline.range_of("value"))
        assert len(found[-1][0]) <= MOST_STRETCHES
    np.testing.assert_array_equal(*found)
    np.testing.assert_array_equal(found[0][1], values.reshape(-1, outline.width).max(1))


@pytest.fixture
def drawn(monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    return figures


@pytest.mark.parametrize("flags", ["", "--cycle 1d --by k"])
def test_the_plot_shows_what_was_found(command, drawn, flags):
    labels = pl.DataFrame({"k": [f"${at}$" for at in range(7 if flags else 1)]})
    table().join(labels, how="cross").write_csv("a.csv")
    found = events(command(f"watch a.csv {SETTINGS} -c v {flags} --incidents --plot a.png"))
    ends = [x for x in found if x["label"] in (None, "$0$") and "count" in x]
    panels = drawn[0].axes
    assert (len(panels), panels[-1].get_xlabel()) == (_stream.MOST_PANELS if flags else 1, "date")
    alarms = sum(x["count"] for x in ends)
    assert f"900 values, {alarms} alarms, {len(ends)} incidents" in panels[0].get_title()


@pytest.mark.parametrize("flags", ["", "--follow", "--cycle 24"])
@pytest.mark.parametrize("write", [pl.DataFrame.write_csv, pl.DataFrame.write_ndjson])
def test_a_plot_finds_the_times_and_changes_nothing_else(command, drawn, write, flags):
    write(table(), "a")
    plain = command(f"watch a {SETTINGS} {flags} --state plain.json")
    assert command(f"watch a {SETTINGS} {flags} --state drawn.json --plot a.png") == plain
    assert Path("drawn.json").read_bytes() == Path("plain.json").read_bytes()
    assert drawn[0].axes[0].get_xlabel() == "date"


def test_a_plot_without_one_column_of_times_counts_lines(command, drawn):
    for frame in table().drop("when"), table().with_columns(until="when"):
        frame.write_csv("a.csv")
        command(f"watch a.csv {SETTINGS} --plot a.png")
        assert drawn[-1].axes[0].get_xlabel() == "line"
    assert "Choose one with --time" in command.notes


def test_an_incident_across_two_batches_can_be_drawn(command, drawn, batches):
    table().write_csv("a.csv")
    batches(603)
    found = events(command(f"watch a.csv {SETTINGS} --incidents --plot a.png"))
    assert f"{sum('count' in x for x in found)} incidents" in drawn[0].axes[0].get_title()


@pytest.mark.parametrize(("tail", "sign"), [("lower", 1), ("upper", -1)])
def test_the_watched_tail_has_room_beside_a_long_other_one(command, drawn, tail, sign):
    values = sign * np.random.default_rng(0).lognormal(0, 1.2, 2000)
    pl.DataFrame({"v": values}).write_csv("a.csv")
    command(f"watch a.csv {SETTINGS} --tail {tail} --plot a.png")
    (ax,) = drawn[0].axes
    bend = ax.yaxis.get_transform().transform
    watched = bend(sign * np.quantile(sign * values, [0, 0.1]))
    assert np.ptp(watched) > 0.1 * np.ptp(bend(np.array(ax.get_ylim())))


@pytest.mark.parametrize("count", [57, 100])
def test_a_run_that_ends_in_the_warm_up_says_so(command, drawn, count):
    table().head(count).write_csv("a.csv")
    command("watch a.csv -p 0.01 --plot a.png")
    assert "No value was scored" in command.notes
    assert "lower --warm-up" in command.notes
    title = drawn[0].axes[0].get_title()
    assert title == f"{count} values, none scored: the first 100 are the warm-up (--warm-up)"
    command("watch a.csv -p 0.01 --warm-up 20")
    assert "warm" not in command.notes


def test_too_many_alarms_are_noted_and_set_against_those_expected(command):
    walk = np.random.default_rng(0).normal(size=8100).cumsum()
    pl.DataFrame({"v": walk}).write_csv("a.csv")
    alarms = len(scored(command(f"watch a.csv {SETTINGS}")))
    assert f"Watched 8,100 values, {alarms:,} alarms (80 expected)" in command.notes
    assert command.notes.count("times as often as promised") == 1
    assert "Try --follow" in command.notes


@pytest.mark.parametrize("cells", [["7"], ["0"] * 150, ["1e308", "-1e308"] * 80, ["NA"]])
def test_odd_streams_can_be_drawn(command, cells):
    Path("a.csv").write_text("t,v\n2024-01-01,1\n")
    command("watch a.csv --time t --state s.json")
    Path("a.csv").write_text("".join(f"2024-01-01,{x}\n" for x in cells))
    command("watch a.csv --state s.json --plot a.png")
    assert Path("a.png").stat().st_size
    assert "overflow" not in command.notes
