"""The named columns of a frame, a mapping, a matrix or a single column."""

import numbers
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from tailcut._intake.arrays import as_array, frame_columns, is_a, is_dask, refuse_expression
from tailcut._intake.indexes import aligned
from tailcut.errors import DataError

_MOST_NAMED, _CACHED_ROWS = 8, 4096


def name_of(key: object) -> str:
    """Column 0 is "x0", in a matrix and in the frame that pandas makes of it."""
    return f"x{key}" if isinstance(key, numbers.Integral) else str(key)


def listed(names: Collection[str]) -> str:
    shown = [f"{name!r:.40}" for name in list(names)[:_MOST_NAMED]]
    return ", ".join(shown) + f" and {len(names) - len(shown):,} more" * (len(names) > len(shown))


def is_single(item: object) -> bool:
    """Whether this is one cell, and no column."""
    if isinstance(item, str | bytes) or getattr(item, "shape", None) == ():
        return True
    return not (isinstance(item, Iterable) or hasattr(item, "__array__"))


def require_named(wanted: Iterable[str], given: Collection[str]) -> None:
    if absent := [name for name in wanted if name not in given]:
        raise DataError(
            f"the model needs the covariate{'s' * (len(absent) > 1)} {listed(absent)}, and was "
            f"given {listed(given) or 'none'}; pass each under the name that it had in the fit"
        )


@dataclass(frozen=True)
class Frame:
    """Columns or single cells by their names, as they were given."""

    cells: dict[str, Any]
    # Whether the names are the user's, and not just places.
    named: bool

    @classmethod
    def of(cls, covariates: Any) -> Self:
        refuse_expression(covariates)
        if is_dask(covariates) or is_a(covariates, "polars", "LazyFrame"):
            step = "compute" if is_dask(covariates) else "collect"
            raise DataError(f"the covariates must be in memory here; call {step}() on them first")
        covariates = list(covariates) if isinstance(covariates, Iterator) else covariates
        pairs = _named(covariates)
        columns = pairs if pairs is not None else list(enumerate(_unnamed(covariates)))
        counts = Counter(name_of(key) for key, _ in columns)
        if repeated := [name for name, count in counts.items() if count > 1]:
            raise DataError(f"several covariates are named {listed(repeated)}; rename or drop them")
        return cls({name_of(key): cells for key, cells in columns}, pairs is not None)

    def paired(self, names: Iterable[str], values: Any) -> dict[str, Any]:
        """These columns in the order of the values, or else of the first that has an index."""
        chosen = {name: self.cells[name] for name in names}
        indexed = (x for x in (values, *chosen.values()) if hasattr(type(x), "iloc"))
        lead = values if hasattr(type(values), "isel") else next(indexed, None)
        for name, cells in chosen.items():
            refuse_expression(cells)
            cells = list(cells) if isinstance(cells, Iterator) else cells
            chosen[name] = aligned(cells, lead, f"covariates[{name!r:.40}]")
        return _gathered(chosen)


def _gathered(columns: dict[str, Any]) -> dict[str, Any]:
    """The columns of a matrix, made contiguous in one pass over it and not in one for each."""
    apart = {
        name: array
        for name, cells in columns.items()
        if type(cells) is np.ndarray or is_a(cells, "pandas", "Series")
        if isinstance(cells.dtype, np.dtype) and cells.dtype == np.float64
        if (array := np.asarray(cells)).ndim == 1 and not array.flags.c_contiguous
    }
    if len(lengths := set(map(len, apart.values()))) != 1:
        return columns
    copies = {name: np.empty(max(lengths)) for name in apart}
    for start in range(0, max(lengths), _CACHED_ROWS):
        rows = slice(start, start + _CACHED_ROWS)
        for name, array in apart.items():
            copies[name][rows] = array[rows]
    return columns | copies


def _named(covariates: Any) -> list[tuple[Any, Any]] | None:
    if covariates is None:
        return []
    if isinstance(covariates, Mapping):
        return list(covariates.items())
    if (columns := frame_columns(covariates)) is not None:
        return columns
    if isinstance(covariates, np.ndarray | np.void) and covariates.dtype.names:
        return [(name, covariates[name]) for name in covariates.dtype.names]
    if isinstance(covariates, list | tuple) and covariates:
        if all(isinstance(row, Mapping) for row in covariates):
            keys = dict.fromkeys(key for row in covariates for key in row)
            return [(key, [row.get(key) for row in covariates]) for key in keys]
        if all(map(_has_name, covariates)):
            return [(cells.name, cells) for cells in covariates]
    return [(covariates.name, covariates)] if _has_name(covariates) else None


def _has_name(cells: Any) -> bool:
    name = getattr(cells, "name", None)
    return isinstance(name, str) and name != "" and len(getattr(cells, "shape", ())) == 1


def _unnamed(covariates: Any) -> list[Any]:
    if is_single(covariates):
        return [covariates]
    if isinstance(covariates, list | tuple):
        if not covariates or is_single(covariates[0]):
            return [covariates]
        # NumPy would turn the numbers of a row into text, if one of its cells is text.
        try:
            return list(zip(*covariates, strict=True))
        except (TypeError, ValueError):
            raise DataError("the rows of the covariates are of unequal length") from None
    shape = getattr(covariates, "shape", ())
    if len(shape) > 2:
        raise DataError(f"expected a row of covariates for each value, not the shape {shape}")
    if is_a(covariates, "scipy.sparse", "spmatrix", "sparray"):
        raise DataError("the covariates are a sparse matrix; pass labels, or call toarray()")
    return list(as_array(covariates).T) if len(shape) == 2 else [covariates]
