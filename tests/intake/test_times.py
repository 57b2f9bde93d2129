"""The one parser of times, and the one of durations."""

import dataclasses
import datetime
import itertools
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

import tailcut
from tailcut._intake.times.durations import duration
from tailcut._intake.times.moments import numbers_or_dates
from tailcut._intake.times.stamps import TimeFormat

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

RANDOM = np.random.default_rng(3)
HOURS = (
    np.datetime64("1975-01-01", "us") + np.sort(RANDOM.integers(0, 400_000, 200)) * 3_600_000_000
)
STORMS = RANDOM.pareto(3, 2004) + 1
X = np.max([STORMS[at : at + 2000] for at in range(4)], axis=0)
DAYS = pd.date_range("2001-01-01", periods=2000)


def read(*cells, given=None):
    cells = pl.Series(cells)
    return TimeFormat.settle(cells, given).read(cells)


@pytest.mark.parametrize(
    "pattern",
    [
        *("%F %T", "%FT%H", "%F-%H", "%F %H", "%Y%m%d%H", "%Y%m%d%H%M%S", "%Y%m%dT%H%M%SZ"),
        *("[%d/%b/%Y:%T +0000]", "%F %T,000", "%F %T +0000 UTC", "%a, %d %b %Y %T GMT", "%c"),
        *("%a %b %d %T +0000 %Y", "%-m/%-d/%y %-I:%M %p", "%d.%m.%y %R", "%d%b%Y:%T", "%Y-%j %R"),
        *("%B %-d, %Y, %-I %p", "%Y %m %d %R", "%Y-%b-%d %R", "%s", "%s.0", "%s000", "%s000000000"),
    ],
)
def test_a_spelling_reads_back_in_any_batches(pattern):
    cells = pl.Series(HOURS).dt.strftime(pattern)
    form = TimeFormat.settle(cells)
    form = TimeFormat(**json.loads(json.dumps(dataclasses.asdict(form))))
    spoiled = pl.concat([cells, pl.Series(["soon", None, "2020-02-30", "inf", "é"])])
    cuts = [0, 0, 1, *np.sort(RANDOM.integers(1, 200, 3)), 200, 201, 202, 205]
    found = [form.read(spoiled[int(a) : int(b)]).utc for a, b in itertools.pairwise(cuts)]
    np.testing.assert_array_equal(
        np.concatenate(found), [*HOURS, *[np.datetime64("NaT", "us")] * 5]
    )


@pytest.mark.parametrize(
    ("cells", "meant"),
    [
        (["1889-00-00", "1913-03-00", "1950-02-06"], ["1889-01-01", "1913-03-01", "1950-02-06"]),
        (["1889", "1913-XX-XX", "13/02/1950"], ["1889-01-01", "1913-01-01", "1950-02-13"]),
        (["1999/00", "2000/01"], ["2000", "2001"]),
        (["2001-02", "2002-03"], ["2002", "2003"]),
        (["2001-02", "2001-03"], ["2001-02", "2001-03"]),
        ([1895.0, 1999.5], ["1895-01-01T00", "1999-07-02T12"]),
        (["1701011200", "1701011201"], ["2023-11-26T15:06:40", "2023-11-26T15:06:41"]),
        (["13/1/55", "13/1/80", "13/1/04"], ["1955-01-13", "1980-01-13", "2004-01-13"]),
        (["13/1/20", "13/1/40"], ["2020-01-13", "2040-01-13"]),
        (["2020-01-31 24:00", "2020-01-31 25:00"], ["2020-02-01", "NaT"]),
        (["2020-01-31 00:00:01,25", "2020-01-31-12-05"], ["2020-01-31T00:00:01.25", "NaT"]),
    ],
)
def test_what_cells_mean(cells, meant):
    np.testing.assert_array_equal(read(*cells).utc, np.array(meant, "M8[us]"))


@pytest.mark.parametrize("given", [None, "%d/%b/%Y:%H:%M:%S %z"])
def test_the_local_clock_is_kept(given):
    utc, local = read("01/Jan/2015:00:00:00 -0330", "01/Jul/2015:00:00:00 +0200", given=given)
    assert ((local - utc) / np.timedelta64(1, "h")).tolist() == [-3.5, 2]


def test_zoned_values_give_their_local_clock():
    zoned = DAYS[:200].tz_localize("Europe/Berlin")
    series = pd.Series(zoned)
    stored = pl.from_pandas(series)
    held = zoned, series, stored, stored.to_arrow(), stored.to_list(), list(map(str, zoned))
    for times in (*held, series.convert_dtypes(dtype_backend="pyarrow")):
        assert (numbers_or_dates(times, local=True) == DAYS[:200]).all()
        assert (numbers_or_dates(times) == zoned.tz_convert(None)).all()


def test_durations():
    for given in (
        "90min",
        "1.5 Hours",
        "1h30m",
        "1 hr, 30 mins",
        "5400000ms",
        np.timedelta64(90, "m"),
    ):
        assert duration(given) == 5.4e9
    assert all(np.isnan(duration(x)) for x in ("5m", "5", "", "-1d", "1d 2", "2 months", None))
    by_text, by_span = (
        tailcut.fit_varying(X, DAYS, bandwidth=x, at=3) for x in ("26w", datetime.timedelta(182))
    )
    assert by_text.records() == by_span.records()


@pytest.mark.parametrize("kind", ["timestamp[us][pyarrow]", "date32[pyarrow]", "object"])
def test_any_index_of_dates_is_time(kind):
    index = pd.Index(DAYS if "stamp" in kind else DAYS.date).astype(kind)
    expected = tailcut.fit(X, times=DAYS).confint()
    assert tailcut.fit(pd.Series(X, index)).confint() == expected != tailcut.fit(X).confint()


def test_the_library_reads_text_and_counts_from_1970():
    expected = tailcut.fit_series(X, DAYS).return_level(10)
    assert tailcut.fit_series(X, list(DAYS.strftime("%d/%b/%Y"))).return_level(10) == expected
    counted = tailcut.fit_series(X, DAYS.to_numpy().astype("M8[ms]").view(np.int64))
    assert counted.return_level(10) == expected
    assert "milliseconds since 1970" in counted.reading
    with pytest.raises(tailcut.DataError, match="day or the month first"):
        tailcut.fit(X, times=["01/02/2020"] * 2000)


@pytest.mark.parametrize(("calendar", "days"), [("360_day", 360), ("noleap", 365)])
def test_a_models_calendar_counts_its_own_days(calendar, days):
    xr, _ = pytest.importorskip("xarray"), pytest.importorskip("cftime")
    dates = xr.date_range("2001-01-01", periods=10 * days, calendar=calendar, use_cftime=True)
    random = np.random.default_rng(0)
    values = random.random(len(dates))
    values[::50], values[5::50] = 3 + random.exponential(size=len(values[::50])), 2.5
    fit = tailcut.fit_series(
        xr.DataArray(values, {"time": dates}), method=tailcut.methods.Gpd(threshold=2), run="5d"
    )
    assert len(fit.events) == len(values[::50])
    assert fit.years == pytest.approx(10, rel=1e-3)
    assert "every 1 day" in fit.reading
    assert [x["peak_time"] for x in fit.events.records()] == [str(x)[:10] for x in dates[::50]]
