"""Return levels on records as they really come: thinning clusters, maxima, seasons and trends."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
import records
import records_report
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import public_data
from bursts import bursts, days
from reference import series as reference
from tailcut import DataError, TailWarning, _core, fit_series
from tailcut._intake.times.exposure import exposure
from tailcut._intake.times.timeline import Timeline
from tailcut.methods import Fixed, Gpd

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

CASES = Path(__file__).parents[1] / "cases"
DAYS = days(10_957)
MONTHS = DAYS.astype("M8[M]").view(int) % 12 + 1
PEAKS = np.random.default_rng(0).gumbel(100, 30, 60)
YEARS = np.arange(1950, 2010)


def case(name):
    frame = pl.read_csv(CASES / name, try_parse_dates=True)
    return frame[:, -1].to_numpy(), frame[:, 0].to_numpy()


def doubts(series, words):
    return [doubt for doubt in series.warnings if words in doubt]


@given(
    st.lists(st.integers(0, 6), max_size=60),
    st.integers(0, 8),
    st.integers(0, 60),
    st.booleans(),
)
def test_the_peaks_are_those_of_the_definition(values, window, gap, lower):
    x, sign = np.array(values, float), -1 if lower else 1
    expected = reference.peaks(x[:gap], window, 1) + reference.peaks(x[gap:], window, 1)
    assert x[_core.peaks(sign * x, [gap], lower, window, sign * 1)].tolist() == expected


@pytest.mark.parametrize("name", ["Gaussian AR(0.9)", "weak season and AR(0.85)", "a slow river"])
def test_levels_hold_where_clusters_thin_out(name):
    kind, rng = records.UNSEEN[name], np.random.default_rng(0)
    maxima = records.annual_maxima(kind, 4000, 1)
    fits = [fit_series(kind.draw(rng, 30 * 365), per_year=365) for _ in range(60)]
    passed = [np.mean(maxima > fit.return_level(20)) / -np.expm1(-1 / 20) for fit in fits]
    assert 0.7 < np.median(passed) < 1.4
    for years in 2, 20:
        truth = np.quantile(maxima, np.exp(-1 / years))
        ends = np.array([fit.return_level_confint(years) for fit in fits])
        assert np.mean((ends[:, 0] < truth) & (truth < ends[:, 1])) >= 0.88
    assert np.mean([bool(doubts(fit, "trend:")) for fit in fits]) <= 0.07


def test_real_years_pass_their_levels_as_often_as_promised():
    if not (folder := public_data.FOLDER / "records").exists():
        pytest.skip("the public data is absent")
    total = 0
    for file, sign in records_report.REAL.values():
        frame = pl.read_csv(folder / f"{file}.csv.gz", try_parse_dates=True).drop_nulls()
        total += records_report.counts(sign * frame[:, 1].to_numpy(), frame[:, 0].to_numpy())
    passed, expected, apart, expected_apart = total[:, 1:].sum(1)
    assert 0.85 < passed / expected < 1.15
    assert 0.8 < apart / expected_apart < 1.4


def test_storms():
    found = fit_series(case("storms.csv.gz")[0], per_year=2922)
    truth, years = [4.66, 5.28, 6.83], [1, 2, 10]
    assert found.return_level(years) == pytest.approx(truth, rel=0.1)
    low, high = found.return_level_confint(years)
    assert all((low < truth) & (truth < high))


def test_independent_values_are_all_kept():
    fits = [fit_series(bursts(3000, 1, seed), DAYS[:3000]) for seed in range(100)]
    assert sum(fit.window == 0 and fit.fit.n == 3000 for fit in fits) >= 98


@pytest.mark.parametrize("dust", [1e-16, 1e-7])
def test_dust_makes_no_peaks(dust):
    rng = np.random.default_rng(0)
    rain = records.mapped(0.9, records.wet).draw(rng, len(DAYS))
    dusty = np.where(rain > 0, rain, dust * rng.random(len(rain)))
    clean = fit_series(rain, DAYS)
    assert clean.window
    assert fit_series(dusty, DAYS).return_level(100) == clean.return_level(100)


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
@pytest.mark.parametrize(
    ("method", "run"), [("auto", None), ("samsee", None), (Gpd(k=300), None), (Gpd(k=300), 3)]
)
@pytest.mark.parametrize("n", [1500, 7000])
def test_both_ends_rise_with_the_period(tail, sign, method, run, n):
    x = sign * records.UNSEEN["Pareto AR(0.93)"].draw(np.random.default_rng(n), n)
    found = fit_series(x, DAYS[:n], method, run, tail=tail)
    years = np.geomspace(1 / found.rate, 1e6, 300)
    ends = np.array(found.return_level_confint(years))
    assert (np.diff(sign * ends) >= 0).all()
    assert found.return_level_confint(years[150]) == tuple(ends[:, 150])


def test_a_period_shorter_than_that_of_the_peaks_is_doubted():
    found = fit_series(bursts(len(DAYS), 0.3), DAYS)
    with pytest.warns(TailWarning, match="level that every peak passes"):
        assert found.return_level(0.5 / found.rate) == found.return_level(1 / found.rate)
    assert "every peak passes" in " ".join(found.summary(0.5 / found.rate).split())


@pytest.mark.parametrize("kind", [Gpd, Fixed])
def test_a_given_k_counts_values_and_not_peaks(kind):
    x = bursts(len(DAYS), 0.3)
    found = fit_series(x, DAYS, kind(k=2000))
    assert found.value_fit.k == 2000
    assert found.fit.threshold == pytest.approx(np.sort(x)[-2001], rel=0.01)
    assert found.return_level(10) == pytest.approx((10 * 365.25 * 0.3) ** 0.5, rel=0.25)


def test_levels_that_the_years_contradict_are_doubted():
    x = records.mapped(0.98, np.exp).draw(np.random.default_rng(0), 100 * 365)
    (doubt,) = doubts(fit_series(x, per_year=365, run=0), "contradicts its levels")
    assert "of 100 years" in doubt
    assert not doubts(fit_series(x, per_year=365), "contradicts")


def peak_dates(first_month):
    starts = (YEARS - 1970).astype("M8[Y]").astype("M8[M]") + first_month - 1
    return starts.astype("M8[D]") + np.random.default_rng(1).integers(0, 365, len(YEARS))


@pytest.mark.parametrize(
    "times", [YEARS, YEARS + 0.0, (YEARS - 1970).astype("M8[Y]"), *map(peak_dates, (1, 4, 7, 10))]
)
@pytest.mark.parametrize("kept", [np.r_[:60], np.r_[:15], np.r_[:12, 40:60], np.r_[:60:2]])
def test_one_value_a_year_is_recognised(times, kept):
    found = fit_series(PEAKS[kept], times[kept])
    assert (found.annual, found.years, found.rate) == (True, len(kept), 1)
    assert len(found.events) == found.fit.n == len(kept)
    assert found.return_level(50) == fit_series(PEAKS[kept], per_year=1).return_level(50)
    assert found.score(found.return_level(50)) == pytest.approx(1 / 50)
    assert "T is one over the annual chance" in found.summary()


def test_a_year_without_a_value_is_not_observed():
    assert fit_series(np.where(YEARS % 5, PEAKS, np.nan), YEARS).years == 48


def test_a_year_with_two_peaks_is_named():
    found = fit_series(PEAKS, np.where(YEARS == 1960, 1961, YEARS))
    assert found.annual
    assert doubts(found, "1 of them share their year")


@pytest.mark.parametrize(("count", "years"), [(25, 25), (25, 50), (25, 150), (60, 40)])
def test_events_at_random_times_are_no_annual_maxima(count, years):
    rng = np.random.default_rng(0)
    times = (DAYS[0] + rng.integers(0, 365 * years, count) for _ in range(100))
    read = [exposure(Timeline.of(PEAKS[:count], x), "auto", None) for x in times]
    # A few lists have no two events in a year, and then nothing but their gaps tells them apart.
    assert sum(found.annual for found in read) <= 10
    assert all('set record to "events"' in found.doubt for found in read if found.annual)


def test_a_list_of_events_by_year_covers_its_last_year():
    years = np.random.default_rng(0).integers(1980, 1990, 500)
    assert fit_series(bursts(500, 1), years).years == pytest.approx(10, rel=0.01)


def test_too_few_annual_maxima():
    with pytest.raises(DataError, match="15 annual maxima, and has 14"):
        fit_series(PEAKS[:14], YEARS[:14])


def test_annual_peaks_with_a_gap_and_in_a_short_record():
    found = fit_series(*case("annual_peaks_gap.csv"))
    assert (found.years, found.return_level(2)) == (40, pytest.approx(13_380, rel=0.02))
    assert "begin in October; gaps of 28 years" in found.reading
    peaks, dates = case("short_peaks.csv")
    assert peaks.max() < fit_series(peaks, dates).return_level(100) < 2 * peaks.max()


def test_within_the_record_an_interval_is_that_of_the_order_statistics():
    found = fit_series(*case("annual_peaks.csv"))
    assert found.return_level_confint(2) == pytest.approx((10_590, 13_110), rel=0.02)


@pytest.mark.parametrize(
    ("months", "words"),
    [
        ([7], "1 July to 31 July"),
        ([12, 1, 2], "1 December to 28 February"),
        (range(4, 11), "1 April to 31 October"),
    ],
)
@pytest.mark.parametrize("absent", [True, False])
def test_a_season_counts_as_a_year(months, words, absent):
    x, kept = bursts(len(DAYS), 0.5), np.isin(MONTHS, months)
    found = (
        fit_series(x[kept], DAYS[kept]) if absent else fit_series(np.where(kept, x, np.nan), DAYS)
    )
    assert found.years == 30
    assert words in found.reading
    assert not doubts(found, "gaps")


def test_seasons_that_are_ragged_missing_monthly_or_of_working_days():
    rng, x = np.random.default_rng(0), bursts(len(DAYS), 1)
    year, day = np.divmod(np.arange(len(DAYS)), 365.25)
    starts, ends = rng.integers([110, 260], [140, 290], (30, 2))[year.astype(int)].T
    summer = np.isin(MONTHS, [6, 7, 8])
    for kept, years in [
        ((starts < day) & (day < ends), 30),
        (summer & (year % 3 > 0), 20),
        (summer & (rng.random(len(DAYS)) < 0.9), 27),
        (summer & np.is_busday(DAYS), 30),
        (summer & (DAYS.astype("M8[M]") == DAYS), 30),
        (summer & (year < 2), 2),
    ]:
        found = fit_series(x[kept], DAYS[kept])
        assert found.years == pytest.approx(years, rel=0.05)
        assert not doubts(found, "gaps")


def test_forty_summers():
    found = fit_series(*case("summer_only.csv"))
    assert found.years == 40
    assert found.return_level([2, 10, 100]) == pytest.approx([35.6, 53.3, 79.3], rel=0.1)


def test_a_record_that_is_seasonal_in_part_is_doubted():
    kept = np.isin(MONTHS, [6, 7, 8]) | (np.arange(len(DAYS)) < 3000)
    assert doubts(fit_series(bursts(len(DAYS), 1)[kept], DAYS[kept]), "far fewer years")


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_a_trend_is_warned_of_with_its_size(tail, sign):
    dates = days(36_525, "1920-01-01")
    sea = 0.3 * np.arange(len(dates)) / 365.25 + np.random.default_rng(0).exponential(8, len(dates))
    (doubt,) = doubts(fit_series(sign * sea, dates, tail=tail), "trend:")
    assert ("maxima rise" if sign > 0 else "minima fall") in doubt
    assert float(doubt.split("about ")[1].split()[0]) == pytest.approx(3, abs=0.7)
    assert "more often" in doubt


def test_a_trend_in_annual_maxima_has_sens_slope():
    x, kept = PEAKS - 1.5 * np.arange(60), np.r_[:25, 35:60]
    slope = stats.theilslopes(x[kept], YEARS[kept]).slope
    (doubt,) = doubts(fit_series(x[kept], YEARS[kept]), "trend:")
    assert f"fall by about {-10 * slope:.0f} a decade" in doubt
    assert "less often" in doubt


@pytest.mark.parametrize(("floor", "warns"), [(0, True), (50, False)])
def test_a_low_level_below_zero_is_warned_of_where_no_value_is(floor, warns):
    minima = stats.norm.ppf((np.arange(30) * 7 % 30 + 0.5) / 30)
    series = fit_series(minima - minima.min() + 0.01 + floor, per_year=1, tail="lower")
    assert (series.return_level(100) < 0) == warns
    assert any("No value is below zero" in doubt for doubt in series.warnings) == warns
