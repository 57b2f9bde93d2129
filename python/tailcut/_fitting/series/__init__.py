"""From dated values to return levels in years."""

import dataclasses
import warnings
from collections.abc import Iterator
from numbers import Integral
from typing import get_args

from tailcut import _checks
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._compat import public
from tailcut._fitting.extremal import LEAST_ANNUAL, require_length, timeline
from tailcut._fitting.series import limited, maxima, routes
from tailcut._fitting.series.doubts import year_by_year
from tailcut._fitting.series.record import event_columns, outline
from tailcut._fitting.series.runs import Run
from tailcut._fitting.series.trend import as_of_the_end
from tailcut._intake.arrays import Data
from tailcut._intake.limits import Limits
from tailcut._intake.times.blocks import Block, first_month
from tailcut._intake.times.exposure import Record, exposure
from tailcut._intake.times.timeline import times_of
from tailcut._results.series import SeriesFit
from tailcut._results.tables.slices import Settings
from tailcut._results.text.table import Table, frozen
from tailcut.errors import DataError, TailWarning
from tailcut.methods import Method, resolve


@public
def fit_series(
    values: Data,
    times: Data | None = None,
    method: str | Method = "auto",
    run: Run | None = None,
    per_year: float | None = None,
    *,
    block: Block | None = None,
    year_start: int = 1,
    trend: bool = False,
    record: Record = "auto",
    limits: Data | None = None,
    censored: Data | None = None,
    deductibles: Data | None = None,
    tail: Tail = "upper",
    k_max: int | None = None,
    ties: Ties = "auto",
    nan_policy: NanPolicy = "omit",
    second_opinion: bool | None = None,
) -> SeriesFit:
    """Estimate the return levels of a time series, allowing for extremes that cluster.

    The method is fitted to the peaks: the values that are more extreme than their neighbours in
    time. With r peaks a year, the T-year level x solves ``r P(peak > x) = 1 / T``. A record with
    one value a year is taken as annual maxima. In a record of one season only, such as winters,
    each season counts as a year.

    Parameters
    ----------
    values : array_like
    times : array_like, optional
        Dates or their text, in any order. By default the values' time index. Numbers are read as
        years or as Unix time (in seconds to nanoseconds) if they are of that size. Other numbers
        give only the order.
    method : str or Method
    run : duration or int, optional
        For the classical analysis of peaks over a threshold: the longest gap between two
        exceedances of one event. It is a duration such as "2d" or "36h", or a count of
        observations. The threshold is that of `methods.Gpd` or `methods.Fixed`, if one is given.
    per_year : float, optional
        The number of values a year. It is needed without dates, and overrides them. With 1, the
        values are annual maxima.
    block : {"year"}, optional
        Fit annual maxima in place of the peaks. A year's maximum exceeds the T-year level with
        probability 1 / T. Years that are mostly missing are left out, and named in the result's
        ``blocks``. At least 15 years are needed. "gev" requires ``block`` unless the values are
        annual already.
    year_start : int
        With ``block``, the month in which a year begins, such as 10 for water years.
    trend : bool
        Whether to model a trend in the extremes: a shift, a change in scale or both. The values are
        adjusted to the end of the record before the fit, so any threshold refers to that time. The
        result's ``at`` argument picks the year of a level. It needs ten whole years.
    record : {"auto", "regular", "events"}
        How the years of observation are counted. In a "regular" record, gaps and missing values do
        not count as observed time. In a list of "events", such as claims, the time between the rows
        does count. "auto" decides from the spacing of the times. A list without times needs
        ``per_year``, and its rows may then be in any order.
    limits, censored, deductibles : array_like or number, optional
        As for `fit`. Return levels describe the values as they would be without limits. The yearly
        rate counts all events beyond the smallest deductible, including an estimate of those that
        higher deductibles left unreported. If the deductibles differ by row, or one row is censored
        below another's value, a cluster's peak is unknown: every row then counts as an event, and
        ``run`` and ``block`` raise `DataError`. None of the three can be used with ``trend``.
    tail, k_max, ties, nan_policy, second_opinion
        As for `fit`.

    Raises
    ------
    DataError
        If there are too few events, or the length of a year is unknown.

    Warns
    -----
    TailWarning
        For each entry in the result's ``warnings``, such as a trend that was not modelled.
    """
    settings = Settings(resolve(method), tail, k_max, ties, nan_policy, second_opinion)
    _checks.one_of("record", record, get_args(Record))
    if trend not in (True, False):
        raise ValueError(f"trend must be True or False, not {trend!r:.40}; its form is found")
    year_start = first_month(block, year_start)
    if block and run is not None:
        raise ValueError("run is for peaks, and block for annual maxima; give only one of them")
    if per_year is not None:
        per_year = _checks.real("per_year", per_year, above=0)
        if record == "regular":
            raise ValueError('per_year settles the years by itself; leave out record="regular"')
    values = list(values) if isinstance(values, Iterator) else values
    times = list(times) if isinstance(times, Iterator) else times
    rows = Limits.of(values, limits, censored, deductibles, tail)
    line, doubts = timeline(values, times, nan_policy)
    require_length(line, LEAST_ANNUAL)
    line, guess = (line, "") if per_year and isinstance(run, Integral | None) else line.dated()
    observed, recorded = exposure(line, record, per_year), line.valid()
    unordered = observed.record == "events" and line.times is None
    if unordered and (trend or block or run is not None):
        raise DataError(
            "a list of events without times has no order, so it cannot take a trend, a block or a "
            "run; give the times"
        )
    annual = observed.annual and run is None
    to_cut, blocks = bool(block) and not annual, None
    maxima.require_maxima(settings, annual=annual or to_cut, has_run=run is not None)
    if rows is not None:
        settings.require_limits()
        limited.require_route(rows, trend=trend, has_run=run is not None, annual=annual)
    if to_cut:
        limited.require_known_maxima(rows)
        line, observed, blocks, uncut = maxima.of_years(
            line,
            times_of(values, times),
            observed,
            settings,
            year_start=year_start,
            per_year=per_year,
            told=record != "auto",
            trend=trend,
        )
        annual, doubts = True, doubts + uncut
    moving, given, clock = None, None, observed.clock
    if trend:
        given = line.given
        moving, line, clock, unsteady = as_of_the_end(line, observed, settings)
        doubts += unsteady
    valid = line.valid() if trend or to_cut else recorded
    used = rows and rows.rows(valid.rows)
    if annual:
        route = routes.of_annual_maxima(line, settings, rows)
    elif unordered:
        route = routes.of_rows(line, settings, rows)
    else:
        require_length(line)
        route = (
            routes.of_peaks(line, valid, observed.years, settings, rows)
            if run is None
            else routes.of_runs(valid, settings, run, rows)
        )

    series = SeriesFit(
        fit=route.fit,
        value_fit=route.value_fit,
        years=observed.years,
        extremal_index=route.index,
        events=Table(frozen(event_columns(valid, route.events, given)), "Events"),
        rate=limited.events_behind(route.fit, used) / observed.years,
        record=observed.record,
        reading=observed.reading + (guess and f"; each time {guess}"),
        run=route.run,
        window=route.window,
        annual=annual,
        blocks=blocks,
        trend=moving,
        warnings=(),
        _rate_error=route.rate_error if blocks is None else blocks._rate_error,
        _outline=outline(recorded),
    )
    doubts += [observed.doubt] if observed.doubt else []
    doubts += route.doubts
    doubts += [] if unordered else year_by_year(series, valid.values, clock, used)
    series = dataclasses.replace(series, warnings=(*doubts, *route.doubts_of_fits()))
    for doubt in series.warnings:
        warnings.warn(doubt, TailWarning, stacklevel=2)
    return series
