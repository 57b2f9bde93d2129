"""The minimum of the smoothed inverse Hill statistic."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut._intake.arrays import Floats
from tailcut.methods._smooth import spline

# IHS is not negative up to k = 4, so it never has its minimum there. IHS⁻ would, whenever the
# largest value happens to stand far out, and Hill's estimate from so few values is then wild.
_LEAST_K = 5
_POINTS_PER_DF = 6
_SHOWN = 250


def smoothed_minimum(
    ihs: Floats, first: int, smoother: Callable[[Floats], Any] | None
) -> tuple[int, list[int], list[float], dict[str, float | int]]:
    """Smooth ``ihs``, whose first value is at k = ``first``, and find its lowest point.

    Returns that k, log-spaced values of k that include it, the smoothed curve at those, and the
    details of the smoothing. ``details["k_min"]`` is where the search began.
    """
    details: dict[str, float | int]
    if smoother is None:
        at, means = _reduced(ihs, first)
        # On IHS the passes do not settle: each smooths more, until the dip itself is gone.
        limit = min(max(len(means) // 20, 4), 30)
        result = spline(means, 2, limit, least_df=len(means) / _POINTS_PER_DF)
        start = np.searchsorted(at, _LEAST_K)
        at, fitted = at[start:], result.fitted[start:]
        details = {"df": result.df, "passes": result.passes, "points": len(means)}
    else:
        at = np.arange(first, first + len(ihs))
        fitted = _apply(smoother, ihs)
        details = {"points": len(ihs)}
    k = int(at[np.argmin(fitted)])
    spaced = np.rint(np.geomspace(at[0], at[-1], _SHOWN - 1)).astype(np.intp)
    shown = np.unique(np.searchsorted(at, np.append(spaced, k)))
    return k, at[shown].tolist(), fitted[shown].tolist(), details | {"k_min": int(at[0])}


def _reduced(ihs: Floats, first: int) -> tuple[NDArray[np.intp], Floats]:
    """Average a long curve in blocks, and return a k from each block with the block's mean.

    Block j ends at j^p, so blocks begin as single values and widen with k. At the square root of
    the curve's length, where the minimum tends to lie, a block spans about a tenth of k or less.
    """
    n = len(ihs)
    blocks = 32 * round(n**0.25)
    if n <= blocks:
        return np.arange(first, first + n), ihs
    j = np.arange(blocks + 1)
    # Rounding only the excess over j keeps every block at least one value wide.
    edges = j + np.rint(j ** (np.log(n) / np.log(blocks)) - j).astype(np.intp)
    means = np.add.reduceat(ihs, edges[:-1]) / np.diff(edges)
    middles = (edges[:-1] + edges[1:] - 1) // 2
    # A minimum in the last block must still be seen to lie at the edge of the range.
    middles[-1] = n - 1
    return first + middles, means


def _apply(smoother: Callable[[Floats], Any], ihs: Floats) -> Floats:
    # A copy, because the caller still needs the raw curve if the smoother works in place.
    result = smoother(ihs.copy())
    result = getattr(result, "fitted", result)
    try:
        fitted = np.asarray(result)
    except ValueError:  # Ragged, such as a tuple of the curve and a statistic.
        fitted = np.asarray(None)
    if fitted.dtype.kind not in "fiu":
        raise TypeError(
            "the smoother must return an array of real numbers, or an object with one as "
            f"`fitted`, not {result!r:.60}"
        )
    if fitted.shape != ihs.shape:
        raise ValueError(
            f"the smoother must return one value for each of the {len(ihs)} it is given, but "
            f"returned shape {fitted.shape}"
        )
    if np.ma.is_masked(result) or not np.isfinite(fitted).all():
        raise ValueError(
            "the smoother returned missing or infinite values; make it cover the whole curve, "
            "both ends included"
        )
    return fitted.astype(np.float64, copy=False)
