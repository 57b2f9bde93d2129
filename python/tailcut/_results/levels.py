"""The numbers of a fitted series: return levels, their intervals and return periods."""

import functools
import warnings
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from tailcut._intake.arrays import Data, Floats, floats, plain_floats
from tailcut._intake.indexes import aligned, time_index
from tailcut._results.blocks import YearBlocks
from tailcut._results.extremal import ExtremalIndex
from tailcut._results.fit import TailFit
from tailcut._results.intervals import Kind, normal_point
from tailcut._results.layers import BELOW_DEDUCTIBLE, Layers, plain, warn_of, warn_of_infinite
from tailcut._results.scores.like import dressed, is_lazy, like
from tailcut._results.text.table import Table
from tailcut._results.trend import SeriesTrend
from tailcut._results.yearly_layers import Payers
from tailcut.errors import DataError, TailWarning

# A year as a number or as text, a date, or several of one kind.
At: TypeAlias = Any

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
    blocks: YearBlocks | None = None
    trend: SeriesTrend | None = None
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

    @property
    def _fitted_peaks(self) -> Floats:
        """The events' peaks, with any trend taken out."""
        return np.asarray(self.events["peak" if self.trend is None else "peak_at_end"])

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

    def _when(self, at: At, *, warn: bool = True, gaps: bool = False) -> Floats | None:
        """The times on the trend's clock, or None without a trend."""
        if self.trend is None:
            if at is not None:
                raise ValueError(
                    "at needs a trend, and these levels are the same in every year; fit the "
                    "series with trend=True, or leave at out"
                )
            return None
        times = self.trend._when(at, gaps=gaps)
        for doubt in self.trend._far(times) * warn:
            warnings.warn(doubt, TailWarning, stacklevel=3)
        return times

    def _levels_at(self, chances: Floats, times: Floats | None) -> float | Floats:
        levels = self.fit.tail_quantile(chances)
        if self.trend is None:
            return levels
        moved = self.trend._moved(levels, self.trend.end, times)
        return float(moved) if moved.ndim == 0 else moved

    def _at_end(self, values: Any, times: Floats | None) -> Any:
        """What values of these times would be at the end of the record, where the fits are."""
        if self.trend is None:
            return values
        return self.trend._moved(floats(values), times, self.trend.end)

    def _with_ends(self, years: Data, at: At = None) -> tuple[Floats, Floats, Floats]:
        """The levels and the two ends of their 95% intervals, for a report that has its notes."""
        chances, times = self._chances(years, warn=False), self._when(at, warn=False)
        low, high = self._ends(chances, times)
        return np.asarray(self._levels_at(chances, times)), low, high

    @overload
    def return_level(self, years: float, *, at: float | str | None = None) -> float: ...
    @overload
    def return_level(self, years: Data, *, at: At = None) -> Floats: ...
    def return_level(self, years: Data, *, at: At = None) -> float | Floats:
        """The level that events exceed on average once in the return period ``years``.

        For annual maxima it is the level that a year's maximum exceeds with probability 1 / years.
        With a trend, it is the level under the conditions of ``at``: a year, such as 2050 or
        "2050", a date, or several of them. By default that is the end of the record.
        """
        return self._levels_at(self._chances(years), self._when(at))

    @overload
    def return_level_confint(
        self,
        years: float,
        level: float = 0.95,
        *,
        kind: Kind = "honest",
        at: float | str | None = None,
    ) -> tuple[float, float]: ...
    @overload
    def return_level_confint(
        self, years: Data, level: float = 0.95, *, kind: Kind = "honest", at: At = None
    ) -> tuple[Floats, Floats]: ...
    def return_level_confint(
        self, years: Data, level: float = 0.95, *, kind: Kind = "honest", at: At = None
    ) -> tuple[float, float] | tuple[Floats, Floats]:
        """A confidence interval for ``return_level(years, at=at)``, as (lower, upper).

        It is the fit's `TailFit.quantile_confint`, with the error in ``rate`` added in quadrature;
        "profile" takes the rate as known. Without ``run``, limits or deductibles, the default kind
        is no wider than the distribution-free interval from the order statistics of the peaks. Both
        ends rise with the return period, except for "asymptotic". Every kind includes the
        uncertainty of any trend.
        """
        low, high = self._ends(self._chances(years), self._when(at), level, kind)
        return (float(low), float(high)) if low.ndim == 0 else (low, high)

    def _ends(
        self, chances: Floats, times: Floats | None, level: float = 0.95, kind: Kind = "honest"
    ) -> Floats:
        # A series of format 1 with neither keeps the intervals that it was stored with.
        counted = self.window is not None
        rising = kind != "asymptotic" and (counted or self.run is not None)
        # Ranks bound nothing where rows were cut off or hidden.
        counted = counted and "product_limit" not in self.fit._curves
        ends = self.fit._intervals.for_return_levels(
            chances, level, kind, self._rate_error, rising=rising, counted=counted
        )
        if self.trend is None or times is None:
            return ends
        return self.trend._ends(self.fit.tail_quantile(chances), ends, times, normal_point(level))

    @overload
    def return_period(self, x: float, *, at: float | str | None = None) -> float: ...
    @overload
    def return_period(self, x: Data, *, at: At = None) -> Floats: ...
    def return_period(self, x: Data, *, at: At = None) -> float | Floats:
        """The mean number of years between events that exceed ``x``. A missing value gives NaN.

        With a trend, that is under the conditions of ``at``, as for `return_level`.
        """
        x = self._at_end(x, self._when(at, gaps=True))
        with np.errstate(divide="ignore", over="ignore"):
            periods: Floats = 1 / (self.rate * np.asarray(self.fit.tail_probability(x)))
        return float(periods) if periods.ndim == 0 else periods

    def layer(self, attachment: Data, width: Data, *, at: At = None) -> Any:
        """What the layer "``width`` xs ``attachment``" pays in a year, on average.

        In a list of events without ``run``, such as claims, it pays for every row. Otherwise it
        pays once for each event, on its peak, and for annual maxima once a year. See
        `TailFit.layer`. ``at`` is as for `return_level`, and is broadcast against the layers.

        Raises
        ------
        DataError
            If the layer attaches below the range that was fitted (above it, for a lower tail). That
            range begins at the events' threshold, the least extreme peak or the smallest
            deductible.
        """
        payers, times = self._payers, self._when(at)
        layers = payers.checked(Layers.of(attachment, width), times)
        warn_of(payers.doubts(layers, times))
        warn_of_infinite(means := payers.means(layers, times))
        return plain(means)

    def layer_confint(
        self,
        attachment: Data,
        width: Data,
        level: float = 0.95,
        *,
        kind: Kind = "honest",
        at: At = None,
    ) -> tuple[Any, Any]:
        """A confidence interval for ``layer(attachment, width, at=at)``, as (lower, upper).

        It is an interval for the long-run yearly mean, not a range for one year's payments. It adds
        the uncertainty of the rate and of any trend to `TailFit.layer_confint`.
        """
        payers, times = self._payers, self._when(at)
        layers = payers.checked(Layers.of(attachment, width), times)
        low, high = payers.ends(layers, times, level, kind)
        return plain(low), plain(high)

    @property
    def _payers(self) -> Payers:
        fit, rate, noun, error = self.fit, self.rate, "value", self._rate_error
        bounds: list[tuple[float | None, str]] = []
        if self.blocks is not None and self.record == "events":
            raise DataError(
                "in a list of events a layer pays for every row, and this fit knows only each "
                'year\'s largest; fit the list without block="year"'
            )
        if self.annual:
            noun = "year, on its one value" if self.blocks is None else "year, on its maximum"
        elif self.record == "events" and self.run is None:
            if self.window:
                # Claims that come together are each paid, though only one of them is a peak.
                fit, rate = self._scoring_fit, self._scoring_fit.n / self.years
            noun, error = "claim", max(error, fit.n**-0.5)
        elif self.run is not None or self.window:
            noun = "event, on its peak"
            least = self.extremal_index.threshold if self.run else fit.tail_quantile(1.0)
            bounds.append((least, "where the events that were fitted begin"))
        bounds.append((self._scoring_fit.details.get("deductible"), BELOW_DEDUCTIBLE))
        if self.trend is not None:
            bounds.append((self.trend.floor, "the least value that every year would have listed"))
            bounds.append((self.trend._rest, "the value on which most of the record rests"))
        known = tuple((least, why) for least, why in bounds if least is not None)
        return Payers(noun, fit, rate, error, known, self.trend)

    def score(self, values: Any, *, at: At = None) -> Any:
        """The probability of a more extreme single value, in the same container as ``values``.

        See `TailFit.score`. With ``run`` the model knows only the events' peaks, so the probability
        is that of a more extreme peak, and a value short of the events' threshold scores NaN. With
        ``block`` it is that of a more extreme annual maximum.

        With a trend, ``at`` is the time of the values, or one time for each. By default it is their
        time index, or else the end of the record, with a warning.
        """
        if self.trend is not None and at is None:
            at = time_index(values) if self.trend.dated and not is_lazy(values) else None
            if at is None:
                warnings.warn(
                    f"{self._undated()} Pass their time as at.", TailWarning, stacklevel=2
                )
        times = self._when(aligned(at, values, "at"), gaps=True)
        if times is None or times.ndim == 0:
            return like(values, functools.partial(self._scores, times=times))
        if is_lazy(values):
            raise DataError("a time for each value needs the values in memory; or give one time")
        numbers = floats(values)
        if numbers.shape[:1] != times.shape:
            raise DataError(f"at must be one time or one for each row, not {times.size:,} of them")
        return dressed(self._scores(numbers.T, times).T, values)

    def _undated(self) -> str:
        assert self.trend is not None
        return (
            "The model has a trend, and the values were taken to be from the end of its record, "
            f"{self.trend._name(self.trend.end)}."
        )

    @property
    def _scoring_fit(self) -> TailFit:
        return self.fit if self.value_fit is None else self.value_fit

    def _scores(self, values: Floats, times: Floats | None) -> Floats:
        values = self._at_end(values, times)
        scores: Floats = self._scoring_fit.tail_probability(values)
        if self.trend is not None:
            scores[self.trend._short_of_floor(values)] = np.nan
        if self.blocks is not None:
            scores *= self.rate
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
            **({} if self.blocks is None else {"blocks": self.blocks.to_dict()}),
            **({} if self.trend is None else {"trend": self.trend.to_dict()}),
            "warnings": list(self.warnings),
        }
