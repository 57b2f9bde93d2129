"""The extremal index, against its plain definition and the published values."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import public_data
from bursts import bursts, days
from reference import series as reference
from strategies import seeds
from tailcut import DataError, TailWarning, _core, extremal_index


@st.composite
def series(pick, most=600):
    """With or without clusters and ties, and a threshold."""
    x = bursts(pick(st.integers(60, most)), pick(st.sampled_from([0.1, 0.4, 1])), pick(seeds))
    x = x.round(1) if pick(st.booleans()) else x
    u = float(np.quantile(x, pick(st.floats(0.05, 0.9)), method="lower"))
    assume(np.sum(x > u) >= 5)
    return x, u


tails = st.sampled_from([("upper", 1), ("lower", -1)])


@pytest.mark.filterwarnings("ignore:All .* extremes lie within")
@given(series(), tails)
def test_the_intervals_estimator_is_its_definition(case, side):
    (x, u), (tail, sign) = case, side
    index = extremal_index(sign * x, threshold=sign * u, tail=tail)
    assert index.theta == pytest.approx(reference.intervals(x, u), rel=1e-12)
    assert index.run == reference.run_length(x, u, index.theta)
    assert (index.exceedances, index.n) == (np.sum(x > u), len(x))


@pytest.mark.filterwarnings("ignore:All .* extremes lie within")
@given(series(), tails, st.integers(0, 6))
def test_k_gaps_is_its_definition(case, side, k):
    (x, u), (tail, sign) = case, side
    assume(reference.gaps(x, u).max() > k)
    index = extremal_index(sign * x, None, "kgaps", sign * u, run=k, tail=tail)
    assert (index.theta, index.standard_error) == pytest.approx(reference.k_gaps(x, u, k), rel=1e-6)


@given(series(), tails, st.integers(0, 12), st.booleans())
def test_events_are_their_definition(case, side, run, timed):
    (x, u), (tail, sign) = case, side
    times = np.cumsum(np.random.default_rng(run).integers(0, 5, len(x)), dtype=float)
    found = _core.events(sign * x, times if timed else None, tail == "lower", sign * u, run)
    assert found.tolist() == reference.events(x, times if timed else np.arange(len(x)), u, run)


@given(series(most=800) | series(most=8000), tails, st.sampled_from([1, 4]), st.booleans())
def test_the_variance_factors_are_their_definition(case, side, parts, holes):
    (x, _), (tail, sign) = case, side
    x = np.where(holes & (np.arange(len(x)) % 17 == 3), np.nan, x)
    found = _core.dependence(sign * x, tail == "lower", parts)
    assert found == pytest.approx(reference.variance_factors(x, parts), rel=1e-9)


def test_the_variance_factors_of_a_long_series():
    x = bursts(20_000, 0.5)
    found = _core.dependence(x, False, 1)
    assert found == pytest.approx(reference.variance_factors(x), rel=1e-9)
    assert found == pytest.approx((3, 3), rel=0.3)  # (2 - θ) / θ


@pytest.mark.parametrize(
    ("name", "options", "theta"),
    [
        ("fort", {"threshold": 0.395}, 0.62463),
        ("newlyn", {"threshold": 0.247}, 0.25108),
        ("newlyn", {"threshold": 0.084, "method": "kgaps", "run": 2}, 0.17560),
    ],
)
def test_the_published_values(name, options, theta):
    index = extremal_index(public_data.column(name), **options)
    assert index.theta == pytest.approx(theta, abs=5e-6)
    if "run" in options:
        assert index.standard_error == pytest.approx(0.0092, abs=1e-4)


@pytest.mark.parametrize("method", ["intervals", "kgaps"])
@pytest.mark.parametrize("theta", [0.2, 0.5, 1])
def test_it_finds_theta_with_nothing_to_tune(method, theta):
    found = [extremal_index(bursts(10_000, theta, seed), method=method) for seed in range(20)]
    assert np.mean(found) == pytest.approx(theta, abs=0.06)
    assert sum(low <= theta <= high for low, high in (one.confint() for one in found)) >= 16


def test_times_give_the_order_and_missing_values_are_skipped():
    x, order = bursts(2000, 0.3), np.random.default_rng(0).permutation(2000)
    expected = extremal_index(x).to_dict()
    assert extremal_index(x[order], order).to_dict() == expected
    assert extremal_index(pd.Series(x, days(2000)).iloc[order]).to_dict() == expected
    assert extremal_index(np.insert(x, 50, [np.nan] * 9)).to_dict() == expected


def test_a_trend_does_not_pass_for_independence():
    with pytest.warns(TailWarning, match="All 47 extremes lie within 4.7% of the record"):
        extremal_index(np.arange(1000.0))


def test_the_result_is_an_immutable_number_that_pickles():
    index = extremal_index(bursts(2000, 0.5))
    assert index == index.theta
    assert vars(pickle.loads(pickle.dumps(index))) == vars(index)
    assert f"{index.theta:.3g}" in str(index)
    with pytest.raises(AttributeError, match="cannot be changed"):
        index.theta = 1


@pytest.mark.parametrize(
    ("values", "options", "error", "words"),
    [
        (np.arange(9.0), {}, DataError, "too few values"),
        (np.ones(99), {}, DataError, "too few extremes"),
        ([*range(99), np.inf], {}, DataError, "infinite"),
        ([*range(99), np.nan], {"nan_policy": "raise"}, DataError, "missing"),
        (range(99), {"times": range(98)}, DataError, "99 values but 98 times"),
        (range(99), {"run": 2}, ValueError, "kgaps"),
        (range(99), {"method": "kgaps", "run": 5}, DataError, "one cluster"),
    ],
)
def test_bad_input_names_its_cause(values, options, error, words):
    with pytest.raises(error, match=words):
        extremal_index(values, **options)
