"""The index in a moving window, and the test that it is constant."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import tailcut
from distributions import draw
from reference import varying
from strategies import continuous, seeds
from tailcut import DataError, TailWarning, constancy_test, fit_varying

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LOSSES = draw("frechet", 1000)
DAYS = np.append([0, 2000], np.random.default_rng(0).integers(0, 2001, 998))
DATES = np.datetime64("2015-01-01") + DAYS


def assert_rows(table, windows, estimator):
    ks, gammas = zip(*map(estimator, windows), strict=True)
    assert table.n.tolist() == [len(values) for values in windows]
    assert table.k.tolist() == list(ks)
    assert_allclose(table.gamma, np.array(gammas, float), rtol=1e-12)


def test_by_position_with_edge_windows_at_their_true_size():
    windows = [varying.window(LOSSES, np.arange(1, 1001), at, 50) for at in range(0, 1001, 100)]
    local, shared = fit_varying(LOSSES, at=11), fit_varying(LOSSES, at=11, k=200)
    assert local.n.tolist() == [50, *[101] * 9, 51]
    assert shared.k.tolist() == [10, *[20] * 9, 10]
    assert_allclose(local.at, np.arange(11) / 10)
    assert_rows(local, windows, varying.local_threshold)
    assert_rows(shared, windows, lambda values: varying.de_haan_zhou(values, 200, 1000))
    assert len(fit_varying(LOSSES)) == 101


@settings(max_examples=8)
@given(
    continuous(min_size=200, max_size=240),
    seeds,
    st.floats(0.3, 1),
    st.sampled_from([1e-200, 1, -1e200]),
)
def test_unsorted_uneven_numbers_and_missing_values(data, seed, bandwidth, unit):
    rng = np.random.default_rng(seed)
    places = unit * rng.beta(1, 1.3, len(data))
    data = np.where(rng.random(len(data)) < 0.05, np.nan, data)
    centres, n = np.linspace(places.min(), places.max(), 4), np.sum(~np.isnan(data))
    reach = bandwidth * np.ptp(places) * (1 + 1e-14)
    windows = [varying.window(data, places, centre, reach) for centre in centres]
    local = fit_varying(data, places, bandwidth=bandwidth, at=4)
    assert_allclose(local.at, centres)
    assert_rows(local, windows, varying.local_threshold)
    shared = fit_varying(data, places, bandwidth=bandwidth, at=centres, k=40)
    assert_rows(shared, windows, lambda values: varying.de_haan_zhou(values, 40, n))


FORMS = {
    "days": lambda dates: dates,
    "nanoseconds": lambda dates: dates.astype("datetime64[ns]"),
    "date": lambda dates: dates.tolist(),
    "datetime": lambda dates: dates.astype("datetime64[us]").tolist(),
    "text": lambda dates: [day and day.isoformat() for day in dates.tolist()],
    "pandas": pd.Series,
    "pandas index": pd.DatetimeIndex,
    "pandas zoned": lambda dates: (
        pd.Series(dates).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    ),
    "pandas periods": lambda dates: pd.Series(dates).dt.to_period("D"),
    "timestamps": lambda dates: list(pd.Series(dates)),
    "polars date": pl.Series,
    "polars datetime": lambda dates: pl.Series(dates).cast(pl.Datetime("ms")),
    "polars zoned": lambda dates: pl.Series(dates).cast(pl.Datetime("us", "Asia/Tokyo")),
}


@pytest.mark.parametrize("form", FORMS)
def test_dates_of_every_kind_with_some_missing(form):
    dates, known = DATES.copy(), np.arange(1000) % 100 != 50
    dates[~known] = np.datetime64("NaT", "D")
    with pytest.warns(TailWarning, match="10 values"):
        table = fit_varying(LOSSES, FORMS[form](dates), at=5, k=200)
    assert_array_equal(table.at, DATES[0] + np.arange(0, 2001, 500))
    windows = [varying.window(LOSSES[known], DAYS[known], at, 100) for at in range(0, 2001, 500)]
    assert_rows(table, windows, lambda values: varying.de_haan_zhou(values, 200, 990))


@pytest.mark.parametrize(
    "span", [datetime.timedelta(100), np.timedelta64(100, "D"), pd.Timedelta(days=100)], ids=repr
)
def test_a_duration_and_dates_as_centres(span):
    table = fit_varying(LOSSES, DATES, bandwidth=span, at=[datetime.date(2016, 1, 1)])
    assert_rows(table, [varying.window(LOSSES, DAYS, 365, 100)], varying.local_threshold)


@pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
@pytest.mark.parametrize("method", ["sihs", "goegebeur", "clauset"])
def test_any_method_and_the_lower_tail(method):
    table = fit_varying(-LOSSES, bandwidth=0.2, method=method, at=[0.5], tail="lower")
    expected = tailcut.fit(-LOSSES[299:700], method, tail="lower")
    assert (table[0], table.threshold[0]) == (expected, expected.threshold)


@pytest.mark.parametrize("rule", [{}, {"k": 100}], ids=str)
def test_an_empty_window_fails_alone(rule):
    table = fit_varying(LOSSES, np.append(np.arange(500), np.arange(5000, 5500)), at=3, **rule)
    assert table.ok.tolist() == [True, False, True]
    assert (table.n[1], table.k[1]) == (0, 0)
    assert table.error[1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"covariate": DAYS[1:]}, "999"),
        ({"covariate": np.ones(1000)}, "does not vary"),
        ({"covariate": ["north"] * 1000}, "numbers or dates"),
        ({"covariate": np.append(DAYS[1:], np.inf)}, "infinite"),
        ({"covariate": np.append(DAYS[1:], np.nan), "nan_policy": "raise"}, "missing"),
        ({"covariate": DATES, "at": [0.5]}, "dates"),
        *[({"bandwidth": bad}, "bandwidth") for bad in (0, 2, np.nan, datetime.timedelta(1))],
        ({"k": 1000}, "k must"),
        ({"k": 100, "method": "ihs"}, "either"),
    ],
)
def test_a_bad_request_names_its_cause(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        fit_varying(LOSSES, **options)


@given(continuous(min_size=200), st.integers(2, 6), st.integers(2, 10), seeds)
def test_the_constancy_test_is_the_reference(data, blocks, each, seed):
    k = blocks * each
    statistic, pvalue, gammas = varying.constancy(data, k, blocks)
    order = np.random.default_rng(seed).permutation(len(data))
    for test in (
        constancy_test(data, k=k, blocks=blocks),
        constancy_test(-data[order], DATES[0] + order, k=k, blocks=blocks, tail="lower"),
    ):
        assert (test.k, test.df) == (k, blocks - 1)
        assert_allclose([test.statistic, test.pvalue], [statistic, pvalue], rtol=1e-9)
        assert_allclose(test.block_gamma, gammas, rtol=1e-12)


def test_the_constancy_test_takes_samsees_threshold():
    test, fit = constancy_test(LOSSES), tailcut.fit(LOSSES)
    assert (test.k, test.threshold) == (fit.k, fit.threshold)
    assert test.gamma == pytest.approx(fit.gamma, rel=1e-12)
    with pytest.raises(DataError, match="too few"):
        constancy_test(LOSSES, k=5)


def rejections(gamma, count, **options):
    rng = np.random.default_rng(3)
    tests = (
        constancy_test(rng.standard_exponential(5000) ** -gamma, **options) for _ in range(count)
    )
    return np.mean([test.pvalue < 0.05 for test in tests])


@pytest.mark.parametrize(("k", "count"), [(400, 1000), (None, 600)])
def test_the_level_of_the_constancy_test(k, count):
    assert 0.03 <= rejections(1.0, count, k=k) <= 0.07


def test_the_constancy_test_finds_a_rising_index():
    assert rejections(1 + np.arange(1, 5001) / 5000, 200, k=400) > 0.7
