"""The fitted tail as a SciPy distribution."""

from typing import Any

from scipy import stats

from tailcut._intake.arrays import Floats


class _MirroredPareto(stats.rv_continuous):  # type: ignore[misc]
    """The law of -X for a Pareto X. SciPy has no negative scale to say so with."""

    # One that came from a pickle goes back into one under the name that `_compat` keeps.
    __module__ = "tailcut._scipy_law"

    def _pdf(self, x: Floats, b: Floats) -> Any:
        return stats.pareto.pdf(-x, b)

    def _cdf(self, x: Floats, b: Floats) -> Any:
        return stats.pareto.sf(-x, b)

    def _sf(self, x: Floats, b: Floats) -> Any:
        return stats.pareto.cdf(-x, b)

    def _ppf(self, q: Floats, b: Floats) -> Any:
        return -stats.pareto.isf(q, b)

    def _isf(self, q: Floats, b: Floats) -> Any:
        return -stats.pareto.ppf(q, b)

    def _stats(self, b: Floats) -> Any:
        mean, variance, skewness, kurtosis = stats.pareto.stats(b, moments="mvsk")
        return -mean, variance, -skewness, kurtosis


def beyond(threshold: float, alpha: float) -> Any:
    """The frozen Pareto law that starts at ``threshold`` and runs away from zero."""
    if threshold > 0:
        return stats.pareto(alpha, scale=threshold)
    return _MirroredPareto(b=-1.0, name="mirrored_pareto")(alpha, scale=-threshold)
