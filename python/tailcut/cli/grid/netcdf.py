"""A NetCDF file's variable, its pieces that fit in memory, and the file of its levels."""

import importlib
import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tailcut._extras import EXTRAS, advice
from tailcut._intake.indexes import time_index
from tailcut.cli.shared import terminal
from tailcut.cli.shared.files import atomic_output
from tailcut.errors import DataError

# Read at once. Each reading of a compressed file may unpack all of it, so they should be few.
MOST_VALUES = 1 << 26


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Yield the file's Dataset, whose values stay on the disk until they are used."""
    try:
        xr, _ = map(importlib.import_module, ("xarray", "netCDF4"))
    except ImportError:
        raise ValueError(f"grid needs xarray and netCDF4. {advice(*EXTRAS['grid'])}") from None
    if str(path) == "-":
        raise DataError("NetCDF cannot be read from a pipe. Give the file's name.")
    # A missing file is named as such, and an address is never fetched.
    with path.open("rb") as stream:
        head = stream.read(4)
    try:
        source = _dataset(xr, path)
    except OSError as error:
        raise DataError(
            f"{path} is no NetCDF file, or is damaged ({error.strerror}). For a table of one "
            "series or several, use `tailcut levels`."
        ) from None
    with source:
        # The classic format gives zeros, and no error, for whatever was cut off.
        if head.startswith(b"CDF") and path.stat().st_size < _stored_bytes(source):
            raise DataError(f"{path} is cut short. Copy or download it again.")
        yield source


def _dataset(xr: Any, path: Path) -> Any:
    # A count of days, such as a dry spell's length, stays a number in its own units.
    how = {"engine": "netcdf4", "decode_timedelta": False, "cache": False}
    try:
        return xr.open_dataset(path.resolve(), **how)
    except ValueError as error:
        if "time units" not in str(error):
            raise
    source = xr.open_dataset(path.resolve(), decode_times=False, **how)
    # Left as numbers, "months since 1850" could pass for years.
    units = {name: str(x.attrs.get("units")) for name, x in source.coords.items()}
    for name in [name for name, own in units.items() if " since " in own]:
        terminal.note(
            f"{name!r:.40} is in {units[name]!r:.60}, which gives no dates. Its values are taken "
            "in the file's order and evenly spaced, which needs --per-year."
        )
        del source[name]
    return source


def _stored_bytes(source: Any) -> int:
    return sum(
        x.size * x.encoding.get("dtype", x.dtype).itemsize for x in source.variables.values()
    )


def variable(source: Any, name: str | None, dim: str | None) -> tuple[Any, str]:
    """Return the variable and its dimension of time, each as named or the only one possible."""
    bounds = {x.attrs.get("bounds", x.encoding.get("bounds")) for x in source.coords.values()}
    names = [
        str(key)
        for key, x in source.items()
        if x.dtype.kind in "fiu" and x.ndim and key not in bounds
    ]
    if not names:
        raise DataError("The file has no variable of numbers. Those in groups are not read.")
    if name is None:
        timed = [key for key in names if dim in source[key].dims or _timed(source[key])] or names
        if len(timed) != 1:
            raise DataError(f"Name the variable with -c. The file has {_listed(timed)}.")
        name = timed[0]
    if name not in names:
        raise DataError(
            f"The file has no variable {name!r:.60} of numbers. It has {_listed(names)}."
        )
    data = source[name]
    found = _timed(data) if dim is None else [dim] * (dim in data.dims)
    if len(found) != 1:
        raise DataError(
            f"Name the dimension of time with --dim. {name!r:.60} has {_listed(list(data.dims))}."
        )
    return data, found[0]


def _timed(data: Any) -> list[str]:
    long = [x for x in data.dims if data.sizes[x] > 1]
    dated = [x for x in long if time_index(data[x]) is not None]
    return dated or [x for x in data.dims if x.lower() in ("time", "year", "years")]


def _listed(names: list[str]) -> str:
    return ", ".join(f"{name!r:.40}" for name in names[:20]) or "none"


def in_pieces(data: Any, dim: str, fit: Any) -> Any:
    """Join what `fit` makes of pieces that each hold whole cells."""
    import xarray as xr

    along = next((x for x in data.dims if x != dim and data.sizes[x] > 1), None)
    if along is None or data.size <= MOST_VALUES:
        try:
            return fit(data.compute())
        except RuntimeError as error:
            raise DataError(f"The file is damaged: {error}. Copy or download it again.") from None
    length = data.sizes[along]
    step = max(length // math.ceil(data.size / MOST_VALUES), 1)
    pieces = (data.isel({along: slice(at, at + step)}) for at in range(0, length, step))
    found = [in_pieces(piece, dim, fit) for piece in pieces]
    return xr.concat(
        found, along, data_vars="minimal", coords="minimal", compat="override", join="exact"
    )


def with_geometry(levels: Any, source: Any) -> Any:
    """Add the cells' bounds and the projection, to which the attributes refer."""
    wanted = [x.attrs.get("bounds") for x in levels.coords.values()]
    wanted += str(levels["level"].attrs.get("grid_mapping", "")).replace(":", " ").split()
    there = [name for name in wanted if name in source.variables and name not in levels.variables]
    return levels.assign({name: source.variables[name].compute() for name in there})


def write(levels: Any, path: Path) -> None:
    """Replace `path` only with a whole file."""
    # Coordinates have no missing values, and the library can write only to a name.
    for name in levels.coords:
        levels.variables[name].encoding.setdefault("_FillValue", None)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "levels.nc")
        try:
            levels.to_netcdf(draft, engine="netcdf4")
        except RuntimeError as error:
            raise OSError(f"{terminal.one_line(str(path))} could not be written: {error}") from None
        with atomic_output(path) as stream:
            stream.write(draft.read_bytes())
