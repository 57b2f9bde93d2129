"""The moments of a value beyond the threshold, with the signatures of a frozen SciPy law."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tailcut import _core


@dataclass(frozen=True)
class Moments:
    """One that does not exist is infinite, with the tail's sign if its order is odd."""

    law: _core.Law

    def moment(self, order: float) -> np.float64:
        if order != int(order) or not 0 <= order < 1 << 16:
            raise ValueError(f"the order must be a whole number from 0 to 65,535, not {order}")
        return np.float64(self.law.moment(int(order), 0.0, 1.0) if order else 1)

    def mean(self) -> np.float64:
        return self.moment(1)

    def std(self) -> np.float64:
        # In units of the scale, no square overflows where its root would not.
        scale = self.law.parameters()[1]
        return np.float64(scale * math.sqrt(self._central(2, scale)))

    def var(self) -> np.float64:
        return self.std() ** 2

    def stats(self, moments: str = "mv") -> Any:
        each: dict[str, Callable[[], np.float64]] = {
            "m": self.mean,
            "v": self.var,
            "s": lambda: self._central(3, self.std()),
            "k": lambda: self._central(4, self.std()) - 3,
        }
        found = tuple(figure() for letter, figure in each.items() if letter in moments)
        return found[0] if len(found) == 1 else found

    def _central(self, order: int, unit: float) -> np.float64:
        mean = self.mean()
        if not (math.isfinite(mean) and math.isfinite(unit)):
            return self.moment(order)
        return np.float64(self.law.moment(order, mean, unit))
