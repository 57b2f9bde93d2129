"""A small SAMSEE fit puts off its curves, and nothing else shows it."""

import numpy as np
import pytest

import tailcut
from distributions import draw
from tailcut._results.curves import DeferredCurves
from tailcut.methods import Samsee

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

DATA = draw("frechet", 1000)
CASES = {
    "plain": (DATA, {}),
    "rounded": (DATA.round(1), {}),
    "tied": (DATA.round(1), {"ties": "keep"}),
    "capped": (np.minimum(DATA, np.quantile(DATA, 0.97)), {}),
    "lower": (-DATA, {"tail": "lower", "k_max": 300}),
    "second opinion": (np.log1p(DATA), {"second_opinion": True}),
    "in time": (DATA, {"times": np.arange(1000)}),
    "estimated rho": (DATA, {"method": Samsee("estimate")}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_fit_is_the_one_with_its_curves_made_at_once(case, monkeypatch):
    data, options = CASES[case]
    given = data.copy()
    deferred = tailcut.fit(given, **options)
    given[:] = 1.0
    monkeypatch.setattr("tailcut._results.fit.MOST_DEFERRED", 0)
    at_once = tailcut.fit(data, **options)
    assert isinstance(deferred._curves, DeferredCurves)
    assert isinstance(at_once._curves, dict)
    assert deferred.to_json() == at_once.to_json()
