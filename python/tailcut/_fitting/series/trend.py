"""Takes the trend of the extremes out of a record, so that any route can fit what is left."""

from dataclasses import replace

import numpy as np

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut._intake.times.exposure import Exposure
from tailcut._intake.times.timeline import Timeline
from tailcut._intake.times.years import calendar_years, mid_years
from tailcut._results.tables.slices import Settings
from tailcut._results.trend import SeriesTrend
from tailcut.errors import DataError
from tailcut.methods import Fixed, Gpd

# A regular record rests on its least extreme value if this share of it has that value.
_RESTING = 0.2
# The most extreme value is a cap if it is repeated this often, and twice as often as the next.
_CAPPED = 5


def as_of_the_end(
    line: Timeline, observed: Exposure, settings: Settings
) -> tuple[SeriesTrend, Timeline, Floats, list[str]]:
    """The trend, the record as of its end, the clock of its valid values, and any doubt.

    The record's ``given`` values are only moved, and those to be fitted have their ties spread too.
    """
    valid, lower = line.valid().dated()[0], settings.lower
    values, clock = valid.values, observed.clock
    listed = observed.record == "events" and not observed.annual
    times = clock
    if valid.times is not None and valid.is_dated:
        times = mid_years(calendar_years(valid.times))
    stored, years, clear, misfit = _core.fit_drift(
        values, clock, times, lower, observed.annual, observed.years if listed else None
    )
    least = float(values.max() if lower else values.min())
    rests = not listed and np.mean(values == least) >= _RESTING
    trend = SeriesTrend(
        start=float(times[0]),
        end=float(times[-1]),
        dated=valid.is_dated,
        years=years,
        clear=clear,
        floor=None,
        _rest=least if rests else None,
        _lower=lower,
        _stored=stored,
    )
    given, moved = line.given.copy(), line.values.copy()
    given[valid.rows] = trend._moved(values, times, trend.end)
    spread = values if settings.ties == "keep" else _core.unrounded(values, lower)
    moved[~np.isnan(moved)] = trend._moved(spread, times, trend.end)
    line = replace(line, given=given, values=moved)
    if listed:
        # A list may leave out all below some size, which was a rarer size in some years.
        floors = trend._moved(least, [trend.start, trend.end], trend.end)
        trend = replace(trend, floor=float(floors.min() if lower else floors.max()))
        _require_listed(trend, settings)
        clock = clock[~trend._short_of_floor(line.valid().values)]
        line = line.only(~trend._short_of_floor(moved))
    doubts = [] if misfit is None else [_unsteady(trend, *misfit)]
    return trend, line, clock, doubts + _capped(values, lower)


def _require_listed(trend: SeriesTrend, settings: Settings) -> None:
    method = settings.method
    threshold = method.threshold if isinstance(method, Gpd | Fixed) else None
    if threshold is not None and trend._short_of_floor(np.asarray(threshold)):
        raise DataError(
            f"with a trend the threshold is as of the end of the record, and by that measure some "
            f"years list nothing short of {trend.floor:.6g}; give a threshold beyond that, or none"
        )


def _capped(values: Floats, lower: bool) -> list[str]:
    """The fit cannot see such a pile, as the trend moves its values apart."""
    extreme = np.min if lower else np.max
    at_cap = values == (cap := extreme(values))
    count, others = int(at_cap.sum()), values[~at_cap]
    if count < _CAPPED or count < 2 * np.sum(others == extreme(others)):
        return []
    return [
        f"The most extreme value, {cap:g}, occurs {count:,} times, like a limit or the end of a "
        "scale. The trend moves it as any other value, so levels near or beyond it are unsound."
    ]


def _unsteady(trend: SeriesTrend, misfit: str, where: float) -> str:
    if misfit == "jump":
        how = f"the extremes change abruptly around {trend._name(where)}"
    else:
        side = "more" if where > 0 else "less"
        how = f"both its ends are {side} extreme than the trend says, and its middle the opposite"
    return (
        f"The record contradicts a steady trend: {how}. The levels of its last years and of later "
        "ones may be well off. Look at the plot, and try the years since the change alone."
    )
