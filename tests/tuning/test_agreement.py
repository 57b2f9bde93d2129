"""The model that the priors are fitted with is the model that the core runs."""

import json
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tailcut
from tailcut import _core
from tailcut.study import SETS

pytest.importorskip("jax")

import aims
import jax
import model
import prior
import samples
import summaries
from prior import Tree

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

FOLDER = Path(__file__).parents[2] / "rust" / "core" / "src" / "model" / "second_order"
NAMES = ("for_estimates", "for_intervals")
LAWS = [*SETS["paper"], *SETS["tuning"]]
# Between them they use a class's weight at each of prior.SIZES.
SIZES = (80, 1500, 100_000)
SIDES = np.array([-1, 1], np.float32)
# Compiling takes far longer than running on so few samples.
compiled = partial(jax.jit, compiler_options={"xla_backend_optimization_level": 0})


def shipped(name: str) -> Tree:
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


def parameters(stored: Tree) -> Tree:
    """The free parameters behind a stored prior: the inverse of `prior.save`."""
    *classes, plain = stored["classes"]

    def column(key: str, rows: list[Tree] = classes) -> Any:
        return np.array([row[key] for row in rows])

    # Rounding can leave a covariance just below its floor.
    values, vectors = np.linalg.eigh(column("covariance") - prior.LEAST_SD**2 * np.eye(3))
    root = np.linalg.cholesky(vectors * np.maximum(values, 1e-12)[:, None] @ vectors.swapaxes(1, 2))
    sd = np.diagonal(root, axis1=1, axis2=2)
    tilt = column("log_weights") @ prior.STEPS / (prior.STEPS @ prior.STEPS)
    return {
        "log_rate": np.log(column("rates").sum(1) / prior.RATES.sum()),
        "log_knee": np.log(column("knee")),
        "mean": column("mean"),
        "log_sd": np.log(sd),
        "shear": root / sd[..., None],
        "log_misfit": np.log(column("misfit")),
        "weight": column("log_weights").mean(1),
        "tilt": np.arctanh(tilt),
        "plain_weight": np.array(plain["log_weights"]),
        "by_size": column("by_size", stored["classes"]),
        "hazard": column("hazard", stored["classes"]),
        "hazard_growth": np.log(np.expm1(column("hazard_growth", stored["classes"]))),
        "log_body": np.log(stored["bodies"]),
        "correlation": np.log(stored["correlation"] / (1 - stored["correlation"])),
    }


def posterior(raw: Tree, batch: Tree, edges: np.ndarray, m: int) -> Tree:
    """What the training sees of each sample, relative to the truth."""
    mix = model.mixture(raw, batch["logs"], edges, m)
    gamma, quantile = summaries.of_gamma(mix), summaries.of_quantile(mix, raw, batch, edges, m)
    gamma_error, quantile_error, _ = aims._errors(raw, batch, edges, m)
    return {
        "gamma_error": gamma_error,
        "quantile_error": quantile_error,
        "variance": gamma.moments()[1],
        "exact_pareto": mix.weight[:, :, -1].sum((0, 1)),
        "below_the_cores_ends": jax.vmap(gamma.below)(batch["ends"]),
        "gamma_ends": jax.vmap(gamma.point)(SIDES),
        "quantile_ends": jax.vmap(quantile.point)(SIDES),
    }


class Case(NamedTuple):
    """One sample of each law, as the core and the training see it."""

    m: int
    edges: np.ndarray
    gamma: np.ndarray
    quantile: np.ndarray
    fits: list[tailcut.TailFit]
    gamma_ends: np.ndarray
    for_estimates: Tree
    for_intervals: Tree


@pytest.fixture(scope="module", params=SIZES)
def case(request: pytest.FixtureRequest) -> Case:
    m = request.param
    rng, edges = np.random.default_rng(m), np.array(_core.bin_edges(m))
    block = np.sort(np.abs([law.sampler(rng, m) for law in LAWS]))
    gamma = np.array([law.gamma for law in LAWS])
    quantile = np.array([law.tail_quantile(1 / m) for law in LAWS])
    logs, thresholds = samples.binned(block, edges, gamma[:, None], quantile[:, None])
    fits = [tailcut.fit(row, "averaged", ties="keep") for row in block]
    ends = np.log(np.transpose([fit.confint(0.95) for fit in fits]) / gamma)
    batch = {"logs": logs.T, "thresholds": thresholds.T, "gamma": gamma, "ends": ends}
    batch = {key: column.astype(np.float32) for key, column in batch.items()}
    run = compiled(partial(posterior, edges=edges, m=m))
    found = (jax.device_get(run(parameters(shipped(name)), batch)) for name in NAMES)
    return Case(m, edges, gamma, quantile, fits, ends, *found)


def flat(tree: Any) -> dict[str, Any]:
    return {jax.tree_util.keystr(key): x for key, x in jax.tree_util.tree_leaves_with_path(tree)}


@pytest.mark.parametrize("name", NAMES)
def test_saving_the_parameters_gives_the_file_that_the_core_reads(
    name: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    """The other tests run the model on these same parameters."""
    monkeypatch.setattr(prior, "curves", compiled(prior.curves))
    prior.save(parameters(shipped(name)), tmp_path / "prior.json")
    saved = json.loads((tmp_path / "prior.json").read_text(encoding="utf-8"))
    assert flat(saved) == pytest.approx(flat(shipped(name)), abs=5e-6)


def test_the_estimate_of_gamma_and_its_details_agree(case: Case) -> None:
    """The training sums in single precision, and the core drops the lightest components."""
    found = case.for_estimates
    assert_allclose(case.gamma * (1 + found["gamma_error"]), [f.gamma for f in case.fits], 1e-4)
    sd, exact = ([f.details[key] for f in case.fits] for key in ("relative_sd", "exact_pareto"))
    assert_allclose(np.sqrt(found["variance"]), sd, rtol=5e-3)
    assert_allclose(found["exact_pareto"], exact, atol=2e-4)


def test_the_interval_for_gamma_agrees(case: Case) -> None:
    ends, (low, high) = case.gamma_ends, case.for_intervals["below_the_cores_ends"]
    # The training's normal distribution function is good to 2e-4.
    assert_allclose(low, 0.025, atol=3e-4)
    assert_allclose(high, 0.975, atol=3e-4)
    # It finds an end by five bisections.
    assert_allclose((case.for_intervals["gamma_ends"] - ends) / (ends[1] - ends[0]), 0, atol=0.025)


def test_the_quantile_agrees_as_far_as_a_fixed_anchor_allows(case: Case) -> None:
    """Gaps are in the log quantile at 1/n, as shares of the width of the core's 95% interval."""

    def relative(values: list[Any]) -> np.ndarray:
        return np.log(np.transpose(values) / case.quantile) / case.gamma

    ends = relative([fit.quantile_confint(1 / case.m, 0.95) for fit in case.fits])
    estimates = relative([fit.tail_quantile(1 / case.m) for fit in case.fits])
    width = ends[1] - ends[0]
    gaps = abs(case.for_estimates["quantile_error"] - estimates) / width
    end_gaps = abs(case.for_intervals["quantile_ends"] - ends) / width

    # The core's deepest anchor is the edge at which Hill's expected error is least.
    errors = [json.loads(fit.to_json())["curves"]["averaged"]["values"] for fit in case.fits]
    same_anchor = 1 + np.argmin(errors, axis=1) == model.anchors(case.edges, case.m)[-1]
    assert same_anchor.any()
    assert gaps[same_anchor].max() < 0.04
    assert np.median(gaps) < 0.04
    assert np.median(end_gaps, axis=1).max() < (0.1 if case.m < 500 else 0.05)
