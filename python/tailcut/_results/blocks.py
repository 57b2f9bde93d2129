"""How a record was cut into years for their maxima."""

import calendar
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tailcut._compat import public


@public
@dataclass(frozen=True)
class YearBlocks:
    """The years of a series that was fitted with ``block="year"``.

    A year is named by the calendar year in which it begins. Without dates, years count from 1.

    Attributes
    ----------
    year_start : int or None
        The month in which a year begins, or None without dates.
    used : tuple of int
        The years whose maxima were fitted, one for each row of the series' ``events``.
    left_out : tuple of int
        The years that are mostly missing, or that miss the season in which other years peak.
    incomplete : tuple of int
        The years in ``used`` of which more than a tenth is missing.
    without_event : tuple of int
        The years with no row in a list of events. They count as years that exceeded no level.
    """

    year_start: int | None
    used: tuple[int, ...]
    left_out: tuple[int, ...]
    incomplete: tuple[int, ...]
    without_event: tuple[int, ...]

    def to_dict(self) -> dict[str, Any]:
        """The attributes, as plain Python values."""
        return {name: list(x) if isinstance(x, tuple) else x for name, x in vars(self).items()}

    @property
    def _rate_error(self) -> float:
        """The binomial error of the logarithm of the share of years with an event."""
        used, empty = len(self.used), len(self.without_event)
        return math.sqrt(empty / (used + empty) / used)

    def _name(self, year: int) -> str:
        if self.year_start is None:
            return f"year {year}"
        return str(year) if self.year_start == 1 else f"{year}/{(year + 1) % 100:02}"

    def _named(self, years: Sequence[int]) -> str:
        parts: list[str] = []
        for _, pairs in itertools.groupby(enumerate(years), lambda pair: pair[1] - pair[0]):
            run = [self._name(year) for _, year in pairs]
            parts += run if len(run) < 3 else [f"{run[0]} to {run[-1]}"]
        return ", ".join(parts)

    def _facts(self, lower: bool) -> list[tuple[str, str]]:
        years = "years, counted from the first row"
        if self.year_start == 1:
            years = "calendar years"
        elif self.year_start is not None:
            years = f"years that begin in {calendar.month_name[self.year_start]}"
        lists = (
            ("left out", self.left_out, "mostly missing, or without the season of the extremes"),
            ("incomplete", self.incomplete, "kept, though over a tenth is missing"),
            ("without an event", self.without_event, "counted as passing no level"),
        )
        return [
            ("minima" if lower else "maxima", f"of {len(self.used):,} {years}"),
            *((name, f"{self._named(which)} ({why})") for name, which, why in lists if which),
        ]
