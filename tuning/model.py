"""The posterior of rust/core/src/model/second_order in JAX, so that its prior has a gradient.

docs/averaged.md describes the model. The filters are linear in the bins, so they run once, on the
columns of an identity matrix, and a batch of samples then costs a few matrix products. Arrays have
the axes (edge at which the tail ends, kind of body, curve, sample).
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from prior import SIZES, Tree, curves
from scipy.special import polygamma

POWERS = np.array([0, 1, 2, 4])
VISIBLE = 3


class Mixture(NamedTuple):
    """Each component's weight, and its mean and variance of log γ and of the mean log level of Z
    from its anchor up to the quantile at 1/n."""

    weight: Any
    mean: Any
    variance: Any
    far_mean: Any
    far_variance: Any


def anchors(edges: np.ndarray, m: int) -> np.ndarray:
    """For each end of the tail, the edge from which the quantile is extrapolated. The core picks
    the deepest from the sample; a fixed one stands in for it here."""
    return np.minimum(np.arange(1, len(edges)), np.argmin(abs(np.log(edges[1:] / m**0.6))) + 1)


def _features(v: Any, p: Tree) -> Any:
    bend = p["knee"] ** p["rate"]
    s = v / (bend + (1 - bend) * v)
    return jnp.stack([s ** int(power) for power in POWERS], axis=-1)


def _body(settings: Any, unit: Any, noise: Any) -> tuple[Any, Any, Any, Any]:
    """A local linear trend, filtered from the last bin back. For each bin after the first: the
    level and its variance, and the bin's surprise and its variance."""
    jump, level_sd, slope_sd, last_slope_sd = settings
    move = jnp.array([[1.0, 1.0], [0.0, 1.0]])

    def step(state: Any, bin_: Any) -> Any:
        mean = move @ state[0]
        covariance = move @ state[1] @ move.T + jnp.diag(jnp.array([level_sd, slope_sd]) ** 2)
        residual, total = bin_[0] - mean[0], covariance[0, 0] + bin_[1]
        gain = covariance[0] / total
        mean += jnp.outer(gain, residual)
        covariance -= jnp.outer(gain, covariance[0])
        return (mean, covariance), (mean[0], covariance[0, 0], residual, total)

    last = jnp.stack([unit[-1], 0 * unit[-1]]), jnp.diag(jnp.array([noise[-1], last_slope_sd**2]))
    _, (level, spread, residual, total) = jax.lax.scan(
        step, last, (unit[1:-1], noise[1:-1]), reverse=True
    )
    return (
        jnp.vstack([level, unit[-1]]),
        jnp.append(spread, noise[-1]) + jump**2,
        jnp.vstack([residual, 0 * unit[-1]]),
        # The last bin fixes the level, and so adds nothing to the evidence.
        jnp.append(total, 1 / (2 * np.pi)),
    )


def _tail(p: Tree, features: Any, unit: Any, variances: Any) -> tuple[Any, Any]:
    """The mean and covariance of log γ and β after each bin."""

    def step(state: Any, bin_: Any) -> Any:
        (mean, covariance), (feature, log, variance) = state, bin_
        pull = (covariance * feature[:, None]).sum(-1)
        gain = pull / ((pull * feature).sum(-1) + variance)[:, None]
        residual = log - (mean * feature[..., None]).sum(1)
        state = (
            mean + gain[..., None] * residual[:, None],
            covariance - gain[..., None] * pull[:, None],
        )
        return state, state

    # A flat prior on log gamma: the first bin fixes it, given the other coefficients.
    lift = jnp.concatenate(
        [-features[0, :, None, 1:], np.tile(np.eye(3), (len(p["rate"]), 1, 1))], axis=1
    )
    first = (
        (lift @ p["mean"][..., None]) * np.eye(unit.shape[1])[-1] + np.eye(4)[0, :, None] * unit[0],
        (lift @ p["covariance"] @ lift.transpose(0, 2, 1)).at[:, 0, 0].add(variances[0]),
    )
    _, rest = jax.lax.scan(step, first, (features[1:], unit[1:], variances[1:]))
    return jnp.concatenate([first[0][None], rest[0]]), jnp.concatenate([first[1][None], rest[1]])


def mixture(raw: Tree, logs: Any, edges: np.ndarray, m: int) -> Mixture:
    """``logs`` has a row for each bin and a column for each sample."""
    p, u, noise = curves(raw), edges / m, polygamma(1, np.diff(edges))
    count, unit = len(noise), np.eye(len(noise), len(noise) + 1)
    area = jnp.pad(u[1:, None] ** (1 + p["rate"]), ((1, 0), (0, 0)))
    features = _features(jnp.diff(area, axis=0) / ((1 + p["rate"]) * np.diff(u)[:, None]), p)
    middle = 0.5 * (u[1:] + u[:-1])[:, None]
    misfit = features[..., 2] * (p["misfit"][:, 0] + p["misfit"][:, 1] * middle / (1 - middle))
    variances = noise[:, None] + misfit**2
    mean, covariance = _tail(p, features, unit, variances)
    level, spread, surprise, scatter = jax.vmap(_body, (0, None, None), 1)(
        jnp.exp(raw["log_body"]), unit, jnp.asarray(noise)
    )
    # The next bin's features, and their mean between the anchor and the quantile.
    ahead = jnp.concatenate([features[1:], features[-1:]])
    places = edges[anchors(edges, m), None] ** ((np.arange(8) + 0.5) / 8) / m
    far = _features(places[..., None] ** p["rate"], p).mean(1)
    pull, far_pull = ((covariance * x[:, :, None]).sum(-1) for x in (ahead, far))
    doubt = (pull * ahead).sum(-1)

    def single(x: Any) -> Any:
        return jnp.asarray(x, jnp.float32)

    def of_samples(maps: Any) -> Any:
        return single(maps) @ single(jnp.vstack([logs, jnp.ones_like(logs[0])]))

    def summed(terms: Any, which: np.ndarray) -> Any:
        return jnp.tensordot(single(which), terms, 1)

    def log_normal(residual: Any, variance: Any) -> Any:
        scale, shift = single(-0.5 / variance), single(0.5 * jnp.log(2 * np.pi * variance))
        return residual**2 * scale[..., None] - shift[..., None]

    def with_no_body(x: Any, filler: float) -> Any:
        return jnp.concatenate([x, jnp.full((1, *x.shape[1:]), filler, x.dtype)])

    predicted = of_samples((mean * ahead[..., None]).sum(2))
    in_tail = log_normal(single(logs[1:, None]) - predicted[:-1], doubt[:-1] + variances[1:])
    in_body = log_normal(of_samples(surprise), scatter)
    # The body's level is one last, loose observation of the curve. A tail that reaches the last
    # edge gets one too, so loose that it changes nothing, and with its density cancelled.
    total = doubt[:, None] + with_no_body(spread, 1e8)[..., None]
    residual = with_no_body(of_samples(level), 0)[:, :, None] - predicted[:, None]
    chance = (
        p["hazard"].T
        + p["hazard_growth"] * np.log(u[1:-1, None, None])
        + np.log(np.diff(np.log(u[1:])))[:, None, None]
    )
    chance = with_no_body(chance, 0.5 * np.log(2e8 * np.pi) - np.log(chance.shape[1]))
    shares = np.array([np.interp(np.log(m), np.log(SIZES), row) for row in np.eye(len(SIZES))])
    chance += p["log_weight"] + p["by_size"] @ shares + VISIBLE * jnp.log1p(-features[0, :, 1])
    log_weight = (
        single(chance)[..., None]
        + summed(in_tail, np.tri(count, count - 1, -1))[:, None]
        + summed(in_body, 1 - np.tri(count, count - 1, -1))[:, :, None]
        + log_normal(residual, total)
    )
    most = jax.lax.stop_gradient(log_weight.max((0, 1, 2)))
    weight = jnp.exp(jnp.maximum(log_weight - most, -30))

    def updated(maps: Any, variance: Any, cross: Any) -> tuple[Any, Any]:
        gain = cross[:, None] / total
        return (
            of_samples(maps)[:, None] + single(gain)[..., None] * residual,
            single(variance[:, None] - gain * cross[:, None])[..., None],
        )

    return Mixture(
        weight / total_of(weight),
        *updated(mean[:, :, 0], covariance[:, :, 0, 0], pull[..., 0]),
        *updated((mean * far[..., None]).sum(2), (far_pull * far).sum(-1), (pull * far).sum(-1)),
    )


def total_of(terms: Any) -> Any:
    """The sum over the components."""
    rows = terms.reshape(-1, terms.shape[-1])
    return jnp.ones(len(rows), rows.dtype) @ rows
