"""The classical model of maxima, whose location is linear in the covariates."""

import json
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut._results.conditional.design import YEAR, Variable
from tailcut._results.fit import TailFit
from tailcut._results.stored.model_json import field, items
from tailcut._results.text.table import Table, frozen


def features(variable: Variable, column: Floats) -> Floats:
    """A row for each slope of this variable. An unknown cell gives NaN."""
    if variable.kind == "label":
        others = np.arange(1, int(variable.size))[:, None]
        return np.where(np.isnan(column), np.nan, column == others)
    if variable.kind == "cycle":
        angles = 2 * np.pi / variable.period * variable.phases(column)
        return np.array([np.cos(angles), np.sin(angles)])
    return (column / YEAR if variable.kind == "trend" else column)[None]


def chi_square_tail(statistic: float, freedom: int) -> float:
    # Not at the top, since scoring a stored model needs no SciPy.
    from scipy.special import chdtrc

    return float(chdtrc(freedom, max(statistic, 0.0)))


class Linear:
    """It answers as the core's ``Conditional`` does. What it stores is oriented.

    ``fits`` are the law at the covariates' means, and the plain one for rows that lack any.
    """

    def __init__(self, text: str, variables: Sequence[Variable], fits: Sequence[TailFit]) -> None:
        stored = field(json.loads(text), "linear", dict)
        self._variables, self._fits = variables, fits
        self._names = items(stored, "terms", str)
        self._slopes, self._means, self._ratios, covariance = (
            np.array(items(stored, name, float))
            for name in ("slopes", "means", "ratios", "covariance")
        )
        self.log_likelihood: float = field(stored, "log_likelihood", float)
        count = len(self._slopes)
        if not all(x.size <= count + 1 for x in variables if x.kind == "label"):
            raise ValueError("its labels outnumber its slopes")
        sizes = [len(features(variable, np.zeros(1))) for variable in variables]
        if not (
            0 < count == sum(sizes) == len(self._means) == len(self._names)
            and len(self._ratios) == len(variables)
            and len(covariance) == (count + 3) ** 2
            and len(fits) == 2
            and all(fit.method == "gev" and "log_likelihood" in fit.details for fit in fits)
        ):
            raise ValueError("its slopes do not belong to its covariates and its laws")
        self._owners = np.repeat(np.arange(len(sizes)), sizes)
        self._covariance = covariance.reshape(count + 3, count + 3)
        self._errors = np.sqrt(np.abs(self._covariance.diagonal()))
        if not self._errors.all():
            raise ValueError("a standard error is zero")
        # The errors of the estimates, each as a sum of independent ones with the slopes' first.
        correlation = self._covariance / np.outer(self._errors, self._errors)
        self._root = self._errors[:, None] * np.linalg.cholesky(correlation)
        self._sign = -1.0 if fits[0].tail == "lower" else 1.0

    def terms(self) -> list[tuple[str, list[int], str, float]]:
        counts = np.bincount(self._owners).tolist()
        return [("centre", [place], "line", count) for place, count in enumerate(counts)]

    def outline(self) -> tuple[bool, float | None, list[int]]:
        return False, None, []

    def _centred(self, columns: list[Floats]) -> Floats:
        rows: Floats = np.vstack(list(map(features, self._variables, columns)))
        rows -= self._means[:, None]
        return rows

    def _shifts(self, columns: list[Floats]) -> Floats:
        # Summed in one order, so that a row's result does not depend on the rows beside it.
        parts = self._sign * self._slopes[:, None] * self._centred(columns)
        shifts: Floats = sum(parts[1:], parts[0])
        return shifts

    def _shifted(self, of_law: Callable[[_core.Law], Floats], columns: list[Floats]) -> Floats:
        shifts, (own, plain) = self._shifts(columns), (of_law(fit._law) for fit in self._fits)
        return np.where(np.isnan(shifts), plain, own + shifts)

    def scores(self, values: Floats, columns: list[Floats]) -> Floats:
        shifts, (own, plain) = self._shifts(columns), self._fits
        scores = own._scores(values - shifts)
        unknown = np.isnan(shifts)
        return np.where(unknown, plain._scores(values), scores) if unknown.any() else scores

    def quantiles(self, chances: Floats, columns: list[Floats]) -> Floats:
        return self._shifted(lambda law: law.quantiles(chances), columns)

    def shortfalls(self, chances: Floats, columns: list[Floats]) -> Floats:
        return self._shifted(lambda law: law.shortfalls(chances), columns)

    def intervals(
        self, chances: Floats, columns: list[Floats], _: Any, level: tuple[float, float]
    ) -> tuple[Floats, Floats]:
        """The profile interval for known slopes, with the slopes' error added in squares."""
        (own, plain), count = self._fits, len(self._slopes)
        distinct, among = np.unique(chances, return_inverse=True)
        centred, shifts = self._centred(columns), self._shifts(columns)
        root = self._root[:, :count]
        moved = root[:count].T @ centred + (root[count:].T @ _gradient(own, distinct))[:, among]
        factor = own.details.get("count_variance", 1.0)
        margin = level[1] * np.sqrt(factor * (moved**2).sum(axis=0))
        middle, ends = (
            own.tail_quantile(distinct),
            np.array(own.quantile_confint(distinct, level[0])),
        )
        reach = np.hypot((ends - middle)[:, among], margin)
        ends = middle[among] + shifts + np.array([[-1], [1]]) * reach
        if (unknown := np.isnan(shifts)).any():
            pooled = np.array(plain.quantile_confint(distinct, level[0]))
            ends = np.where(unknown, pooled[:, among], ends)
        return ends[0], ends[1]

    def effect_errors(self, _: Floats, columns: list[Floats], variable: int) -> Floats:
        own = np.flatnonzero(self._owners == variable)
        errors: Floats = np.linalg.norm(self._root[own].T @ self._centred(columns)[own], axis=0)
        return errors

    def test(self) -> dict[str, float]:
        """The likelihood-ratio test against the law that is the same in every row."""
        ratio = max(2 * (self.log_likelihood - self._fits[1].details["log_likelihood"]), 0.0)
        count = len(self._slopes)
        return {"statistic": ratio, "df": count, "p_value": chi_square_tail(ratio, count)}

    def coefficients(self) -> Table:
        fit, count = self._fits[0], len(self._slopes)
        intercept = fit.details["location"] - self._sign * self._slopes @ self._means
        of_intercept = np.linalg.norm(np.append(-self._means, [1, 0, 0]) @ self._root)
        tests = [
            chi_square_tail(ratio, freedom) if ratio >= 0 else math.nan
            for ratio, freedom in zip(self._ratios, np.bincount(self._owners), strict=True)
        ]
        errors = self._errors
        columns = {
            "estimate": [intercept, *(self._sign * self._slopes), fit.scale, fit.gamma],
            "se": [of_intercept, *errors[:count], fit.scale * errors[-2], errors[-1]],
            "p_value": [math.nan, *np.take(tests, self._owners), math.nan, math.nan],
        }
        terms = ("intercept", *self._names, "scale", "gamma")
        return coefficient_table(terms, columns)


def coefficient_table(terms: tuple[str, ...], columns: dict[str, list[float]]) -> Table:
    arrays = {name: np.array(column, float) for name, column in columns.items()}
    return Table(frozen({"term": terms, **arrays}), "Coefficients")


def _gradient(fit: TailFit, chances: Floats) -> Floats:
    """Of the oriented quantiles, in the location, the log scale and gamma."""
    s = -np.log(-np.log1p(-np.minimum(chances, 1 - 1e-16)))
    gamma = fit.gamma if abs(fit.gamma) > 1e-6 else 1e-6
    growth = np.expm1(gamma * s) / gamma
    by_gamma = (s * np.exp(gamma * s) - growth) / gamma
    return np.array([np.ones_like(s), fit.scale * growth, fit.scale * by_gamma])
