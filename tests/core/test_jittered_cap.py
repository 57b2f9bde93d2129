"""A timeout whose logged values differ a little."""

import numpy as np
import pytest

import tailcut
from distributions import NAMES, draw

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

EXACT = draw("frechet", 20_000)


def timed_out(limit, jitter):
    late = limit * (1 + jitter * np.random.default_rng(0).random(len(EXACT)))
    return np.where(limit < EXACT, late, EXACT)


@pytest.mark.parametrize("method", ["samsee", "averaged"])
@pytest.mark.parametrize(("limit", "jitter"), [(5, 1e-3), (10, 1e-9), (10, 1e-3), (30, 1e-3)])
def test_it_is_censored_like_an_exact_cap(method, limit, jitter):
    with pytest.warns(tailcut.TailWarning, match="piled"):
        fit = tailcut.fit(timed_out(limit, jitter), method)
    pile = np.sum(limit < EXACT)
    assert pile <= fit.details["censored"] <= 1.05 * pile
    assert fit.details["cap"] == pytest.approx(limit, rel=2 * jitter)
    assert fit.gamma == pytest.approx(tailcut.fit(np.minimum(EXACT, limit), method).gamma, rel=0.03)
    low, high = fit.confint()
    assert low < 0.5 < high


def test_keep_leaves_it_alone():
    assert "cap" not in tailcut.fit(timed_out(10, 1e-3), ties="keep").details


@pytest.mark.parametrize("name", NAMES)
def test_uncapped_samples_show_none(name):
    fits = (tailcut.fit(draw(name, 300, seed), "sqrt") for seed in range(100))
    assert not any("cap" in fit.details for fit in fits)
