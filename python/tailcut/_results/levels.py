"""The numbers of a fitted series: return levels, their intervals and return periods."""

from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from tailcut._intake.arrays import Data, Floats, plain_floats
from tailcut._results.extremal import ExtremalIndex
from tailcut._results.fit import TailFit
from tailcut._results.intervals import Kind, normal_point
from tailcut._results.like import like
from tailcut._results.table import Table


def events_table(columns: dict[str, NDArray[Any]]) -> Table:
    for column in columns.values():
        column.flags.writeable = False
    return Table(columns, "Events")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Levels:
    """What `SeriesFit` computes. Its text, its stored form and its plots are made from this."""

    fit: TailFit
    years: float
    extremal_index: ExtremalIndex
    events: Table
    rate: float
    record: str
    reading: str
    run: str | None
    warnings: tuple[str, ...]
    # The standard error of the logarithm of the rate, beyond what the fit's intervals hold.
    _rate_error: float
    # For the plot: times, and the least and the greatest value from each to the next. NaN is a gap.
    _outline: tuple[NDArray[Any], Floats, Floats]

    def _chances(self, years: Data) -> Floats:
        periods = plain_floats("years", years)
        if not np.all(np.isfinite(periods) & (periods * self.rate >= 1 - 1e-12)):
            raise ValueError(
                f"years must be finite, and at least {1 / self.rate:.3g}, the mean time between "
                f"events; not {years!r:.60}"
            )
        return np.asarray(np.minimum(1 / periods / self.rate, 1))

    @overload
    def return_level(self, years: float) -> float: ...
    @overload
    def return_level(self, years: Data) -> Floats: ...
    def return_level(self, years: Data) -> float | Floats:
        """The level that events pass once in so many ``years`` on average."""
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
        "profile" takes the rate as known.
        """
        chances = self._chances(years)
        centre = np.asarray(self.fit.tail_quantile(chances))
        low, high = self.fit.quantile_confint(chances, level, kind=kind)
        reach = 0.0 if kind == "profile" else normal_point(level) * self._rate_error
        moved = [
            self.fit.tail_quantile(np.clip(chances * np.exp(x), 1e-300, 1)) for x in (-reach, reach)
        ]
        with np.errstate(invalid="ignore"):
            down = np.hypot(centre - low, centre - np.minimum(*moved))
            up = np.hypot(high - centre, np.maximum(*moved) - centre)
            wide = np.fmin(centre - down, low), np.fmax(centre + up, high)
        # Far out the sum can overshoot every value there is. Both errors in full are the limit.
        lower = self.fit.tail == "lower"
        inner = np.asarray(high if lower else low)
        passed = np.asarray(self.fit.tail_probability(inner)) * np.exp(reach)
        limit = self.fit.tail_quantile(np.clip(passed, 1e-300, 1))
        if lower:
            low, high = wide[0], np.fmin(wide[1], np.fmax(limit, inner))
        else:
            low, high = np.fmax(wide[0], np.fmin(limit, inner)), wide[1]
        return (float(low), float(high)) if chances.ndim == 0 else (low, high)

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
        """The chance of a more extreme value, as the kind of object that came in.

        See `TailFit.score`. With ``run`` the model knows only the events' peaks, so the chance is
        that of a peak, and a value short of the events' threshold scores NaN.
        """
        return like(values, self._scores)

    def _scores(self, values: Floats) -> Floats:
        scores = self.fit.tail_probability(values)
        if self.run is not None:
            level = self.extremal_index.threshold
            scores[values > level if self.fit.tail == "lower" else values < level] = np.nan
        return scores

    def to_dict(self) -> dict[str, Any]:
        """The headline results, as plain Python values."""
        return {
            **{name: getattr(self, name) for name in ("years", "record", "reading", "run", "rate")},
            "events": len(self.events),
            "extremal_index": self.extremal_index.to_dict(),
            "fit": self.fit.to_dict(),
            "warnings": list(self.warnings),
        }
