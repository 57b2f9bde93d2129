"""One fit for each of many series."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tailcut import _checks
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._compat import public
from tailcut._intake.arrays import Data, as_array, column, copied, floats
from tailcut._results.fits import Fits
from tailcut._results.slices import Settings, Slices, bounds_of
from tailcut.errors import DataError
from tailcut.methods import Method, resolve


@public
def fit_many(
    data: Data | Mapping[Any, Data],
    method: str | Method = "samsee",
    *,
    axis: int = 1,
    tail: Tail = "upper",
    k_max: int | None = None,
    ties: Ties = "auto",
    nan_policy: NanPolicy = "omit",
    second_opinion: bool | None = None,
) -> Fits:
    """Fit many series in parallel. A bad one gets its reason in its row, and the others go on.

    Parameters
    ----------
    data : matrix, or a list or mapping of series
        The series may differ in length. A mapping's keys become the column ``series``.
    axis : {0, 1}
        The axis of a matrix along which each series runs: 1 for rows, 0 for columns.
    method, tail, k_max, ties, nan_policy, second_opinion
        As for `fit`. Doubts go to the column ``warning`` and are not issued.
    """
    settings = Settings(resolve(method), tail, k_max, ties, nan_policy, second_opinion)
    by_column = _checks.whole("axis", axis, -2) in (0, -2)
    if axis > 1:
        raise ValueError(f"axis must be 0 or 1, not {axis}")
    title = f"{tail.capitalize()} tails by {settings.method.name}"
    if isinstance(data, Mapping):
        return Fits(_ragged(data.values(), settings), {"series": list(data)}, title)
    if (
        by_column
        or hasattr(data, "shape")
        or isinstance(data, str)
        or not isinstance(data, Iterable)
    ):
        matrix = as_array(data)
        if matrix.ndim == 2 and matrix.dtype != object:
            rows = floats(matrix.T if by_column else matrix)
            edges = np.arange(len(rows) + 1) * rows.shape[1]
            values = (copied(rows) if np.may_share_memory(rows, matrix) else rows).reshape(-1)
            return Fits(Slices(values, bounds_of(edges[:-1], edges[1:]), settings), {}, title)
        if matrix.dtype != object or matrix.ndim not in (1, 2):
            raise DataError(f"expected a matrix or a list of series, not the shape {matrix.shape}")
        data = matrix.T if by_column else matrix
    return Fits(_ragged(data, settings), {}, title)


def _ragged(series: Iterable[Any], settings: Settings) -> Slices:
    parts, unreadable = [np.empty(0)], {}
    for index, one in enumerate(series):
        if isinstance(one, int | float | np.number):
            raise DataError("expected a matrix or a list of series, not one series; use fit")
        try:
            parts.append(column(one))
        except DataError as error:
            parts.append(np.empty(0))
            unreadable[index] = str(error)
    edges = np.cumsum([len(part) for part in parts])
    bounds = bounds_of(edges[:-1], edges[1:])
    return Slices(np.concatenate(parts), bounds, settings, unreadable=unreadable)
