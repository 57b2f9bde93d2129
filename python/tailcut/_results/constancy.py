"""The outcome of the test for a constant tail index."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from tailcut._compat import public


@public
@dataclass(frozen=True)
class ConstancyTest:
    """The outcome of `constancy_test`. A small ``pvalue`` says that the tail index varies.

    Attributes
    ----------
    statistic, pvalue : float
    df : int
        The degrees of freedom of the χ² distribution.
    k : int
        The number of values beyond ``threshold``.
    threshold, gamma : float
    block_gamma : tuple of float
        The Hill estimate in each block, in order.
    """

    statistic: float
    pvalue: float
    df: int
    k: int
    threshold: float
    gamma: float
    block_gamma: tuple[float, ...]

    def to_dict(self) -> dict[str, Any]:
        """The attributes, as plain Python values."""
        return {**dataclasses.asdict(self), "block_gamma": list(self.block_gamma)}

    def __str__(self) -> str:
        verdict = "evidence" if self.pvalue < 0.05 else "no evidence"
        return (
            f"Constancy of gamma: chi-square {self.statistic:.3g} on {self.df} degrees of freedom, "
            f"p = {self.pvalue:.3g} ({verdict} of a change at the 5% level)\n"
            f"  gamma is {self.gamma:.3g} over all {self.k:,} exceedances, and by block "
            + ", ".join(f"{gamma:.3g}" for gamma in self.block_gamma)
        )
