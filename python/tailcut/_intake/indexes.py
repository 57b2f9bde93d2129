"""What pandas and xarray objects know beside their values: which row is which, and when."""

import datetime
from typing import Any

import numpy as np

from tailcut._intake.arrays import is_dask, is_missing
from tailcut.errors import DataError


def _dimension(data: Any) -> Any:
    """The one dimension along which an xarray array runs, if it is such an array."""
    sizes = getattr(data, "sizes", {}) if hasattr(type(data), "isel") else {}
    long = [name for name, size in sizes.items() if size != 1]
    return long[0] if len(long) == 1 else None


def _index(data: Any) -> Any:
    if (dimension := _dimension(data)) is not None:
        return data.indexes.get(dimension)
    return data.index if hasattr(type(data), "iloc") and not is_dask(data) else None


def is_moment(item: object) -> bool:
    """Whether this is a date of Python, NumPy or cftime, or a period of pandas."""
    kinds = datetime.date | np.datetime64
    return isinstance(item, kinds) or hasattr(item, "start_time") or hasattr(item, "calendar")


def _holds_times(labels: Any) -> bool:
    """By what they are, since dates may be NumPy's, Arrow's or plain objects."""
    if labels.dtype.kind != "O":
        return bool(labels.dtype.kind == "M")
    # Iterating over a pandas index would first build all its items.
    first = (labels[at] for at in range(len(labels)))
    return is_moment(next((x for x in first if not is_missing(x)), None))


def time_index(data: Any) -> Any:
    """The times that the data carries as its index or as a coordinate, or None."""
    if isinstance(data, np.ndarray):
        return None
    if (index := _index(data)) is not None and _holds_times(index):
        return index
    if (dimension := _dimension(data)) is None:
        return None
    beside = [x for x in data.coords.values() if x.dims == (dimension,) and x.dtype.kind in "MO"]
    dated = list(filter(_holds_times, (x.to_numpy() for x in beside)))
    return dated[0] if len(dated) == 1 else None


def aligned(other: Any, values: Any, name: str) -> Any:
    """``other`` in the order of ``values``: by their indexes if both have one, else as it is."""
    own, wanted = _index(other), _index(values)
    if own is None or wanted is None or own.equals(wanted):
        return other
    comparable = own.is_unique and own.nlevels == wanted.nlevels
    places = own.get_indexer(wanted) if comparable else None
    if places is None or (places < 0).any():
        cause = "repeats labels" if not own.is_unique else "lacks some of their labels"
        raise DataError(
            f"the index of {name} is not that of the values, and {cause}; give both the same "
            f"index, or pass {name}.to_numpy() to pair them by position"
        )
    dimension = _dimension(other)
    return other.iloc[places] if dimension is None else other.isel({dimension: places})
