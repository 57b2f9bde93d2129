"""Return levels under a trend, on records whose true levels are known."""

import datetime
import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import public_data
import tailcut
from tailcut import DataError, SeriesFit, TailWarning, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

DAYS = np.arange("1960-01-01", "2020-01-01", dtype="M8[D]")
YEARS = 1960 + np.arange(len(DAYS)) / 365.25


def surges(seed=0):
    """Exponential surges of mean 8, each of which lasts two days."""
    shocks = np.random.default_rng(seed).exponential(8, len(DAYS) + 1)
    return np.maximum(shocks[1:], shocks[:-1])


def sea_level(period, year):
    return 8 * np.log(365.25 * period) + 0.5 * (year + 0.5 - 1960)


SEA = surges() + 0.5 * (YEARS - 1960)


@pytest.fixture(scope="module")
def sea():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return tailcut.fit_series(SEA, DAYS, trend=True)


def holds(series, period, year, truth, within):
    low, high = series.return_level_confint(period, at=year)
    assert low < truth < high
    assert series.return_level(period, at=year) == pytest.approx(truth, rel=within)


def claims(inflation, seed=0):
    """Pareto claims, 2,000 a year above 1 in 1980, that are listed if they pass 10."""
    rng = np.random.default_rng(seed)
    days = np.sort(rng.integers(0, 30 * 365, 60_000))
    sizes = rng.random(len(days)) ** -0.4 * np.exp(inflation * days / 365.25)
    return sizes[sizes > 10], np.datetime64("1980-01-01") + days[sizes > 10]


@pytest.mark.parametrize(
    "settings",
    [{}, {"run": "2d"}, {"method": methods.Gpd(threshold=70), "run": 2}, {"method": "eqd"}],
)
def test_a_rising_sea_has_the_right_levels_on_every_route(settings):
    series = tailcut.fit_series(SEA, DAYS, trend=True, **settings)
    assert (series.trend.form, series.trend.clear) == ("shift", True)
    for year in 1960, 2019, 2050:
        holds(series, 10, year, sea_level(10, year), 0.06)
    again = SeriesFit.from_json(series.to_json())
    assert again == series == pickle.loads(pickle.dumps(series))
    assert again.return_level_confint(50, at=2040) == series.return_level_confint(50, at=2040)
    # A release that knows no trends must refuse the model, and not drop its trend.
    assert json.loads(series.to_json())["format"] == 2


def test_a_lower_tail_is_the_mirror_of_the_upper(sea):
    lower = tailcut.fit_series(-SEA, DAYS, trend=True, tail="lower")
    assert lower.return_level(100, at=2040) == pytest.approx(-sea.return_level(100, at=2040))
    low, high = sea.return_level_confint(100, at=2040)
    assert lower.return_level_confint(100, at=2040) == pytest.approx((-high, -low))


@pytest.mark.parametrize("growth", [0.02, -0.02, 0.1])
def test_growth_in_proportion_is_found(growth):
    series = tailcut.fit_series(surges() * np.exp(growth * (YEARS - 1960)), DAYS, trend=True)
    assert series.trend.form == "scale"
    assert np.log1p(series.trend.growth) == pytest.approx(growth, abs=0.002)
    holds(series, 10, 2030, 8 * np.log(3652.5) * np.exp(growth * 70.5), 0.1)


def test_a_shift_far_larger_than_the_extremes_stays_straight():
    series = tailcut.fit_series(surges() + 20 * (YEARS - 1960), DAYS, trend=True)
    holds(series, 10, 2040, 8 * np.log(3652.5) + 20 * 80.5, 0.01)


def test_the_spread_can_grow_while_the_level_falls():
    values = (surges() - 40) * np.exp(0.025 * (YEARS - 1990)) - (YEARS - 1990)
    series = tailcut.fit_series(values, DAYS, trend=True)
    assert series.trend.form == "both"
    holds(series, 10, 2019, (8 * np.log(3652.5) - 40) * np.exp(0.025 * 29.5) - 29.5, 0.4)


def test_the_trend_is_that_of_the_top_and_not_of_the_bulk():
    values = np.maximum(surges(), 0.3 * (YEARS - 1960) + surges(1) / 10)
    holds(tailcut.fit_series(values, DAYS, trend=True), 10, 2040, 8 * np.log(3652.5), 0.08)


def test_one_wild_value_does_not_move_the_trend(sea):
    wild = tailcut.fit_series(np.where(np.arange(len(SEA)) == 9, 1e6, SEA), DAYS, trend=True)
    rises = [np.diff(x.return_level(2, at=[1960, 2020])) for x in (sea, wild)]
    assert rises[1] == pytest.approx(rises[0], rel=0.05)


def test_a_season_and_a_record_with_a_hole():
    summer = (YEARS % 1 > 0.5) & (YEARS % 1 < 0.75)
    series = tailcut.fit_series(SEA[summer], DAYS[summer], trend=True)
    holds(series, 10, 2030, sea_level(2.5, 2030), 0.08)
    kept = (YEARS < 1975) | (YEARS > 1995)
    holds(
        tailcut.fit_series(SEA[kept], DAYS[kept], trend=True), 10, 2030, sea_level(10, 2030), 0.06
    )


def test_annual_maxima():
    years = np.arange(1921, 2021)
    maxima = np.random.default_rng(0).gumbel(100, 10, 100) + 0.5 * (years - 1921)
    series = tailcut.fit_series(maxima, years, trend=True)
    assert series.annual
    assert series.return_level(10) == series.return_level(10, at=2020)
    holds(series, 10, 2050, 100 - 10 * np.log(-np.log(0.9)) + 0.5 * 129, 0.05)
    undated = tailcut.fit_series(maxima, per_year=1, trend=True)
    assert undated.return_level(10, at=129.5) == pytest.approx(series.return_level(10, at=2050))
    for at in 2050, "2050-01-01":
        with pytest.raises(DataError, match="no dates"):
            undated.return_level(10, at=at)


@pytest.mark.parametrize(("name", "slope"), [("venice", 0.56437), ("fremantle", 0.00203)])
def test_sea_levels_rise_as_their_likelihood_fits_say(name, slope):
    maxima = public_data.column(f"maxima/{name}", 1)
    series = tailcut.fit_series(maxima, public_data.column(f"maxima/{name}", 0), trend=True)
    rise = np.diff(series.return_level(2, at=[1950, 1951]))
    assert rise == pytest.approx(slope, rel=0.1)


@pytest.mark.parametrize("inflation", [0.05, -0.02])
def test_claims_above_a_fixed_size_show_inflation_only_in_their_number(inflation):
    series = tailcut.fit_series(*claims(inflation), trend=True)
    assert series.record == "events"
    holds(series, 2, 2009, 4000**0.4 * np.exp(inflation * 29.5), 0.3)


def test_a_list_knows_nothing_short_of_what_its_first_year_listed():
    series = tailcut.fit_series(*claims(0.05), trend=True)
    assert series.trend.floor == pytest.approx(10 * np.exp(1.5), rel=0.35)
    assert np.isnan(series.score([11, 200], at=2009)).tolist() == [True, False]
    assert "where the model begins" in " ".join(tailcut.backtest(series, claims(0.05, 1)[0]).notes)
    with pytest.raises(DataError, match="give a threshold beyond that"):
        tailcut.fit_series(*claims(0.05), methods.Gpd(threshold=10), trend=True)


def test_dry_days_stay_dry():
    rain = np.maximum(surges() - 20, 0) * np.exp(0.01 * (YEARS - 1960))
    series = tailcut.fit_series(rain, DAYS, trend=True)
    holds(series, 10, 2019, (8 * np.log(3652.5) - 20) * np.exp(0.595), 0.1)
    assert series.score(0.0, at=1960) == series.score(0.0, at=2019)


def test_rounding_does_not_hide_the_error_of_a_trend():
    def width(values):
        series = tailcut.fit_series(values, DAYS, trend=True)
        return np.ptp(series.return_level_confint(1, at=2100))

    assert width(np.round(surges() / 6) * 6) == pytest.approx(width(surges()), rel=0.4)


def test_rounded_values_without_a_trend_keep_their_interval():
    ratios = []
    for seed in range(8):
        values = np.round(np.random.default_rng(seed).normal(20, 2, len(DAYS)))
        plain, moving = (tailcut.fit_series(values, DAYS, trend=x) for x in (False, True))
        middle = moving.return_level_confint(100, at=1990)
        ratios.append(np.ptp(middle) / np.ptp(plain.return_level_confint(100)))
    assert np.median(ratios) == pytest.approx(1, abs=0.3)


def test_a_desert_has_its_trend_in_a_few_wet_days():
    rain = np.maximum(surges() - 44, 0) * np.exp(0.03 * (YEARS - 1960))
    series = tailcut.fit_series(rain, DAYS, trend=True)
    assert (series.trend.form, series.trend.growth > 0) == ("scale", True)
    low, high = series.return_level_confint(10)
    assert low < (8 * np.log(3652.5) - 44) * np.exp(0.03 * 60) < high


def test_intervals_cover_and_widen_away_from_the_record():
    rng, years, covered = np.random.default_rng(5), np.arange(1971, 2021), 0
    truth = (100 - 15 * np.log(-np.log(0.98))) * np.exp(0.008 * 79)
    for _ in range(100):
        maxima = rng.gumbel(100, 15, 50) * np.exp(0.008 * (years - 1971))
        series = tailcut.fit_series(maxima, years, trend=True)
        low, high = series.return_level_confint(50, at=[1995, 2020, 2050])
        covered += low[2] < truth < high[2]
        assert np.all(np.diff(high - low) > 0)
    assert covered >= 88


def test_both_ends_rise_with_the_period(sea):
    ends = sea.return_level_confint(np.geomspace(1, 1e4, 50), at=2050)
    assert np.all(np.diff(ends) >= 0)


def test_at_is_a_year_or_a_date(sea):
    level = sea.return_level(100, at=2040)
    noon = "2040-07-02"
    for at in (
        "2040",
        2040.5,
        noon,
        datetime.date(2040, 7, 2),
        np.datetime64(noon),
        pd.Timestamp(noon),
    ):
        assert sea.return_level(100, at=at) == pytest.approx(level)
    assert sea.return_level(100) == pytest.approx(sea.return_level(100, at="2019-12-31"))
    assert sea.return_period(level, at="2040") == pytest.approx(100)
    assert sea.return_period(level) > 200
    assert sea.return_level([[10], [100]], at=[2020, 2030, 2040]).shape == (2, 3)


@pytest.mark.parametrize("at", ["soon", "", 50, 20500, np.nan, np.inf, True, [2030, 2040, 2050]])
def test_a_bad_at_is_refused(sea, at):
    with pytest.raises(DataError, match="at must be"):
        sea.return_level([10, 100], at=at)


def test_without_a_trend_at_is_refused_and_the_warning_points_to_one():
    series = tailcut.fit_series(SEA, DAYS)
    assert any("Pass trend=True" in doubt for doubt in series.warnings)
    for ask in series.return_level, series.return_level_confint, series.return_period, series.score:
        with pytest.raises(ValueError, match="at needs a trend"):
            ask(100, at=2050)


def test_unusable_records_and_settings_are_refused():
    with pytest.raises(DataError, match="needs 10 whole years, and the record has 8"):
        tailcut.fit_series(SEA[:3000], DAYS[:3000], trend=True)
    with pytest.raises(DataError, match="too alike"):
        tailcut.fit_series(np.ones(len(DAYS)), DAYS, trend=True)
    with pytest.raises(ValueError, match="trend must be True or False"):
        tailcut.fit_series(SEA, DAYS, trend="linear")


def test_the_summary_says_what_is_assumed(sea):
    text = " ".join(sea.summary([100], at=2040).split())
    assert "all levels rise by" in text
    assert "levels for 2040; the record runs from 1960 to 2019" in text
    assert "kept one pace through the record, and does so outside it" in text
    assert f"{sea.return_level(100, at=2040):.4g}" in text


def test_a_far_year_draws_a_warning(sea):
    with pytest.warns(TailWarning, match="carried to 2100, 81 years outside a record of 60"):
        sea.return_level(100, at=2100)
    assert "carried to 2100" in sea.summary(at=2100)


@pytest.mark.parametrize(
    ("course", "words"),
    [
        (30.0 * (YEARS > 1990), "abruptly around 19(89|90|91)"),
        ((YEARS - 1990) ** 2 / 30, "ends are more"),
    ],
)
def test_an_unsteady_trend_draws_a_warning(course, words):
    with pytest.warns(TailWarning, match=f"contradicts a steady trend.*{words}"):
        tailcut.fit_series(surges() + course, DAYS, trend=True)


def test_a_cap_draws_a_warning_though_the_trend_breaks_its_ties():
    with pytest.warns(TailWarning, match="value, 80, occurs .* like a limit"):
        tailcut.fit_series(np.minimum(SEA, 80), DAYS, trend=True)


def test_shrinking_claims_stay_above_zero():
    series = tailcut.fit_series(*claims(-0.02), trend=True)
    assert series.return_level_confint(2, at=2200)[0] == 0


def test_events_keep_their_recorded_peaks(sea):
    assert np.array_equal(sea.events.peak, SEA[sea.events.row])
    age = 2020 - YEARS[sea.events.row]
    assert sea.events.peak_at_end == pytest.approx(sea.events.peak + 0.5 * age, abs=4)


def test_values_are_scored_and_tested_in_their_own_time(sea):
    new = surges(3) + 0.5 * (YEARS - 1960)
    scores = sea.score(new, at=DAYS)
    for half in np.split(scores[:20_000], 2):
        assert np.mean(half < 0.01) == pytest.approx(0.01, rel=0.4)
    assert np.array_equal(sea.score(pd.Series(new, DAYS)), scores)
    with pytest.warns(TailWarning, match="taken to be from the end of its record, 2019"):
        assert np.mean(sea.score(new[:10_000]) < 0.01) < 0.003
    tested = tailcut.backtest(sea, new, 0.01, times=DAYS)
    assert tested.verdict != "failed"
    assert "brought from its date to 2019" in " ".join(tested.notes)
    assert "Testing the trend needs" in " ".join(tailcut.backtest(sea, new, 0.01).notes)


@pytest.mark.parametrize(
    "damage",
    [
        lambda trend: trend.pop("course"),
        lambda trend: trend.update(end=1900.0),
        lambda trend: trend["course"].update(rivals=[]),
        lambda trend: trend["course"].update(pivot=None),
    ],
)
def test_a_damaged_trend_is_refused(sea, damage):
    model = json.loads(sea.to_json())
    damage(model["trend"])
    with pytest.raises(DataError):
        SeriesFit.from_json(json.dumps(model))
