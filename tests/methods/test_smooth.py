"""The smoothing spline, and the minimum of the smoothed inverse Hill statistic."""

import dataclasses
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from distributions import draw
from reference import smoother as reference
from tailcut import DataError, Sample, smooth
from tailcut.methods._sihs import _reduced, smoothed_minimum

GRID = np.linspace(0, 1, 1000)
SIGNAL = np.sin(6 * GRID) + np.cos(14 * GRID) / 2


def noise(n, phi, seed):
    """Return stationary AR(1) errors of variance one."""
    errors = np.random.default_rng(seed).standard_normal(n)
    for i in range(1, n):
        errors[i] = phi * errors[i - 1] + np.sqrt(1 - phi**2) * errors[i]
    return errors


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


@st.composite
def curves(pick):
    n = pick(st.integers(5, 60))
    wave = pick(st.floats(0, 10)) * np.sin(pick(st.floats(0, 20)) * np.linspace(0, 1, n))
    return wave + noise(n, pick(st.floats(-0.9, 0.9)), pick(st.integers(0, 2**32)))


def lone_root(c, spectrum, order, find=reference.smallest_root):
    """Two roots within one step of the product's scan can be missed, as its manual says."""
    root = find(c, spectrum, order)
    above = reference.excess(root * np.exp(np.linspace(0.01, 0.5, 50)), c, spectrum, order) > 0
    assume(above.all() or not above.any())
    return root


@given(curves(), st.integers(1, 3), st.integers(1, 4))
def test_equals_the_dense_reference(y, order, passes):
    with mock.patch.object(reference, "smallest_root", lone_root):
        fitted, lam, df, noise_sd, spectrum = reference.smooth(y, order, passes)
    result = smooth(y, order=order, passes=passes)
    np.testing.assert_allclose(result.fitted, fitted, atol=1e-4 * y.std())
    np.testing.assert_allclose(result.spectrum, spectrum, atol=1e-4, rtol=1e-4)
    assert result.df == pytest.approx(df, rel=1e-4)
    assert result.noise_sd == pytest.approx(noise_sd, rel=1e-4)
    assert (result.order, result.passes) == (order, passes)
    if df > 1.001:  # Otherwise the equation has no root, and any large λ gives the mean.
        assert result.smoothing == pytest.approx(lam, rel=1e-3)


@pytest.mark.parametrize(("phi", "error"), [(0, 0.05), (-0.5, 0.035), (0.5, 0.08), (0.8, 0.12)])
def test_recovers_a_signal_and_its_noise(phi, error):
    results = [smooth(SIGNAL + 0.3 * noise(1000, phi, seed)) for seed in range(4)]
    assert rms([result.fitted - SIGNAL for result in results]) < error
    assert np.mean([result.noise_sd for result in results]) == pytest.approx(0.3, rel=0.12)
    lag_one = np.mean([result.spectrum * np.cos(np.pi * GRID) for result in results])
    assert lag_one == pytest.approx(phi, abs=0.08)
    assert all(2 <= result.passes < 30 for result in results)


def test_correlated_noise_is_not_taken_for_signal():
    y = SIGNAL + 0.3 * noise(1000, 0.8, 0)
    assert rms(smooth(y).fitted - SIGNAL) < rms(smooth(y, passes=1).fitted - SIGNAL) / 2


@pytest.mark.parametrize(("scale", "shift"), [(1e-300, 0), (1e300, 0), (-3, 1e6)])
def test_units_do_not_matter(scale, shift):
    y = SIGNAL + 0.3 * noise(1000, 0.5, 0)
    plain, moved = smooth(y), smooth(scale * y + shift)
    np.testing.assert_allclose((moved.fitted - shift) / scale, plain.fitted, atol=1e-6)
    assert moved.noise_sd / abs(scale) == pytest.approx(plain.noise_sd)


@given(
    st.lists(st.floats(-1e300, 1e300) | st.sampled_from([0.0, 1.0]), min_size=8, max_size=30),
    st.integers(1, 6),
)
def test_any_finite_curve_gets_a_finite_fit(y, order):
    with np.errstate(over="raise", divide="raise", invalid="raise"):
        result = smooth(y, order=order, passes=3)
    assert np.isfinite(result.fitted).all()
    assert 1 <= result.df <= len(y)


def test_a_constant_is_its_own_fit():
    y = np.full(9, 0.1)
    result = smooth(y)
    assert result.fitted.tolist() == y.tolist()
    assert (result.df, result.noise_sd, result.passes) == (1, 0, 0)
    assert y.flags.writeable


def test_the_result_is_immutable():
    result = smooth([1, 3, 2, 5])
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.df = 0
    with pytest.raises(ValueError, match="read-only"):
        result.fitted[0] = 0


@pytest.mark.parametrize(
    ("y", "settings", "error", "message"),
    [
        ([], {}, DataError, "at least 4 values"),
        ([1, 2, 4, 3], {"order": 3}, DataError, "at least 5 values"),
        ([1, 2, None, 4, 5], {}, DataError, "position 2"),
        ([1, 2, 3, np.inf], {}, DataError, "position 3"),
        (np.ones((4, 4)), {}, DataError, "matrix"),
        (GRID, {"order": 0}, ValueError, "order must be at least 1"),
        (GRID, {"order": 7}, ValueError, "order must be at most 6"),
        (GRID, {"passes": 0}, ValueError, "passes must be at least 1"),
        (GRID, {"passes": 2.5}, TypeError, "whole number"),
    ],
)
def test_bad_input_is_explained(y, settings, error, message):
    with pytest.raises(error, match=message):
        smooth(y, **settings)


@pytest.mark.parametrize("m", [500, 5000, 100_000, 1_000_000])
@pytest.mark.parametrize("first", [2, 9])
def test_reduction_keeps_a_minimum_near_the_square_root(m, first):
    k = np.arange(first, m)
    at, means = _reduced(np.log(k / np.sqrt(m)) ** 2, first)
    assert at[np.argmin(means)] == pytest.approx(np.sqrt(m), rel=0.1)
    assert np.all(np.diff(at) > 0)


@pytest.mark.parametrize("m", [20, 500, 100_000])
def test_the_thinned_curve_holds_the_minimum_and_both_ends(m):
    chosen, at, values, details = smoothed_minimum(Sample(draw("burr", m)).ihs()[1:], 2, None)
    assert at[np.argmin(values)] == chosen
    assert at == sorted(set(at))
    assert len(values) == len(at) <= 250
    assert (at[0], at[-1]) == (details["k_min"], m - 1)
    assert np.isfinite(list(details.values())).all()


@pytest.mark.parametrize("length", [8, 9, 64, 65, 97, 129, 3000])
def test_a_monotone_curve_has_its_minimum_at_an_edge(length):
    rising = np.arange(float(length))
    assert smoothed_minimum(rising, 2, None)[0] == 5
    assert smoothed_minimum(rising, 7, None)[0] == 7
    assert smoothed_minimum(-rising, 2, None)[0] == length + 1
    assert smoothed_minimum(0 * rising, 7, None)[0] == 7


def test_smoothing_improves_on_the_raw_minimum():
    raw, smoothed = [], []
    for seed in range(25):
        sample = Sample(draw("frechet", 5000, seed))
        ihs = sample.ihs()[1:]
        raw.append(sample.hill[np.argmin(ihs) + 1] - 0.5)
        smoothed.append(sample.hill[smoothed_minimum(ihs, 2, None)[0] - 1] - 0.5)
    assert rms(smoothed) < 0.8 * rms(raw)


def test_a_users_smoother_gets_the_whole_curve_to_itself():
    ihs = noise(3000, 0.5, 0)
    before = ihs.copy()
    k, at, values, _ = smoothed_minimum(ihs, 2, lambda y: np.negative(y, out=y))
    assert k == 2 + np.argmax(before)
    assert values == [-before[i - 2] for i in at]
    np.testing.assert_array_equal(ihs, before)
    assert smoothed_minimum(ihs, 2, smooth)[0] == 2 + np.argmin(smooth(ihs).fitted)


@pytest.mark.parametrize(
    ("smoother", "error", "message"),
    [
        (lambda y: None, TypeError, "real numbers"),
        (lambda y: y + 0j, TypeError, "real numbers"),
        (lambda y: (y, 3), TypeError, "real numbers"),
        (lambda y: y[1:], ValueError, "each of the 10"),
        (lambda y: y * np.nan, ValueError, "missing or infinite"),
        (lambda y: np.ma.masked_less(y, 2), ValueError, "missing or infinite"),
    ],
)
def test_a_users_smoother_is_checked(smoother, error, message):
    with pytest.raises(error, match=message):
        smoothed_minimum(np.arange(10.0), 2, smoother)


@pytest.mark.parametrize("spike", [0, 1e3])
def test_smoothing_keeps_a_degree_of_freedom_for_six_points(spike):
    ihs = Sample(draw("burr", 5000)).ihs()[1:].copy()
    ihs[0] += spike
    details = smoothed_minimum(ihs, 2, None)[3]
    assert details["df"] >= details["points"] / 6
