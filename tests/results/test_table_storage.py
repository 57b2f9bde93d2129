"""A stored table keeps its labels and numbers, and a damaged one is refused."""

import base64
import datetime
import decimal
import json
import pickle
import uuid
import zoneinfo
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tailcut
from tailcut import DataError

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

STORED = Path(__file__).parent / "stored"
RNG = np.random.default_rng(2)
VALUES = RNG.pareto(2, 400)
GROUPS = tailcut.fit_groups([*VALUES, 1.0], ["a", "b"] * 200 + ["c"])
LABELS = [
    *("", "1", '"kind":"fit"', "Zürich \0\ud800", b"\xff", None, True, -3, 2**70, 0.1, 5.0, np.inf),
    *(("a", (2, None)), (), decimal.Decimal("1.10"), uuid.UUID(int=5), datetime.time(9, 30)),
    datetime.date(2020, 1, 1),
    datetime.datetime(2020, 1, 1),
    datetime.datetime(2020, 6, 1, 2, tzinfo=zoneinfo.ZoneInfo("Europe/Paris")),
    datetime.datetime(2020, 6, 2, tzinfo=datetime.UTC),
    datetime.timedelta(-1, 2, 3),
    np.datetime64(1001, "ns"),
    np.timedelta64(7, "ns"),
    pd.Timestamp("2021-01-01 00:00:00.000000001"),
    pd.Period("2020-03", "M"),
    pd.Interval(0.5, 2.0, "left"),
    pd.Interval(pd.Timestamp("2020"), pd.Timestamp("2021")),
]


def test_labels_of_every_kind_survive():
    by = [label for label in LABELS for _ in range(40)]
    values = RNG.pareto(2, len(by))
    groups = tailcut.fit_groups(values, by, "sqrt")
    text = groups.to_json()
    opened = tailcut.load(text)
    assert len(opened) == len(LABELS)
    assert list(map(repr, opened.group)) == list(map(repr, groups.group))
    own = np.concatenate(
        [fit.score(values[40 * i :][:40]) for i, fit in enumerate(map(groups.of, LABELS))]
    )
    assert_array_equal(opened.score(values, by=by), own)
    assert opened.to_json() == text


def test_a_label_that_cannot_be_stored_says_so_and_still_pickles():
    groups = tailcut.fit_groups(VALUES, [frozenset("a")] * 400)
    with pytest.raises(DataError, match="frozenset, which cannot be stored"):
        groups.to_json()
    assert pickle.loads(pickle.dumps(groups))[0] == groups[0]


def test_the_size_does_not_follow_the_data():
    bursts = np.repeat(RNG.pareto(2, 50_000), 2) * RNG.uniform(0.9, 1, 100_000)
    method, times = tailcut.methods.Gpd(k=2000), np.arange(100_000)
    assert len(tailcut.fit_groups(bursts, 0 * times, method, times=times).to_json()) < 10_000


def test_an_opened_table_pickles_and_its_rows_print():
    opened = pickle.loads(pickle.dumps(tailcut.load(GROUPS.to_json())))
    assert opened.to_json() == GROUPS.to_json()
    assert f"{GROUPS.gamma[1]:.3f}"[:4] in opened["b"].summary()
    with pytest.raises(ValueError, match="fit the data again to plot"):
        opened["b"].plot()
    with pytest.raises(DataError, match=GROUPS.error[2][:20]):
        opened["c"]


@pytest.mark.parametrize("name", ["groups_1", "fits_1", "windows_1"])
def test_each_stored_format_opens_with_its_numbers(name):
    table = tailcut.load(STORED / f"{name}.json")
    recorded = json.loads((STORED / "tables.json").read_text(encoding="utf-8"))[name]
    assert table.to_json() == (STORED / f"{name}.json").read_text(encoding="utf-8")
    assert [repr(next(iter(row.values()))) for row in table.records()] == recorded["first"]
    for found, key in (table.tail_quantile([0.5, 1e-4]), "quantiles"), (table.confint(), "confint"):
        assert_allclose(found, np.array(recorded[key], float), rtol=1e-9)


@pytest.mark.parametrize(
    ("shared", "row", "message"),
    [
        ({"format": 2}, {}, "upgrade tailcut"),
        ({"tail": "lower"}, {}, "not that of its law"),
        ({"tail": "both"}, {}, "no known value"),
        ({"labels": None}, {}, "no known value"),
        ({"rows": [1]}, {}, "wrong type"),
        ({}, {"gamma": 0.25}, "not that of its law"),
        ({}, {"n_missing": -1}, "negative"),
        ({}, {"n": 10**30}, "damaged"),
        ({}, {"label": "b"}, "same label"),
        ({}, {"label": {"date": "soon"}}, "label is unreadable"),
        ({}, {"label": {"forest": 1}}, "label is unreadable"),
        ({}, {"law": "?"}, "damaged"),
        ({}, {"law": "AAAA"}, "unreadable"),
        ({}, {"law": None}, "'law' is missing"),
    ],
    ids=str,
)
def test_damage_is_refused(shared, row, message):
    model = json.loads(GROUPS.to_json())
    model["rows"][0] |= row
    with pytest.raises(DataError, match=message):
        tailcut.load(json.dumps(model | shared))


def test_a_law_that_is_cut_short_is_refused():
    model = json.loads(GROUPS.to_json())
    law = base64.b64decode(model["rows"][0]["law"])
    for end in range(0, len(law), 37):
        model["rows"][0]["law"] = base64.b64encode(law[:end]).decode()
        with pytest.raises(DataError, match="damaged"):
            tailcut.load(json.dumps(model))


def test_the_wrong_class_names_the_right_one():
    with pytest.raises(DataError, match=r"GroupFits\.from_json"):
        tailcut.TailFit.from_json(GROUPS.to_json())
