"""Scores of Polars expressions, lazy frames and Dask collections, which are computed later."""

import functools
import sys
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from tailcut._intake.arrays import frame_columns, is_dask
from tailcut._intake.covariates.frames import Frame, is_single, name_of, require_named
from tailcut._results.conditional.design import Design
from tailcut.errors import DataError

# Scores values beside their covariates, all in memory. It pickles.
Eager: TypeAlias = Callable[[Any, Any], Any]

_VALUE = "\N{MIDDLE DOT}value"


def scored(values: Any, covariates: Any, design: Design, eager: Eager) -> Any:
    if isinstance(values, pl.LazyFrame):
        if len(names := values.collect_schema().names()) != 1:
            raise DataError("the values must be one column; select it, or pass its name")
        if not isinstance(covariates, pl.LazyFrame | pl.DataFrame):
            raise DataError("the values are a LazyFrame, so the covariates must be one too")
        require_named(design.names, covariates.collect_schema().names())
        both = [values.select(pl.nth(0).alias(_VALUE)), covariates.lazy()]
        score = _of_expression(pl.col(_VALUE), None, design, eager)
        return pl.concat(both, how="horizontal").select(score.alias(names[0]))
    if isinstance(values, str):
        values = _column(values, covariates)
    if isinstance(values, pl.Expr):
        if isinstance(covariates, pl.DataFrame):
            return eager(covariates.select(values).to_series(), covariates)
        if isinstance(covariates, pl.LazyFrame):
            require_named(design.names, covariates.collect_schema().names())
            return covariates.select(_of_expression(values, None, design, eager))
        return _of_expression(values, covariates, design, eager)
    if is_dask(values) and hasattr(values, "map_partitions"):
        return _of_partitions(values, covariates, design, eager)
    if is_dask(values) and hasattr(values, "map_blocks"):
        return _of_blocks(values, covariates, design, eager)
    return eager(values, covariates)


def _column(name: str, frame: Any) -> Any:
    """The values, where they were given as the name of a column among the covariates."""
    if isinstance(frame, pl.LazyFrame):
        return pl.col(name)
    columns = frame if is_dask(frame) or isinstance(frame, Mapping) else None
    columns = dict(frame_columns(frame) or ()) if columns is None else columns
    if name not in getattr(columns, "columns", columns):
        raise DataError(f"the values are the text {name!r:.40}, which names no column beside them")
    return columns[name]


def _of_expression(values: pl.Expr, covariates: Any, design: Design, eager: Eager) -> pl.Expr:
    """As elsewhere in Polars, a text is the name of a column."""
    if values.meta.has_multiple_outputs():
        raise DataError("the values must be one column, since each row has one law")
    if covariates is None:
        covariates = {name: name for name in design.names}
    if isinstance(covariates, Mapping):
        given = {name_of(key): cells for key, cells in covariates.items()}
        require_named(design.names, given)
        parts = [_expression(given[name]).alias(name) for name in design.names]
    else:
        several = covariates if isinstance(covariates, list | tuple) else [covariates]
        parts = list(map(_expression, several))

    def of_batch(batch: pl.Series) -> pl.Series:
        cells, *others = batch.struct.unnest()
        if not isinstance(covariates, Mapping) and [x.dtype for x in others] == [pl.Struct]:
            others = others[0].struct.unnest().get_columns()
        scores: pl.Series = eager(cells, {column.name: column for column in others})
        return scores

    rows = pl.struct(values.alias(_VALUE), *parts)
    scores = rows.map_batches(of_batch, pl.Float64, is_elementwise=True)
    return scores.alias(values.meta.output_name(raise_if_undetermined=False) or "score")


def _expression(cells: Any) -> pl.Expr:
    if isinstance(cells, str | pl.Expr):
        return pl.col(cells) if isinstance(cells, str) else cells
    if not is_single(cells):
        raise DataError("the values are a Polars expression, so the covariates must be too")
    return pl.lit(cells)


def _of_pieces(values: Any, *columns: Any, names: list[str], fixed: Any, eager: Eager) -> Any:
    return eager(values, {**fixed, **dict(zip(names, columns, strict=True))})


def _job(cells: dict[str, Any], design: Design, eager: Eager) -> tuple[Any, list[Any]]:
    """A function of a piece of the values and of each column in use, and those columns."""
    require_named(design.names, cells)
    fixed = {x: cells[x] for x in design.names if not is_dask(cells[x]) and is_single(cells[x])}
    names = [name for name in design.names if name not in fixed]
    job = functools.partial(_of_pieces, names=names, fixed=fixed, eager=eager)
    return job, [cells[name] for name in names]


def _of_partitions(values: Any, covariates: Any, design: Design, eager: Eager) -> Any:
    if is_dask(covariates) and hasattr(covariates, "map_partitions"):
        is_frame = covariates.ndim == 2
        covariates = (
            {x: covariates[x] for x in covariates.columns}
            if is_frame
            else {covariates.name: covariates}
        )
    job, columns = _job(Frame.of(covariates).cells, design, eager)
    if values.ndim != 1 or any(getattr(x, "npartitions", 0) != values.npartitions for x in columns):
        raise DataError("expected a Dask series of values, and covariates from the same frame")
    return values.map_partitions(job, *columns, meta=values._meta.astype(float))


def _of_blocks(values: Any, covariates: Any, design: Design, eager: Eager) -> Any:
    if is_dask(covariates) and hasattr(covariates, "map_blocks"):
        parts = [covariates] if covariates.ndim == 1 else list(covariates.T)
        frame = design.by_place(Frame({name_of(at): x for at, x in enumerate(parts)}, False))
    else:
        frame = design.matched(covariates)
    job, columns = _job(frame.cells, design, eager)
    columns = [sys.modules["dask.array"].asarray(column) for column in columns]
    if values.ndim != 1 or any(str(x.shape) != str(values.shape) for x in columns):
        raise DataError("expected a Dask array in one dimension, and a row of covariates for each")
    columns = [
        x if str(x.chunks) == str(values.chunks) else x.rechunk(values.chunks) for x in columns
    ]
    return values.map_blocks(job, *columns, dtype=float, meta=np.empty(0))
