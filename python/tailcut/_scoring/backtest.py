"""Whether a stored model keeps its promise on new data."""

import math
from typing import Any, NamedTuple

import numpy as np

from tailcut import _checks, _core
from tailcut._compat import public
from tailcut._fitting import bursts
from tailcut._intake.arrays import Data, Floats, plain_floats
from tailcut._results.backtest import Backtest, Outcome, Verdict
from tailcut._results.conditional.fit import ConditionalFit
from tailcut._results.fit import TailFit
from tailcut._results.series import SeriesFit
from tailcut._results.tables.fits import Fits
from tailcut._results.text.figures import number
from tailcut._results.text.table import Table, frozen
from tailcut._scoring.trial import Model, Trial, prepared

# A default p must expect so many exceedances.
_FEWEST = 5
# Clusters are also sought among so many top values, since a few exceedances can hide them.
_DEEP = 200


@public
def backtest(
    model: Model,
    values: Data,
    p: Data | None = None,
    *,
    by: Data | None = None,
    covariates: Any = None,
    times: Data | None = None,
    ordered: bool = True,
    significance: float = 0.05,
    tolerance: float = 1.0,
) -> Backtest:
    """Test whether new values exceed a model's quantiles as often as each ``p`` says they should.

    Parameters
    ----------
    model : TailFit, SeriesFit, GroupFits or ConditionalFit
    values : array_like
        Values that the model has not seen. Missing ones are left out.
    p : float or array_like, optional
        By default up to four powers of ten from 0.01 down, each with at least five expected
        exceedances. Under 5,000 values 0.05 is added, and under 500 so is 0.1.
    by : array_like, optional
        Each value's label, for a model of groups.
    covariates : frame, mapping of columns or matrix, optional
        Each value's row, for a model from `fit_conditional`. Each row then has a level of its own.
    times : array_like, optional
        Dates or numbers that order the values. By default a time index, or else the rows' order.
    ordered : bool
        False if the order means nothing. Clusters are then neither sought nor allowed for.
    significance : float
        The significance level of all the tests together: a correct model fails to pass with at most
        this probability, if the values are independent.
    tolerance : float
        An exceedance rate within this factor of ``p`` counts as correct. Use it on large samples,
        which reject any model for small errors.

    Returns
    -------
    Backtest
    """
    if not isinstance(model, Model):
        raise TypeError(
            f"expected a fitted model, not {type(model).__name__}; tailcut.load opens a stored "
            "one, and a monitor's present one is its fit"
        )
    if isinstance(model, Fits) == (by is None):
        raise TypeError("by, the label of each value, goes with a model of groups, and only then")
    if isinstance(model, ConditionalFit) == (covariates is None):
        raise TypeError("covariates goes with a model from fit_conditional, and only then")
    if times is not None and not ordered:
        raise ValueError("times gives the order, so it cannot go with ordered=False")
    significance = _checks.real("significance", significance, 0, 1)
    if (tolerance := _checks.real("tolerance", tolerance)) < 1:
        raise ValueError(f"tolerance is a factor of at least 1, such as 1.5, not {tolerance}")
    given = None if p is None else _chances(p)
    trial = prepared(model, values, by, times, ordered, covariates)
    n, sizes = len(trial.values), trial.sizes
    ps = _usual(n) if given is None else given
    hits = [np.flatnonzero(trial.scores < chance) for chance in ps]
    counts = np.array([np.diff(np.searchsorted(x, trial.ends), prepend=0) for x in hits])
    least, most = trial.rounded(ps)
    pooled = (least * sizes).sum(1) / n, (most * sizes).sum(1) / n
    observed, rounded = counts.sum(1), ((least < ps[:, None]) | (most > ps[:, None])).any(1)
    pooled = np.where(rounded, pooled[0], ps), np.where(rounded, pooled[1], ps)

    # Each count is held against the nearest rate that would be right.
    chances = np.clip(observed / n, pooled[0] / tolerance, pooled[1] * tolerance)
    own = np.clip(counts / sizes, least / tolerance, most * tolerance)
    clusters = _clusters(trial, hits, significance)
    pvalues, robust = _exact(observed, n, chances), np.full(len(ps), np.nan)
    each = each_robust = bursts.two_sided(counts, sizes, own)
    if clusters.found:
        for row, factor in enumerate(clusters.factors):
            robust[row] = bursts.two_sided(observed[row], np.array(n), chances[row], factor)
        tests = zip(counts, own, clusters.factors, strict=True)
        each_robust = np.array([bursts.two_sided(k, sizes, x, factor) for k, x, factor in tests])
        robust, each_robust = np.maximum(robust, pvalues), np.maximum(each_robust, each)
    columns = {
        "p": ps,
        "level": np.array([trial.level(x) for x in ps]),
        "expected": n * ps,
        "observed": observed,
        "ratio": observed / (n * ps),
        "pvalue": pvalues,
        "cluster_pvalue": clusters.pvalues,
        "robust_pvalue": robust,
    }
    groups = trial.labels and _groups(
        trial, ps, counts, each, each_robust if clusters.found else None
    )
    verdict, conclusion = _verdict(columns, groups or None, significance, trial.ranks is not None)
    notes = [*trial.notes, *_limits(trial, columns, verdict, model)]
    if rounded.any():
        ranges = ", ".join(
            f"{number(n * float(low), 3)} to {number(n * float(high), 3)} at p = {x:g}"
            for x, low, high in zip(
                ps[rounded], pooled[0][rounded], pooled[1][rounded], strict=True
            )
        )
        piled = " or pile up at one end" * isinstance(model, ConditionalFit)
        notes.append(
            f"The values are rounded{piled}, so no level is passed with the chance p exactly. The "
            f"tests allow for that: a right model may expect {ranges}."
        )
    if tolerance > 1:
        notes.append(f"The tests take a rate within a factor of {tolerance:g} as right.")
    right = pooled[0] / tolerance / ps, pooled[1] * tolerance / ps
    facts = (n, trial.n_missing, significance, tolerance, clusters.factors, right, groups or None)
    return Backtest(columns, Outcome(verdict, conclusion, *facts, tuple(notes))._asdict())


def _chances(p: Data) -> Floats:
    chances = plain_floats("p", p).ravel()
    if not (chances.size and ((chances > 0) & (chances < 1)).all()):
        raise ValueError(f"p takes one or more chances between 0 and 1, not {p!r:.60}")
    return np.array(list(dict.fromkeys(chances.tolist())))


def _usual(n: int) -> Floats:
    powers = [float(f"1e-{x}") for x in range(2, 16) if n >= _FEWEST * 10**x]
    return np.array([0.1, 0.05][len(powers) :] + powers[-4:])


def _exact(observed: Any, n: int, chances: Floats) -> Floats:
    from scipy.stats import binomtest

    pairs = zip(observed.tolist(), chances.tolist(), strict=True)
    return np.array([binomtest(count, n, chance).pvalue for count, chance in pairs])


class _Clusters(NamedTuple):
    pvalues: Floats
    # Whether there is enough sign of clusters to distrust the binomial test.
    found: bool
    factors: tuple[float, ...]


def _clusters(trial: Trial, hits: list[bursts.Places], significance: float) -> _Clusters:
    n, ranks, ones = len(trial.scores), trial.ranks, (1.0,) * len(hits)
    if ranks is None:
        return _Clusters(np.full(len(hits), np.nan), False, ones)
    depth = min(_DEEP, n // 10)
    deep = np.flatnonzero(trial.scores < np.partition(trial.scores, depth)[depth])
    pvalues = np.array([_core.cluster_pvalue(x, trial.ends) for x in [*hits, deep]])
    if not (pvalues < significance / len(pvalues)).any():
        return _Clusters(pvalues[:-1], False, ones)

    def spread(places: bursts.Places) -> float:
        """Bursts may lie within a group, or strike many at one time."""
        return max(bursts.dispersion(places, n), bursts.dispersion(ranks[places], n))

    factors = (max(spread(x), spread(deep) if len(x) < len(deep) else 1.0) for x in hits)
    return _Clusters(pvalues[:-1], True, tuple(factors))


def _groups(trial: Trial, ps: Floats, counts: Any, pvalues: Floats, robust: Floats | None) -> Table:
    expected = np.outer(trial.sizes, ps).ravel()
    columns: dict[str, Any] = {
        "group": tuple(label for label in trial.labels or () for _ in ps),
        "n": np.repeat(trial.sizes, len(ps)),
        "p": np.tile(ps, len(trial.ends)),
        "expected": expected,
        "observed": counts.T.ravel(),
        "ratio": counts.T.ravel() / expected,
        "pvalue": pvalues.T.ravel(),
    }
    columns |= {} if robust is None else {"robust_pvalue": robust.T.ravel()}
    return Table(frozen(columns), "Backtest of each group")


def _verdict(
    columns: dict[str, Any], groups: Table | None, significance: float, ordered: bool
) -> tuple[Verdict, str]:
    """The pooled counts, the groups' counts and the clusters get equal shares of the chance."""
    share = significance / (1 + ordered + (groups is not None))
    wrong, excused = [], []
    for table in [columns] + ([] if groups is None else [groups.to_dict()]):
        limit, plain = share / len(table["p"]), table["pvalue"]
        final = np.fmax(plain, table.get("robust_pvalue", plain))
        if (final < limit).any():
            wrong.append(_counts(table, final, limit))
        elif (plain < limit).any():
            excused.append(_counts(table, plain, limit))
    clustered = columns["p"][columns["cluster_pvalue"] < share / len(columns["p"])]
    bunched = f"The exceedances come in clusters at p = {', '.join(f'{x:g}' for x in clustered)}."
    if wrong:
        also = f" {bunched} That does not explain the count." if len(clustered) else ""
        return "failed", f"The rate is wrong: {'; '.join(wrong)}.{also}"
    if not (excused or len(clustered)):
        tested = ", and no clusters were found" * bool((columns["cluster_pvalue"] >= 0).any())
        return "passed", f"The counts agree with the model{tested}."
    opening = bunched if len(clustered) else "The most extreme values come in clusters."
    if excused:
        return "clustered", (
            f"{opening} There are {'; '.join(excused)}. Clusters like these could do that under a "
            "right model, but so could an incident or a change."
        )
    return "clustered", f"{opening} Their numbers agree with the model."


def _counts(table: dict[str, Any], pvalues: Floats, limit: float) -> str:
    """Word the most telling of the counts that are off."""
    row = int(np.lexsort((-abs(np.log(table["ratio"] + 1e-9)), pvalues))[0])
    observed, expected = int(table["observed"][row]), float(table["expected"][row])
    text = (
        f"too {'many' if observed > expected else 'few'} exceedances at p = {table['p'][row]:g} "
        f"({observed:,} where {number(expected, 3)} were expected)"
    )
    if "group" not in table:
        return text
    others = len({table["group"][at] for at in np.flatnonzero(pvalues < limit)}) - 1
    more = f", and {others:,} more group{'s are' if others > 1 else ' is'} off" * bool(others)
    return f"{text} in group {table['group'][row]!r:.60}{more}"


def _limits(trial: Trial, columns: dict[str, Any], verdict: Verdict, model: Model) -> list[str]:
    """What the verdict does not say."""
    notes, n = [], len(trial.values)
    if trial.n_missing:
        notes.append(f"Missing values were left out: {trial.n_missing:,}.")
    if verdict != "failed" and (few := columns["p"][columns["expected"] < _FEWEST]).size:
        notes.append(
            f"At p = {', '.join(f'{x:g}' for x in few)}, under {_FEWEST} exceedances are expected, "
            "so only a rate several times too high could show."
        )
    fit = model._scoring_fit if isinstance(model, SeriesFit) else model
    if verdict == "failed" and isinstance(fit, TailFit | ConditionalFit):
        oriented = trial.sign * trial.values
        top, piled = oriented.max(), int((oriented == oriented.max()).sum())
        if piled >= _FEWEST and (trial.sign * columns["level"] >= top).any():
            notes.append(
                f"{piled:,} values lie at {trial.sign * top:g} and none beyond, as at a cap. No "
                "level beyond a cap is ever passed."
            )
        elif 2 * fit.n < n and (abs(np.log(columns["ratio"] + 1e-9)) < math.log(2)).all():
            notes.append(
                f"The model rests on {fit.n:,} values, and {n:,} can show even its small errors. "
                "A tolerance says which errors matter."
            )
    return notes
