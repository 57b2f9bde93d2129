"""What each of the two priors is fitted for.

An aim has losses and statistics for each sample, and for each cell one pressure for each statistic.
A pressure weighs a loss, and grows while the cell's mean statistic is above its target.
"""

from functools import partial
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from model import mixture
from prior import CAUTION, Tree
from summaries import of_gamma, of_quantile, quantile_error

from tailcut._intake.arrays import Floats


def _by_kind(facts: Tree, **values: float) -> Floats:
    return np.array([values[kind] for kind in facts["kind"]])


def _errors(raw: Tree, batch: Tree, edges: np.ndarray, m: int) -> tuple[Any, Any, Any]:
    """The relative error of γ, the error of the log quantile at 1/n over γ, and the log score."""
    mix = mixture(raw, batch["logs"], edges, m)
    law = of_gamma(mix)
    centre, spread = law.moments()
    error = jnp.expm1(centre - CAUTION * spread)
    return error, quantile_error(mix, batch, edges, m), law.log_score()


class Estimates:
    """The least squared errors of γ and of the quantile, each over SAMSEE's. The log score
    keeps the posterior a fair account of the doubt, which the choice of k relies on."""

    WORST_RATIO = 1.08

    def __init__(self, cells: list[Tree]) -> None:
        for cell in cells:
            cell["samsee_gamma"] = np.mean(np.expm1(cell["samsee"][:, 0]) ** 2)
            cell["samsee_q"] = np.mean(cell["samsee"][:, 1] ** 2) / cell["gamma"] ** 2

    def terms(self, raw: Tree, batch: Tree, edges: np.ndarray, m: int) -> tuple[Any, Any]:
        gamma, quantile, log_score = _errors(raw, batch, edges, m)
        return jnp.stack([gamma**2, quantile**2, log_score]), gamma[None] ** 2

    def limits(self, facts: Tree) -> Floats:
        """The first, the least and the greatest pressures."""
        return np.multiply.outer([[1], [1], [10]], np.ones(len(facts["kind"])))

    def weights(self, facts: Tree, pressures: Floats) -> tuple[Floats, Floats]:
        """The weights of the losses, and how much each cell needs samples."""
        base = _by_kind(facts, paper=4, named=2, random=1)
        weights = base * pressures[0] / facts["samsee_gamma"], 0.5 * base / facts["samsee_q"]
        return np.array([*weights, 0.3 * base]), base * pressures[0]

    def excess(self, facts: Tree, means: Floats) -> Floats:
        """How far each mean statistic is above its target, on a scale where one is far."""
        return 1.5 * (means / facts["samsee_gamma"] / self.WORST_RATIO**2 - 1)


class Intervals:
    """The least widths with few misses, and none wider than allowed. The rows are the log width
    for γ and for the quantile, and then the misses of each."""

    WIDEST = 3.15
    MISSES = 0.06

    def __init__(self, cells: list[Tree], for_estimates: Tree) -> None:
        """Widths are held against the error of the better of the two methods."""
        errors = {c["m"]: jax.jit(partial(_errors, edges=c["edges"], m=c["m"])) for c in cells}
        for cell in cells:
            found = []
            for rows in np.arange(len(cell["logs"]))[:1200].reshape(-1, 150):
                batch = {key: cell[key][rows].T for key in ("logs", "thresholds")}
                found.append(
                    errors[cell["m"]](for_estimates, batch | {"gamma": float(cell["gamma"])})
                )
            gamma, quantile, _ = np.hstack(found)
            ours = np.mean(np.square([gamma, np.expm1(cell["gamma"] * quantile)]), axis=1)
            samsee = np.mean(np.expm1(cell["samsee"]) ** 2, axis=0)
            cell["rmse"] = np.sqrt(np.minimum(ours, samsee))

    def terms(self, raw: Tree, batch: Tree, edges: np.ndarray, m: int) -> tuple[Any, Any]:
        mix = mixture(raw, batch["logs"], edges, m)
        widths, beyond = [], []
        for law, unit in (
            (of_gamma(mix), 1),
            (of_quantile(mix, raw, batch, edges, m), batch["gamma"]),
        ):
            low, high = (unit * law.point(side) for side in (-1, 1))
            widths.append(high + jnp.log(-0.5 * jnp.expm1(low - high)))
            outside = 0.5 - abs(law.below(0) - 0.5)
            beyond.append(jnp.log(0.025 / jnp.maximum(outside, 1e-5)))
        # A miss, made smooth. Its slope fades slowly, so that a far miss still pulls.
        smooth = [jnp.arctan(x / 0.8) / np.pi for x in beyond]
        wide = jnp.stack(widths) > jnp.log(self.WIDEST * batch["rmse"])
        return jnp.stack(widths + smooth), jnp.vstack([wide, jnp.stack(beyond) > 0])

    def limits(self, facts: Tree) -> Floats:
        first = np.outer([1, 0.5, 6, 2], _by_kind(facts, paper=3, named=3, random=1))
        # Some random laws hide their tail, above all in a small sample. Covering those at any price
        # would make the intervals too wide for the laws that look the same.
        of_random = 10 if facts["n"][0] <= 500 else 35
        most = np.outer([1, 0.7, 3, 3], _by_kind(facts, paper=150, named=150, random=of_random))
        return np.array(np.broadcast_arrays(first, [[0.5], [0.2], [3], [1.5]], most))

    def weights(self, facts: Tree, pressures: Floats) -> tuple[Floats, Floats]:
        return pressures, ([1, 1, 0.5, 0.5] @ pressures) ** 0.75

    def excess(self, facts: Tree, means: Floats) -> Floats:
        rho = facts["rho"]
        slow = _by_kind(facts, paper=0.14, named=0.2, random=0.25)
        allowed = np.where(rho <= -0.5, self.MISSES, np.where(rho < -0.3, slow, 0.8))
        return np.vstack([4 * (means[:2] - 0.5), means[2:] / allowed - 1])


Aim: TypeAlias = Estimates | Intervals
