"""The minimum of the smoothed inverse Hill statistic."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut._input import Floats
from tailcut._smooth import smooth

_LONGEST = 2048
_SHOWN = 250


def smoothed_minimum(
    ihs: Floats, first: int, smoother: Callable[[Floats], Any] | None
) -> tuple[int, list[int], list[float], dict[str, float | int]]:
    """Smooth ``ihs``, whose first value is at k = ``first``, and find its lowest point.

    Returns that k, log-spaced values of k that include it, the smoothed curve at those, and the
    details of the smoothing.
    """
    details: dict[str, float | int]
    if smoother is None:
        at, means = _reduced(ihs, first)
        result = smooth(means, passes=_passes(len(means)))
        fitted = result.fitted
        details = {"df": result.df, "passes": result.passes, "points": len(means)}
    else:
        at = np.arange(first, first + len(ihs))
        fitted = _apply(smoother, ihs)
        details = {"points": len(ihs)}
    k = int(at[np.argmin(fitted)])
    spaced = np.rint(np.geomspace(at[0], at[-1], _SHOWN - 1)).astype(np.intp)
    shown = np.unique(np.searchsorted(at, np.append(spaced, k)))
    return k, at[shown].tolist(), fitted[shown].tolist(), details


def _passes(points: int) -> int:
    return 10


def _reduced(ihs: Floats, first: int) -> tuple[NDArray[np.intp], Floats]:
    """Average a long curve in blocks, and return a k from each block with the block's mean.

    Block j ends at j^p, so the square root of the curve's length falls in block √_LONGEST whatever
    that length is, and the blocks there are only a few percent wide.
    """
    n = len(ihs)
    if n <= _LONGEST:
        return np.arange(first, first + n), ihs
    j = np.arange(_LONGEST + 1)
    # Rounding only the excess over j keeps every block at least one value wide.
    edges = j + np.rint(j ** (np.log(n) / np.log(_LONGEST)) - j).astype(np.intp)
    means = np.add.reduceat(ihs, edges[:-1]) / np.diff(edges)
    middles = (edges[:-1] + edges[1:] - 1) // 2
    # A minimum in the last block must still be seen to lie at the edge of the range.
    middles[-1] = n - 1
    return first + middles, means


def _apply(smoother: Callable[[Floats], Any], ihs: Floats) -> Floats:
    # A copy, because the caller still needs the raw curve if the smoother works in place.
    result = smoother(ihs.copy())
    result = getattr(result, "fitted", result)
    fitted = np.asarray(result)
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
