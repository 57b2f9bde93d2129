"""Rounded and capped values: what is noticed, and how close the fit then comes."""

import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import tailcut
from distributions import NAMES, draw
from strategies import seeds
from tailcut import DataError, TailFit, TailSummary, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning")

DATA = Path(__file__).parents[3] / "shared" / "data"
TIES = ["auto", "keep", "spread"]
ANY_SHAPE = ["auto", "eqd"]
METHODS = [
    *(name for name in methods.NAMES if name != "double_bootstrap"),
    methods.DoubleBootstrap(resamples=5),
    methods.Samsee(rho="estimate"),
    methods.Fixed(k=7),
    methods.Fixed(threshold=2.0),
]
LEVELS = np.geomspace(1e-6, 1, 50)


@pytest.fixture(scope="module")
def frechet():
    return np.random.default_rng(0).standard_exponential((100, 20_000)) ** -0.5


@pytest.fixture(scope="module")
def exact_error(frechet):
    return rmse(frechet)


def rmse(samples, ties="auto"):
    return np.sqrt(np.mean((tailcut.fit_many(samples, ties=ties).gamma - 0.5) ** 2))


def rounded(values, step):
    return np.round(values / step) * step


def with_pile(values, count):
    return np.minimum(values, np.sort(values)[-count])


@pytest.mark.parametrize("step", [1, 0.3, 0.1])
def test_rounding_costs_little(frechet, exact_error, step):
    assert rmse(rounded(frechet, step)) <= 1.5 * exact_error


def test_a_cap_on_the_top_percent_costs_little(frechet, exact_error):
    assert rmse(np.minimum(frechet, 10)) <= 2 * exact_error
    assert rmse(np.minimum(frechet, 10).round()) <= 2 * exact_error


def test_the_raw_estimator_fails_on_the_same_data(frechet, exact_error):
    assert rmse(frechet[:20].round(), "keep") > 5 * exact_error
    assert rmse(np.minimum(frechet[:20], 10), "keep") > 5 * exact_error


def test_floored_values_want_half_a_step(frechet, exact_error):
    assert rmse(np.floor(frechet) + 0.5) <= 1.5 * exact_error < rmse(np.floor(frechet))


@pytest.mark.parametrize(("name", "column", "k"), [("danish", "loss", 944), ("secura", "size", 59)])
def test_public_losses_are_left_as_they_are(name, column, k):
    if not (DATA / f"{name}.csv").exists():
        pytest.skip("the public loss data is absent")
    with open(DATA / f"{name}.csv", newline="") as file:
        losses = [float(row[column]) for row in csv.DictReader(file)]
    assert tailcut.fit(losses) == tailcut.fit(losses, ties="keep")
    assert tailcut.fit(losses).k == k


@pytest.mark.parametrize("ties", ["auto", "spread"])
@pytest.mark.parametrize("name", NAMES)
def test_distinct_values_are_left_as_they_are(name, ties):
    data = draw(name, 2000)
    fit, raw = tailcut.fit(data, ties=ties), tailcut.fit(data, ties="keep")
    assert (fit.k, fit.threshold, fit.gamma) == (raw.k, raw.threshold, raw.gamma)


@pytest.mark.parametrize("step", [1, 0.25])
def test_rounding_is_reported(frechet, step):
    fit = tailcut.fit(rounded(frechet[0], step))
    assert fit.details["rounding"] == step
    assert "rounded" in str(fit)
    assert "rounding" not in tailcut.fit(rounded(frechet[0], step), ties="keep").details


def test_fine_rounding_is_spread_only_on_request(frechet):
    data = rounded(frechet[0], 1e-4)
    assert tailcut.fit(data) == tailcut.fit(data, ties="keep")
    assert tailcut.fit(data, ties="spread").gamma != tailcut.fit(data).gamma


def test_a_heap_among_exact_values_is_not_spread(frechet):
    data = np.where(abs(frechet[0] - 5) < 0.5, 5, frechet[0])
    assert tailcut.fit(data) == tailcut.fit(data, ties="keep")


def test_spread_values_are_distinct_and_stay_in_their_cells(frechet):
    sample = tailcut.Sample(frechet[0].round())
    ks = np.arange(300, 15_000, 97)
    thresholds = np.array([tailcut.fit(sample, methods.Fixed(k=k)).threshold for k in ks])
    assert (np.diff(thresholds) < 0).all()
    assert_array_equal(thresholds.round(), sample.values[ks])


@pytest.mark.parametrize("method", [m for m in METHODS[:-2] if m not in ANY_SHAPE], ids=str)
@pytest.mark.parametrize("t", [3, 40])
def test_the_censored_estimate_is_the_formula(method, t):
    data = with_pile(draw("frechet", 2000), t)
    fit, x = tailcut.fit(data, method), np.sort(data)[::-1]
    total = np.log(x[: fit.k] / x[fit.k]).sum()
    # The averaged method keeps the Hill estimate beside its own.
    assert fit.details.get("hill", fit.gamma) == pytest.approx(total / (fit.k - t + 1), rel=1e-12)
    assert (fit.threshold, fit.details["censored"], fit.details["cap"]) == (x[fit.k], t, x[0])
    assert fit.tail_probability(fit.threshold) == pytest.approx(fit.k / 2000)


@pytest.mark.parametrize("t", [3, 40])
def test_auto_censors_a_pile_and_eqd_says_that_it_does_not(t):
    data = with_pile(draw("frechet", 2000), t)
    fit, x = tailcut.fit(data, "auto"), np.sort(data)[::-1]
    assert (fit.threshold, fit.details["censored"], fit.details["cap"]) == (x[fit.k], t, x[0])
    assert fit.tail_probability(fit.threshold) == pytest.approx(fit.k / 2000)
    assert fit.gamma == pytest.approx(0.5, abs=0.2)
    fit = tailcut.fit(data, "eqd")
    assert "censored" not in fit.details
    assert any(warning.startswith(f"{t} values are piled") for warning in fit.warnings)


def test_a_fixed_choice_counts_the_pile():
    data = with_pile(draw("frechet", 2000), 40)
    assert tailcut.fit(data, methods.Fixed(k=100)).k == 100
    assert tailcut.fit(data, methods.Fixed(threshold=3.0)).k == (data > 3).sum()
    with pytest.raises(DataError, match="40"):
        tailcut.fit(data, methods.Fixed(k=39))


def test_the_rules_of_thumb_keep_their_k_under_a_cap():
    data = with_pile(draw("frechet", 2500), 20)
    assert tailcut.fit(data, "sqrt").k == 50
    assert tailcut.fit(data, "top_fraction").k == 250


@st.composite
def awkward(pick):
    """A few values, each many times over, at any magnitude; or a rounded and capped sample."""
    rng = np.random.default_rng(pick(seeds))
    limits = np.finfo(float)
    shape = pick(st.sampled_from(["rounded", "lattice", "adjacent", "any"]))
    if shape == "rounded":
        data = rounded(draw("frechet", pick(st.integers(20, 400)), pick(seeds)), 0.5)
        return np.minimum(data, pick(st.sampled_from([1.5, 3.2, 5.0, np.inf])))
    steps = np.arange(pick(st.integers(1, 12)))
    if shape == "lattice":
        levels = (steps + 1) * pick(st.sampled_from([1.0, 5e-324, 1e-310, limits.max / 12.5]))
    elif shape == "adjacent":
        top = pick(st.sampled_from([1.0, 2.0**53, limits.tiny, limits.max]))
        levels = top - steps * (top - np.nextafter(top, 0))
    else:
        edges = st.sampled_from([5e-324, limits.tiny, 1.0, limits.max, 0.0, -1.0, np.nan])
        levels = pick(st.lists(edges | st.floats(0, limits.max), min_size=2, max_size=12))
    return rng.permutation(np.repeat(levels, rng.choice([1, 2, 6, 40], len(levels))))


def outcome(data, method, **options):
    try:
        return tailcut.fit(data, method, **options)
    except DataError as error:
        return str(error)


def headline(fit):
    return (fit.k, fit.threshold, fit.gamma, fit.warnings) if isinstance(fit, TailFit) else None


@settings(max_examples=12)
@pytest.mark.parametrize("ties", TIES)
@given(data=awkward())
def test_any_ties_give_a_valid_law_or_a_refusal(data, ties):
    for fit in (outcome(data, method, ties=ties) for method in METHODS):
        if isinstance(fit, str):
            continue
        if fit.method in ANY_SHAPE:
            assert 0 < fit.k < fit.n
            assert np.isfinite([fit.gamma, fit.threshold]).all()
        else:
            assert 0 < fit.k < fit.n_positive
            assert 0 < fit.gamma < np.inf
            assert 0 < fit.threshold < np.inf
        quantiles = fit.tail_quantile(LEVELS)
        assert (quantiles[:-1] >= quantiles[1:]).all()
        # Only rounding may put a mean below the least value in it.
        assert (fit.expected_shortfall(LEVELS) >= quantiles * (1 - 1e-12) - 1e-320).all()
        scores = fit.tail_probability(np.unique([-np.inf, *data[data == data], *quantiles, np.inf]))
        assert (scores[0], scores[-1]) == (1, 0)
        assert (np.diff(scores) <= 0).all()
        assert "nan" not in str(fit).lower()
        assert_array_equal(TailFit.from_json(fit.to_json()).tail_quantile(LEVELS), quantiles)


@settings(max_examples=30)
@pytest.mark.parametrize("ties", TIES)
@given(data=awkward(), method=st.sampled_from(METHODS))
def test_order_sign_and_batching_do_not_matter(data, method, ties):
    fit = outcome(data, method, ties=ties)
    assert outcome(np.sort(data), method, ties=ties) == fit

    mirror = methods.Fixed(threshold=-2.0) if method == METHODS[-1] else method
    lower = outcome(-data, mirror, ties=ties, tail="lower")
    batch = tailcut.fit_many([data], method, ties=ties)
    if isinstance(fit, str):
        assert isinstance(lower, str)
        assert batch.error == [fit]
        return
    assert (lower.k, -lower.threshold, lower.gamma) == headline(fit)[:3]
    assert_array_equal(-lower.tail_quantile(LEVELS), fit.tail_quantile(LEVELS))
    assert (batch.k[0], batch.threshold[0], batch.gamma[0]) == headline(fit)[:3]
    assert batch.warning == [" ".join(fit.warnings) or None]


@settings(max_examples=30)
@pytest.mark.parametrize("ties", TIES)
@given(
    data=awkward(),
    method=st.sampled_from(METHODS),
    k_max=st.integers(5, 300),
    pieces=st.integers(1, 5),
)
def test_a_summary_sees_the_same_ties(data, method, ties, k_max, pieces):
    summary = TailSummary(k_max)
    for chunk in np.array_split(data, pieces):
        summary.merge(TailSummary(k_max).update(chunk))
    whole = outcome(data, method, ties=ties, k_max=k_max)
    pair = [headline(fit) for fit in (outcome(summary, method, ties=ties), whole)]
    if -1 in data and all(pair):
        # A code at the other end is judged from the histogram, whose bins can merge values.
        pair = [(*rest, [w for w in doubts if not w.startswith("-1 ")]) for *rest, doubts in pair]
    assert pair[0] == pair[1]
