"""The test for a power law, against its plain definition and on laws whose answer is known."""

import dataclasses
import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import tailcut
from reference import power_law as reference
from tailcut import DataError, TailWarning, power_law_test

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
RIVALS = ["lognormal", "exponential", "stretched_exponential", "cutoff"]


def pareto(count, seed=0):
    return 1 + np.random.default_rng(seed).pareto(1.5, count)


def zipf(count, seed=0, exponent=2.2):
    return np.random.default_rng(seed).zipf(exponent, count).astype(float)


def lognormal(count, seed=0):
    return np.random.default_rng(seed).lognormal(2, 1.2, count)


@settings(max_examples=12)
@given(st.integers(0, 999), st.integers(30, 120), st.booleans())
def test_the_fit_is_that_of_the_plain_search(seed, count, discrete):
    values = np.floor(lognormal(count, seed)) if discrete else lognormal(count, seed).round(1) - 1
    test = power_law_test(values, resamples=0)
    x_min, exponent, distance = reference.fit(values, discrete)
    assert (test.discrete, test.x_min, test.n_tail) == (discrete, x_min, np.sum(values >= x_min))
    assert (test.exponent, test.distance) == pytest.approx((exponent, distance), rel=1e-5)


@pytest.mark.parametrize(("values", "x_min"), [(pareto(300), 1.37), (2 * zipf(300) + 1, 2)])
def test_a_given_x_min_need_not_be_a_value(values, x_min):
    test = power_law_test(values, x_min=x_min, resamples=0)
    expected = reference.fit_from(values, x_min, test.discrete)
    assert test.x_min == x_min
    assert (test.exponent, test.distance) == pytest.approx(expected, rel=1e-6)


def test_it_agrees_with_the_selector():
    details = tailcut.fit(lognormal(5000), "clauset", ties="keep").details
    test = power_law_test(lognormal(5000), resamples=0)
    assert (test.x_min, test.n_tail) == (details["x_min"], details["n_tail"])
    assert test.exponent == pytest.approx(1 + details["exponent"])


@pytest.mark.parametrize(
    ("values", "x_min"),
    [(lognormal(24), None), (pareto(200, 3), 1.2), (zipf(150, 1), 1), (zipf(400, 2, 1.6), 9)],
)
def test_the_pvalue_is_that_of_the_plain_bootstrap(values, x_min):
    test = power_law_test(values, x_min=x_min, resamples=5000)
    count = 60 if x_min is None else 250
    expected = reference.pvalue(values, test.discrete, count, x_min)
    assert test.pvalue == pytest.approx(expected, abs=1.5 / math.sqrt(count))


@pytest.mark.parametrize("x_min", [None, 3])
@pytest.mark.parametrize("draw", [pareto, zipf])
def test_a_true_power_law_is_seldom_ruled_out(draw, x_min):
    tests = [power_law_test(draw(200, seed), "auto", x_min, 39, seed) for seed in range(300)]
    assert np.mean([test.ruled_out for test in tests]) <= 0.15
    assert 0.4 < np.mean([test.pvalue for test in tests]) < 0.65


@pytest.mark.parametrize("name", RIVALS)
@pytest.mark.parametrize(
    ("values", "x_min"),
    [
        (lognormal(3000), 5.0),
        (np.ceil(lognormal(3000)), 1),
        (np.ceil(lognormal(3000) * 30), 150),
        (np.random.default_rng(0).poisson(60, 500).astype(float), 30),
    ],
)
def test_each_rival_is_at_its_maximum_and_has_the_plain_ratio(values, x_min, name):
    test, tail = power_law_test(values, x_min=x_min, resamples=0), values[values >= x_min]
    found = np.array(list(test.parameters[name].values()))

    def likelihoods(parameters):
        return reference.rival_likelihoods(name, parameters, tail, x_min, test.discrete)

    own = reference.log_likelihoods(tail, x_min, test.exponent, test.discrete)
    expected = reference.ratio(name, own - likelihoods(found))
    assert test.against[name] == pytest.approx(expected, rel=1e-4, abs=1e-9)
    options = {"maxfev": 40}
    moved = optimize.minimize(
        lambda x: -likelihoods(x).sum(), found, method="Nelder-Mead", options=options
    )
    nearby = [
        likelihoods(found * (1 + step)).sum() for step in 1e-3 * np.diag([1, -1])[:, : len(found)]
    ]
    assert max(-moved.fun, *nearby) < likelihoods(found).sum() + 1e-5


def score_ratio(logs, name="lognormal"):
    """Vuong's ratio in the limit: that of the score for a term in the square of the logarithm."""
    scaled = logs / logs.mean()
    # The other parameter moves too, to stay at its maximum.
    second = 2 if name == "lognormal" else np.mean(scaled**2)
    score = scaled**2 - 2 * scaled - second * (scaled - 1)
    return score.sum() / (math.sqrt(len(logs)) * score.std())


def test_rivals_that_run_off_to_the_power_law_end_there():
    # Logarithms that scatter more than an exponential's leave no room for a downward bend.
    values = np.exp(0.2 * np.random.default_rng(0).weibull(0.8, 2000))
    test = power_law_test(values, x_min=1.0, resamples=0)
    assert (test.against["cutoff"], test.parameters["cutoff"]) == ((0, 1), {})
    for name in "lognormal", "stretched_exponential":
        assert test.parameters[name] == {}
        assert test.against[name].ratio == pytest.approx(
            score_ratio(np.log(values), name), abs=0.02
        )


@pytest.mark.parametrize("bend", [1e-2, 1e-4])
def test_a_lognormal_close_to_its_limit_is_accurate(bend):
    # At a maximum near the limit, the ratio is half the score's.
    logs = stats.expon.ppf((np.arange(20_000) + 0.5) / 20_000)
    logs **= optimize.brentq(lambda power: stats.variation(logs**power) - 1 + bend, 0.8, 1.2)
    ratio, _ = power_law_test(np.exp(logs), x_min=1.0, resamples=0).against["lognormal"]
    assert ratio == pytest.approx(0.5 * score_ratio(logs), rel=15 * bend + 0.005)


def test_a_lognormal_from_its_middle_is_ruled_out():
    test = power_law_test(lognormal(5000), x_min=7.0, resamples=200)
    assert test.ruled_out
    assert "is ruled out (p < 0.005)" in test.verdict
    assert "Fits better than the power law: lognormal" in test.verdict


def test_the_verdict_on_a_power_law_claims_no_proof():
    first, worse, undecided, last = power_law_test(pareto(3000), resamples=200).verdict.splitlines()
    assert "is not ruled out" in first
    assert worse == "Fits worse: exponential."
    assert undecided.startswith("Cannot be told apart from it: lognormal")
    assert "no proof" in last


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_unit_changes_nothing(scale):
    plain, scaled = (power_law_test(lognormal(500) * unit, resamples=50) for unit in (1, scale))
    assert (scaled.n_tail, scaled.pvalue, scaled.discrete) == (plain.n_tail, plain.pvalue, False)
    assert np.allclose([*scaled.against.values()], [*plain.against.values()], atol=1e-4)


@pytest.mark.parametrize("unit", [1e9, 1e15])
def test_large_whole_numbers_fit_as_continuous_ones_do(unit):
    values = np.round(lognormal(1500) * unit / 100)
    whole, smooth = (power_law_test(values, kind, resamples=400) for kind in (True, False))
    assert whole.x_min == smooth.x_min
    assert whole.exponent == pytest.approx(smooth.exponent, rel=1e-6)
    assert whole.pvalue == pytest.approx(smooth.pvalue, abs=0.12)
    assert np.allclose([*whole.against.values()], [*smooth.against.values()], atol=2e-3)


def test_counts_stand_for_repeated_values():
    values, counts = np.unique(zipf(2000), return_counts=True)
    split = np.concatenate([values, [1, 77.5, np.nan]]), np.concatenate([counts, [0, 0, 0]])
    test = power_law_test(split[0], counts=split[1], resamples=50)
    assert test == power_law_test(zipf(2000), resamples=50)


def test_large_counts_cost_no_memory():
    values = np.arange(1.0, 3001)
    test = power_law_test(values, counts=np.round(1e13 * values**-4.0), resamples=3)
    assert test.n > 1e13
    assert test.exponent == pytest.approx(4, abs=1e-3)


@pytest.mark.parametrize("values", [lognormal(2000), zipf(2000)])
def test_threads_and_progress_change_no_bit_and_the_seed_does(values):
    before, shares = tailcut.get_threads(), []
    test = power_law_test(values, resamples=300, progress=lambda share, _: shares.append(share))
    tailcut.set_threads(1)
    try:
        assert power_law_test(values, resamples=300) == test
    finally:
        tailcut.set_threads(before)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert len({power_law_test(values, resamples=300, seed=i).pvalue for i in range(3)}) > 1


def test_the_result_is_plain_immutable_and_public():
    test = power_law_test([*pareto(500), None, 0, -3], resamples=0)
    assert (test.n, test.n_missing, test.ruled_out) == (502, 1, None)
    assert json.loads(json.dumps(test.to_dict(), allow_nan=False))["pvalue"] is None
    assert "not tested" in str(test)
    assert pickle.loads(pickle.dumps(test)).to_dict() == test.to_dict()
    assert b"_results" not in pickle.dumps(test)
    with pytest.raises(dataclasses.FrozenInstanceError):
        test.pvalue = 1


@pytest.mark.parametrize(
    ("values", "doubt"),
    [
        (pareto(30), "only \\d+ values"),
        (1 + np.random.default_rng(0).pareto(9, 500), "spans only a factor"),
        (10 ** np.log10(pareto(5000)).round(1), "rounded or capped"),
        (zipf(5000) * 1000, "multiple of 1,000"),
    ],
)
def test_doubts_are_warnings(values, doubt):
    with pytest.warns(TailWarning, match=doubt):
        power_law_test(values, resamples=100)


@pytest.mark.parametrize(
    ("values", "settings", "cause"),
    [
        ([], {}, "no values"),
        ([np.nan] * 3, {}, "all 3 are missing"),
        ([1, 2, 3] * 50, {}, "too few distinct values"),
        (-pareto(50), {}, "5 above zero, and there are 0"),
        (pareto(50), {"x_min": 1e9}, "too few distinct values"),
        (pareto(50), {"discrete": True}, "50 of the values are fractions"),
        ([*pareto(50), np.inf], {}, "position 50 is infinite"),
        ([*pareto(50), np.nan], {"nan_policy": "raise"}, "missing"),
        (np.geomspace(1e-300, 1e300, 50), {"x_min": 1e-300}, "span more than a float"),
    ],
)
def test_unusable_data_names_its_cause(values, settings, cause):
    with pytest.raises(DataError, match=cause):
        power_law_test(values, **settings)


@pytest.mark.parametrize(
    "bad", [{"discrete": "yes"}, {"x_min": 0}, {"resamples": -1}, {"seed": -1}]
)
def test_bad_settings_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        power_law_test(pareto(50), **bad)
