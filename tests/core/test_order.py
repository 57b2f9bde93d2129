"""Order statistics against numpy.sort."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tailcut import Sample


def clustered(rng, n):
    """Nearly all values share their leading bits, and a few lie far away."""
    x = 1 + rng.integers(0, 4096, n) * np.finfo(float).eps
    x[::97] = 10.0 ** rng.uniform(-300, 300, len(x[::97]))
    return x


def with_gaps(rng, n):
    return np.where(np.arange(n) % 3 == 2, np.nan, rng.pareto(1, n))


SHAPES = {
    "random": lambda rng, n: rng.pareto(1, n),
    "sorted": lambda rng, n: np.sort(rng.pareto(1, n)),
    "reversed": lambda rng, n: np.sort(rng.pareto(1, n))[::-1].copy(),
    "tied": lambda rng, n: np.append(rng.integers(1, 6, n - 1), 7.0),
    "one_outlier": lambda rng, n: np.append(np.ones(n - 1), 2.0),
    "clustered": clustered,
    "mixed_sign": lambda rng, n: np.append(rng.standard_cauchy(n - 4), [0.0, -0.0, 1, 2]),
    "mostly_negative": lambda rng, n: np.append(-rng.pareto(1, n - 3), [1, 2, 3]),
    "subnormal": lambda rng, n: rng.integers(0, 2**20, n) * 5e-324,
    "any_bits": lambda rng, n: rng.integers(1, 0x7FF0 << 48, n).view(np.float64),
    # Periodic data defeats a pivot that is estimated from evenly spaced probes.
    "periodic": lambda rng, n: (1 + rng.random(n)) * 1e3 ** (np.arange(n) % 4 == 0),
    "with_gaps": with_gaps,
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [7, 257, 4096, 65_537, 300_000])
def test_values_equal_a_full_sort(shape, n):
    data = SHAPES[shape](np.random.default_rng(n), n)
    expected = np.sort(data[data > 0])[::-1]
    m, missing = len(expected), int(np.isnan(data).sum())
    bounds = {k for k in (5, 1000, m // 10, m // 2, m - 2, m - 1, m, 2 * n) if k >= 5}
    for k_max in (None, *sorted(bounds)):
        kept = expected if k_max is None else expected[: k_max + 1]
        sample = Sample(data, k_max=k_max)
        assert_array_equal(sample.values, kept, err_msg=f"{k_max=}")
        assert (sample.n, sample.n_positive, sample.n_missing) == (n - missing, m, missing)
    assert_array_equal(Sample(-data, tail="lower").values, -expected)
    assert_array_equal(Sample(-data, tail="lower", k_max=50).values, -expected[:51])
