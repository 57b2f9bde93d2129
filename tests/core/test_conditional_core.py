"""The core of fit_conditional against its plain twin, and what must leave it unmoved."""

import json
import warnings
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import tailcut
from reference import conditional as twin
from tailcut import _core

YEAR = 365.2425
VARIABLES = [
    ("number", 0, 0),
    ("number", 1, 0),
    ("missing", 1, 0),
    ("cycle", 2, 24),
    ("label", 3, 4),
    ("label", 4, 60),
    ("trend", 5, 0),
    ("weekday", 5, 0),
    ("cycle", 5, YEAR),
]
# The core keeps a row's place among the knots in single precision.
PLACES = 1e-4


@dataclass(frozen=True)
class Case:
    values: np.ndarray
    columns: list
    variables: list
    lower: bool = False
    in_time: bool = False

    @property
    def sign(self):
        return -1 if self.lower else 1

    @cached_property
    def fitted(self):
        return _core.fit_conditional(
            self.values, self.columns, self.variables, self.lower, self.in_time
        )

    @cached_property
    def stored(self):
        return json.loads(self.fitted[0])

    @cached_property
    def laws(self):
        _, standardised, _, blind = self.fitted
        samples = [x[~np.isnan(x)] for x in (standardised, self.values, *blind)]
        with warnings.catch_warnings(action="ignore", category=tailcut.TailWarning):
            tail = "lower" if self.lower else "upper"
            return [tailcut.fit(x, "auto", tail=tail)._law for x in samples]

    @cached_property
    def model(self):
        return _core.Conditional(self.fitted[0], self.laws)

    @property
    def upper_laws(self):
        def turned(law):
            return (
                lambda x: law.probabilities(self.sign * x),
                lambda p: self.sign * law.quantiles(p.ravel()).reshape(p.shape),
            )

        return [turned(law) for law in self.laws]


def columns_of(a, b, hour, few, many, days):
    return [np.array(x, float) for x in (a, b, b, hour, few, many, days, days, days)]


def covariates(rng, n):
    a, b = rng.uniform(-1, 1, (2, n))
    b[rng.random(n) < 0.1] = np.nan
    labels = rng.integers(4, size=n), rng.integers(60, size=n)
    return columns_of(a, b, rng.uniform(0, 24, n), *labels, np.sort(rng.uniform(0, 3000, n)))


@cache
def case(name, n=6000):
    rng = np.random.default_rng(22)
    a, b, _, hour, few, many, days, _, _ = columns = covariates(rng, n)
    b, noise = np.nan_to_num(b, nan=1.5), rng.standard_normal(n)
    effect = np.sin(3 * a) + a * np.minimum(b, 1) + 0.4 * b + 0.5 * np.cos(np.pi * hour / 12)
    effect += 0.6 * few + 0.7 * rng.standard_normal(60)[many.astype(int)]
    effect += days / 3000 + 0.4 * (days % 7 < 2) + 0.4 * np.sin(2 * np.pi * days / YEAR)
    skewed = np.where(noise > 0, noise * np.exp(0.6 * a), noise)
    wet = rng.random(n) < special.expit(0.5 + a + 0.3 * few)
    values = {
        "sums": 2 * effect + np.exp(0.3 * b) * skewed,
        "products": np.exp(0.5 * effect + 0.25 * skewed),
        "floor": wet * np.exp(0.5 * effect + 0.3 * noise),
        "least products": np.exp(0.5 * effect - 0.25 * skewed),
        "ceiling": 10 - wet * np.exp(0.2 * effect + 0.2 * noise),
    }[name]
    return Case(values, columns, VARIABLES, lower=name in ("least products", "ceiling"))


NAMES = ["sums", "products", "floor", "least products", "ceiling"]
each_case = pytest.mark.parametrize("name", NAMES)


def or_missing(cells):
    return st.one_of(cells, cells, cells, st.just(np.nan))


# Rows within the ranges that were seen, beyond them, and with gaps.
rows = st.lists(
    st.tuples(
        *map(or_missing, (st.floats(-2, 2), st.floats(-2, 2), st.floats(-100, 100))),
        *map(or_missing, (st.integers(0, 3), st.integers(0, 59), st.floats(-2000, 6000))),
    ),
    min_size=1,
    max_size=6,
).map(lambda found: columns_of(*zip(*found, strict=True)))
chances = st.floats(-14, -0.01).map(np.exp)


def test_the_cases_reach_every_part_of_a_map():
    models = [case(name).model for name in NAMES]
    terms = [term for model in models for term in model.terms()]
    assert {term[0] for term in terms} == {"floor", "centre", "spread", "tail"}
    assert {term[2] for term in terms} == {"line", "curve", "cycle", "labels", "pair"}
    assert {at for term in terms for at in term[1]} == set(range(len(VARIABLES)))
    assert [model.outline()[0] for model in models[:4]] == [False, True, True, True]
    assert [model.outline()[1] for model in models] == [None, None, 0, None, 10]
    assert max(len(model.outline()[2]) for model in models) >= 2


@each_case
@settings(max_examples=30)
@given(rows, chances)
def test_quantiles_and_scores_are_the_twins(name, columns, p):
    own = case(name)
    plain = twin.Rows(own.stored, columns)
    levels = plain.quantiles(p, own.upper_laws)
    found = own.model.quantiles(np.array([p]), columns)
    assert_allclose(found, own.sign * levels, rtol=PLACES, atol=PLACES)
    # Off the level itself, where a law may have a step.
    levels += 0.01
    found = own.model.scores(own.sign * levels, columns)
    assert_allclose(found, plain.scores(levels, own.upper_laws), rtol=30 * PLACES, atol=1e-12)


@each_case
@pytest.mark.parametrize("p", [0.7, 0.01, 1e-5])
def test_a_shortfall_is_the_mean_of_the_quantiles_beyond(name, p):
    own, columns = case(name), covariates(np.random.default_rng(1), 8)
    columns[0][:2] = columns[5][1:3] = np.nan
    expected = twin.Rows(own.stored, columns).shortfalls(p, own.upper_laws)
    found = own.model.shortfalls(np.array([p]), columns)
    assert_allclose(found, own.sign * expected, rtol=2e-3, atol=2e-3)


@each_case
def test_a_score_undoes_a_quantile(name):
    rng = np.random.default_rng(2)
    model, columns, p = case(name).model, covariates(rng, 3000), 10 ** rng.uniform(-7, -2, 3000)
    assert_allclose(model.scores(model.quantiles(p, columns), columns), p, rtol=1e-6)


@each_case
def test_the_other_tail_is_the_mirror_image(name):
    own = case(name)
    mirror = replace(own, values=-own.values, lower=not own.lower)
    assert mirror.stored == own.stored | {"lower": mirror.lower}
    assert_array_equal(mirror.fitted[1], -own.fitted[1])
    p, columns = np.array([0.001]), [x[::60].copy() for x in own.columns]
    for method in _core.Conditional.quantiles, _core.Conditional.shortfalls:
        assert_allclose(method(mirror.model, p, columns), -method(own.model, p, columns), rtol=1e-9)


@each_case
def test_the_units_of_values_and_covariates_do_not_matter(name):
    own, unit = case(name), [1e-30, 3.7e20][NAMES.index(name) % 2]
    columns = [own.columns[0] / unit, *own.columns[1:]]
    other = replace(own, values=unit * own.values, columns=columns)
    assert_allclose(other.fitted[1] / unit, own.fitted[1], rtol=PLACES, atol=PLACES)
    assert_allclose(other.fitted[2], own.fitted[2], rtol=PLACES)


def test_any_number_of_threads_gives_the_same_bits():
    def everything(threads):
        tailcut.set_threads(threads)
        own = replace(case("floor", 50_000), in_time=True)
        stored, standardised, reach, blind = own.fitted
        scores = own.model.scores(own.values, own.columns)
        return stored, np.concatenate([standardised, reach, *blind, scores]).tobytes()

    before = tailcut.get_threads()
    try:
        assert everything(1) == everything(3)
    finally:
        tailcut.set_threads(before)


def simple(seed, n=3000):
    """A number, 6 labels and 100 labels, with each one's columns and an effect of all three."""
    rng = np.random.default_rng(seed)
    x, few, many = rng.uniform(-1, 1, n), rng.integers(6, size=n), rng.integers(100, size=n)
    effect = x + 0.3 * few - 0.75 + 0.4 * rng.standard_normal(100)[many]
    variables = [("number", 0, 0), ("label", 1, 6), ("label", 2, 100)]
    blocks = [x[:, None], np.eye(6)[few], np.eye(100)[many]]
    return rng, effect, ([x, 1.0 * few, 1.0 * many], variables), blocks


def assert_solves(found, blocks, equation):
    """Within a fifth of a standard error of the dense solution, whose left-out values it gives."""
    start = np.full(len(found), np.median(found))
    expected, errors, left_out = twin.penalised(blocks, equation, start)
    assert np.sqrt(np.mean(((found - expected) / errors) ** 2)) < 0.2
    return left_out


@pytest.mark.parametrize("seed", range(3))
def test_the_centre_and_the_spread_solve_their_equations(seed):
    rng, effect, design, blocks = simple(seed)
    values = effect + np.exp(0.5 * design[0][0]) * rng.standard_t(5, len(effect))
    found = twin.Rows(Case(values, *design).stored, design[0])
    values = found.on_scale(values)
    centre = twin.centre_equation(values, np.exp(found.log_spread))
    left_out = assert_solves(found.centre, blocks, centre)
    assert_solves(found.log_spread, blocks[:1], twin.spread_equation(abs(values - left_out)))


@pytest.mark.parametrize("seed", range(3))
def test_the_floor_is_a_penalised_logistic_regression(seed):
    rng, effect, design, blocks = simple(seed)
    wet = rng.random(len(effect)) < special.expit(1.5 * effect)
    found = twin.Rows(Case(wet * rng.exponential(size=len(wet)), *design).stored, design[0])
    assert_solves(special.logit(found.reach), blocks, twin.floor_equation(wet))


def test_a_standardised_value_is_nearly_that_of_a_fit_without_its_row():
    rng, effect, (columns, variables), _ = simple(0, 1000)
    values = 2 * effect + rng.standard_normal(len(effect))
    whole, chosen = Case(values, columns, variables), np.arange(20)

    def without(row):
        rest = Case(np.delete(values, row), [np.delete(x, row) for x in columns], variables)
        return twin.Rows(rest.stored, columns).standardised(values)[row]

    expected = np.array([without(row) for row in chosen])
    kept_in = twin.Rows(whole.stored, columns).standardised(values)
    left_out, kept_in = (np.std(x[chosen] - expected) for x in (whole.fitted[1], kept_in))
    assert left_out < kept_in / 3
