"""`score` of a table finds each value's row, and gives back the kind of object that came in."""

import datetime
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
from tailcut import DataError, TailWarning

pytestmark = pytest.mark.filterwarnings("error::tailcut.TailWarning")

MATRIX = np.random.default_rng(1).pareto(2, (3, 200)) * [[1], [10], [100]]
GROUPS = tailcut.fit_groups(MATRIX.ravel(), np.repeat(["a", "b", None], 200))
NEW, BY = np.array([0.5, np.nan, 30.0, 2.0, 400.0, 7.0]), ["b", "a", None, "a", "b", "a"]
WANTED = np.array([GROUPS.of(g).tail_probability(x) for x, g in zip(NEW, BY, strict=True)])


def never(*_, **__):
    raise AssertionError("it was computed")


def test_arrays_and_numbers():
    assert_array_equal(GROUPS.score(iter(NEW), by=iter(BY)), WANTED)
    square = GROUPS.score(NEW.reshape(2, 3), by=np.reshape(BY, (2, 3)))
    assert_array_equal(square, WANTED.reshape(2, 3))
    assert [GROUPS.score(30, by=None), GROUPS.score(2.0, by=np.str_("a"))] == [*WANTED[2:4]]
    assert GROUPS.score(np.array(2.0), by=np.array("a")) == WANTED[3]
    assert_array_equal(GROUPS.score(NEW, by="b"), GROUPS.of("b").score(NEW))
    assert_array_equal(GROUPS.score(np.ma.masked_invalid(NEW), by=BY).mask, np.isnan(NEW))
    assert GROUPS.score([], by=[]).shape == (0,)


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_pandas_pairs_by_index(dtype):
    values = pd.Series(NEW, list("fedcba"), name="loss")
    by = pd.Series(BY, values.index, dtype).sort_index()
    expected = pd.Series(WANTED, values.index, name="loss")
    pd.testing.assert_series_equal(GROUPS.score(values, by=by), expected)
    pd.testing.assert_frame_equal(GROUPS.score(values.to_frame(), by=by), expected.to_frame())


def test_polars_and_arrow():
    frame = pl.DataFrame({"loss": NEW, "by": BY}, nan_to_null=True)
    expected = pl.DataFrame({"loss": WANTED}, nan_to_null=True)
    assert GROUPS.score(frame["loss"], by=frame["by"]).equals(expected["loss"], check_names=True)
    for by in "by", pl.col("by").cast(pl.Categorical):
        lazy = frame.lazy().select(GROUPS.score(pl.col("loss"), by=by))
        assert lazy.collect_schema() == expected.schema
        assert lazy.collect(engine="streaming").equals(expected)
    table = frame.to_arrow()
    found = GROUPS.score(table["loss"], by=table["by"])
    assert isinstance(found, pa.ChunkedArray)
    assert found.to_pylist() == expected["loss"].to_list()


def test_xarray_takes_a_coordinate():
    array = xr.DataArray(NEW.reshape(3, 2), {"site": ["b", "a"]}, ("day", "site"), "rain")
    expected = array.copy(data=GROUPS.score(NEW, by=["b", "a"] * 3).reshape(3, 2))
    xr.testing.assert_identical(GROUPS.score(array, by=array.site), expected)
    xr.testing.assert_identical(GROUPS.score(array[0], by=["b", "a"]), expected[0])
    with dask.config.set(scheduler=never):
        lazy = GROUPS.score(array.chunk(day=2), by=array.site)
    xr.testing.assert_identical(lazy.compute(), expected)
    with pytest.raises(DataError, match="does not lie along"):
        GROUPS.score(array, by=array.site[::-1])


def test_dask_stays_lazy_and_travels_without_the_data():
    frame = dd.from_pandas(pd.DataFrame({"loss": NEW, "by": BY}), 2)
    with dask.config.set(scheduler=never):
        column = GROUPS.score(frame["loss"], by=frame["by"])
        array = GROUPS.score(da.from_array(NEW, 4), by=BY)
    pd.testing.assert_series_equal(column.compute(), pd.Series(WANTED, name="loss"))
    sent = pickle.dumps(array)
    assert_array_equal(pickle.loads(sent).compute(), WANTED)
    assert MATRIX[0, :2].tobytes() not in sent
    other = tailcut.fit_groups(2 * MATRIX.ravel(), np.repeat(["a", "b", None], 200))
    both = dask.compute(column, other.score(frame["loss"], by=frame["by"]))
    assert_array_equal(both, [WANTED, other.score(NEW, by=BY)])


def test_unknown_and_failed_groups_are_counted():
    groups = tailcut.fit_groups([*MATRIX[0], 1.0], [7] * 200 + [8])
    with pytest.warns(TailWarning) as caught:
        scores = groups.score([1, 1, 1, 1, np.nan], by=np.array([7, 8, 9, 9, 7], np.uint8))
    assert np.isnan(scores).tolist() == [False, True, True, True, True]
    assert [(str(note.message), note.filename) for note in caught] == [
        (
            "No score for 3 of 5 values: 2 whose group is not in the model (such as 9), and "
            "1 whose group could not be fitted (such as 8).",
            __file__,
        )
    ]
    with pytest.warns(TailWarning, match=r"such as '07'\). The model has labels such as 7, 8"):
        assert np.isnan(groups.score(1.0, by="07"))


def test_a_label_is_found_in_any_form():
    def model(*labels):
        return tailcut.fit_groups(MATRIX.ravel(), [x for x in labels for _ in range(200)])

    wanted = [tailcut.fit_many(MATRIX)[row].score(50.0) for row in range(3)]
    days = np.datetime64("2020-01-01") + np.arange(3)
    fine = days.astype("datetime64[ns]") + 1
    pairs = [("a", 1), ("a", 2), ("b", None)]
    for labels, forms in [
        ([1, 2, None], [[1.0, 2.0, np.nan], pd.array([1, 2, None]), pl.Series([1, 2, None])]),
        ([1, 2, None], [np.ma.array([1, 2, 1], mask=[0, 0, 1])]),
        ([1.0, 2.0, 3.0], [np.arange(1, 4, dtype=">i2"), np.repeat([1, 2, 3], 2)[::2]]),
        ([-1, 2**63, 2**64 - 1][::-1], [[2**64 - 1, 2**63, -1]]),
        ([0, 2**63, 2**64 - 1], [np.array([0, 2**63, 2**64 - 1], np.uint64)]),
        (days, [pd.Series(days), pl.Series(days), days.astype("datetime64[ns]")]),
        (pd.DatetimeIndex(days), [days, days.tolist()]),
        (fine, [pd.Series(fine), list(pd.DatetimeIndex(fine))]),
        (pairs, [pd.MultiIndex.from_tuples(pairs), pl.DataFrame(pairs, orient="row").to_struct()]),
    ]:
        groups = model(*labels)
        for by in forms:
            assert groups.score([50.0] * 3, by=by).tolist() == wanted, by
    assert model(*pairs).score(50.0, by=("a", 2)) == wanted[1]
    assert model(*days).score(50.0, by=datetime.datetime(2020, 1, 2)) == wanted[1]


def test_many_series_take_values_as_their_data_lay():
    fits, new = tailcut.fit_many(MATRIX), np.arange(1.0, 10).reshape(3, 3)
    wanted = np.array([fit.score(row) for fit, row in zip(fits, new, strict=True)])
    assert_array_equal(fits.score(new), wanted)
    assert_array_equal(fits.score(new[:, 0]), wanted[:, 0])
    assert_array_equal(fits.score([new[0], new[1, :1], []])[1], wanted[1, :1])
    assert_array_equal(
        tailcut.load(tailcut.fit_many(MATRIX.T, axis=0).to_json()).score(new.T), wanted.T
    )

    names = ["x", "y", "z"]
    frame, expected = pd.DataFrame(new, names), pd.DataFrame(wanted, names)
    by_row = tailcut.load(tailcut.fit_many(pd.DataFrame(MATRIX, names)).to_json())
    pd.testing.assert_frame_equal(by_row.score(frame[::-1]), expected[::-1])
    by_column = tailcut.fit_many(pl.DataFrame(MATRIX.T, names), axis=0)
    pd.testing.assert_frame_equal(by_column.score(frame[::-1].T), expected[::-1].T)
    by_key = tailcut.fit_many(dict(zip(names, MATRIX, strict=True)))
    assert_array_equal(by_key.score({"z": new[2]})["z"], wanted[2])
    pd.testing.assert_frame_equal(by_key.score(frame[::-1].T), expected[::-1].T)
    pd.testing.assert_frame_equal(by_key.score(frame[::-1]), expected[::-1])
    numbered = tailcut.fit_many(pd.DataFrame(MATRIX, [2, 1, 0]))
    assert_array_equal(numbered.score(pd.DataFrame(new[::-1])), wanted[::-1])


@pytest.mark.parametrize(
    ("values", "by", "message"),
    [
        (NEW, BY[:5], "6 values but 5 labels"),
        (NEW.reshape(2, 3), BY, "labels of its shape"),
        (NEW, [[1]] * 6, "hashable"),
        (BY, BY, "holds text"),
        (pl.col("loss"), BY, "by must be one too"),
        (NEW, pl.col("by"), "two Polars expressions"),
        (da.from_array(NEW), BY[:5], "shape"),
        (NEW, da.zeros(6), "compute"),
        (dd.from_pandas(pd.Series(NEW), 2), BY, "same frame"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_what_cannot_be_paired_is_refused(values, by, message):
    with pytest.raises(DataError, match=message):
        GROUPS.score(values, by=by)


def test_a_wrong_number_of_series_is_refused():
    with pytest.raises(DataError, match="3 series, but the values have 6"):
        tailcut.fit_many(MATRIX).score(NEW)
    with pytest.raises(TypeError, match="needs by"):
        GROUPS.score(NEW)


def test_an_expression_of_several_columns_scores_each():
    frame = pl.DataFrame({"v": NEW, "w": 2 * NEW, "g": BY, "h": 1})
    expected = pl.DataFrame({"v": WANTED, "w": GROUPS.score(2 * NEW, by=BY)})
    if pl.__version__.startswith("1.30."):
        with pytest.raises((DataError, pl.exceptions.ComputeError), match="one column"):
            frame.select(GROUPS.score(pl.col("v", "w"), by="g"))
        return
    for values in pl.col("v", "w"), pl.col(pl.Float64), pl.col("^[vw]$"):
        lazy = frame.lazy().select(GROUPS.score(values, by=pl.col("g")))
        assert lazy.collect_schema() == expected.schema
        assert lazy.collect(engine="streaming").equals(expected)
    pairs = tailcut.fit_groups(MATRIX.ravel(), [(g, 1) for g in np.repeat(["a", "b", None], 200)])
    for by in pl.col("g", "h"), pl.struct("g", "h"):
        assert frame.select(pairs.score(pl.col("v", "w"), by=by)).equals(expected)


@pytest.mark.skipif(not hasattr(pd, "col"), reason="pandas 3 brought expressions")
def test_a_pandas_expression_stays_one():
    frame, fit = pd.DataFrame({"v": NEW, "g": BY}), GROUPS.of("a")
    found = frame.assign(
        one=fit.score(pd.col("v")),
        under=GROUPS.score(pd.col("v"), by="a"),
        own=GROUPS.score(pd.col("v"), by=pd.col("g")),
    )
    assert_array_equal(found[["one", "under", "own"]].T, [fit.score(NEW), fit.score(NEW), WANTED])
    for call in (
        tailcut.fit,
        fit.tail_probability,
        lambda x: GROUPS.score(NEW, by=x),
        lambda x: tailcut.fit_groups(NEW, x),
        lambda x: tailcut.backtest(fit, x),
    ):
        with pytest.raises(DataError, match="expression"):
            call(pd.col("v"))


def test_polars_integers_of_128_bits():
    counts, fit = (100 * MATRIX[0]).astype(int), GROUPS.of("a")
    wide = pl.Series("v", counts, pl.Int128)
    assert tailcut.fit_many([wide]).gamma == tailcut.fit_many([counts]).gamma
    assert_array_equal(fit.score(wide), fit.score(counts))
    assert_array_equal(fit.tail_probability(wide.to_frame())[:, 0], fit.score(counts))
    by = pl.Series([2**100, 2**100 + 1] * 100, dtype=pl.Int128)
    groups = tailcut.fit_groups(MATRIX[0], by, "sqrt")
    assert list(groups.group) == [2**100, 2**100 + 1]
    assert_array_equal(groups.score(wide, by=by), groups.score(counts, by=by.to_list()))
