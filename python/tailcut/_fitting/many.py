"""One fit for each of many series."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tailcut import _checks
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._compat import public
from tailcut._intake.arrays import Data, Floats, as_array, column, copied, floats, frame_columns
from tailcut._intake.indexes import time_index
from tailcut._intake.times.timeline import Timeline
from tailcut._results.tables.fits import Fits
from tailcut._results.tables.slices import Settings, Slices, bounds_of
from tailcut.errors import DataError, TailWarning
from tailcut.methods import Method, resolve

_FITTED_ROWS = (
    "Each row of the frame was fitted, though its columns have names. Pass axis=0 to fit each "
    "column, or axis=1 if the rows are meant."
)


@public
def fit_many(
    data: Data | Mapping[Any, Data],
    method: str | Method = "samsee",
    *,
    axis: int | None = None,
    tail: Tail = "upper",
    k_max: int | None = None,
    ties: Ties = "auto",
    nan_policy: NanPolicy = "omit",
    second_opinion: bool | None = None,
) -> Fits:
    """Fit many series in parallel. One that fails has the reason in its row and stops no other.

    Parameters
    ----------
    data : matrix, or a list or mapping of series
        The series may differ in length. A mapping's keys become the column ``series``.
    axis : {0, 1}, optional
        The axis of a matrix along which each series runs: 1 for rows, the default, and 0 for
        columns.
    method, tail, k_max, ties, nan_policy, second_opinion
        As for `fit`. Warnings go to the column ``warning`` and are not issued.
    """
    settings = Settings(resolve(method), tail, k_max, ties, nan_policy, second_opinion)
    by_column = axis is not None and _checks.whole("axis", axis, -2) in (0, -2)
    if axis is not None and axis > 1:
        raise ValueError(f"axis must be 0 or 1, not {axis}")
    title = f"{tail.capitalize()} tails by {settings.method.name}"
    if isinstance(data, Mapping):
        return Fits(_ragged(data.values(), settings), {"series": list(data)}, title)
    index, along = None, 0 if by_column else 1
    if columns := frame_columns(data):
        names = [name for name, _ in columns]
        if by_column:
            settings = replace(settings, in_time=time_index(data) is not None)
            slices = _ragged((cells for _, cells in columns), settings)
            return Fits(slices, {}, title, axis=0, names=names)
        index = list(getattr(data, "index", ())) or None
        data = np.column_stack([_of_rows(name, cells) for name, cells in columns])
        if axis is None and names not in (
            [*range(len(names))],
            [f"column_{i}" for i in range(len(names))],
        ):
            warnings.warn(_FITTED_ROWS, TailWarning, stacklevel=2)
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
            slices = Slices(values, bounds_of(edges[:-1], edges[1:]), settings)
            return Fits(slices, {}, title, axis=along, names=index)
        if matrix.dtype != object or matrix.ndim not in (1, 2):
            raise DataError(f"expected a matrix or a list of series, not the shape {matrix.shape}")
        data = matrix.T if by_column else matrix
    return Fits(_ragged(data, settings), {}, title, axis=along)


def _of_rows(name: object, cells: Data) -> Floats:
    try:
        return column(cells)
    except DataError as error:
        raise DataError(
            f"each row of the frame is a series, but in the column {name!r:.40} {error}. "
            "To fit the columns, pass axis=0"
        ) from None


def _ragged(series: Iterable[Any], settings: Settings) -> Slices:
    parts, unreadable = [np.empty(0)], {}
    for index, one in enumerate(series):
        if isinstance(one, int | float | np.number):
            raise DataError("expected a matrix or a list of series, not one series; use fit")
        try:
            values = column(one)
            parts.append(values[Timeline.of(one, None).every_row()] if settings.in_time else values)
        except DataError as error:
            parts.append(np.empty(0))
            unreadable[index] = str(error)
    edges = np.cumsum([len(part) for part in parts])
    bounds = bounds_of(edges[:-1], edges[1:])
    return Slices(np.concatenate(parts), bounds, settings, unreadable=unreadable)
