"""A column of real values as a law: its own quantiles are the truth."""

import math

import numpy as np

from tailcut import _checks
from tailcut._checks import Tail
from tailcut._intake.arrays import Data, Floats, column
from tailcut.errors import DataError

# A column knows a quantile only if this many of its values lie beyond.
LEAST_BEYOND = 4


class Population:
    """The values in order, mirrored for the lower tail, without the missing ones."""

    def __init__(self, values: Data, name: str, tail: Tail) -> None:
        sign = -1 if _checks.is_lower(tail) else 1
        given = column(values)
        self._name, self._values = name, np.sort(sign * given[~np.isnan(given)])
        self.size = len(self._values)
        if not np.isfinite(self._values).all():
            raise DataError(f"{name!r:.60} holds infinite values; a population needs finite ones")
        if not self.size or self._values[0] == self._values[-1]:
            raise DataError(f"{name!r:.60} needs at least two different values")

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self._values[rng.integers(self.size, size=size)]

    def tail_quantile(self, p: float) -> float:
        p = _checks.real("p", p, 0, 1)
        needed = LEAST_BEYOND / p * (1 - 1e-12)
        if self.size < needed:
            raise DataError(
                f"{self._name!r:.60} has {self.size:,} values, too few to know its quantile at "
                f"p = {p:.3g}: that takes {np.ceil(needed):,.0f}, so that {LEAST_BEYOND} lie "
                "beyond it. Raise p, or lower n if p is a multiple of 1/n"
            )
        # NumPy's default rule, on values that are in order already.
        part, below = math.modf((1 - p) * (self.size - 1))
        return float(np.quantile(self._values[int(below) : int(below) + 2], part))

    def tail_probability(self, x: float) -> float:
        return (self.size - int(np.searchsorted(self._values, x, side="right"))) / self.size
