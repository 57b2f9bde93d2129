"""The monitor on metrics as they come: it neither floods nor goes blind, and follows cycles."""

import datetime
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import streams_report
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import public_data
import tailcut
from tailcut import DataError, Monitor, TailWarning

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

P, N, DAY = 1e-3, 6000, 288
AT, RNG = np.arange(N), np.random.default_rng(0)
TIMES = np.datetime64("2021-03-15", "us") + AT * np.timedelta64(5, "m")
NOISE, BUSY = RNG.standard_normal(N), AT % DAY // 96 == 1
DAILY = (100 + 400 * BUSY) * np.exp(0.05 * NOISE)
METRICS = {
    "a ramp": 0.01 * AT + NOISE,
    "a counter": np.cumsum(RNG.poisson(3, N)),
    "a random walk": np.cumsum(NOISE),
    "steps": 10 * (AT // 1500) + NOISE,
    "a day": DAILY,
    "a square wave": 20 + 60 * BUSY,
    "bursts": NOISE + 50 * (AT % 500 > 470),
    "a cron job": NOISE + 80 * (AT % 60 == 0),
    "rare counts": RNG.poisson(0.01, N),
    "five values": RNG.choice([10, 20, 50, 100, 250], N, p=[0.5, 0.3, 0.15, 0.04, 0.01]),
    "a constant": np.full(N, 45),
    "a constant that moves": np.where(AT < 3000, 0, np.exp(NOISE)),
    "a timeout": np.minimum(np.exp(2 + 0.7 * NOISE), 30 + 0.01 * RNG.random(N)),
    "a share": RNG.random(N),
}
OPTIONS = [{}, {"follow": True}, {"cycle": DAY}, {"cycle": ["1d", "1w"], "follow": True}]


def case(name):
    return np.loadtxt(Path(__file__).parents[1] / "cases" / f"{name}.csv", skiprows=1)


def excess(scores, start=N // 6):
    return np.mean(scores[start:] < P) / P


def said(monitor, words):
    return [text for text in monitor.warnings if words in text]


@pytest.mark.parametrize("options", [OPTIONS[0], {"cycle": "1d", "follow": True}], ids=str)
@pytest.mark.parametrize("name", METRICS)
def test_no_metric_floods_or_blinds_it(name, options):
    values, monitor = METRICS[name].astype(float), Monitor(P, **options)
    scores = monitor.update(values, TIMES)
    assert not np.isnan(scores[100:]).any()
    assert excess(scores) < (10 if options else 25)
    assert monitor.score(values.max() + 100 * max(np.ptp(values[-2000:]), 1)) < P


def test_real_streams_are_quiet_and_their_incidents_caught():
    if not (folder := public_data.FOLDER / "streams").exists():
        pytest.skip("the public data is absent")
    streams = list(streams_report.streams(folder))
    for options, mean, worst in ({}, 4, 25), (streams_report.BOTH, 2.5, 10):
        excesses, caught, _ = np.transpose([streams_report.ours(x, **options) for x in streams])
        assert excesses.mean() <= mean
        assert excesses.max() <= worst
        assert caught.sum() >= 36  # As libspot 3.1.0 does.


def test_a_daily_cycle_is_learnt_in_a_day_and_named_once():
    monitor = Monitor(P)
    with pytest.warns(TailWarning, match=r"cycle of about 288 values.*cycle=") as caught:
        scores = monitor.update(np.tile(case("daily_cycle"), 3))
    assert len(caught) == 1
    assert np.sum(scores[DAY:2880] < P) <= 8


@pytest.mark.parametrize("values", [NOISE, np.cumsum(NOISE), AT + NOISE, METRICS["steps"]])
def test_no_cycle_is_made_up(values):
    monitor = Monitor(P)
    monitor.update(values)
    assert not said(monitor, "strong cycle")


@pytest.mark.parametrize("name", ["two_modes", "rare_errors"])
def test_a_spike_alarms_beside_two_modes_or_rare_counts(name):
    values = case(name)
    scores = Monitor(P).update(values)
    assert scores[values.argmax()] < 1e-6
    assert excess(scores) < 3


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
@pytest.mark.parametrize("options", OPTIONS[:3], ids=str)
def test_a_long_run_at_a_ceiling_is_reported(options, tail, sign):
    values, monitor = sign * case("capped_cpu"), Monitor(P, tail=tail, **options)
    monitor.update(values[:8000])
    assert said(monitor, f"stop at {sign * 100}, which")
    assert options or monitor.level == sign * 100
    monitor.update(values[8000:])
    (run,) = (x for x in monitor.incidents if x.count > 5)
    assert 8000 <= run.start <= 8003
    assert (run.end, run.peak, run.open) == (8599, sign * 100, True)


@pytest.mark.parametrize("history", [500, 3000, 30_000])
@pytest.mark.parametrize(("factor", "direction"), [(100, "up"), (0.01, "down")])
def test_a_young_monitor_accepts_a_change_in_its_own_time(history, factor, direction):
    rng, monitor = np.random.default_rng(1), Monitor(P)
    monitor.update(rng.lognormal(0, 0.3, history))
    scores = monitor.update(factor * rng.lognormal(0, 0.3, 2 * history))
    assert np.sum(scores < P) < 25 + 0.03 * history
    (change,) = monitor.changes
    assert change.direction == direction
    assert abs(change.at - history) <= 0.11 * history
    assert monitor.score(10 * factor) < P


@pytest.mark.parametrize("options", [{}, {"cycle": 24}], ids=str)
def test_a_long_incident_that_ends_leaves_a_young_monitor_keen(options):
    monitor = Monitor(P, **options)
    monitor.update(NOISE[:3000])
    for start in 3000, 4200:
        assert 16 <= np.sum(monitor.update(30 + NOISE[:120]) < P) < 60
        monitor.update(NOISE[start : start + 1200])
        # The second time, it has recurred.
        assert (monitor.level < 12) == (start == 3000)


@pytest.mark.parametrize("options", OPTIONS[:3], ids=str)
@pytest.mark.parametrize("at", [0, 3, 30, 500, 5000])
@pytest.mark.parametrize("glitch", [2**32 - 1, -1e12])
def test_one_wild_value_does_not_blind_it(options, at, glitch):
    values = np.random.default_rng(1).normal(100, 5, 20_000)
    values[at], values[6000::2000] = glitch, 200
    assert (Monitor(P, **options).update(values)[6000::2000] < P).all()


@pytest.mark.parametrize("chances", [[1 / 3] * 3, [0.7, 0.3], [0.6, 0.35, 0.05]])
def test_following_a_few_distinct_values_is_quiet(chances):
    values = np.random.default_rng(0).choice(len(chances), 40_000, p=chances)
    assert excess(Monitor(P, follow=True).update(values)) < 2.5


def test_a_stream_that_sticks_at_a_new_top_is_one_long_incident():
    values, monitor = 100 * np.random.default_rng(1).beta(5, 2, 16_000), Monitor(P, follow=True)
    values[15_000:15_600] = 100
    monitor.update(values)
    (run,) = (x for x in monitor.incidents if 15_000 <= x.start < 15_010)
    assert 15_599 <= run.end < 15_650


def test_an_incident_that_recurs_is_accepted_in_a_full_window():
    monitor, rng, alarms = Monitor(P, 20_000), np.random.default_rng(2), []
    monitor.update(rng.standard_normal(20_000))
    for _ in range(5):
        alarms.append(np.sum(monitor.update(rng.normal(30, 1, 50)) < P))
        monitor.update(rng.standard_normal(3950))
    assert alarms[:3] == [50] * 3
    assert max(alarms[3:]) < 15


def test_a_flood_is_named():
    monitor = Monitor(P, 4000)
    # Each burst is higher than the last, and too short to be a change.
    monitor.update(NOISE + 1.5 ** (AT // 150) * (AT % 150 > 143))
    assert said(monitor, "times as often as promised")
    assert "times as often" in " ".join(monitor.summary().split())


def river(years=30):
    """Daily flows with a dry season, whose depth differs from year to year."""
    rng, days = np.random.default_rng(0), np.arange(365 * years)
    weather = np.convolve(rng.standard_normal(len(days) + 299), 0.99 ** np.arange(300), "valid")
    return np.exp(np.cos(2 * np.pi * days / 365) + 0.1 * weather)


@pytest.mark.parametrize(("p", "window"), [(0.01, 1000), (P, 10_000), (P, 100_000)])
def test_droughts_that_keep_coming_are_named_with_a_remedy_that_works(p, window):
    flows, monitor = river(), Monitor(p, window, tail="lower")
    with pytest.warns(TailWarning, match="one or two incidents.*follow=True"):
        alarms = monitor.update(flows) < p
    (text,) = said(monitor, "times as often")
    figures = re.search(r"(\d+) from value (\d+) to (\d+)", text.replace(",", "")).groups()
    count, first, last = map(int, figures)
    assert count == alarms[first : last + 1].sum() > 2 * p * (last - first)
    following = Monitor(p, window, tail="lower", follow=True)
    assert np.mean(following.update(flows) < p) < 2 * p
    assert not following.warnings


def test_too_many_alarms_are_named_however_the_values_come():
    flows, whole, single = river(12), *(Monitor(0.01, 1000, tail="lower") for _ in range(2))
    whole.update(flows)
    for part in np.array_split(flows[:500], 4):
        single.update(part)
        single = tailcut.load(single.to_json())
    with pytest.warns(TailWarning) as caught:
        list(map(single.update, flows[500:].tolist()))
    assert [str(x.message) for x in caught if "often" in str(x.message)] == said(whole, "often")
    assert said(whole, "one or two incidents")
    assert single.to_json() == whole.to_json()


def test_a_long_calm_hides_no_later_excess():
    monitor = Monitor(0.01, 1000, method="sqrt", tail="lower")
    monitor.update(np.random.default_rng(0).lognormal(size=150_000))
    assert not monitor.warnings
    monitor.update(river())
    assert said(monitor, "times as often")


def test_a_state_without_a_tally_counts_from_where_it_was_stored():
    monitor = Monitor(0.01, 1000, tail="lower")
    monitor.update(np.exp(NOISE))
    stored = json.loads(monitor.to_json())
    del stored["state"]["tally"]
    monitor = tailcut.load(json.dumps(stored))
    monitor.update(river())
    assert said(monitor, f"from value {N:,} to")


@pytest.mark.parametrize("incidents", [0, 1, 2])
@pytest.mark.parametrize(("p", "window"), [(0.01, 1000), (P, 10_000)])
def test_one_or_two_incidents_are_no_excess(p, window, incidents):
    for seed in range(10):
        values, monitor = np.random.default_rng(seed).lognormal(0, 0.5, N), Monitor(p, window)
        for start in [2000, 4500][:incidents]:
            values[start : start + 100] *= 3 + seed
        monitor.update(values)
        assert not monitor.warnings


def test_a_short_window_takes_no_first_block_for_the_usual_level():
    values, monitor = NOISE[:1000].copy(), Monitor(0.01, 1000, tail="lower")
    values[:50] -= 1
    monitor.update(values)
    assert not monitor.changes
    values[:50] -= 9
    (monitor := Monitor(0.01, 1000, tail="lower")).update(values)
    assert [(x.at, x.direction) for x in monitor.changes] == [(50, "up")]


def test_a_first_column_that_ends_in_the_warm_up_says_so_once():
    monitor = Monitor(0.01)
    with pytest.warns(TailWarning, match="All 57 values score NaN.*first 100.*warm_up") as caught:
        list(map(monitor.update, [NOISE[:57], NOISE[57:80]]))
    assert [x.filename for x in caught] == [__file__]
    assert "warm_up" in monitor.problem


def test_alarms_are_gathered_into_incidents():
    monitor = Monitor(1e-6, warm_up=3000)
    monitor.update(NOISE)
    scores = monitor.update([50, 0, 0, 70, 60])
    assert monitor.incidents == ((N, N + 4, 3, 70, scores.min(), True),)
    monitor.update([np.nan, *NOISE[:10], 40])
    assert [(x.start, x.count, x.open) for x in monitor.incidents] == [
        (N, 3, False),
        (N + 15, 1, True),
    ]
    assert pickle.loads(pickle.dumps(monitor.incidents)) == monitor.incidents


@pytest.mark.parametrize("cycle", ["1d", DAY, datetime.timedelta(1), ["1w", "24h"]])
def test_a_value_is_judged_for_its_place_in_the_cycle(cycle):
    values, night = DAILY.copy(), 18 * DAY + 20
    values[night] = 200
    scores = Monitor(P, cycle=cycle).update(values, TIMES)
    assert scores[night] < P < Monitor(P).update(values)[night]
    assert excess(scores) < 4


def test_gaps_and_repeated_late_or_missing_times_do_no_harm():
    rng = np.random.default_rng(3)
    rows = np.sort(np.concatenate([AT[(AT < 2000) | (AT > 2700)], rng.integers(0, 2000, 200)]))
    rows = rows[np.argsort(rows + 40 * (rng.random(len(rows)) < 0.03), kind="stable")]
    times = np.where(rows % DAY == 30, np.datetime64("NaT"), TIMES[rows])
    monitor = Monitor(P, cycle="1d")
    assert excess(monitor.update(DAILY[rows], times)) < 3
    assert monitor.level < 130


def test_a_missing_value_moves_a_counted_cycle_on():
    values = np.where(AT % 7 == 0, np.nan, DAILY)
    by_time = Monitor(P, cycle="1d").update(values, TIMES)
    np.testing.assert_allclose(Monitor(P, cycle=DAY).update(values), by_time, rtol=1e-4)


@pytest.mark.parametrize(
    "kind", [pd.Series, lambda x: pl.Series(list(x.to_pydatetime())), lambda x: x.to_pydatetime()]
)
def test_a_day_follows_the_local_clock(kind):
    zoned = pd.DatetimeIndex(TIMES, tz="UTC").tz_convert("Europe/Berlin")
    clock = zoned.tz_localize(None)
    values = np.where((clock.hour >= 8) & (clock.hour < 16), 500, 100) * np.exp(0.05 * NOISE)
    expected = Monitor(P, cycle="1d").update(values, clock)
    assert_array_equal(Monitor(P, cycle="1d").update(values, kind(zoned)), expected)
    assert_array_equal(Monitor(P, cycle="1d").update(pd.Series(values, zoned)), expected)
    assert excess(expected) < 3 < excess(Monitor(P, cycle="1d").update(values, TIMES))


def test_following_gives_the_value_at_risk_of_changing_volatility():
    rng, scale = np.random.default_rng(4), np.exp(np.sin(np.arange(20_000) / 300))
    losses, monitor = scale * rng.standard_t(6, len(scale)), Monitor(0.01, follow=True)
    levels = streams_report.levels(losses, monitor)
    for part in scale < 1, scale > 1:
        assert 0.6 < np.mean((losses > levels)[1000:][part[1000:]]) / 0.01 < 1.4
    assert np.median(abs(np.log(levels / scale / 3.143))[1000:]) < 0.2


@pytest.mark.parametrize(
    ("file", "cycle", "hours"),
    [("fort_collins_tmax", "1y", 8766), ("providence_hourly", "12.42h", 12.42)],
)
def test_each_quarter_of_a_real_cycle_has_its_share_of_alarms(file, cycle, hours):
    if not (path := public_data.FOLDER / "records" / f"{file}.csv.gz").exists():
        pytest.skip("the public data is absent")
    rates = streams_report.by_quarter(*streams_report.read(path), hours, cycle=cycle)
    assert 0.5 < rates.min() <= rates.max() < 2


@settings(max_examples=40)
@given(
    st.sampled_from(list(METRICS)),
    st.sampled_from(OPTIONS),
    st.sampled_from([300, 2500, 100_000]),
    st.lists(st.integers(0, 2500), min_size=1, max_size=5),
    st.sampled_from(["upper", "lower"]),
)
def test_cuts_and_restores_change_no_bit(name, options, window, cuts, tail):
    values = np.where(AT % 97 == 5, np.nan, METRICS[name])[1000:3500] * (-1) ** (tail == "lower")
    whole, cut = (Monitor(P, window, tail=tail, **options) for _ in range(2))
    expected, scores = whole.update(values, TIMES[:2500]), []
    for at, rows in enumerate(np.split(AT[:2500], sorted(cuts))):
        if at == 1:
            scores += map(cut.update, values[rows].tolist(), TIMES[rows].tolist())
        else:
            scores += cut.update(values[rows], TIMES[rows]).tolist()
        cut = tailcut.load(cut.to_json())
    assert_array_equal(scores, expected)
    assert cut.to_json() == whole.to_json()


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_the_level_is_where_the_next_value_alarms(options):
    monitor, values = Monitor(0.01, **options), np.tile(DAILY + 0.1 * AT, 8)
    times = TIMES[0] + np.arange(len(values)) * np.timedelta64(5, "m")
    scores, levels = monitor._trace(values, times.view(np.int64).astype(float))
    assert_array_equal(scores, Monitor(0.01, **options).update(values, times))
    assert_array_equal(scores < 0.01, values > levels)
    assert monitor.score(monitor.level * 1.0001) < 0.01 < monitor.score(monitor.level * 0.9999)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("size", [1e-300, 1e307])
def test_its_state_stays_finite_and_small(options, size):
    monitor, values = Monitor(P, **options), size * np.tile(NOISE, 40)
    monitor.update(values, TIMES[0] + np.arange(len(values)) * np.timedelta64(5, "m"))
    assert tailcut.load(text := monitor.to_json()).to_json() == text
    assert len(text) < 350_000


def test_a_young_state_of_format_1_keeps_all_that_it_has_seen():
    monitor = tailcut.load(Path(__file__).parents[1] / "released/da4415b/monitor_lower.json")
    for value in np.exp(0.5 * NOISE[:3000]).tolist():
        monitor = tailcut.load(monitor.to_json()) if monitor.seen % 97 == 0 else monitor
        monitor.update(value)
    assert monitor.seen == 5500
    assert monitor.fit.n > 5000


@pytest.mark.parametrize("cycle", [0, 1, -5, "soon", True, np.nan, [2, 3, 4, 5, 6], "0d"])
def test_a_bad_cycle_is_named(cycle):
    with pytest.raises(ValueError, match="cycle"):
        Monitor(cycle=cycle)


@pytest.mark.parametrize(
    ("times", "words"),
    [(None, "needs the time"), (TIMES[:2], "3 values but 2 times"), ([1, 2, 3], "must be dates")],
)
def test_bad_times_are_named_and_change_nothing(times, words):
    monitor = Monitor(cycle="1d")
    with pytest.raises(DataError, match=words):
        monitor.update([1.0, 2.0, 3.0], times)
    assert monitor.seen == 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda stored: stored.update(cycle=[]),
        lambda stored: stored.update(cycle=[{"values": 5}]),
        lambda stored: stored["state"].update(filter=None),
        lambda stored: stored["state"]["filter"]["centres"].update(best=99),
        lambda stored: stored["state"]["pressure"].update(lift=-1),
        lambda stored: stored["state"]["incidents"][0].update(end=10**9),
    ],
)
def test_a_damaged_filter_is_refused(damage):
    monitor = Monitor(0.01, cycle="1d")
    monitor.update(DAILY, TIMES)
    damage(stored := json.loads(monitor.to_json()))
    with pytest.raises(DataError, match="damaged"):
        Monitor.from_json(json.dumps(stored))
