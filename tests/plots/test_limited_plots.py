"""The product-limit estimate and the censored rows in the plots."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import tailcut
from tailcut import methods, plots

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

RNG = np.random.default_rng(4)
LOSS, LIMIT = 1 + RNG.pareto(1.2, 2000), RNG.choice([10.0, 30.0, np.inf], 2000)
CLAIM, CUT = np.minimum(LOSS, LIMIT), LOSS > LIMIT


def reaching(x):
    return np.prod([1 - 1 / (event <= CLAIM).sum() for event in CLAIM[~CUT & (x > CLAIM)]])


def drawn(plot, fit):
    ax = plot(fit, ax=Figure().add_subplot())
    return {line.get_label(): np.array(line.get_data(), float) for line in ax.lines}


@pytest.mark.parametrize("method", ["auto", "samsee", methods.Gpd(k=300)])
@pytest.mark.parametrize("sign", [1, -1])
def test_points_and_crosses_stand_at_the_product_limit_estimate(method, sign):
    tail = "upper" if sign > 0 else "lower"
    fit = tailcut.load(tailcut.fit(sign * CLAIM, method, tail=tail, censored=CUT).to_json())
    survival, qq, marks = (
        drawn(plots.survival, fit),
        drawn(plots.qq, fit),
        f"censored ({CUT.sum()})",
    )
    assert survival[marks][0].tolist() == qq[marks][1].tolist() == [30, 10]
    for name in ("exceedances", marks):
        for values, shares in (survival[name], (qq[name][1], np.exp(-qq[name][0]))):
            expected = [reaching(x) for x in values[:30]]
            np.testing.assert_allclose(shares[:30], expected, rtol=0.02)
    assert len(plots.sheet(fit, figure=Figure()).axes) >= 4


def test_the_peaks_of_a_series_stand_at_it_too():
    series = tailcut.fit_series(CLAIM, per_year=100, limits=LIMIT)
    periods, peaks = drawn(plots.return_levels, series)["observed peaks"][:, :30]
    np.testing.assert_allclose(1 / periods, [100 * reaching(x) for x in peaks], rtol=1e-6)
