"""The double bootstrap: the reference on the same draws, and the draws themselves."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import reference
from checks import assert_minimises, chosen_k, fit, roundings
from distributions import NAMES, draw
from reference import bootstrap
from strategies import samples, seeds
from tailcut import DataError, UndecidedError, _core
from tailcut.methods import DoubleBootstrap

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning")


def curve(x, size, method):
    draws = [_core.bootstrap_counts(method.seed, len(x), size, i) for i in range(method.resamples)]
    return bootstrap.bootstrap_curve(x, draws)


def assert_equals_the_reference(data, method):
    x = reference.descending(data)
    m, t = len(x), reference.top_count(x)
    scores, found = {}, {}
    for n1, n2 in bootstrap.bootstrap_sizes(m, method.n1):
        first = bootstrap.first_criterion(curve(x, n1, method), m, t)
        if not first or min(first.values()) == 0:
            continue
        k1 = bootstrap.first_least(first)
        second = bootstrap.second_criterion(curve(x, n2, method), n1, k1, m, t)
        if second and min(second.values()) > 0:
            k2 = bootstrap.first_least(second)
            scores[n1] = first[k1] ** 2 / second[k2]
            found[n1] = {"n1": n1, "n2": n2, "k1": k1, "k2": k2}
    k = chosen_k(data, method)
    if not scores:
        assert k is None
        return
    best = found[bootstrap.first_least(scores)]
    assert k in roundings(bootstrap.extrapolated(best["n1"], best["k1"], best["k2"]), x)
    if k is not None:
        details = fit(data, method).details
        assert_minimises(scores, details["n1"])
        assert {key: details[key] for key in best} == best


@given(samples(min_size=15), st.none() | st.integers(20, 90), st.integers(1, 6), seeds)
def test_the_reference_on_the_same_draws(data, n1, resamples, seed):
    assert_equals_the_reference(data, DoubleBootstrap(n1, resamples, seed))


@settings(max_examples=15)
@given(samples(min_size=40), seeds)
def test_the_search_over_n1(data, seed):
    assert_equals_the_reference(data, DoubleBootstrap("search", 3, seed))


def test_a_criterion_that_ties_make_zero_is_no_minimum():
    # At n₁ = 28 and k = 6, half of each resample's excesses are zero and the rest are equal.
    data = np.array(list("52245254321544533412364564523554321256451523322"), dtype=float)
    method = DoubleBootstrap("search", 3, 86)
    assert_equals_the_reference(data, method)
    details = fit(data, method).details
    assert [details[key] for key in ("n1", "k1", "k2")] == [20, 5, 3]


@pytest.mark.parametrize("resamples", [1, 2])
def test_rounding_decides_nothing_among_tied_values(resamples):
    for seed in range(150):
        rng = np.random.default_rng(seed)
        levels = rng.integers(1, 7, rng.integers(40, 70))
        data = 2.0**levels if seed % 2 else levels.astype(float)
        assert_equals_the_reference(data, DoubleBootstrap("search", resamples, seed))


@pytest.mark.parametrize("name", NAMES)
def test_thousands_of_values(name):
    assert_equals_the_reference(draw(name, 2000), DoubleBootstrap(resamples=5, seed=1))


def test_resamples_enough_to_be_shared_among_threads():
    assert_equals_the_reference(draw("frechet", 100), DoubleBootstrap(resamples=131))


def test_the_seed_alone_decides_the_result():
    data = draw("frechet", 1000)
    ks = [chosen_k(data, DoubleBootstrap(resamples=40, seed=seed)) for seed in (0, 1, 2, 3, 4, 0)]
    assert ks[0] == ks[-1] == chosen_k(data[::-1], DoubleBootstrap(resamples=40))
    assert len(set(ks)) > 2


def test_the_number_of_threads_does_not_matter():
    code = (
        "import numpy, tailcut\n"
        "x = numpy.random.default_rng(0).standard_exponential(3000) ** -0.5\n"
        "print(tailcut.fit(x, 'double_bootstrap').to_json())"
    )
    one, many = (
        subprocess.check_output(
            [sys.executable, "-c", code], env={**os.environ, "RAYON_NUM_THREADS": threads}
        )
        for threads in ("1", "5")
    )
    assert one == many


@pytest.mark.parametrize(("m", "size"), [(20, 14), (101, 63), (1000, 9)])
def test_the_draws_are_multinomial_with_equal_chances(m, size):
    taken = np.array([_core.bootstrap_counts(7, m, size, number) for number in range(2000)])
    assert taken.shape == (2000, m)
    assert np.all(taken.sum(axis=1) == size)
    assert 1e-4 < stats.chisquare(taken.sum(axis=0)).pvalue < 1 - 1e-4
    # The count in the top half is binomial, and unrelated to that of the next resample.
    top, share = taken[:, : m // 2].sum(axis=1), m // 2 / m
    assert top.var() == pytest.approx(size * share * (1 - share), rel=0.13)
    assert abs(np.corrcoef(top[:-1], top[1:])[0, 1]) < 0.09


def test_no_two_seeds_share_a_resample():
    draws = {tuple(_core.bootstrap_counts(s, 200, 100, i)) for s in range(12) for i in range(12)}
    assert len(draws) == 144


@pytest.mark.parametrize(("m", "n1"), [(19, None), (400, 400), (400, 56)])
def test_sizes_that_cannot_work_are_refused(m, n1):
    with pytest.raises(DataError):
        fit(draw("frechet", m), DoubleBootstrap(n1))


@pytest.mark.parametrize("n1", [None, "search"])
def test_a_sample_that_is_mostly_its_cap_is_undecided(n1):
    with pytest.raises(UndecidedError):
        fit(np.append(np.full(300, 500.0), np.arange(1.0, 101)), DoubleBootstrap(n1, 20))
