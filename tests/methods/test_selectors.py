"""The selectors against the reference.

Where candidates tie to rounding, any of them is right; the reference's criterion is the judge.
"""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference
from checks import assert_describes, assert_minimises, fit
from distributions import NAMES, draw
from strategies import leaves, rhos, samples
from tailcut import DataError, Sample, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning")


def assert_most_stable(e2, t, half_width, K):
    criterion = reference.instability(e2, t, half_width)
    assert K in criterion
    best = reference.argmin(criterion)
    # The root of the criterion is a norm of differences of E², so its error scales with E².
    slack = 1e-12 * math.sqrt(half_width) * max(e2[K - 1], e2[best - 1])
    assert np.sqrt(criterion[K]) <= np.sqrt(criterion[best]) + slack


@given(samples(min_size=6), rhos, st.integers(1, 6), leaves)
def test_samsee(data, rho, half_width, leaf):
    x = reference.descending(data)
    h, v, t = reference.hill(x), reference.de_vries(x), reference.top_count(x)
    e2 = reference.deviation(h, v, rho)
    method = methods.Samsee(rho=rho, half_width=half_width)
    if not reference.instability(e2, t, half_width):
        with pytest.raises(DataError):
            fit(data, method)
        return
    result = fit(data, method)
    K = result.details["K"]
    assert_most_stable(e2, t, half_width, K)
    assert_most_stable(e2, t, half_width, Sample(data)._path.stable_point(rho, half_width, leaf))
    assert_minimises(reference.samsee_criterion(h, v, K, t, rho), result.k)
    assert_describes(result, data, result.k)
    assert (result.method, result.details["rho"]) == ("samsee", rho)


@pytest.mark.parametrize("name", ["frechet", "loggamma"])
@pytest.mark.parametrize("rho", [-1.0, -0.6])
def test_any_half_width(name, rho):
    data = draw(name, 900)
    x = reference.descending(data)
    h, v = reference.hill(x), reference.de_vries(x)
    e2 = reference.deviation(h, v, rho)
    for half_width in (1, 2, 3, 5, 10, 31, 32, 33, 63, 64, 65, 128, 200, 333, 448, 449):
        result = fit(data, methods.Samsee(rho=rho, half_width=half_width))
        K = reference.argmin(reference.instability(e2, 1, half_width))
        k = reference.argmin(reference.samsee_criterion(h, v, K, 1, rho))
        assert (result.details["K"], result.k) == (K, k), half_width
        assert Sample(data)._path.stable_point(rho, half_width, 4) == K
    with pytest.raises(DataError):
        fit(data, methods.Samsee(rho=rho, half_width=450))


@pytest.mark.parametrize("t", [1, 2, 3, 70])
def test_the_smallest_sample_for_samsee(t):
    data = np.array([9.0] * t + [7.0, 5.5, 3.0, 2.0, 1.0])
    assert fit(data, "samsee").details["K"] == t + 2
    with pytest.raises(DataError):
        fit(data[:-1], "samsee")


@given(samples(min_size=3), st.sampled_from(["auto", "positive", "negative"]))
def test_ihs(data, bias):
    x = reference.descending(data)
    h = reference.hill(x)
    result = fit(data, methods.Ihs(bias=bias))
    sign, slope = result.details["bias"], reference.ihs_bias(x)
    if bias != "auto":
        assert sign == bias
    elif abs(slope) > 1e-13 * h.max():
        assert sign == ("positive" if slope > 0 else "negative")
    assert_minimises(reference.ihs_criterion(h, sign, reference.top_count(x)), result.k)
    assert_describes(result, data, result.k)


@pytest.mark.parametrize("name", NAMES)
def test_ihs_finds_the_sign_of_the_bias(name):
    expected = "negative" if name == "neg_bias" else "positive"
    assert fit(draw(name, 5000), "ihs").details["bias"] == expected


@given(samples(min_size=4), st.floats(0.01, 0.99), st.data())
def test_rules_of_thumb_and_fixed_choices(data, fraction, more):
    x = reference.descending(data)
    m = len(x)
    k = more.draw(st.integers(1, m - 1))
    for method, expected in [
        ("sqrt", math.isqrt(m)),
        ("top_fraction", math.floor(0.1 * m)),
        (methods.TopFraction(fraction), math.floor(fraction * m)),
        (methods.Fixed(k=k), k),
        (methods.Fixed(threshold=float(x[k])), int(np.sum(x > x[k]))),
    ]:
        if expected < reference.top_count(x):
            with pytest.raises(DataError):
                fit(data, method)
        else:
            assert_describes(fit(data, method), data, expected)


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_a_fixed_threshold_moves_to_the_next_observation(tail, sign):
    result = fit(sign * np.arange(1.0, 21), methods.Fixed(threshold=sign * 15.5), tail=tail)
    assert (result.k, result.threshold) == (5, sign * 15)


@pytest.mark.parametrize("choice", [{"k": 20}, {"threshold": 20.0}, {"threshold": 0.5}])
def test_a_fixed_choice_outside_the_data_is_refused(choice):
    with pytest.raises(DataError):
        fit(np.arange(1.0, 21), methods.Fixed(**choice))


@pytest.mark.parametrize("method", ["samsee", "ihs", methods.Samsee(rho=-0.5, half_width=7)])
@pytest.mark.parametrize("k_max", [20, 128, 700, 10**6])
def test_k_max_selects_as_on_the_largest_values_alone(method, k_max):
    data = draw("cauchy", 3000)
    bounded = fit(data, method, k_max=k_max)
    alone = fit(np.sort(data[data > 0])[::-1][: k_max + 1], method)
    assert (bounded.k, bounded.threshold, bounded.gamma) == (alone.k, alone.threshold, alone.gamma)
    assert dict(bounded.details) == dict(alone.details)
    assert (bounded.n, bounded.n_positive) == (3000, np.sum(data > 0))


def test_names_resolve_to_frozen_default_settings():
    assert {"samsee", "ihs", "sqrt", "top_fraction"} <= set(methods.NAMES)
    for name, kind in methods.NAMES.items():
        assert methods.resolve(name) == kind()
    with pytest.raises(dataclasses.FrozenInstanceError):
        methods.Samsee().rho = -2.0


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        *[("Samsee", {"rho": rho}) for rho in (0.0, 0.5, np.nan, -np.inf, "steep")],
        *[("Samsee", {"half_width": width}) for width in (0, -1, 2.5)],
        ("Samsee", {"halfwidth": 2}),
        ("Ihs", {"bias": "up"}),
        *[("TopFraction", {"fraction": share}) for share in (0.0, -0.1, 1.5, np.nan)],
        *[("Fixed", {"k": k}) for k in (0, -3, 2.5)],
        ("Fixed", {"threshold": np.nan}),
        ("Fixed", {"k": 3, "threshold": 2.0}),
    ],
    ids=str,
)
def test_a_bad_setting_is_named(kind, settings):
    with pytest.raises((ValueError, TypeError), match=next(iter(settings))):
        getattr(methods, kind)(**settings)


@pytest.mark.parametrize("level", [1e3, 1e6, 1e9])
def test_a_gap_below_a_tight_cluster_does_not_disturb_the_search(level):
    # E²(K) involves the K+1 largest values only, so no later value may add to its error.
    data = np.append(level + draw("frechet", 300), draw("frechet", 30))
    result = fit(data, "samsee")
    assert (result.details["K"], result.k) == reference.samsee(reference.descending(data))
