"""The averaged method: its posterior, its bent tail, and its accuracy."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import tailcut
from distributions import NAMES, draw
from reference import averaged as reference
from strategies import samples
from tailcut import DataError, TailFit

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning")

DATA = draw("student_t", 3000)
P = np.geomspace(1e-12, 0.01, 30)


def averaged(data, **options):
    return tailcut.fit(data, "averaged", **options)


@pytest.fixture(scope="module")
def fit():
    return averaged(DATA)


@pytest.mark.parametrize(
    ("name", "n"), [*((name, 200) for name in NAMES), ("frechet", 12), ("cauchy", 30_000)]
)
def test_gamma_is_that_of_the_dense_posterior(name, n):
    data = draw(name, n)
    fit, (gamma, sd) = averaged(data), reference.estimate(data)
    # The product drops components of under a millionth of the largest weight.
    assert fit.gamma == pytest.approx(gamma, rel=1e-4)
    assert fit.details["relative_sd"] == pytest.approx(sd, rel=5e-3)


def test_the_stored_bins_are_the_summed_spacings(fit):
    edges, sums, m = reference.binned(DATA)
    bins = json.loads(fit.to_json())["bins"]
    assert (bins["edges"], bins["positive"], bins["valid"]) == (edges.tolist(), m, len(DATA))
    assert bins["sums"] == pytest.approx(sums, rel=1e-10)
    assert bins["thresholds"] == np.sort(DATA)[::-1][edges].tolist()


def test_k_names_the_threshold_and_the_hill_estimate(fit):
    x = np.sort(DATA)[::-1]
    assert fit.threshold == x[fit.k]
    assert fit.details["hill"] == pytest.approx(np.log(x[: fit.k] / x[fit.k]).mean(), rel=1e-12)
    assert fit.tail_probability(fit.threshold) == pytest.approx(fit.k / fit.n, rel=1e-14)


def test_the_order_of_the_values_changes_nothing(fit):
    assert averaged(DATA) == fit
    assert averaged(np.random.default_rng(1).permutation(DATA)) == fit


@pytest.mark.parametrize(("scale", "power"), [(1e-200, 1), (7e150, 1), (1, 0.2), (3, 4)])
def test_a_unit_and_a_power_carry_through(fit, scale, power):
    other = averaged(scale * np.sign(DATA) * np.abs(DATA) ** power)
    assert other.k == fit.k
    assert other.gamma == pytest.approx(power * fit.gamma, rel=1e-9)
    assert other.confint() == pytest.approx(power * np.array(fit.confint()), rel=1e-6)
    np.testing.assert_allclose(other.tail_quantile(P), scale * fit.tail_quantile(P) ** power, 1e-7)
    ends = np.array(fit.quantile_confint(1e-4))
    np.testing.assert_allclose(other.quantile_confint(1e-4), scale * ends**power, 1e-5)


def test_the_lower_tail_is_the_mirror_image(fit):
    lower = averaged(-DATA, tail="lower")
    assert (lower.k, lower.gamma, lower.threshold) == (fit.k, fit.gamma, -fit.threshold)
    assert np.array_equal(lower.tail_quantile(P), -fit.tail_quantile(P))
    assert np.array_equal(lower.expected_shortfall(P), -fit.expected_shortfall(P))


@pytest.mark.parametrize("name", NAMES)
def test_scores_and_quantiles_are_monotone_continuous_and_inverse(name):
    fit = averaged(draw(name, 2000))
    p = np.geomspace(1e-30, 0.99, 3000)
    x = fit.tail_quantile(p)
    assert (np.diff(x) < 0).all()
    np.testing.assert_allclose(fit.tail_probability(x), p, 1e-9)
    knots = json.loads(fit.to_json())["knots"]
    values = np.array([fit.threshold, *knots["values"]])
    chances = np.array([fit.k / fit.n, *knots["chances"]])
    assert len(values) > 2
    for nudge in (1 - 1e-12, 1, 1 + 1e-12):
        np.testing.assert_allclose(fit.tail_probability(values * nudge), chances, 1e-8)
        np.testing.assert_allclose(fit.tail_quantile(chances * nudge), values, 1e-8)
    near, far = fit.tail_quantile(chances.min() * np.array([0.1, 0.01]))
    assert np.log10(far / near) == pytest.approx(fit.gamma, rel=1e-9)


@pytest.mark.parametrize("p", [0.3, 0.01, 1e-4, 1e-9, 1e-40])
def test_expected_shortfall_is_the_mean_of_the_quantiles(fit, p):
    t = np.linspace(0, 60, 120_001)
    mean = integrate.simpson(fit.tail_quantile(p * np.exp(-t)) * np.exp(-t), x=t)
    assert fit.expected_shortfall(p) == pytest.approx(mean, rel=1e-6)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_json_and_pickle_restore_everything_to_the_bit(tail):
    def results(fit):
        ends = fit.quantile_confint(P[::6])
        x = fit.tail_quantile(P)
        parts = x, fit.tail_probability(1.1 * x), fit.expected_shortfall(P), fit.confint(), *ends
        return np.concatenate(parts).tobytes()

    fit = averaged(DATA, tail=tail)
    for restored in (TailFit.from_json(fit.to_json()), pickle.loads(pickle.dumps(fit))):
        assert restored == fit
        assert results(restored) == results(fit)


DAMAGE = {
    "missing": lambda items: None,
    "empty": lambda items: [],
    "short": lambda items: items[1:],
    "text": lambda items: ["1", *items[1:]],
    "negative": lambda items: [*items[:-1], -items[-1]],
    "zero": lambda items: [*items[:-1], 0],
    "reversed": lambda items: items[::-1],
}
LISTS = ["bins.edges", "bins.thresholds", "bins.sums", "knots.values", "knots.chances"]


@pytest.mark.parametrize("damage", DAMAGE)
def test_damaged_bins_and_knots_are_refused(fit, damage):
    for part, key in (name.split(".") for name in LISTS):
        if (key, damage) == ("sums", "reversed"):
            continue  # The sums have no order to break.
        model = json.loads(fit.to_json())
        model[part][key] = DAMAGE[damage](model[part][key])
        with pytest.raises(DataError, match="damaged"):
            TailFit.from_json(json.dumps(model))


@pytest.mark.parametrize("key", ["valid", "positive"])
@pytest.mark.parametrize("count", [0, 3, -1, 2.5, 10**30])
def test_impossible_counts_in_the_bins_are_refused(fit, key, count):
    model = json.loads(fit.to_json())
    model["bins"][key] = count
    with pytest.raises(DataError, match="damaged"):
        TailFit.from_json(json.dumps(model))


def test_bins_of_another_sample_size_are_refused(fit):
    model = json.loads(fit.to_json())
    model["bins"]["valid"] = 10**9
    with pytest.raises(DataError, match="damaged"):
        TailFit.from_json(json.dumps(model))


def test_sums_that_no_sample_can_give_are_refused(fit):
    model = json.loads(fit.to_json())
    model["bins"]["sums"] = [5e-324] * len(model["bins"]["sums"])
    with pytest.raises(DataError, match="damaged"):
        TailFit.from_json(json.dumps(model))


def test_fit_many_equals_fit():
    rows = [draw(name, 400) for name in NAMES]
    table, fits = tailcut.fit_many(np.array(rows), "averaged"), list(map(averaged, rows))
    assert list(table) == fits
    assert table.gamma.tolist() == [fit.gamma for fit in fits]
    assert table.k.tolist() == [fit.k for fit in fits]


def test_fit_varying_equals_fit():
    data, times = draw("frechet", 1000), np.repeat([0.0, 1.0], 500)
    table = tailcut.fit_varying(data, times, bandwidth=0.2, method="averaged", at=[0.0, 1.0])
    fits = [averaged(data[:500]), averaged(data[500:])]
    assert table.gamma.tolist() == [fit.gamma for fit in fits]
    for window, fit in zip(table, fits, strict=True):
        assert np.array_equal(window.tail_quantile(P), fit.tail_quantile(P))


@pytest.mark.parametrize("k_max", [60, 800, 5000])
def test_a_summary_equals_fit(k_max):
    summary = tailcut.TailSummary(k_max).update(DATA[:700]).update(DATA[700:])
    streamed, whole = averaged(summary), averaged(DATA, k_max=k_max)
    assert (streamed.k, streamed.gamma) == (whole.k, whole.gamma)
    assert streamed.confint() == whole.confint()
    assert np.array_equal(streamed.tail_quantile(P / 100), whole.tail_quantile(P / 100))


@given(samples(), st.sampled_from(["auto", "keep", "spread"]))
def test_awkward_data_gives_a_sound_fit_or_a_data_error(data, ties):
    try:
        fit = averaged(data, ties=ties)
    except DataError:
        return
    assert 0 < fit.gamma < np.inf
    assert 0 < fit.k < fit.n_positive
    p = np.geomspace(1e-300, 1, 200)
    x = fit.tail_quantile(p)
    assert (x[1:] <= x[:-1]).all()
    scores = fit.tail_probability(np.sort(data))
    assert (np.diff([1, *scores, 0]) <= 0).all()
    assert not np.isnan(fit.expected_shortfall(p)).any()
    assert TailFit.from_json(fit.to_json()) == fit


@pytest.mark.parametrize(("name", "gamma"), [("frechet", 0.5), ("cauchy", 1), ("burr", 2)])
def test_it_beats_samsee(name, gamma):
    rows = np.array([draw(name, 2000, seed) for seed in range(150)])
    ours, samsee = (tailcut.fit_many(rows, m).gamma - gamma for m in ("averaged", "samsee"))
    assert np.mean(ours**2) < np.mean(samsee**2)


@pytest.mark.parametrize(("n", "cap"), [(12, 1), (25, 1), (50, 1), (2000, 0.7)])
def test_a_short_view_of_the_tail_gives_no_wild_results(n, cap):
    """A bias could hide wholly in the first bin, and a prior that allows it loses all sense."""
    rows = np.minimum(np.random.default_rng(2).random((40, n)) ** -0.5, (1 - cap + 1e-99) ** -0.5)
    fits = list(map(averaged, rows))
    errors = np.log([fit.tail_quantile(0.01) / 10 for fit in fits])
    assert np.sqrt(np.mean(errors**2)) < 1
    low, high = np.median([fit.confint() for fit in fits], axis=0)
    # Twelve values make two bins, and the lower end is then mostly the prior's.
    assert (0.04 if n == 12 else 0.1) < low < 0.5 < high < 2
