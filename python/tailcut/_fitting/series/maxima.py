"""Cuts a record down to the most extreme value of each year, so that it is fitted as annual."""

import calendar
from dataclasses import replace
from typing import Any

import numpy as np

from tailcut import _core
from tailcut._fitting.extremal import LEAST_ANNUAL
from tailcut._intake.times.blocks import months_of
from tailcut._intake.times.exposure import Exposure
from tailcut._intake.times.moments import places_of
from tailcut._intake.times.timeline import Timeline
from tailcut._results.blocks import YearBlocks
from tailcut._results.tables.slices import Settings
from tailcut._results.text.figures import number
from tailcut.errors import DataError

_WHOLE = 0.9
# So few rows a year, and no whole number of them, are more likely a rate of events than a step.
_FEW_ROWS = 12
# Maxima of two years that lie this close are of one event, and chance gives few such pairs.
_ONE_EVENT, _FEW_PAIRS = np.timedelta64(10, "D"), 0.05


def require_maxima(settings: Settings, *, annual: bool, has_run: bool) -> None:
    """The law of a year's maximum says nothing of single values or of peaks."""
    if settings.method.name == "gev" and not annual:
        remedy = 'leave run out and pass block="year"' if has_run else 'pass block="year"'
        raise DataError(
            f"gev is the law of annual maxima, and these values are not one a year; {remedy} to "
            "fit each year's most extreme value, or per_year=1 if that is what they are"
        )


def of_years(
    line: Timeline,
    times: Any,
    observed: Exposure,
    settings: Settings,
    *,
    year_start: int,
    per_year: float | None,
    told: bool,
    trend: bool,
) -> tuple[Timeline, Exposure, YearBlocks, list[str]]:
    """The maxima as an annual record, its years, and any doubt. ``times`` are as given."""
    lower = settings.lower
    if per_year is None:
        assert line.times is not None
        places, months = places_of(line.times), months_of(line, times)
        listed = observed.record == "events"
        found = _core.dated_maxima(line.values, lower, places, months, year_start, listed, told)
    else:
        _require_countable(line, year_start, per_year)
        found = _core.counted_maxima(line.values, lower, per_year)
    numbers, rows, shares, kept = map(np.array, zip(*found, strict=True))
    used = kept & (rows >= 0)
    groups = used, ~kept, used & (shares < _WHOLE), kept & ~used
    blocks = YearBlocks(
        None if per_year else year_start, *(tuple(numbers[x].tolist()) for x in groups)
    )
    _require_years(blocks, trend)
    chosen = np.zeros(len(line.values), bool)
    chosen[rows[used]] = True
    maxima = line.only(chosen)
    lost = ~kept & (rows >= 0)
    doubts = [
        *_thin(float(shares[used].mean()), observed, float(shares.sum())),
        *_lost(maxima, blocks, numbers[lost].tolist(), line.values[rows[lost]].tolist(), lower),
        *_split(maxima, blocks),
        *_sparse(blocks, settings, per_year),
    ]
    clock = numbers[used] - numbers[used][0] + 0.5
    yearly = replace(observed, years=float(kept.sum()), clock=clock, annual=True)
    return maxima, yearly, blocks, doubts


def _require_countable(line: Timeline, year_start: int, per_year: float) -> None:
    if line.is_dated:
        raise DataError('block="year" cuts the record by its dates; leave per_year out')
    if year_start != 1:
        raise DataError("year_start needs dates; with per_year the first row begins a year")
    if per_year < 1:
        raise DataError("annual maxima need a value in each year, and per_year is below 1")


def _require_years(blocks: YearBlocks, trend: bool) -> None:
    if len(blocks.used) < LEAST_ANNUAL:
        without = f" without {blocks._named(blocks.left_out)}" * bool(blocks.left_out)
        raise DataError(
            f"too few years: annual maxima need {LEAST_ANNUAL}, and the record has "
            f'{len(blocks.used)}{without}; leave out block="year", to fit its peaks'
        )
    if trend and blocks.without_event:
        raise DataError(
            f"a trend in annual maxima needs one for each year, and {len(blocks.without_event):,} "
            'years have no event; leave out block="year", to fit the events with their trend'
        )


def _thin(share: float, observed: Exposure, usual_years: float) -> list[str]:
    """A usual year may itself have holes, which only the time observed shows."""
    if observed.record != "events":
        share *= min(observed.years / usual_years, 1)
    return [
        f"The years that were kept lack {1 - share:.0%} of their time. Some of their extremes were "
        "missed, so the levels are passed more often than they say. Levels from peaks allow for "
        'gaps: leave out block="year".'
    ] * (share < _WHOLE)


def _lost(
    maxima: Timeline, blocks: YearBlocks, years: list[int], values: list[float], lower: bool
) -> list[str]:
    """A flood may be what stopped the gauge."""
    sign = -1 if lower else 1
    high = np.quantile(sign * maxima.values, 0.9)
    lost = [(year, x) for year, x in zip(years, values, strict=True) if sign * x > high]
    named = ", ".join(f"{number(x)} in {blocks._name(year)}" for year, x in lost)
    return [
        f"Years that were left out hold some of the record's most extreme values: {named}. "
        "Without them the levels may be too mild. Compare with the levels from peaks."
    ] * bool(lost)


def _split(maxima: Timeline, blocks: YearBlocks) -> list[str]:
    if maxima.times is None or blocks.year_start is None:
        return []
    pairs = int(np.sum(np.diff(maxima.times) <= _ONE_EVENT))
    if pairs < max(2, _FEW_PAIRS * len(blocks.used)):
        return []
    # The year should begin opposite the mean date of its extremes.
    turns = np.exp(2j * np.pi / 12 * maxima.times.astype("datetime64[M]").view(np.int64))
    calm = round(np.angle(-turns.mean()) * 6 / np.pi) % 12 + 1
    return [
        f"The years begin in the season of the extremes, and {pairs} events each count for two "
        f"years. Begin them in {calendar.month_name[calm]}, with year_start={calm}."
    ]


def _sparse(blocks: YearBlocks, settings: Settings, per_year: float | None) -> list[str]:
    empty = len(blocks.without_event)
    if settings.method.name == "gev" and empty > 0.1 * (empty + len(blocks.used)):
        return [
            f"{empty:,} years have no event. The others' maxima are cut off where the list begins, "
            'which the GEV does not allow for. Fit the events by "auto", without block="year".'
        ]
    if per_year and per_year < _FEW_ROWS and per_year % 1:
        return [
            f"Each {per_year:g} rows in turn were taken as a year. If the rows are events, a year "
            'had more or fewer, and these are no annual maxima. Give dates, or drop block="year".'
        ]
    return []
