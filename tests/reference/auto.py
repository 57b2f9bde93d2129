"""The posterior of the method "auto", with one dense covariance matrix for each component.

It is for samples without ties. Only the prior's numbers come from the product.
"""

import json
from pathlib import Path

import numpy as np
from scipy import integrate, optimize, special, stats

from .averaged import body_covariance

SOURCE = Path(__file__).parents[2] / "rust" / "core" / "src" / "model" / "auto" / "prior.json"
PRIOR = json.loads(SOURCE.read_text(encoding="utf-8"))
KNOTS = np.array(PRIOR["knots"])
KINDS = ("power", "lognormal", "exponential", "bounded")


def rungs(n):
    found, odds = [], 9.0
    # The small term keeps a product that is whole from rounding down.
    while (rank := int(n * odds / (1 + odds) + 1e-9)) >= 4:
        if not found or found[-1] - rank >= max(3, rank // 64):
            found.append(rank)
        odds /= 1.5
    return np.array([1, *found[::-1]])


def curves(slopes, s):
    """At each s, the integral from the last knot of each row of slopes, as (s, row)."""
    grid = np.union1d(KNOTS, s)
    lines = [np.interp(grid, KNOTS, row) for row in slopes]
    areas = integrate.cumulative_trapezoid(lines, grid, initial=0).T
    return areas[np.searchsorted(grid, s)] - areas[np.searchsorted(grid, KNOTS[-1])]


def log_density(residual, covariance):
    distance = residual @ np.linalg.solve(covariance, residual)
    return -(distance + np.linalg.slogdet(2 * np.pi * covariance)[1]) / 2


class Ladder:
    """Rung r lies at s = the sum of E_i / i over i = r … n, for standard exponentials E_i."""

    def __init__(self, data):
        self.n, self.ranks = len(data), rungs(len(data))
        self.x = np.sort(data)[::-1][self.ranks - 1]
        inverses = [1 / np.arange(rank, self.n + 1) for rank in self.ranks]
        self.s = np.array([terms.sum() for terms in inverses])
        self.s_variance = np.array([terms @ terms for terms in inverses])
        self.width, self.scatter = -np.diff(self.s), -np.diff(self.s_variance)
        self.middle = self.s[1:] + self.width / 2
        rate = -np.diff(self.x) / self.width
        padded = np.array([np.inf, *rate, np.inf])
        count = self.width**2 / self.scatter
        floored = np.maximum(rate, 0.15 * np.minimum(padded[:-2], padded[2:]))
        self.y = np.log(floored * count) - special.digamma(count)
        self.noise = special.polygamma(1, count)

    def rung(self, rank):
        return int(np.clip(np.sum(self.ranks < rank), 1, len(self.y)))


def components(ladder, kind):
    """For each end of a class's tail: the log weight, the end, and the unknowns' normal law.

    All is linear in independent standard normals: the level's, four factors, and one for each bin.
    The unknowns are the level after the tail's last bin, the factors, and the anchor's drift.
    """
    bins, anchor = len(ladder.y), ladder.rung(min(kind["anchor"], ladder.n // 5))
    at = curves(kind["slopes"], ladder.middle)
    offset, jacobian, reach = at[:, 0] + kind["lift"] * ladder.scatter, np.zeros(bins), bins
    level = ladder.y[0] - offset[0]
    if kind["logarithmic"]:
        level, reach = kind["level"][0], int(np.sum(ladder.x[1:] > 0))
        x = ladder.x[: reach + 1]
        factor = np.log(np.diff(x) / np.diff(np.log(x))) if reach else np.zeros(0)
        offset[:reach] += factor
        jacobian[:reach] = factor - np.log(x[:reach])
    residual, sd = ladder.y - offset - level, np.sqrt(ladder.noise)
    tilt = np.interp(ladder.middle, KNOTS, kind["slopes"][0]) * ladder.width
    passed = np.tri(bins + 1, bins, -1)
    levels = np.hstack(
        [np.full((bins + 1, 1), kind["level"][1]), np.zeros((bins + 1, 4)), passed * -tilt * sd]
    )
    curve = levels[:-1].copy()
    curve[:, 1:5] = at[:, 1:]
    seen = curve + np.hstack([np.zeros((bins, 5)), np.diag(sd / special.exprel(tilt))])
    misfit = kind["misfit"][0] ** 2 + (kind["misfit"][1] * np.exp(-ladder.middle)) ** 2
    drifts = np.hstack(
        [np.zeros((bins + 1, 5)), passed * (np.arange(bins) >= anchor) * ladder.width * sd]
    )
    prior = kind["weight"][0] + kind["weight"][1] * np.log(np.clip(ladder.n, 100, 1e5) / 2000)
    for end in [*range(anchor, reach), *[bins] * (reach == bins)]:
        unknowns = np.vstack([levels[end], np.eye(bins + 5)[1:5], drifts[end]])
        tail = seen[:end] @ seen[:end].T + np.diag(misfit[:end])
        cross = seen[:end] @ unknowns.T
        gain = np.linalg.solve(tail, cross).T
        mean = gain @ residual[:end] + level * np.eye(6)[0]
        law = end, mean, unknowns @ unknowns.T - gain @ cross
        weight = prior + jacobian[:end].sum()
        if end == bins:
            yield weight + log_density(residual, tail), *law
            continue
        rows = np.vstack([seen[:end], np.tile(curve[end], (bins - end, 1))])
        whole = np.append(residual[:end], ladder.y[end:] - offset[end] - level)
        for hazard, body in zip(kind["hazard"], PRIOR["bodies"], strict=True):
            covariance = rows @ rows.T + np.diag(np.append(misfit[:end], ladder.noise[end:]))
            covariance[end:, end:] += body_covariance(bins - end, *body)
            chance = hazard - kind["hazard_growth"] * ladder.s[end] + np.log(ladder.width[end])
            yield weight + chance + log_density(whole, covariance), *law


class Part:
    """A class, as the normal law with the moments of its components."""

    def __init__(self, ladder, kind, weights, ends, means, covariances):
        self.ladder, self.kind, self.weight = ladder, kind, weights.sum()
        self.anchor = ladder.rung(min(kind["anchor"], ladder.n // 5))
        shares = weights / self.weight
        self.mean = shares @ means
        apart = means - self.mean
        self.covariance = np.tensordot(shares, covariances, 1) + (shares * apart.T) @ apart
        self.end_variance = shares @ ladder.s_variance[ends]

    def log_rate(self, s, unknowns):
        at = curves(self.kind["slopes"], s)
        return at[:, 0] + unknowns[0] + at[:, 1:] @ unknowns[1:5]

    def variance(self, function):
        """By the delta method."""
        steps = 1e-5 * np.eye(6)
        gradient = np.array([function(self.mean + h) - function(self.mean - h) for h in steps])
        return gradient @ self.covariance @ gradient / 2e-5**2

    def gamma(self):
        def slope(unknowns):
            s = np.log(self.ladder.n) + np.array([-2, -0.5, 1])
            before, middle, after = self.log_rate(s, unknowns)
            return (after - before) / 3 + (np.exp(middle) if self.kind["logarithmic"] else 0)

        factor, added = self.kind["widen"]
        return slope(self.mean), np.hypot(factor * np.sqrt(self.variance(slope)), added)

    def log_height(self, s, reference):
        """The mean and the standard deviation of log(quantile - reference)."""
        start, value = self.ladder.s[self.anchor], self.ladder.x[self.anchor]
        grid = np.linspace(start, s, 201)

        def rise(unknowns):
            return integrate.simpson(np.exp(self.log_rate(grid, unknowns)), x=grid)

        first, last = np.exp(self.log_rate(grid[[0, -1]], self.mean)) / rise(self.mean)
        lever = min(first, 2) * (1 - np.exp(-2 * (s - start)))

        def log_rise(unknowns):
            return np.log(rise(unknowns)) - lever * unknowns[5]

        def height(log_rise):
            up = np.exp(log_rise)
            if self.kind["logarithmic"]:
                return up + np.log(value - reference * np.exp(-up))
            return np.log(value + up - reference)

        centre, (factor, added) = log_rise(self.mean), self.kind["widen"]
        variance = self.variance(log_rise) + self.end_variance * last**2
        slope = (height(centre + 1e-5) - height(centre - 1e-5)) / 2e-5
        return height(centre), slope * np.hypot(factor * np.sqrt(variance), added * (s - start))


class Posterior:
    def __init__(self, data):
        self.ladder = ladder = Ladder(data)
        found = [(kind, list(components(ladder, kind))) for kind in PRIOR["classes"]]
        total = special.logsumexp([row[0] for _, rows in found for row in rows])
        self.parts, at_end = [], np.zeros(len(ladder.x))
        for kind, rows in (pair for pair in found if pair[1]):
            log_weights, ends, means, covariances = map(np.array, zip(*rows, strict=True))
            weights = np.exp(log_weights - total)
            np.add.at(at_end, ends, weights)
            if weights.sum() > 1e-5:
                self.parts.append(Part(ladder, kind, weights, ends, means, covariances))
        self.weights = np.array([part.weight for part in self.parts])
        self.weights /= self.weights.sum()
        end = np.searchsorted(np.cumsum(at_end), 0.5)
        self.k, self.threshold = ladder.ranks[end] - 1, ladder.x[end]
        deepest = max(part.anchor for part in self.parts)
        self.reference = ladder.x[max(ladder.rung(ladder.n // 2), deepest + 1)]

    def shape(self):
        chances = self.weights @ [part.kind["kinds"] for part in self.parts]
        return dict(zip(KINDS, chances / chances.sum(), strict=True))

    def _summary(self, normals, level, kind):
        means, sds = np.array(normals).T
        mean = self.weights @ means
        if kind == "asymptotic":
            sd = np.sqrt(self.weights @ (sds**2 + (means - mean) ** 2))
            return np.array([mean, *stats.norm.interval(level, mean, sd)])

        def excess(x, target):
            return self.weights @ special.ndtr((x - means) / sds) - target

        bracket = (means - 9 * sds).min(), (means + 9 * sds).max()
        targets = (1 - level) / 2, (1 + level) / 2
        return np.array([mean, *(optimize.brentq(excess, *bracket, args=(t,)) for t in targets)])

    def gamma(self, level, kind):
        """The estimate and the two ends of its interval."""
        return self._summary([part.gamma() for part in self.parts], level, kind)

    def log_height(self, p, level, kind):
        """The same for log(quantile - reference), at a p beyond the data."""
        normals = [part.log_height(-np.log(p), self.reference) for part in self.parts]
        return self._summary(normals, level, kind)
