"""`score` gives the numbers of `tail_probability`, in the kind of object that came in."""

import pickle

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import tailcut

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
DATA = np.random.default_rng(1).pareto(2, 2000)
NEW = np.array([0.5, np.nan, 30.0, 2.0, 400.0, -1.0])


@pytest.fixture(scope="module", params=["fit", "series"])
def model(request):
    if request.param == "fit":
        return tailcut.fit(DATA, "auto")
    return tailcut.fit_series(DATA, per_year=365)


@pytest.fixture(scope="module")
def wanted(model):
    return getattr(model, "fit", model).tail_probability(NEW)


def never(*_, **__):
    raise AssertionError("it was computed")


def test_numbers_and_arrays(model, wanted):
    assert [model.score(30), model.score(30.0)] == [wanted[2]] * 2
    assert type(model.score(np.float32(30))) is float
    assert_array_equal(model.score(NEW.tolist()), wanted)
    assert_array_equal(model.score(NEW.reshape(2, 3).T), wanted.reshape(2, 3).T)
    masked = model.score(np.ma.masked_invalid(NEW))
    assert_array_equal(masked.mask, np.isnan(NEW))
    assert_array_equal(masked.filled(np.nan), wanted)


def test_pandas_keeps_its_index_and_names(model, wanted):
    series = pd.Series(NEW, list("fedcba"), "Float64", "loss")
    expected = pd.Series(wanted, series.index, name="loss")
    pd.testing.assert_series_equal(model.score(series), expected)
    pd.testing.assert_series_equal(model.score(series[:0]), expected[:0])
    pd.testing.assert_series_equal(model.score(pd.to_timedelta(series, "s")), expected)
    pd.testing.assert_frame_equal(model.score(series.to_frame()), expected.to_frame())
    with pytest.raises(tailcut.DataError, match="column 'name'"):
        model.score(series.to_frame().assign(name="x"))


def test_polars_and_arrow_keep_their_nulls(model, wanted):
    frame = pl.DataFrame({"loss": NEW}, nan_to_null=True)
    expected = pl.DataFrame({"loss": wanted}, nan_to_null=True)
    assert model.score(frame["loss"]).equals(expected["loss"], check_names=True)
    assert model.score(frame).equals(expected)
    assert model.score(frame.lazy()).collect().equals(expected)
    lazy = frame.lazy().select(model.score(pl.col("loss")))
    assert lazy.collect_schema() == expected.schema
    assert lazy.collect(engine="streaming").equals(expected)
    assert model.score(frame.to_arrow()).equals(expected.to_arrow())
    assert model.score(pa.array(NEW, from_pandas=True)).to_pylist() == expected["loss"].to_list()


def test_xarray_keeps_its_coordinates_and_drops_the_units(model, wanted):
    coords = {"site": ("site", ["a", "b"], {"long_name": "Site"})}
    array = xr.DataArray(NEW.reshape(2, 3), coords, ("site", "day"), "rain", {"units": "mm"})
    expected = array.copy(data=wanted.reshape(2, 3))
    expected.attrs = {}
    xr.testing.assert_identical(model.score(array), expected)
    with dask.config.set(scheduler=never):
        lazy = model.score(array.chunk(day=2))
    assert lazy.chunks == ((2,), (2, 1))
    xr.testing.assert_identical(lazy.compute(), expected)


def test_dask_stays_lazy_and_travels(model, wanted):
    series = pd.Series(NEW, name="loss")
    with dask.config.set(scheduler=never):
        array = model.score(da.from_array(NEW, 4))
        column = model.score(dd.from_pandas(series, 2))
    assert_array_equal(pickle.loads(pickle.dumps(array)).compute(), wanted)
    pd.testing.assert_series_equal(column.compute(), pd.Series(wanted, name="loss"))


def test_two_models_on_one_dask_array_stay_apart():
    fits, array = [tailcut.fit(DATA), tailcut.fit(2 * DATA)], da.from_array(NEW, 4)
    for fit, scores in zip(fits, dask.compute(*(fit.score(array) for fit in fits)), strict=True):
        assert_array_equal(scores, fit.tail_probability(NEW))


def test_a_model_of_peaks_scores_only_what_could_be_one():
    series = tailcut.fit_series(DATA, per_year=365, run=2)
    low, high = series.extremal_index.threshold * np.array([0.9, 3])
    assert_array_equal(series.score([low, high]), [np.nan, series.fit.tail_probability(high)])
