"""Values beside their labels, to scores in the kind of object that held the values."""

import functools
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from tailcut import _checks
from tailcut._intake.arrays import (
    Floats,
    as_array,
    floats,
    frame_columns,
    is_a,
    is_dask,
    is_expression,
)
from tailcut._intake.indexes import aligned
from tailcut._intake.labels import label_array, numbered_column
from tailcut._results.scores.like import dressed, is_lazy, like
from tailcut._results.scores.lookup import Rows
from tailcut._results.scores.scorer import Scorer, Unscored
from tailcut.errors import DataError


def by_label(values: Any, by: Any, scorer: Scorer) -> Any:
    """``by`` is a label for each value, or one label for all."""
    if is_a(values, "polars", "Expr"):
        return _of_expressions(values, by, scorer)
    if is_a(values, "polars", "LazyFrame") or is_a(by, "polars", "Expr", "LazyFrame"):
        raise DataError(
            "pass two Polars expressions, as in "
            "frame.with_columns(model.score(pl.col('loss'), by=pl.col('region')))"
        )
    if is_expression(values):
        return values.pipe(by_label, by, scorer)
    if is_expression(by):
        raise DataError("by is a pandas expression, so the values must be one too")
    if isinstance(values, Iterator):
        values = list(values)
    if isinstance(by, np.ndarray) and by.ndim == 0:
        by = by[()]
    if _is_one(by) or (isinstance(by, tuple) and _is_one(values)):
        return _under(by, values, scorer)
    if is_a(values, "xarray", "DataArray", "Dataset"):
        return _of_xarray(values, by, scorer)
    if is_dask(values):
        return _of_dask(values, by, scorer)
    if is_lazy(by):
        raise DataError("by is lazy and the values are not; call by.compute() first")
    columns = frame_columns(values)
    numbers = None if columns else floats(values)
    if numbers is not None and numbers.ndim > 1 and getattr(by, "shape", None) == numbers.shape:
        by = as_array(by).reshape(-1)
    elif numbers is not None and sum(length != 1 for length in numbers.shape) > 1:
        raise DataError(f"a matrix of values needs an array of labels of its shape {numbers.shape}")
    by, tally = aligned(by, values, "by"), Unscored(scorer.noun)
    codes: Any = slice(None)
    if is_a(by, "pandas", "Series") and by.dtype.kind in "OM":
        # pandas finds the distinct ones far faster than it makes a Python object of each.
        by, codes = numbered_column(by, sort=False)
    labels = label_array(by)
    labels, rows = labels[codes], scorer.lookup.rows(labels)[codes]

    def scores_of(flat: Floats) -> Floats:
        _checks.one_each(len(flat), len(labels), "labels")
        return scorer.at_rows(flat, rows, labels, tally)

    if numbers is None:
        scored = like(values, scores_of)
    else:
        scored = dressed(scores_of(numbers.reshape(-1)).reshape(numbers.shape), values)
    scorer.report(tally)
    return scored


def by_place(values: Any, axis: int, named: bool, scorer: Scorer) -> Any:
    """Values laid out as the data of `fit_many` was: each series runs along ``axis``.

    If the series are ``named``, they are found by the names of a pandas or Polars object.
    """
    if isinstance(values, Mapping):
        return {label: _under(label, x, scorer) for label, x in values.items()}
    if is_lazy(values):
        raise DataError("a lazy collection needs by, with the series of each value")
    if isinstance(values, list | tuple) and len({np.shape(one) for one in values}) > 1:
        _require_count(len(values), scorer)
        return [_under(label, x, scorer) for label, x in zip(scorer.labels, values, strict=True)]
    numbers = floats(values)
    if numbers.ndim not in (1, 2):
        raise DataError(
            f"expected a value for each series, or a matrix, not the shape {numbers.shape}; "
            "or say with by which series each value belongs to"
        )
    across, names = 1 if numbers.ndim == 2 and axis == 0 else 0, None
    if named:
        across, names = _named_axis(values, across, scorer)
    if names is None:
        _require_count(numbers.shape[across], scorer)
        labels = np.fromiter(scorer.labels, object)
        rows: Rows = np.arange(len(labels), dtype=np.uint32)
    else:
        labels = np.fromiter(names, object)
        rows = scorer.lookup.rows(labels)
    shape = (-1, 1) if numbers.ndim == 2 and across == 0 else (-1,)
    each, tally = np.broadcast_to(rows.reshape(shape), numbers.shape), Unscored(scorer.noun)
    every = np.broadcast_to(labels.reshape(shape), numbers.shape).flat
    scores = scorer.at_rows(numbers.reshape(-1), np.ravel(each), every, tally)
    scorer.report(tally)
    return dressed(scores.reshape(numbers.shape), values)


def _named_axis(values: Any, usual: int, scorer: Scorer) -> tuple[int, list[Any] | None]:
    """The axis across which the series lie, and their names there if the values have any.

    It is the ``usual`` one, unless only the other has names that the model knows.
    """
    columns = frame_columns(values)
    index = list(values.index) if is_a(values, "pandas", "Series", "DataFrame") else None
    names = [index, [name for name, _ in columns] if columns else None]
    # What pandas merely counted is no name, unless the model has those very numbers.
    counted = [is_a(getattr(values, x, 0), "pandas", "RangeIndex") for x in ("index", "columns")]
    lookup = scorer.lookup

    def how_known(axis: int) -> int:
        if any(map(lookup.has, own := names[axis] or ())):
            return 2
        return not counted[axis] and any(lookup.row(x) != lookup.unknown for x in own)

    known = [how_known(0), how_known(1)]
    across = 1 - usual if known[1 - usual] > known[usual] else usual
    return across, None if across == 0 and counted[0] and not known[0] else names[across]


def _require_count(count: int, scorer: Scorer) -> None:
    if count != len(scorer.labels):
        raise DataError(
            f"the model has {len(scorer.labels):,} series, but the values have {count:,}; lay them "
            "out as the data was, or say with by which series each value belongs to"
        )


def _is_one(item: Any) -> bool:
    if isinstance(item, str | bytes):
        return True
    return not (is_lazy(item) or isinstance(item, Iterable) or hasattr(item, "__len__"))


def _under(label: Any, values: Any, scorer: Scorer) -> Any:
    return like(values, functools.partial(_of_one_label, label=label, scorer=scorer))


def _of_one_label(values: Floats, label: Any, scorer: Scorer) -> Floats:
    labels, tally = np.fromiter([label], object), Unscored(scorer.noun)
    rows = np.full(len(values), scorer.lookup.row(label), np.uint32)
    scores = scorer.at_rows(values, rows, np.broadcast_to(labels, len(values)), tally)
    scorer.report(tally)
    return scores


def _of_expressions(values: Any, by: Any, scorer: Scorer) -> Any:
    """As elsewhere in Polars, a text is the name of a column."""
    polars = sys.modules["polars"]
    if not isinstance(by, str | polars.Expr):
        if not _is_one(by):
            raise DataError("the values are a Polars expression, so by must be one too")
        return _under(by, values, scorer)
    labels = polars.struct(by).alias("\N{MIDDLE DOT}by")
    if values.meta.has_multiple_outputs():
        # `struct` would gather all the columns into one, where each needs a pair of its own.
        pairs = values.map_batches(
            lambda part: like(part, np.copy).alias("value").to_frame().to_struct(),
            polars.Struct({"value": polars.Float64}),
            is_elementwise=True,
        ).struct.with_fields(labels)
    else:
        pairs = polars.struct(values, labels)

    def scored(part: Any) -> Any:
        cells, *others, by = part.struct.unnest()
        if others:
            raise DataError("this Polars scores one column by its labels at a time; upgrade it")
        return by_label(cells, by.struct[0] if len(by.struct.fields) == 1 else by, scorer)

    return pairs.map_batches(scored, polars.Float64, is_elementwise=True)


def _of_arrays(values: Any, by: Any, scorer: Scorer) -> Any:
    values, by = np.broadcast_arrays(values, by, subok=True)
    return by_label(values.reshape(-1), by.reshape(-1), scorer).reshape(values.shape)


def _of_xarray(values: Any, by: Any, scorer: Scorer) -> Any:
    xarray = sys.modules["xarray"]
    if not isinstance(by, xarray.DataArray):
        labels = label_array(aligned(by, values, "by"))
        if [*values.sizes.values()] != [len(labels)]:
            raise DataError(
                f"the values have the sizes {dict(values.sizes)}, and there are {len(labels):,} "
                "labels; pass by as a DataArray, such as one of their coordinates"
            )
        by = xarray.DataArray(labels, dims=[*values.sizes])
    elif by.ndim == 1 == len(values.sizes):
        by = aligned(by, values, "by")
    try:
        if not {*by.dims} <= {*values.sizes}:
            raise ValueError(f"it has the dimensions {by.dims}")
        xarray.align(values, by, join="exact", copy=False)
    except ValueError as error:
        raise DataError(f"by does not lie along the values: {error}") from None
    job = functools.partial(_of_arrays, scorer=scorer)
    scored = xarray.apply_ufunc(
        job, values, by.variable, dask="parallelized", output_dtypes=[float], keep_attrs=False
    )
    if isinstance(values, xarray.DataArray):
        scored.name = values.name
    return scored.assign_coords(values.coords)


def _of_dask(values: Any, by: Any, scorer: Scorer) -> Any:
    # As one task, the laws travel to each worker once.
    model = sys.modules["dask"].delayed(scorer, pure=True, traverse=False)
    if hasattr(values, "map_partitions") and hasattr(values, "_meta"):
        if not (hasattr(by, "map_partitions") and by.npartitions == values.npartitions):
            raise DataError(
                "the values are a Dask series, so by must be a column of the same frame"
            )
        meta = like(values._meta, np.copy)
        if type(values).__module__.startswith("dask_expr."):
            # The frames of Dask 2024 would hand on a delayed argument uncomputed.
            return values.map_partitions(functools.partial(by_label, scorer=scorer), by, meta=meta)
        return values.map_partitions(by_label, by, model, meta=meta)
    if not hasattr(values, "map_blocks") or hasattr(by, "map_partitions"):
        raise DataError("expected two Dask arrays, or two columns of one Dask data frame")
    floats(np.zeros(1, values.dtype))
    if not is_dask(by):
        labels = as_array(by) if len(getattr(by, "shape", ())) > 1 else label_array(by)
        by = sys.modules["dask.array"].from_array(labels, chunks=-1)
    if str(by.shape) != str(values.shape):
        raise DataError(f"the values have the shape {values.shape}, but by has {by.shape}")
    by = by if str(by.chunks) == str(values.chunks) else by.rechunk(values.chunks)
    meta = np.empty((0,) * values.ndim)
    return values.map_blocks(_of_arrays, by, model, dtype=float, meta=meta)
