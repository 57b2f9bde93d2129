"""Limits, censoring and deductibles by row."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import public_data
import tailcut
from reference import limits as twin
from tailcut import DataError, TailFit, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

LAW = stats.lomax(1.5)
METHODS = ["auto", "samsee", methods.Gpd(k=300)]


def claims(n=2000, seed=0, deductibles=(0, 0.3, 1)):
    rng = np.random.default_rng(seed)
    loss, limit = LAW.rvs(3 * n, random_state=rng), rng.choice([2, 5, 20, 200.0], 3 * n)
    deductible = rng.choice(np.array(deductibles, float), 3 * n)
    seen = np.flatnonzero(loss > deductible)[:n]
    return np.minimum(loss, limit)[seen], limit[seen], deductible[seen]


X, LIMIT, DEDUCTIBLE = claims()
TERMS, ROWS = {"limits": LIMIT, "deductibles": DEDUCTIBLE}, (X, X == LIMIT, DEDUCTIBLE)


def numbers(fit):
    chances = [0.5, 0.1, 1e-2, 1e-4]
    ends = np.ravel(fit.quantile_confint(chances))
    return [fit.k, fit.threshold, fit.gamma, *fit.confint(), *fit.tail_quantile(chances), *ends]


def test_gpd_reproduces_the_fit_to_liability_claims():
    loss, limit = public_data.column("loss_alae", 0), public_data.column("loss_alae", 2)
    fit = tailcut.fit(loss, methods.Gpd(threshold=1e5), limits=np.where(limit < 0, np.nan, limit))
    assert (fit.k, fit.details["censored"]) == (131, 34)
    assert (fit.scale, fit.gamma) == pytest.approx((118_941, 0.46929), rel=2e-5)


@pytest.mark.parametrize("threshold", [0.5, 2.0, 3.0])
def test_gpd_and_its_profile_interval_are_those_of_the_likelihood(threshold):
    fit = tailcut.fit(X, methods.Gpd(threshold=threshold), **TERMS)
    best = twin.gpd(threshold, *ROWS)
    assert (fit.gamma, fit.scale, fit.details["log_likelihood"]) == pytest.approx(best, rel=1e-5)
    assert fit.tail_probability(threshold) == pytest.approx(twin.product_limit(threshold, *ROWS))
    for end in fit.confint(kind="profile"):
        assert best[2] - twin.profile(end, threshold, *ROWS) == pytest.approx(1.9207, abs=0.01)


def test_every_selector_gives_the_hill_estimate_of_the_rows_at_risk():
    table = tailcut.compare(X, **TERMS)
    assert "averaged and eqd are left out" in str(table)
    at_a_limit = methods.Fixed(threshold=5.0)
    for method in [*set(methods.NAMES) - {"auto", "averaged", "eqd"}, at_a_limit]:
        fit = tailcut.fit(X, method, **TERMS)
        assert fit.k == np.sum(fit.threshold < X)
        assert fit.gamma == pytest.approx(twin.hill(fit.threshold, *ROWS))
        chance = twin.product_limit(fit.threshold, *ROWS)
        assert fit.tail_probability(fit.threshold) == pytest.approx(chance)


def test_the_rungs_of_auto_stand_at_the_cumulative_hazard():
    stored = json.loads(tailcut.fit(X, "auto", **TERMS).to_json())
    ladder = stored["evidence"]["limited"]["own"]["ladder"]
    wanted = [twin.cumulative_hazard(value, *ROWS) for value in ladder["values"]]
    np.testing.assert_allclose(ladder["hazards"]["places"], wanted)


def test_the_body_is_the_product_limit_estimate_with_greenwoods_interval():
    x, limit, deductible = claims(deductibles=[0] + [1] * 12)
    rows = x, x == limit, deductible
    fit = tailcut.fit(x, methods.Gpd(k=200), limits=limit, deductibles=deductible)
    assert twin.product_limit(fit.tail_quantile(0.3), *rows) == pytest.approx(0.3, rel=0.01)
    low, high = fit.tail_probability(fit.quantile_confint(0.3))
    error = np.sqrt(twin.greenwood(fit.tail_quantile(0.3), *rows))
    assert error > 1.5 * np.sqrt(0.7 / 0.3 / len(x))
    assert np.log(low / high) == pytest.approx(2 * 1.96 * error, rel=0.05)


def test_auto_finds_the_quantile_from_the_ground_up():
    truth, found = LAW.isf(0.001), [claims(3000, seed) for seed in range(60)]
    fits = [tailcut.fit(x, "auto", limits=cap, deductibles=least) for x, cap, least in found]
    assert np.median([fit.tail_quantile(0.001) for fit in fits]) == pytest.approx(truth, rel=0.15)
    ends = np.array([fit.quantile_confint(0.001) for fit in fits])
    assert np.mean((ends[:, 0] < truth) & (truth < ends[:, 1])) >= 0.88
    assert sum(bool(fit.warnings) for fit in fits) <= 2


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_terms_that_touch_no_row_give_the_plain_fit(method):
    x = LAW.rvs(2000, random_state=1)
    terms = {"limits": np.where(x > 1, np.nan, 2), "censored": False, "deductibles": 0}
    assert tailcut.fit(x, method, **terms) == tailcut.fit(x, method)
    above = tailcut.fit(x + 5, method, deductibles=5)
    assert numbers(above) == numbers(tailcut.fit(x + 5, method))
    assert "beyond the least deductible, 5" in above.summary()


@pytest.mark.parametrize("method", ["auto", "samsee", "ihs"])
def test_one_limit_gives_the_numbers_of_a_detected_cap(method):
    x = np.minimum(LAW.rvs(2000, random_state=1), 8)
    told, found = tailcut.fit(x, method, limits=8), tailcut.fit(x, method)
    assert numbers(told) == numbers(found)
    assert told.details == found.details
    assert not any("looks like a cap" in doubt for doubt in told.warnings)
    assert "from the ground up, without limits" in told.summary()


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_every_way_to_give_the_rows_agrees(method):
    fit = tailcut.fit(X, method, **TERMS)
    assert tailcut.fit(X, method, censored=X == LIMIT, deductibles=DEDUCTIBLE) == fit
    shuffled = {name: pd.Series(x).sample(frac=1, random_state=0) for name, x in TERMS.items()}
    assert tailcut.fit(pd.Series(X), method, **shuffled) == fit
    twice = tailcut.fit(np.repeat(X, 2), method, **{k: np.repeat(x, 2) for k, x in TERMS.items()})
    assert tailcut.fit(X, method, counts=np.full(len(X), 2), **TERMS) == twice
    holed = tailcut.fit([np.nan, *X], method, **{k: [-7, *x] for k, x in TERMS.items()})
    assert numbers(holed) == numbers(fit)
    lower = tailcut.fit(-X, method, tail="lower", limits=-LIMIT, deductibles=-DEDUCTIBLE)
    assert lower.quantile_confint(1e-3) == tuple(-x for x in fit.quantile_confint(1e-3)[::-1])
    order = np.argsort(X + np.random.default_rng(0).exponential(3, len(X))).argsort()
    timed = tailcut.fit(X, method, times=order, **TERMS)
    assert timed.gamma == fit.gamma
    assert np.ptp(timed.confint()) > np.ptp(fit.confint())


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_a_stored_fit_keeps_its_bits_in_a_format_that_older_releases_refuse(method):
    fit = tailcut.fit(X, method, **TERMS)
    assert numbers(pickle.loads(pickle.dumps(fit))) == numbers(fit)
    assert fit.to_scipy().isf(0.01) == pytest.approx(fit.tail_quantile(0.01 * fit._chance))
    stored = json.loads(fit.to_json())
    assert stored["format"] == 3
    with pytest.raises(DataError, match="damaged"):
        TailFit.from_json(json.dumps({**stored, "format": 2}))


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"limits": [9, 1, 1]}, "position 1, 2, is above its limit, 1"),
        ({"limits": [9, 9, -99]}, "position 2.*code for no limit"),
        ({"deductibles": 2.5}, "position 0, 1, is below its deductible"),
        ({"censored": [0, 2, 0]}, "censored is 2 at position 1"),
        ({"censored": [True, None, False]}, "censored is missing at position 1"),
        ({"censored": True}, "every row is censored.*position 0"),
        ({"limits": "limit"}, "the column itself"),
        ({"limits": [9, 9]}, "limits"),
    ],
)
def test_bad_rows_are_named(terms, words):
    with pytest.raises(DataError, match=words):
        tailcut.fit([1, 2, 3], **terms)


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_a_tail_of_censored_rows_is_refused(method):
    x = LAW.rvs(2000, random_state=1)
    with pytest.raises(DataError, match=f"is censored.*position {np.argmax(x > 4)}\\)"):
        tailcut.fit(x, method, censored=x > 4)


def test_what_cannot_take_them_refuses():
    for method in ("averaged", "eqd"):
        with pytest.raises(DataError, match=r"cannot take limits.*use auto"):
            tailcut.fit(X, method, **TERMS)
    with pytest.raises(ValueError, match="leave k_max out"):
        tailcut.fit(X, k_max=500, **TERMS)
    with pytest.raises(TypeError, match="in memory"):
        tailcut.fit(tailcut.Sample(X), **TERMS)
    with pytest.raises(DataError, match="short of the least deductible"):
        tailcut.fit(X + 5, methods.Gpd(threshold=4), deductibles=5)
    with pytest.raises(DataError, match="every row beyond 6 is censored"):
        tailcut.fit(np.minimum(X, 6.0001), methods.Gpd(threshold=6), limits=6.0001)


@pytest.mark.parametrize("few", [[0.1], [0.2, 0.5, 3.0], [2.0, 3.0]])
def test_a_few_rows_below_the_usual_deductible_draw_a_warning(few):
    x, limit, deductible = claims(deductibles=[1])
    x[: len(few)], limit[: len(few)], deductible[: len(few)] = few, np.nan, 0
    fit = tailcut.fit(x, "auto", limits=limit, deductibles=deductible)
    assert any("just short of the deductible 1," in doubt for doubt in fit.warnings)


def test_a_cap_that_was_not_declared_is_still_found():
    x, _, deductible = claims()
    x = np.minimum(x, 1.9)
    fit = tailcut.fit(x, "auto", deductibles=deductible)
    assert numbers(fit) == numbers(tailcut.fit(x, "auto", limits=1.9, deductibles=deductible))
    assert any("looks like a cap" in doubt for doubt in fit.warnings)


def test_a_power_law_through_a_light_tail_is_contradicted():
    rng = np.random.default_rng(0)
    limit = rng.choice([2, 3, 30.0], 5000)
    x = np.minimum(rng.exponential(size=5000), limit)
    fit = tailcut.fit(x, methods.Fixed(k=2500), limits=limit, second_opinion=True)
    assert any("contradict" in doubt and "too extreme" in doubt for doubt in fit.warnings)
    assert any("second opinion" in doubt for doubt in fit.warnings)


def test_deductibles_that_all_differ_are_counted_exactly():
    x, limit, deductible = claims(deductibles=np.linspace(0, 1, 900))
    fit = tailcut.fit(x, methods.Fixed(k=1500), limits=limit, deductibles=deductible)
    assert fit.gamma == pytest.approx(twin.hill(fit.threshold, x, x == limit, deductible))


def test_exact_values_that_are_all_equal_are_refused():
    with pytest.raises(DataError, match="too few distinct"):
        tailcut.fit([1, 1, 2, 3], "auto", censored=[0, 0, 1, 1])


def test_a_backtest_says_that_it_knows_no_limits():
    assert "no limit cuts off" in str(tailcut.backtest(tailcut.fit(X, "auto", limits=LIMIT), X))
    assert "no limit cuts off" not in str(tailcut.backtest(tailcut.fit(X[X < LIMIT], "auto"), X))
