"""Return levels for each cell of an xarray array."""

import warnings
from typing import Any, get_args

import numpy as np

from tailcut import _checks
from tailcut._checks import Tail, Ties
from tailcut._compat import public
from tailcut._extras import EXTRAS, advice
from tailcut._fitting.grid.axis import Axis
from tailcut._fitting.grid.cells import Cells, Progress, Watch
from tailcut._fitting.grid.valid import ValidRange
from tailcut._intake.arrays import Data, plain_floats
from tailcut._intake.times.blocks import Block, first_month
from tailcut._intake.times.exposure import Record
from tailcut._results import grid
from tailcut._results.intervals import normal_point
from tailcut._results.tables.slices import Settings
from tailcut.errors import DataError, TailWarning
from tailcut.methods import Method, resolve


@public
def fit_grid(
    data: Any,
    dim: str = "time",
    years: Data | float = (10, 100),
    method: str | Method = "auto",
    *,
    block: Block | None = None,
    year_start: int = 1,
    per_year: float | None = None,
    record: Record = "auto",
    intervals: bool = True,
    level: float = 0.95,
    tail: Tail = "upper",
    k_max: int | None = None,
    ties: Ties = "auto",
    second_opinion: bool | None = None,
    progress: Progress | None = None,
) -> Any:
    """Find the return levels of each cell of a grid, as `fit_series` would on its own values.

    A cell without values, or one that cannot be fitted, gets NaN and stops nothing. On a Dask array
    the result is lazy. It needs the ``grid`` extra.

    Parameters
    ----------
    data : xarray.DataArray
        Daily or other values, or annual maxima, with any dimensions beside time. NaN is missing,
        and so are NetCDF's default fill value and values outside the attributes ``valid_range``,
        ``valid_min`` and ``valid_max``.
    dim : str
        The dimension of time. Its coordinate holds dates of any calendar, or years.
    years : float or sequence of float
        The return periods.
    method : str or Method
    block, year_start, per_year, record
        As for `fit_series`.
    intervals : bool
        False skips the confidence intervals, which take much of the time.
    level : float
        The confidence level of the intervals.
    tail, k_max, ties, second_opinion
        As for `fit`.
    progress : callable, optional
        Called with the share of the cells done and a few words, unless the array is Dask's.

    Returns
    -------
    xarray.Dataset
        ``level``, ``lower`` and ``upper`` for each cell along the new dimension ``years``, in the
        data's units; and for each cell ``gamma``, ``years_observed`` and ``status``. That is 0, or
        the sum of the bits that its ``flag_masks`` and ``flag_meanings`` name.

    Raises
    ------
    DataError
        If the times or the method suit no cell at all.

    Warns
    -----
    TailWarning
        Once, if cells failed or have doubts. A lazy result has only its ``status``.
    """
    try:
        import xarray as xr
    except ImportError as error:
        raise ImportError(f"grids need xarray. {advice(*EXTRAS['grid'])}", name="xarray") from error
    if not isinstance(data, xr.DataArray):
        remedy = f"wrap it, as in xarray.DataArray(values, dims=[{dim!r}, 'y', 'x'])"
        if isinstance(data, xr.Dataset):
            remedy = f"choose a variable, as in data[{next(iter(data), 'name')!r}]"
        raise TypeError(f"data must be a DataArray, not a {type(data).__name__}; {remedy}")
    settings = Settings(resolve(method), tail, k_max, ties, "omit", second_opinion)
    _checks.one_of("record", record, get_args(Record))
    _checks.reporter(progress)
    if intervals not in (True, False):
        raise ValueError(f"intervals must be True or False, not {intervals!r:.40}; see level")
    periods, z = _periods(years), normal_point(level)
    _require_usable(data, dim)
    valid = ValidRange.of(data)
    data = grid.without_clashes(data, dim)
    start = first_month(block, year_start)
    axis = Axis.of(data, dim, settings, start if block else None, per_year, record)
    cells = Cells(
        axis, settings, periods.ravel().tolist(), (level, z) if intervals else None, valid
    )

    if data.chunks is not None and len(data.chunksizes[dim]) > 1:
        data = _with_whole_cells(data, dim)
    watch = Watch(data.size // data.sizes[dim], progress) if data.chunks is None else None
    figures = xr.apply_ufunc(
        cells,
        data.variable,
        kwargs={"watch": watch},
        input_core_dims=[[dim]],
        output_core_dims=[[grid.FIGURE]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {grid.FIGURE: cells.width}},
    )
    how: dict[str, Any] = {"method": settings.method.name, "tail": tail, "record": axis.reading}
    if block:
        how |= {"block": block, "year_start": start}
    found = grid.dataset(figures, data, dim, periods, level if intervals else None, how)
    # A lazy result cannot tell whether any value lies outside.
    if valid.is_stated if watch is None else watch.any_outside:
        warnings.warn(valid.doubt, TailWarning, stacklevel=2)
    if watch and (doubt := grid.doubts(found["status"].values, watch.failure, watch.code)):
        warnings.warn(grid.GridWarning(doubt, watch.failure, watch.code), stacklevel=2)
    return found


def _with_whole_cells(data: Any, dim: str) -> Any:
    """A cell needs all its times at once, so the chunks must give way in the other dimensions."""
    import dask

    # Moving a chunk takes several copies of it, which at Dask's usual size kill a small worker.
    with dask.config.set({"array.chunk-size": "32MiB"}):
        return data.chunk({name: -1 if name == dim else "auto" for name in data.dims})


def _periods(years: Data | float) -> Any:
    periods = plain_floats("years", years)
    usable = np.isfinite(periods) & (periods > 0)
    if periods.ndim > 1 or not usable.all() or not 0 < periods.size == len(np.unique(periods)):
        raise ValueError(
            f"years must be different return periods above 0, such as [10, 100], not {years!r:.60}"
        )
    return periods


def _require_usable(data: Any, dim: str) -> None:
    if dim not in data.dims:
        known = ", ".join(map(repr, data.dims)) or "none"
        raise DataError(f"the data has no dimension {dim!r}; name that of time as dim, of {known}")
    if data.dtype.kind not in "fium":
        raise DataError(
            f"the data must be numbers, not {data.dtype}; convert it with astype(float)"
        )
    if {"scale_factor", "add_offset", "_FillValue", "missing_value"} & set(data.attrs):
        raise DataError(
            "the data is still packed, or has a code for missing values among its attributes; "
            "decode it with xarray.decode_cf, or open the file with mask_and_scale=True"
        )
