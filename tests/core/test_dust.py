"""Traces and noise at a floor, which must move no level."""

from pathlib import Path

import numpy as np
import pytest

import tailcut
from public_data import FOLDER, column
from reference.auto import Posterior
from tailcut import TailFit, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

DUSTS = {
    "trace": lambda rng, n: 1e-16 * (rng.random(n) < 0.15),
    "specks": lambda rng, n: 1e-16 * (np.arange(n) < 3),
    "no zeros": lambda rng, n: np.full(n, 1e-10),
    "noise": lambda rng, n: rng.normal(0, 1e-7, n),
    "two codes": lambda rng, n: rng.choice([0, 1e-16, 1e-7], n),
}
CHANCES = [1e-2, 1e-3, 1e-5]


def assert_same(fit, clean):
    assert fit.k == clean.k
    assert fit.tail_quantile(CHANCES) == pytest.approx(clean.tail_quantile(CHANCES), rel=1e-5)
    stored = TailFit.from_json(fit.to_json())
    assert stored.quantile_confint(1e-5) == pytest.approx(clean.quantile_confint(1e-5), rel=1e-5)


def pair(dust):
    rng = np.random.default_rng(0)
    wet = rng.gamma(0.8, 8, 1000)
    return np.append(wet, DUSTS[dust](rng, 3000)), np.append(wet, np.zeros(3000))


@pytest.mark.parametrize("method", ["auto", "samsee", "averaged", "sqrt", methods.Eqd(resamples=2)])
@pytest.mark.parametrize("dust", DUSTS)
def test_the_fit_is_that_with_zeros(dust, method):
    assert_same(*(tailcut.fit(x, method) for x in pair(dust)))


@pytest.mark.parametrize("dust", DUSTS)
def test_so_it_is_at_another_floor_in_a_lower_tail_and_in_a_summary(dust):
    assert_same(*(tailcut.fit(x + 5, "auto") for x in pair(dust)))
    assert_same(*(tailcut.fit(-x, "auto", tail="lower") for x in pair(dust)))
    assert_same(*(tailcut.fit(x, "auto", k_max=300) for x in pair(dust)))


@pytest.mark.parametrize("seed", range(3))
def test_true_mass_over_many_decades_is_no_dust(seed):
    rng = np.random.default_rng(seed)
    for data in (rng.gamma(0.1, size=2003), rng.lognormal(0, 6, 2003)):
        assert tailcut.fit(data, "auto").k == Posterior(data).k
        assert tailcut.fit(data, "sqrt").k == 44


def test_rain_with_a_trace():
    path = Path(__file__).parents[1] / "cases" / "rain_trace.csv"
    rain = np.loadtxt(path, delimiter=",", skiprows=1, usecols=1)
    assert_same(tailcut.fit(rain, "auto"), tailcut.fit(rain.round(1), "auto"))


def test_fort_collins_with_its_traces():
    inches = column("fort")
    traced = tailcut.read(FOLDER / "records" / "fort_collins_rain_trace.csv.gz", "Prec")
    levels = tailcut.fit(traced, "auto").tail_quantile(CHANCES)
    assert levels == pytest.approx(100 * tailcut.fit(inches, "auto").tail_quantile(CHANCES))
