"""Objects of pandas, Polars, xarray and netCDF are read as they are meant, or refused."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

import tailcut
from tailcut import DataError, TailFit, TailWarning

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

RNG = np.random.default_rng(0)
N = 2000
# The index rises from 0.2 to 1 along the rows.
X = RNG.standard_exponential(N) ** -np.linspace(0.2, 1, N)
DAYS = pd.date_range("2000-01-01", periods=N)
FRAME = pd.DataFrame({"x": X, "g": np.repeat(["a", "b"], N // 2), "day": DAYS})
FRAME["often"] = RNG.integers(0, 4, N)
SHUFFLED = FRAME.x.sample(frac=1, random_state=0)
PAIRINGS = {
    "by": lambda x, frame: tailcut.fit_groups(x, frame.g).records(),
    "covariate": lambda x, frame: tailcut.fit_varying(x, frame.day, at=3).records(),
    "constancy": lambda x, frame: tailcut.constancy_test(x, frame.day),
    "times": lambda x, frame: tailcut.fit(x, times=frame.day),
    "counts": lambda x, frame: tailcut.fit(x, counts=frame.often),
}


@pytest.mark.parametrize("call", PAIRINGS.values(), ids=PAIRINGS)
def test_pandas_objects_are_paired_by_their_indexes(call):
    assert call(SHUFFLED, FRAME) == call(FRAME.x, FRAME)
    assert call(SHUFFLED[:900], FRAME) == call(SHUFFLED[:900], FRAME.loc[SHUFFLED.index[:900]])
    repeats = FRAME.set_axis(np.arange(N) // 2)
    assert call(repeats.x, repeats) == call(FRAME.x, FRAME)
    for x, frame in (FRAME.x, FRAME.set_axis(FRAME.index + 1)), (repeats.x[::-1], repeats):
        with pytest.raises(DataError, match="to_numpy"):
            call(x, frame)


def test_a_time_index_orders_the_windows():
    newest_first = pd.Series(X, DAYS)[::-1]
    assert tailcut.fit_varying(newest_first).records() == tailcut.fit_varying(X, DAYS).records()
    assert tailcut.constancy_test(newest_first) == tailcut.constancy_test(X)
    at = [0.1, 0.9]
    found, expected = (tailcut.fit_varying(x, at=at).gamma.tolist() for x in (newest_first, X))
    assert found == expected


def test_xarray_brings_its_time_and_its_labels():
    xr = pytest.importorskip("xarray")
    array = xr.DataArray(X, {"time": DAYS})
    expected = tailcut.fit_varying(X, DAYS).records()
    beside = xr.DataArray(X, {"when": ("row", DAYS)}, ["row"])
    for given in array[::-1], array[::-1].expand_dims("station"), beside[::-1]:
        assert tailcut.fit_varying(given).records() == expected
    labels = xr.DataArray(FRAME.g.to_numpy(), {"time": DAYS})
    assert tailcut.fit_groups(array[::-1], labels).records() == PAIRINGS["by"](X, FRAME)


@pytest.mark.parametrize("calendar", ["360_day", "noleap"])
def test_a_climate_models_calendar_is_time_too(calendar):
    xr, _ = pytest.importorskip("xarray"), pytest.importorskip("cftime")
    days = xr.date_range("0001-01-01", periods=N, calendar=calendar, use_cftime=True)
    windows = tailcut.fit_varying(xr.DataArray(X, {"time": days})[::-1], at=2, bandwidth=0.2)
    assert windows.at[0] == np.datetime64("0001-01-01")
    assert windows.gamma[0] < 0.5 < windows.gamma[1]


def test_tuples_with_missing_parts_form_few_groups():
    parts = FRAME.g, np.where(np.arange(N) % 2, 1.0, np.nan)
    index = pd.MultiIndex.from_arrays(parts)
    for by in list(zip(*parts, strict=True)), index, pd.Series(list(index)):
        fits = tailcut.fit_groups(X, by)
        assert fits.group == [("a", 1), ("a", None), ("b", 1), ("b", None)]
        assert fits.of(("b", float("nan"))) == tailcut.fit(X[N // 2 :: 2])


def test_a_netcdf_variable_keeps_its_mask(tmp_path):
    netcdf = pytest.importorskip("netCDF4")
    masked = np.ma.masked_array(X, np.arange(N) % 10 == 0)
    with netcdf.Dataset(tmp_path / "x.nc", "w") as file:
        file.createDimension("row", N)
        variable = file.createVariable("x", "f8", ["row"])
        variable[:] = masked
        assert tailcut.fit(variable) == tailcut.fit(masked)
        assert tailcut.TailSummary(50).update(variable).n_missing == N // 10


def test_rows_keep_their_masks():
    rows = list(np.ma.masked_array(X, np.arange(N) % 10 == 0).reshape(-1, 2))
    assert tailcut.fit_many(rows, axis=0).n_missing.tolist() == [N // 10, 0]


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
def test_a_frames_dates_are_no_numbers(kind):
    frame = kind({"day": DAYS.to_numpy().astype("M8[D]"), "x": X})
    fits = tailcut.fit_many(frame, axis=0)
    assert "dates" in fits.error[0]
    assert fits[1] == tailcut.fit(X)
    with pytest.raises(DataError, match=r"'day'.*axis=0"):
        tailcut.fit_many(frame)
    with pytest.raises(DataError, match="position 0"):
        fits[1].tail_probability(frame)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
def test_the_rows_of_a_frame_with_names_are_fitted_with_a_warning(kind, recwarn):
    matrix = X.reshape(-1, 100)
    expected = tailcut.fit_many(matrix).records()
    frame = kind({f"site {i}": cells for i, cells in enumerate(matrix.T)})
    assert tailcut.fit_many(frame, axis=1).records() == expected
    assert tailcut.fit_many(kind(matrix)).records() == expected
    assert not recwarn.list
    with pytest.warns(TailWarning, match="axis=0"):
        assert tailcut.fit_many(frame).records() == expected


def test_durations_are_taken_in_seconds():
    micro = np.append((X * 1e4).astype("m8[us]"), np.timedelta64("NaT"))
    fit = tailcut.fit(micro / np.timedelta64(1, "s"))
    for given in micro, micro.tolist(), list(micro), pd.Series(micro), pl.Series(micro):
        assert tailcut.fit(given) == fit
    assert tailcut.fit(list(pd.Series(micro))) == fit
    assert fit.tail_probability(dt.timedelta(milliseconds=250)) == fit.tail_probability(0.25)
    for bad, cause in (np.arange(99).astype("m8[M]"), "no length"), ([dt.timedelta(1), 2], "mixes"):
        with pytest.raises(DataError, match=cause):
            tailcut.fit(bad)
    with pytest.raises(DataError, match="not durations"):
        fit.return_level(dt.timedelta(days=365), rate=10)


def test_counts_stand_for_repeated_values():
    often = FRAME.often.to_numpy()
    whole = np.repeat(X, often)
    assert tailcut.fit(X, counts=often) == tailcut.fit(whole)
    assert tailcut.compare(X, "auto", counts=often)[0] == tailcut.fit(whole, "auto")
    by_group = tailcut.fit_groups(whole, np.repeat(FRAME.g.to_numpy(), often))
    assert tailcut.fit_groups(X, FRAME.g, counts=often).records() == by_group.records()
    lower = {"tail": "lower", "k_max": 300}
    assert tailcut.fit(-X, counts=often, **lower).gamma == tailcut.fit(-whole, **lower).gamma
    many = np.where(X < 1, 10**12, 1)
    assert tailcut.fit(X, counts=many, k_max=300).n == many.sum()


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        (np.full(N, 0.5), "whole"),
        (np.full(N, -1), "whole"),
        (np.full(N, np.nan), "whole"),
        (["1"] * N, "text"),
        (np.zeros(N), "add up to 0"),
        (np.ones(N - 1), "1,999 counts"),
        (np.full(N, 10**9), "k_max"),
    ],
)
def test_bad_counts_are_refused(counts, cause):
    with pytest.raises(DataError, match=cause):
        tailcut.fit(X, counts=counts)


@pytest.mark.parametrize(
    ("method", "change"),
    [
        ("samsee", {"alpha": 7}),
        ("auto", {"alpha": 7}),
        ("eqd", {"scale": 7}),
        ("averaged", {"knots": {"values": [], "chances": []}}),
    ],
)
def test_a_model_that_disagrees_with_itself_is_refused(method, change):
    model = json.loads(tailcut.fit(X[:300], method).to_json())
    with pytest.raises(DataError, match=next(iter(change))):
        TailFit.from_json(json.dumps(model | change))


def test_a_study_that_is_too_large_names_its_own_flag(command):
    assert "smaller -n" in command("study -n 100000000000000", 1)


def test_dates_as_text_with_an_offset_become_utc_without_a_warning(recwarn):
    from tailcut._intake.times.moments import numbers_or_dates

    found = numbers_or_dates(["2024-03-01T05:30+05:30", "2024-03-01 00:00:00Z", "2024-03-01"])
    assert (found == np.datetime64("2024-03-01")).all()
    assert not recwarn
