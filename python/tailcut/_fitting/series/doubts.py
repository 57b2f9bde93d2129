"""What a record's own years say against its levels: a trend, or too many years that pass them."""

from tailcut import _core
from tailcut._fitting.series.limited import seen_whole
from tailcut._intake.arrays import Floats
from tailcut._intake.limits import Limits
from tailcut._results.series import SeriesFit
from tailcut._results.text.figures import number


def year_by_year(
    series: SeriesFit, values: Floats, clock: Floats, rows: Limits | None
) -> list[str]:
    """The doubts, given the valid values and their times in years."""
    lower, listed = series.fit.tail == "lower", series.record == "events"
    maxima, trend = _core.yearly(values, clock, lower, listed and not series.annual)
    doubts = []
    if trend is not None and series.trend is None:
        doubts.append(_trend(*trend, lower=lower, is_limited=rows is not None))
    elif trend is not None and trend[1]:
        doubts.append(_trend_left(trend[0], lower=lower))
    elif listed and not series.annual:
        change = _core.change_of_rate(values, clock, series.years, lower)
        doubts += [_rate_changed(*change, has_trend=series.trend is not None)] if change else []
    if lower and series.rate > 0.01 and series.return_level(100) < 0 <= values.min():
        doubts.append(
            "No value is below zero, but the 100-year level is. If zero is a limit, as for a flow, "
            "fit the logarithms of the values and take the levels' exponentials."
        )
    # A list has no row for a year without events.
    years = max(len(maxima), int(series.years)) if listed else len(maxima)
    return doubts + _contradiction(series, maxima, years, seen_whole(rows))


def _trend(slope: float, in_maxima: bool, *, lower: bool, is_limited: bool) -> str:
    remedy = "Pass trend=True for the levels of a given year"
    if is_limited:
        remedy = "Unless only the limits or deductibles moved, bring all to one year's prices"
    what = ("minima", "maxima") if in_maxima else ("lowest 5%", "highest 5%")
    passed, move = "more" if (slope > 0) != lower else "less", "rise" if slope > 0 else "fall"
    return (
        f"The record has a trend: the yearly {what[not lower]} {move} by "
        f"about {number(abs(10 * slope), 2)} a decade. The levels are an average over the record, "
        f"and at its end they are passed {passed} often than they say. {remedy}, or "
        "fit the recent years alone."
    )


def _trend_left(slope: float, *, lower: bool) -> str:
    return (
        f"The yearly {'minima' if lower else 'maxima'} do not follow the trend of the other "
        f"extremes: with it taken out, they still {'rise' if slope > 0 else 'fall'} by about "
        f"{number(abs(10 * slope), 2)} a decade. Compare with a fit of those values alone."
    )


def _rate_changed(level: float, recent: int | None, rates: list[float], *, has_trend: bool) -> str:
    earlier, later = (number(rate, 2) for rate in rates)
    found = (
        f"values beyond {number(level)} came {earlier} times a year in its first third, and "
        f"{later} times in its last"
        if recent is None
        else f"values beyond {number(level)} came {later} times a year in its last {recent} years, "
        f"and {earlier} times before"
    )
    side = "low" if rates[1] > rates[0] else "high"
    if has_trend:
        return (
            f"The record contradicts a steady trend: with the trend taken out, {found}. The hits "
            f"and payments of its last years and of later ones are probably too {side}. Try the "
            "recent years alone."
        )
    return (
        f"The rate of events changes in the record: {found}. The levels and layers are an average "
        f"over it, so for its last years the hits and payments are too {side}. Scale each year to "
        "today's exposure and prices, or fit the recent years alone."
    )


def _contradiction(
    series: SeriesFit, maxima: list[float], years: int, seen: tuple[float, float]
) -> list[str]:
    """The period whose level the years explain worst, if that is beyond belief."""
    chances = dict(_core.checked_periods(series.rate, years, series.annual))
    # Where rows are hidden or cut off, fewer years are seen to pass a level than do.
    sign = -1 if series.fit.tail == "lower" else 1
    periods = [x for x in chances if seen[0] <= sign * series.return_level(x) < seen[1]]
    levels = [(series.return_level(x), chances[x]) for x in periods]
    lower, slack = series.fit.tail == "lower", series.fit.details.get("rounding", 0.0) / 2
    if (found := _core.contradicted(maxima, lower, years, levels, slack)) is None:
        return []
    at, count = found
    period, (level, chance) = periods[at], levels[at]
    remedy = "another method" if series.annual or series.run is None else "a different run or none"
    return [
        f"The record contradicts its levels: the {period:g}-year level, {number(level)}, is passed "
        f"in {count:,} of {years:,} years, where {number(years * chance, 2)} are expected. Look at "
        f"the plot, and try {remedy}."
    ]
