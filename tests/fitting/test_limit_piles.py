"""The warning of piles at several round values, and its silence on heaps."""

import re

import numpy as np
import pytest

import public_data
import tailcut

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")


def named(values, **options):
    doubts = [x for x in tailcut.fit(values, "auto", **options).warnings if "limits=" in x]
    assert all("--limits" in doubt for doubt in doubts)
    return {float(x): int(n) for x, n in re.findall(r"(\S+) \((\d+) values\)", " ".join(doubts))}


def book(seed, n=3000):
    rng = np.random.default_rng(seed)
    return rng.lognormal(9.5, 1.6, n), rng.choice([1e5, 2.5e5, 5e5, np.inf], n)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("unit", [1, -1, 1e-6])
def test_the_limits_are_named_with_their_counts(seed, unit):
    loss, limit = book(seed)
    found = named(np.minimum(loss, limit) / round(1 / unit), tail="upper" if unit > 0 else "lower")
    counts = {x: ((limit == x) & (loss > x)).sum() for x in (1e5, 2.5e5, 5e5)}
    assert found == {x / round(1 / unit): count for x, count in counts.items()}


def test_a_fit_that_has_the_limits_does_not_ask_for_them():
    loss, limit = book(0)
    assert not named(np.minimum(loss, limit), limits=limit)


def test_one_cap_keeps_its_own_warning():
    assert not named(np.minimum(book(0)[0], 2.5e5))


@pytest.mark.parametrize("n", [1000, 50_000])
def test_rounded_heaped_and_discrete_values_are_not_limited(n):
    loss, rng = book(1, n)[0], np.random.default_rng(2)
    unit = 10 ** np.floor(np.log10(loss))
    coarse = [np.round(loss / step) * step for step in (unit, unit / 10, 1e3, 5e4)]
    for rounded in coarse:
        assert not named(rounded)
        assert not named(np.where(rng.random(n) < 0.4, rounded, loss))
    assert not named(rng.zipf(2.0, n))


def test_real_liability_claims_are_limited():
    assert named(public_data.column("loss_alae", 0)) == {1e5: 21, 3e5: 6, 5e5: 7}


@pytest.mark.parametrize("name", ["norwegianfire", "soa", "csn_fires", "csn_blackouts", "rain"])
def test_real_heaps_are_not(name):
    assert not named(public_data.column(name))
