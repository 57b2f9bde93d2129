"""What limits and deductibles by row change in a series: its rate, and the routes open to it."""

import math

import numpy as np

from tailcut._intake.limits import KEYWORDS, Limits
from tailcut._results.fit import TailFit
from tailcut.errors import DataError

EACH_ROW = (
    "The extremes come in clusters, but with limits or deductibles that differ by row, the peak of "
    "a cluster is unknown. Every row was counted as an event, so the levels are those of single "
    "rows, and a cluster passes them less often."
)


def seen_whole(rows: Limits | None) -> tuple[float, float]:
    """The oriented levels between which no row is hidden by a deductible or cut off by a limit."""
    if rows is None:
        return -math.inf, math.inf
    sign, valid = -1.0 if rows.tail == "lower" else 1.0, ~np.isnan(rows.values)
    low, high = -math.inf, math.inf
    if rows.deductibles is not None:
        low = np.fmax.reduce(sign * rows.deductibles, where=valid, initial=low)
    if rows.censored is not None:
        high = np.min(sign * rows.values, where=rows.censored, initial=high)
    return low, high


def differ_by_row(rows: Limits | None) -> bool:
    """With one timeout and one deductible, the largest value of a cluster is still its peak."""
    if rows is None:
        return False
    oriented = -rows.values if rows.tail == "lower" else rows.values
    return bool((oriented > seen_whole(rows)[1]).any()) or _deductibles_differ(rows)


def _deductibles_differ(rows: Limits) -> bool:
    if rows.deductibles is None:
        return False
    own = rows.deductibles[~np.isnan(rows.values)]
    return not (np.isnan(own).all() or (own == own[0]).all())


def require_route(rows: Limits, *, trend: bool, has_run: bool, annual: bool) -> None:
    if trend:
        raise DataError(
            f"trend=True cannot take {KEYWORDS}; bring the values, limits and deductibles to one "
            "year's prices, and fit them without a trend"
        )
    if has_run and differ_by_row(rows):
        raise DataError(
            "a run cannot go with limits or deductibles that differ by row, since the peak of an "
            "event is then unknown; leave it out, and every row counts as an event"
        )
    if annual and _deductibles_differ(rows):
        raise DataError(
            "annual maxima cannot take deductibles that differ by row, since a year that stayed "
            'short of its own has no row; set record to "events", or give one deductible'
        )


def require_known_maxima(rows: Limits | None) -> None:
    if differ_by_row(rows):
        raise DataError(
            "annual maxima cannot take limits or deductibles that differ by row, since a year's "
            'largest value is then unknown; leave out block="year", and every row counts'
        )


def events_behind(fit: TailFit, rows: Limits | None) -> float:
    """How many events passed the least deductible, reported or not.

    A row with the deductible d was reported with the chance S(d), and so stands for 1 / S(d).
    """
    if rows is None or rows.deductibles is None or not _deductibles_differ(rows):
        return fit.n
    own = rows.deductibles[~np.isnan(rows.values)]
    higher = own[~np.isnan(own) & (own != fit.details.get("deductible"))]
    chances = fit.tail_probability(higher)
    if not chances.all():
        raise DataError(
            f"the fitted law ends short of the deductible {higher[chances.argmin()]:.15g}, so the "
            "events that it hides cannot be counted; leave its rows out, or try another method"
        )
    return fit.n - len(higher) + float((1 / chances).sum())
