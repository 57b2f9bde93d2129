"""The values that the NetCDF conventions call missing, and that xarray leaves as they are."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

# What a float holds where nothing was written, in single or double precision, lies between these.
_UNWRITTEN = np.array([9.9692e36, 9.9693e36])


@dataclass(frozen=True)
class ValidRange:
    """A variable's own, in its unpacked units."""

    low: float
    high: float
    # Half a step of packed values, which allows for their unpacking.
    slack: float

    @classmethod
    def of(cls, data: Any) -> Self:
        stored = np.dtype(data.encoding.get("dtype", data.dtype))
        scale, offset = data.encoding.get("scale_factor", 1), data.encoding.get("add_offset", 0)
        ends = [data.attrs.get("valid_min", -math.inf), data.attrs.get("valid_max", math.inf)]
        if np.size(data.attrs.get("valid_range")) == 2:
            ends = list(np.ravel(data.attrs["valid_range"]))
        is_numeric = all(not np.ndim(x) and np.asarray(x).dtype.kind in "fiu" for x in ends)
        if not is_numeric or data.dtype.kind == "m":
            return cls(-math.inf, math.inf, 0.0)
        # An end is in packed units if it has the packed type.
        is_packed = stored.kind in "iu" and (scale, offset) != (1, 0)
        if is_packed and not any(isinstance(end, np.floating) for end in ends):
            ends = sorted(float(end) * float(scale) + float(offset) for end in ends)
        return cls(float(ends[0]), float(ends[1]), abs(float(scale)) / 2 if is_packed else 0.0)

    @property
    def is_stated(self) -> bool:
        return self.low > -math.inf or self.high < math.inf

    @property
    def doubt(self) -> str:
        return (
            f"Values outside the variable's own valid range, {self.low:.6g} to {self.high:.6g}, "
            "are taken as missing. If they are real, or the units have changed, the levels are "
            "wrong: remove the attributes valid_range, valid_min and valid_max."
        )

    def masked(self, values: NDArray[Any]) -> tuple[NDArray[Any], bool]:
        """Floats with NaN for what is missing, and whether any lay outside the range."""
        is_missing = values > _UNWRITTEN[0]
        if is_missing.any():
            is_missing &= values < _UNWRITTEN[1]
        any_outside = False
        if self.is_stated:
            # The ends are compared in the precision of the values, to which they may overflow.
            with np.errstate(over="ignore"):
                is_outside = (values < self.low - self.slack) | (values > self.high + self.slack)
            is_missing, any_outside = is_missing | is_outside, bool(is_outside.any())
        return np.where(is_missing, np.nan, values) if is_missing.any() else values, any_outside
