"""How many years a record observed, for each way in which records come."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import public_data
from bursts import bursts, days
from tailcut import DataError, TailWarning, fit_series

pytestmark = pytest.mark.filterwarnings("error")

N = 7305  # Twenty years of days.
X, DAYS = bursts(N, 0.5), days(N)
SECONDS = np.sort(np.random.default_rng(0).integers(0, N * 86_400, N))
ARRIVALS = np.datetime64("2000-01-01", "s") + SECONDS
KEPT = (np.arange(N) < 1000) | (np.arange(N) >= 1000 + 1461)  # All but four years.


def read(times, values=None, **options):
    return fit_series(X[: len(times)] if values is None else values, times, **options)


def test_a_whole_record():
    found = read(DAYS)
    assert (found.years, found.record) == (20, "regular")
    assert "regular, a value every 1 day" in found.summary()


def test_absent_rows_and_missing_values_are_not_years_without_events():
    absent, missing = read(DAYS[KEPT], X[KEPT]), read(DAYS, np.where(KEPT, X, np.nan))
    assert absent.years == missing.years == 16
    assert absent.return_level(100) == missing.return_level(100)
    assert "gaps of 4 years in all do not count" in absent.reading == missing.reading
    assert read(DAYS[KEPT], X[KEPT], record="events").years == pytest.approx(20, rel=1e-3)


def test_rows_lost_here_and_there():
    kept = np.random.default_rng(0).random(N) > 0.1
    assert read(DAYS[kept], X[kept]).years == pytest.approx(kept.sum() / 365.25)


def test_a_list_of_wet_days_is_doubted():
    wet = np.random.default_rng(0).random(N) > 0.3
    with pytest.warns(TailWarning, match='wet days, set record to "events"'):
        read(DAYS[wet], X[wet])
    assert read(DAYS[wet], X[wet], record="events").years == pytest.approx(20, rel=1e-3)


def test_the_order_of_the_rows_does_not_matter():
    order = np.random.default_rng(0).permutation(N)
    for times in DAYS, ARRIVALS.astype("M8[D]"):
        assert read(times[order], X[order]).to_dict() == read(times).to_dict()


def test_repeated_times_count_once():
    assert read(np.repeat(DAYS[:1461], 5)).years == 4
    assert read(np.append(DAYS[:7000], DAYS[:305])).years == pytest.approx(7000 / 365.25)


def test_a_clock_that_jitters_and_a_step_that_changes():
    jitter = np.random.default_rng(0).integers(-60, 60, N).astype("m8[s]")
    assert read(np.datetime64("2000", "h") + np.arange(N) + jitter).years == pytest.approx(
        20 / 24, rel=1e-4
    )
    changed = np.append(DAYS[:3000], DAYS[3000].astype("M8[h]") + np.arange(4305))
    assert read(changed).years == pytest.approx((3000 + 4305 / 24) / 365.25, rel=0.02)


@pytest.mark.parametrize("zone", [None, "Europe/London", "America/New_York"])
@pytest.mark.parametrize(
    "open_days", ["Mon Tue Wed Thu Fri", "Mon Tue Wed Thu Fri Sat", "Mon Wed Fri", "1111111"]
)
def test_days_that_are_always_closed_miss_nothing(zone, open_days):
    dates = DAYS[np.is_busday(DAYS, open_days)]
    found = read(pd.DatetimeIndex(dates).tz_localize(zone))
    assert found.years == pytest.approx(20, rel=2e-3)
    assert "gaps" not in found.reading


def test_trading_hours_miss_nothing():
    dates = DAYS[np.is_busday(DAYS)][:1044]
    hours = (dates[:, None].astype("M8[h]") + np.arange(10, 16)).ravel()
    assert read(hours).years == pytest.approx(4, rel=0.01)


@pytest.mark.parametrize(
    "times",
    [
        lambda: pd.DatetimeIndex(DAYS).tz_localize("UTC").tz_convert("Asia/Tokyo"),
        lambda: pl.Series(DAYS.astype("M8[us]")).dt.convert_time_zone("America/Denver"),
        lambda: [
            datetime.datetime(2000, 1, 1, 2, tzinfo=datetime.timezone(datetime.timedelta(hours=2)))
            + datetime.timedelta(day)
            for day in range(N)
        ],
        lambda: DAYS.tolist(),
        lambda: DAYS.astype(str),
    ],
)
def test_dates_of_any_kind_and_zone_are_read_in_utc(times):
    assert read(times()) == read(DAYS)


def test_an_index_brings_its_own_times():
    assert fit_series(pd.Series(X, DAYS)) == read(DAYS)
    assert fit_series(xr.DataArray(X, coords={"time": DAYS.astype("M8[ns]")})) == read(DAYS)


@pytest.mark.parametrize(
    ("times", "years", "step"),
    [
        (np.datetime64("1000-01") + np.arange(N), N / 12, "month"),
        (np.arange(-3000, N - 3000).astype("M8[Y]"), N, "1 year"),
        (np.arange(9000, 9000 + N).astype("M8[Y]"), N, "1 year"),
    ],
)
def test_records_longer_than_pandas_holds(times, years, step):
    found = read(times)
    assert found.years == pytest.approx(years, rel=1e-3)
    assert found.reading == f"regular, a value every {step}"
    assert np.isin(found.events.peak_time, times.astype("M8[us]")).all()
    assert type(found).from_json(found.to_json()) == found


def test_dates_too_far_to_hold_are_refused():
    with pytest.raises(DataError, match=r"within 290,000 years.*per_year"):
        read((100 * np.arange(N)).astype("M8[Y]"))


def test_rows_without_a_time_are_left_out_with_a_word():
    with pytest.warns(TailWarning, match="1,461 values have no time"):
        assert read(np.where(KEPT, DAYS, np.datetime64("NaT", "D"))).years == 16


def test_values_a_year_need_no_dates_and_override_them():
    undated = fit_series(X, per_year=365.25)
    assert (undated.years, undated.record) == (20, "per_year")
    assert undated.return_level(100) == read(DAYS).return_level(100)
    assert read(DAYS, np.where(KEPT, X, np.nan), per_year=12).years == KEPT.sum() / 12


@pytest.mark.parametrize(
    ("times", "options", "words"),
    [
        (None, {}, "no times.*per_year"),
        (np.arange(N), {}, "plain numbers.*per_year"),
        (np.repeat(DAYS[:1], N), {}, "do not vary.*per_year"),
        (None, {"per_year": 12, "run": "2d"}, "needs dates; give a count"),
        (["soon"] * N, {}, "times must be numbers or dates"),
    ],
)
def test_an_unknown_year_names_the_remedy(times, options, words):
    with pytest.raises(DataError, match=words):
        fit_series(X, times, **options)


@pytest.mark.parametrize("unit", ["s", "D"])
def test_the_time_between_events_is_observed(unit):
    found = read(ARRIVALS.astype(f"M8[{unit}]"))
    assert (found.years, found.record) == (pytest.approx(20, rel=1e-3), "events")
    assert "a list of events" in found.summary()


def test_a_list_of_events_with_a_hole():
    assert read(ARRIVALS[KEPT], X[KEPT]).years == pytest.approx(16, rel=0.02)
    assert read(ARRIVALS, np.where(KEPT, X, np.nan)).years == pytest.approx(16, rel=1e-3)
    short = np.r_[:300, 500:1500]
    with pytest.warns(TailWarning, match="longest gap between rows"):
        read(ARRIVALS[short], X[short])


def test_irregular_times_read_as_regular_are_doubted():
    with pytest.warns(TailWarning, match="keep to no regular step"):
        assert read(ARRIVALS, record="regular").record == "regular"


@pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
def test_the_danish_fires_are_eleven_years_of_events():
    losses = public_data.column("danish")
    found = fit_series(losses, pd.read_csv(public_data.FOLDER / "danish.csv")["date"])
    assert (found.years, found.record) == (pytest.approx(11, abs=0.01), "events")
