"""How many years a record observed, which is not the time from its first row to its last."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tailcut._intake.arrays import Floats
from tailcut._intake.times.calendar import Annual, annual_of, season_of
from tailcut._intake.times.durations import DAY, HOUR, WEEK, YEAR, span_text
from tailcut._intake.times.moments import places_of
from tailcut._intake.times.timeline import Timeline
from tailcut.errors import DataError

Record: TypeAlias = Literal["auto", "regular", "events"]

# The usual step is the median of so many, since a record's resolution may change.
_STRETCH = 101
# A gap within this share of the usual step is one step: months and local days vary.
_SLACK = 0.15
_LEAST_REGULAR, _MOST_REPEATED = 0.6, 0.1
# In a list of events, a gap of this many mean ones is no chance.
_HOLE = 30


@dataclass(frozen=True)
class Exposure:
    """The ``years`` observed, and the reading of the record that gave them."""

    years: float
    record: Literal["regular", "events", "per_year"]
    reading: str
    # The time of each valid value, in years from the first.
    clock: Floats
    doubt: str | None = None
    # Whether there is one value a year.
    annual: bool = False


def usual_step(places: Floats) -> float:
    """The time between rows, or zero if they keep to none."""
    gaps = np.diff(places)
    if not len(gaps := gaps[gaps > 0]):
        return 0.0
    steps = _usual_steps(gaps)
    return float(np.median(steps)) if _keep_step(gaps, steps) else 0.0


def exposure(line: Timeline, record: Record, per_year: float | None) -> Exposure:
    present = ~np.isnan(line.values)
    if per_year is not None:
        reading = f"{per_year:,.6g} value{'s' * (per_year != 1)} a year, as given"
        clock, years = (np.flatnonzero(present) + 0.5) / per_year, int(present.sum()) / per_year
        return Exposure(years, "per_year", reading, clock, annual=per_year == 1)
    if line.times is None or not line.is_dated:
        known = "there are no times" if line.times is None else "the times are plain numbers"
        raise DataError(
            f"{known}, so the length of a year is unknown; pass dates as times, or the number of "
            "values a year as per_year, such as per_year=365.25"
        )
    places = places_of(line.times)
    firsts = np.flatnonzero(np.diff(places, prepend=-np.inf))
    if len(firsts) < 2:
        raise DataError("the times do not vary; pass the number of values a year as per_year")
    if record != "events" and (annual := annual_of(line.times, present)):
        return _of_annual(annual)
    times, clock = places[firsts], places[present]
    clock = (clock - clock[0]) / YEAR
    if np.diff(times).min() > 27 * DAY:
        clock += 3 * DAY / YEAR  # Leap days must not move a date into the year before.
    gaps = np.diff(times)
    steps = _usual_steps(gaps)
    in_step = _keep_step(gaps, steps)
    if record == "auto":
        # Events fall on one date by chance, where a record repeats all its times or few.
        rows = np.diff(firsts, append=len(places))
        uneven = np.mean(rows != np.median(rows)) > _MOST_REPEATED
        if uneven or not in_step:
            return _of_events(gaps, present, clock, sure=False)
    elif record == "events":
        return _of_events(gaps, present, clock, sure=True)

    step = float(np.median(steps))
    # Each time stands for the gap after it, or for one step where rows are absent.
    stands_for = np.append(np.where(gaps < 1.5 * steps, gaps, steps), steps[-1])
    share = _share_of_week(times, step, float(stands_for.sum()))
    has_value = np.logical_or.reduceat(present, firsts)
    observed = float(stands_for[has_value].sum()) / share
    whole = times[-1] - times[0] + steps[-1]
    observed = min(observed, whole)
    own = step if line.model_dates is None else float(np.median(np.diff(line.elapsed()[firsts])))
    every = "month" if 28 * DAY < step < 32 * DAY and np.ptp(gaps) >= DAY else span_text(own)
    reading, doubt = f"regular, a value every {every}", None
    if share < 1:
        reading += f" in {share:.0%} of each week"
    short = (gaps >= 1.5 * steps) & (gaps < _HOLE * steps)
    if whole - observed > max(0.001 * whole, 0.5 * step):
        season = season_of(times[has_value], stands_for[has_value])
        if season.days:
            reading += f", {season.days}; each such season counts as a year"
            observed, whole = season.years / share * YEAR, whole * season.share
            short &= gaps < 0.9 * (1 - season.share) * YEAR
        else:
            reading += f"; gaps of {span_text(whole - observed)} in all do not count"
            doubt = season.doubt
    if record == "auto" and share == 1 and (gaps - steps)[short].sum() > 0.2 * whole:
        doubt = (
            f"The record has {short.sum():,} short gaps, which were taken as time not observed. If "
            "its rows are the times when something happened, such as wet days, "
            'set record to "events".'
        )
    elif not in_step and observed < 0.9 * whole:
        doubt = (
            f"The times keep to no regular step, so only {observed / whole:.0%} of the record "
            'counts as observed. If all of it was, set record to "events".'
        )
    return Exposure(float(observed) / YEAR, "regular", reading, clock, doubt)


def _of_annual(annual: Annual) -> Exposure:
    count, years = len(annual.numbers), annual.numbers - annual.numbers[0]
    reading, doubt = "regular, a value every 1 year", None
    if annual.start:
        reading += f", in years that begin in {annual.start}"
    if missing := int(np.maximum(np.diff(years) - 1, 0).sum()):
        reading += f"; gaps of {span_text(missing * YEAR)} in all do not count"
    if np.mean(np.diff(years) > 1) > 0.25:
        doubt = (
            "The values were taken as annual maxima, and the many years without one as not "
            'observed. If nothing happened in those years, set record to "events".'
        )
    elif doubled := int((np.diff(years) == 0).sum()):
        doubt = (
            f"The values were taken as annual maxima, but {doubled:,} of them share their year "
            "with another. Each counts as a year; remove any that is no year's maximum."
        )
    return Exposure(float(count), "regular", reading, years + 0.5, doubt, annual=True)


def _keep_step(gaps: Floats, steps: Floats) -> bool:
    return bool(np.mean(abs(gaps - steps) <= _SLACK * steps) >= _LEAST_REGULAR)


def _usual_steps(gaps: Floats) -> Floats:
    """For each gap, the median of those around it."""
    count = max(len(gaps) // _STRETCH, 1)
    length = len(gaps) // count
    medians = np.partition(gaps[: count * length].reshape(count, -1), length // 2, axis=1)
    steps: Floats = medians[np.minimum(np.arange(len(gaps)) // length, count - 1), length // 2]
    return steps


def _share_of_week(times: Floats, step: float, covered: float) -> float:
    """How much of a week the record ever covers. Markets close, and nothing is missed then."""
    slots = WEEK / min(max(step, HOUR / 2), DAY)
    if times[-1] - times[0] < 4 * WEEK or step > WEEK / 2 or abs(slots - round(slots)) > 0.01:
        return 1.0
    if round(slots) == 7:
        # From the middle of a day, so that summer time moves no row into the day before.
        times = times - times[0] + DAY / 2
    counts = np.bincount(
        (times % WEEK * (round(slots) / WEEK) + 1e-6).astype(np.intp) % round(slots)
    )
    usual = np.quantile(counts[counts > 0.05 * counts.max()], 0.75)
    # Only slots that are nearly empty show a closure, and not rows that are absent by chance.
    closed = round(slots) - np.count_nonzero(counts > 0.05 * usual)
    if not closed:
        return 1.0
    # With a row a day at most, the usual count is the number of weeks.
    return float(min(covered / WEEK / usual if step > DAY else len(times) / usual / slots, 1.0))


def _of_events(gaps: Floats, present: NDArray[np.bool_], clock: Floats, *, sure: bool) -> Exposure:
    whole = float(gaps.sum())
    reading, doubt, longest = (
        "a list of events, with the time between them observed",
        None,
        gaps.max(),
    )
    usual = max(float(gaps[gaps < longest].sum()) / len(gaps), float(np.median(gaps)))
    holes = gaps[gaps > _HOLE * usual] if not sure else gaps[:0]
    # A shorter one may be a quiet season.
    if left_out := float(holes[holes > YEAR].sum()):
        reading += f"; gaps of {span_text(left_out)} in all are too long for that, and do not count"
    elif len(holes) and longest > 0.05 * whole:
        doubt = (
            f"The longest gap between rows, {span_text(longest)}, was taken as time without "
            "events. If nothing was recorded then, give the number of values a year as per_year."
        )
    rows, valid = len(present), int(present.sum())
    if valid < rows:
        reading += f"; {rows - valid:,} rows without a value take their share of the time with them"
    # Each row stands for one mean gap, which allows for the time beyond both ends.
    observed = (whole - left_out) * valid / (rows - 1)
    if gaps.min() > 27 * DAY and rows > 2 * len(gaps):
        # The dates give only the month or the year, and the last one lasts as long as the others.
        observed = (whole - left_out + gaps.min()) * valid / rows
    return Exposure(float(observed) / YEAR, "events", reading, clock, doubt)
