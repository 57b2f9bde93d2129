"""The method "auto": its posterior against the dense twin, and its law on awkward samples."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tailcut
from reference.auto import KINDS, Posterior
from strategies import samples
from tailcut import DataError, TailFit, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning")

LAWS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "lognormal": lambda rng, n: rng.lognormal(size=n),
    "frechet": lambda rng, n: rng.exponential(size=n) ** -0.5,
    "cauchy": lambda rng, n: rng.standard_cauchy(n),
    "beta": lambda rng, n: rng.beta(2, 2, n),
    "negative": lambda rng, n: rng.gumbel(size=n) - 100,
}
LEVELS = np.geomspace(1e-12, 1, 120)


def draw(name, n, seed=0):
    return LAWS[name](np.random.default_rng([seed, n]), n)


@pytest.mark.parametrize(
    ("name", "n"), [*zip(LAWS, (503, 2003, 20_011, 997, 307, 101), strict=True), ("frechet", 31)]
)
def test_the_posterior_is_the_twins(name, n):
    data = draw(name, n)
    fit, twin = tailcut.fit(data, "auto"), Posterior(data)
    assert (fit.k, fit.threshold) == (twin.k, twin.threshold)
    assert dict(fit.details["shape"]) == pytest.approx(twin.shape(), abs=1e-4)
    for kind, level, p in [("honest", 0.95, 0.1 / n), ("asymptotic", 0.8, 0.001 / n)]:
        found = [fit.gamma, *fit.confint(level, kind=kind)]
        assert_allclose(found, twin.gamma(level, kind), atol=3e-4)
        found = np.array([fit.tail_quantile(p), *fit.quantile_confint(p, level, kind=kind)])
        assert_allclose(np.log(found - twin.reference), twin.log_height(p, level, kind), atol=2e-3)


@pytest.mark.parametrize("name", LAWS)
def test_the_unit_does_not_matter(name):
    data = draw(name, 1000)
    fit = tailcut.fit(data, "auto")
    for unit in (1e-9, 1e12):
        scaled = tailcut.fit(unit * data, "auto")
        assert (scaled.k, scaled.gamma) == (fit.k, pytest.approx(fit.gamma, abs=1e-9))
        assert_allclose(scaled.tail_quantile(LEVELS) / unit, fit.tail_quantile(LEVELS), rtol=1e-8)


def test_the_origin_does_not_matter_where_no_power_law_from_zero_can_hold():
    data = draw("negative", 1000)
    fit, moved = tailcut.fit(data, "auto"), tailcut.fit(data - 1e4, "auto")
    assert moved.gamma == pytest.approx(fit.gamma, abs=1e-8)
    assert_allclose(moved.tail_quantile(LEVELS) + 1e4, fit.tail_quantile(LEVELS), atol=1e-6)


@pytest.mark.parametrize(("name", "kind"), [("cauchy", "power"), ("beta", "bounded")])
def test_a_plain_shape_is_recognised_and_named(name, kind):
    fit = tailcut.fit(draw(name, 50_000), "auto")
    shape = fit.details["shape"]
    assert (tuple(shape), sum(shape.values())) == (KINDS, pytest.approx(1))
    assert max(shape, key=shape.get) == kind
    assert kind in next(line for line in str(fit).splitlines() if "kind of tail" in line)
    assert np.isfinite(fit.endpoint) == (kind == "bounded")


def test_the_endpoint_is_no_wall():
    data = draw("beta", 5000)
    fit = tailcut.fit(data, "auto")
    assert data.max() <= fit.endpoint < 1.2
    scores = fit.tail_probability([fit.endpoint, 2, 100, 1e300])
    assert (np.diff(scores) < 0).all()
    assert scores[-1] > 0


def height(fit):
    return fit.tail_quantile(1e-4)


def test_rounding_moves_little():
    data = draw("lognormal", 10_000)
    fit = tailcut.fit((2 * data).round() / 2, "auto")
    assert fit.details["rounding"] == 0.5
    assert height(fit) == pytest.approx(height(tailcut.fit(data, "auto")), rel=0.15)


def test_a_cap_is_censored():
    data = draw("frechet", 20_000)
    fit = tailcut.fit(np.minimum(data, 10), "auto")
    assert (fit.details["censored"], fit.details["cap"]) == (np.sum(data >= 10), 10)
    assert height(fit) == pytest.approx(100, rel=0.5)


@pytest.mark.parametrize("bottom", [0, -3])
def test_a_mass_at_the_bottom_only_scales_the_chances(bottom):
    wet = draw("lognormal", 1000) + bottom
    fit, alone = tailcut.fit(np.append(wet, [bottom] * 3000), "auto"), tailcut.fit(wet, "auto")
    assert (fit.k, fit.gamma) == (alone.k, alone.gamma)
    assert fit.tail_quantile(1e-5) == pytest.approx(alone.tail_quantile(4e-5), rel=1e-10)
    assert_allclose(fit.quantile_confint(1e-5), alone.quantile_confint(4e-5), rtol=1e-6)


def test_a_tiny_sample_is_fitted_or_refused_by_its_size():
    for n in range(2, 15):
        data = draw("normal", n)
        assert n > 10 or "too few" in assert_lawful(data, "auto")
    assert all(assert_lawful(draw("normal", n), "auto") is None for n in range(15, 40))


def assert_lawful(data, method, **options):
    """Return the reason if the sample is refused."""
    try:
        fit = tailcut.fit(data, method, **options)
    except DataError as error:
        return str(error)
    quantiles = fit.tail_quantile(LEVELS)
    assert (quantiles[:-1] >= quantiles[1:]).all()
    x = np.unique([-np.inf, *data[data == data], *quantiles, np.finfo(float).max, np.inf])
    scores = fit.tail_probability(x)
    assert (scores[0], scores[-1]) == (1, 0)
    assert (scores[:-1] >= scores[1:]).all()
    assert method != "auto" or (scores[:-1] > 0).all()
    # Scores and quantiles are inverse, as far as floats can tell values apart.
    p, q = (column[np.isfinite(quantiles)] for column in (LEVELS, quantiles))
    with np.errstate(over="ignore"):
        room = 1e-13 * np.maximum(abs(q), abs(fit.threshold)) + 1e-320
        inner = p < fit.k / fit.n
        assert (fit.tail_probability(q + room) <= p * (1 + 1e-9))[inner].all()
        assert (fit.tail_probability(q - room) >= p * (1 - 1e-9))[inner].all()
    assert not np.isnan(fit.expected_shortfall(LEVELS)).any()
    assert "nan" not in str(fit).lower()
    assert TailFit.from_json(fit.to_json()).tail_quantile(LEVELS).tobytes() == quantiles.tobytes()
    return None


def awkward(seed):
    """A sample with any of rounding, a cap, a mass at zero, strays and an extreme unit."""
    rng = np.random.default_rng(seed)
    data = LAWS[rng.choice(list(LAWS))](rng, rng.choice([16, 25, 60, 300, 3000]))
    changes = [
        lambda x: x**5,
        lambda x: x + rng.choice([-1e9, -3, 1e3, 1e14]),
        lambda x: (x / (step := rng.choice([0.1, 0.5, 2]))).round() * step,
        lambda x: np.minimum(x, np.quantile(x, rng.choice([0.3, 0.9, 0.99]))),
        lambda x: np.where(rng.random(len(x)) < rng.choice([0.1, 0.9]), 0, x),
        lambda x: np.append(x, rng.choice([-1e30, 1e6, 1e30, 1e250], 2)),
        lambda x: x / max(abs(x).max(), 1) * rng.choice([1e-310, 1e-300, 1e300, 1.7e308]),
    ]
    for change in changes:
        data = change(data) if rng.random() < 0.25 else data
    return data, {"ties": rng.choice(["auto", "keep", "spread"]).item()}


ANY_SIGN = pytest.mark.parametrize(
    "method", ["auto", methods.Gpd(k=14), methods.Eqd(resamples=1)], ids=["auto", "gpd", "eqd"]
)


@ANY_SIGN
def test_awkward_samples_give_a_valid_law_or_a_refusal(method):
    refusals = [assert_lawful(data, method, **ties) for data, ties in map(awkward, range(150))]
    assert refusals.count(None) > 90


@ANY_SIGN
@settings(max_examples=30)
@given(samples(), st.sampled_from([None, 30]))
def test_so_do_those_of_the_other_methods(method, data, k_max):
    assert_lawful(data, method, k_max=k_max)


@pytest.mark.parametrize("method", ["auto", "eqd"])
@pytest.mark.parametrize("sign", [1, -1])
def test_intervals_do_not_jump_at_the_edge_of_the_sample(method, sign):
    data = sign * (np.random.default_rng(0).pareto(3, 7305) + 1)
    fit = tailcut.fit(data, method, tail="upper" if sign > 0 else "lower")
    ends = np.log(np.abs(fit.quantile_confint(np.geomspace(5e-3, 5e-5, 200))))
    assert np.abs(np.diff(ends)).max() < 0.03
