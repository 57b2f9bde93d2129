"""Confidence intervals for gamma and for quantiles."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import tailcut
from distributions import draw
from reference import averaged as reference
from strategies import samples
from tailcut import DataError, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning")

DATA = draw("cauchy", 2000)
KINDS = ["honest", "asymptotic"]


@pytest.fixture(scope="module")
def fit():
    return tailcut.fit(DATA)


@pytest.mark.parametrize(
    ("name", "n"), [("student_t", 500), ("neg_bias", 500), ("frechet", 12), ("burr", 5000)]
)
def test_the_interval_is_that_of_the_dense_posterior(name, n):
    data, levels = draw(name, n), (0.5, 0.95)
    for level, (low, high) in zip(levels, reference.intervals(data, levels), strict=True):
        for method in ("averaged", "samsee", methods.Fixed(k=2)):
            fit = tailcut.fit(data, method)
            expected = min(low, fit.gamma), max(high, fit.gamma)
            # The product drops components of under a millionth of the largest weight.
            assert fit.confint(level) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_the_textbook_formulas(fit, level):
    z, p = stats.norm.interval(level), 1e-4
    expected = fit.gamma * (1 + np.array(z) / np.sqrt(fit.k))
    assert fit.confint(level, kind="asymptotic") == pytest.approx(expected, rel=1e-12)
    sd = fit.gamma * np.sqrt((1 + np.log(fit.k / (fit.n * p)) ** 2) / fit.k)
    expected = fit.tail_quantile(p) * np.exp(sd * np.array(z))
    assert fit.quantile_confint(p, level, kind="asymptotic") == pytest.approx(expected, rel=1e-12)


def test_a_censored_pile_counts_once_in_the_textbook_interval():
    fit = tailcut.fit(np.minimum(DATA, 20), methods.Fixed(k=200))
    z = np.array(stats.norm.interval(0.95))
    expected = fit.gamma * (1 + z / np.sqrt(200 - np.sum(DATA >= 20) + 1))
    assert fit.confint(kind="asymptotic") == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_in_the_body_the_interval_is_wilsons(fit, kind):
    low, high = stats.binomtest(1400, 2000).proportion_ci(method="wilson")
    assert fit.quantile_confint(0.7, kind=kind) == pytest.approx(fit.tail_quantile([high, low]))


@pytest.mark.parametrize("kind", KINDS)
def test_arrays_keep_their_shape_and_the_lower_tail_its_order(fit, kind):
    p = np.array([[1e-6, 1e-3], [0.2, 0.9]])
    low, high = fit.quantile_confint(p, kind=kind)
    assert low.shape == high.shape == p.shape
    assert (low[0, 1], high[0, 1]) == fit.quantile_confint(1e-3, kind=kind)
    lower = tailcut.fit(-DATA, tail="lower")
    assert lower.confint(kind=kind) == fit.confint(kind=kind)
    np.testing.assert_allclose(lower.quantile_confint(p, kind=kind), (-high, -low), 1e-14)


@pytest.mark.parametrize("kind", KINDS)
def test_a_table_has_each_rows_interval(fit, kind):
    low, high = tailcut.fit_many([DATA, [1.0]]).confint(0.9, kind=kind)
    assert (low[0], high[0]) == fit.confint(0.9, kind=kind)
    assert np.isnan([low[1], high[1]]).all()


@pytest.mark.parametrize(
    "bad", [*({"level": x} for x in (0, 1, 95, -0.5, np.nan)), {"kind": "exact"}], ids=str
)
def test_bad_arguments_are_named(fit, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        fit.confint(**bad)
    with pytest.raises(ValueError, match=next(iter(bad))):
        fit.quantile_confint(0.001, **bad)


@pytest.mark.parametrize("method", [*methods.NAMES])
@settings(max_examples=8)
@given(samples(), st.sampled_from(["auto", "keep"]), st.sampled_from([("upper", 1), ("lower", -1)]))
def test_intervals_of_awkward_data_are_nested_around_the_estimate(method, data, ties, side):
    try:
        fit = tailcut.fit(side[1] * data, method, ties=ties, tail=side[0])
    except DataError:
        return
    p = np.array([1e-200, 1e-3, 0.3, 1])
    kinds = KINDS
    if method == "eqd":
        # Where the likelihood has no curvature, there are no standard errors and no textbook kind.
        kinds = [*KINDS, "profile"] if "gamma_se" in fit.details else ["honest", "profile"]
    for kind in kinds:
        (a, d), (b, c) = (fit.confint(level, kind=kind) for level in (0.99, 0.6))
        assert a <= b <= fit.gamma <= c <= d
        (a, d), (b, c) = (fit.quantile_confint(p, level, kind=kind) for level in (0.99, 0.6))
        ends = np.array([a, b, fit.tail_quantile(p), c, d])
        assert (ends[:-1] <= ends[1:]).all(), kind
    assert "nan" not in fit.summary().split()


@pytest.mark.parametrize("method", ["samsee", "averaged"])
def test_the_intervals_cover_on_frechet(method):
    n = 1000
    fits = [tailcut.fit(draw("frechet", n, seed), method) for seed in range(100)]
    quantile = (-np.log1p(-1 / n)) ** -0.5
    for truth, estimates, ends in (
        (0.5, [f.gamma for f in fits], [f.confint() for f in fits]),
        (
            quantile,
            [f.tail_quantile(1 / n) for f in fits],
            [f.quantile_confint(1 / n) for f in fits],
        ),
    ):
        low, high = np.transpose(ends)
        assert np.mean((low <= truth) & (truth <= high)) >= 0.9
        rmse = np.sqrt(np.mean((np.array(estimates) - truth) ** 2))
        assert np.median(high - low) / 2 <= 3.5 * rmse
