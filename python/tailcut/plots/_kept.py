"""The numbers behind the plots, from what a fit keeps."""

import numpy as np

from tailcut._intake.arrays import Floats
from tailcut._results.fit import TailFit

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


def away_from_zero(fit: TailFit, name: str) -> tuple[Floats, Floats]:
    """A curve by rank, less the body's last tenth, which can take up most of a log axis."""
    ranks, values = curve(fit, name)
    keep = ranks <= max(fit.k + 1, 0.9 * fit.n_positive)
    return ranks[keep], values[keep]


def excesses(fit: TailFit) -> tuple[Floats, Floats, Floats]:
    """Ranks, the sizes of the values there, and the mean excesses over those."""
    known, sizes = curve(fit, "value")
    if not has(fit, "mean_excess"):
        return known[:0], sizes[:0], sizes[:0]
    ranks, excess = away_from_zero(fit, "mean_excess")
    sizes = sizes[np.searchsorted(known, ranks).clip(max=len(known) - 1)]
    # Within a pile of equal values, an excess is only rounding error.
    keep = excess > 1e-10 * sizes
    return ranks[keep], sizes[keep], excess[keep]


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
    """Chances from the threshold's down to ``least``, and the sizes of the fitted quantiles."""
    chances = np.geomspace(fit.k / fit.n, least, 100)
    return chances, np.abs(fit.tail_quantile(chances))
