"""The posterior laws of log γ and of the quantile at 1/n, less their true values."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from model import Mixture, anchors, total_of
from prior import Tree


class Law(NamedTuple):
    """A mixture of normal laws, or of lognormal ones that start ``room`` below their medians."""

    weight: Any
    median: Any
    sd: Any
    room: Any = None

    def moments(self) -> tuple[Any, Any]:
        centre = total_of(self.weight * self.median)
        return centre, total_of(self.weight * ((self.median - centre) ** 2 + self.sd**2))

    def log_score(self) -> Any:
        """Less the log density at the truth, but for a constant. It ignores ``room``."""
        densities = jnp.exp(-0.5 * (self.median / self.sd) ** 2) / self.sd
        return -jnp.log(total_of(self.weight * densities) + 1e-6)

    def below(self, x: Any) -> Any:
        gap, sd = x - self.median, self.sd
        if self.room is not None:
            # log(1 + t) is close to t / (1 + t/2).
            sd = sd * jnp.maximum(1 + 0.5 * gap / self.room, 0.3)
        z = gap / sd
        # Within 2e-4 of the normal distribution function, and far quicker.
        return 0.5 + 0.5 * total_of(self.weight * jnp.tanh(z * (0.7979 + 0.0357 * z * z)))

    def point(self, side: int) -> Any:
        """The lower (-1) or the upper (1) end of the central 95% interval."""
        fixed = jax.lax.stop_gradient(self)
        centre, spread = fixed.moments()
        target, reach = 0.5 + 0.475 * side, 2 * jnp.sqrt(spread)

        def halve(_: Any, state: Any) -> Any:
            x, step = state
            return x + jnp.sign(target - fixed.below(x)) * step, step / 2

        x, step = jax.lax.fori_loop(0, 5, halve, (centre + side * reach, reach / 2))
        # A root moves against the change in the function, over its slope.
        mass = self.below(x)
        here = jax.lax.stop_gradient(mass)
        slope = (fixed.below(x + 2 * step) - here) / (2 * step)
        return x - (mass - here) / (slope + 0.03 / reach)


def of_gamma(mix: Mixture) -> Law:
    return Law(mix.weight, mix.mean, jnp.sqrt(mix.variance))


def of_quantile(mix: Mixture, raw: Tree, batch: Tree, edges: np.ndarray, m: int) -> Law:
    """The logarithm is in units of the true γ."""
    at = anchors(edges, m)
    k = edges[at].astype(np.float32)[:, None, None, None]
    growth = np.log(k) * jnp.exp(jnp.minimum(mix.far_mean, 3))
    median = (batch["thresholds"] / batch["gamma"])[at - 1, None, None] + growth
    noise = jnp.exp(batch["logs"][at - 1, None, None]) / np.sqrt(k)
    doubt = growth * jnp.sqrt(mix.far_variance)
    correlation = jax.nn.sigmoid(raw["correlation"]).astype(np.float32)
    sd = jnp.sqrt(doubt**2 + noise**2 + 2 * correlation * doubt * noise)
    return Law(mix.weight, median, sd, growth + 6 * noise)


def quantile_error(mix: Mixture, batch: Tree, edges: np.ndarray, m: int) -> Any:
    """The estimate: the mean anchor, and from there the geometric mean of the levels."""
    at = anchors(edges, m)
    lengths = mix.weight * np.log(edges[at], dtype=np.float32)[:, None, None, None]
    start = total_of(mix.weight * (batch["thresholds"] / batch["gamma"])[at - 1, None, None])
    length = total_of(lengths)
    return start + length * jnp.exp(total_of(lengths * mix.far_mean) / length)
