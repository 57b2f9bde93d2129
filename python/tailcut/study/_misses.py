"""A study for tails of any weight: each method's quantile against the truth and a baseline."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from tailcut import _checks
from tailcut._intake.arrays import Floats
from tailcut.methods import Gpd
from tailcut.study._chances import Chance
from tailcut.study._draws import blocks, generator, scaled, sizes_of
from tailcut.study._estimates import Choice, labelled, own_quantiles
from tailcut.study._laws import eqd_cases as _eqd_cases
from tailcut.study._laws.catalogue import Laws, listed
from tailcut.study._laws.distributions import Distribution
from tailcut.study._laws.population import LEAST_BEYOND
from tailcut.study._miss_measures import FLOOR, Truth, interval_measures, miss
from tailcut.study._progress import Meter, Progress
from tailcut.study._run import Measured, columns_of

BASELINE = "top_tenth"
METHODS = ("auto", "eqd", "samsee", "averaged")
SAMPLES = 200
_USUAL_N, _LEAST_USUAL_N = 500, 100
# A column's quantile with fewer values beyond it gets a note.
_ROUGH_BEYOND = 10


class Misses(Measured):
    """One row for each ``distribution``, size ``n`` and ``method``, the baseline's first.

    Attributes
    ----------
    p, quantile, median
        The probability, the true quantile there, and the true median.
    miss
        The root mean square of ``log((estimate - median) / (quantile - median))``.
    ratio
        ``miss`` divided by that of the baseline "top_tenth", a generalised Pareto fit by maximum
        likelihood to the top tenth of the values, on the samples where both gave an answer.
    chance
        The true probability of exceeding the estimate, divided by ``p``; the median over the
        samples. The probability counts as 0 beyond the distribution's endpoint, and also below 1e-6
        if the distribution has no ``tail_probability``.
    rmse_q
        The root mean square error of the quantile, in the unit of the data.
    floored
        How many estimates had ``(estimate - median) / (quantile - median)`` at or below 0.001. That
        ratio then counts as 0.001, for an interval's ends too.
    samples, undecided
        How many samples were drawn, and on how many the method gave no answer. Those are left out
        of every measure; ``warning`` has the first one's reason.
    cover, width
        With ``intervals``: how often the quantile's 95% confidence interval contains the truth, and
        the median over the samples of ``log((upper - median) / (lower - median))``.
    miss_se, ratio_se, cover_se
        Monte Carlo standard errors.
    """

    _unprinted = ("samples", "quantile", "median", "miss_se", "cover_se", "rmse_q")


def _usual_n(law: Distribution) -> int:
    if law in _eqd_cases.CASES:
        return _eqd_cases.SIZES[_eqd_cases.CASES.index(law)]
    if law.size is None:
        return _USUAL_N
    return min(_USUAL_N, max(_LEAST_USUAL_N, law.size // LEAST_BEYOND))


def _notes(rows: Sequence[Mapping[str, Any]], truths: Iterable[Truth]) -> tuple[str, ...]:
    notes = [
        "miss is the RMSE of log((estimate - median) / (truth - median)). ratio is the miss over "
        f"that of {BASELINE}, a generalised Pareto fit to the top tenth: below 1 is better. chance "
        "is how many times as often as p the estimate is truly passed (median): 1 is right."
    ]
    if "cover" in rows[0]:
        notes.append(
            "cover is how often the quantile's 95% interval holds the truth. width is the median "
            "log ratio of its ends' heights above the median."
        )
    if any(row["floored"] for row in rows):
        notes.append(
            f"floored estimates lie below the median or barely above it. Each counts as {FLOOR:g} "
            "times the true height above the median."
        )
    notes += [
        f"Only about {truth.p * truth.law.size:.0f} values of {truth.law.name!r:.60} lie beyond "
        f"p = {truth.p:.3g}, so the truth there is itself rough."
        for truth in truths
        if truth.law.size is not None and truth.p * truth.law.size < _ROUGH_BEYOND
    ]
    ratios: dict[str, list[float]] = {}
    for row in rows:
        ratios.setdefault(row["method"], []).append(row["ratio"])
    if len(ratios.pop(BASELINE)) > 1:
        with np.errstate(all="ignore"):
            means = {label: np.exp(np.log(each).mean()) for label, each in ratios.items()}
        words = [f"{label} {'-' if math.isnan(x) else f'{x:.3f}'}" for label, x in means.items()]
        notes.append(f"The geometric mean of ratio: {', '.join(words)}.")
    return tuple(dict.fromkeys(notes))


def misses(
    distributions: Laws = "any_tail",
    methods: Choice | Iterable[Choice] | Mapping[str, Choice] = METHODS,
    n: int | Iterable[int] | None = None,
    samples: int = SAMPLES,
    p: float | str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    *,
    scale: float = 1.0,
    intervals: bool = False,
) -> Misses:
    """Measure the error of each method's quantile, on distributions with any kind of tail.

    Parameters
    ----------
    distributions : str or Distribution, or several
        A name from `SETS` stands for all its members. `Distribution.from_values` makes one of
        your own data.
    methods
        As for `run`. The baseline, "top_tenth", is always added.
    n : int, or several, optional
        The size of a sample, by default 500. For the distributions of ``SETS["eqd"]`` it is the
        size in the EQD paper. For a column of under 2,000 values it is a quarter of them, but at
        least 100.
    samples : int
        How many to draw of each distribution and size. All methods see the same ones.
    p : float or str, optional
        A probability, or a multiple of 1/n such as "0.01/n". By default "0.1/n", and "1/n" for a
        column of values.
    seed, progress
        As for `run`.
    scale : float
        Multiplies ``samples``.
    intervals : bool
        Also measure the quantile's 95% interval, for each method that is not a callable.
    """
    laws, chosen = listed(distributions), labelled(methods)
    sizes = None if n is None else sizes_of(n)
    if not (laws and chosen) or sizes == []:
        raise ValueError("a study needs at least one distribution, one method and one n")
    if BASELINE in chosen:
        raise ValueError(f"{BASELINE!r} is the label of the baseline; choose another")
    samples = scaled(samples, _checks.real("scale", scale, 0, 1000))
    seed, asked = _checks.whole("seed", seed, 0), None if p is None else Chance.of(p)
    cells = [
        (size, Truth.of(law, (asked or Chance(1 if law.size else 0.1, per_n=True)).at(size)))
        for law in laws
        for size in sizes or [_usual_n(law)]
    ]
    meter = Meter(progress, sum(size for size, _ in cells) * samples * (len(chosen) + 1))

    rows = []
    for size, truth in cells:
        law, compared = truth.law, {BASELINE: Gpd(k=size // 10), **chosen}
        parts: dict[str, list[Floats]] = {label: [] for label in compared}
        reasons: dict[str, str | None] = {}
        for block in blocks(law, generator(seed, "samples", law.name, size), size, samples):
            for label, method in compared.items():
                found, reason = own_quantiles(method, block, truth.p, intervals)
                parts[label].append(found)
                reasons[label] = reasons.get(label) or reason
                meter.advance(block.size, f"{law.name!r:.60}, n = {size}: {label}")
        baseline = np.concatenate(parts[BASELINE])[:, 0]
        for label in compared:
            quantiles, low, high = np.concatenate(parts[label]).T
            cell = {"distribution": law.name, "n": size, "p": truth.p, "method": label}
            facts = {"samples": samples, "quantile": truth.quantile, "median": truth.median}
            measures = miss(quantiles, baseline, truth)
            if intervals:
                measures |= interval_measures(low, high, truth)
            rows.append({**cell, **facts, **measures, "warning": reasons[label]})
    table = Misses(columns_of(rows), f"{samples:,} samples each, seed {seed}")
    table.notes = _notes(rows, (truth for _, truth in cells))
    return table
