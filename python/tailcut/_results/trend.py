"""The trend of a fitted series, which takes its levels from one year to another."""

import functools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tailcut import _core
from tailcut._compat import public
from tailcut._intake.arrays import Floats
from tailcut._intake.times.years import years_of
from tailcut._results.text.figures import number
from tailcut.errors import DataError

# Beyond this share of the record's length from either end, a year draws a warning.
_FAR = 0.5
# And this far away, or ten times the record's length if that is more, it can only be a slip.
_ABSURD = 1000


@public
@dataclass(frozen=True, kw_only=True)
class SeriesTrend:
    """How the extremes of a series move over the years.

    Attributes
    ----------
    form : {"shift", "scale", "both"}
        "shift" moves all levels by the same amount each year, and "scale" by the same percentage.
        "both" shifts them while their spread changes by a percentage.
    growth : float
        The yearly percentage as a fraction, such as 0.02 for 2% a year. It is 0 for a shift.
    start, end : float
        The record's first and last time, as years with a fraction.
    dated : bool
        If False, years count from the start of the record.
    years : int
        The number of whole years from which the trend was estimated.
    clear : bool
        Whether the trend is statistically significant.
    floor : float or None
        For a list of events, the least extreme value that would have been listed in every year,
        adjusted to the end of the record. Less extreme values are not fitted.
    """

    start: float
    end: float
    dated: bool
    years: int
    clear: bool
    floor: float | None
    # A value that most of the record rests on, as dry days do on zero, and that no trend moves.
    _rest: float | None = field(repr=False)
    _lower: bool = field(repr=False)
    _stored: str = field(repr=False)

    @property
    def _drift(self) -> _core.Drift:
        return _opened(self._stored)

    @property
    def form(self) -> str:
        return self._drift.outline()[0]

    @property
    def growth(self) -> float:
        return math.expm1(self._drift.outline()[1])

    def to_dict(self) -> dict[str, Any]:
        """The attributes, as plain Python values."""
        names = ("form", "growth", "start", "end", "dated", "years", "clear", "floor")
        return {name: getattr(self, name) for name in names}

    def _when(self, at: Any, *, gaps: bool = False) -> Floats:
        """A user's years or dates on the record's clock. A whole year stands for its middle."""
        if at is None:
            return np.asarray(self.end)
        years, are_dates = years_of(at)
        if are_dates and not self.dated:
            raise DataError("the record has no dates, so give at in years from its start")
        if self.dated and not are_dates:
            years = np.where(years % 1, years, years + 0.5)
        reach = max(_ABSURD, 10 * (self.end - self.start))
        wrong = (self._outside(years) > reach) | (np.isnan(years) & (not gaps))
        if wrong.any():
            clock = "" if self.dated else " It has no dates, so its years count from its start."
            raise DataError(
                f"at must be a year within {reach:,.0f} of the record, which runs from "
                f"{self._span()}, not {at!r:.60}.{clock}"
            )
        return years

    def _outside(self, times: Floats) -> Floats:
        return np.asarray(np.maximum(times - self.end, self.start - times))

    def _name(self, time: float) -> str:
        return str(math.floor(time)) if self.dated else f"year {round(time, 1):g}"

    def _span(self) -> str:
        return f"{self._name(self.start)} to {self._name(self.end)}"

    def _far(self, times: Floats) -> list[str]:
        outside, span = np.nan_to_num(self._outside(times)).ravel(), self.end - self.start
        # A year's middle may lie half a year beyond what was meant.
        if not (outside > _FAR * span + 0.6).any():
            return []
        time = float(times.ravel()[outside.argmax()])
        return [
            f"The trend is carried to {self._name(time)}, {outside.max():,.0f} years outside a "
            f"record of {span:,.0f}. The record cannot show that it holds so far, and the interval "
            "does not allow for a change of pace."
        ]

    def _moved(self, values: Any, start: Any, end: Any) -> Floats:
        """The values that are as rare at the times ``end`` as these are at ``start``."""
        columns = _side_by_side(values, start, end)
        moved = self._drift.moved(*(np.ravel(x) for x in columns)).reshape(columns[0].shape)
        if self._rest is None:
            return moved
        sign = -1 if self._lower else 1
        resting = sign * columns[0] <= sign * self._rest
        kept = sign * np.maximum(sign * moved, sign * self._rest)
        return np.where(resting, columns[0], kept)

    def _stretch(self, times: Floats) -> Floats:
        """How many times as far apart two levels are at these times as at the end."""
        return np.asarray(np.exp(np.clip(self._drift.outline()[1] * (times - self.end), -200, 200)))

    def _ends(self, levels: Any, ends: Floats, times: Floats, z: float) -> Floats:
        """From the levels at the end of the record and their intervals, the intervals at times."""
        rows = np.stack(_side_by_side(levels, *ends, self.end, times), -1)
        found = np.array(self._drift.intervals(rows.reshape(-1, 5).tolist(), z))
        moved = found.reshape(-1, 2).T.reshape(2, *rows.shape[:-1])
        if self.form != "scale":
            return moved
        # A rival shift can carry an end across zero, where such values never go.
        return np.where(np.sign(moved) == -np.sign([rows[..., 1], rows[..., 2]]), 0.0, moved)

    def _short_of_floor(self, values: Floats) -> Any:
        floor = math.nan if self.floor is None else self.floor
        return values > floor if self._lower else values < floor

    def _per_decade(self, level: float, time: float) -> float:
        """The mean pace through the record of what is this level at that time."""
        first, last = self._moved(level, time, [self.start, self.end]).tolist()
        return float(10 * (last - first) / (self.end - self.start))

    def _facts(self, period: float, level: float, time: float) -> list[tuple[str, str]]:
        """The pace is told for one level, since all but a shift move each by its own amount."""
        pace, growth = self._per_decade(level, self.end), 100 * self.growth
        amount = f"{'rise' if pace > 0 else 'fall'}{{}} by {number(abs(pace), 3)} a decade"
        share = f"{'grow' if growth > 0 else 'shrink'}{{}} by {number(abs(growth), 2)}% a year"
        told = {
            "shift": f"all levels {amount.format('')}",
            "scale": f"all levels {share.format('')}",
            "both": f"the {period:,g}-year level {amount.format('s')} on average, and the spread "
            f"of the extremes {share.format('s')}",
        }[self.form]
        when = self._name(time) + ", the end of the record" * (time == self.end)
        return [
            ("trend", told + ", which may be chance" * (not self.clear)),
            ("levels for", f"{when}; the record runs from {self._span()}"),
        ]

    def _assumed(self, time: float) -> str:
        onward = ", and does so outside it" * bool(self._outside(np.asarray(time)) > 0.6)
        return (
            f"The levels assume that the trend kept one pace through the record{onward}, and that "
            "the tail keeps its shape. A T-year level is passed at the rate 1/T in the year named. "
            "Thresholds are as of the end of the record. The intervals include the trend's error."
        )


@functools.lru_cache(maxsize=4)
def _opened(stored: str) -> _core.Drift:
    return _core.Drift(stored)


def _side_by_side(*columns: Any) -> list[Floats]:
    try:
        return list(np.broadcast_arrays(*(np.asarray(x, float) for x in columns)))
    except ValueError:
        shapes = " and ".join(dict.fromkeys(str(np.shape(x)) for x in columns if np.ndim(x)))
        raise DataError(
            f"at must be one time, or one for each value, but the shapes are {shapes}"
        ) from None
