"""The mean payment of a layer and its interval, for every kind of result."""

import math

import numpy as np
import pytest
from scipy import integrate

import public_data
import tailcut
from tailcut import DataError, TailWarning, _core
from tailcut.methods import Fixed, Gpd

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

METHODS = ["samsee", "averaged", "auto", Gpd(k=200)]
START = np.datetime64("2000-01-01T00:00:00")


def burr(n=2000, gamma=0.5, seed=0):
    return 8000 * (1 / np.random.default_rng(seed).random(n) - 1) ** gamma


def area(survival, attachment, width):
    grid = np.linspace(attachment, attachment + width, 40_001)
    return integrate.trapezoid(survival(grid), grid)


def dates(count, years, seed=1):
    seconds = np.random.default_rng(seed).integers(0, int(years * 365.25 * 86_400), count)
    return START + np.sort(seconds)


def test_a_pareto_law_pays_its_textbook_mean():
    law = _core.Law(False, [500.0], [1.0], '{"pareto": {"gamma": 0.5, "knots": []}}')
    layers = np.array([[1000, 4000], [1000, np.inf], [0, np.inf], [100, 50], [1e9, 1e-3]])
    assert _core.layer_means(law, layers) == pytest.approx([200, 250, 1000, 50, 2.5e-16], 1e-9, 0)


def test_secura_has_its_published_premium():
    fit = tailcut.fit(public_data.column("secura"), Fixed(k=95), ties="keep")
    assert fit.layer(5e6, math.inf) == pytest.approx(41_474, abs=0.5)


@pytest.mark.parametrize("method", METHODS)
def test_a_layer_is_the_area_under_the_scores(method):
    fit = tailcut.fit(burr(), method)
    for layer in [(-500, 3000), (2000, 5000), (10_000, 90_000), (3e5, 1e6), (1e8, 1e9)]:
        assert fit.layer(*layer) == pytest.approx(area(fit.tail_probability, *layer), 1e-6)
        low, high = fit.layer_confint(*layer)
        narrow = fit.layer_confint(*layer, 0.5)
        assert 0 <= low <= narrow[0] <= fit.layer(*layer) <= narrow[1] <= high <= layer[1]
        assert low < high
    for p in (0.7, 1e-4):
        level = fit.tail_quantile(p)
        assert fit.layer(level, math.inf) == pytest.approx(p * (fit.expected_shortfall(p) - level))


@pytest.mark.parametrize("method", METHODS)
def test_the_interval_is_what_the_ends_of_the_quantiles_pay(method):
    fit, depths = tailcut.fit(burr(), method), np.linspace(0, 14, 400)
    pays = np.clip(np.array(fit.quantile_confint(np.exp(-depths))) - 20_000, 0, 100_000)
    wanted = integrate.trapezoid(pays * np.exp(-depths), depths)
    assert fit.layer_confint(20_000, 100_000) == pytest.approx(wanted, 0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_lower_tail_pays_for_what_lies_below(method):
    upper, lower = tailcut.fit(burr(), method), tailcut.fit(-burr(), method, tail="lower")
    assert lower.layer(-30_000, 50_000) == upper.layer(30_000, 50_000)
    assert lower.layer_confint(-30_000, 50_000) == upper.layer_confint(30_000, 50_000)


def test_nothing_is_paid_past_an_end_point():
    fit = tailcut.fit(np.random.default_rng(0).beta(2, 2, 3000), Gpd(k=300))
    assert fit.layer(2, math.inf) == 0
    assert fit.layer(0.9, math.inf) == pytest.approx(area(fit.tail_probability, 0.9, 1), 1e-5)
    assert fit.layer_confint(2, 1) == pytest.approx((0, 0), abs=1e-20)


@pytest.mark.parametrize("method", METHODS)
def test_an_unlimited_layer_is_infinite_where_the_mean_is(method):
    fit = tailcut.fit(burr(gamma=1.6), method)
    with pytest.warns(TailWarning, match="finite width"):
        means = fit.layer(1e5, [1e6, math.inf])
    assert np.isinf(means).tolist() == [False, True]
    assert fit.layer_confint(1e5, math.inf) == (math.inf, math.inf)
    for gamma in (0.3, 0.9):
        fit = tailcut.fit(burr(gamma=gamma), method)
        assert math.isinf(fit.layer_confint(1e5, math.inf)[1]) == (fit.confint()[1] >= 1)


def test_layers_are_broadcast_and_checked():
    fit = tailcut.fit(burr())
    assert fit.layer([[1e4], [2e4]], [1e3, 1e4, 0])[1, 1] == fit.layer(2e4, 1e4)
    assert fit.layer_confint([[1e4], [2e4]], [1e3, 1e4, 0])[1].shape == (2, 3)
    assert fit.layer([], 1).shape == fit.layer_confint([], 1)[0].shape == (0,)
    for layer in [(math.nan, 1), (math.inf, 1), (1, -1), (1, math.nan), ([1, 2], [1, 2, 3])]:
        with pytest.raises(ValueError, match=r"attachment|width"):
            fit.layer(*layer)


def test_each_row_of_a_table_has_the_layers_of_its_own_fit():
    values, labels = burr(2003), np.repeat(["a", "b", "c"], [1000, 1000, 3])
    groups = tailcut.fit_groups(values, labels, "auto")
    tables = [
        groups,
        type(groups).from_json(groups.to_json()),
        tailcut.fit_many(values[:2000].reshape(2, -1)),
        tailcut.fit_varying(values, np.arange(2003.0), bandwidth=0.3, at=[500, 1500]),
        tailcut.compare(values, ["samsee", "auto", Fixed(k=5000)]),
    ]
    layers = ([5000, 50_000], [10_000, math.inf])
    for table in tables:
        found = np.array([table.layer(*layers), *table.layer_confint(*layers)])
        for row, fit in enumerate(table):
            own = np.nan if fit is None else [fit.layer(*layers), *fit.layer_confint(*layers)]
            np.testing.assert_array_equal(found[:, row], own)


def test_every_claim_of_a_list_is_paid_even_in_clusters():
    claims = np.repeat(burr(1000), 3) * np.random.default_rng(2).uniform(0.9, 1.1, 3000)
    series = tailcut.fit_series(claims, dates(3000, 20), record="events")
    assert series.window
    paid = np.clip(claims - 5000, 0, 20_000).sum() / series.years
    assert series.layer(5000, 20_000) == pytest.approx(paid, 0.01)
    # Every claim exhausts this layer, so only their number is in doubt.
    low, high = series.layer_confint(0, 1)
    assert high / low >= math.exp(2 * 1.95 / math.sqrt(3000))
    with pytest.warns(TailWarning, match="short of every claim"):
        series.layer(claims.min() / 2, 1000)


def test_a_regular_record_pays_once_an_event():
    values = np.repeat(burr(3000), 3) * np.random.default_rng(2).uniform(0.9, 1.1, 9000)
    series = tailcut.fit_series(values, per_year=365, run=2, method=Gpd(threshold=30_000))
    paid = np.clip(series.events["peak"] - 30_000, 0, 30_000).sum() / series.years
    assert series.layer(30_000, 30_000) == pytest.approx(paid, 0.05)
    for each in (series, tailcut.fit_series(values, per_year=365)):
        with pytest.raises(DataError, match="events that were fitted begin"):
            each.layer(100, 1000)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("grows", [True, False])
def test_a_trend_moves_the_layer(sign, grows):
    years = np.arange(6000) / 200
    noise = np.random.default_rng(3).gumbel(20, 2, 6000)
    values = sign * (noise * 1.03**years if grows else noise + 0.3 * years)
    tail = "upper" if sign > 0 else "lower"
    series = tailcut.fit_series(values, per_year=200, trend=True, tail=tail)
    attachment = series.return_level(2)
    means = series.layer(attachment, 5, at=[25, 35])
    low, high = series.layer_confint(attachment, 5, at=[25, 35])
    for at, mean in zip([25, 35], means, strict=True):
        hits = lambda x, at=at: 1 / series.return_period(sign * x, at=at)  # noqa: E731
        assert mean == pytest.approx(area(hits, sign * attachment, 5), 1e-6)
    assert means[0] < means[1]
    assert (low < means).all()
    assert (means < high).all()
    assert (high < 20 * means).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_layer_given_the_row(sign):
    size = np.random.default_rng(4).uniform(0, 2, 4000)
    values, tail = sign * burr(4000, 0.3) * np.exp(size), "upper" if sign > 0 else "lower"
    model = tailcut.fit_conditional(values, {"size": size}, tail=tail)
    rows = {"size": [0.2, 1.8]}
    means = model.layer(sign * 40_000, 60_000, rows)
    low, high = model.layer_confint(sign * 40_000, 60_000, rows)
    for at, x in enumerate(rows["size"]):
        own = area(lambda grid, x=x: model.score(sign * grid, {"size": x}), 40_000, 60_000)
        true = area(lambda grid, x=x: 1 / (1 + (grid / 8000 / np.exp(x)) ** (1 / 0.3)), 4e4, 6e4)
        assert means[at] == pytest.approx(own, 0.005)
        assert low[at] < true < high[at]
    level = model.tail_quantile(0.01, rows)
    beyond = 0.01 * sign * (model.expected_shortfall(0.01, rows) - level)
    assert model.layer(level, math.inf, rows) == pytest.approx(beyond, 0.005)
    assert isinstance(model.layer(sign * 40_000, 1, {"size": 1.0}), float)
    assert model.layer([[sign * 4e4], [sign * 5e4]], 60_000, rows)[0].tolist() == means.tolist()


def test_an_unlimited_layer_has_an_upper_end_of_a_sensible_size():
    fit = tailcut.fit(public_data.column("danish"), "auto")
    assert fit.layer_confint(50, math.inf)[1] < 10 * fit.layer(50, math.inf)


def test_the_interval_allows_for_a_pile_that_the_body_slopes_over():
    rng = np.random.default_rng(5)
    values = np.where(rng.random(20_000) < 0.8, 0, 100 + 100 * rng.pareto(3, 20_000))
    low, high = tailcut.fit(values, "auto").layer_confint(0, 100)
    assert low < 20 < high


@pytest.fixture
def insured():
    """Losses of which those past their deductibles are seen, up to their limits."""
    losses, rng = burr(12_000), np.random.default_rng(6)
    deductibles = rng.choice([2000.0, 5000.0, 12_000.0], len(losses))
    limits = rng.choice([30_000, 80_000, np.inf], len(losses))
    seen = losses > deductibles
    terms = {"limits": limits[seen], "deductibles": deductibles[seen]}
    return np.minimum(losses, limits)[seen], terms


@pytest.mark.parametrize("method", ["auto", "samsee", Gpd(k=600)])
def test_a_layer_is_on_the_loss_without_limits_above_the_least_deductible(insured, method):
    fit = tailcut.fit(insured[0], method, **insured[1])
    for layer in [(2000, 6000), (50_000, 150_000)]:
        true = area(lambda x: (1 + 0.25**2) / (1 + (x / 8000) ** 2), *layer)
        low, high = fit.layer_confint(*layer)
        assert 0.5 * true < low < true < high < 2 * true
    for priced in (fit.layer, fit.layer_confint, type(fit).from_json(fit.to_json()).layer):
        with pytest.raises(DataError, match="1,999 is short of 2,000, the least deductible"):
            priced([5000, 1999], 1000)


def test_a_year_includes_the_losses_that_deductibles_hid(insured):
    values, terms = insured
    series = tailcut.fit_series(values, dates(len(values), 20), **terms)
    true = 12_000 / 20 * area(lambda x: 1 / (1 + (x / 8000) ** 2), 2000, 6000)
    for each in (series, type(series).from_json(series.to_json())):
        assert each.layer(2000, 6000) == pytest.approx(true, 0.03)
        with pytest.raises(DataError, match="least deductible"):
            each.layer(0, 6000)


def test_a_group_has_no_price_short_of_its_own_deductible(insured):
    values, terms = insured
    groups = tailcut.fit_groups(values, terms["deductibles"] > 2000, "auto", **terms)
    is_high = np.array(groups.group)
    for table in (groups, type(groups).from_json(groups.to_json())):
        with pytest.warns(TailWarning, match="In 1 of 2 rows.*least deductible"):
            means = table.layer([3000, 5000], 1000)
        assert np.isnan(means).tolist() == [[high, False] for high in is_high]
        assert np.isnan(table.layer_confint(3000, 1000)).tolist() == [is_high.tolist()] * 2
        with pytest.raises(DataError, match="least deductible"):
            table.of(True).layer(3000, 1000)
