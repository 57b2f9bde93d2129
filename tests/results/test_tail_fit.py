"""What a TailFit computes, on both tails."""

import numpy as np
import pytest
from hypothesis import assume, given
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate

import reference
import tailcut
from distributions import draw
from strategies import samples
from tailcut import methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning")

DATA = draw("student_t", 5000)


@pytest.fixture(params=[1, -1], ids=["upper", "lower"])
def sign(request):
    return request.param


def fitted(data, sign, method="samsee", **options):
    return tailcut.fit(sign * data, method, tail="upper" if sign > 0 else "lower", **options)


@pytest.fixture
def fit(sign):
    return fitted(DATA, sign)


def test_the_tail_is_pareto(fit):
    law = fit.threshold, fit.gamma, fit.k, fit.n
    p = np.geomspace(1e-200, fit.k / fit.n, 50)
    x = fit.threshold * np.geomspace(1, 1e30, 50)
    assert_allclose(fit.tail_quantile(p), reference.tail_quantile(p, *law), rtol=1e-12)
    assert_allclose(fit.tail_probability(x), reference.tail_probability(x, *law), rtol=1e-12)


@pytest.mark.parametrize("k_max", [None, 300])
@pytest.mark.parametrize("name", ["student_t", "cauchy", "burr"])
def test_scores_of_the_body_follow_the_data(name, sign, k_max):
    data = np.sort(draw(name, 20_000))[::-1]
    fit = fitted(data, sign, k_max=k_max)
    share_beyond = np.arange(len(data)) / len(data)
    assert_allclose(fit.tail_probability(sign * data)[fit.k :], share_beyond[fit.k :], atol=0.02)
    assert fit.tail_probability(sign * data[-1]) == 1
    assert fit.tail_quantile(1.0) == sign * data[-1]


@given(samples(min_size=3))
def test_scores_and_quantiles_are_monotone_on_any_data(data):
    assume(np.sum(data > 0) > 2)
    fit = tailcut.fit(data, "ihs", ties="keep")
    around = [np.nextafter(data, -np.inf), data, np.nextafter(data, np.inf), data / 2]
    scores = fit.tail_probability(np.sort(np.concatenate([*around, [-np.inf, np.inf]])))
    assert (scores[0], scores[-1]) == (1, 0)
    assert np.all(np.diff(scores) <= 0)
    joint = fit.k / fit.n
    near = [np.nextafter(joint, 0), joint, np.nextafter(joint, 1)]
    quantiles = fit.tail_quantile(np.sort(np.append(np.linspace(1e-6, 1, 500), near)))
    assert np.all(quantiles[1:] <= quantiles[:-1])


@pytest.mark.parametrize("data", [DATA, np.round(DATA, 1), np.maximum(DATA, 0)])
def test_scores_and_quantiles_are_continuous_except_at_piles(data, sign):
    fit = fitted(data, sign, ties="keep")
    x, counts = np.unique(data, return_counts=True)
    jumps = fit.tail_probability(sign * (x - 1e-10)) - fit.tail_probability(sign * (x + 1e-10))
    is_step = jumps > 1e-6
    assert np.all(counts[is_step] >= 3)
    in_body = x < sign * fit.threshold
    assert is_step[in_body & (counts >= fit.n / 100)].all()
    assert_allclose(jumps[is_step & in_body], counts[is_step & in_body] / fit.n, atol=1e-6)
    # A quantile leaps only across the empty stretch beside a pile.
    p = np.arange(1, fit.n) / fit.n
    leaps = abs(fit.tail_quantile(p - 1e-13) - fit.tail_quantile(p + 1e-13)) > 1e-6
    assert leaps.sum() <= 2 * is_step.sum()


def test_a_score_far_beyond_a_tiny_threshold_does_not_overflow():
    fit = tailcut.fit(10.0 ** np.linspace(-300, 300, 41), methods.Fixed(k=38))
    law = fit.threshold, fit.gamma, fit.k, fit.n
    assert_allclose(fit.tail_probability(1e300), reference.tail_probability(1e300, *law), 1e-11)
    assert_allclose(fit.tail_quantile(0.2), reference.tail_quantile(0.2, *law), 1e-11)


def test_missing_values_score_as_missing(fit, sign):
    scores = fit.tail_probability([np.nan, sign * np.inf, -sign * np.inf])
    assert_array_equal(scores, [np.nan, 0, 1])


@pytest.mark.parametrize("name", ["tail_quantile", "tail_probability", "expected_shortfall"])
def test_results_take_the_shape_of_the_argument(fit, name):
    function, grid = getattr(fit, name), np.array([[1e-4, 1e-3, 0.01], [0.002, 0.3, 0.9]])
    assert isinstance(function(1e-3), float)
    assert_allclose(function(grid), [[function(p) for p in row] for row in grid], rtol=1e-14)
    assert function([]).shape == (0,)


@pytest.mark.parametrize("name", ["tail_quantile", "expected_shortfall"])
@pytest.mark.parametrize("p", [-0.1, 1.5, np.inf, [0.01, 2.0]])
def test_an_impossible_probability_is_refused(fit, name, p):
    with pytest.raises(ValueError, match=r"\bp\b|probabilit"):
        getattr(fit, name)(p)


@pytest.mark.parametrize("p", [1e-8, 1e-3, 0.2, 0.7, 1.0])
def test_expected_shortfall_is_the_mean_quantile(fit, p):
    joint = min(p, fit.k / fit.n)
    tail, _ = integrate.quad(
        lambda s: fit.tail_quantile(joint * np.exp(-s)) * np.exp(-s), 0, 100, epsrel=1e-11
    )
    grid = np.linspace(joint, p, 200_001)
    body = integrate.trapezoid(fit.tail_quantile(grid), grid)
    assert fit.expected_shortfall(p) == pytest.approx((joint * tail + body) / p, rel=1e-8, abs=1e-7)


def test_expected_shortfall_is_infinite_without_a_mean(sign):
    fit = fitted(draw("burr", 2000), sign)
    assert fit.gamma > 1
    assert_array_equal(fit.expected_shortfall([1e-3, 0.9]), sign * np.inf)


def test_a_return_level_is_passed_once_a_period(fit):
    periods = np.array([0.1, 1, 100, 1e4])
    assert_allclose(fit.return_level(periods, rate=197), fit.tail_quantile(1 / (197 * periods)))


@pytest.mark.parametrize(("period", "rate"), [(0, 9), (-1, 9), (9, 0), (-9, -9), (0.1, 2)])
def test_an_impossible_return_period_is_refused(fit, period, rate):
    with pytest.raises(ValueError, match=r"period|rate"):
        fit.return_level(period, rate=rate)


def test_the_scipy_law_is_the_tail_given_an_exceedance(fit, sign):
    law, share = fit.to_scipy(), fit.k / fit.n
    beyond, level = (law.sf, law.isf) if sign > 0 else (law.cdf, law.ppf)
    x = fit.threshold * np.array([1, 1.5, 4, 10])
    assert_allclose(share * beyond(x), fit.tail_probability(x), rtol=1e-9)
    assert level(0.01) == pytest.approx(fit.tail_quantile(0.01 * share), rel=1e-9)
    assert law.mean() == pytest.approx(fit.expected_shortfall(share), rel=1e-6)


def test_the_summary_gives_the_results(fit):
    text = fit.summary()
    assert text == str(fit)
    for part in ("samsee", fit.tail, "threshold", "gamma", str(fit.k), *fit.warnings):
        assert part in text.lower() or part in " ".join(text.split())
