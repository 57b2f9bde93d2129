"""The extremal index of a series."""

import math
from typing import Any, Self

from tailcut._compat import public
from tailcut._results.intervals import normal_point
from tailcut._results.text.figures import interval, number

_FIELDS = ("theta", "standard_error", "method", "threshold", "run", "exceedances", "n", "profile")
_WORDS = {"intervals": "the intervals estimator", "kgaps": "K-gaps", "runs": "counting events"}


@public
class ExtremalIndex(float):
    """One over the mean number of extremes in a cluster: 1 for independent values.

    It is a ``float`` equal to ``theta``, with these attributes.

    Attributes
    ----------
    theta, standard_error : float
    method : {"intervals", "kgaps", "runs"}
    threshold : float
    run : int or None
        The longest gap inside a cluster, in observations, or None if it was a duration.
    exceedances, n : int
        The numbers of values beyond the threshold, and of all valid values.
    profile : tuple
        For the plot: a threshold, theta and its standard error, at each of several thresholds.
    """

    theta: float
    standard_error: float
    method: str
    threshold: float
    run: int | None
    exceedances: int
    n: int
    profile: tuple[tuple[float, float, float], ...]

    def __new__(
        cls,
        theta: float,
        standard_error: float,
        method: str,
        threshold: float,
        run: int | None,
        exceedances: int,
        n: int,
        profile: tuple[tuple[float, float, float], ...] = (),
    ) -> Self:
        index = super().__new__(cls, theta)
        fields = float(theta), standard_error, method, threshold, run, exceedances, n, profile
        vars(index).update(zip(_FIELDS, fields, strict=True))
        return index

    def confint(self, level: float = 0.95) -> tuple[float, float]:
        """The normal confidence interval for theta, kept within 0 and 1.

        "kgaps" merges separate clusters that happen to lie within ``run`` of each other, which
        lowers theta. The upper end is raised to allow for that.
        """
        reach = normal_point(level) * self.standard_error
        run = (self.run or 0) if self.method == "kgaps" else 0
        joined = self.theta * run * self.exceedances / self.n if run else 0.0
        high = (self.theta + reach) * math.exp(min(joined, 50))
        return max(self.theta - reach, 0.0), min(high, 1.0)

    def to_dict(self) -> dict[str, Any]:
        """The attributes except ``profile``, as plain Python values."""
        return {name: getattr(self, name) for name in _FIELDS[:-1]}

    def plot(self, *, ax: Any = None) -> Any:
        """Draw theta against the threshold, and return the axes."""
        from tailcut import plots

        return plots.extremal_index(self, ax=ax)

    def __str__(self) -> str:
        return (
            f"Extremal index {number(self.theta, 3)} "
            f"(95% interval {interval(*self.confint(), 3)}), "
            f"by {_WORDS.get(self.method, self.method)} on the {self.exceedances:,} values beyond "
            f"{number(self.threshold)}: a cluster holds {1 / self.theta:.2g} of them on average"
        )

    def __repr__(self) -> str:
        fields = f"theta={self.theta:.4g}, method={self.method!r}, threshold={self.threshold:.6g}"
        return f"ExtremalIndex({fields})"

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        return type(self), tuple(getattr(self, name) for name in _FIELDS)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an ExtremalIndex cannot be changed")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an ExtremalIndex cannot be changed")
