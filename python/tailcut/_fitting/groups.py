"""One fit for each group of a labelled column."""

from dataclasses import replace
from typing import Any

import numpy as np

from tailcut import _checks
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._compat import public
from tailcut._intake.arrays import Data, column, is_dask
from tailcut._intake.counts import MOST_EXPANDED, counted, require_affordable
from tailcut._intake.grouped import GroupSummaries
from tailcut._intake.indexes import aligned
from tailcut._intake.labels import numbered_column
from tailcut._intake.limits import Limits
from tailcut._intake.sample import Sample
from tailcut._intake.times.timeline import Timeline, times_of
from tailcut._results.tables.fits import GroupFits
from tailcut._results.tables.slices import Settings, Slices, bounds_of
from tailcut._results.tables.summaries import Summaries
from tailcut.errors import DataError
from tailcut.methods import Method, resolve


@public
def fit_groups(
    values: Data,
    by: Data,
    method: str | Method = "samsee",
    *,
    tail: Tail = "upper",
    k_max: int | None = None,
    ties: Ties = "auto",
    nan_policy: NanPolicy = "omit",
    times: Data | None = None,
    counts: Data | None = None,
    limits: Data | None = None,
    censored: Data | None = None,
    deductibles: Data | None = None,
    second_opinion: bool | None = None,
) -> GroupFits:
    """Fit each group in parallel. One that fails has the reason in its row and stops no other.

    Parameters
    ----------
    values : array_like or Dask collection
        With ``k_max``, and ``by`` partitioned the same way, a Dask series or array is summarised
        partition by partition, with no shuffle. Otherwise both are read into memory.
    by : array_like or Dask collection
        A label for each value. Rows come in the order of the labels, and values with a missing
        label form a last group, labelled None. Two pandas objects are paired by their indexes.
    times, counts : array_like, optional
        As for `fit`.
    limits, censored, deductibles : array_like or number, optional
        As for `fit`. Each group's fit describes the values beyond its own smallest deductible.
    method, tail, k_max, ties, nan_policy, second_opinion
        As for `fit_many`.
    """
    settings = Settings(resolve(method), tail, k_max, ties, nan_policy, second_opinion)
    k_max = _checks.k_limit(k_max)
    if is_dask(values) and isinstance(by, str):
        raise DataError(f"by takes labels, not a name; pass one column as each: frame[{by!r:.40}]")
    limited = Limits.of(values, limits, censored, deductibles, tail)
    if limited is not None:
        settings.require_limits()
    if is_dask(values) and is_dask(by):
        if k_max is not None:
            return fit_summaries(_of_dask(values, by, k_max, tail, times, counts), settings)
        import dask

        values, by = dask.compute(values, by)
    # Beside a column that is in memory, a lazy one of the same length fits there too.
    by = by.compute() if is_dask(by) else by  # type: ignore[union-attr]
    labels, codes = numbered_column(aligned(by, values, "by"))
    line, often = None, None
    if counts is not None:
        if times is not None:
            raise ValueError("times belongs to one value a row, so it cannot go with counts")
        numbers, often = counted(values, counts)
    else:
        line = None if times_of(values, times) is None else Timeline.of(values, times)
        numbers = column(values) if line is None else line.given
    _checks.one_each(len(numbers), len(codes), "labels")
    if often is not None:
        require_affordable(often, k_max, "k_max", "k_max=100_000")
        if k_max is not None and often.sum() > MOST_EXPANDED:
            summaries = GroupSummaries(k_max, tail).update(numbers, labels, codes, often)
            return fit_summaries(summaries, settings)
        limited = limited and limited.rows(np.repeat(np.arange(len(often)), often))
        numbers, codes = np.repeat(numbers, often), np.repeat(codes, often)
    if line is not None:
        rows = line.every_row()
        numbers, codes, settings = numbers[rows], codes[rows], replace(settings, in_time=True)
        limited = limited and limited.rows(rows)
    # NumPy sorts 16-bit integers in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(len(labels))), kind="stable")
    sizes = np.bincount(codes, minlength=len(labels))
    ends = np.cumsum(sizes)
    limited = limited and limited.rows(order)
    numbers = numbers[order] if limited is None else limited.values
    slices = Slices(numbers, bounds_of(ends - sizes, ends), settings, limits=limited)
    return GroupFits(slices, {"group": labels}, _title(settings))


def fit_summaries(summaries: GroupSummaries, settings: Settings) -> GroupFits:
    """Fit each group of ``summaries``, which is left empty."""
    labels, ordered, faults = summaries.drain()
    samples = [Sample._of(one, summaries.tail, summaries.k_max) for one in ordered]
    if settings.nan_policy == "raise":
        # As in memory, missing values are the first reason given.
        faults = {row: reason for row, reason in faults.items() if not samples[row].n_missing}
    return GroupFits(Summaries(samples, settings, faults), {"group": labels}, _title(settings))


def _of_dask(
    values: Any, by: Any, k_max: int, tail: Tail, times: Data | None, counts: Data | None
) -> GroupSummaries:
    for name, given in (("times", times), ("counts", counts)):
        if given is not None:
            raise TypeError(f"{name} needs the values in memory and in their own order")
    return GroupSummaries.of_dask(values, by, k_max, tail)


def _title(settings: Settings) -> str:
    return f"{settings.tail.capitalize()} tails by {settings.method.name}"
