"""Fit the two priors of rust/core/src/model/second_order: ``train.py SAMPLES FOLDER``.

A cell is one law at one size. Each step draws samples from the cells, more often from those that
weigh more, and a cell gains weight for as long as it misses a target.
"""

import pickle
import sys
from functools import partial
from pathlib import Path
from typing import Any

import jax
import numpy as np
import optax
from aims import Aim, Estimates, Intervals
from prior import Tree, save, start

# A cell's running means forget a step at this rate.
MEMORY = 0.98


class Group:
    """The cells with the same number of positive values, and so the same bins."""

    def __init__(self, cells: list[Tree], aim: Aim) -> None:
        self.aim = aim
        self.batch = 208 if len(cells) > 100 else 112
        self.facts = {
            key: np.array([cell[key] for cell in cells])
            for key, value in cells[0].items()
            if np.size(value) <= 2
        }
        self.rows = {key: np.concatenate([c[key] for c in cells]) for key in ("logs", "thresholds")}
        self.bounds = np.cumsum([0, *(len(cell["logs"]) for cell in cells)])
        self.pressures, *self.limits = aim.limits(self.facts)
        self.excess, self.seen = np.zeros((2, *self.pressures.shape))
        self.counts = np.zeros(len(cells))
        terms = partial(aim.terms, edges=cells[0]["edges"], m=cells[0]["m"])

        def loss(raw: Tree, batch: Tree, weights: Any) -> tuple[Any, Any]:
            losses, seen = terms(raw, batch)
            return (weights * losses).sum(), seen

        self._gradient = jax.jit(jax.grad(loss, has_aux=True))

    def gradient(self, raw: Tree, rng: np.random.Generator) -> Tree:
        # Answering the excess at once, as well as its sum over time, keeps the fit from swinging.
        pressures = np.clip(self.pressures * np.exp(0.8 * self.excess), *self.limits)
        weights, need = self.aim.weights(self.facts, pressures)
        chances = need / need.sum()
        cell = np.searchsorted(
            np.cumsum(chances), (np.arange(self.batch) + rng.random()) / self.batch
        )
        rows = rng.integers(self.bounds[cell], self.bounds[cell + 1])
        batch = {key: column[rows].T for key, column in self.rows.items()}
        batch |= {key: self.facts[key][cell].T for key in ("gamma", "rmse") if key in self.facts}
        batch = {key: column.astype(np.float32) for key, column in batch.items()}
        shares = (weights / (chances * self.batch * 1000))[:, cell].astype(np.float32)
        gradient, seen = self._gradient(raw, batch, shares)
        count = partial(np.bincount, cell, minlength=len(chances))
        self.seen = MEMORY * self.seen + [count(row) for row in np.array(seen, float)]
        self.counts = MEMORY * self.counts + count()
        return gradient

    def steer(self) -> None:
        means = self.seen / np.maximum(self.counts, 1e-9)
        self.excess = np.clip(self.aim.excess(self.facts, means), -1, 1.5)
        self.pressures = np.clip(self.pressures * np.exp(0.015 * self.excess), *self.limits)


def groups_of(cells: list[Tree], aim: Aim) -> list[Group]:
    sizes = sorted({cell["m"] for cell in cells})
    return [Group([cell for cell in cells if cell["m"] == m], aim) for m in sizes]


def train(groups: list[Group], raw: Tree, steps: int, pace: float) -> Tree:
    rng = np.random.default_rng(0)
    optimiser = optax.chain(
        optax.clip_by_global_norm(2.0),
        optax.adam(optax.warmup_cosine_decay_schedule(0, pace, 20, steps, pace / 20), b2=0.99),
    )
    state = optimiser.init(raw)

    @jax.jit
    def update(raw: Tree, state: Any, parts: list[Tree]) -> tuple[Tree, Any]:
        change, state = optimiser.update(jax.tree.map(lambda *terms: sum(terms), *parts), state)
        return optax.apply_updates(raw, change), state

    for step in range(steps):
        raw, state = update(raw, state, [group.gradient(raw, rng) for group in groups])
        if step >= 40:
            for group in groups:
                group.steer()
    return raw


def main(samples: Path, folder: Path) -> None:
    cells = pickle.loads(samples.read_bytes())
    raw = train(groups_of(cells, Estimates(cells)), start(), 1000, 0.03)
    save(raw, folder / "for_estimates.json")
    raw = train(groups_of(cells, Intervals(cells, raw)), raw, 1100, 0.025)
    save(raw, folder / "for_intervals.json")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
