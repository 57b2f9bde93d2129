"""The generalised extreme value law, against published fits, SciPy and its plain twin."""

import json
import pickle
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import integrate, stats

import tailcut
from public_data import column
from reference import gev as twin
from tailcut import DataError, TailWarning
from tailcut.methods import Gev

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
both = pytest.mark.parametrize("method", [Gev(), Gev("l_moments")], ids=lambda x: x.estimator)
DROP = stats.chi2.ppf(0.95, 1) / 2


def maxima(gamma, size=50, seed=0):
    return 10 + 2 * (np.random.default_rng(seed).exponential(size=size) ** -gamma - 1) / gamma


def law(fit):
    return fit.details["location"], fit.details["scale"], fit.gamma


@pytest.mark.parametrize(
    ("name", "expected", "height"),
    [
        ("portpirie", (3.87475, 0.19804, -0.05011), 4.3391),
        ("fremantle", (1.48234, 0.14127, -0.21743), 43.5666),
        ("potomac_peaks", (87_536, 42_499, 0.19077), -1308.4336),
    ],
)
def test_published_fits(name, expected, height):
    fit = tailcut.fit(column(f"maxima/{name}", 1), "gev")
    assert law(fit) == pytest.approx(expected, rel=1e-5, abs=1e-5)
    assert fit.details["log_likelihood"] == pytest.approx(height, abs=1e-4)
    assert not fit.warnings


@pytest.mark.parametrize(("gamma", "n"), [(-0.4, 50), (0.01, 30), (0.5, 50), (0.2, 3000)])
def test_the_likelihood_agrees_with_the_twin(gamma, n):
    fit = tailcut.fit(x := maxima(gamma, n), "gev")
    best, height = twin.by_likelihood(x)
    assert law(fit) == pytest.approx(best, abs=1e-5)
    assert fit.details["log_likelihood"] == pytest.approx(height, abs=1e-7)
    errors = twin.errors(lambda *at: twin.log_likelihood(x, *at), best)
    own = [fit.details[f"{name}_se"] for name in ("location", "scale", "gamma")]
    assert own == pytest.approx(errors, rel=2e-3)
    for end in fit.confint():
        assert height - twin.profile_of_gamma(x, end) == pytest.approx(DROP, abs=5e-3)
    for p in 0.5, 0.01:
        for end in fit.quantile_confint(p):
            assert height - twin.profile_of_level(x, p, end) == pytest.approx(DROP, abs=5e-3)
    assert len(fit._evidence) < 15_000


@pytest.mark.parametrize("seed", range(3))
def test_intervals_whose_region_reaches_the_least_gamma(seed):
    fit = tailcut.fit(x := maxima(-0.8, 20, seed), "gev")
    assert fit.confint()[0] == pytest.approx(-1)
    for end in fit.quantile_confint(0.5)[0], fit.quantile_confint(0.01)[1]:
        p = 0.5 if end < fit.tail_quantile(0.5) else 0.01
        drop = fit.details["log_likelihood"] - twin.profile_of_level(x, p, end)
        assert drop == pytest.approx(DROP, abs=0.05)


@pytest.mark.parametrize("seed", range(24))
def test_scipy_finds_no_higher_peak(seed):
    x = maxima([-0.9, -0.4, 0.1, 0.7][seed % 4], [12, 25, 50][seed % 3], seed)
    x = [x, x.round(), x + 9 * (np.arange(len(x)) % 3 == 0)][seed // 8]
    fit = tailcut.fit(x, "gev")
    for start in 0.5, -0.1, -0.8:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            c, location, scale = stats.genextreme.fit(x, start, loc=np.median(x), scale=np.ptp(x))
        is_spike = 1 - c * (x.min() - location) / scale < 1e-6
        if c <= 1 and not is_spike:
            height = stats.genextreme.logpdf(x, c, location, scale).sum()
            assert fit.details["log_likelihood"] >= height - 1e-8


def test_a_likelihood_with_no_peak_is_refused():
    x = np.r_[np.zeros(20), maxima(0.5, 10)]
    with pytest.raises(DataError, match=r"no peak.*l_moments"):
        tailcut.fit(x, "gev")


def test_an_interval_that_reaches_the_spike_is_open():
    fit = tailcut.fit([1, 2, 2.5, 3.1, 4, 9], "gev")
    assert fit.confint()[1] == fit.quantile_confint(0.01)[1] == np.inf
    low, high = fit.layer_confint(3, 5)
    assert 0 <= low < fit.layer(3, 5) < high <= 5
    assert fit.layer_confint(3, np.inf)[1] == np.inf


def test_a_fit_at_the_least_gamma_says_so():
    x = -(np.random.default_rng(0).exponential(size=30) ** 2)
    with pytest.warns(TailWarning, match="greatest at gamma = -1"):
        fit = tailcut.fit(x, "gev")
    assert (fit.gamma, fit.endpoint) == pytest.approx((-1, x.max()))
    assert fit.details["log_likelihood"] == pytest.approx(-30 * (np.log(x.max() - x.mean()) + 1))
    assert "end point" in fit.summary()


@pytest.mark.parametrize("gamma", [-1.5, -0.2, 1e-3, 0.6])
def test_l_moments_agree_with_the_twin(gamma):
    x = maxima(gamma, 40)
    assert law(tailcut.fit(x, Gev("l_moments"))) == pytest.approx(twin.by_l_moments(x), rel=1e-9)


def test_l_moments_that_rule_out_a_value_say_so():
    with pytest.warns(TailWarning, match="rules out the value 15"):
        fit = tailcut.fit(np.r_[maxima(-0.9), 15], Gev("l_moments"))
    assert "log_likelihood" not in fit.details


def test_the_bootstrap_is_seeded():
    ends = [tailcut.fit(maxima(0.1), Gev("l_moments", seed=x)).confint() for x in (1, 2, 1)]
    assert ends[0] == ends[2] != ends[1]
    assert ends[0] == pytest.approx(ends[1], abs=0.05)


def test_the_bootstrap_of_a_long_sample_is_as_wide_as_the_error():
    fits = [tailcut.fit(maxima(0.1, 5000, seed), Gev("l_moments")) for seed in range(100)]
    error = np.std([fit.gamma for fit in fits])
    assert np.ptp(fits[0].confint()) == pytest.approx(2 * 1.96 * error, rel=0.2)


@both
@pytest.mark.parametrize("gamma", [-0.25, 0.05, 0.35])
def test_the_level_of_100_years_is_covered(method, gamma):
    true = twin.level(0.01, 10, 2, gamma)
    ends = [tailcut.fit(x, method).quantile_confint(0.01) for x in maxima(gamma, (300, 50), 7)]
    assert 0.9 <= np.mean([low <= true <= high for low, high in ends]) <= 0.99


@both
@pytest.mark.parametrize(("unit", "origin"), [(1e-200, 0), (1e200, 0), (3, -1e5), (-1, 0)])
def test_unit_and_origin_change_nothing(method, unit, origin):
    fit = tailcut.fit(x := maxima(0.2), method)
    moved = tailcut.fit(unit * x + origin, method, tail="lower" if unit < 0 else "upper")
    assert (moved.gamma, *moved.confint()) == pytest.approx((fit.gamma, *fit.confint()), abs=1e-7)
    back = (np.array([moved.details["location"], *moved.quantile_confint(0.01)]) - origin) / unit
    assert sorted(back) == pytest.approx([fit.details["location"], *fit.quantile_confint(0.01)])


@both
@pytest.mark.parametrize("gamma", [-0.5, 0.01, 0.3])
def test_the_law_holds_over_the_whole_range(method, gamma):
    fit = tailcut.fit(maxima(gamma), method)
    location, scale, shape = law(fit)
    own = stats.genextreme(-shape, location, scale)
    p, x = np.array([1 - 1e-9, 0.9, 0.5, 0.01, 1e-6]), np.linspace(-40, 40, 81)
    assert fit.tail_quantile(p) == pytest.approx(own.isf(p))
    assert fit.tail_probability(x) == pytest.approx(own.sf(x), rel=1e-9)
    assert fit.to_scipy().cdf(x) == pytest.approx(own.cdf(x))
    moments = np.nan_to_num(own.stats("mvs"), nan=np.inf)
    assert fit.to_scipy().stats("mvs") == pytest.approx(moments, rel=1e-6)
    assert fit.expected_shortfall(1.0) == pytest.approx(own.mean())
    for chance in 0.9, 0.01:
        mean = integrate.quad(own.isf, 0, chance)[0] / chance
        assert fit.expected_shortfall(chance) == pytest.approx(mean)
    for start, width in (-30, 38), (7, 5), (9, 1e-9), (12, 20):
        mean = integrate.quad(own.sf, start, start + width, limit=200)[0]
        assert fit.layer(start, width) == pytest.approx(mean, rel=1e-6)
        low, high = fit.layer_confint(start, width)
        assert low < mean < high
    assert fit.layer(-100, np.inf) == pytest.approx(100 + own.mean())


def test_minima_in_scipy():
    upper, lower = tailcut.fit(maxima(0.1), "gev"), tailcut.fit(-maxima(0.1), "gev", tail="lower")
    assert lower.to_scipy().cdf(-12.0) == pytest.approx(upper.to_scipy().sf(12.0))
    assert lower.to_scipy().mean() == pytest.approx(-upper.to_scipy().mean())


@both
def test_storage_tables_and_backtests(method):
    fit = tailcut.fit(x := maxima(0.1), method)
    many = tailcut.fit_many(np.array([x, maxima(-0.2)]), method)
    for same in pickle.loads(pickle.dumps(fit)), type(many).from_json(many.to_json())[0]:
        assert same.quantile_confint(0.01) == fit.quantile_confint(0.01)
        assert same.tail_probability(9.0) == fit.tail_probability(9.0)
    assert tailcut.compare(x, [method, "auto"]).gamma[0] == fit.gamma
    assert "gev" not in tailcut.compare(x).method
    assert "0.1" in str(tailcut.backtest(fit, maxima(0.1, 200, 1), 0.1))
    stored = json.loads(fit.to_json())
    stored["law"]["gev"]["location"] += 1
    with pytest.raises(DataError, match="damaged"):
        tailcut.TailFit.from_json(json.dumps(stored))


def test_the_sheet_keeps_to_the_data():
    figure = tailcut.fit(x := maxima(-0.5), "gev").plot()
    assert "50 maxima" in figure._suptitle.get_text()
    assert figure.axes[3].get_xlim()[0] > x.min() - 0.2 * np.ptp(x)
    plt.close(figure)


@both
def test_refusals(method):
    x = maxima(0.1)
    for data, options, words in [
        (x, {"k_max": 20}, "cannot take k_max"),
        (x, {"limits": x.max()}, "cannot take limits"),
        (x[:4], {}, "needs 5 maxima"),
        (x > 10, {}, "only two values"),
        (np.ones(9), {}, "constant"),
    ]:
        with pytest.raises(DataError, match=words):
            tailcut.fit(1.0 * data, method, **options)
    with pytest.raises(ValueError, match="gev needs all"):
        tailcut.Monitor(0.01, method=method)
    with pytest.raises(ValueError, match="only its bootstrap"):
        tailcut.fit(x, Gev("l_moments")).confint(kind="profile")
