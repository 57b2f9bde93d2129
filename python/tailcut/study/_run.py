"""A study: every method on the same samples of every distribution and size."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from tailcut import _checks
from tailcut._results.text.table import Column, Table
from tailcut.study._chances import Chance
from tailcut.study._draws import blocks, generator, scaled, sizes_of
from tailcut.study._estimates import Choice, Estimates, at_optimum, estimate, labelled
from tailcut.study._laws.catalogue import Laws, listed
from tailcut.study._laws.distributions import PAPER, heavy_gamma
from tailcut.study._measures import coverage, measure
from tailcut.study._optimum import counts, k_opt
from tailcut.study._progress import Meter, Progress

# Roughly how many Hill paths take as long as one fit. It only paces the progress.
_FIT_WORK = 10


def columns_of(rows: Sequence[Mapping[str, Any]]) -> dict[str, Column]:
    """Rows as columns: arrays of numbers, and lists of anything else."""
    lists = {name: [row[name] for row in rows] for name in rows[0]}
    return {
        name: np.array(column) if isinstance(column[0], int | float) else column
        for name, column in lists.items()
    }


class Measured(Table):
    """A study's rows, whose measures print with three decimals."""

    def _cell(self, name: str, row: int) -> str:
        value = self[name][row]
        if name not in ("median_k", "p") and isinstance(value, float) and abs(value) < 1000:
            return f"{value:.3f}"
        return super()._cell(name, row)


class Results(Measured):
    """One row for each ``distribution``, size ``n`` and ``method``.

    Attributes
    ----------
    samples, undecided
        How many samples were drawn, and on how many the method gave no answer. Those are left out
        of every measure, the error at ``k_opt`` included; ``warning`` has the first one's reason.
    k_opt, median_k
        The best fixed k, and the median of the k that the method chose.
    mean, bias, rmse
        The mean, bias and root mean square error of the estimates of γ.
    eff_gamma, eff_q
        The root mean square error for γ and for the quantile, divided by that at ``k_opt``.
    bias_se, rmse_se, eff_gamma_se, eff_q_se
        Monte Carlo standard errors, for the given ``k_opt``. A few samples can dominate ``eff_q``
        when γ ≥ 1, and its error is then itself rough.
    cover_gamma, cover_q, cover_gamma_se, cover_q_se, width_gamma, width_q
        With ``intervals``: how often the 95% intervals for γ and for the quantile at p = 1/n
        contain the truth, and their median half-width divided by the root mean square error.
    """

    _unprinted = ("samples", "bias_se", "rmse_se")


def run(
    distributions: Laws | None = None,
    methods: Choice | Iterable[Choice] | Mapping[str, Choice] = "samsee",
    n: int | Iterable[int] = 500,
    samples: int = 1000,
    p: float | str = 0.001,
    seed: int = 0,
    progress: Progress | None = None,
    *,
    k_opt_replicates: int | None = None,
    k_opt_samples: int | None = None,
    scale: float = 1.0,
    intervals: bool = False,
) -> Results:
    """Measure methods on simulated samples, against the Hill estimator at the best fixed k.

    Parameters
    ----------
    distributions : str or Distribution, or several, optional
        By default the paper's six. A name from `SETS` stands for all its members. Each needs a
        known gamma above 0; `misses` takes any distribution.
    methods : str, Method or callable, or several, or a dict of them by label
        A callable takes a `Sample` and returns k. Where it cannot decide, it returns None or
        raises `UndecidedError`.
    n : int, or several
        The size of a sample.
    samples : int
        How many to draw of each distribution and size. All methods see the same ones.
    p : float or str
        The quantile is the value exceeded with this probability, which may be a multiple of 1/n
        such as "0.1/n". It is estimated as ``threshold * (k / (n p)) ** gamma``; "averaged",
        "auto", "eqd" and `Gpd` give their own.
    seed : int
        A row depends neither on which other rows are run nor on the number of threads.
    progress : callable, optional
        Called now and then with the share done, from 0 to 1, and a description of the step.
    k_opt_replicates, k_opt_samples : int, optional
        The ``replicates`` and ``samples`` of `k_opt`.
    scale : float
        Multiplies ``samples`` and the default work of `k_opt`, for a quick look.
    intervals : bool
        Also measure the 95% confidence intervals of each method that is not a callable.
    """
    laws, chosen = listed(PAPER if distributions is None else distributions), labelled(methods)
    gammas, sizes = [heavy_gamma(law) for law in laws], sizes_of(n)
    if not (laws and chosen and sizes):
        raise ValueError("a study needs at least one distribution, one method and one n")
    scale = _checks.real("scale", scale, 0, 1000)
    samples = scaled(samples, scale)
    chance, seed = Chance.of(p), _checks.whole("seed", seed, 0)
    truths = {
        at: [
            _checks.real(f"the quantile of {law.name!r} at p = {at}", law.tail_quantile(at), 0)
            for law in laws
        ]
        for at in dict.fromkeys(map(chance.at, sizes))
    }
    plans = {size: counts(size, k_opt_replicates, k_opt_samples, scale) for size in sizes}
    fitting = samples * len(chosen) * _FIT_WORK
    work = sum(size * (times * each + fitting) for size, (times, each) in plans.items())
    meter = Meter(progress, len(laws) * work)

    rows = []
    for size, (times, each) in plans.items():
        p = chance.at(size)
        for law, gamma, quantile in zip(laws, gammas, truths[p], strict=True):
            part = meter.part(size * times * each)
            best = k_opt(law, size, replicates=times, samples=each, seed=seed, progress=part)
            optimal_parts = []
            parts: dict[str, list[Estimates]] = {label: [] for label in chosen}
            for block in blocks(law, generator(seed, "samples", law.name, size), size, samples):
                optimal_parts.append(at_optimum(best, block, p))
                for label, method in chosen.items():
                    parts[label].append(estimate(method, block, p, intervals))
                    meter.advance(block.size * _FIT_WORK, f"{law.name}, n = {size}: {label}")
            optimal = Estimates.joined(optimal_parts)
            for label in chosen:
                found = Estimates.joined(parts[label])
                cell = {"distribution": law.name, "n": size, "method": label, "samples": samples}
                measures = measure(found, optimal, gamma, quantile)
                if intervals:
                    measures |= coverage(found, gamma, law.tail_quantile(1 / size))
                rows.append({**cell, "k_opt": best, **measures, "warning": found.reason})
    return Results(
        columns_of(rows), f"{samples:,} samples each, seed {seed}, quantile at p = {chance}"
    )
