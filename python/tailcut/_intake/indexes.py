"""What pandas and xarray objects know beside their values: which row is which, and when."""

from typing import Any

from tailcut._intake.arrays import is_dask
from tailcut.errors import DataError

_TIME_INDEXES = ("DatetimeIndex", "PeriodIndex", "CFTimeIndex")


def _dimension(data: Any) -> Any:
    """The one dimension along which an xarray array runs, if it is such an array."""
    sizes = getattr(data, "sizes", {}) if hasattr(type(data), "isel") else {}
    long = [name for name, size in sizes.items() if size != 1]
    return long[0] if len(long) == 1 else None


def _index(data: Any) -> Any:
    if (dimension := _dimension(data)) is not None:
        return data.indexes.get(dimension)
    return data.index if hasattr(type(data), "iloc") and not is_dask(data) else None


def time_index(data: Any) -> Any:
    """The times that the data carries as its index or as a coordinate, or None."""
    if type(index := _index(data)).__name__ in _TIME_INDEXES:
        return index
    if (dimension := _dimension(data)) is None:
        return None
    dated = [x for x in data.coords.values() if x.dims == (dimension,) and x.dtype.kind == "M"]
    return dated[0].to_numpy() if len(dated) == 1 else None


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
