"""Maxima whose location is linear in their covariates."""

import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import tailcut
from public_data import column
from reference import gev as twin
from tailcut import DataError, TailWarning
from tailcut.methods import Gev

YEARS = np.arange(1950.0, 2020)
INDEX = np.random.default_rng(1).normal(size=70)


def levels(seed=0):
    noise = np.random.default_rng(seed).exponential(size=70) ** -0.1
    return 5 + 0.02 * (YEARS - 1950) + 0.3 * INDEX + 5 * (noise - 1)


@pytest.fixture(scope="module")
def model():
    return tailcut.fit_conditional(levels(), {"year": YEARS, "index": INDEX}, "gev")


@pytest.mark.parametrize(
    ("name", "origin", "others", "expected", "height"),
    [
        ("fremantle", 1896, [], (1.38019, 0.00203, 0.12433, -0.12531), 49.9128),
        ("fremantle", 1896, [2], (1.38221, 0.00211, 0.05452, 0.12073, -0.14999), 53.8987),
        ("venice", 1930, [], (96.981, 0.56437, 14.584, -0.02741), -216.0626),
    ],
)
def test_published_fits(name, origin, others, expected, height):
    years, values, *rest = (column(f"maxima/{name}", at) for at in (0, 1, *others))
    model = tailcut.fit_conditional(values, np.column_stack([years - origin, *rest]), "gev")
    assert model.coefficients.estimate == pytest.approx(expected, rel=4e-5, abs=1e-5)
    assert model.details["log_likelihood"] == pytest.approx(height, abs=1e-4)
    assert not model.warnings


def test_it_agrees_with_the_twin(model):
    def height(intercept, slope, of_index, scale, gamma):
        location = intercept + slope * (YEARS - 1950) / 100 + of_index * INDEX
        return twin.log_likelihood(levels(), location, scale, gamma)

    best, most = twin.highest(height, [5, 2, 0.3, 1, 0.05])
    own = tailcut.fit_conditional(levels(), {"t": (YEARS - 1950) / 100, "i": INDEX}, "gev")
    assert own.coefficients.estimate == pytest.approx(best, abs=1e-5)
    assert own.coefficients.se == pytest.approx(twin.errors(height, best), rel=1e-4)
    ratio = 2 * (most - twin.by_likelihood(levels())[1])
    test = {"statistic": ratio, "df": 2, "p_value": stats.chi2.sf(ratio, 2)}
    assert dict(model.details) == pytest.approx({"log_likelihood": most, **test})
    less = twin.highest(lambda a, b, *law: height(a, b, 0, *law), [5, 2, 1, 0.05])[1]
    assert model.coefficients.p_value[2] == pytest.approx(stats.chi2.sf(2 * (most - less), 1))
    assert "likelihood ratio" in model.summary()


@pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
def test_the_line_of_years_continues(model):
    intercept, slope, of_index, scale, gamma = model.coefficients.estimate
    own = stats.genextreme(-gamma, intercept + 2050 * slope + of_index, scale)
    row = {"year": 2050, "index": 1.0}
    with pytest.warns(TailWarning, match="'year' is outside.*line was continued"):
        level = model.tail_quantile(0.01, row)
    found = [
        level,
        model.score(9.0, row),
        model.expected_shortfall(0.1, row),
        model.layer(6, 3, row),
    ]
    far = model.quantile_confint(0.5, row)
    shortfall, layer = integrate.quad(own.isf, 0, 0.1)[0] / 0.1, integrate.quad(own.sf, 6, 9)[0]
    assert found[:3] == pytest.approx([own.isf(0.01), own.sf(9), shortfall])
    assert found[3] == pytest.approx(layer, rel=1e-3)
    near = np.ptp(model.quantile_confint(0.5, row | {"year": 1985}))
    of_slope = 2 * 1.96 * 65 * model.coefficients.se[1]
    assert np.ptp(far) == pytest.approx(np.hypot(near, of_slope), rel=0.15)


@pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
def test_a_future_level_is_covered():
    true, hits = twin.level(0.01, 7, 0.5, 0.1), []
    for seed in range(100):
        model = tailcut.fit_conditional(levels(seed) - 0.3 * INDEX, {"year": YEARS}, "gev")
        low, high = model.quantile_confint(0.01, {"year": 2050})
        hits.append(low < true < high)
    assert np.mean(hits) >= 0.9


def test_minima_in_other_units(model):
    rows = {"year": YEARS * 1e9, "index": INDEX}
    other = tailcut.fit_conditional(7 - 1e6 * levels(), rows, "gev", tail="lower")
    assert other.coefficients.estimate[1] == pytest.approx(-1e-3 * model.coefficients.estimate[1])
    assert other.coefficients.se[0] == pytest.approx(1e6 * model.coefficients.se[0])
    low, high = model.quantile_confint(0.01, {"year": YEARS, "index": INDEX})
    assert np.array(other.quantile_confint(0.01, rows)) == pytest.approx(
        7 - 1e6 * np.r_[[high, low]]
    )


def test_dates_labels_cycles_and_gaps():
    rows = pd.DataFrame(
        {
            "date": pd.to_datetime([f"{year:.0f}-07-01" for year in YEARS]),
            "gauge": ["old", "new"] * 35,
            "phase": np.where(YEARS == 1960, np.nan, YEARS),
        }
    )
    values = levels() + 2 * (rows.gauge == "old") + np.cos(YEARS * np.pi / 5)
    model = tailcut.fit_conditional(values, rows, "gev", cycles={"phase": 10})
    assert (model.n, model.n_missing) == (69, 1)
    assert model.coefficients.term[2] == "gauge: old against new"
    table = model.coefficients
    assert (abs(table.estimate[1:5] - [0.02, 2, 1, 0]) < 3 * table.se[1:5]).all()
    with pytest.warns(TailWarning, match="'phase' is missing"):
        found = model.tail_quantile(0.01, rows)
    assert found[10] == tailcut.fit(np.delete(values, 10), "gev").tail_quantile(0.01)
    assert pickle.loads(pickle.dumps(model)) == model
    plt.close(model.plot())


def test_storage(model):
    same, rows = pickle.loads(pickle.dumps(model)), {"year": YEARS, "index": INDEX}
    assert np.array_equal(same.quantile_confint(0.01, rows), model.quantile_confint(0.01, rows))
    assert same.summary() == model.summary()
    for key in "slopes", "covariance", "ratios":
        stored = json.loads(model.to_json())
        stored["regression"]["linear"][key].pop()
        with pytest.raises(DataError, match="damaged"):
            tailcut.ConditionalFit.from_json(json.dumps(stored))


def test_the_command(command, model):
    pd.DataFrame({"year": YEARS, "index": INDEX, "level": levels()}).to_csv("in.csv", index=False)
    fit = "fit in.csv -c level --given year,index -m gev"
    assert "likelihood ratio" in command(f"{fit} --save model.json")
    assert tailcut.load("model.json").details == pytest.approx(dict(model.details))
    assert len(command(f"{fit} --json")["coefficients"]) == 5
    assert len(command("score model.json in.csv -p 0.01").splitlines()) == 71


def test_doubts():
    bounded = 0.02 * YEARS - np.random.default_rng(0).exponential(size=70) ** 0.55
    with pytest.warns(TailWarning, match="ends sharply"):
        tailcut.fit_conditional(bounded, {"year": YEARS}, "gev")
    with pytest.warns(TailWarning, match="30 maxima are few for 5 parameters"):
        tailcut.fit_conditional(levels()[:30], {"year": YEARS[:30], "index": INDEX[:30]}, "gev")


def test_refusals():
    with pytest.raises(DataError, match="follows from the others"):
        tailcut.fit_conditional(levels(), {"year": YEARS, "age": 2020 - YEARS}, "gev")
    with pytest.raises(DataError, match="needs 10 maxima"):
        tailcut.fit_conditional(levels()[:9], {"year": YEARS[:9], "index": INDEX[:9]}, "gev")
    with pytest.raises(ValueError, match="L-moments cannot take covariates"):
        tailcut.fit_conditional(levels(), {"year": YEARS}, Gev("l_moments"))
