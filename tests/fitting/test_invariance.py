"""What must not change, or must change in a known way, when the data is transformed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import tailcut
from strategies import continuous, samples, seeds
from tailcut import DataError, Sample, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning")

selectors = st.sampled_from(["samsee", "ihs", "sqrt", "top_fraction", methods.Samsee(rho=-2.0)])
LEVELS = np.geomspace(1e-9, 1, 40)


def outcome(data, method):
    try:
        return tailcut.fit(data, method)
    except DataError as error:
        return str(error)


@given(samples(min_size=8), selectors, seeds)
def test_order_does_not_matter(data, method, seed):
    expected = outcome(data, method)
    for other in (np.random.default_rng(seed).permutation(data), np.sort(data), data[::-1]):
        assert outcome(other, method) == expected


@given(continuous(min_size=60), selectors, st.floats(-280, 280))
def test_scale_moves_only_the_threshold(data, method, exponent):
    scale = 10.0**exponent
    fit, scaled = tailcut.fit(data, method), tailcut.fit(data * scale, method)
    assert (scaled.k, scaled.threshold) == (fit.k, fit.threshold * scale)
    assert scaled.gamma == pytest.approx(fit.gamma, rel=1e-11)
    assert_allclose(scaled.tail_probability(data * scale), fit.tail_probability(data), rtol=1e-9)


@given(continuous(min_size=60), selectors, st.floats(0.05, 10))
def test_a_power_multiplies_gamma(data, method, power):
    fit = tailcut.fit(data, method)
    raised = tailcut.fit(np.sign(data) * np.abs(data) ** power, method)
    assert raised.k == fit.k
    assert raised.gamma == pytest.approx(power * fit.gamma, rel=1e-11)
    assert raised.threshold == pytest.approx(fit.threshold**power, rel=1e-14)


@given(continuous(min_size=60), selectors)
def test_the_lower_tail_mirrors_the_upper(data, method):
    upper, lower = tailcut.fit(data, method), tailcut.fit(-data, method, tail="lower")
    assert (upper.tail, lower.tail) == ("upper", "lower")
    assert (lower.k, lower.gamma, lower.threshold) == (upper.k, upper.gamma, -upper.threshold)
    assert_array_equal(lower.tail_quantile(LEVELS), -upper.tail_quantile(LEVELS))
    assert_array_equal(lower.tail_probability(-data), upper.tail_probability(data))
    assert_array_equal(Sample(-data, tail="lower").values, -Sample(data).values)


@given(continuous(min_size=60), selectors, st.sampled_from(["upper", "lower"]))
def test_score_and_quantile_invert_each_other(data, method, tail):
    data = data if tail == "upper" else -data
    fit = tailcut.fit(data, method, tail=tail)
    assert_allclose(fit.tail_probability(fit.tail_quantile(LEVELS)), LEVELS, rtol=1e-9)
    back = fit.tail_quantile(fit.tail_probability(data))
    assert_allclose(back, data, rtol=1e-9, atol=1e-12 * abs(fit.threshold))


@given(continuous(min_size=60), selectors, st.lists(st.floats(-1e6, 0), min_size=1, max_size=50))
def test_zeros_and_negatives_change_only_n(data, method, extra):
    fit, padded = tailcut.fit(data, method), tailcut.fit(np.append(data, extra), method)
    assert (padded.k, padded.gamma, padded.threshold) == (fit.k, fit.gamma, fit.threshold)
    assert (padded.n, padded.n_positive) == (fit.n + len(extra), fit.n_positive)


@given(continuous(min_size=60), selectors)
def test_a_sample_fits_like_its_data(data, method):
    assert tailcut.fit(Sample(data), method) == tailcut.fit(data, method)
