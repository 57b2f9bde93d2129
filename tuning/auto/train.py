"""Fit the prior: ``python -m auto.train CELLS OUT``.

The loss is mostly each cell's miss over that of the top tenth, with the log scores of the
quantiles, of gamma and of the kind of tail beside it.
"""

import pickle
import sys
from functools import partial
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from auto.model import inputs, posterior
from auto.prior import Tree, save, settled, start

STEPS, SAMPLES = 4000, 12
SIZES = {40: 0.05, 150: 0.09, 500: 0.22, 2000: 0.32, 10_000: 0.09, 60_000: 0.2, 1_000_000: 0.03}
# The cells of a step, by source. Altered laws stand in where columns are too short.
SOURCES = {"textbook": 9, "reshaped": 15, "altered": 8, "real": 12}
# How much the miss counts at each of the targets.
FAR = np.array([0.35, 0.55, 0.1])


def _log_score(weight: Any, mean: Any, sd: Any, truth: Any) -> Any:
    density = (weight * jnp.exp(-0.5 * ((truth - mean) / sd) ** 2) / sd).sum(0)
    return -jnp.log(density + 1e-4)


def measures(prior: Tree, batch: Tree, cells: Tree, size: int) -> Tree:
    """For each cell and target: the miss over the baseline's, the bias, and so on."""
    found = posterior(prior, batch, size)
    count = len(cells["kind"])

    def each(x: Any) -> Any:
        return jnp.repeat(x, len(batch["reference"]) // count, -1)

    def by_cell(x: Any) -> Any:
        return x.reshape(*x.shape[:-1], count, -1).mean(-1)

    truths, median, weight = each(cells["truths"].T), each(cells["median"]), found.weight
    estimate = batch["reference"] + jnp.exp((weight[:, None] * found.far).sum(0))
    miss = jnp.log(jnp.maximum((estimate - median) / (truths - median), 0.01))
    truth = jnp.log(jnp.maximum(truths - batch["reference"], 1e-3)).astype(np.float32)
    below = (weight[:, None] * jax.scipy.special.ndtr((truth - found.far) / found.far_sd)).sum(0)
    gamma, kind = each(cells["gamma"]).astype(np.float32), each(cells["kind"])
    chances = (weight * prior["kinds"][:, kind]).sum(0)
    of_gamma = _log_score(weight, found.gamma, found.gamma_sd, jnp.nan_to_num(gamma))
    return {
        "ratio": by_cell(miss**2) / cells["baseline"].T,
        "bias": by_cell(miss)[1] / jnp.nan_to_num(cells["slope"], nan=np.inf),
        "score": by_cell(_log_score(weight[:, None], found.far, found.far_sd, truth)),
        "cover": by_cell(abs(below - 0.5) < 0.475),
        "gamma": by_cell(jnp.where(jnp.isnan(gamma), 0, of_gamma)),
        "kind": by_cell(jnp.where(kind < 0, 0, -jnp.log(chances + 1e-3))),
    }


def _loss(raw: Tree, batch: Tree, cells: Tree, size: int) -> Any:
    found = measures(settled(raw), batch, cells, size)
    weights = cells["counted"].T * FAR[:, None]
    weights /= weights.sum(0)
    ratio = found["ratio"]
    # The logarithm aims at the geometric mean, and the hinge at the laws that fare worst.
    miss = 0.5 * jnp.log(ratio + 0.2) + jnp.log1p(0.4 * jax.nn.relu(ratio - 1.1))
    loss = (weights * (miss + 0.25 * found["score"])).sum(0) + 0.15 * jnp.log1p(found["bias"] ** 2)
    rough = 2e-5 * jnp.sum(raw["curves"] ** 2)
    return jnp.mean(loss + 0.03 * found["gamma"] + 0.02 * found["kind"]) + rough


def _batch(drawn: Tree, size: int, rng: np.random.Generator) -> tuple[Tree, Tree]:
    parts = []
    for source, count in SOURCES.items():
        cells = drawn[size, source if size <= 2000 or source != "real" else "altered"]
        chosen = rng.integers(len(cells["kind"]), size=count)
        parts.append({name: column[chosen] for name, column in cells.items()})
    cells = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    rungs = cells.pop("rungs")
    rungs = rungs[:, rng.permutation(rungs.shape[1])[:SAMPLES]]
    return inputs(rungs.reshape(-1, rungs.shape[-1]), size), cells


def fitted(drawn: Tree, raw: Tree, steps: int, rate: float = 0.025) -> Tree:
    schedule = optax.warmup_cosine_decay_schedule(0, rate, 50, steps, rate / 50)
    optimiser = optax.chain(optax.zero_nans(), optax.clip_by_global_norm(1.0), optax.adam(schedule))
    gradient = {size: jax.jit(jax.grad(partial(_loss, size=size))) for size in SIZES}

    @jax.jit
    def stepped(raw: Tree, state: Any, slope: Tree) -> tuple[Tree, Any]:
        change, state = optimiser.update(slope, state)
        return optax.apply_updates(raw, change), state

    rng, state = np.random.default_rng(0), optimiser.init(raw)
    for size in rng.choice(list(SIZES), steps, p=list(SIZES.values())).tolist():
        raw, state = stepped(raw, state, gradient[size](raw, *_batch(drawn, size, rng)))
    return raw


if __name__ == "__main__":
    cells = pickle.loads(Path(sys.argv[1]).read_bytes())
    save(settled(fitted(cells, start(), STEPS)), Path(sys.argv[2]))
