"""One fit for each group of a labelled column."""

from dataclasses import replace

import numpy as np

from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._compat import public
from tailcut._intake.arrays import Data, column
from tailcut._intake.counts import counted, repeated
from tailcut._intake.indexes import aligned
from tailcut._intake.labels import label_array, numbered
from tailcut._intake.timeline import Timeline, times_of
from tailcut._results.fits import GroupFits
from tailcut._results.slices import Settings, Slices, bounds_of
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
    second_opinion: bool | None = None,
) -> GroupFits:
    """Fit each group in parallel. A bad one gets its reason in its row, and the others go on.

    Parameters
    ----------
    values : array_like
    by : array_like
        A label for each value. Rows come in the order of the labels, and values with a missing
        label form a last group, labelled None. Two pandas objects are paired by their indexes.
    times, counts : array_like, optional
        As for `fit`.
    method, tail, k_max, ties, nan_policy, second_opinion
        As for `fit_many`.
    """
    settings = Settings(resolve(method), tail, k_max, ties, nan_policy, second_opinion)
    labels, codes = numbered(label_array(aligned(by, values, "by")))
    line, often = None, None
    if counts is not None:
        if times is not None:
            raise ValueError("times belongs to one value a row, so it cannot go with counts")
        numbers, often = counted(values, counts)
    else:
        line = None if times_of(values, times) is None else Timeline.of(values, times)
        numbers = column(values) if line is None else line.given
    if len(codes) != len(numbers):
        raise DataError(f"there are {len(numbers):,} values but {len(codes):,} labels")
    if often is not None:
        remedy = "fit each group by itself, with k_max"
        numbers, codes = repeated(numbers, often, remedy), repeated(codes, often, remedy)
    if line is not None:
        rows = line.every_row()
        numbers, codes, settings = numbers[rows], codes[rows], replace(settings, in_time=True)
    # NumPy sorts 16-bit integers in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(len(labels))), kind="stable")
    sizes = np.bincount(codes, minlength=len(labels))
    ends = np.cumsum(sizes)
    slices = Slices(numbers[order], bounds_of(ends - sizes, ends), settings)
    title = f"{tail.capitalize()} tails by {settings.method.name}"
    return GroupFits(slices, {"group": labels}, title)
