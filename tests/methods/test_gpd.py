"""Maximum likelihood above a threshold, and the EQD selector, against their plain twins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tailcut
from public_data import column
from reference import gpd
from tailcut import DataError, _core
from tailcut.methods import Eqd, Gpd

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

ABOVE_ZERO = Gpd(threshold=0)


def excesses(gamma, k, seed=0):
    return gpd.quantile(np.random.default_rng([seed, k]).random(k), gamma, 2.0)


def clumps(seed):
    """A few excesses in two groups far apart, which often gives two local maxima."""
    rng = np.random.default_rng(seed)
    near = rng.random(rng.integers(1, 5)) * 10 ** rng.uniform(-5, -1)
    return np.append(near, rng.exponential(size=rng.integers(3, 12)))


@pytest.mark.parametrize(
    ("name", "threshold", "k", "scale", "gamma"),
    [
        ("rain", 30, 152, 7.4403, 0.1845),
        ("nidd", 70, 138, 21.636, 0.3232),
        ("nidd", 100, 39, 50.620, 0.0033),
        ("danish", 10, 109, 6.9754, 0.4970),
        ("fort", 0.395, 1061, 0.32247, 0.2119),
    ],
)
def test_published_fits(name, threshold, k, scale, gamma):
    fit = tailcut.fit(column(name), Gpd(threshold=threshold))
    assert (fit.k, fit.threshold) == (k, threshold)
    assert fit.scale == pytest.approx(scale, rel=3e-5)
    assert fit.gamma == pytest.approx(gamma, abs=5e-5)


def test_published_intervals_for_rain():
    fit = tailcut.fit(column("rain"), Gpd(threshold=30))
    assert_allclose([fit.details["scale_se"], fit.details["gamma_se"]], [0.959, 0.101], atol=5e-4)
    assert fit.return_level(100, 365) == pytest.approx(106.33, abs=5e-3)
    assert_allclose(fit.quantile_confint(1 / 36500, kind="profile"), [80.86, 184.99], atol=5e-3)
    assert_allclose(fit.confint(kind="profile"), [0.014, 0.415], atol=5e-4)


def test_the_published_threshold_of_the_nidd():
    """Which of a few near-equal candidates wins depends on the seed."""
    data = column("nidd")
    fit = tailcut.fit(data, Eqd(np.arange(94) / 100, resamples=200))
    discrepancies = dict(zip(*fit._curves["eqd"], strict=True))
    assert 67 < fit.threshold < 70
    assert discrepancies[np.sum(data > 67.0967)] < 1.1 * fit.details["discrepancy"]


@pytest.mark.parametrize(
    ("gamma", "k"), [(-0.4, 150), (0, 40), (0.001, 5000), (0.3, 25), (0.5, 700), (2.5, 60)]
)
def test_estimates_and_intervals_are_the_twins(gamma, k):
    y = excesses(gamma, k)
    data = np.append(5 + y, np.linspace(-1, 5, 3 * k))
    fit, p = tailcut.fit(data, Gpd(threshold=5)), 0.1 / len(data)
    best = gpd.fit(y)
    assert_allclose([fit.gamma, fit.scale], best, rtol=1e-6, atol=1e-6)
    assert fit.details["log_likelihood"] == pytest.approx(gpd.log_likelihood(y, *best), rel=1e-10)
    assert fit.tail_quantile(p) == pytest.approx(5 + gpd.quantile(4 * p, *best), rel=1e-5)

    errors = np.sqrt(np.diag(gpd.covariance(y)))
    assert_allclose([fit.details["gamma_se"], fit.details["scale_se"]], errors, rtol=1e-3)
    textbook = stats.norm.interval(0.9, best[0], errors[0])
    assert_allclose(fit.confint(0.9, kind="asymptotic"), textbook, atol=2e-4)
    found = np.array(fit.quantile_confint(p, 0.9, kind="asymptotic")) - 5
    assert_allclose(found, gpd.textbook_quantile(y, len(data), p, 0.9), rtol=2e-3)

    assert_allclose(fit.confint(0.9, kind="profile"), gpd.profile_gamma(y, 0.9), atol=1e-4)
    assert fit.confint(0.9) == fit.confint(0.9, kind="profile")
    low, high = fit.quantile_confint(p, 0.9, kind="profile")
    assert_allclose([low - 5, high - 5], gpd.profile_quantile(y, 4 * p, 0.9), rtol=1e-3)
    wider = fit.quantile_confint(p, 0.9)
    assert wider[0] < low < high < wider[1]


@pytest.mark.parametrize("seed", range(6))
def test_profile_intervals_of_few_light_excesses(seed):
    y = excesses(-0.7, 12, seed)
    fit = tailcut.fit(y, ABOVE_ZERO)
    assert_allclose(fit.confint(), gpd.profile_gamma(y, 0.95), atol=1e-4)
    assert_allclose(fit.quantile_confint(0.3), gpd.profile_quantile(y, 0.3, 0.95), rtol=5e-3)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_likelihood_is_never_below_scipys():
    cases = [excesses(g, k) for g in (-0.9, -0.4, 0, 0.3, 1, 4) for k in (3, 5, 9, 20, 100)]
    compared = 0
    for y in [*cases, *map(clumps, range(15))]:
        gamma, _, scale = stats.genpareto.fit(y, floc=0)
        if gamma >= -1:
            fit, compared = tailcut.fit(y, ABOVE_ZERO), compared + 1
            theirs = gpd.log_likelihood(y, gamma, scale)
            assert gpd.log_likelihood(y, fit.gamma, fit.scale) >= theirs - 1e-9
    assert compared >= 20


def test_the_higher_of_two_local_maxima_wins():
    winners = []
    for y in map(clumps, range(80)):
        heights = np.array([gpd.profile(y, gamma) for gamma in gpd.SHAPES])
        peaks = heights[1:-1][(heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])]
        winners += [peaks.argmax()] if len(peaks) == 2 else []
        assert tailcut.fit(y, ABOVE_ZERO).details["log_likelihood"] >= heights.max() - 1e-9
    assert set(winners) == {0, 1}


def test_the_least_gamma_is_a_uniform_law_with_a_warning():
    fit = tailcut.fit(np.sqrt(np.arange(1, 101)), ABOVE_ZERO)
    assert (fit.gamma, fit.scale, fit.endpoint, fit.alpha) == (-1, 10, 10, np.inf)
    assert any("uniform" in warning for warning in fit.warnings)
    assert fit.confint()[0] == -1
    assert fit.quantile_confint(1e-200)[0] == 10
    with pytest.raises(DataError, match="profile"):
        fit.confint(kind="asymptotic")


@pytest.mark.parametrize("method", [Gpd(k=80), Eqd(resamples=5)], ids=["gpd", "eqd"])
@pytest.mark.parametrize("gamma", [-0.3, 0, 0.8])
def test_neither_unit_nor_origin_matters(method, gamma):
    data = excesses(gamma, 300)
    fit = tailcut.fit(data, method)
    for unit, shift in [(1e-9, 0), (1e-3, 0), (1e12, 0), (1, 1e3), (1, -1e3), (1e6, -2)]:
        moved = tailcut.fit(unit * (data + shift), method)
        assert moved.k == fit.k
        assert moved.gamma == pytest.approx(fit.gamma, abs=1e-9)
        # EQD's honest interval holds auto's, which knows a power law from zero when it sees one.
        kind = "profile" if shift and fit.method == "eqd" else "honest"
        assert_allclose(moved.confint(kind=kind), fit.confint(kind=kind), atol=1e-6)
        found, own = (
            np.array([each.tail_quantile(1e-4), *each.quantile_confint(1e-4, kind=kind)])
            for each in (moved, fit)
        )
        assert_allclose(found / unit - shift, own, rtol=1e-6)


def test_ties_stay_unless_they_are_to_be_spread():
    data = excesses(0.1, 5000).round()
    fit, threshold = tailcut.fit(data, Gpd(k=500)), np.sort(data)[-501]
    assert fit == tailcut.fit(data, Gpd(threshold=threshold), ties="keep")
    assert fit.k == np.sum(data > threshold) < 500
    assert fit.gamma == pytest.approx(gpd.fit(data[data > threshold] - threshold)[0], abs=1e-6)
    spread = tailcut.fit(data, Gpd(k=500), ties="spread")
    assert (spread.k, spread.details["rounding"]) == (500, 1)
    exact = tailcut.fit(excesses(0.1, 5000), Gpd(k=500))
    assert spread.gamma == pytest.approx(exact.gamma, abs=0.02)


def test_a_pile_at_a_cap_is_pointed_out():
    fit = tailcut.fit(np.minimum(excesses(0.2, 2000), 10), Gpd(k=300))
    assert any("takes them as exact" in warning for warning in fit.warnings)


COUNTING = np.arange(1.0, 101)


@pytest.mark.parametrize(
    ("data", "method", "options", "cause"),
    [
        (COUNTING, Gpd(threshold=100), {}, "no value lies beyond the threshold 100"),
        (COUNTING, Gpd(threshold=0), {"tail": "lower"}, "threshold 0, as the most extreme is 1"),
        (COUNTING, Gpd(threshold=98), {}, "too few excesses"),
        (COUNTING, Gpd(k=2), {}, "too few excesses"),
        (COUNTING, Gpd(k=100), {}, "too few values"),
        (np.minimum(COUNTING, 90), Gpd(threshold=89), {}, "all 11 excesses .* are equal"),
        (COUNTING, Gpd(k=50), {"k_max": 20}, "raise k_max"),
        (COUNTING, Gpd(threshold=50), {"k_max": 20}, "raise k_max"),
        (COUNTING - 90, Gpd(k=15), {"k_max": 20}, "leave k_max out"),
        (-COUNTING, Gpd(k=15), {"k_max": 20}, "leave k_max out"),
        ((COUNTING - 50) * 3e306, Gpd(k=90), {}, "rescale"),
        ((COUNTING - 50) * 3e306, Eqd(), {}, "rescale"),
        (10 ** (2 * COUNTING), Gpd(k=90), {}, "orders of magnitude"),
        (10 ** (3 * COUNTING), Eqd([0], 2), {}, "logarithm"),
        (COUNTING[:11], Eqd(), {}, "more than 10 excesses"),
        (COUNTING // 51, Eqd(), {}, "not all equal"),
        *[
            (data, method, {}, cause)
            for method in (Gpd(k=5), Eqd(), "auto")
            for data, cause in [([], "empty"), ([-2.0] * 50, "constant"), ([np.nan], "missing")]
        ],
    ],
)
def test_bad_input_names_its_cause(data, method, options, cause):
    with pytest.raises(DataError, match=cause):
        tailcut.fit(data, method, **options)


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        *[(Gpd, given) for given in ({}, {"k": 5, "threshold": 1}, {"threshold": np.nan})],
        *[(Eqd, {"candidates": levels}) for levels in ([], [1], [-0.1], [50, 90], [np.nan])],
        (Eqd, {"resamples": 0}),
        (Eqd, {"seed": -1}),
    ],
)
def test_bad_settings_are_refused(kind, settings):
    with pytest.raises(ValueError, match=r"threshold|candidate|resamples|seed"):
        kind(**settings)


@pytest.mark.parametrize(
    ("data", "levels", "resamples"),
    [
        (np.append(1 + excesses(0.1, 100), np.linspace(0, 1, 30)), np.arange(20) / 20, 2),
        (np.random.default_rng(0).normal(size=200).round(1), [0.1, 0.5, 0.8, 0.99], 4),
        (excesses(0.6, 4000), [0, 0.4, 0.9], 2),
    ],
    ids=["spliced", "rounded", "long"],
)
def test_eqd_is_the_twin(data, levels, resamples):
    expected = gpd.discrepancies(
        data, levels, resamples, lambda k, number: _core.bootstrap_counts(7, k, k, number)
    )
    fit = tailcut.fit(data, Eqd(levels, resamples, seed=7))
    ks, found = fit._curves["eqd"]
    assert list(ks[::-1]) == [np.sum(data > threshold) for threshold in expected]
    assert_allclose(found[::-1], list(expected.values()), rtol=2e-4)
    assert fit.threshold == pytest.approx(min(expected, key=expected.get), rel=1e-12)
    assert (fit.details["discrepancy"], fit.details["candidates"]) == (min(found), len(expected))
    given = tailcut.fit(data, Gpd(threshold=fit.threshold))
    assert (fit.k, fit.gamma, fit.scale) == (given.k, given.gamma, given.scale)


def test_eqd_works_near_the_largest_float():
    data = excesses(0.1, 100)
    fit, huge = (tailcut.fit(unit * data, "eqd") for unit in (1, 1e308 / data.max()))
    assert (huge.k, huge.gamma) == (fit.k, pytest.approx(fit.gamma))
    assert tailcut.TailFit.from_json(huge.to_json()) == huge


def test_eqd_follows_its_seed_and_finds_where_a_tail_is_spliced_on():
    data = np.append(1 + excesses(0.1, 400) / 4, np.linspace(0.5, 1, 80))
    fit = tailcut.fit(data, "eqd")
    assert fit == tailcut.fit(data[::-1], Eqd(np.arange(20) / 20, 100, 0))
    assert fit.details["discrepancy"] != tailcut.fit(data, Eqd(seed=1)).details["discrepancy"]
    assert 0.9 < fit.threshold < 1.3


def test_the_honest_interval_of_eqd_allows_for_its_bias():
    held = 0
    for seed in range(10):
        data = np.random.default_rng(seed).standard_exponential(20_000) ** -0.5
        low, high = tailcut.fit(data, Eqd(resamples=2)).confint()
        held += low < 0.5 < high
    assert held >= 9
