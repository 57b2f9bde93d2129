"""A tail that depends on the row."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tailcut import _checks, _core
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._compat import public
from tailcut._fitting.clustering import clustering
from tailcut._fitting.conditional import classical, rounding, together, wander
from tailcut._fitting.conditional.effects import effects
from tailcut._fitting.conditional.evenness import contradiction, evenness, overrun
from tailcut._fitting.conditional.offered import Offered, offered
from tailcut._intake.arrays import Data, Floats, column, is_dask
from tailcut._intake.covariates.frames import Frame
from tailcut._intake.indexes import time_index
from tailcut._intake.sample import as_sample
from tailcut._intake.times.moments import numbers_or_dates, places_of
from tailcut._intake.times.timeline import times_of
from tailcut._results.conditional.design import Design
from tailcut._results.conditional.fit import ConditionalFit
from tailcut._results.fit import TailFit, fit_sample
from tailcut._results.text.figures import number
from tailcut.errors import DataError, TailWarning
from tailcut.methods import Fixed, Gev, Gpd, Method, resolve

# In fewer rows only a strong effect would show.
_FEW_ROWS = 200
_LEAST_PILE = 5
# The core's warnings of a cap quote a standardised value, so `_pile` speaks for them.
_PILED = "are piled at the extreme"
_LIMITS = "which look like policy limits or timeouts"


@public
def fit_conditional(
    values: Data,
    covariates: Any,
    method: str | Method = "auto",
    *,
    cycles: Mapping[Any, float] | None = None,
    labels: Any = None,
    times: Data | None = None,
    tail: Tail = "upper",
    ties: Ties = "auto",
    nan_policy: NanPolicy = "omit",
) -> ConditionalFit:
    """Fit a distribution whose centre, spread and far tail depend on each row's covariates.

    The covariates that matter, and the shapes of their effects, are chosen from the data. If no
    covariate matters, the result holds one fit for all rows and says so.

    Parameters
    ----------
    values : array_like
        One series of numbers.
    covariates : frame, mapping of columns, matrix or one column
        A row for each value. Numbers and durations are numeric covariates. Text, booleans and
        categoricals are labels (factors). Dates, also as text, give a trend and the daily, weekly
        and yearly cycles that the record can show. A row with a missing cell is still used. A
        matrix's columns are named "x0", "x1" and so on.
    method : str or tailcut.methods.Method
        The method for the tail of the standardised values (see `ConditionalFit`). A threshold given
        to it sets only the number of exceedances. "gev" fits the classical model of maxima instead,
        whose location is linear in every covariate, also outside the fitted range. Dates then give
        only a trend, rows with a missing cell are left out, and the result has ``coefficients``.
    cycles : mapping, optional
        The period of each cyclic column of numbers, such as ``{"hour": 24}``.
    labels : name or list of names, optional
        The columns of numbers or dates to treat as labels.
    times : array_like, optional
        When each value occurred, so that the effects and confidence intervals allow for clusters.
        By default a time index, or else a covariate of dates.
    tail, ties, nan_policy
        As for `fit`. ``nan_policy`` applies to the values, not the covariates. Small counts and
        other coarsely rounded values are spread over their rounding intervals, unless
        ``ties="keep"``.

    Raises
    ------
    DataError
        If the values or a covariate cannot be used.

    Warns
    -----
    TailWarning
        For each entry in the result's ``warnings``.
    """
    chosen = resolve(method)
    _checks.is_lower(tail)
    _checks.tie_policy(ties)
    if is_classical := isinstance(chosen, Gev):
        classical.require_likelihood(chosen, ties)
    if is_dask(values):
        raise DataError("the values must be in memory to be fitted; call compute() on them first")
    given = column(list(values) if isinstance(values, Iterator) else values)
    sample = as_sample(given, tail, None, nan_policy, chosen._either_sign)
    frame = Frame.of(covariates)
    if not frame.cells:
        raise DataError("there are no covariates; pass some, or use fit")
    offer = offered(frame, values, given, cycles, labels, all_meant=is_classical)
    times = times_of(values, times)
    if times is None and not hasattr(values, "iloc"):
        times = time_index(covariates)
    kept, in_time = _in_order(given, times, offer)
    if is_classical:
        kept = classical.as_lines(offer, kept)
        sample = as_sample(kept, tail, None, nan_policy, True)

    def law_of(some: Floats) -> TailFit:
        own = as_sample(some, tail, None, "omit", chosen._either_sign)
        return fit_sample(own, by_rank, ties, None, some if in_time else None)

    plain = fit_sample(sample, chosen, ties, None, kept if in_time else None)
    # A threshold is in the values' own terms, and means nothing among the standardised ones.
    by_rank = chosen
    if isinstance(chosen, Fixed | Gpd) and chosen.threshold is not None:
        by_rank = replace(chosen, k=plain.k, threshold=None)
    model = ConditionalFit(
        n=sample.n,
        n_missing=len(given) - sample.n,
        warnings=plain.warnings,
        notes=tuple(offer.notes),
        _design=Design((), tuple(frame.cells), frame.named, 0),
        _regression=None,
        _fits=(plain,),
    )
    if not is_classical and (dust := _core.dust_top(sample._ordered)) is not None:
        # The floor lies at the far edge of its dust, so that new dust is on it too.
        kept = np.minimum(kept, -dust) if tail == "lower" else np.maximum(kept, dust)
    coarse = None if is_classical else rounding.coarse(kept, tail)
    exact = rounding.spread(kept, tail, coarse) if coarse and ties != "keep" else kept
    if is_classical and offer.covariates:
        model, standardised, reach = classical.regressed(model, kept, offer, law_of)
    else:
        model, standardised, reach = _regressed(model, exact, offer, in_time, law_of)
    if model.covariates and coarse and coarse.is_widespread:
        model = replace(model, _rounding=coarse.step)
    if model.covariates and by_rank is not chosen:
        note = (
            f"{plain.k:,} values lie beyond the threshold. With covariates, the tail was fitted to "
            "as many: those that are most extreme for their own rows."
        )
        model = replace(model, notes=(*model.notes, note))
    scores = np.nan_to_num(reach * model.fit._scores(standardised), nan=1.0)
    checks = evenness(model, offer, scores, reach, in_time)
    doubts = [
        _pile(kept, plain, model.fit) if model.covariates else None,
        overrun(model, exact, offer) if model.covariates else None,
        contradiction(checks),
        together.doubt(model, offer, scores, reach, in_time),
        wander.doubt(model, exact, offer),
        rounding.doubt(model, kept, offer) if coarse else None,
        clustering(scores, "lower") if in_time else None,
    ]
    model = replace(model, warnings=(*filter(None, doubts), *model.warnings), _evenness=checks)
    for doubt in model.warnings:
        warnings.warn(doubt, TailWarning, stacklevel=2)
    return model


def _in_order(given: Floats, times: Any, offer: Offered) -> tuple[Floats, bool]:
    """The valid values, and whether they are in the order of time. ``offer`` is put in theirs."""
    valid = ~np.isnan(given)
    values = given if valid.all() else given[valid]
    dated = [at for at, x in enumerate(offer.covariates) if x.type == "date" and x.low < x.high]
    if times is not None:
        moments = places_of(numbers_or_dates(times, "times"))
        _checks.one_each(len(given), len(moments), "times")
        moments = moments[valid]
    elif dated:
        # Of several dates, the one by which the rows are sorted is when they happened.
        at = max(dated, key=lambda at: np.mean(np.diff(offer.columns[at]) >= 0))
        moments, name = offer.columns[at], offer.covariates[at].name
        offer.notes += [f"The covariate {name!r:.40} gave the order in time."] * (len(dated) > 1)
    else:
        return values, False
    rows = np.append(_core.time_order(moments, values), np.flatnonzero(np.isnan(moments)))
    if (np.diff(rows) < 0).any():
        values, offer.columns = values[rows], [cells[rows] for cells in offer.columns]
    return values, True


def _regressed(
    model: ConditionalFit,
    values: Floats,
    offer: Offered,
    in_time: bool,
    law_of: Callable[[Floats], TailFit],
) -> tuple[ConditionalFit, Floats, Floats]:
    """The plain ``model`` with any effects, its standardised values, and their reach."""
    plain, columns, used = model.fit, offer.laid_out(), set()
    if offer.covariates:
        stored, standardised, reach, blind = _core.fit_conditional(
            values, columns, offer.variables(), model.tail == "lower", in_time
        )
        terms = _core.Conditional(stored, [plain._law] * (2 + len(blind))).terms()
        used = {place for term in terms for place in term[1]}
    if not used:
        cause = "No covariate has an effect that these rows can show"
        if not offer.covariates:
            cause = "No covariate is left"
        elif len(values) < _FEW_ROWS:
            cause = f"{len(values)} rows are too few to show an effect"
        note = f"{cause}, so this is the plain fit, the same for every row."
        return replace(model, notes=(*model.notes, note)), values, np.ones(len(values))

    def pooled(some: Floats) -> TailFit:
        try:
            return law_of(some)
        except DataError:
            return plain

    fit = law_of(standardised[~np.isnan(standardised)])
    # Its column goes with a covariate's "missing" too, which says that the fit saw gaps in it.
    covariates = tuple(
        replace(
            x, variables={i: v for i, v in x.variables.items() if i in used or v.kind == "missing"}
        )
        for x in offer.covariates
        if used & set(x.variables)
    )
    model = replace(
        model,
        warnings=tuple(
            f"Of the standardised values: {doubt}"
            for doubt in fit.warnings
            if _PILED not in doubt and _LIMITS not in doubt
        ),
        _design=replace(model._design, covariates=covariates, width=offer.width),
        _regression=stored,
        _fits=(fit, plain, *(pooled(some[~np.isnan(some)]) for some in blind)),
    )
    return replace(model, _effects=effects(model, columns, reach.mean())), standardised, reach


def _pile(values: Floats, plain: TailFit, standardised: TailFit) -> str | None:
    """A cap is one value, but a different standardised one in each row, which no fit can see."""
    oriented = -values if plain.tail == "lower" else values
    at_top = oriented == oriented.max()
    count, rest = np.count_nonzero(at_top), oriented[~at_top]
    is_pile = count >= _LEAST_PILE and count > 3 * np.count_nonzero(rest == rest.max())
    if several := next((doubt for doubt in plain.warnings if _LIMITS in doubt), None):
        return (
            f"{several[: several.index(_LIMITS)]}{_LIMITS}. With covariates the fit cannot allow "
            "for that, so its tail is probably too light. `fit` and `fit_groups` take limits=."
        )
    if is_pile or "cap" in plain.details:
        cap = plain.details.get("cap", values[at_top][0])
        count = plain.details.get("censored", count)
        pile = f"{count:,} values are piled at {number(float(cap), 6)}"
    elif any(_PILED in doubt for doubt in standardised.warnings):
        pile = "The values that are most extreme for their rows are piled at one level"
    else:
        return None
    return (
        f"{pile}, which looks like a cap or a timeout. With covariates the fit cannot allow for "
        "that, so levels near or beyond it cannot be trusted."
    )
