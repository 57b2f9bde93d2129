"""`fit_conditional` on counts, zeros and dust, and where the model lacks the form."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import tailcut
from tailcut import _core, fit_conditional
from tailcut._fitting.conditional import rounding, together

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

N = 5000
X = np.random.default_rng(3).uniform(-1, 1, (5, N))
A, B, C, D, _ = X
COLUMNS = dict(zip("abcde", X, strict=True))
HOURS = pd.date_range("2024-01-01", periods=N, freq="h")


def noise(seed=0, memory=0.0):
    shocks = np.random.default_rng(seed).standard_normal(N)
    return signal.lfilter([(1 - memory**2) ** 0.5], [1, -memory], shocks)


def said(model, words):
    return [doubt for doubt in model.warnings if words in doubt]


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (np.exp(A * B * C + 0.5 * noise()), {}),
        (np.exp(D + A * B * C + 0.5 * noise()), {}),
        (D - np.exp(A * B * C) * noise(), {"tail": "lower"}),
        (np.exp(A * B * C + 0.5 * noise(0, 0.9)), {"times": HOURS}),
        ((noise(1) > 0) * np.exp(D + 2 * A * B * C + 0.5 * noise()), {}),
        (np.random.default_rng(0).poisson(3 * np.exp(A * B * C)), {}),
    ],
)
def test_an_effect_of_three_covariates_is_named_with_its_remedy(values, options):
    (doubt,) = said(fit_conditional(values, COLUMNS, **options), "together")
    assert [name for name in COLUMNS if repr(name) in doubt] == ["a", "b", "c"]
    assert "another learner's" in doubt


def test_a_covariate_that_combines_the_three_mends_it():
    values = np.exp(A * B * C + 0.5 * noise())
    assert not fit_conditional(values, COLUMNS | {"guess": A * B * C}).warnings


@pytest.mark.parametrize("memory", [0.0, 0.95])
def test_a_right_model_is_not_accused_of_lacking_a_joint_effect(memory):
    for seed in range(5):
        values = np.exp(A + 0.5 * A * B + 0.5 * noise(seed, memory))
        assert not said(fit_conditional(values, {"a": A, "b": B, "when": HOURS}), "together")


@pytest.mark.parametrize("reach", [1.0, 0.1, 0.02, 0.003])
def test_a_depth_has_its_mean_as_its_variance(reach):
    scores = (np.arange(10**6) + 0.5) / 10**6
    scores[scores > reach] = 1
    # Beside rows without a floor, so that the common factor on the means cannot hide an error.
    plain = (np.arange(10**6) + 0.5) / 10**6
    found = together._depths(np.append(scores, plain), np.repeat([reach, 1.0], 10**6))
    observed, expected = (x[: 10**6] for x in found)
    assert [observed.mean(), observed.var()] == pytest.approx([expected[0]] * 2, rel=1e-3)


def test_the_misfits_of_cells_are_those_of_plain_sums():
    rng = np.random.default_rng(0)
    parts = [rng.integers(size, size=500, dtype=np.uint8) for size in (2, 3, 9, 4)]
    observed, expected = rng.exponential(0.3, 500), rng.uniform(0.1, 0.5, 500)
    found = _core.cell_misfits(parts, observed, expected)
    assert len({tuple(places) for places, _, _ in found}) == 4 + 6 + 4
    for places, squares, cells in found:
        codes = sum(10**i * parts[at].astype(int) for i, at in enumerate(places))
        sums, means = np.bincount(codes, observed), np.bincount(codes, expected)
        errors = 2 * (np.sqrt(sums) - np.sqrt(means))[means >= 2]
        assert (squares, cells) == (pytest.approx(errors @ errors), len(errors))
    with pytest.raises(tailcut.DataError, match="every row"):
        _core.cell_misfits(parts, observed[1:], expected)


@pytest.mark.parametrize(
    "law",
    [
        stats.poisson(0.3 * np.exp(A + 0.5 * B)),
        stats.poisson(np.exp(3 * A)),
        stats.nbinom(1.5, 1.5 / (1.5 + 0.3 * np.exp(A))),
    ],
)
def test_the_levels_of_small_counts_keep_their_promise_once_rounded(law):
    model = fit_conditional(law.rvs(random_state=0), COLUMNS)
    levels = model.tail_quantile(0.001, COLUMNS).round()
    assert np.abs(levels - law.isf(0.001)).mean() < 0.7
    assert law.sf(levels).mean() < 0.001
    assert (model.score(levels + 1 - 0.5, COLUMNS) <= 0.001).all()
    (doubt,) = said(model, "whole numbers")
    assert "take 0.5 from" in doubt
    assert not said(model, "contradict")


def test_the_lower_tail_of_counts_with_many_zeros():
    law = stats.poisson(3 * np.exp(A))
    model = fit_conditional(law.rvs(random_state=0), COLUMNS, tail="lower")
    assert law.cdf(np.ceil(model.tail_quantile(0.01, COLUMNS)) - 1).mean() < 0.015
    assert said(model, "add 0.5 to")


def test_coarse_values_are_warned_of_with_kept_ties_and_without_an_effect():
    counts = np.random.default_rng(0).poisson(np.exp(A))
    assert said(fit_conditional(counts, COLUMNS, ties="keep"), "whole numbers")
    assert said(fit_conditional(counts / 4, COLUMNS), "rounded to 0.25")
    counts = np.random.default_rng(0).poisson(1, N)
    plain = fit_conditional(counts, {"d": D})
    assert plain.fit == tailcut.fit(counts, "auto")
    assert said(plain, "whole numbers")


@pytest.mark.parametrize(
    "values",
    [
        np.exp(noise()),
        np.round(100 * np.exp(noise())),
        np.exp(noise()).clip(1, None),
        np.where(noise() > 1, 9, np.exp(noise()).clip(None, 2)),
    ],
)
def test_fine_rounding_a_floor_and_limits_are_not_coarse(values):
    assert rounding.coarse(values, "upper") is None


@pytest.mark.parametrize("covariates", [{"a": A, "c": C}, {"a": A, "c": C > 0}])
def test_rows_that_are_always_zero_get_the_level_zero(covariates):
    model = fit_conditional((C > 0) * np.exp(A + noise()), covariates)
    levels, truth = model.tail_quantile(0.001, covariates), np.exp(A + stats.norm.isf(0.001))
    assert not levels[C < -0.2].any()
    assert np.abs(np.log((levels / truth)[C > 0.2])).mean() < 0.25


@pytest.mark.parametrize("sign", [1, -1])
def test_dust_lies_on_the_floor(sign):
    tail = "upper" if sign > 0 else "lower"
    clean = (noise(1) > 0.5) * np.exp(A + noise())
    dusty = np.where((clean == 0) & (B > 0), 1e-16, clean)
    found, expected = (fit_conditional(sign * x, COLUMNS, tail=tail) for x in (dusty, clean))
    assert found.covariates == expected.covariates
    levels = expected.tail_quantile(0.001, COLUMNS)
    assert found.tail_quantile(0.001, COLUMNS) == pytest.approx(levels)
    assert (found.score(sign * 1e-16, COLUMNS) == 1).all()


@pytest.mark.parametrize(
    ("shape", "warns"),
    [(lambda t: np.sin(5 * t), True), (lambda t: -t, False), (lambda t: t**2, False)],
)
def test_a_trend_that_ends_in_a_dip_is_warned_of(shape, warns):
    model = fit_conditional(2 * shape(np.arange(N) / N) + noise(), {"when": HOURS})
    assert model.covariates
    assert bool(said(model, "'when' is not steady")) == warns
