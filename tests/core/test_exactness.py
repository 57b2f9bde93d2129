"""The fast K* search against direct sums, on samples large enough for rounding to matter.

The largest cases are marked `large`; with `-s` they print the errors that they measure.
"""

import numpy as np
import pytest

import reference
import tailcut
from distributions import NAMES, draw
from reference import large

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

RHOS = (-1.0, -0.4, -2.5)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("n", [500, 2000, 10_000, pytest.param(100_000, marks=pytest.mark.large)])
def test_choice_equals_that_of_the_direct_search(name, n):
    data = draw(name, n)
    h, v = large.hill_and_de_vries(reference.descending(data))
    K = reference.argmin(reference.instability(large.deviation(h, v)))
    k = reference.argmin(reference.samsee_criterion(h, v, K))
    fit = tailcut.fit(data, ties="keep")
    assert (fit.details["K"], fit.k) == (K, k)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("n", [60_000, pytest.param(3 * 10**6, marks=pytest.mark.large)])
def test_skipping_most_K_changes_no_bit(name, n):
    data = draw(name, n)
    whole = tailcut.Sample(data).deviation()
    centres = whole[2:-2]
    variation = sum((centres - whole[shift:][: len(centres)]) ** 2 for shift in (0, 1, 3, 4))
    fit = tailcut.fit(data, ties="keep")
    assert fit.details["K"] == np.argmin(variation) + 3
    K, kept = map(np.array, fit._curves["deviation"])
    assert fit.details["K"] in K
    np.testing.assert_array_equal(kept, whole[K - 1])


def steps_to_check(K_star, last):
    """Each K for which E²(K+1) − E²(K) is checked, by kind."""
    rng = np.random.default_rng(last)
    edges = [2**power for power in range(6, last.bit_length())]
    edges += [8192, 3 * 8192] + [size * int(rng.integers(1, last // size)) for size in (64, 8192)]
    return {
        "K*": range(K_star - 2, K_star + 2),
        "random K": rng.integers(1, last, 4).tolist(),
        # A block may end on either side of a round K, depending on where counting starts.
        "block edges": [K for edge in edges for K in (edge - 1, edge, edge + 1) if last > K],
    }


def neighbour_cases():
    yield from (("frechet", 40_000, rho) for rho in RHOS)
    for position, name in enumerate(NAMES):
        cases = [(10**6, rho) for rho in RHOS] + [(10**7, -1.0)]
        if position < 4:
            cases.append((10**7, RHOS[1 + position // 2]))
        yield from (pytest.param(name, n, rho, marks=pytest.mark.large) for n, rho in cases)


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="needs extended precision")
@pytest.mark.parametrize(("name", "n", "rho"), list(neighbour_cases()))
def test_differences_of_neighbouring_deviations(name, n, rho):
    data = draw(name, n)
    fast = tailcut.Sample(data).deviation(rho)
    K_star = tailcut.fit(data, tailcut.methods.Samsee(rho=rho), ties="keep").details["K"]
    steps = steps_to_check(K_star, len(fast))
    points = sorted({K + side for group in steps.values() for K in group for side in (0, 1)})
    exact = large.deviation_at(*large.hill_and_de_vries(reference.descending(data)), points, rho)

    def error(K):
        return float(abs((fast[K] - fast[K - 1]) - (exact[K + 1] - exact[K])) / exact[K])

    worst = {kind: max((error(K), K) for K in group) for kind, group in steps.items()}
    print(name, n, rho, *(f"| {kind}: {e:.1e} at {K}" for kind, (e, K) in worst.items()))
    assert all(error(K) <= 1e-12 for group in steps.values() for K in group), worst
