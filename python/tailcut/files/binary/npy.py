"""A NumPy array file, mapped into memory and never unpickled."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut.errors import DataError
from tailcut.files.binary.shared import decoding

MAX_COLUMNS = 16_384


class Npy:
    """The `Columns` of a vector, a matrix or an array of records."""

    def __init__(self, path: Path) -> None:
        with decoding(".npy file"), warnings.catch_warnings(action="ignore"):
            try:
                array = np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))
            except ValueError as error:
                if "Python objects" not in str(error):
                    raise
                raise DataError(
                    "The array holds Python objects, and unpickling them could run code. "
                    "Save it as numbers: np.save(name, array.astype(float))."
                ) from None
        if array.ndim != 1 and sum(size != 1 for size in array.shape) <= 1:
            array = array.reshape(-1)
        named = list(_columns(array, ""))
        self.headers = [name or f"column_{at}" for at, (name, _) in enumerate(named, 1)]
        self.height = len(array)
        self._arrays = [column for _, column in named]

    def fetch(self, positions: Sequence[int], start: int, length: int) -> list[pl.Series]:
        """Return a stretch of some columns."""
        with decoding(".npy file"):
            return [_series(self._arrays[at][start : start + length]) for at in positions]


def _columns(array: NDArray[Any], name: str) -> Iterator[tuple[str, NDArray[Any]]]:
    if array.ndim > 2 or (array.ndim == 2 and array.shape[1] > MAX_COLUMNS):
        raise DataError(
            f"The array has the shape {array.shape}. Save it with one row an observation "
            f"and at most {MAX_COLUMNS:,} columns: transpose or flatten it."
        )
    if array.ndim == 2:
        for at in range(array.shape[1]):
            yield from _columns(array[:, at], name and f"{name}_{at + 1}")
    elif array.dtype.names is not None:
        for field in array.dtype.names:
            yield from _columns(array[field], f"{name}.{field}" if name else field)
    else:
        yield name, array


def _series(array: NDArray[Any]) -> pl.Series:
    kind = array.dtype.kind
    if kind in "Mm":
        return pl.Series(array.astype(f"{kind}8[{'us' if kind == 'M' else 'ns'}]"))
    if kind == "f" and array.itemsize not in (4, 8):
        return pl.Series(array.astype(np.float64))
    if kind in "fiub":
        return pl.Series(array.astype(array.dtype.newbyteorder("=")))
    if kind in "SV":
        return pl.Series(array.tolist(), dtype=pl.Binary)
    return pl.Series(array.astype(str).tolist(), dtype=pl.String)
