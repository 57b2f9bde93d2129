"""The Dataset of a grid's return levels, described by the CF conventions."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut.errors import TailWarning

# The dimension along which the core's figures lie, until they have their names.
FIGURE = "_tailcut_figure"
FLAGS = dict(_core.cell_flags())
WITHOUT_LEVELS = FLAGS["no_data"] | FLAGS["failed"]
_NAMES = {"years", "level", "lower", "upper", "gamma", "years_observed", "status"}


class GridWarning(TailWarning):
    """A count of the cells with a flag.

    ``failure`` is why the first that failed did so, and ``code`` names the first suspected code.
    """

    def __init__(self, text: str, failure: str | None = None, code: str | None = None) -> None:
        super().__init__(text)
        self.failure, self.code = failure, code


def without_clashes(data: Any, dim: str) -> Any:
    """Pressure levels, say, give way to the result's own ``level``."""
    names = {name: f"input_{name}" for name in _NAMES & ({*data.coords, *data.dims} - {dim})}
    for old, new in sorted(names.items()):
        text = f"The result has its own {old!r}, so the data's is named {new!r} there."
        warnings.warn(text, TailWarning, stacklevel=3)
    return data.rename(names) if names else data


def dataset(
    figures: Any, data: Any, dim: str, periods: Floats, level: float | None, how: dict[str, Any]
) -> Any:
    """``figures`` is a Variable of each cell's status, years, gamma, levels and their two ends."""
    import xarray as xr

    coords = {name: x.variable for name, x in data.coords.items() if dim not in x.dims}
    kept = {key: data.attrs[key] for key in ("grid_mapping",) if key in data.attrs}
    units = {"units": data.attrs["units"]} if "units" in data.attrs else {}
    if data.dtype.kind == "m":
        units = {"units": "s"}
    what = data.attrs.get("long_name", data.name)

    def named(at: int | slice, long_name: str, attrs: dict[str, Any]) -> Any:
        part = figures.isel({FIGURE: at})
        if isinstance(at, slice):
            part = xr.Variable(("years", *part.dims[:-1]), part.transpose(FIGURE, ...).data)
        part.attrs = {"long_name": long_name, **attrs, **kept}
        part.encoding = {k: v for k, v in data.encoding.items() if k == "grid_mapping"}
        return part

    def by_period(index: int, long_name: str) -> Any:
        start = 3 + index * periods.size
        return named(slice(start, start + periods.size), long_name, units)

    found = {"level": by_period(0, "return level" + ("" if what is None else f" of {what}"))}
    if level is not None:
        for index, end in enumerate(("lower", "upper"), 1):
            found[end] = by_period(index, f"{end} end of the level's {100 * level:g}% interval")
    found["gamma"] = named(2, "extreme value index, above 0 for a heavy tail", {"units": "1"})
    found["years_observed"] = named(1, "time observed", {"units": "year"})
    flags = {"flag_masks": np.array([*FLAGS.values()], np.int16), "flag_meanings": " ".join(FLAGS)}
    status = named(0, "failures and doubts, or 0 for none", flags)
    found["status"] = status.copy(data=status.data.astype(np.int16))
    found["level"].attrs["ancillary_variables"] = " ".join(
        name for name in ("lower", "upper", "status") if name in found
    )
    years = ("years", periods.ravel(), {"long_name": "return period", "units": "year"})
    attrs = {**how, "source": f"tailcut {_core.__version__}"}
    whole = xr.Dataset(found, coords, attrs).assign_coords(years=years)
    return whole if periods.ndim else whole.isel(years=0)


def tally(status: NDArray[Any]) -> dict[str, int]:
    """How many cells have each flag, for those that any has."""
    counts = {name: int(np.count_nonzero(status & bit)) for name, bit in FLAGS.items()}
    return {name: count for name, count in counts.items() if count}


def of_codes(status: NDArray[Any], code: str, remedy: str) -> str:
    count = tally(status)["suspected_code"]
    where = "In one cell" if count == 1 else f"In the first of {count:,} cells"
    return (
        f"{where} with the flag suspected_code, {code} The levels count such values as data. If "
        f"they are codes, {remedy}, and fit again."
    )


def doubts(status: NDArray[Any], failure: str | None, code: str | None) -> str:
    """A few sentences on the cells that have data and a flag, or none."""
    counts = tally(status)
    cells, failed = status.size - counts.pop("no_data", 0), counts.pop("failed", 0)
    words = []
    if failed:
        words.append(f"{failed:,} of {cells:,} cells could not be fitted. The first: {failure}.")
    if counts:
        listed = ", ".join(f"{name} in {count:,}" for name, count in counts.items())
        words.append(f"Some of the {cells:,} cells have doubts: {listed}.")
    if code:
        words.append(of_codes(status, code, "mask them, as in data.where(data != code)"))
    return " ".join([*words, "See status, and fit_series on a cell for more."]) if words else ""
