"""`fit_groups` and `fit_many` give each series the fit that `fit` gives it."""

import datetime as dt
import gc
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest

import tailcut
from tailcut import DataError, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

METHODS = [
    *methods.NAMES,
    methods.Samsee(rho="estimate"),
    methods.DoubleBootstrap(n1=100, resamples=20),
    methods.Fixed(k=20),
    methods.Fixed(threshold=2.0),
]
RNG = np.random.default_rng(0)
VALUES = RNG.exponential(size=900) ** -0.5
CODES = RNG.integers(3, size=900)
BAD = [[], [np.nan] * 3, [2.0] * 50, [-1.0, -2.0], [1.0, 2.0, np.inf], [1.0, 2.0, 3.0]]


def assert_row(table, row, series, method="samsee", **options):
    found = (table.k[row], table.threshold[row], table.gamma[row], table.warning[row])
    try:
        fit, reason = tailcut.fit(series, method, **options), None
    except DataError as error:
        fit, reason = None, str(error)
    assert (table.error[row], table.ok[row]) == (reason, reason is None)
    if fit is None:
        np.testing.assert_equal(found, (0, np.nan, np.nan, None))
    else:
        assert found == (fit.k, fit.threshold, fit.gamma, " ".join(fit.warnings) or None)
        assert (table.n[row], table.n_missing[row]) == (fit.n, fit.n_missing)
        assert table[row] == fit


@pytest.mark.parametrize(
    "options", [{}, {"tail": "lower", "k_max": 120}, {"nan_policy": "raise"}], ids=str
)
@pytest.mark.parametrize("method", METHODS, ids=str)
def test_good_and_bad_series_get_what_fit_gives(method, options):
    sign = -1 if "tail" in options else 1
    series = [sign * np.array(x) for x in (VALUES[:400], *BAD, [*VALUES[400:], np.nan, 0, -1])]
    many = tailcut.fit_many(series, method, **options)
    labels = np.repeat(np.arange(len(series)), [len(x) for x in series])
    order = np.random.default_rng(1).permutation(len(labels))
    groups = tailcut.fit_groups(np.concatenate(series)[order], labels[order], method, **options)
    for row, one in enumerate(series):
        assert_row(many, row, one, method, **options)
        if len(one):
            assert_row(groups, groups.group.index(row), one, method, **options)


def test_an_unreadable_series_does_not_stop_the_others():
    table = tailcut.fit_many({"a": ["x", "y"], "b": VALUES, "c": None, "d": np.ones((3, 3))})
    assert (table.series, table.ok.tolist()) == (list("abcd"), [False, True, False, False])
    assert list(table) == [None, tailcut.fit(VALUES), None, None]
    with pytest.raises(DataError, match="text"):
        table[0]


BIG = [2**60, 2**60 + 1]
DAYS = [dt.date(2024, 1, day) for day in (1, 2, 3)]
TIMES = [dt.datetime(2024, 1, 1, hour) for hour in (1, 2, 3)]
ZONED = [time.replace(tzinfo=dt.UTC) for time in TIMES]
SPANS = [dt.timedelta(hours=hours) for hours in (1, 2, 3)]
NANOS = [np.datetime64(tick, "ns") for tick in (1, 2, 3)]
LABELS = {
    "text": ["a", "b", "é\n"],
    "whole": [-1, 0, 2**60],
    "real": [0.5, 1.0, 2.5],
    "dates": DAYS,
    "times": TIMES,
    "zoned": ZONED,
    "spans": SPANS,
    "null text": ["a", "b", None],
    "null whole": [*BIG, None],
    "null flags": [False, True, None],
    "null dates": [*DAYS[:2], None],
    "null times": [*TIMES[:2], None],
}
HOLDERS = {
    "list": list,
    "iterator": iter,
    "numpy": np.array,
    "pandas": lambda labels: pd.Series(pd.array(labels)),
    "pandas array": pd.array,
    "categorical": lambda labels: pd.Categorical(pd.array(labels)),
    "polars": pl.Series,
}


def assert_groups(by, expected):
    table = tailcut.fit_groups(VALUES, by)
    assert table.group == expected
    for code, label in enumerate(expected):
        assert table.of(label) == tailcut.fit(VALUES[code == CODES])
    return table


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize("kind", LABELS)
def test_labels_come_back_as_they_went_in(kind, holder):
    labels = LABELS[kind]
    table = assert_groups(HOLDERS[holder]([labels[code] for code in CODES]), labels)
    assert pl.DataFrame(table.to_dict())["group"].to_list() == labels
    assert pd.DataFrame(table.to_dict())["gamma"].tolist() == table.gamma.tolist()


@pytest.mark.parametrize(
    ("by", "expected"),
    [
        (np.array([0.5, 1.5, np.nan])[CODES], [0.5, 1.5, None]),
        (np.array(DAYS, "M8[D]")[CODES], DAYS),
        (list(np.array(DAYS, "M8[D]")[CODES]), DAYS),
        (np.array([*TIMES[:2], None], "M8[ns]")[CODES], [*TIMES[:2], None]),
        (np.array([*SPANS[:2], None], "m8[ns]")[CODES], [*SPANS[:2], None]),
        (np.array(NANOS)[CODES], NANOS),
        (np.ma.array(np.array(TIMES, "M8[ns]")[CODES], mask=CODES == 2), [*TIMES[:2], None]),
        (np.ma.masked_equal(CODES, 2), [0, 1, None]),
        ([("a", code) for code in CODES.tolist()], [("a", 0), ("a", 1), ("a", 2)]),
        (pl.Series(np.array(list("abc"))[CODES], dtype=pl.Categorical), list("abc")),
        (pl.Series(np.array(list("abc"))[CODES], dtype=pl.Enum(list("cbaz"))), list("abc")),
        (pd.Categorical.from_codes(CODES, list("abcz")), list("abc")),
        (pd.DataFrame({"only": CODES}), [0, 1, 2]),
    ],
)
def test_other_kinds_of_label(by, expected):
    assert_groups(by, expected)


def test_mixed_labels_stay_apart_and_missing_ones_come_together():
    table = tailcut.fit_groups(VALUES[:600], ["1", 1, None, np.nan, pd.NA, pd.NaT] * 100)
    assert (table.group, table.n.tolist()) == (["1", 1, None], [100, 100, 400])
    assert table["1"] == table[0] != table.of(1)
    assert table.of(pd.NA) == table.of(np.nan) == table[-1]
    with pytest.raises(KeyError, match="no group 2"):
        table.of(2)


@pytest.mark.parametrize(
    ("by", "cause"),
    [
        (CODES[1:], "900 values but 899 labels"),
        ("region", "a label for each value"),
        (np.ones((900, 2)), "list of tuples"),
        ([[1]] * 900, "hashable"),
    ],
)
def test_unusable_labels_are_explained(by, cause):
    with pytest.raises(DataError, match=cause):
        tailcut.fit_groups(VALUES, by)


@pytest.mark.parametrize("data", [VALUES, list(VALUES), "losses", 3.0, np.ones((2, 2, 2))])
def test_fit_many_refuses_what_is_not_several_series(data):
    with pytest.raises(DataError, match="a matrix or a list of series"):
        tailcut.fit_many(data)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_tables_go_into_data_frames(frame):
    table = tailcut.fit_many([VALUES] * 120 + [[1.0]])
    columns = frame(table.to_dict())
    assert list(columns["k"]) == [tailcut.fit(VALUES).k] * 120 + [0]
    assert columns["error"][120] == table.error[120] is not None
    for empty in (tailcut.fit_many([]), tailcut.fit_groups([], [])):
        assert len(frame(empty.to_dict())) == 0


def python_calls(job):
    events = []
    # Other packages hook into the collector, whose runs would count as calls.
    gc.disable()
    sys.setprofile(lambda frame, event, arg: events.append(event))
    try:
        job()
    finally:
        sys.setprofile(None)
        gc.enable()
    return events.count("call")


@pytest.mark.parametrize("name", [name for name in methods.NAMES if name != "sihs"])
def test_rust_methods_make_no_python_call_for_each_series(name):
    few = {
        "double_bootstrap": methods.DoubleBootstrap(resamples=5),
        "eqd": methods.Eqd(resamples=2),
    }
    method = few.get(name, name)
    matrix = np.random.default_rng(2).pareto(2, (300, 60))
    labels = np.arange(300).repeat(60)

    def calls(rows):
        values, by = matrix[:rows].ravel(), labels[: 60 * rows]
        return (
            python_calls(lambda: tailcut.fit_many(matrix[:rows], method)),
            python_calls(lambda: tailcut.fit_groups(values, by, method)),
        )

    calls(3)  # The first use imports modules.
    assert calls(300) == calls(3)
