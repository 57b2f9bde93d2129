"""Whether a model's own rows pass their levels equally often along each covariate."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tailcut import _core
from tailcut._fitting import bursts
from tailcut._fitting.conditional.offered import Offered
from tailcut._fitting.conditional.parts import Parts, along, by_size
from tailcut._intake.arrays import Floats
from tailcut._results.conditional.estimates import RowEstimates
from tailcut._results.conditional.findings import LEVEL, Evenness
from tailcut._results.text.figures import number

_CHANCES = (0.05, 0.01, 0.002)
# The chance of a false warning, over all parts, covariates and levels.
_SIGNIFICANCE = 0.01
# With many rows any flaw is significant, so a count must also be off by this factor.
_MATTERS = 1.5
_PARTS, _SAMPLE = 6, 20_000
# The expected exceedances in all that a test needs, and that make a plot worth looking at.
_TESTED, _SHOWN = 10, 100
# A label with fewer rows owes a visible part of its level to each of them.
_SMALL_GROUP = 1000


def evenness(
    model: RowEstimates, offered: Offered, scores: Floats, reach: Floats, in_time: bool
) -> tuple[Evenness, ...]:
    """``scores`` are the rows' own, each from a fit without it."""
    n = len(scores)
    hits = {p: np.flatnonzero(scores < p) for p in _CHANCES if p * n >= _TESTED}
    hits = {p: rows for p, rows in hits.items() if 0 < len(rows) < n}
    if not hits:
        return ()
    least = _core.dependence(scores, True, 1)[1] if in_time else 1.0
    factors = {p: max(least, bursts.dispersion(x, n)) if in_time else 1.0 for p, x in hits.items()}
    shown = min((p for p in hits if p >= 0.01 and p * n >= _SHOWN), default=max(hits))
    tried, tests = [], 0
    for parts in _partitions(model, offered):
        each = {p: _counted(parts, p, rows, reach, factors[p]) for p, rows in hits.items()}
        tests += sum(len(found.texts) for found, _ in each.values())
        tried.append((each[shown][0], min(each.values(), key=lambda pair: pair[1].min())))
    return tuple(
        replace(worst, worst=int(pvalues.argmin()))
        if pvalues.min() * tests < _SIGNIFICANCE
        else usual
        for usual, (worst, pvalues) in tried
    )


def _counted(
    parts: Parts, p: float, hits: NDArray[np.intp], reach: Floats, factor: float
) -> tuple[Evenness, Floats]:
    """With the p-value of each part's share of the exceedances, or 1 if it is near enough."""
    count = len(parts.texts)
    observed = np.bincount(parts.codes[hits], minlength=count)[:count]
    # A row cannot pass its level more often than it leaves the floor.
    expected = np.bincount(parts.codes, np.clip(reach, 1e-12, p), count)[:count]
    kept = np.flatnonzero(expected)
    observed, expected = observed[kept], expected[kept]
    share, total = expected / expected.sum(), observed.sum()
    pvalues = bursts.two_sided(observed, total, share, factor if factor > 1 else None)
    off = (observed > _MATTERS * expected) | (observed * _MATTERS < expected)
    texts = tuple(parts.texts[at] for at in kept)
    counts = tuple(observed.tolist()), tuple(expected.tolist())
    return Evenness(parts.name, p, texts, *counts, factor, None), np.where(off, pvalues, 1.0)


def _partitions(model: RowEstimates, offered: Offered) -> Iterator[Parts]:
    for axis, column in offered.axes():
        yield along(axis, column, _PARTS)
    if len(model._design.covariates) > 1:
        columns = offered.laid_out()
        for covariate in model._design.covariates:
            if len(covariate.labels) * _SMALL_GROUP > model.n:
                # Else an exceedance would lift its own row into a higher part.
                columns[next(iter(covariate.variables))] = np.zeros(model.n)
        levels = model._model.quantiles(np.array([0.01]), columns)
        if np.ptp(levels) > 0:
            yield by_size(LEVEL, levels, lambda level: number(float(level), 3), _PARTS)


def overrun(model: RowEstimates, values: Floats, offered: Offered) -> str | None:
    """Rows flatter a model that was fitted to them, so if they pass it too often it is wrong.

    This alone tries the model as new rows meet it. The other checks see the left-out scores.
    """
    step = len(values) // (5 * _SAMPLE) + 1
    columns = [np.ascontiguousarray(column[::step]) for column in offered.laid_out()]
    scores = model._model.scores(np.ascontiguousarray(values[::step]), columns)
    for p in _CHANCES:
        hits, n = np.flatnonzero(scores < p), len(scores)
        if len(hits) > max(2 * p * n, _TESTED):
            counts = np.array([len(hits)]), np.array([n]), np.array([p])
            pvalue = bursts.two_sided(*counts, bursts.dispersion(hits, n))
            if pvalue[0] * len(_CHANCES) < _SIGNIFICANCE:
                return (
                    f"The model's own rows contradict it: {len(hits) / n:.2%} of them pass their "
                    f"level for p = {p:g}. Do not trust its levels; try fewer covariates."
                )
    return None


def contradiction(checks: tuple[Evenness, ...]) -> str | None:
    places = [
        f"where {'the ' + x.name if x.name == LEVEL else repr(x.name)} is {x.texts[x.worst]}, "
        f"{x.observed[x.worst]:,} rows pass their level for p = {x.p:g} and "
        f"{number(x.expected[x.worst], 3)} should"
        for x in checks
        if x.worst is not None
    ]
    if not places:
        return None
    more = f"; and likewise along {len(places) - 3} more" * (len(places) > 3)
    return (
        f"The model's own rows contradict it: {'; '.join(places[:3])}{more}. Do not trust its "
        "levels there. The plot shows where; a further covariate, or a fit of its own for those "
        "rows, may mend it."
    )
