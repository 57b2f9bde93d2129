"""The model that auto's prior is fitted in is the core's."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import special

import tailcut

jax = pytest.importorskip("jax")

from auto import ladder, model, population, prior  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

SHIPPED = Path(__file__).parents[2] / "rust" / "core" / "src" / "model" / "auto" / "prior.json"
SIZE = 1500


def samples():
    rng = np.random.default_rng(0)
    for draw in [population.textbook, population.altered] * 15:
        yield np.interp(rng.standard_exponential(SIZE), population.S, draw(rng)[0])
    yield np.round(rng.gamma(5, 4, SIZE))


def test_the_posteriors_agree():
    data = [np.sort(values)[::-1] for values in samples()]
    rungs = np.array([ladder.spread(values, ladder.ranks_of(SIZE)) for values in data])
    batch, numbers = model.inputs(rungs, SIZE), prior.load(SHIPPED)
    found = jax.device_get(jax.jit(model.posterior, static_argnums=2)(numbers, batch, SIZE))
    chances = np.exp(-ladder.TARGETS) / SIZE
    for i, values in enumerate(data):
        fit, weight = tailcut.fit(values, "auto", ties="spread"), found.weight[:, i]
        kept = json.loads(fit.to_json())["evidence"]["ladder"]
        np.testing.assert_allclose(kept["values"], rungs[i], 1e-12)
        assert fit.gamma == pytest.approx(weight @ found.gamma[:, i], abs=1e-3)
        shape = list(fit.details["shape"].values())
        np.testing.assert_allclose(shape, weight @ numbers["kinds"], atol=2e-3)

        heights = np.log(fit.tail_quantile(chances) - batch["reference"][i])
        np.testing.assert_allclose(heights, weight @ found.far[..., i], atol=0.01)
        for end, level in zip(fit.quantile_confint(chances), (0.025, 0.975), strict=True):
            z = (np.log(end - batch["reference"][i]) - found.far[..., i]) / found.far_sd[..., i]
            np.testing.assert_allclose(weight @ special.ndtr(z), level, atol=2e-3)


def test_a_saved_prior_is_the_shipped_one(tmp_path):
    prior.save(prior.load(SHIPPED), tmp_path / "prior.json")
    assert (tmp_path / "prior.json").read_text() == SHIPPED.read_text()
