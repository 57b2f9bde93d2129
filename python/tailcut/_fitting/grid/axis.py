"""The times of a grid, read once for all its cells."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from tailcut import _checks
from tailcut._fitting.extremal import LEAST_ANNUAL, require_length, timeline
from tailcut._fitting.series import maxima
from tailcut._intake.arrays import Floats
from tailcut._intake.indexes import time_index
from tailcut._intake.times.blocks import months_of
from tailcut._intake.times.exposure import Record, exposure
from tailcut._intake.times.moments import places_of
from tailcut._results.tables.slices import Settings
from tailcut.errors import DataError, TailWarning


@dataclass(frozen=True)
class Axis:
    """What the core needs of the times. ``reading`` says in words how a full cell is read."""

    # The places along the dimension that have a time, in its order.
    rows: list[int]
    dates: Floats | None
    elapsed: Floats | None
    record: Record
    per_year: float | None
    # The month in which a year begins, and that of each date.
    block: tuple[int, list[int]] | None
    reading: str

    @classmethod
    def of(
        cls,
        data: Any,
        dim: str,
        settings: Settings,
        year_start: int | None,
        per_year: float | None,
        record: Record,
    ) -> Self:
        """Refuses what would fail even a cell without gaps. ``year_start`` asks for maxima."""
        if per_year is not None:
            per_year = _checks.real("per_year", per_year, above=0)
            if record != "auto":
                raise ValueError(
                    "per_year settles the years by itself; give it or record, not both"
                )
        times = _times(data, dim)
        line, doubts = timeline(np.zeros(data.sizes[dim]), times, "omit")
        require_length(line, LEAST_ANNUAL)
        if line.times is not None and len(
            twice := np.flatnonzero(line.times[1:] == line.times[:-1])
        ):
            raise DataError(
                f"{len(twice):,} times occur more than once, such as {line.shown(twice[:1])[0]}, "
                f"as when files overlap; remove them with drop_duplicates({dim!r})"
            )
        line, guess = (line, "") if per_year else line.dated()
        seen = exposure(line, record, per_year)
        to_cut = year_start is not None and not seen.annual
        maxima.require_maxima(settings, annual=seen.annual or to_cut, has_run=False)
        if to_cut:
            assert year_start is not None
            told = record != "auto"
            maxima.of_years(
                line,
                times,
                seen,
                settings,
                year_start=year_start,
                per_year=per_year,
                told=told,
                trend=False,
            )
        for doubt in doubts + [seen.doubt] * bool(seen.doubt):
            warnings.warn(str(doubt), TailWarning, stacklevel=3)
        dates = places_of(line.times) if line.times is not None and line.is_dated else None
        months = months_of(line, times).tolist() if year_start and dates is not None else []
        return cls(
            rows=line.rows.tolist(),
            dates=dates,
            elapsed=None if line.model_dates is None else line.elapsed(),
            record=record,
            per_year=per_year,
            block=None if year_start is None else (year_start, months),
            reading=seen.reading + (guess and f"; each time {guess}"),
        )


def _times(data: Any, dim: str) -> Any:
    """The dates along the dimension, or else its own coordinate, such as years, or None."""
    import xarray as xr

    along = {name: x.variable for name, x in data.coords.items() if x.dims == (dim,)}
    dates = time_index(xr.DataArray(np.zeros(data.sizes[dim]), along, [dim]))
    if dates is not None or dim not in along:
        return dates
    if " since " in str(units := along[dim].attrs.get("units")):
        raise DataError(
            f"the times are still numbers of {units!r:.60}; decode them with xarray.decode_cf"
        )
    return along[dim].values
