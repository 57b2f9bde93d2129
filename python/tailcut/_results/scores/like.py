"""Scores, as the kind of object that held the values."""

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from tailcut._intake.arrays import Floats, floats, frame_columns, is_a, is_dask, is_expression
from tailcut.errors import DataError

Scorer: TypeAlias = Callable[[Floats], Floats]


def is_lazy(values: object) -> bool:
    """Whether `like` would score this later, in pieces and in any order."""
    if is_a(values, "xarray", "DataArray", "Dataset"):
        return bool(values.chunks)  # type: ignore[attr-defined]
    return is_dask(values) or is_expression(values) or is_a(values, "polars", "LazyFrame")


def like(values: Any, scores_of: Scorer) -> Any:
    """Apply ``scores_of``, from one flat float array to another, and keep the kind of ``values``.

    What is lazy stays so, and then ``scores_of`` must pickle and keep no state. A number gives a
    float, and a list an array.
    """
    again = functools.partial(like, scores_of=scores_of)
    if is_a(values, "polars", "Expr"):
        real = sys.modules["polars"].Float64
        # Polars passes a keyword of its own to a function that seems to take one.
        return values.map_batches(lambda part: again(part), real, is_elementwise=True)
    if is_expression(values):
        return values.pipe(again)
    if is_a(values, "polars", "LazyFrame"):
        return values.select(again(sys.modules["polars"].all()))
    if is_a(values, "xarray", "DataArray", "Dataset"):
        # The attributes describe the values, such as their units, and not the scores.
        scored = sys.modules["xarray"].apply_ufunc(again, values, dask="allowed", keep_attrs=False)
        return scored.assign_coords(values.coords)
    if is_dask(values):
        if hasattr(values, "map_partitions") and hasattr(values, "_meta"):
            return values.map_partitions(again, meta=again(values._meta))
        if not hasattr(values, "map_blocks"):
            raise DataError("expected a Dask array, series or data frame; convert it to one")
        floats(np.zeros(1, values.dtype))
        return values.map_blocks(again, dtype=float, meta=np.empty((0,) * values.ndim))
    if columns := frame_columns(values):
        scores = [_of_column(name, cells, scores_of) for name, cells in columns]
        return dressed(np.column_stack(scores), values)
    numbers = floats(values)
    return dressed(scores_of(numbers.reshape(-1)).reshape(numbers.shape), values)


def _of_column(name: object, cells: Any, scores_of: Scorer) -> Floats:
    try:
        return scores_of(floats(cells))
    except DataError as error:
        raise DataError(f"in the column {name!r:.40} {error}") from None


def dressed(scores: Floats, values: Any) -> Any:
    """``scores`` with the index, names, coordinates or nulls of ``values``, which has its shape."""
    if is_a(values, "pandas", "Series"):
        return sys.modules["pandas"].Series(scores, values.index, name=values.name, copy=False)
    if is_a(values, "pandas", "DataFrame"):
        return sys.modules["pandas"].DataFrame(scores, values.index, values.columns, copy=False)
    if is_a(values, "pandas", "Index"):
        return sys.modules["pandas"].Index(scores, name=values.name)
    if is_a(values, "polars", "Series"):
        series = sys.modules["polars"].Series(values.name, scores)
        return series.set(values.is_null(), None) if values.has_nulls() else series
    if is_a(values, "pyarrow", "Array", "ChunkedArray"):
        arrow = sys.modules["pyarrow"]
        array = arrow.array(scores, mask=np.asarray(values.is_null(), bool))
        return array if isinstance(values, arrow.Array) else arrow.chunked_array([array])
    if is_a(values, "polars", "DataFrame") or is_a(values, "pyarrow", "Table", "RecordBatch"):
        named = frame_columns(values) or []
        columns = [dressed(x.copy(), cells) for x, (_, cells) in zip(scores.T, named, strict=True)]
        if hasattr(values, "from_arrays"):
            return values.from_arrays(columns, names=values.column_names)
        return type(values)(columns)
    if is_a(values, "xarray", "DataArray"):
        return type(values)(scores, values.coords, values.dims, values.name)
    if scores.ndim == 0:
        return float(scores)
    if is_a(values, "numpy.ma", "MaskedArray"):
        return np.ma.array(scores, mask=np.ma.getmaskarray(values).copy())
    return scores
