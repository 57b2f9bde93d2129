"""A tail that depends on the row: what a stored map means, and the equations that its layers solve.

A law is a pair of functions of the upper tail: the chance beyond a value, and its inverse.
"""

import numpy as np
from scipy import special

# The centre's score bends at this quantile of the distances, in spreads.
BEND = 0.6
# The spread's score is that of the scale of a generalised Pareto law of this shape.
SHAPE = 0.25


def _weights(axis, last, x):
    """A row for each value, with its weights on the `last` + 1 points of an effect's table."""
    kind, size = next(iter(axis.items())) if isinstance(axis, dict) else (axis, None)
    points = np.arange(last + 1)
    if kind == "missing":
        return 1.0 * (np.isnan(x)[:, None] == points)
    if kind in ("label", "weekday"):
        return 1.0 * ((x if kind == "label" else np.floor(x) % 7)[:, None] == points)
    along = x % size / size if kind == "cycle" else np.interp(x, size, np.linspace(0, 1, len(size)))
    return np.nan_to_num(np.maximum(0, 1 - abs(last * along[:, None] - points)))


def _layer(layer, axes, columns):
    """The sum of the terms, held in its range but for the line of a trend past the record."""
    total, beyond = np.full(len(columns[0]), layer["intercept"]), 0.0
    for term in layer["terms"]:
        sides = [(side["variable"], side["last"]) for side in term["grid"]]
        table = np.reshape(term["effects"], [last + 3 for _, last in sides])
        table = table[tuple(slice(last + 1) for _, last in sides)]
        weights = [_weights(axes[at], last, columns[at]) for at, last in sides]
        total += np.einsum("i,ri->r" if len(sides) == 1 else "ij,ri,rj->r", table, *weights)
        axis, x = axes[sides[0][0]], columns[sides[0][0]]
        if term["form"] == "line" and "trend" in axis:
            slope = (table[-1] - table[0]) / np.ptp(axis["trend"])
            beyond += slope * np.nan_to_num(x - np.clip(x, *axis["trend"]))
    return np.clip(total, *layer["range"] or (-np.inf, np.inf)) + beyond


class Rows:
    """Rows of covariates under a stored map. Values are turned to make the tail the upper one."""

    def __init__(self, stored, columns):
        self.stored, axes = stored, stored["axes"]
        self.centre = _layer(stored["centre"], axes, columns)
        self.log_spread = _layer(stored["spread"], axes, [*columns, self.centre])
        known = [*columns, self.centre, self.log_spread]
        self.rungs = [(at, _layer(layer, axes, known)) for at, layer in stored["rungs"]]
        self.floor, self.reach = -np.inf, np.ones(len(self.centre))
        if stored["floor"]:
            self.floor, layer = stored["floor"]
            self.reach = special.expit(_layer(layer, axes, columns))
        # Law 0 is the standardised one, 1 the plain one, and the others are blind to one source.
        self.law = np.zeros(len(self.centre), int)
        for law, source in enumerate(stored["blind"], 2):
            lacks = np.isnan(columns[stored["sources"].index(source)])
            self.law[lacks] = np.where(self.law[lacks] == 0, law, 1)

    def on_scale(self, x):
        if plain := self.stored["scale"].get("plain"):
            return (x - plain["origin"]) / plain["unit"]
        log = self.stored["scale"]["log"]
        with np.errstate(divide="ignore", invalid="ignore"):
            return log["sign"] * np.log(log["sign"] * x + log["shift"])

    def _off_scale(self, t):
        if plain := self.stored["scale"].get("plain"):
            return plain["origin"] + plain["unit"] * t
        log = self.stored["scale"]["log"]
        with np.errstate(over="ignore"):
            return log["sign"] * (np.exp(log["sign"] * t) - log["shift"])

    def standardised(self, x):
        """What `x` would have been on the typical row. Off the scale it stays as it is."""
        t = self.on_scale(x)
        z = (t - self.centre) / np.exp(self.log_spread)
        for at, stretch in self.rungs:
            z = np.minimum(z, at) + np.maximum(z - at, 0) / np.exp(stretch)
        centre, spread = self.stored["typical"]
        return np.where(np.isfinite(t), self._off_scale(centre + spread * z), x)

    def scores(self, x, laws):
        own = self.standardised(x)
        chances = [np.where(x <= self.floor, 1, self.reach * beyond(own)) for beyond, _ in laws]
        chances[1] = laws[1][0](x)
        return np.choose(self.law, chances)

    def quantiles(self, p, laws):
        """By halving, on a scale that spans all floats, until the map gives the law's quantile."""
        p = p + np.zeros(len(self.law))
        aim = np.choose(self.law, [inverse(np.minimum(p / self.reach, 1)) for _, inverse in laws])
        low, high = np.full(p.shape, -600.0), np.full(p.shape, 600.0)
        for _ in range(64):
            middle = (low + high) / 2
            short = self.standardised(np.sinh(middle)) < aim
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        found = np.where(p < self.reach, np.maximum(np.sinh(high), self.floor), self.floor)
        return np.where(self.law == 1, laws[1][1](p), found)

    def shortfalls(self, p, laws):
        """The mean of the quantiles at all smaller chances, p exp(-s²), by the midpoint rule."""
        step = 0.004
        s = np.arange(step / 2, 9, step)[:, None]
        share = np.exp(-(s**2))
        return np.average(self.quantiles(p * share, laws), axis=0, weights=(s * share)[:, 0])


def penalised(blocks, equation, start):
    """Predictions that solve a penalised estimating equation, their errors and left-out values.

    Each block of columns has independent normal coefficients, with the variance that maximises the
    marginal likelihood (by MacKay's update). `equation` gives each row's Newton step and precision.
    """
    design = np.column_stack([np.ones(len(start)), *blocks])
    owner = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
    fitted, ridges = start, np.ones(len(blocks))
    for _ in range(500):
        steps, precisions = equation(fitted)
        gram = design.T @ (precisions[:, None] * design)
        covariance = np.linalg.inv(gram + np.diag([0, *ridges[owner]]))
        coefficients = covariance @ design.T @ (precisions * (fitted + steps))
        freedom = np.bincount(owner, np.diag(covariance @ gram)[1:])
        ridges = np.minimum(freedom / np.bincount(owner, coefficients[1:] ** 2), 1e12)
        move = design @ coefficients - fitted
        fitted = fitted + move / 2
        if abs(move).max() < 1e-5:
            variances = np.sum(design @ covariance * design, axis=1)
            leverages = variances * precisions
            return fitted, np.sqrt(variances), fitted - leverages / (1 - leverages) * steps
    raise ArithmeticError("the equations were not solved")


def _newton(score, residuals, unit):
    """The steps of an M-estimate in a location, and the sandwich's precision."""
    pulls = score(residuals)
    slope = np.mean(score(residuals + 1e-6) - score(residuals - 1e-6)) / 2e-6
    return unit * pulls / slope, slope**2 / np.mean(pulls**2) / unit**2 * np.ones(len(pulls))


def centre_equation(values, spreads):
    """The pseudo-Huber score."""

    def equation(centres):
        residuals = (values - centres) / spreads
        width = np.quantile(abs(residuals), BEND)
        return _newton(lambda z: z / np.hypot(z, width), residuals, spreads)

    return equation


def spread_equation(distances):
    """The Pareto score, of the power of the distances whose median and 90% point suit that law."""
    median, high = (np.array([2.0, 10.0]) ** SHAPE - 1) / SHAPE

    def equation(log_spreads):
        residuals = np.log(distances) - log_spreads
        power = min(np.log(high / median) / np.ptp(np.quantile(residuals, [0.5, 0.9])), 2)

        def score(residual):
            size = median * np.exp(power * residual)
            return (size - 1) / (1 + SHAPE * size)

        return _newton(score, residuals, 1.0)

    return equation


def floor_equation(events):
    """The logistic likelihood's."""

    def equation(logits):
        chances = special.expit(logits)
        variances = chances * (1 - chances)
        return (events - chances) / variances, variances

    return equation
