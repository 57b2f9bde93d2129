"""Fit the prior of the averaged method: ``train.py SAMPLES OUT.json [STEPS]``.

The loss is the squared error relative to SAMSEE's, plus the log score, which keeps the posterior
honest. A law's weights grow while it does worse than SAMSEE, or is not covered.
"""

import json
import pickle
import sys
from functools import partial
from typing import Any

import jax
import numpy as np
import optax
from model import RATES, Tree, prior, scores, start

BATCH = {"paper": 16, "named": 8, "random": 4}
IMPORTANCE = {"paper": 5.0, "named": 2.0, "random": 1.0}
MEMORY = 0.97


def loss(raw: Tree, logs: Any, weights: Any, edges: np.ndarray, m: int) -> tuple[Any, Any]:
    error, log_score, _, below = scores(prior(raw), logs, edges, m)
    return weights[0] @ error**2 + weights[1] @ log_score, (error, below)


def train(cells: list[Tree], steps: int, raw: Tree) -> Tree:
    rng = np.random.default_rng(0)
    groups = {cell["m"]: [c for c in cells if c["m"] == cell["m"]] for cell in cells}
    gradients = {
        m: jax.jit(jax.grad(partial(loss, edges=group[0]["edges"], m=m), has_aux=True))
        for m, group in groups.items()
    }
    for cell in cells:
        cell.update(ratio=1.0, missed=0.05, press=0.0, cover=0.0)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0), optax.adam(optax.cosine_decay_schedule(0.04, steps, 0.05))
    )
    state = optimiser.init(raw)

    @jax.jit
    def update(raw: Tree, state: Any, parts: list[Tree]) -> tuple[Tree, Any]:
        change, state = optimiser.update(
            jax.tree.map(lambda *terms: sum(terms) / len(cells), *parts), state
        )
        return optax.apply_updates(raw, change), state

    for _ in range(steps):
        parts = []
        for m, group in groups.items():
            sizes = [BATCH[cell["kind"]] for cell in group]
            logs = np.concatenate(
                [rng.choice(c["logs"], size) for c, size in zip(group, sizes, strict=True)]
            )
            weights = np.array(
                [
                    [IMPORTANCE[c["kind"]] * (1 + c["press"]) / c["samsee"], 0.5 + c["cover"]]
                    for c in group
                ]
            )
            part, (error, below) = gradients[m](
                raw, logs.T, np.repeat(weights.T / sizes, sizes, axis=1)
            )
            parts.append(part)
            ends = np.cumsum(sizes)[:-1]
            for cell, errors, belows in zip(
                group, np.split(np.array(error), ends), np.split(np.array(below), ends), strict=True
            ):
                cell["ratio"] += (1 - MEMORY) * (
                    np.mean(errors**2) / cell["samsee"] - cell["ratio"]
                )
                cell["missed"] += (1 - MEMORY) * (
                    np.mean(abs(belows - 0.5) > 0.475) - cell["missed"]
                )
                allowed = 0.07 if cell["rho"] <= -0.5 else 0.15 if cell["rho"] < -0.3 else 1
                cell["press"] = np.clip(cell["press"] + 0.05 * (cell["ratio"] - 1.1**2), 0, 5)
                cell["cover"] = np.clip(cell["cover"] + 0.2 * (cell["missed"] - allowed), 0, 3)
        raw, state = update(raw, state, parts)
    return raw


def save(raw: Tree, path: str) -> None:
    fields = {
        name: np.round(value, 4).tolist() for name, value in (prior(raw) | {"rates": RATES}).items()
    }
    lines = [f'  "{name}": {json.dumps(value)}' for name, value in fields.items()]
    with open(path, "w", encoding="utf-8") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as source:
        save(
            train(pickle.load(source), int(sys.argv[3]) if sys.argv[3:] else 600, start()),
            sys.argv[2],
        )
