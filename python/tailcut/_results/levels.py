"""The numbers of a fitted series: return levels, their intervals and return periods."""

import warnings
from dataclasses import dataclass, replace
from typing import Any, Self, overload

import numpy as np
from numpy.typing import NDArray

from tailcut._intake.arrays import Data, Floats, plain_floats
from tailcut._results.extremal import ExtremalIndex
from tailcut._results.fit import TailFit
from tailcut._results.intervals import Kind
from tailcut._results.scores.like import like
from tailcut._results.text.table import Table
from tailcut.errors import TailWarning

_HEADLINE = ("years", "record", "reading", "run", "window", "annual", "rate")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Levels:
    """What `SeriesFit` computes. Its text, its stored form and its plots are made from this."""

    fit: TailFit
    value_fit: TailFit | None
    years: float
    extremal_index: ExtremalIndex
    events: Table
    rate: float
    record: str
    reading: str
    run: str | None
    window: int | None
    annual: bool
    warnings: tuple[str, ...]
    # The standard error of the logarithm of the rate, beyond what the fit's intervals hold.
    _rate_error: float
    # For the plot: times, and the least and the greatest value from each to the next. NaN is a gap.
    _outline: tuple[NDArray[Any], Floats, Floats]

    @property
    def unit(self) -> str | None:
        """As for `TailFit`."""
        return self.fit.unit

    def _in_unit(self, unit: str | None) -> Self:
        of_values = self.value_fit and replace(self.value_fit, unit=unit)
        return replace(self, fit=replace(self.fit, unit=unit), value_fit=of_values)

    @property
    def _shortest(self) -> float:
        """The least period with a level. Bursts can come more often than the peaks fitted."""
        bursts = self.extremal_index.n * self.extremal_index.theta / self.years
        return 1 / (max(self.rate, bursts) if self.window else self.rate)

    def _too_short(self, periods: Floats) -> list[str]:
        text = (
            f"Peaks are {1 / self.rate:.3g} years apart on average, so a shorter period gets the "
            "level that every peak passes. For frequent levels, give a short run."
        )
        return [text] * bool(np.any(periods * self.rate < 1 - 1e-12))

    def _chances(self, years: Data, *, warn: bool = True) -> Floats:
        periods = plain_floats("years", years)
        if not np.all(np.isfinite(periods) & (periods >= self._shortest * (1 - 1e-12))):
            raise ValueError(
                f"years must be finite, and at least {self._shortest:.3g}, the mean time between "
                f"events; not {years!r:.60}"
            )
        for doubt in self._too_short(periods) * warn:
            warnings.warn(doubt, TailWarning, stacklevel=3)
        return np.asarray(np.minimum(1 / periods / self.rate, 1))

    def _with_ends(self, years: Data) -> tuple[Floats, Floats, Floats]:
        """The levels and the two ends of their 95% intervals, for a report that has its notes."""
        chances = self._chances(years, warn=False)
        low, high = self._ends(chances)
        return self.fit.tail_quantile(chances), low, high

    @overload
    def return_level(self, years: float) -> float: ...
    @overload
    def return_level(self, years: Data) -> Floats: ...
    def return_level(self, years: Data) -> float | Floats:
        """The level that events pass once in so many ``years`` on average.

        For annual maxima it is the level that a year's maximum passes with the chance 1 / years.
        """
        return self.fit.tail_quantile(self._chances(years))

    @overload
    def return_level_confint(
        self, years: float, level: float = 0.95, *, kind: Kind = "honest"
    ) -> tuple[float, float]: ...
    @overload
    def return_level_confint(
        self, years: Data, level: float = 0.95, *, kind: Kind = "honest"
    ) -> tuple[Floats, Floats]: ...
    def return_level_confint(
        self, years: Data, level: float = 0.95, *, kind: Kind = "honest"
    ) -> tuple[float, float] | tuple[Floats, Floats]:
        """A confidence interval for ``return_level(years)``, as (lower, upper).

        It is the fit's `TailFit.quantile_confint`, with the error in ``rate`` added in quadrature.
        Without ``run``, it is no wider than the order statistics of the peaks allow.
        "profile" takes the rate as known. Both ends rise with the period, but for those of the
        textbook's "asymptotic" interval.
        """
        chances = self._chances(years)
        low, high = self._ends(chances, level, kind)
        return (float(low), float(high)) if chances.ndim == 0 else (low, high)

    def _ends(self, chances: Floats, level: float = 0.95, kind: Kind = "honest") -> Floats:
        # A series of format 1 with neither keeps the intervals that it was stored with.
        counted = self.window is not None
        rising = kind != "asymptotic" and (counted or self.run is not None)
        return self.fit._intervals.for_return_levels(
            chances, level, kind, self._rate_error, rising=rising, counted=counted
        )

    @overload
    def return_period(self, x: float) -> float: ...
    @overload
    def return_period(self, x: Data) -> Floats: ...
    def return_period(self, x: Data) -> float | Floats:
        """The mean number of years between events that pass ``x``. A missing value gives NaN."""
        with np.errstate(divide="ignore", over="ignore"):
            periods: Floats = 1 / (self.rate * np.asarray(self.fit.tail_probability(x)))
        return float(periods) if periods.ndim == 0 else periods

    def score(self, values: Any) -> Any:
        """The chance of a more extreme single value, as the kind of object that came in.

        See `TailFit.score`. With ``run`` the model knows only the events' peaks, so the chance is
        that of a peak, and a value short of the events' threshold scores NaN.
        """
        return like(values, self._scores)

    @property
    def _scoring_fit(self) -> TailFit:
        return self.fit if self.value_fit is None else self.value_fit

    def _scores(self, values: Floats) -> Floats:
        scores = self._scoring_fit.tail_probability(values)
        if self.run is not None:
            level = self.extremal_index.threshold
            scores[values > level if self.fit.tail == "lower" else values < level] = np.nan
        return scores

    def to_dict(self) -> dict[str, Any]:
        """The headline results, as plain Python values."""
        return {
            **{name: getattr(self, name) for name in _HEADLINE},
            "events": len(self.events),
            "extremal_index": self.extremal_index.to_dict(),
            "fit": self.fit.to_dict(),
            "warnings": list(self.warnings),
        }
