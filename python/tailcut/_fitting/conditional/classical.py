"""Maxima whose location is linear in every covariate that was given."""

import json
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tailcut import _core
from tailcut._checks import Ties
from tailcut._fitting.conditional.effects import effects
from tailcut._fitting.conditional.offered import Offered
from tailcut._intake.arrays import Floats
from tailcut._results.conditional.design import Covariate, Variable
from tailcut._results.conditional.fit import ConditionalFit
from tailcut._results.conditional.linear import features
from tailcut._results.fit import TailFit
from tailcut.errors import DataError
from tailcut.methods import Gev

_MOST_SLOPES = 60
# With fewer maxima for each parameter, the standard errors and the tests are too hopeful.
_FEW_EACH = 8
# Toward gamma = -1/2 the theory behind the standard errors stops holding.
_SHARP_END = -0.35


def require_likelihood(method: Gev, ties: Ties) -> None:
    if method.estimator != "likelihood":
        raise ValueError("L-moments cannot take covariates; use 'gev', which fits by likelihood")
    if ties == "spread":
        raise ValueError("gev with covariates takes equal values as they are; leave ties out")


def as_lines(offer: Offered, values: Floats) -> Floats:
    """Give each covariate one variable, and keep the rows that have them all."""
    known = ~np.isnan([values, *offer.columns]).any(axis=0)
    if not known.any():
        raise DataError("no row has all the covariates; leave out those that are mostly missing")
    if lacking := int(np.count_nonzero(~known)):
        offer.notes.append(f"{lacking:,} of the rows lack a covariate, and were left out.")
    offer.columns = [column[known] for column in offer.columns]
    for place, (x, column) in enumerate(zip(offer.covariates, offer.columns, strict=True)):
        first = next(iter(x.variables.values()))
        variable = {"number": Variable("line"), "date": Variable("trend")}.get(x.type, first)
        offer.covariates[place] = x = replace(x, variables={place: variable})
        if x.type != "label":
            offer.covariates[place] = replace(x, low=float(column.min()), high=float(column.max()))
    return values[known]


def _names(covariate: Covariate) -> list[str]:
    name, spelled = covariate.name, ["missing" if x is None else x for x in covariate.labels]
    return {
        "label": [f"{name}: {label!s:.40} against {spelled[0]!s:.40}" for label in spelled[1:]],
        "cycle": [f"{name}: cosine", f"{name}: sine"],
        "date": [f"{name}: years since 1970"],
        "number": [name],
    }[covariate.type]


def regressed(
    model: ConditionalFit, values: Floats, offer: Offered, law_of: Callable[[Floats], TailFit]
) -> tuple[ConditionalFit, Floats, Floats]:
    """The plain ``model`` with its slopes, its standardised values, and their reach."""
    plain, sign = model.fit, -1.0 if model.tail == "lower" else 1.0
    terms = [term for covariate in offer.covariates for term in _names(covariate)]
    if len(terms) > _MOST_SLOPES:
        raise DataError(
            f"gev would need {len(terms):,} slopes for these covariates and their labels, and "
            f"takes {_MOST_SLOPES}; use fewer, or fit each group with fit_groups"
        )
    blocks = [
        features(x.variables[place], offer.columns[place])
        for place, x in enumerate(offer.covariates)
    ]
    rows, oriented = np.vstack(blocks), sign * values
    height, estimates, covariance = _core.regress_maxima(oriented, list(rows))
    slopes, means = np.array(estimates[: len(terms)]), rows.mean(axis=1)
    standardised = values - sign * slopes @ (rows - means[:, None])
    fit, least = law_of(standardised), plain.details["log_likelihood"]
    if height < least - 1e-6 or abs(fit.gamma - estimates[-1]) > 1e-3:
        raise DataError(
            "the likelihood is greatest at gamma = -1, where the slopes have no standard errors; "
            "use fewer covariates, or more maxima"
        )

    def ratio(left_out: int) -> float:
        """Twice the log likelihood that a covariate adds to the others, or -1 if unknown."""
        others = [row for at, block in enumerate(blocks) if at != left_out for row in block]
        try:
            gain = height - (_core.regress_maxima(oriented, others)[0] if others else least)
        except DataError:
            return -1.0
        return max(2.0 * gain, 0.0) if gain > -1e-6 else -1.0

    stored = {
        "terms": terms,
        "slopes": slopes.tolist(),
        "means": means.tolist(),
        "covariance": covariance,
        "log_likelihood": height,
        "ratios": list(map(ratio, range(len(blocks)))),
    }
    doubts = [f"Of the standardised values: {doubt}" for doubt in fit.warnings]
    if len(values) < _FEW_EACH * len(estimates):
        doubts.append(
            f"{len(values)} maxima are few for {len(estimates)} parameters, so the standard "
            "errors and the p-values are probably too small. Use fewer covariates, or add data."
        )
    if fit.gamma < _SHARP_END:
        doubts.append(
            f"gamma is {fit.gamma:.2f}, so the law ends sharply. The slopes' standard errors and "
            "the levels' intervals are then probably too small; ask for a higher level of "
            "confidence."
        )
    model = replace(
        model,
        warnings=tuple(doubts),
        _design=replace(model._design, covariates=tuple(offer.covariates), width=offer.width),
        _regression=json.dumps({"linear": stored}),
        _fits=(fit, plain),
    )
    found = effects(model, offer.columns, 1.0)
    return replace(model, _effects=found), standardised, np.ones(len(values))
