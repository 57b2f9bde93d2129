"""Piles of equal values before the threshold: means and quantiles there are the sample's own."""

import json
import warnings

import numpy as np
import pytest

import public_data
import tailcut
from tailcut import TailWarning
from tailcut.methods import Fixed, Gpd

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

N = 20_000
# SAMSEE may begin its tail below a pile, and then warns that the data contradict it.
METHODS = [Fixed(k=500), "averaged", "auto", Gpd(k=500)]


def piled(kind, n=N, seed=0):
    rng = np.random.default_rng(seed)
    claims, draw = 100 + 100 * rng.pareto(3, n), rng.random(n)
    return {
        "zeros": np.where(draw < 0.8, 0, claims),
        "zeros and rounded claims": np.where(draw < 0.8, 0, claims.round()),
        "zeros next to the rest": np.where(draw < 0.6, 0, claims - 100),
        "in the middle": np.select([draw < 0.2, draw < 0.6], [5 * draw, 50], claims),
        "three fees": np.select([draw < 0.3, draw < 0.5, draw < 0.7], [-20, 0, 70], claims),
    }[kind]


def paid(values, attachments, widths):
    return np.clip(values[:, None] - attachments, 0, widths).mean(0)


def quietly(function, *arguments):
    with warnings.catch_warnings(action="error"):
        return function(*arguments)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["zeros", "zeros next to the rest", "in the middle"])
def test_layers_and_shortfalls_are_the_samples_own(kind, method, sign):
    values = piled(kind)
    fit = tailcut.fit(sign * values, method, tail="upper" if sign > 0 else "lower")
    attachments, widths = np.array([0, 0, 10, 50]), np.array([1, 100, 30, 40])
    own = paid(values, attachments, widths)
    for each in (fit, type(fit).from_json(fit.to_json())):
        assert quietly(each.layer, sign * attachments, widths) == pytest.approx(own, 0.01)
    low, high = fit.layer_confint(sign * attachments, widths)
    assert np.all((0.9 * own < low) & (low < own) & (own < high) & (high < 1.1 * own))
    for p in (1, 0.5):
        beyond = np.sort(values)[-int(p * N) :].mean()
        assert sign * quietly(fit.expected_shortfall, p) == pytest.approx(beyond, 0.04)


@pytest.mark.parametrize("kind", ["zeros and rounded claims", "three fees"])
@pytest.mark.parametrize("method", ["auto", Gpd(k=500)])
def test_piles_beside_other_piles(kind, method):
    values, layers = piled(kind), np.array([[0, 0, 70], [70, 95, 25]])
    assert tailcut.fit(values, method).layer(*layers) == pytest.approx(paid(values, *layers), 0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_quantile_inside_a_pile_is_its_value(method):
    fit = tailcut.fit(piled("zeros"), method)
    assert fit.tail_quantile([0.3, 0.7, 1]).tolist() == [0, 0, 0]
    assert fit.tail_probability([0, 50]) == pytest.approx([1, 0.2], abs=0.01)
    assert (
        tailcut.fit(piled("in the middle"), method).tail_quantile([0.45, 0.75]).tolist() == [50] * 2
    )


def test_a_threshold_on_the_least_value():
    values = piled("zeros next to the rest")
    fit = tailcut.fit(values, Gpd(threshold=0))
    assert fit.tail_quantile(0.7) == 0
    assert fit.expected_shortfall(1) == pytest.approx(values.mean(), 0.02)


def test_the_interval_of_a_layer_across_a_gap_is_the_binomial_one():
    for n in (300, N):
        values = piled("zeros", n)
        share = (values > 0).mean()
        low, high = tailcut.fit(values, Gpd(k=n // 20)).layer_confint(0, 1)
        assert high - low == pytest.approx(2 * 1.96 * np.sqrt(share * (1 - share) / n), 0.25)


def test_groups_summaries_and_limits_keep_their_piles():
    values = piled("zeros", 400_000)
    own = paid(values, 0, 100)[0]
    groups = tailcut.fit_groups(values, np.arange(len(values)) % 2, "auto")
    assert groups.layer(0, 100)[0] == tailcut.fit(values[::2], "auto").layer(0, 100)
    stored = type(groups).from_json(groups.to_json())
    assert quietly(stored.layer, 0, 100).mean() == pytest.approx(own, 1e-3)
    limits = np.random.default_rng(1).choice([300, 2000], len(values))
    limited = tailcut.fit(np.minimum(values, limits), "auto", limits=limits)
    for fit in (limited, tailcut.fit(values, "auto", k_max=1000)):
        assert quietly(fit.layer, 0, 100) == pytest.approx(own, 0.01)


def test_counts_are_priced_exactly_or_with_a_warning():
    counts = np.random.default_rng(0).poisson(2, N).astype(float)
    own = paid(counts, np.arange(4), 1)
    assert tailcut.fit(counts, Gpd(k=500)).layer(np.arange(4), 1) == pytest.approx(own, 1e-9)
    fit = tailcut.fit(counts)
    with pytest.warns(TailWarning, match="rounded to steps of 1,") as caught:
        mean = fit.layer(0, 1)
    assert f"{own[0] / mean - 1:+.0%}" in str(caught[0].message)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("method", [Gpd(k=500), Gpd(threshold=0), "eqd"], ids=repr)
def test_a_continuous_tail_on_tied_excesses_warns(method, sign):
    counts = np.random.default_rng(0).poisson(2, N).astype(float)
    options = {"tail": "upper" if sign > 0 else "lower"}
    fit = tailcut.fit(sign * counts, method, **options)
    table = tailcut.fit_many([sign * counts], method, **options)
    for each in (fit, tailcut.load(fit.to_json()), table):
        with pytest.warns(TailWarning, match="come in steps"):
            each.layer(fit.threshold, 1)
    assert quietly(fit.layer, fit.threshold - sign, 1) > 0


def test_fine_steps_and_spread_ties_draw_no_such_warning():
    rng = np.random.default_rng(0)
    for values in (rng.exponential(100, N).round(), rng.pareto(3, 20 * N), rng.pareto(3, 200)):
        fit = tailcut.fit(values, Gpd(k=len(values) // 5))
        assert quietly(fit.layer, fit.threshold, [1, np.inf]).all()
    counts = rng.poisson(20, N).astype(float)
    fit = tailcut.fit(counts, Gpd(k=2000), ties="spread")
    assert quietly(fit.layer, 27, 2) == pytest.approx(paid(counts, 27, 2)[0], 0.05)


@pytest.mark.parametrize("limited", [False, True])
def test_tables_warn_of_counts_as_their_rows_do(limited):
    rng = np.random.default_rng(0)
    values, by = np.append(rng.pareto(3, 3000), rng.poisson(2, 3000)), np.arange(6000) // 3000
    options = {"limits": np.full(6000, 1e6)} if limited else {}
    table = tailcut.fit_groups(values, by, "auto", **options)
    with pytest.warns(TailWarning, match="rounded to steps of 1,") as own:
        table[1].layer(0, 1)
    stored = tailcut.load(table.to_json())
    for each, lead in ((table, "In 1 of 2 rows: "), (stored, "In 1 of 2 rows: "), (stored[1], "")):
        with pytest.warns(TailWarning) as caught:
            each.layer(0, 1)
        assert str(caught[0].message).startswith(f"{lead}{own[0].message}")


@pytest.mark.parametrize("sign", [1, -1])
def test_each_row_leaves_its_zeros_at_its_own_chance(sign):
    rng = np.random.default_rng(0)
    z = rng.uniform(0, 2, N)
    values = (rng.random(N) < 0.1 + 0.2 * z) * (100 + 100 * rng.pareto(3, N))
    model = tailcut.fit_conditional(sign * values, {"z": z}, tail="upper" if sign > 0 else "lower")
    rows = {"z": np.linspace(0.1, 1.9, 19)}
    means = quietly(model.layer, 0, 50, rows)
    assert means == pytest.approx(50 * model.score(np.full(19, sign * 25.0), rows), 1e-3)
    assert model.layer(-sign * 10, 60, rows) == pytest.approx(10 + means)
    assert model.layer(0, 50, {"z": z[:4000]}).mean() == pytest.approx(paid(values, 0, 50), 0.02)
    low, high = model.layer_confint(0, 50, rows)
    assert np.all((0.75 * means < low) & (low < 0.99 * means))
    assert np.all((1.01 * means < high) & (high < 1.25 * means))


@pytest.mark.parametrize("slope", [0, 1])
def test_counts_with_covariates_warn(slope):
    rng = np.random.default_rng(0)
    z = rng.uniform(0, 2, N)
    model = tailcut.fit_conditional(rng.poisson(np.exp(slope * (z - 1))), {"z": z})
    for each in (model, tailcut.load(model.to_json())):
        with pytest.warns(TailWarning, match="rounded to steps of 1,") as caught:
            mean = each.layer(0, 1, {"z": 1.0})
        share = float(str(caught[0].message).split()[-1].rstrip("%.")) / 100
        assert mean * (1 + share) == pytest.approx(1 - np.exp(-1), 0.04)


def test_a_stored_model_that_slopes_over_a_pile_warns():
    stored = json.loads(tailcut.fit(piled("zeros"), "auto").to_json())
    # Earlier versions wrote no rows between the least claim and the zeros.
    rows = [row for row in zip(*stored["table"].values(), strict=True) if not 0 < row[0] <= 100]
    stored["table"] = dict(zip(stored["table"], zip(*rows, strict=True), strict=True))
    fit = tailcut.load(json.dumps(stored))
    for asked in (lambda: fit.layer(0, 100), lambda: fit.expected_shortfall(0.5)):
        with pytest.warns(TailWarning, match="Fit it again"):
            asked()
    low, high = fit.layer_confint(0, 100)
    assert low < 20 < high
    assert quietly(fit.layer, 150, 100) == pytest.approx(paid(piled("zeros"), 150, 100)[0], 0.05)


def test_few_rows_at_risk_are_no_pile():
    rng = np.random.default_rng(0)
    for losses in rng.pareto(2, (10, 150)):
        deductibles = rng.choice([0, 0.2, 0.6], 150, p=[0.1, 0.4, 0.5])
        seen = losses > deductibles
        fit = tailcut.fit(losses[seen], "auto", deductibles=deductibles[seen])
        assert 0 < quietly(fit.layer, 0.05, 0.1) <= 0.1


def test_fort_collins_rain_from_zero():
    rain = public_data.column("fort")
    top = np.quantile(rain, 0.9)
    assert tailcut.fit(rain, "auto").layer(0, top) == pytest.approx(paid(rain, 0, top)[0], 0.01)
