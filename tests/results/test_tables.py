"""`compare` and `fit_many` say just what `fit` says."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import tailcut
from distributions import NAMES, draw
from strategies import samples
from tailcut import DataError, Sample, _core, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning")

LOSSES = draw("frechet", 600)
MATRIX = np.array([draw(name, 300) for name in NAMES])


def assert_row_is_the_fit(table, row, data, method, **options):
    try:
        expected = tailcut.fit(data, method, **options)
    except DataError as error:
        expected = str(error)
    numbers = [table[name][row] for name in ("k", "threshold", "gamma", "alpha")]
    if isinstance(expected, str):
        assert table.error[row] == expected
        assert_array_equal(numbers, [0, np.nan, np.nan, np.nan])
        with pytest.raises(DataError):
            table[row]
        return
    assert numbers == [expected.k, expected.threshold, expected.gamma, expected.alpha]
    assert (table.warning[row], table.error[row]) == (" ".join(expected.warnings) or None, None)
    assert table[row] == expected


@pytest.mark.parametrize("options", [{}, {"tail": "lower", "k_max": 200}], ids=str)
def test_compare_is_every_method(options):
    data = draw("cauchy", 900)
    table = tailcut.compare(data, p=0.002, **options)
    assert table.method == list(methods.NAMES)
    for row, name in enumerate(table.method):
        assert_row_is_the_fit(table, row, data, name, **options)
        if table.error[row] is None:
            assert table.quantile[row] == table[name].tail_quantile(0.002)


def test_compare_sorts_once(monkeypatch):
    sort, calls = _core.Ordered, []
    monkeypatch.setattr(_core, "Ordered", lambda *given: calls.append(given) or sort(*given))
    table = tailcut.compare(LOSSES)
    assert len(calls) == 1
    assert table.records() == tailcut.compare(Sample(LOSSES)).records()
    assert len(calls) == 2


def test_a_failing_method_stays_in_its_row():
    chosen = ["samsee", methods.ReissThomas(k_min=5000), "sqrt"]
    table = tailcut.compare(LOSSES, chosen)
    assert [error is None for error in table.error] == [True, False, True]
    for row, method in enumerate(chosen):
        assert_row_is_the_fit(table, row, LOSSES, method)
    assert " ".join(table.error[1].split()) in " ".join(str(table).split())
    assert json.loads(json.dumps(table.records(), allow_nan=False))[1]["gamma"] is None


def test_compare_refuses_what_no_method_could_use():
    with pytest.raises(DataError):
        tailcut.compare([])
    with pytest.raises(ValueError, match="samsee"):
        tailcut.compare(LOSSES, ["samse"])


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame], ids=["pandas", "polars"])
@pytest.mark.parametrize(
    "make",
    [
        lambda: tailcut.compare(LOSSES, ["samsee", methods.Fixed(k=5000)]),
        lambda: tailcut.fit_many([LOSSES] * 150 + [[1.0]]),
        lambda: tailcut.fit_varying(LOSSES, np.datetime64("2020-01-01") + np.arange(600), at=5),
    ],
    ids=["compare", "fit_many", "fit_varying"],
)
def test_a_table_goes_into_a_data_frame(make, frame):
    table = make()
    found = frame(table.to_dict())
    assert (list(found.columns), len(found)) == (list(table.to_dict()), len(table))
    for name in {"k", "gamma", "threshold", "at"} & set(found.columns):
        assert_array_equal(found[name].to_numpy(), table[name])
    assert [text if isinstance(text, str) else None for text in found["error"]] == table.error


def test_labels_stay_text_in_html():
    html = tailcut.compare(LOSSES, {"<b>mine</b>": "sqrt"})._repr_html_()
    assert "&lt;b&gt;mine" in html


@pytest.mark.parametrize("method", [*methods.NAMES, methods.Samsee(rho="estimate")], ids=str)
def test_fit_many_is_fit_to_the_bit(method):
    table = tailcut.fit_many(MATRIX, method)
    assert len(table) == len(MATRIX)
    for row, data in enumerate(MATRIX):
        assert_row_is_the_fit(table, row, data, method)


@settings(max_examples=30)
@given(
    st.lists(samples() | st.lists(st.floats(), max_size=9), min_size=1, max_size=4),
    st.sampled_from(["samsee", "ihs", "clauset", methods.Samsee(rho="estimate")]),
    st.sampled_from([{}, {"tail": "lower"}, {"k_max": 25}, {"nan_policy": "raise"}]),
)
def test_ragged_series_and_bad_ones(series, method, options):
    if options.get("tail"):
        series = [-np.array(one) for one in series]
    table = tailcut.fit_many(series, method, **options)
    assert table.ok.tolist() == [error is None for error in table.error]
    for row, data in enumerate(series):
        assert_row_is_the_fit(table, row, data, method, **options)


def test_any_layout_of_a_matrix():
    expected = tailcut.fit_many(MATRIX).records()
    for data in (MATRIX.T, MATRIX.T.copy(), pd.DataFrame(MATRIX.T), pl.DataFrame(MATRIX.T)):
        assert tailcut.fit_many(data, axis=0).records() == expected
    for data in (np.asfortranarray(MATRIX), MATRIX.tolist(), np.repeat(MATRIX, 2, 1)[:, ::2]):
        assert tailcut.fit_many(data).records() == expected


@pytest.mark.filterwarnings("error")
def test_fit_many_counts_gaps_keeps_quiet_and_owns_its_data():
    matrix = MATRIX.copy()
    matrix[1, :7] = np.nan
    table = tailcut.fit_many(matrix, "reiss_thomas")
    assert (table.n[1], table.n_missing[1], table.n_missing[0]) == (293, 7, 0)
    assert any(table.warning)
    matrix[:] = 1
    assert table[-1].gamma == table.gamma[-1]


def test_hill_paths_are_those_of_each_row():
    for path, data in zip(_core.hill_paths(MATRIX), MATRIX, strict=True):
        hill = Sample(data).hill
        assert_array_equal(path, np.append(hill, np.full(299 - len(hill), np.nan)))
