"""The deterministic selectors of the literature, and the estimate of ρ, against the reference."""

import functools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import reference
import tailcut
from checks import assert_describes, assert_minimises, chosen_k, fit, roundings
from distributions import NAMES, draw
from reference import classical
from strategies import continuous, rhos, samples
from tailcut import DataError, TailWarning, UndecidedError, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning")

DANISH = Path(__file__).resolve().parents[3] / "shared" / "data" / "danish.csv"
SELECTORS = ["guillou_hall", "drees_kaufmann", "goegebeur", "beirlant", "reiss_thomas", "clauset"]


def path_of(data):
    x = reference.descending(data)
    return x, reference.hill(x), reference.top_count(x)


def assert_least(criterion, k, slack=0):
    if criterion:
        assert_minimises(criterion, k, slack)
    else:
        assert k is None


@given(samples(), st.sampled_from([1.25, 0.5, 2.0]), st.sampled_from(["centred", "forward"]))
def test_guillou_hall(data, critical, window):
    q = classical.guillou_hall_statistic(*path_of(data), window)
    allowed = {classical.guillou_hall(q, critical * nudge) for nudge in (1 - 1e-11, 1 + 1e-11)}
    assert chosen_k(data, methods.GuillouHall(critical, window)) in allowed


@given(samples() | continuous(), rhos)
@example([1.0, 1.0, 1.0, 2.0], -4.0)
@example([1.0, 1.0, 1.0, 1.0, 2.0], -4.0)
def test_drees_kaufmann(data, rho):
    x, h, t = path_of(data)
    expected = roundings(classical.drees_kaufmann(h, t, rho), x)
    if len(x) < max(5, t + 2):
        # Refused as too small, whatever the formula would give.
        expected = {None}
    assert chosen_k(data, methods.DreesKaufmann(rho)) in expected


@given(samples(), rhos)
def test_goegebeur(data, rho):
    criterion = classical.goegebeur_criterion(*path_of(data), rho)
    assert_least(criterion, chosen_k(data, methods.Goegebeur(rho)))


@given(samples() | continuous(), rhos)
def test_beirlant(data, rho):
    x, h, t = path_of(data)
    assert chosen_k(data, methods.Beirlant(rho)) in roundings(classical.beirlant(x, h, t, rho), x)


@given(samples(), st.just(10) | st.integers(2, 30))
def test_reiss_thomas(data, k_min):
    _, h, t = path_of(data)
    k = chosen_k(data, methods.ReissThomas(k_min))
    # The criterion is made of differences of Hill estimates, so its error scales with them.
    slack = 1e-14 * h[:k].max()
    assert_least(classical.reiss_thomas_criterion(h, t, k_min), k, slack)


@given(samples(), st.sampled_from(["ks", "powerlaw"]))
def test_clauset(data, distance):
    x = reference.descending(data)
    criterion = classical.clauset_criterion(x, distance)
    result = fit(data, methods.Clauset(distance))
    k, found = result.k, result.details
    assert_minimises(criterion, k, 1e-14)
    assert_describes(result, data, k)
    assert (found["x_min"], found["n_tail"]) == (x[k], k + 1)
    assert found["distance"] == pytest.approx(float(criterion[k]), abs=1e-12)
    assert found["exponent"] == pytest.approx(float(classical.pareto_exponent(x[: k + 1])), 1e-12)


@given(samples(), st.sampled_from([0.6, 0.5, 0.8]), st.none() | st.integers(3, 100))
def test_the_estimate_of_rho(data, ratio, j):
    x, h, t = path_of(data)
    early, middle, late = classical.rho_indices(j or len(x) // 2, ratio)
    usable = t <= early < middle < late < len(x)
    expected = classical.rho_hat(h, late, ratio) if usable else np.nan
    if np.isnan(expected):
        with pytest.raises(DataError):
            tailcut.estimate_rho(data, ratio=ratio, j=j, ties="keep")
    else:
        found = tailcut.estimate_rho(data, ratio=ratio, j=j, ties="keep")
        assert found == pytest.approx(expected, rel=1e-8)


@functools.cache
def large(name):
    data = draw(name, 4000 if name in ("student_t", "cauchy") else 2000)
    # Double precision is ample without ties, and long logarithms are slow.
    x = reference.descending(data).astype(np.float64)
    return data, x, reference.hill(x)


@pytest.mark.parametrize("name", NAMES)
def test_thousands_of_values(name):
    data, x, h = large(name)
    q = classical.guillou_hall_statistic(x, h)
    assert chosen_k(data, "guillou_hall") == classical.guillou_hall(q)
    assert chosen_k(data, "drees_kaufmann") in roundings(classical.drees_kaufmann(h), x)
    assert chosen_k(data, "goegebeur") == reference.argmin(classical.goegebeur_criterion(x, h))
    assert chosen_k(data, "beirlant") in roundings(classical.beirlant(x, h), x)
    assert chosen_k(data, "reiss_thomas") == reference.argmin(classical.reiss_thomas_criterion(h))
    assert chosen_k(data, "clauset") == reference.argmin(classical.clauset_criterion(x))


@pytest.mark.parametrize("name", NAMES)
def test_samsee_with_an_estimated_rho(name):
    data, x, h = large(name)
    result = fit(data, methods.Samsee(rho="estimate"))
    rho = result.details["rho"]
    assert rho == pytest.approx(classical.rho_hat(h, len(x) // 2), rel=1e-10)
    assert result == fit(data, methods.Samsee(rho=rho))


@pytest.mark.skipif(not DANISH.exists(), reason="the public loss data is absent")
def test_clauset_on_the_danish_fire_losses():
    losses = np.loadtxt(DANISH, delimiter=",", skiprows=1, usecols=1)
    exact = fit(losses, "clauset").details
    assert (round(exact["x_min"], 6), round(exact["exponent"], 6)) == (1.376147, 1.402649)
    assert exact["n_tail"] == 1561
    package = fit(losses, methods.Clauset("powerlaw")).details
    assert (round(package["x_min"], 6), round(package["exponent"], 6)) == (1.375, 1.403703)


def without_bias(m):
    """A sample whose scaled spacings, and so its Hill estimates, all equal 1."""
    return np.exp(np.append(0, np.cumsum(1 / np.arange(m - 1, 0, -1))))


@pytest.mark.parametrize(
    "method",
    ["guillou_hall", methods.GuillouHall(critical=1e-30), "drees_kaufmann", "beirlant"],
    ids=str,
)
def test_a_method_that_cannot_decide_says_so(method):
    data = without_bias(400) if isinstance(method, str) else draw("frechet", 400)
    with pytest.raises(UndecidedError):
        fit(data, method)


@pytest.mark.parametrize(
    ("data", "method", "k"),
    [
        (without_bias(400), "goegebeur", 399),
        (np.arange(1.0, 401), "reiss_thomas", 10),
        (np.arange(1.0, 401) ** -1, "clauset", 399),
    ],
    ids=["goegebeur", "reiss_thomas", "clauset"],
)
def test_a_minimum_at_an_edge_is_flagged(data, method, k):
    with pytest.warns(TailWarning, match="edge"):
        result = fit(data, method)
    assert result.k == k
    assert any("edge" in doubt for doubt in result.warnings)


@pytest.mark.parametrize("method", ["goegebeur", "clauset"])
def test_a_minimum_inside_the_range_is_not_flagged(method):
    assert not any("edge" in doubt for doubt in fit(draw("frechet", 2000), method).warnings)


@pytest.mark.parametrize("method", [*SELECTORS, "double_bootstrap", methods.Samsee("estimate")])
def test_k_max_selects_as_on_the_largest_values_alone(method):
    data = draw("burr", 1000)
    bounded, alone = fit(data, method, k_max=800), fit(np.sort(data)[-801:], method)
    assert (bounded.k, bounded.gamma, bounded.details) == (alone.k, alone.gamma, alone.details)


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        *[(kind, {"rho": 0.0}) for kind in ("DreesKaufmann", "Goegebeur", "Beirlant")],
        ("GuillouHall", {"critical": 0}),
        ("GuillouHall", {"window": "back"}),
        ("ReissThomas", {"k_min": 1}),
        ("Clauset", {"distance": "kuiper"}),
        *[("DoubleBootstrap", bad) for bad in ({"n1": "best"}, {"resamples": 0}, {"seed": -1})],
    ],
    ids=str,
)
def test_a_bad_setting_is_named(kind, settings):
    with pytest.raises((ValueError, TypeError), match=next(iter(settings))):
        getattr(methods, kind)(**settings)
