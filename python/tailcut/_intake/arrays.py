"""Turns data as users hold it into contiguous float64, with NaN for what is missing."""

import datetime
import decimal
import numbers
import sys
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailcut import _core
from tailcut.errors import DataError

Floats: TypeAlias = NDArray[np.float64]
Data: TypeAlias = ArrayLike | Iterable[Any]

_COPIED_AT_ONCE = 1 << 22
_DURATIONS = (datetime.timedelta, np.timedelta64)

_NOT_NUMBERS = {
    "U": "text; convert it to numbers first",
    "S": "text; convert it to numbers first",
    "T": "text; convert it to numbers first",
    "c": "complex numbers; pass their real parts or moduli",
    "b": "booleans, which have no tail; pass the measured values",
    "M": "dates; pass the measured values",
    "V": "records; pass one numeric field",
}


def column(data: Data) -> Floats:
    """Return one series of values. It may share memory with ``data``: never write to it."""
    return floats(unconverted_column(data))


def unconverted_column(data: Data) -> NDArray[Any]:
    """Return ``data`` as a one-dimensional array, uncopied where it is an array already."""
    array = as_array(data)
    if array.ndim == 0:
        raise DataError(f"expected a series of numbers, not a single {type(data).__name__}")
    require_one_series(array.shape)
    return array.reshape(-1)


def require_one_series(shape: tuple[int, ...]) -> None:
    if sum(length != 1 for length in shape) > 1:
        raise DataError(
            f"expected one series of numbers, not a matrix of shape {shape}; "
            "pass one column, or use fit_many for several series"
        )


def as_array(data: Data) -> NDArray[Any]:
    """Return an array of any shape and dtype, keeping a mask."""
    if isinstance(data, np.ndarray):
        return np.asarray(data) if isinstance(data, np.matrix) else data
    if isinstance(data, Mapping):
        raise DataError("expected numbers, not a mapping; pass one column, or its values()")
    if isinstance(data, Iterator | Set) or type(data).__name__ == "dict_values":
        data = list(data)  # type: ignore[arg-type]
    refuse_expression(data)
    if is_wide(data):
        return np.asarray(data.cast(float))  # type: ignore[union-attr]
    if columns := frame_columns(data):
        arrays = [as_array(cells) for _, cells in columns]
        if len({"f" if x.dtype.kind in "iu" else x.dtype.kind for x in arrays}) > 1:
            # Polars would cast dates and truth values to the numbers beside them.
            return np.column_stack([np.fromiter(x, object, len(x)) for x in arrays])
        if any(is_wide(cells) for _, cells in columns):
            return np.column_stack(arrays)
    try:
        if isinstance(data, list | tuple) and data and np.ndim(data[0]):
            masked = any(hasattr(row, "mask") and isinstance(row, np.ndarray) for row in data)
            return np.ma.stack(data) if masked else np.asarray(data)
        # A netCDF variable, for one, turns into a masked array.
        array = np.asanyarray(data)
    except ValueError as error:
        raise DataError("expected one series of numbers, not lists of unequal length") from error
    return array if hasattr(array, "mask") else np.asarray(array)


def frame_columns(data: Any) -> list[tuple[Any, Any]] | None:
    """The names and columns of a pandas, Polars or Arrow table, or None for anything else."""
    if hasattr(type(data), "get_columns"):
        return [(cells.name, cells) for cells in data.get_columns()]
    if hasattr(type(data), "column_names"):
        return list(zip(data.column_names, data.columns, strict=True))
    return list(data.items()) if hasattr(type(data), "itertuples") and not is_dask(data) else None


def is_a(item: object, library: str, *classes: str) -> bool:
    """Nothing is imported: an object of a library can only exist if that is loaded already."""
    module = sys.modules.get(library)
    return isinstance(item, tuple(getattr(module, name, ()) for name in classes))


def is_wide(data: Any) -> bool:
    """Whether this is a Polars column of integers for which NumPy has no type."""
    return is_a(data, "polars", "Series") and str(data.dtype) in ("Int128", "UInt128")


def is_expression(data: object) -> bool:
    return is_a(data, "polars", "Expr") or is_a(data, "pandas.api.typing", "Expression")


def refuse_expression(data: object) -> None:
    if is_expression(data):
        raise DataError("an expression holds no data; pass the column itself, as frame['loss']")


def is_dask(data: object) -> bool:
    # An expression of pandas claims to have every attribute.
    has_graph = hasattr(data, "__dask_graph__") and hasattr(data, "to_delayed")
    return has_graph and not is_expression(data)


def is_clean(array: NDArray[Any]) -> bool:
    """Whether the core can read this array where it lies."""
    flags, plain = array.flags, array.dtype == np.float64 and not hasattr(array, "mask")
    return plain and flags.c_contiguous and flags.aligned


def floats(data: Data) -> Floats:
    """Return aligned, contiguous float64 in the shape of ``data``. Durations become seconds."""
    array = as_array(data)
    if is_clean(array):
        return np.asarray(array)
    _core.require_memory(8 * array.size)
    if hasattr(array, "mask"):
        present = ~np.ma.getmaskarray(array)
        filled = np.full(array.shape, np.nan)
        filled[present] = floats(np.asarray(array)[present])
        return filled
    if array.dtype.kind == "O":
        if any(issubclass(kind, _DURATIONS) for kind in set(map(type, array.flat))):
            spans = (_span(item, position) for position, item in enumerate(array.flat))
            return np.fromiter(spans, np.float64, array.size).reshape(array.shape)
        values = (_number(item, position) for position, item in enumerate(array.flat))
        return np.fromiter(values, np.float64, array.size).reshape(array.shape)
    if array.dtype.kind == "m":
        return copied(_seconds(array))
    if array.dtype.kind not in "fiu" and array.size:
        raise DataError(f"the data holds {_NOT_NUMBERS.get(array.dtype.kind, array.dtype)}")
    return copied(array)


def copied(array: NDArray[Any]) -> Floats:
    """Return a contiguous float64 copy, made in steps so that Ctrl-C is heard between them."""
    _core.require_memory(8 * array.size)
    copy = np.empty(array.shape)
    source, target = np.atleast_1d(array, copy)
    step = max(1, len(source) * _COPIED_AT_ONCE // max(1, source.size))
    with np.errstate(over="ignore"):  # A long double beyond float64 is reported as infinite.
        for start in range(0, len(source) if source.size else 0, step):
            target[start : start + step] = source[start : start + step]
    return copy


def is_missing(item: object) -> bool:
    """Whether this is one of the markers of Python, NumPy or pandas for no value."""
    if item is None or type(item).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    return isinstance(item, float | np.floating | np.datetime64 | np.timedelta64) and bool(
        item != item
    )


def plain_floats(name: str, data: Data) -> Floats:
    """Like `floats`, for an argument that is no duration."""
    array = as_array(data)
    if array.dtype.kind == "m" or (array.size and isinstance(array.flat[0], _DURATIONS)):
        raise DataError(f"{name} takes plain numbers, not durations")
    return floats(array)


def _seconds(spans: Any) -> Any:
    if np.datetime_data(spans.dtype)[0] in ("Y", "M", "generic"):
        raise DataError(f"durations of type {spans.dtype} have no length in seconds; pass numbers")
    return np.asarray(spans / np.timedelta64(1, "s"))


def _span(item: Any, position: int) -> float:
    if is_missing(item):
        return np.nan
    if not isinstance(item, _DURATIONS):
        raise DataError(
            f"the data mixes durations with {item!r:.40} at position {position}; give all one unit"
        )
    # pandas counts nanoseconds, which its total_seconds() drops.
    item = item.to_timedelta64() if hasattr(item, "to_timedelta64") else item
    return float(_seconds(item)) if isinstance(item, np.timedelta64) else item.total_seconds()


def _number(item: object, position: int) -> float:
    if is_missing(item):
        return np.nan
    if isinstance(item, numbers.Real | decimal.Decimal) and not isinstance(item, bool):
        try:
            return float(item)
        except (OverflowError, ValueError) as error:
            cause = f"the value at position {position} does not fit a float; rescale the data"
            raise DataError(cause) from error
    kind = "text" if isinstance(item, str | bytes) else f"a {type(item).__name__}"
    raise DataError(
        f"the data holds {kind} at position {position} ({item!r:.40}); convert it to a number, "
        "or mark it as missing"
    )
