"""Columns with an upper mode, or with a top that leaves the law of the rest."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import tailcut
from reference import modes
from reference.auto import Posterior
from tailcut import TailFit

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

CASES = Path(__file__).parents[1] / "cases"
MODES = {
    "uniform": stats.uniform(85, 10),
    "normal": stats.norm(90, 2),
    "tight": stats.norm(90, 0.01),
    "near": stats.norm(16, 0.5),
    "heavy": stats.pareto(2, scale=60),
}


def mixed(name, count, seed=0):
    rng = np.random.default_rng(seed)
    return np.append(rng.normal(10, 1, 5000 - count), MODES[name].rvs(count, random_state=rng))


@pytest.mark.parametrize("count", [53, 307])
@pytest.mark.parametrize("name", MODES)
def test_a_mode_is_fitted_as_the_twin_fits_it(name, count):
    data = mixed(name, count)
    fit, mode = tailcut.fit(data, "auto"), modes.upper_mode(data)
    twin = Posterior(mode)
    assert (fit.details["top_values"], fit.k, fit.threshold) == (len(mode), twin.k, twin.threshold)
    assert fit.gamma == pytest.approx(twin.gamma(0.95, "honest")[0], abs=3e-4)
    expected = modes.quantile(mode, 0.1 / len(mode)) - twin.reference
    assert fit.tail_quantile(0.1 / 5000) - twin.reference == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("count", [25, 100, 1000])
@pytest.mark.parametrize("name", MODES)
def test_the_level_is_passed_about_as_often_as_it_says(name, count):
    levels = [tailcut.fit(mixed(name, count, s), "auto").tail_quantile(1 / 5000) for s in range(60)]
    assert 1 / 3 < count * np.median(MODES[name].sf(levels)) < 3


@pytest.mark.parametrize(
    "method", ["auto", "samsee", "averaged", tailcut.methods.Gpd(threshold=11)]
)
@pytest.mark.parametrize("step", [1e-9, 0.1, 1, 5])
@pytest.mark.parametrize("name", ["uniform", "normal"])
def test_a_narrow_mode_is_no_cap(name, step, method):
    for seed, count in enumerate([12, 25, 50, 100, 250, 1000] * 3):
        data = (mixed(name, count, seed) / step).round() * step
        # One value many times over cannot be told from a cap.
        if np.sum(data[-count:] < data.max()) > 1:
            assert not any("piled" in text for text in tailcut.fit(data, method).warnings)


@pytest.mark.parametrize("jitter", [0, 1e-4])
def test_a_cap_on_a_mode_is_still_a_cap(jitter):
    data = mixed("normal", 500)
    late = data > 92
    data[late] = 92 + jitter * np.random.default_rng(0).random(late.sum())
    assert tailcut.fit(data, "auto").details["censored"] == pytest.approx(late.sum(), abs=3)


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_the_law_between_the_modes_follows_the_sample(tail, sign):
    data = np.loadtxt(CASES / "two_modes_fit.csv", skiprows=1)
    fit = TailFit.from_json(tailcut.fit(sign * data, "auto", tail=tail).to_json())
    assert (sign * fit.tail_quantile(1e-4), fit.warnings) == (pytest.approx(95, abs=1.5), ())
    between = fit.tail_probability(sign * np.array([20, 50, 80]))
    assert between == pytest.approx(np.mean(data > 50), rel=0.015)
    low, high = np.sort(np.abs(fit.quantile_confint(1e-4)))
    assert 92 < low < high < 105


def test_a_summary_finds_the_same_mode():
    data = mixed("normal", 100)
    levels = [tailcut.fit(data, "auto", k_max=k).tail_quantile(1e-5) for k in (None, 300)]
    assert levels[0] == levels[1]


def test_bent_degrees_are_followed():
    values, counts = np.loadtxt(CASES / "bent_degrees.dat", int).T
    data = values.repeat(counts)
    fit = tailcut.fit(data, "auto")
    assert fit.warnings == ()
    for count in (1, 4, 16, 64):
        assert 0.5 < fit.tail_quantile(count / fit.n) / np.sort(data)[-count] < 2
