"""The posterior of log gamma, with one dense covariance matrix for each component.

It is for samples without ties. Only the priors' numbers come from the product.
"""

import json
from pathlib import Path

import numpy as np
from scipy import optimize, special

PRIORS = Path(__file__).parents[2] / "rust" / "core" / "src" / "model" / "second_order"


def prior(purpose):
    return json.loads((PRIORS / f"for_{purpose}.json").read_text(encoding="utf-8"))


def edges(m):
    found, odds = [], 0.92 / 0.08
    # The small term keeps a product that is whole, such as 0.92 * 500, from rounding down.
    while (k := int(m * odds / (1 + odds) + 1e-9)) >= 5:
        if not found or found[-1] - k >= 4:
            found.append(k)
        odds /= 1.6
    return np.array([0, *found[::-1]])


def binned(data):
    """The edges, the sum of the Z_i in each bin, and the number of positive values."""
    logs = np.log(np.sort(data[data > 0])[::-1].astype(np.longdouble))
    z = np.arange(1, len(logs)) * -np.diff(logs)
    at = edges(len(logs))
    return at, np.add.reduceat(z[: at[-1]], at[:-1]).astype(float), len(logs)


def body_covariance(size, jump, level_sd, slope_sd, last_slope_sd):
    """Of the levels of the last `size` bins, about the tail's curve at the first of them."""
    steps = np.arange(size)[::-1, None]  # from the last bin
    shocks = np.arange(1, size)
    walk = np.hstack(
        [
            last_slope_sd * steps,
            level_sd * (shocks <= steps),
            slope_sd * np.maximum(steps - shocks, 0),
        ]
    )
    walk -= walk[0].copy()
    return jump**2 + walk @ walk.T


def flat_prior_fit(y, covariance):
    """The log evidence, but for a constant, and the mean and variance of a common level."""
    ones, weighted = np.linalg.solve(covariance, np.column_stack([np.ones(len(y)), y])).T
    precision = ones.sum()
    level = weighted.sum() / precision
    distance = y @ weighted - precision * level**2
    log_evidence = -(distance + np.linalg.slogdet(covariance)[1] + np.log(precision)) / 2
    return log_evidence, level, 1 / precision


def tails(numbers, u, m):
    """Each tail's class, log weight, design matrix and misfit."""
    middle = (u[1:] + u[:-1]) / 2
    for kind in numbers["classes"]:
        flat, steep = kind["misfit"]
        of_class = np.interp(np.log(m), np.log(numbers["sizes"]), kind["by_size"])
        for rate, weight in zip(kind["rates"], kind["log_weights"], strict=True):
            v = np.diff(u ** (1 + rate)) / (1 + rate) / np.diff(u)
            s = special.expit(special.logit(v) - rate * np.log(kind["knee"]))
            misfit = s**2 * (flat + steep * middle / (1 - middle))
            yield kind, of_class + weight + 3 * np.log(1 - s[0]), s[:, None] ** [1, 2, 4], misfit


def mixture(data, numbers):
    """The weights, means and variances of the posterior of log gamma."""
    at, sums, m = binned(data)
    u, counts, size = at / m, np.diff(at), len(sums)
    y, noise = np.log(sums) - special.digamma(counts), special.polygamma(1, counts)
    endings = [(size, None, 0.0)] + [
        (end, which, body_covariance(size - end, *body))
        for end in range(1, size)
        for which, body in enumerate(numbers["bodies"])
    ]
    rows, index = [], np.arange(size)
    for kind, tail_weight, design, misfit in tails(numbers, u, m):
        for end, which, body in endings:
            x, weight = design[np.minimum(index, end)], tail_weight
            covariance = x @ kind["covariance"] @ x.T + np.diag(noise + misfit**2 * (index < end))
            covariance[end:, end:] += body
            if end < size:
                weight += kind["hazard"][which] + kind["hazard_growth"] * np.log(u[end])
                weight += np.log(np.log(u[end + 1] / u[end]))
            evidence, level, variance = flat_prior_fit(y - x @ kind["mean"], covariance)
            rows.append((weight + evidence, level, variance))
    log_weights, means, variances = np.array(rows).T
    return special.softmax(log_weights), means, variances


def estimate(data):
    """Gamma, and the posterior standard deviation of its logarithm."""
    numbers = prior("estimates")
    weights, means, variances = mixture(data, numbers)
    centre = weights @ means
    variance = weights @ (variances + (means - centre) ** 2)
    return np.exp(centre - numbers["caution"] * min(variance, 1)), np.sqrt(variance)


def intervals(data, levels):
    """The central posterior interval for gamma at each level."""
    weights, means, variances = mixture(data, prior("intervals"))

    def point(chance):
        def excess(x):
            return weights @ special.ndtr((x - means) / np.sqrt(variances)) - chance

        return np.exp(optimize.brentq(excess, -50, 50))

    return [(point((1 - level) / 2), point((1 + level) / 2)) for level in levels]
