"""The monitor: its promises about calls and states, and its alarm rates."""

import json
import math
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import tailcut
from tailcut import DataError, Monitor, TailWarning

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
STORED = Path(__file__).with_name("monitor_1.json")


def draw(count, seed=0):
    return np.random.default_rng(seed).lognormal(size=count)


def eventful():
    """Warm-up, missing values, an incident and a jump, for a window of 1,000."""
    values = draw(4000)
    values[1200:1230] *= 1000
    values[2500:] += 50
    values[[5, 700, 701, 3000]] = np.nan
    return values


def over_nominal(scores, p):
    return np.mean(scores[~np.isnan(scores)] < p) / p


@settings(max_examples=15)
@given(st.lists(st.integers(0, 4000), max_size=6), st.sampled_from(["upper", "lower"]))
def test_cuts_and_restores_change_no_bit(cuts, tail):
    whole, cut, scores = Monitor(0.01, 1000, tail=tail), Monitor(0.01, 1000, tail=tail), []
    expected = whole.update(eventful())
    for piece in np.split(eventful(), sorted(cuts)):
        scores.append(cut.update(piece))
        cut = tailcut.load(cut.to_json())
    assert_array_equal(np.concatenate(scores), expected)
    assert cut.to_json() == whole.to_json()


@pytest.mark.parametrize("window", [1000, 1013, 200_000])
def test_one_by_one_is_the_same_as_an_array(window):
    values = eventful() if window < 2000 else draw(260_000)
    whole, single = Monitor(0.01, window), Monitor(0.01, window)
    assert_array_equal([single.update(x) for x in values.tolist()], whole.update(values))
    assert pickle.loads(pickle.dumps(single)).to_json() == whole.to_json()
    assert tailcut.load(single.to_json()).level == whole.level


def test_a_score_does_not_depend_on_its_own_value_or_later_ones():
    values, monitor = draw(3000), Monitor(0.01, 1000)
    scores = Monitor(0.01, 1000).update(values)
    for at in 100, 101, 999, 1000, 2222:
        monitor.update(values[monitor.seen : at])
        assert monitor.score(values[at]) == scores[at]
        assert monitor.fit.tail_quantile(0.01) == monitor.level


@pytest.mark.parametrize("method", ["auto", "samsee", "averaged", tailcut.methods.Gpd(k=100)])
def test_its_fit_is_the_plain_fit_to_the_last_window(method):
    values, monitor = draw(9000), Monitor(1e-12, 2000, method=method)
    monitor.update(values)
    stored = json.loads(monitor.to_json())["state"]
    end = len(values) - 100 * stored["unfitted"]
    plain = tailcut.fit(values[end - 2000 : end], method)
    assert (monitor.fit.n, monitor.fit.k) == (2000, plain.k)
    assert_allclose(monitor.score(values), plain.score(values), rtol=1e-9)


def test_a_thinned_window_scores_like_the_whole():
    values, monitor = draw(100_000), Monitor(1e-9)
    monitor.update(values)
    points = np.quantile(values, [0.01, 0.3, 0.5, 0.9, 0.99, 0.999, 0.9999])
    assert_allclose(monitor.score(points), tailcut.fit(values, "auto").score(points), rtol=0.05)


def test_scores_are_missing_until_it_has_warmed_up():
    monitor = Monitor(1e-3, 5000, warm_up=150)
    assert monitor.fit is None
    assert math.isnan(monitor.level)
    assert "150 values" in monitor.problem
    assert_array_equal(np.isnan(monitor.update(draw(400))), np.arange(400) < 150)


def test_missing_values_change_nothing():
    monitor = Monitor(0.01, 1000)
    monitor.update(draw(549))
    before = monitor.to_json()
    assert math.isnan(monitor.update(math.nan))
    assert np.isnan(monitor.update([None, np.nan])).all()
    assert monitor.to_json() == before


@pytest.mark.parametrize("bad", [math.inf, [*draw(500), -math.inf], np.ones((3, 3)), ["a"]])
def test_a_call_that_raises_changes_nothing(bad):
    monitor = Monitor(0.01, 1000)
    monitor.update(draw(530))
    before = monitor.to_json()
    with pytest.raises((DataError, TypeError)):
        monitor.update(bad)
    assert monitor.to_json() == before
    assert 0 < monitor.update(1.0) < 1


def test_a_warning_made_an_error_changes_nothing():
    monitor = Monitor(0.01, 1000)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(TailWarning, match="moved up for good"):
            monitor.update(eventful())
    assert monitor.seen == 0


def test_scores_come_back_as_the_kind_that_went_in():
    monitor, column = Monitor(0.01, 1000), pd.Series(draw(300), index=np.arange(300) * 2)
    assert monitor.update(column).index.equals(column.index)
    assert isinstance(monitor.update(pl.Series(draw(3))), pl.Series)
    assert isinstance(monitor.update(3), float)
    with pytest.raises(TypeError, match="lazy"):
        monitor.update(pl.col("x"))


def test_the_lower_tail_mirrors_the_upper():
    upper, lower = Monitor(0.01, 1000), Monitor(0.01, 1000, tail="lower")
    assert_array_equal(lower.update(-eventful()), upper.update(eventful()))
    assert lower.level == -upper.level
    assert [change.direction for change in lower.changes] == ["down"]


@pytest.mark.parametrize("law", ["standard_normal", "standard_exponential", "standard_cauchy"])
def test_a_clean_stream_alarms_as_often_as_it_should(law):
    monitor = Monitor(1e-4)
    scores = monitor.update(getattr(np.random.default_rng(1), law)(2_000_000))
    assert 0.7 < over_nominal(scores, 1e-4) < 1.4
    assert not monitor.changes
    assert len(monitor.to_json()) < 250_000


@pytest.mark.parametrize("shape", [np.ceil, lambda x: np.where(x < 3, 0, x)])
def test_whole_numbers_and_zeros_keep_the_rate(shape):
    monitor = Monitor(1e-3, 20_000)
    assert 0.7 < over_nominal(monitor.update(shape(draw(300_000))), 1e-3) < 1.4
    assert not monitor.changes


def test_an_incident_alarms_and_leaves_the_level():
    monitor = Monitor(1e-4)
    monitor.update(draw(104_900))
    level = monitor.level
    assert np.all(monitor.update(np.linspace(3, 10, 300) * level) < 1e-4)
    for piece in draw(50_000, seed=1).reshape(10, -1):
        monitor.update(piece)
        assert monitor.level == pytest.approx(level, rel=0.25)
    assert not monitor.changes


@pytest.mark.parametrize(("shift", "direction"), [(1000, "up"), (-1000, "down")])
def test_a_lasting_jump_is_reported_and_learnt(shift, direction):
    monitor = Monitor(1e-3, 20_000)
    monitor.update(draw(30_300))
    with pytest.warns(TailWarning, match=f"moved {direction}"):
        scores = monitor.update(draw(60_000, seed=1) + shift)
    [change] = monitor.changes
    assert change.direction == direction
    assert abs(change.at - 30_300) <= 1000
    assert 0.5 < over_nominal(scores[change.found_at - 30_300 :], 1e-3) < 2


def test_it_follows_a_drift():
    values = np.random.default_rng(2).standard_normal(500_000) * np.linspace(1, 3, 500_000)
    assert over_nominal(Monitor(1e-4, 20_000).update(values), 1e-4) < 2.5


def test_a_cycle_within_the_window_is_no_change():
    monitor = Monitor(1e-3, 20_000)
    monitor.update(draw(100_000) * (2 + np.sin(np.arange(100_000) / 600)))
    assert not monitor.changes


def test_a_constant_stream_is_scored_and_recovers():
    monitor = Monitor(0.01, 1000)
    assert (monitor.update(np.ones(2000))[100:] == 1).all()
    assert (monitor.problem, monitor.fit, monitor.level) == (None, None, 1)
    assert monitor.score(1.001) < 0.01 < monitor.score(0.5)
    assert np.isfinite(monitor.update(draw(2000))[-1000:]).all()


def test_threads_lose_no_value():
    monitor, values = Monitor(0.01, 1000), draw(3000)
    jobs = [values.tolist(), np.split(values, 100)] * 2
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda job: [monitor.update(part) for part in job], jobs))
    assert monitor.seen == 4 * len(values)


def test_a_state_of_format_1_goes_on():
    monitor, fresh = tailcut.load(STORED), Monitor(0.01, 200)
    fresh.update(draw(437))
    assert (monitor.p, monitor.window, monitor.seen) == (0.01, 200, 437)
    assert_allclose(monitor.update(draw(300, seed=1)), fresh.update(draw(300, seed=1)), rtol=1e-6)


@pytest.mark.parametrize(
    "damage",
    [
        lambda stored: stored.update(format=2),
        lambda stored: stored.update(window=100_000),
        lambda stored: stored.update(p=2.0),
        lambda stored: stored.update(method={"name": "other"}),
        lambda stored: stored["state"].update(seen=3),
        lambda stored: stored["state"].update(unfitted=40),
        lambda stored: stored["state"].update(waiting=[1.0] * 100),
        lambda stored: stored["state"]["blocks"][0]["usual"]["points"].reverse(),
        lambda stored: stored["state"]["blocks"][0]["usual"].update(exact=0),
        lambda stored: stored["state"].pop("blocks"),
    ],
)
def test_a_damaged_state_is_refused(damage):
    stored = json.loads(STORED.read_text())
    damage(stored)
    with pytest.raises(DataError):
        Monitor.from_json(json.dumps(stored))


@pytest.mark.parametrize(
    "bad", [{"p": 0.5}, {"p": 0}, {"window": 10}, {"warm_up": 1}, {"tail": "both"}]
)
def test_bad_settings_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Monitor(**bad)
