"""What a record's own years say against its levels: a trend, or too many years that pass them."""

import math

import numpy as np

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut._results.series import SeriesFit
from tailcut._results.text.figures import number

_PERIODS = (1, 2, 5, 10, 20, 50)
# A count contradicts a level if it is off by this factor, and this unlikely.
_OFF, _UNLIKELY = 1.3, 0.01


def year_by_year(series: SeriesFit, values: Floats, clock: Floats) -> list[str]:
    """The doubts, given the valid values and their times in years."""
    lower, listed = series.fit.tail == "lower", series.record == "events"
    maxima, trend = _core.yearly(values, clock, lower, listed)
    doubts = [] if trend is None else [_trend(*trend, lower=lower)]
    # A list has no row for a year without events.
    years = max(len(maxima), int(series.years)) if listed else len(maxima)
    return doubts + _contradiction(series, np.array(maxima), years)


def _trend(slope: float, in_maxima: bool, *, lower: bool) -> str:
    what = ("minima", "maxima") if in_maxima else ("lowest 5%", "highest 5%")
    passed, move = "more" if (slope > 0) != lower else "less", "rise" if slope > 0 else "fall"
    return (
        f"The record has a trend: the yearly {what[not lower]} {move} by "
        f"about {number(abs(10 * slope), 2)} a decade. The levels are an average over the record, "
        f"and at its end they are passed {passed} often than they say. Remove the trend, or fit "
        "the recent years alone."
    )


def _contradiction(series: SeriesFit, maxima: Floats, years: int) -> list[str]:
    """The period whose level the years explain worst, if that is beyond belief."""
    sign, found = -1 if series.fit.tail == "lower" else 1, []
    heights = np.sort(sign * maxima)
    # Rounding may have moved a value across a level, and only what it cannot explain counts.
    slack = series.fit.details.get("rounding", 0.0) / 2
    for period in (x for x in _PERIODS if x * series.rate > 1 and x <= years):
        level = series.return_level(period)
        chance = 1 / period if series.annual else -math.expm1(-1 / period)
        least = len(heights) - int(np.searchsorted(heights, sign * level + slack, "right"))
        most = len(heights) - int(np.searchsorted(heights, sign * level - slack, "left"))
        count = least if least > years * chance else most
        if least > _OFF * years * chance or _OFF * most < years * chance:
            found.append((_as_far_off(count, years, chance), period, level, count, chance))
    if not found or min(found)[0] >= _UNLIKELY:
        return []
    _, period, level, count, chance = min(found)
    remedy = "another method" if series.annual or series.run is None else "a different run or none"
    return [
        f"The record contradicts its levels: the {period}-year level, {number(level)}, is passed "
        f"in {count:,} of {years:,} years, where {number(years * chance, 2)} are expected. Look at "
        f"the plot, and try {remedy}."
    ]


def _as_far_off(count: int, years: int, chance: float) -> float:
    """The binomial chance of this count or one farther from its mean on the same side."""
    counts = range(count, years + 1) if count > years * chance else range(count + 1)
    log_ways = (
        math.lgamma(years + 1) - math.lgamma(j + 1) - math.lgamma(years - j + 1) for j in counts
    )
    return sum(
        math.exp(ways + j * math.log(chance) + (years - j) * math.log1p(-chance))
        for j, ways in zip(counts, log_ways, strict=True)
    )
