"""``block="year"``: which values are taken, which years count, and what is said of them."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import tailcut
from tailcut import DataError, SeriesFit, TailWarning, fit_series, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")


def daily(start="1980", end="2019-12-31", seed=0, **more):
    days = pd.date_range(start, end, **more)
    return pd.Series(np.random.default_rng(seed).gumbel(20, 3, len(days)), days)


def by_year(values, *arguments, **keywords):
    return fit_series(values, *arguments, block="year", **keywords)


def events(rate, years, seed=1):
    rng = np.random.default_rng(seed)
    days = np.sort(rng.integers(0, round(365.25 * years), round(rate * years)))
    return pd.Series(1 + rng.pareto(3, len(days)), np.datetime64("1900-01-01") + days)


@pytest.mark.parametrize("method", ["auto", "gev", methods.Gpd(k=20), methods.Fixed(k=10)])
def test_any_method_is_fitted_to_each_years_maximum(method):
    x = daily()
    series, maxima = by_year(x, None, method), x.groupby(x.index.year).max().to_numpy()
    assert series.annual
    assert series.years == 40
    assert series.rate == 1
    assert series.blocks.used == tuple(range(1980, 2020))
    np.testing.assert_array_equal(x.to_numpy()[series.events["row"]], maxima)
    assert series.return_level(50) == tailcut.fit(maxima, method).tail_quantile(1 / 50)


def test_minima_of_water_years_in_any_order():
    x = daily()
    series = by_year(x.sample(frac=1, random_state=0), tail="lower", year_start=10)
    minima = x.groupby(x.index.year - (x.index.month < 10)).min()
    np.testing.assert_array_equal(series.events["peak"], minima.iloc[:-1])
    assert (series.blocks.left_out, series.blocks.incomplete) == ((2019,), (1979,))
    assert "2019/20" in series.summary()
    assert "minima" in series.summary()


def test_years_that_are_mostly_missing_are_left_out_and_named():
    x = daily()
    x["1990-01":"1990-07"] = np.nan
    x["1995-01":"1995-04"] = np.nan
    x["1990-12-01"] = 99
    with pytest.warns(TailWarning, match="99 in 1990"):
        series = by_year(x[(x.index.year < 2000) | (x.index.year > 2002)])
    assert series.blocks.left_out == (1990, 2000, 2001, 2002)
    assert series.blocks.incomplete == (1995,)
    assert series.years == 36
    assert "1990, 2000 to 2002" in series.summary()


def test_a_year_without_the_season_of_the_maxima_is_left_out():
    x = daily()
    x -= 30 * np.cos(2 * np.pi * x.index.day_of_year / 365)
    x["1990-05":"1990-08"] = x["1995-01":"1995-04"] = np.nan
    assert by_year(x).blocks.left_out == (1990,)


def test_holes_in_every_year_are_warned_of():
    x = daily()
    x[np.random.default_rng(1).random(len(x)) < 0.4] = np.nan
    with pytest.warns(TailWarning, match="lack 40% of their time"):
        by_year(x)


def test_seasons_weekdays_and_a_change_of_step_make_whole_years():
    x = daily()
    finer = pd.concat([x[:"2009"], daily("2010", freq="6h")])
    for record in x[x.index.month == 7], daily(freq="B"), finer:
        series = by_year(record)
        assert series.years == 40
        assert not series.blocks.incomplete
        assert not any("lack" in doubt for doubt in series.warnings)


def test_a_year_that_begins_in_the_season_of_the_extremes_is_warned_of():
    x = daily()
    x += 200 * np.cos(2 * np.pi * x.index.day_of_year / 365)
    with pytest.warns(TailWarning, match="year_start=[67]"):
        by_year(x)
    assert not any("two years" in doubt for doubt in by_year(x, year_start=7).warnings)


def test_years_go_by_the_records_own_zone():
    x = daily(tz="Asia/Tokyo")
    x.iloc[366] = 99
    series = by_year(x)
    assert series.blocks.used[np.argmax(series.events["peak"])] == 1981


@pytest.mark.parametrize(("calendar", "days"), [("360_day", 360), ("noleap", 365)])
def test_years_go_by_a_models_own_calendar(calendar, days):
    cftime = pytest.importorskip("cftime")
    times = cftime.num2date(np.arange(20 * days), "days since 2001-03-01", calendar)
    series = by_year(np.arange(20.0 * days), times, year_start=3)
    np.testing.assert_array_equal(series.events["row"], np.arange(1, 21) * days - 1)


def test_without_dates_the_years_are_counted_out():
    x = daily().to_numpy()[:7400]
    series = by_year(x, per_year=365)
    np.testing.assert_array_equal(series.events["peak"], x[:7300].reshape(20, -1).max(1))
    assert series.blocks.left_out == (21,)
    with pytest.warns(TailWarning, match="If the rows are events"):
        assert by_year(x[:154], per_year=4.4).years == 35


def test_an_annual_record_is_fitted_as_it_stands():
    x, years = daily().to_numpy()[:40], np.arange(1950, 1990)
    assert by_year(x, years, "gev") == fit_series(x, years, "gev")


def test_a_year_without_an_event_passes_no_level():
    x = events(0.7, 300)
    series = by_year(x, record="events")
    assert set(series.blocks.without_event) == set(range(x.index.year[0], x.index.year[-1])) - set(
        x.index.year
    )
    truth = (0.7 / -np.log1p(-1 / 10)) ** (1 / 3)
    assert series.return_level(10) == pytest.approx(truth, rel=0.1)
    assert series.score(series.return_level(10)) == pytest.approx(0.1)
    assert SeriesFit.from_json(series.to_json()) == series
    with pytest.warns(TailWarning, match="years have no event"):
        by_year(x, None, "gev", record="events")
    with pytest.raises(DataError, match="have no event"):
        by_year(x, record="events", trend=True)


def test_a_hole_in_a_list_is_no_run_of_calm_years():
    x = events(40, 40)
    series = by_year(x[(x.index.year < 1910) | (x.index.year > 1914)], trend=True)
    with pytest.raises(DataError, match="pays for every row"):
        series.layer(5, 10)
    assert series.blocks.left_out == tuple(range(1910, 1915))
    assert not series.blocks.without_event


def test_a_trend_is_that_of_the_maxima():
    x = daily()
    x += 0.5 * (x.index.year - 1980)
    series = by_year(x, None, "gev", trend=True)
    truth = 20 + 3 * np.log(365.25 / np.log(2)) + 0.5 * np.array([5, 35])
    assert series.return_level(2, at=[1985, 2015]) == pytest.approx(truth, abs=2)


def test_one_limit_censors_the_maxima_and_several_are_refused():
    x = daily().clip(upper=44)
    maxima = x.groupby(x.index.year).max().to_numpy()
    assert by_year(x, limits=44).fit == tailcut.fit(maxima, "auto", limits=44)
    limits = np.where(np.arange(len(x)) % 2, 44, 30)
    with pytest.raises(DataError, match="differ by row"):
        by_year(x.clip(upper=limits), limits=limits)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "gev"}, 'pass block="year"'),
        ({"method": "gev", "run": 2}, "leave run out"),
        ({"block": "month"}, "block must be"),
        ({"year_start": 10}, "pass block"),
        ({"block": "year", "year_start": 13}, "from 1 to 12"),
        ({"block": "year", "year_start": "Oct"}, "from 1 to 12"),
        ({"block": "year", "run": 2}, "only one"),
        ({"block": "year", "per_year": 365}, "leave per_year out"),
        ({"block": "year"}, "need 15, and the record has 10"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(ValueError, match=message):
        fit_series(daily("2010"), **keywords)


def test_the_summary_sets_peaks_beside_maxima():
    x = daily()
    maxima, peaks = by_year(x), fit_series(x)
    text = maxima.summary(100, beside=peaks)
    row = next(line.split() for line in text.splitlines() if line.split()[:1] == ["100"])
    shown = float(row[1]), float(row[5])
    assert shown == pytest.approx((maxima.return_level(100), peaks.return_level(100)), rel=1e-3)
    assert "define a T-year level differently" in text
    assert "do not meet" not in text
    assert "none" in peaks.summary([0.5, 10], beside=maxima)
    assert "do not meet" in " ".join(maxima.summary(beside=fit_series(x + 30)).split())
    with pytest.raises(ValueError, match="one of the two"):
        peaks.summary(beside=peaks)


def test_it_is_stored_whole_and_checked():
    series = by_year(daily(), year_start=10, trend=True)
    assert pickle.loads(pickle.dumps(series)).blocks == series.blocks
    stored = json.loads(series.to_json())
    stored["blocks"]["used"].pop()
    with pytest.raises(DataError, match="blocks contradict"):
        SeriesFit.from_json(json.dumps(stored))


def test_a_backtest_takes_maxima_and_refuses_days():
    series, new = by_year(daily()), daily(seed=5)
    with pytest.raises(DataError, match="more than one a year"):
        tailcut.backtest(series, new)
    assert "annual maxima" in str(tailcut.backtest(series, new.resample("YS").max()))
