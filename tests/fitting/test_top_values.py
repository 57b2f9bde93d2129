"""No absurd number in silence: a fit agrees with its sample's own top values, or it warns."""

import contextlib

import numpy as np
import pytest

import tailcut
from tailcut import DataError, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

BODIES = [
    lambda rng, n: rng.normal(10, 1, n),
    lambda rng, n: rng.exponential(size=n),
    lambda rng, n: rng.lognormal(0, 1, n),
    lambda rng, n: rng.pareto(2, n) + 1,
    lambda rng, n: rng.gamma(0.5, size=n),
    lambda rng, n: rng.uniform(size=n),
]
METHODS = [*(name for name in methods.NAMES if name != "eqd"), methods.Eqd(resamples=2)]


def with_mode(rng, x):
    count = max(3, int(len(x) * 10 ** rng.uniform(-2.5, -0.5)))
    centre = np.quantile(x, 0.999) * 10 ** rng.uniform(0, 2)
    shape = rng.choice([rng.normal, rng.uniform, rng.exponential])(size=count)
    return np.append(x, centre * np.exp(10 ** rng.uniform(-3, -0.3) * shape))


def with_dust(rng, x):
    dust = rng.choice([1e-16, 1e-7]) * rng.choice([np.ones, rng.standard_normal])(len(x))
    dust *= rng.random(len(x)) < rng.choice([0.2, 1])
    return np.where(rng.random(len(x)) < rng.uniform(0.1, 0.8), dust, x)


def with_heaps(rng, x):
    step = np.ptp(np.quantile(x, [0.5, 0.99])) * rng.choice([0.05, 0.2, 0.5])
    return np.where(rng.random(len(x)) < rng.choice([0.3, 0.7, 1]), (x / step).round() * step, x)


def with_cap(rng, x):
    cap = np.quantile(x, rng.choice([0.9, 0.99, 0.997]))
    return np.where(x > cap, cap * (1 + rng.choice([0, 1e-3]) * rng.random(len(x))), x)


def rough(seed):
    rng = np.random.default_rng(seed)
    x = rng.choice(BODIES)(rng, rng.choice([500, 2000, 5000]))
    for change, chance in [(with_mode, 0.6), (with_mode, 0.2), (with_heaps, 0.3), (with_cap, 0.2)]:
        x = change(rng, x) if rng.random() < chance else x
    return with_dust(rng, x) if rng.random() < 0.3 else x


def disagreement(fit, x):
    """What is absurd about a fit, if anything is."""
    top, n = np.sort(x)[::-1], len(x)
    gaps = -np.diff(np.unique(x)[::-1])
    # Rounding may have moved a value by half a step.
    slack = 0.5 * gaps[:8].max() if len(np.unique(top[:40])) < 30 else 0
    for count in (1, 10, 50):
        level = fit.tail_quantile(count / n)
        least, most = np.sum(x > level + slack), np.sum(x >= level - slack)
        if least > 4 * count + 12 or most < count / 4 - 2:
            return f"{least} to {most} values pass the level for {count}"
    if (level := fit.tail_quantile(1 / n)) > top[0] + slack + 10 * (top[0] - np.median(x)):
        return f"the level for one value is {level}, and the largest is {top[0]}"
    return None


def fitted(method, seeds):
    """Each sample that is not refused, with its seed and its fit."""
    for seed in seeds:
        x = rough(seed)
        with contextlib.suppress(DataError):
            yield seed, tailcut.fit(x, method), x


def silent_faults(method, seeds):
    for seed, fit, x in fitted(method, seeds):
        if not fit.warnings and (fault := disagreement(fit, x)):
            yield seed, fault


@pytest.mark.parametrize("method", [*METHODS, methods.Gpd(k=100)], ids=str)
def test_a_fit_agrees_with_the_top_values_or_warns(method):
    assert list(silent_faults(method, range(400 if method == "auto" else 60))) == []


def test_auto_seldom_needs_the_warning():
    fits = fitted("auto", range(200))
    uncapped = [disagreement(fit, x) for _, fit, x in fits if "cap" not in fit.details]
    assert uncapped.count(None) >= 0.98 * len(uncapped)
