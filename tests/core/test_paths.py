"""Every path of a Sample against the reference."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import reference
from distributions import draw
from strategies import leaves, rhos, samples
from tailcut import Sample

pytestmark = pytest.mark.filterwarnings("error")

NEIGHBOURS = [1e300, np.nextafter(1e300, 0), 1e300 * (1 - 1e-15), 1e-300]


@given(samples())
@example([1e-300, 1e300])
@example([5e-324, 1e-310, 1.7e308])
@example([3.0, 3.0, 3.0, 1.0])
@example(NEIGHBOURS)
def test_estimators(data):
    sample, x = Sample(data), reference.descending(data)
    h = reference.hill(x)
    assert_array_equal(sample.values, x)
    assert_allclose(sample.hill, h, rtol=1e-12)
    assert_allclose(sample.de_vries, reference.de_vries(x), rtol=1e-12)
    assert_allclose(sample.lower_mean, reference.lower_mean(h), rtol=1e-12)
    assert np.all(np.abs(sample.jackknife - reference.jackknife(x)) <= 1e-12 * h.max())
    for sign in ("positive", "negative"):
        assert_allclose(sample.ihs(bias=sign), reference.ihs(h, sign), rtol=1e-12)


@given(samples(), st.data())
def test_upper_mean_and_bias(data, more):
    sample, h = Sample(data), reference.hill(reference.descending(data))
    for K in {1, more.draw(st.integers(1, len(h))), len(h)}:
        slack = float(1e-12 * h[:K].max())
        assert_allclose(sample.upper_mean(K), reference.upper_mean(h, K), rtol=0, atol=slack)
        assert_allclose(sample.bias(K), reference.bias(h, K), rtol=0, atol=slack)


def expected_deviation(data, rho):
    x = reference.descending(data)
    return reference.deviation(reference.hill(x), reference.de_vries(x), rho)


@given(samples(), rhos)
@example([1e-300, 1e300], -1.0)
@example(NEIGHBOURS, -1.0)
def test_deviation_with_every_leaf_size(data, rho):
    sample, expected = Sample(data), expected_deviation(data, rho)
    assert_allclose(sample.deviation(rho=rho), expected, rtol=1e-10)
    for leaf in (2, 4, 8, 16, 32, 64):
        assert_allclose(sample._path.deviation(rho, leaf), expected, rtol=1e-10)


@given(samples(max_size=20), rhos, leaves)
def test_deviation_of_tiny_samples(data, rho, leaf):
    assert_allclose(Sample(data)._path.deviation(rho, leaf), expected_deviation(data, rho), 1e-10)


@pytest.mark.parametrize("size", [127, 128, 129, 130, 192, 193, 194, 256, 257, 258, 513, 1026])
@pytest.mark.parametrize("rho", [-1.0, -0.3, -7.0])
def test_deviation_at_sizes_around_block_edges(size, rho):
    data = draw("burr", size)
    assert_allclose(Sample(data).deviation(rho), expected_deviation(data, rho), rtol=1e-11)


@pytest.mark.parametrize("K", [-1, 0, 50, 10**30])
@pytest.mark.parametrize("path", ["upper_mean", "bias"])
def test_an_upper_end_outside_the_path_is_refused(path, K):
    with pytest.raises(ValueError, match="K"):
        getattr(Sample(draw("burr", 50)), path)(K)


@pytest.mark.parametrize("rho", [0.0, 1.0, -21.0, np.nan, -np.inf])
def test_rho_outside_its_range_is_refused(rho):
    with pytest.raises(ValueError, match="rho"):
        Sample(draw("burr", 50)).deviation(rho)
