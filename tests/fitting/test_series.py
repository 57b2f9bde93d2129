"""Return levels in years."""

import datetime

import numpy as np
import pandas as pd
import pytest

import public_data
import tailcut
from bursts import bursts, days
from reference import series as reference
from tailcut import DataError, TailWarning, fit_series
from tailcut.methods import Fixed, Gpd

N = 7305  # Twenty years of days.
X, DAYS = bursts(N, 0.5), days(N)
quietly = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")


@pytest.fixture(scope="module")
def series():
    return fit_series(X, DAYS)


@pytest.mark.parametrize(
    "run", ["2d", " 48 Hours", 2, datetime.timedelta(2), np.timedelta64(2, "D"), pd.Timedelta("2D")]
)
def test_the_classical_analysis_of_fort_collins(run):
    rain = public_data.column("fort")
    found = fit_series(rain, days(len(rain), "1900-01-01"), Gpd(threshold=0.395), run)
    assert len(found.events) == 862
    assert (found.fit.scale, found.fit.gamma) == pytest.approx((0.3553, 0.1983), abs=1e-4)
    assert found.return_level(100) == pytest.approx(5.447, abs=5e-4)


def test_a_level_solves_its_equation(series):
    years = np.array([2, 100, 1e4])
    levels = series.return_level(years)
    assert series.rate * series.fit.tail_probability(levels) == pytest.approx(1 / years)
    assert series.return_period(levels) == pytest.approx(years)
    assert np.isnan(series.return_period(np.nan))


def test_a_score_is_the_chance_for_a_single_value(series):
    x = np.array([0.5, 2, 50, 1e3])
    np.testing.assert_array_equal(series.score(x), tailcut.fit(X, "auto").score(x))
    assert tailcut.backtest(series, bursts(N, 0.5, 1), p=0.05).ratio[0] == pytest.approx(1, abs=0.2)


@quietly
def test_the_interval_mostly_holds_the_true_level():
    truth = (100 * 365.25 * 0.5) ** 0.5
    ends = [fit_series(bursts(N, 0.5, seed), DAYS).return_level_confint(100) for seed in range(30)]
    assert sum(low < truth < high for low, high in ends) >= 25


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_an_interval_holds_the_fits_own_and_stays_among_possible_values(tail, sign):
    found = fit_series(sign * X, DAYS, Gpd(threshold=sign * 7.0), 3, tail=tail)
    years = np.array([1, 100, 1e6, 1e30, 1e100])
    low, high = found.return_level_confint(years)
    own_low, own_high = found.fit.quantile_confint(1 / years / found.rate)
    assert all(low <= own_low)
    assert all(high >= own_high)
    assert low[0] < own_low[0] < own_high[0] < high[0]
    assert all(np.minimum(sign * low, sign * high) >= 7)


def test_the_events_point_to_the_rows_as_they_were_given():
    order = np.random.default_rng(0).permutation(N)
    found = fit_series(X[order], DAYS[order], Gpd(threshold=6.0), "3d")
    start, peak, end, size = np.transpose(reference.events(X, np.arange(N), 6, 3))
    expected = {
        "start": DAYS[start],
        "peak_time": DAYS[peak],
        "end": DAYS[end],
        "peak": X[peak],
        "length": end - start + 1,
        "exceedances": size,
    }
    for name, column in expected.items():
        np.testing.assert_array_equal(found.events[name], column)
        assert not found.events[name].flags.writeable
    np.testing.assert_array_equal(order[found.events.row], peak)
    assert found.rate == pytest.approx(len(peak) / 20)


@pytest.mark.parametrize(("run", "count"), [("12h", 0), ("1d", 1), ("47h", 1), ("60h", 2)])
@pytest.mark.parametrize("per_year", [None, 365.25])
def test_a_run_counts_local_days_whatever_their_length(run, count, per_year):
    index = pd.date_range("2000-01-01", periods=N, tz="Europe/Berlin")
    x = X.copy()
    x[300:305] = 9, 10, 11, 12, 13  # One of these days has 25 hours.
    found = fit_series(x, index, Gpd(threshold=6.0), run, per_year)
    assert len(found.events) == len(reference.events(x, np.arange(N), 6, count))


@quietly
@pytest.mark.parametrize("method", ["auto", "samsee", "averaged", Gpd(k=200), Fixed(k=200)])
@pytest.mark.parametrize("run", [None, 3])
def test_the_lower_tail_mirrors_the_upper(method, run):
    upper = fit_series(X, DAYS, method, run)
    lower = fit_series(-X, DAYS, method, run, tail="lower")
    assert lower.return_level(50) == pytest.approx(-upper.return_level(50))
    assert np.negative(lower.return_level_confint(50))[::-1] == pytest.approx(
        upper.return_level_confint(50)
    )


def test_the_summary_takes_one_period_or_several(series):
    assert series.summary(25) == series.summary([25]) != series.summary()
    assert series.summary([]) == str(series)
    assert "ten times as far" in series.summary(1000)
    assert "ten times as far" not in series.summary(100)


@pytest.mark.parametrize("years", [0, -1, 1e-4, np.inf, np.nan])
def test_an_impossible_period_is_refused(series, years):
    with pytest.raises(ValueError, match="years"):
        series.return_level(years)


def test_a_jump_in_level_is_doubted():
    x = bursts(N, 1) * np.where(np.arange(N) < 6000, 1, 200)
    with pytest.warns(TailWarning) as caught:
        found = fit_series(x, DAYS)
    assert [str(one.message) for one in caught] == list(found.warnings)
    assert "extremes lie within 18% of the record" in found.warnings[0]


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        (np.arange(N), {}, "too few events.* form 1,.*remove any trend"),
        (X, {"method": Gpd(threshold=1e9), "run": 2}, "form 0,.*less extreme threshold"),
        (X, {"run": "100y"}, "form 1,.*a shorter run"),
        (X[:100], {"run": 0}, "peaks of the 10 events.*leave run out"),
        (X, {"method": Gpd(k=N), "run": 2}, "k must be below"),
    ],
)
def test_too_few_events_name_the_remedy(x, options, words):
    with pytest.raises(DataError, match=words):
        fit_series(x, DAYS[: len(x)], **options)


@pytest.mark.parametrize(
    "options",
    [
        {"run": "soon"},
        {"run": "9" * 400 + "d"},
        {"run": 2.5},
        {"run": -1},
        {"per_year": 0},
        {"record": "daily"},
        {"record": "regular", "per_year": 12},
    ],
)
def test_bad_settings_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        fit_series(X, DAYS, **options)
