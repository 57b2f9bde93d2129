"""Hypothesis strategies for samples and settings."""

import numpy as np
from hypothesis import strategies as st

from distributions import NAMES, draw

seeds = st.integers(0, 2**32 - 1)
leaves = st.sampled_from([2, 4, 8, 16, 32, 64])
rhos = st.sampled_from([-1.0, -2.0, -0.5, -20.0, -1e-3]) | st.floats(-20.0, -1e-6)


@st.composite
def continuous(pick, min_size=40, max_size=300):
    """A sample without ties from one of the six distributions."""
    return draw(pick(st.sampled_from(NAMES)), pick(st.integers(min_size, max_size)), pick(seeds))


@st.composite
def _shaped(pick, min_size, max_size):
    n = pick(st.integers(min_size, max_size))
    rng = np.random.default_rng(pick(seeds))
    x = np.abs(draw(pick(st.sampled_from(NAMES)), n, pick(seeds)))
    shape = pick(st.sampled_from(["plain", "rounded", "capped", "scaled", "wide", "narrow"]))
    if shape == "rounded":
        return np.ceil(4 * x)
    if shape == "capped":
        return np.minimum(x, np.quantile(x, pick(st.floats(0.3, 1.0))))
    if shape == "scaled":
        return x * pick(st.sampled_from([1e-290, 1e280]))
    if shape == "wide":
        return 10.0 ** rng.uniform(-300, 300, n)
    if shape == "narrow":
        return 1e9 + x
    return x


def _listed(elements, min_size, max_size):
    return st.lists(elements, min_size=min_size, max_size=min(max_size, min_size + 30))


@st.composite
def samples(pick, min_size=2, max_size=160):
    """At least two distinct positive values, with ties, any magnitude, zeros and negatives."""
    positive = pick(
        st.one_of(
            _shaped(min_size, max_size),
            _shaped(max(min_size, max_size // 2), max_size),
            _listed(st.floats(1e-300, 1e300), min_size, max_size),
            _listed(st.integers(1, 6).map(float), min_size, max_size),
        ).filter(lambda values: len(set(values)) > 1)
    )
    others = pick(st.lists(st.floats(-1e300, 0.0), max_size=3))
    return np.random.default_rng(pick(seeds)).permutation(np.append(positive, others))
