"""The numbers behind the plots, from what a fit keeps."""

import numpy as np
from numpy.typing import NDArray

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut._results.fit import TailFit
from tailcut._results.series import SeriesFit

Z_95 = 1.96


def require(found: object, kind: type, source: str) -> None:
    if not isinstance(found, kind):
        raise TypeError(
            f"this plot takes a {kind.__name__}, as tailcut.{source} returns, "
            f"not {type(found).__name__}"
        )


def curve(fit: TailFit, name: str) -> tuple[Floats, Floats]:
    require(fit, TailFit, "fit")
    if not has(fit, name):
        raise ValueError(f"this fit keeps no {name!r} curve; fit the data again to plot it")
    k, values = fit._curves[name]
    return np.array(k, np.float64), np.array(values, np.float64)


def has(fit: TailFit, name: str) -> bool:
    return name in fit._curves and len(fit._curves[name][0]) > 0


def is_limited(fit: TailFit) -> bool:
    """Whether rows were censored or had deductibles of their own, so that ranks are no shares."""
    return has(fit, "product_limit")


def is_whole(fit: TailFit) -> bool:
    """Whether the law is one of maxima, which holds for all the values and has no threshold."""
    return fit.method == "gev"


def start(fit: TailFit) -> float:
    """Where the drawn law begins, as kept."""
    return float(curve(fit, "value")[1][-1]) if is_whole(fit) else sign(fit) * fit.threshold


def shares(fit: TailFit, ranks: Floats) -> Floats:
    """The estimated chance of reaching the value at each rank."""
    if not is_limited(fit):
        return ranks / fit.n
    found: Floats = np.interp(ranks, *curve(fit, "product_limit"))
    return found


def censored(fit: TailFit) -> tuple[Floats, Floats, Floats]:
    """The ranks, the values and the `shares` of the censored rows, once for equal values."""
    ranks, values = curve(fit, "censored")
    keep = _first_of_equals(values)
    return ranks[keep], values[keep], shares(fit, ranks[keep])


def as_recorded(fit: TailFit) -> str:
    """For the title of a plot that does not allow for limits and deductibles."""
    return ", as recorded" * is_limited(fit)


def annual(series: SeriesFit) -> str:
    """What the values of an annual series are."""
    if series.blocks is None:
        return "annual values"
    return "annual minima" if series.fit.tail == "lower" else "annual maxima"


def sign(fit: TailFit) -> int:
    """Turns a value into the form that the curves keep, which grows towards the tail, and back."""
    return -1 if fit.tail == "lower" else 1


def excesses(fit: TailFit) -> tuple[Floats, Floats, Floats]:
    """Ranks, the values there, and the mean excesses over those."""
    known, values = curve(fit, "value")
    if not has(fit, "mean_excess"):
        return known[:0], values[:0], values[:0]
    ranks, excess = curve(fit, "mean_excess")
    values = values[np.searchsorted(known, ranks).clip(max=len(known) - 1)]
    # Further down a pile of equal values, its own members dilute the excess. At the very top
    # that leaves only rounding error.
    keep = _first_of_equals(values) & (excess > 1e-10 * np.abs(values))
    return ranks[keep], values[keep], excess[keep]


def shapes(fit: TailFit) -> tuple[Floats, Floats, Floats]:
    """Distinct thresholds, the maximum-likelihood gamma above each, and its number of excesses."""
    ranks, values = curve(fit, "value")
    gamma, k = np.array(_core.shapes(ranks.tolist(), values.tolist())).T
    keep = _first_of_equals(values) & np.isfinite(gamma)
    return values[keep], gamma[keep], k[keep]


def _first_of_equals(values: Floats) -> NDArray[np.bool_]:
    return np.append(True, values[1:] != values[:-1])


def upper_mean(fit: TailFit) -> tuple[Floats, Floats]:
    """The mean of Hill's estimates from k to K. The last k returned is K."""
    if has(fit, "upper_mean"):
        return curve(fit, "upper_mean")
    (hill_k, hill), (mean_k, means) = curve(fit, "hill"), curve(fit, "lower_mean")
    k, in_hill, in_means = np.intersect1d(hill_k, mean_k, return_indices=True)
    hill, means = hill[in_hill], means[in_means]
    # Far enough past the choice to show the bias, and short of the wild end of the curve.
    end = np.searchsorted(k, max(fit.k, min(4 * fit.k, 0.8 * k[-1])), "right")
    k, hill, means = (column[: max(int(end), 1)] for column in (k, hill, means))
    # The lower mean equals the first estimate only if it counts from there, and not from k = 1.
    skipped = k[0] - 1 if np.isclose(means[0], hill[0], rtol=1e-9, atol=0) else 0
    sums = (k - skipped) * means
    return k, (sums[-1] - sums + hill) / (k[-1] - k + 1)


def criterion_name(fit: TailFit) -> str | None:
    """The curve that the method chose k from, if there is one."""
    require(fit, TailFit, "fit")
    return fit.method if has(fit, fit.method) else None


def tail_line(fit: TailFit, least: float) -> tuple[Floats, Floats]:
    """Chances from the threshold's down to ``least``, and the fitted quantiles, as kept."""
    chances = np.geomspace(fit.n / (fit.n + 1) if is_whole(fit) else fit._chance, least, 100)
    return chances, sign(fit) * fit.tail_quantile(chances)
