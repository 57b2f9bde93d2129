"""Is it a power law? The procedure of Clauset, Shalizi and Newman (2009)."""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np

from tailcut import _checks, _core
from tailcut._checks import NanPolicy
from tailcut._compat import public
from tailcut._intake.arrays import Data, Floats
from tailcut._intake.tally import Tally, tally
from tailcut._results.power_law import LEVEL, Curve, PowerLawTest
from tailcut._results.text.figures import number
from tailcut.errors import DataError, TailWarning

_STEPS = 20
_AT_ONCE = 1 << 16
_FEW = 50


@public
def power_law_test(
    values: Data,
    discrete: bool | Literal["auto"] = "auto",
    x_min: float | None = None,
    resamples: int = 1000,
    seed: int = 0,
    *,
    counts: Data | None = None,
    nan_policy: NanPolicy = "omit",
    progress: Callable[[float, str], None] | None = None,
) -> PowerLawTest:
    """Fit a power law to the largest values, test the fit, and compare it with four alternatives.

    This is the procedure of Clauset, Shalizi and Newman (2009). x_min minimises the
    Kolmogorov-Smirnov distance, and is chosen anew on each resample.

    Parameters
    ----------
    values : array_like
        One series. Zeros and negative values count as part of the data below x_min.
    discrete : bool or "auto"
        Whether to fit the power law on whole numbers. By default, if all the values are whole.
    x_min : float, optional
        Fix the power law's lower bound, in the resamples too. For whole numbers it is rounded up.
    resamples : int
        The p-value is accurate to about ``1 / sqrt(resamples)``. With 0, the distributions are
        fitted and compared, but the goodness of fit is not tested.
    seed : int
    counts : array_like, optional
        How many times each value occurs.
    nan_policy : {"omit", "raise"}
    progress : callable, optional
        Called now and then with the share that is done, and the name of the step.

    Returns
    -------
    PowerLawTest
    """
    if not isinstance(discrete, bool | np.bool_) and not (
        isinstance(discrete, str) and discrete == "auto"
    ):
        raise ValueError(f"discrete must be True, False or 'auto', not {discrete!r:.60}")
    _checks.reporter(progress)
    resamples, seed = _checks.count("resamples", resamples, 0), _checks.whole("seed", seed, 0)
    if x_min is not None:
        x_min = _checks.real("x_min", x_min, 0)
    data = tally(values, counts, nan_policy)
    whole = _is_discrete(data, discrete)
    if whole and x_min is not None:
        x_min = float(math.ceil(x_min))

    positive, often = data.positive()
    core = _core.PowerLaw(positive, often, data.n - int(often.sum()), whole, x_min)
    start, exponent, error, n_tail, distance = core.fit()
    step, as_far = min(max(-(-resamples // (_STEPS if progress else 1)), 1), _AT_ONCE), 0
    for first in range(0, resamples, step):
        if progress:
            progress(first / resamples, "resampling")
        as_far += core.as_far(first, min(first + step, resamples), seed)
    if progress:
        progress(1.0, "comparing with other laws")
    pvalue = as_far / resamples if resamples else math.nan

    grid = np.geomspace(start, positive[0], 100)
    grid = np.unique(grid.round() if whole else grid).tolist()
    rivals = core.rivals(grid)
    chances = [np.array(core.reaching(grid)), *(rival[-1] for rival in rivals)]
    doubts = tuple(_doubts(core, positive, often, whole, pvalue))
    for doubt in doubts:
        warnings.warn(doubt, TailWarning, stacklevel=2)
    return PowerLawTest(
        x_min=start,
        exponent=exponent,
        standard_error=error,
        n_tail=n_tail,
        n=data.n,
        n_missing=data.n_missing,
        distance=distance,
        pvalue=pvalue,
        discrete=whole,
        x_min_given=x_min is not None,
        resamples=resamples,
        seed=seed,
        warnings=doubts,
        _rivals=tuple((name, ratio, p, tuple(found)) for name, ratio, p, found, _ in rivals),
        _curves=(
            _observed(positive, np.cumsum(often) / data.n),
            *((tuple(grid), tuple((each * (n_tail / data.n)).tolist())) for each in chances),
        ),
    )


def _is_discrete(data: Tally, discrete: bool | str) -> bool:
    fractions = data.values != np.floor(data.values)
    if isinstance(discrete, str):
        # Every float from 2^53 on is whole, whatever it measures.
        return not fractions.any() and bool(np.abs(data.values).min() < 2**53)
    if discrete and fractions.any():
        raise DataError(
            f"the discrete power law needs whole numbers, but {data.counts[fractions].sum():,} of "
            f"the values are fractions, such as {float(data.values[fractions][0])}; round them, or "
            "fit them as continuous"
        )
    return bool(discrete)


def _observed(values: Floats, chances: Floats) -> Curve:
    """The points that a plot can tell apart: one for each small step along either log axis."""
    places = np.log([values, chances])
    steps = ((places - places[:, :1]) / (places[:, -1:] - places[:, :1] + 1e-300) * 500).round()
    kept = np.diff(steps, prepend=-1).any(axis=0)
    kept[-1] = True
    return tuple(values[kept].tolist()), tuple(chances[kept].tolist())


def _doubts(
    core: _core.PowerLaw, values: Floats, counts: np.ndarray, whole: bool, pvalue: float
) -> Iterator[str]:
    x_min, _, _, n_tail, distance = core.fit()
    if whole and values[0] < 2**53 and (unit := np.gcd.reduce(values.astype(np.int64))) > 1:
        yield (
            f"Every value is a multiple of {unit:,}, but the law is fitted to all whole numbers. "
            "Divide the values by that unit."
        )
    if not pvalue <= LEVEL:
        if n_tail < _FEW:
            yield (
                f"The tail has only {n_tail} values. The exponent is rough, and with so few the "
                "test rules out almost nothing."
            )
        if (span := values[0] / x_min) < 10:
            yield (
                f"The tail spans only a factor of {span:.3g}. Over so short a range, most laws "
                "pass for a power law."
            )
        return
    # A tie is a step in the data's distribution. What the law lacks of it, halved, bounds the
    # distance from below.
    tail = values >= x_min
    value, count = float(values[counts[tail].argmax()]), int(counts[tail].max())
    reached, passed = core.reaching([value, value + whole])
    expected = n_tail * (reached - passed)
    if count >= max(5, 3 * expected) and (count - expected) / n_tail > distance:
        yield (
            f"The value {number(value, 6)} occurs {count:,} times, which alone makes over half of "
            "the distance to the law. If the values are rounded or capped, that may be all that "
            "rules the power law out."
        )
