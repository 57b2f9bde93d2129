"""The moments of `to_scipy()`: right where they exist, and infinite where they do not."""

import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import tailcut
from tailcut import methods

pytestmark = [
    pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning"),
    pytest.mark.parametrize("method", ["auto", "samsee", "averaged", methods.Gpd(k=500)], ids=str),
    pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)]),
]


@pytest.mark.parametrize("alpha", [0.7, 1.5, 2.5, 3.5])
def test_those_that_do_not_exist_are_infinite(alpha, method, tail, sign):
    fit = tailcut.fit(sign * np.random.default_rng(0).pareto(alpha, 5000), method, tail=tail)
    law = pickle.loads(pickle.dumps(fit.to_scipy()))
    named = [*zip((1, 2, 3, 4), law.stats("mvsk"), strict=True), (1, law.mean())]
    named += [(2, law.var()), (2, law.std()), *((r, law.moment(r)) for r in range(8))]
    for order, found in named:
        assert found == sign**order * np.inf if order * fit.gamma >= 1 else np.isfinite(found)


@pytest.mark.parametrize("source", [stats.pareto(12), stats.norm(20)], ids=["pareto", "normal"])
def test_the_others_are_those_of_its_quantiles(source, method, tail, sign):
    law = tailcut.fit(sign * source.rvs(5000, random_state=0), method, tail=tail).to_scipy()
    if law.dist.name == "pareto" and "_isf" not in vars(type(stats.pareto)):
        pytest.skip("this SciPy takes the Pareto law's far quantiles from 1 - p")
    s = np.linspace(0, 100, 200_001)
    x = (law.isf if sign > 0 else law.ppf)(np.exp(-s))

    def mean(values):
        return integrate.simpson(values * np.exp(-s), x=s)

    centre = mean(x)
    sd = np.sqrt(mean((x - centre) ** 2))
    shape = [mean(((x - centre) / sd) ** order) for order in (3, 4)]
    assert law.stats("mvsk") == pytest.approx((centre, sd**2, shape[0], shape[1] - 3), rel=1e-5)
    assert (law.std(), law.moment(5)) == pytest.approx((sd, mean(x**5)), rel=1e-5)
