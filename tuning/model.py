"""The posterior of rust/core/src/second_order, in JAX so that its prior can be differentiated.

docs/averaged.md describes the model.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import logsumexp
from scipy.special import polygamma

jax.config.update("jax_enable_x64", True)

Tree = dict[str, Any]
RATES = np.array([0.15, 0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0])
POWERS = np.array([1, 2, 4])
# No class may be surer than this of a coefficient, or it would stand for one particular law.
LEAST_SD = 0.15


def start() -> Tree:
    """Four classes of bias (strong, mild, negative, any), the class with none, and two bodies."""
    sds = np.array([[0.3, 0.3, 0.8], [0.2, 0.2, 0.4], [0.6, 0.6, 0.6], [4, 4, 4]])
    return {
        "mean": np.array([[1, 0.5, 0.8], [0.45, 0.2, 0.2], [-0.5, 0, 0], [0, 0, 0]]),
        "log_sd": np.log(sds),
        "shear": np.zeros((4, 3, 3)),
        "weight": np.array([[0, 0, -0.5], [0, 0, -0.5], [-1, 0, -0.5], [-1.5, 0, -0.5]]),
        "plain_weight": np.array(1.0),
        "log_misfit": np.log(np.tile([0.02, 0.01], (4, 1))),
        "hazard": np.array([[-2.5, 0]] * 4 + [[-1, -0.5]]),
        "body_weight": np.zeros(2),
        "log_body": np.log([[0.1, 0.03, 0.05, 0.3], [0.7, 0.05, 0.1, 0.5]]),
        "caution": np.array(0.5),
    }


def prior(raw: Tree) -> Tree:
    """The prior in the form that the core reads, from unconstrained parameters."""
    sd = jnp.exp(raw["log_sd"])
    root = sd[:, :, None] * (jnp.tril(raw["shear"], -1) + jnp.eye(3))
    covariance = root @ root.transpose(0, 2, 1) + LEAST_SD**2 * jnp.eye(3)
    weights = raw["weight"] @ np.log(RATES) ** np.arange(3)[:, None]
    hazard = jnp.stack([raw["hazard"][:, 0], jax.nn.softplus(raw["hazard"][:, 1])], axis=1)
    return {
        "mean": raw["mean"],
        "covariance": covariance,
        "log_weights": weights,
        "misfit": jnp.exp(raw["log_misfit"]),
        "plain_log_weight": raw["plain_weight"],
        "hazard": hazard,
        "body_log_weight": raw["body_weight"],
        "body": jnp.exp(raw["log_body"]),
        "caution": raw["caution"],
    }


def _log_normal(residual: Any, variance: Any) -> Any:
    return -0.5 * (residual**2 * (1 / variance) + jnp.log(2 * np.pi * variance))


def _body(settings: Any, logs: Any, noise: Any) -> tuple[Any, Any, Any]:
    """A local linear trend, filtered from the last bin back: level, variance and log evidence."""
    jump, level_sd, slope_sd, first_slope_sd = settings
    move = jnp.array([[1.0, 1.0], [0.0, 1.0]])

    def step(state: Any, bin_: Any) -> Any:
        mean, covariance, evidence = state
        mean = move @ mean
        covariance = move @ covariance @ move.T + jnp.diag(jnp.array([level_sd, slope_sd]) ** 2)
        residual, variance = bin_[0] - mean[0], covariance[0, 0] + bin_[1]
        gain = covariance[0] / variance
        mean, covariance = (
            mean + jnp.outer(gain, residual),
            covariance - jnp.outer(gain, covariance[0]),
        )
        evidence = evidence + _log_normal(residual, variance)
        return (mean, covariance, evidence), (mean[0], covariance[0, 0], evidence)

    zero = jnp.zeros_like(logs[-1])
    last = jnp.stack([logs[-1], zero]), jnp.diag(jnp.array([noise[-1], first_slope_sd**2])), zero
    _, (level, variance, evidence) = jax.lax.scan(
        step, last, (logs[1:-1], noise[1:-1]), reverse=True
    )
    return (
        jnp.vstack([level, logs[-1]]),
        jnp.append(variance, noise[-1]) + jump**2,
        jnp.vstack([evidence, zero]),
    )


def components(p: Tree, logs: Any, edges: np.ndarray, m: int) -> tuple[Any, Any, Any]:
    """The log weight, and the mean and variance of log gamma, of each component (rows) for each
    sample (columns). ``logs`` has a row for each bin."""
    u, noise = edges / m, polygamma(1, np.diff(edges))
    rates = RATES[:, None]
    v = np.diff(u ** (1 + rates)) / ((1 + rates) * np.diff(u))
    # Every rate for each of the four classes, and then the class with no bias.
    v = np.vstack([np.tile(v, (4, 1)), np.zeros(len(noise))]).T
    of = np.append(np.repeat(np.arange(4), len(RATES)), 0)
    features = np.concatenate([np.ones((*v.shape, 1)), v[..., None] ** POWERS], axis=-1)
    middle = 0.5 * (u[1:] + u[:-1])[:, None]
    misfit = v**2 * (p["misfit"][of, 0] + p["misfit"][of, 1] * middle / (1 - middle))
    variances = noise[:, None] + misfit**2
    bodies = jax.vmap(_body, (0, None, None), 1)(p["body"], logs, jnp.asarray(noise))
    hazard = p["hazard"][np.append(of[:-1], 4)]
    breaks = (
        hazard[:, 0]
        + hazard[:, 1] * np.log(u[1:-1, None])
        + np.log(np.diff(np.log(u[1:])))[:, None]
    )

    def step(state: Any, bin_: Any) -> Any:
        mean, covariance, evidence = state
        feature, log, variance, (level, spread, rest), chance = bin_
        pull = jnp.einsum("jab,jb->ja", covariance, feature)
        predicted, doubt = (mean * feature.T[..., None]).sum(0), (pull * feature).sum(-1)
        # The body begins here, and its level is one last, loose observation.
        total = (doubt + spread[:, None])[..., None]
        residual = level[:, None] - predicted
        weight = evidence + (chance + p["body_log_weight"][:, None])[..., None] + rest[:, None]
        gain = pull[:, :1] / total
        broken = (
            weight + _log_normal(residual, total),
            mean[0] + gain * residual,
            covariance[:, 0, :1] - gain * pull[:, :1],
        )
        residual, total = log - predicted, (doubt + variance)[:, None]
        gain = pull / total
        mean = mean + gain.T[..., None] * residual
        return (
            mean,
            covariance - gain[:, :, None] * pull[:, None],
            evidence + _log_normal(residual, total),
        ), broken

    # A flat prior on log gamma: the first bin fixes it, given the other coefficients.
    lift = jnp.concatenate([-features[0, :, None, 1:], np.tile(np.eye(3), (len(of), 1, 1))], axis=1)
    covariance = (
        (lift @ p["covariance"][of] @ lift.transpose(0, 2, 1)).at[:, 0, 0].add(variances[0])
    )
    mean = (
        jnp.einsum("jab,jb->aj", lift, p["mean"][of])[..., None]
        + np.eye(4)[0, :, None, None] * logs[0]
    )
    evidence = jnp.append(p["log_weights"].ravel(), p["plain_log_weight"])[:, None] + 0 * logs[0]
    bins = features[1:], logs[1:], variances[1:], bodies, breaks
    (mean, covariance, evidence), broken = jax.lax.scan(step, (mean, covariance, evidence), bins)
    whole = evidence, mean[0], covariance[:, 0, :1]
    weight, mean, variance = (
        jnp.vstack([a.reshape(-1, a.shape[-1]), b]) for a, b in zip(broken, whole, strict=True)
    )
    return weight - logsumexp(weight, axis=0), mean, variance


def scores(p: Tree, logs: Any, edges: np.ndarray, m: int) -> tuple[Any, Any, Any, Any]:
    """For samples whose true log gamma is zero: the estimate's relative error, the log score, the
    posterior's standard deviation, and its mass below the truth."""
    log_weight, mean, variance = components(p, logs, edges, m)
    weight = jnp.exp(log_weight)
    centre = (weight * mean).sum(0)
    spread = (weight * (mean**2 + variance)).sum(0) - centre**2
    log_score = -logsumexp(log_weight + _log_normal(mean, variance), axis=0)
    below = (weight * jax.scipy.special.ndtr(-mean / jnp.sqrt(variance))).sum(0)
    return jnp.expm1(centre - p["caution"] * spread), log_score, jnp.sqrt(spread), below


def interval(p: Tree, logs: Any, edges: np.ndarray, m: int) -> Any:
    """The two ends of the central 95% interval for log gamma, for each sample."""
    log_weight, mean, variance = components(p, logs, edges, m)
    weight, mean, scale = (
        x.astype(jnp.float32) for x in (jnp.exp(log_weight), mean, variance**-0.5)
    )
    targets = np.array([[0.025], [0.975]], np.float32)

    def below(x: Any) -> Any:
        # Within 2e-4 of the normal distribution function, and far quicker.
        z = (x[:, None] - mean) * scale
        return (weight * (0.5 + 0.5 * jnp.tanh(z * (0.7979 + 0.0357 * z * z)))).sum(1)

    centre = (weight * mean).sum(0)
    reach = 4 * jnp.sqrt((weight * ((mean - centre) ** 2 + scale**-2)).sum(0))

    def halve(step: Any, ends: Any) -> Any:
        return ends + jnp.sign(targets - below(ends)) * reach * jnp.float32(0.5) ** step

    ends = jax.lax.stop_gradient(jax.lax.fori_loop(0, 9, halve, jnp.stack([centre, centre])))
    # A root moves against the change in the function, over its slope.
    mass, slope = jax.jvp(below, (ends,), (jnp.ones_like(ends),))
    return ends - (mass - jax.lax.stop_gradient(mass)) / jax.lax.stop_gradient(slope + 0.05 / reach)
