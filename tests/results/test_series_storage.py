"""A fitted series as JSON and as a pickle."""

import json
import pickle

import numpy as np
import pytest

from bursts import bursts, days
from tailcut import DataError, SeriesFit, TailFit, fit_series
from tailcut.methods import Gpd

X, DAYS = bursts(3000, 0.4), days(3000)
HOLED = np.where(np.arange(3000) // 500 == 2, np.nan, X)


@pytest.fixture(scope="module")
def text():
    return fit_series(X, DAYS).to_json()


@pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"values": HOLED, "times": DAYS},
        {"values": bursts(3000, 1), "times": DAYS},
        {"values": X[:40], "times": np.arange(1950, 1990)},
        {"values": X, "times": DAYS, "method": Gpd(threshold=4.0), "run": "2d"},
        {"values": -X, "per_year": 100, "tail": "lower", "method": "samsee"},
        {"values": X, "times": np.arange(3000) / 7, "per_year": 12, "run": 1},
    ],
)
def test_it_comes_back_to_the_bit(options):
    series = fit_series(**options)
    for back in SeriesFit.from_json(series.to_json()), pickle.loads(pickle.dumps(series)):
        assert back == series
        assert hash(back) == hash(series)
        assert back.score(3.0) == series.score(3.0) or series.run
        assert back.summary() == series.summary()
        assert back.return_level_confint(100) == series.return_level_confint(100)
        assert vars(back.extremal_index) == vars(series.extremal_index)
        for name in series.events.to_dict():
            np.testing.assert_array_equal(back.events[name], series.events[name], strict=True)
    assert json.loads(json.dumps(series.to_dict()))["events"] == len(series.events)
    with pytest.raises(AttributeError):
        series.years = 1


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (["years"], 0),
        (["years"], 50),
        (["rate"], "1"),
        (["rate_error"], -1),
        (["rate_error"], 1e300),
        (["record"], "other"),
        (["run"], "2 days"),
        (["warnings"], [1]),
        (["fit"], {}),
        (["value_fit"], None),
        (["value_fit", "tail"], "lower"),
        (["window"], -1),
        (["window"], 0),
        (["annual"], True),
        (["fit", "gamma"], 9),
        (["extremal_index", "theta"], 0),
        (["extremal_index", "n"], 2999),
        (["extremal_index", "exceedances"], -1),
        (["extremal_index", "profile", 0], [1]),
        (["events", "peak"], []),
        (["events", "row", 0], -1),
        (["events", "row", 0], 10**30),
        (["events", "start", 0], "NaT"),
        (["events", "start", 0], "now"),
        (["events", "start", 0], "2000-13-01T00:00:00"),
        (["events", "start", 0], 5),
        (["outline", "least", 0], "low"),
        (["outline"], {"times": [1], "least": [1], "most": [1]}),
    ],
)
def test_damage_is_found(text, path, value):
    model = place = json.loads(text)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    with pytest.raises(DataError, match="damaged"):
        SeriesFit.from_json(json.dumps(model))


def test_no_key_can_be_lost_and_no_text_cut_short(text):
    model = json.loads(text)
    for key in model.keys() - {"run"}:
        with pytest.raises(DataError):
            SeriesFit.from_json(json.dumps({k: v for k, v in model.items() if k != key}))
    for damaged in "", "[]", text[:-9], b"\xff\x00":
        with pytest.raises(DataError, match="not a tailcut model"):
            SeriesFit.from_json(damaged)


def test_another_kind_or_a_newer_format_names_the_remedy(text):
    with pytest.raises(DataError, match=r"SeriesFit\.from_json"):
        TailFit.from_json(text)
    with pytest.raises(DataError, match=r"TailFit\.from_json"):
        SeriesFit.from_json(json.dumps(json.loads(text)["fit"]))
    with pytest.raises(DataError, match="upgrade tailcut"):
        SeriesFit.from_json(json.dumps(json.loads(text) | {"format": 3}))
