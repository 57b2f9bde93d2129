"""The probability at which a study judges the quantile: a number, or a multiple of 1/n."""

import re
from dataclasses import dataclass
from typing import Self

from tailcut import _checks

_PER_N = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*/\s*n\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Chance:
    """``value`` itself, or with ``per_n`` that over the size of the sample."""

    value: float
    per_n: bool

    @classmethod
    def of(cls, p: float | str) -> Self:
        if not isinstance(p, str):
            return cls(_checks.real("p", p, 0, 1), per_n=False)
        match = _PER_N.fullmatch(p)
        if match is None:
            raise ValueError(
                f"p must be a number, or a multiple of 1/n such as '0.1/n', not {p!r:.60}"
            )
        return cls(float(match[1]), per_n=True)

    def at(self, n: int) -> float:
        if not self.per_n:
            return self.value
        return _checks.real(f"p = {self} at n = {n}", self.value / n, 0, 1)

    def __str__(self) -> str:
        return f"{self.value:g}" + "/n" * self.per_n
