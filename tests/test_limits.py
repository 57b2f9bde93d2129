"""A count that sizes an allocation has a limit, and passing it is an error that names it."""

import numpy as np
import pytest

import tailcut
from tailcut import study

X = np.random.default_rng(0).pareto(2, 300) + 1
HUGE = 10**9


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("resamples", lambda: tailcut.power_law_test(X, resamples=HUGE)),
        ("at", lambda: tailcut.fit_varying(X, at=HUGE)),
        ("n", lambda: study.run("frechet", n=HUGE)),
        ("n", lambda: study.k_opt("frechet", HUGE)),
        ("samples", lambda: study.misses("frechet", n=100, samples=HUGE)),
        ("samples", lambda: study.run("frechet", n=100, samples=10**6, scale=999)),
        ("replicates", lambda: study.k_opt("frechet", 100, replicates=HUGE)),
    ],
)
def test_a_count_past_its_limit_is_refused(name, call):
    with pytest.raises(ValueError, match=rf"^{name} must be at most [\d,]+, not"):
        call()


def test_the_command_names_the_limit(command):
    np.savetxt("in", X)
    assert "at most 10,000,000" in command(f"powerlaw in --resamples {HUGE}", 1)
