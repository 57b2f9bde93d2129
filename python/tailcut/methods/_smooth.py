"""An empirical Bayes smoothing spline for a curve with stationary, correlated errors.

The cosine basis diagonalises both the roughness penalty and, nearly, the covariance of the errors,
so the spline multiplies coefficient j by ``w = 1 / (1 + λ (πj)^(2 order) spectrum[j])``.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from tailcut._checks import whole
from tailcut._compat import public
from tailcut._intake.arrays import Data, Floats, column
from tailcut.errors import DataError

_MAX_ORDER = 6
_MAX_PASSES = 30
_SETTLED = 0.01
_SPECTRUM_ORDER = 2
_SPECTRUM_FLOOR = 1e-5

# log λ is scanned in steps of _STEP, from where every weight is within e^-_MARGIN of one to where
# every weight but the mean's is as close to zero.
_STEP = 0.5
_MARGIN = 16.0
_TOLERANCE = 1e-3


@public
@dataclass(frozen=True, eq=False)
class Smoothed:
    """A smoothed curve, and what was estimated on the way to it.

    Attributes
    ----------
    fitted : ndarray
        The smoothed curve, as long as the input.
    smoothing : float
        The weight λ of the roughness penalty, for a curve on [0, 1]; infinite for a constant.
    df : float
        The effective degrees of freedom: the trace of the smoother.
    noise_sd : float
        The standard deviation of the errors, in the units of the curve.
    spectrum : ndarray
        The errors' spectrum that the fit used, at the frequencies πj/n, scaled to mean one.
    order : int
        The derivative that is penalised.
    passes : int
        How many fits were made.
    """

    fitted: Floats = field(repr=False)
    smoothing: float
    df: float
    noise_sd: float
    spectrum: Floats = field(repr=False)
    order: int
    passes: int

    def __post_init__(self) -> None:
        self.fitted.flags.writeable = False
        self.spectrum.flags.writeable = False


@public
def smooth(y: Data, *, order: int = 2, passes: int | None = None) -> Smoothed:
    """Smooth evenly spaced values whose errors may be correlated.

    The amount of smoothing and the spectrum of the errors are estimated in turn. A pass takes
    O(n log n) time and O(n) memory.

    Parameters
    ----------
    y : array-like
        At least ``order + 2`` finite values, and no fewer than four.
    order : int
        The derivative that is penalised, from 1 to 6. The default gives a cubic spline.
    passes : int, optional
        How many fits to make. The first takes the errors to be independent. By default, stop when
        a pass changes the degrees of freedom by less than 1%, or after 30 passes.

    Returns
    -------
    Smoothed
        The curve as ``fitted``, with the estimates behind it.

    Raises
    ------
    DataError
        If ``y`` is too short, or holds a missing or infinite value.
    """
    order = whole("order", order, 1)
    if order > _MAX_ORDER:
        raise ValueError(f"order must be at most {_MAX_ORDER}, not {order}")
    values = _curve(y, max(order, _SPECTRUM_ORDER) + 2)
    if passes is None:
        return spline(values, order, _MAX_PASSES, settled=_SETTLED)
    return spline(values, order, whole("passes", passes, 1))


def spline(
    values: Floats, order: int, limit: int, *, settled: float = 0.0, least_df: float = 0.0
) -> Smoothed:
    """Smooth checked values in at most ``limit`` passes.

    Stop after a pass that changes the degrees of freedom by less than the share ``settled``, and
    before one that takes them below ``least_df``. If the first pass does, its λ is lowered.
    """
    from scipy.fft import dct, idct

    n = len(values)
    if values.min() == values.max():
        return Smoothed(values.copy(), math.inf, 1.0, 0.0, np.ones(n), order, 0)

    # Scaling by a power of two is exact, and keeps the squares in range.
    exponent = math.frexp(np.abs(values).max())[1]
    scaled = np.ldexp(values, -exponent)
    mean = scaled.mean()
    scaled -= mean
    sd = scaled.std()
    coefficients = dct(scaled / sd, norm="ortho")
    power = coefficients**2

    done, df = 0, math.inf
    for fit in itertools.islice(_fits(power, order), limit):
        next_df = float(fit[1].sum())
        if done and next_df < least_df:
            break
        smoothing, weights, spectrum = fit
        done, change, df = done + 1, abs(next_df - df), next_df
        if change < settled * df or df < least_df:
            break
    if df < least_df:
        # With a flat spectrum the sum of the weights is close to an integral, which gives this λ.
        smoothing = (2 * order * math.sin(math.pi / (2 * order)) * least_df) ** (-2 * order)
        weights = 1 / (1 + smoothing * (np.pi * np.arange(n)) ** (2 * order))
        df = float(weights.sum())

    fitted = mean + sd * idct(coefficients * weights, norm="ortho")
    noise = sd * math.sqrt(np.sum(power * (1 - weights)) / (n - 1))
    with np.errstate(over="ignore"):
        fitted = np.ldexp(fitted, exponent)
        noise = float(np.ldexp(noise, exponent))
    if not (np.isfinite(fitted).all() and math.isfinite(noise)):
        raise DataError("the smoothed curve overflows a float; divide y by a constant first")
    return Smoothed(fitted, smoothing, df, noise, spectrum, order, done)


def _curve(y: Data, least: int) -> Floats:
    values = column(y)
    if len(values) < least:
        raise DataError(f"smoothing needs at least {least} values, but y has {len(values)}")
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        raise DataError(
            f"y is missing or infinite at position {bad[0]} ({bad.size} in all); smoothing needs "
            "evenly spaced values, so fill the gaps or cut them off"
        )
    return values


def _fits(power: Floats, order: int) -> Iterator[tuple[float, Floats, Floats]]:
    """Yield λ, the weights and the spectrum of each pass, from the squared coefficients."""
    from scipy.fft import dct, idct

    frequency = np.pi * np.arange(len(power))
    penalty = frequency ** (2 * order)
    spectrum_penalty = frequency ** (2 * _SPECTRUM_ORDER)
    equation = _Equation(spectrum_penalty, _SPECTRUM_ORDER)
    roughness = power * penalty
    spectrum = np.ones(len(power))
    while True:
        stiffness = penalty * spectrum
        smoothing = _Equation(stiffness, order).smallest_root(roughness)
        weights = 1 / (1 + smoothing * stiffness)
        yield smoothing, weights, spectrum

        raw = power * stiffness * weights
        raw *= len(raw) / raw.sum()
        coefficients = dct(raw, norm="ortho")
        # The equation is for a curve of unit variance.
        squares = coefficients**2
        squares *= len(raw) / squares[1:].sum()
        coefficients /= 1 + equation.smallest_root(squares * spectrum_penalty) * spectrum_penalty
        spectrum = np.maximum(idct(coefficients, norm="ortho"), _SPECTRUM_FLOOR)
        spectrum *= len(spectrum) / spectrum.sum()


class _Equation:
    """The estimating equation ``λ Σbw² = (Σw − order)(λ Σbw + 1)/(n + 1)``, for any b.

    Here b is the roughness of each coefficient, and ``w = 1/(1 + λ stiffness)``. A weight depends
    on log λ + log stiffness alone. With both on one lattice each sum is a correlation, so a scan
    of every λ takes one look at the coefficients.
    """

    def __init__(self, stiffness: Floats, order: int) -> None:
        # The mean is never penalised: its weight of one is counted in `offset`.
        self.stiffness = stiffness[1:]
        self.offset = 1 - order
        self.size = len(stiffness) + 1
        position = np.log(self.stiffness) / _STEP
        first = position.min()
        position -= first
        self.cell = position.astype(np.intp)
        self.share = position - self.cell
        count = self._spread(np.ones(len(position)))
        lattice, w, self.rest, self.product = _kernels(len(count))
        self.factor = (np.correlate(w, count) + self.offset) / self.size
        self.grid = lattice[: len(self.factor)] - _STEP * first

    def _spread(self, amounts: Floats) -> Floats:
        """Share each amount between the two lattice points around its stiffness."""
        upper = np.bincount(self.cell, amounts * self.share)
        spread = np.zeros(len(upper) + 1)
        spread[:-1] = np.bincount(self.cell, amounts) - upper
        spread[1:] += upper
        return spread

    def smallest_root(self, roughness: Floats) -> float:
        """Return the first λ at which the left side overtakes the right, or the range's end."""
        roughness, at = roughness[1:], self.grid
        mass = self._spread(roughness / self.stiffness)
        excess = np.correlate(self.product, mass)
        excess -= self.factor * (np.correlate(self.rest, mass) + 1)
        i = int((excess > 0).argmax())
        if excess[i] <= 0:
            return math.exp(at[-1])
        if i == 0:
            return math.exp(at[0])
        low, high = float(at[0]), float(at[-1])
        x = float(at[i] - _STEP * excess[i] / (excess[i] - excess[i - 1]))
        for _ in range(200):
            value, slope = self._excess(roughness, math.exp(x))
            low, high = (low, x) if value > 0 else (x, high)
            step = -value / slope if slope > 0 else math.copysign(_STEP, -value)
            # Newton's error is about the square of its last step.
            if abs(step) < _TOLERANCE:
                return math.exp(x + step)
            if high - low < _TOLERANCE**2:
                break
            x += max(-_STEP, min(step, _STEP))
            if not low < x < high:
                x = (low + high) / 2
        return math.exp(x)

    def _excess(self, roughness: Floats, smoothing: float) -> tuple[float, float]:
        """Return the left side less the right, and its derivative in log λ."""
        w = 1 / (1 + smoothing * self.stiffness)
        w2 = w * w
        s1 = smoothing * float(roughness @ w)
        s2 = smoothing * float(roughness @ w2)
        s3 = smoothing * float(roughness @ (w2 * w))
        total = float(w.sum())
        df, df_slope = total + self.offset, float(w @ w) - total
        value = s2 - df * (s1 + 1) / self.size
        return value, 2 * s3 - s2 - (df_slope * (s1 + 1) + df * s2) / self.size


@functools.lru_cache(maxsize=64)
def _kernels(cells: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the lattice of log(λ stiffness), with w, 1 − w and their product on it."""
    reach = cells + round(_MARGIN / _STEP)
    lattice = _STEP * np.arange(1 - reach, reach, dtype=np.float64)
    w = 1 / (1 + np.exp(lattice))
    rest = w[::-1].copy()
    return lattice, w, rest, w * rest
