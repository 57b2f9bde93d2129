"""The fitted tail as a SciPy distribution."""

import json
import operator
from typing import Any

import numpy as np
from scipy import stats

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut._results.estimates import Estimates
from tailcut._results.moments import Moments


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
        return -(q ** (-1 / b))

    def _isf(self, q: Floats, b: Floats) -> Any:
        return -stats.pareto.ppf(q, b)

    def _stats(self, b: Floats) -> Any:
        mean, variance, skewness, kurtosis = stats.pareto.stats(b, moments="mvsk")
        return -mean, variance, -skewness, kurtosis


def _following(fit: Estimates) -> Any:
    """The law that has the fit's own scores, whatever its family."""
    share, lower = fit._chance, fit.tail == "lower"

    def outer(x: Floats) -> Any:
        return fit.tail_probability(x) / share

    def passed(q: Floats) -> Any:
        return fit.tail_quantile(np.maximum(q * share, np.finfo(float).tiny))

    class Following(stats.rv_continuous):  # type: ignore[misc]
        def _sf(self, x: Floats) -> Any:
            return 1 - outer(x) if lower else outer(x)

        def _cdf(self, x: Floats) -> Any:
            return outer(x) if lower else 1 - outer(x)

        def _isf(self, q: Floats) -> Any:
            return passed(1 - q if lower else q)

        def _ppf(self, q: Floats) -> Any:
            return passed(q if lower else 1 - q)

        def _pdf(self, x: Floats) -> Any:
            chance = outer(x)
            with np.errstate(divide="ignore", invalid="ignore"):
                density = 1e-6 * chance / abs(passed(chance * (1 - 1e-6)) - passed(chance))
            return np.nan_to_num(density, posinf=0)

    end = fit._law.quantiles(np.zeros(1))[0]
    return Following(a=min(fit.threshold, end), b=max(fit.threshold, end), name=fit.method)()


def beyond(fit: Estimates) -> Any:
    """The frozen law beyond the threshold: one of SciPy's own, where it has it."""
    family, lower, own = json.loads(fit._law.family()), fit.tail == "lower", fit._law
    if "pareto" in family:
        # The law that an averaged tail nears far out has none of its knots.
        plain = json.dumps({"pareto": {"gamma": fit.gamma, "knots": []}})
        own = _core.Law(lower, [abs(fit.threshold)], [1.0], plain)
        kind = _MirroredPareto(b=-1.0, name="mirrored_pareto") if lower else stats.pareto
        law = kind(fit.alpha, scale=abs(fit.threshold))
    elif "gpd" in family and not lower:
        law = stats.genpareto(fit.gamma, loc=fit.threshold, scale=fit.scale)
    elif "gev" in family and not lower:
        law = stats.genextreme(-fit.gamma, loc=family["gev"]["location"], scale=fit.scale)
    else:
        law = _following(fit)
    # Where a moment does not exist, SciPy gives NaN or whatever its quadrature ends at.
    moments = Moments(own)
    for name in ("mean", "var", "std", "moment", "stats"):
        setattr(law, name, getattr(moments, name))
    # None of that is public, so a pickle holds the way to make it again.
    law.__reduce_ex__ = lambda _: (operator.methodcaller("to_scipy"), (fit,))
    return law
