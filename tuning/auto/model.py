"""The posterior of rust/core/src/model/auto in JAX, so that its prior has a gradient.

The filters are linear in the bins, so they run once, on the columns of an identity matrix, and a
batch of samples then costs a few matrix products. The last axis is the sample's.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from auto.ladder import TARGETS, Bins, observations
from auto.prior import ANCHORS, KNOTS, LOGARITHMIC, Tree

_NODES, _SHARES = np.polynomial.legendre.leggauss(6)


class Posterior(NamedTuple):
    """For each class: its weight, and its normal laws of log(quantile - reference) at each of
    ``TARGETS`` and of gamma."""

    weight: Any
    far: Any
    far_sd: Any
    gamma: Any
    gamma_sd: Any


def _slope_shares(s: Any) -> Any:
    return np.stack([np.interp(s, KNOTS, unit) for unit in np.eye(len(KNOTS))], -1)


def _rises(s: Any) -> Any:
    """What each knot's slope adds to a curve at s. A curve is zero at the last knot."""
    grid = np.r_[0, KNOTS, 99]
    at_grid = _slope_shares(grid)
    areas = np.cumsum(np.diff(grid)[:, None] * (at_grid[1:] + at_grid[:-1]) / 2, 0)
    areas = np.vstack([0 * areas[0], areas]) - areas[-2]
    i = np.searchsorted(grid, s) - 1
    return areas[i] + (s - grid[i])[..., None] * (at_grid[i] + _slope_shares(s)) / 2


def _features(curves: Any) -> Any:
    """What multiplies the level, the factors and the anchor's drift."""
    one = jnp.ones_like(curves[..., :1])
    return jnp.concatenate([one, curves[..., 1:], 0 * one], -1)


def _anchors(bins: Bins, size: int) -> Any:
    return np.maximum(np.searchsorted(bins.ranks, np.minimum(ANCHORS, size // 5)), 1)


def _body(settings: Any, unit: Any, noise: Any) -> tuple[Any, Any, Any, Any]:
    """For each bin after the first: the body's level and its variance, and the bin's surprise and
    its variance."""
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
        jnp.append(total, 1 / (2 * np.pi)),
    )


def _tail(p: Tree, bins: Bins, anchors: Any, unit: Any) -> tuple[Any, ...]:
    """For each bin: the forecast of it with the curve's and the whole variance, and the mean and
    covariance after it."""
    curves = jnp.einsum("crk,jk->jcr", p["slopes"], _rises(bins.middle))
    offset = curves[..., 0] + p["lift"] * bins.scatter[:, None]
    tilt = (_slope_shares(bins.middle) @ p["slopes"][:, 0].T) * bins.width[:, None]
    tilt = jnp.where(abs(tilt) < 1e-6, 1e-6, tilt)
    below = np.arange(len(bins.width))[:, None] >= anchors
    states = np.eye(curves.shape[-1] + 1)
    kicks = -tilt[..., None] * states[0] + (below * bins.width[:, None])[..., None] * states[-1]
    misfit = p["misfit"][:, 0] ** 2 + (p["misfit"][:, 1] * np.exp(-bins.middle)[:, None]) ** 2
    constant = np.eye(unit.shape[1])[-1]

    def step(state: Any, bin_: Any) -> Any:
        (mean, covariance), (h, offset, kick, gain, noise, misfit, observed) = state, bin_
        forecast = (mean * h[..., None]).sum(1) + offset[:, None] * constant
        pull = (covariance * h[:, None]).sum(-1)
        doubt = (pull * h).sum(-1)
        total = doubt + gain**2 * noise + misfit
        pull += kick * (gain * noise)[:, None]
        mean += (pull / total[:, None])[..., None] * (observed - forecast)[:, None]
        covariance += noise * kick[..., None] * kick[:, None]
        covariance -= pull[..., None] * pull[:, None] / total[:, None, None]
        return (mean, covariance), (forecast, doubt, total, mean, covariance)

    level = jnp.where(
        LOGARITHMIC[:, None], p["level"][:, :1] * constant, unit[0] - offset[0, :, None] * constant
    )
    variances = p["level"][:, 1:] ** 2 * states[0] + states[1:-1].sum(0)
    first = states[0, :, None] * level[:, None], variances[:, None] * states
    each = _features(curves), offset, kicks, tilt / jnp.expm1(tilt), bins.noise, misfit, unit
    return jax.lax.scan(step, first, each)[1]


def inputs(rungs: Any, size: int) -> Tree:
    """What the model takes from a batch with a sample in each row."""
    bins = Bins.of(size)
    on_x, factor = observations(rungs, bins)
    positive, anchor = ~np.isnan(factor), rungs[:, _anchors(bins, size)]
    reference = rungs[:, min(np.searchsorted(bins.ranks, size // 2), len(bins.ranks) - 1)]
    found = {
        "on_x": on_x,
        "factor": np.nan_to_num(factor),
        "jacobian": np.where(positive, factor - np.log(np.where(positive, rungs[:, :-1], 1)), 0),
        "positive": positive,
        "anchor": np.maximum(anchor, 1e-9),
        "above": np.maximum(anchor - reference[:, None], 1e-9),
    }
    return {name: x.T.astype(np.float32) for name, x in found.items()} | {"reference": reference}


def _single(x: Any) -> Any:
    return jnp.asarray(x, jnp.float32)


def _log_normal(residual: Any, variance: Any) -> Any:
    scale, shift = _single(-0.5 / variance), _single(0.5 * jnp.log(2 * np.pi * variance))
    return residual**2 * scale[..., None] - shift[..., None]


def _ends(p: Tree, batch: Tree, bins: Bins, size: int) -> tuple[Any, Any, Any]:
    """The log weight, mean and covariance for each bin at which each class's tail may end."""
    count, anchors, split = len(bins.width), _anchors(bins, size), int((~LOGARITHMIC).sum())
    unit, on_log = np.eye(count, count + 1), _single(LOGARITHMIC[:, None])
    on_x, factor, ones = batch["on_x"], batch["factor"], jnp.ones_like(batch["on_x"][:1])
    scales = jnp.vstack([on_x, ones]), jnp.vstack([on_x - factor, ones])

    def of_samples(maps: Any) -> Any:
        maps = _single(maps)
        return jnp.concatenate([maps[:, :split] @ scales[0], maps[:, split:] @ scales[1]], 1)

    forecast, doubt, total, mean, covariance = _tail(p, bins, anchors, unit)
    forecast = of_samples(forecast) + on_log * factor[:, None]
    barred = on_log * (batch["jacobian"] - 1e3 * (1 - batch["positive"]))[:, None]
    in_tail = _log_normal(on_x[:, None] - forecast, total) + barred
    in_tail = jnp.tensordot(_single(np.tri(count)), in_tail, 1)
    level, spread, surprise, scatter = jax.vmap(_body, (0, None, None))(
        p["bodies"], unit, jnp.asarray(bins.noise)
    )
    in_body = _single(np.tri(count - 1).T) @ _log_normal(_single(surprise) @ scales[0], scatter)
    chance = p["hazard"].T[:, None] - p["hazard_growth"] * bins.s[1:-1, None]
    joined = _log_normal(
        (_single(level) @ scales[0])[:, :, None] - forecast[1:], doubt[1:] + spread[..., None]
    )
    joined += _single(chance + np.log(bins.width[1:, None]))[..., None] + in_body[:, :, None]
    joined = jnp.logaddexp(*joined) - 1e3 * on_log * (1 - batch["positive"][1:, None])
    prior = p["weight"] @ np.array([1, np.log(np.clip(size, 100, 100_000) / 2000)])
    prior -= 1e3 * (np.arange(1, count + 1)[:, None] < anchors)
    log_weight = in_tail + jnp.pad(joined, ((0, 1), (0, 0), (0, 0))) + _single(prior)[..., None]
    return log_weight, of_samples(mean), _single(covariance)


def posterior(p: Tree, batch: Tree, size: int) -> Posterior:
    bins = Bins.of(size)
    log_weight, means, covariances = _ends(p, batch, bins, size)
    most = jax.lax.stop_gradient(log_weight.max(0))
    share = jnp.exp(jnp.maximum(log_weight - most, -25))
    weight = jax.nn.softmax(jnp.maximum(most - most.max(0), -40) + jnp.log(share.sum(0)), 0)
    share /= share.sum(0)

    # Each class's ends are merged into one normal law.
    mean = (share[:, :, None] * means).sum(0)
    apart = jax.lax.stop_gradient(means - mean)
    between = (
        jax.lax.stop_gradient(share)[:, :, None, None] * apart[:, :, None] * apart[:, :, :, None]
    )
    covariance = jnp.einsum("ecb,ecij->cijb", share, covariances) + between.sum(0)
    end_doubt = jnp.einsum("ecb,e->cb", share, _single(bins.doubt[1:]))[:, None]

    def curve(s: Any) -> tuple[Any, Any]:
        curves = _single(jnp.einsum("crk,cgk->cgr", p["slopes"], _rises(s)))
        return curves[..., :1] + _features(curves) @ mean, _features(curves)

    def variance(gradient: Any) -> Any:
        return ((covariance[:, None] * gradient[:, :, None]).sum(3) * gradient).sum(2)

    start = bins.s[_anchors(bins, size)][:, None]
    reach, shape = np.log(size) + TARGETS - start, (len(ANCHORS), 3, len(_NODES), -1)
    logs, features = curve(start + (reach[..., None] * (1 + _NODES) / 2).reshape(len(start), -1))
    logs = jnp.clip(logs, -30, 25).reshape(shape)
    pieces = jnp.exp(logs) * _single(reach[..., None] * _SHARES / 2)[..., None]
    growth = pieces.sum(2)
    gradient = jnp.einsum("ctgb,ctgi->ctib", pieces / growth[:, :, None], features.reshape(shape))
    edge = np.log(size) + np.array([-2, 1, -0.5]) + 0 * start
    rates, of_edge = curve(np.hstack([start, start + reach, edge]))
    scales = jnp.exp(jnp.clip(rates, -30, 25))
    lever = jnp.minimum(scales[:, :1] / growth, 2) * _single(-np.expm1(-2 * reach))[..., None]
    gradient = gradient.at[:, :, -1].set(-lever)
    doubt = variance(gradient) + end_doubt * (scales[:, 1:4] / growth) ** 2
    widen = _single(p["widen"])[:, :, None, None]
    sd = jnp.sqrt(widen[:, 0] ** 2 * doubt + (widen[:, 1] * _single(reach)[..., None]) ** 2 + 1e-8)
    growth *= jnp.exp(-lever * mean[:, -1:])

    on_log = LOGARITHMIC[:, None, None]
    capped, anchor = jnp.minimum(growth, 40), batch["anchor"][:, None]
    rise = jnp.where(on_log, anchor * jnp.expm1(capped), growth)
    height = batch["above"][:, None] + rise
    far_sd = sd * jnp.where(on_log, (anchor + rise) / height * capped, growth / height)
    index = jnp.where(on_log[:, 0], jnp.minimum(scales[:, 6], 20), 0)
    slope = ((of_edge[:, 5] - of_edge[:, 4]) / 3)[..., None] + of_edge[:, 6, :, None] * index[
        :, None
    ]
    gamma_sd = jnp.sqrt(widen[:, 0, 0] ** 2 * variance(slope[:, None])[:, 0] + widen[:, 1, 0] ** 2)
    gamma = (rates[:, 5] - rates[:, 4]) / 3 + index
    return Posterior(weight, jnp.log(height), far_sd, gamma, gamma_sd)
