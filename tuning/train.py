"""Fit the two priors of rust/core/src/second_order: ``train.py SAMPLES FOLDER``.

The prior for estimates minimises the squared error relative to SAMSEE's, plus the log score. The
prior for intervals starts from it, and minimises their width plus their distance from the truth.
In both, a law gains weight for as long as it misses a target.
"""

import json
import pickle
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from model import RATES, Tree, interval, prior, scores, start

BATCH = {"paper": 16, "named": 8, "random": 4}
IMPORTANCE = {"paper": 5.0, "named": 2.0, "random": 1.0}
MEMORY = 0.97
# Added to the log weight of an exact Pareto tail, whose intervals otherwise end up a little wide.
PLAIN_MARGIN = 0.4

# Two losses and two statistics, for each sample.
Terms = Callable[[Tree, Any, np.ndarray, int], tuple[Any, Any]]
# Takes a cell's statistics, or None at first, and returns the weights of its two losses.
Steering = Callable[[Tree, np.ndarray | None], list[float]]


def _pressure(cell: Tree, name: str, seen: float, allowed: float, rate: float, most: float) -> None:
    """Raise ``cell[name]`` while the running mean of ``seen`` is above what is allowed."""
    cell[f"mean_{name}"] += (1 - MEMORY) * (seen - cell[f"mean_{name}"])
    cell[name] = np.clip(cell[name] + rate * (cell[f"mean_{name}"] - allowed), 0, most)


def _misses_allowed(cell: Tree, usual: float) -> float:
    return usual if cell["rho"] <= -0.5 else 0.15 if cell["rho"] < -0.3 else 1


def estimate_terms(p: Tree, logs: Any, edges: np.ndarray, m: int) -> tuple[Any, Any]:
    error, log_score, _, below = scores(p, logs, edges, m)
    return jnp.stack([error**2, log_score]), jnp.stack([error**2, abs(below - 0.5) > 0.475])


def steer_estimates(cell: Tree, seen: np.ndarray | None) -> list[float]:
    if seen is None:
        cell.update(press=0.0, mean_press=1.0, cover=0.0, mean_cover=0.05)
    else:
        _pressure(cell, "press", seen[0].mean() / cell["samsee"], 1.1**2, 0.05, 5)
        _pressure(cell, "cover", seen[1].mean(), _misses_allowed(cell, 0.07), 0.2, 3)
    importance = IMPORTANCE[cell["kind"]]
    return [importance * (1 + cell["press"]) / cell["samsee"], 0.5 + cell["cover"]]


def interval_terms(p: Tree, logs: Any, edges: np.ndarray, m: int) -> tuple[Any, Any]:
    low, high = interval(p, logs, edges, m)
    distance = jax.nn.relu(low) + jax.nn.relu(-high)
    half_width = 0.5 * (jnp.exp(high) - jnp.exp(low))
    return jnp.stack([high - low, distance]), jnp.stack([half_width, distance > 0])


def steer_intervals(cell: Tree, seen: np.ndarray | None) -> list[float]:
    if seen is None:
        cell.update(narrow=0.0, mean_narrow=0.45, cover=1.5, mean_cover=0.05)
    else:
        # Some random laws hide their tail at n = 500. Covering those at any price would make
        # the intervals too wide for an exact Pareto law, which looks the same.
        force = 1 if cell["kind"] == "random" else 6
        too_wide = np.mean(seen[0] > 3.05 * cell["rmse"])
        _pressure(cell, "narrow", too_wide, 0.5, 0.4 * force, 10 * force)
        allowed = _misses_allowed(cell, 0.04) * (0.7 if cell["rho"] > -0.5 else 1)
        _pressure(cell, "cover", seen[1].mean(), allowed, 0.6 * force, 4 * force)
    return [(0.3 + cell["narrow"]) / cell["rmse"], 30 * (0.3 + cell["cover"]) / cell["rmse"]]


def train(cells: list[Tree], raw: Tree, terms: Terms, steer: Steering, steps: int) -> Tree:
    def loss(raw: Tree, logs: Any, weights: Any, edges: np.ndarray, m: int) -> tuple[Any, Any]:
        losses, seen = terms(prior(raw), logs, edges, m)
        return (weights * losses).sum() / len(cells), seen

    rng = np.random.default_rng(0)
    groups = {cell["m"]: [c for c in cells if c["m"] == cell["m"]] for cell in cells}
    gradients = {
        m: jax.jit(jax.grad(partial(loss, edges=group[0]["edges"], m=m), has_aux=True))
        for m, group in groups.items()
    }
    weights = {m: [steer(cell, None) for cell in group] for m, group in groups.items()}
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0), optax.adam(optax.cosine_decay_schedule(0.04, steps, 0.05))
    )
    state = optimiser.init(raw)

    @jax.jit
    def update(raw: Tree, state: Any, parts: list[Tree]) -> tuple[Tree, Any]:
        change, state = optimiser.update(jax.tree.map(lambda *terms: sum(terms), *parts), state)
        return optax.apply_updates(raw, change), state

    for _ in range(steps):
        parts = []
        for m, group in groups.items():
            sizes = [BATCH[cell["kind"]] for cell in group]
            logs = np.concatenate(
                [rng.choice(c["logs"], size) for c, size in zip(group, sizes, strict=True)]
            )
            part, seen = gradients[m](
                raw, logs.T, np.repeat(np.transpose(weights[m]) / sizes, sizes, axis=1)
            )
            parts.append(part)
            weights[m] = list(
                map(steer, group, np.split(np.array(seen), np.cumsum(sizes)[:-1], axis=1))
            )
        raw, state = update(raw, state, parts)
    return raw


def note_errors(cells: list[Tree], raw: Tree) -> None:
    """Give each cell the error that its intervals are held against: the lesser method's."""
    measures = {c["m"]: jax.jit(partial(scores, edges=c["edges"], m=c["m"])) for c in cells}
    for cell in cells:
        batches = np.split(cell["logs"], len(cell["logs"]) // 50)[:4]
        errors = [measures[cell["m"]](prior(raw), logs.T)[0] for logs in batches]
        cell["rmse"] = np.sqrt(min(np.mean(np.square(errors)), cell["samsee"]))


def save(raw: Tree, path: Path) -> None:
    fields = {
        name: np.array(x).round(6).tolist() for name, x in (prior(raw) | {"rates": RATES}).items()
    }
    lines = [f'  "{name}": {json.dumps(value)}' for name, value in fields.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main(samples: Path, folder: Path) -> None:
    cells = pickle.loads(samples.read_bytes())
    raw = train(cells, start(), estimate_terms, steer_estimates, 400)
    save(raw, folder / "for_estimates.json")
    note_errors(cells, raw)
    raw = train(cells, raw, interval_terms, steer_intervals, 240)
    raw["plain_weight"] += PLAIN_MARGIN
    save(raw, folder / "for_intervals.json")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
