"""`Gpd`, "eqd" and "auto" work wherever a method does."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate

import tailcut
from tailcut import DataError, TailSummary, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning")

RNG = np.random.default_rng(0)
SAMPLES = {
    "heavy": RNG.standard_t(3, 1500),
    "bounded": RNG.beta(2, 3, 1500),
    "negative": RNG.gumbel(size=1500) - 50,
}
LEVELS = np.geomspace(1e-9, 1, 40)


@pytest.fixture(
    params=["auto", methods.Gpd(k=120), methods.Eqd(resamples=4)], ids=["auto", "gpd", "eqd"]
)
def method(request):
    return request.param


@pytest.fixture(params=SAMPLES)
def data(request):
    return SAMPLES[request.param]


def test_the_lower_tail_is_the_mirror_image(data, method):
    upper, lower = tailcut.fit(data, method), tailcut.fit(-data, method, tail="lower")
    assert (lower.k, lower.gamma, lower.scale) == (upper.k, upper.gamma, upper.scale)
    assert (-lower.threshold, -lower.endpoint) == (upper.threshold, upper.endpoint)
    assert_array_equal(lower.tail_probability(-data), upper.tail_probability(data))
    assert_array_equal(-lower.tail_quantile(LEVELS), upper.tail_quantile(LEVELS))
    assert_array_equal(-lower.expected_shortfall(LEVELS), upper.expected_shortfall(LEVELS))
    ends = np.array(lower.quantile_confint(LEVELS))
    assert_array_equal(-ends[::-1], upper.quantile_confint(LEVELS))


def test_a_lower_threshold_is_in_the_users_sign():
    fit = tailcut.fit(SAMPLES["bounded"], methods.Gpd(threshold=0.2), tail="lower")
    assert (fit.threshold, fit.k) == (0.2, np.sum(SAMPLES["bounded"] < 0.2))
    assert fit.endpoint <= SAMPLES["bounded"].min()


def test_scores_follow_the_sample(data, method):
    p = np.array([0.02, 0.1, 0.5, 0.9])
    assert_allclose(tailcut.fit(data, method).tail_probability(np.quantile(data, 1 - p)), p, 0.25)


BIG = np.random.default_rng(1).gumbel(size=70_000)
SUMMARISED = {
    "both signs": BIG,
    "positive": BIG + 10,
    "rounded": BIG.round(1),
    "dry days": np.maximum(BIG, 0),
    "a floor": np.maximum(BIG, 1),
    "few positive": BIG - 6,
    "zeros among both signs": np.where(abs(BIG - 2) < 2.5, 0, BIG),
}


@pytest.mark.parametrize("name", SUMMARISED)
@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_a_summary_gives_the_fit_with_k_max(name, tail, sign, method):
    data, summary = sign * SUMMARISED[name], TailSummary(1000, tail=tail)
    for chunk in np.array_split(data, 3):
        summary.merge(TailSummary(1000, tail=tail).update(chunk))
    expected, p = tailcut.fit(data, method, tail=tail, k_max=1000), [1e-4, 1e-7]
    assert expected.k <= 1000
    for source in (summary, tailcut.Sample(data, tail=tail)):
        fit = tailcut.fit(source, method, k_max=1000)
        assert fit.to_dict() == expected.to_dict()
        assert_array_equal(fit.tail_quantile(p), expected.tail_quantile(p))
        assert_array_equal(fit.quantile_confint(p), expected.quantile_confint(p))


def test_k_max_does_not_change_a_fit_above_a_given_threshold():
    whole, bounded = (tailcut.fit(BIG, methods.Gpd(k=200), k_max=k_max) for k_max in (None, 200))
    assert whole.to_dict() == bounded.to_dict()


def test_k_max_on_the_wrong_side_of_zero_says_what_to_do(method):
    with pytest.raises(DataError, match="leave k_max out"):
        tailcut.fit(SAMPLES["negative"], method, k_max=300)


def test_many_and_groups_are_the_single_fits(method):
    series = [*SAMPLES.values(), np.ones(1500)]
    many = tailcut.fit_many(np.array(series), method)
    groups = tailcut.fit_groups(np.concatenate(series), np.arange(4).repeat(1500), method)
    fits = [tailcut.fit(one, method) for one in series[:3]]
    for table in (many, groups, pickle.loads(pickle.dumps(many))):
        assert list(table) == [*fits, None]
        assert "constant" in table.error[3]
        for name in ("k", "threshold", "gamma", "alpha"):
            assert table[name][:3].tolist() == [getattr(fit, name) for fit in fits]
        assert_array_equal(np.transpose(table.confint())[:3], [fit.confint() for fit in fits])


def test_windows_are_the_single_fits(data, method):
    place = np.arange(1500.0)
    table = tailcut.fit_varying(data, place, bandwidth=0.25, at=3, method=method)
    expected = [tailcut.fit(data[abs(place - at) <= 1499 / 4], method) for at in table.at]
    assert list(table) == expected
    assert table.gamma.tolist() == [fit.gamma for fit in expected]


def test_compare_fits_what_it_can_to_negative_values():
    data = SAMPLES["negative"]
    table = tailcut.compare(data, ["samsee", "auto", methods.Gpd(k=100)])
    assert "positive" in table.error[0]
    assert list(table) == [None, tailcut.fit(data, "auto"), tailcut.fit(data, methods.Gpd(k=100))]


def test_compare_leaves_eqd_out_of_a_large_sample_with_a_note():
    data = BIG[:10_001]
    table = tailcut.compare(data)
    assert table.method == [name for name in methods.NAMES if name != "eqd"]
    assert "eqd is left out" in table.notes[0]
    assert "eqd is left out" in str(table)
    for other in (tailcut.compare(data, k_max=200), tailcut.compare(data, methods.Eqd([0.9], 2))):
        assert (other["eqd"].method, other.notes) == ("eqd", ())


def test_the_shortfall_is_the_mean_of_the_quantiles(data, method):
    fit, s = tailcut.fit(data, method), np.linspace(0, 80, 80_001)
    for p in (1e-9, 1e-3, 0.04, 0.95):
        mean = integrate.simpson(fit.tail_quantile(p * np.exp(-s)) * np.exp(-s), x=s)
        assert fit.expected_shortfall(p) == pytest.approx(mean, rel=1e-5)


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_the_scipy_law_is_the_fit_beyond_its_threshold(data, method, tail, sign):
    fit = tailcut.fit(sign * data, method, tail=tail)
    law, share = pickle.loads(pickle.dumps(fit.to_scipy())), fit.k / fit.n
    beyond, passed = (law.sf, law.isf) if tail == "upper" else (law.cdf, law.ppf)
    q = np.array([0.9, 0.3, 1e-2, 1e-5])
    x = fit.tail_quantile(q * share)
    assert_allclose(beyond(x), q, rtol=1e-8)
    assert_allclose(passed(q), x, rtol=1e-10)
    assert_allclose(law.sf(x) + law.cdf(x), 1)
    assert beyond(fit.threshold - sign) == 1
    assert law.mean() == pytest.approx(fit.expected_shortfall(share))
    assert_allclose(law.pdf(x), (law.cdf(x + 1e-6) - law.cdf(x - 1e-6)) / 2e-6, rtol=1e-3)
    assert (sign * law.rvs(50, random_state=0) >= sign * fit.threshold).all()
