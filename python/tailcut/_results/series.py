"""The result of `fit_series`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tailcut._compat import public
from tailcut._intake.arrays import Data, plain_floats
from tailcut._results import beside as side_by_side
from tailcut._results.fit import TailFit
from tailcut._results.levels import At, Levels
from tailcut._results.stored import series_json
from tailcut._results.text import report, wording
from tailcut._results.text.figures import html_table, interval, number

_PERIODS = (2, 10, 50, 100, 1000)
_ANNUAL = "T is one over the annual chance: a year's value passes the level with chance 1/T"


def observations(count: int | None) -> str:
    return f"{count:,} observation{'s' * (count != 1)}"


def _as_notes(notes: Sequence[str]) -> list[str]:
    return [f"Note: {note[0].lower()}{note[1:]}" for note in notes]


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SeriesFit(Levels):
    """Return levels in years, for a series whose extremes may come in clusters.

    It is immutable, and pickles.

    Attributes
    ----------
    fit : TailFit
        The fit of the peaks, which gives the return levels.
    value_fit : TailFit or None
        The fit of single values, which `score` uses. With ``run`` there is none.
    years : float
        The number of years observed.
    extremal_index : ExtremalIndex
        Its ``threshold`` is the level that defines the events.
    events : Table
        A row for each event, or cluster of exceedances: its ``start``, ``peak_time`` and ``end``;
        its ``peak``; its ``length`` in observations, and how many of them are ``exceedances``; and
        the ``row`` of its peak in the data, from 0. Dates are in UTC, and without times the rows'
        positions stand for them.
    rate : float
        The number of peaks a year, so that events exceed x ``rate * fit.tail_probability(x)`` times
        a year. With deductibles, it counts all events beyond the smallest one, reported or not.
    record : {"regular", "events", "per_year"}
        How the years were counted. ``reading`` says it in words.
    run : str or None
        The longest gap inside an event, if it was given.
    window : int or None
        Without ``run``, a peak is the most extreme value within this many observations on either
        side. It is 0 where the extremes do not cluster, and every value is a peak.
    annual : bool
        Whether the record has one value a year. A return period is then one over the annual
        exceedance probability.
    blocks : YearBlocks or None
        With ``block``, the years that were used and left out. ``events`` then has their maxima,
        ``annual`` is true, and ``years`` counts the years that were not left out.
    trend : SeriesTrend or None
        With a trend, the fits and the threshold refer to the end of the record. ``events`` then
        also has ``peak_at_end``: each peak adjusted to an equally rare value at that time.
    warnings : tuple of str
    """

    def usual_periods(self) -> list[float]:
        """The default return periods, in years: round numbers that suit this record."""
        return [years for years in _PERIODS if years * self.rate >= 1] or [10 / self.rate]

    @property
    def _telling_period(self) -> float:
        """That of the level by which a trend is shown: one that the record itself reaches."""
        return max(10, self.usual_periods()[0])

    def _facts(self, at: At = None) -> list[tuple[str, str]]:
        index, fit = self.extremal_index, self.fit
        of = "peaks" if self.run or self.window else "values"
        counted, cut = ("years observed", f"{number(self.years)} ({index.n:,} values)"), []
        if self.blocks is not None:
            cut = self.blocks._facts(fit.tail == "lower")
            counted, of = ("years used", f"{self.years:,.0f}"), cut[0][0]
        return [
            counted,
            ("record", self.reading),
            *cut,
            *([("period", _ANNUAL)] if self.annual else self._clusters()),
            *self._law_facts(of),
            *self._limit_facts(),
            ("gamma", f"{number(fit.gamma)} (95% interval {interval(*fit.confint(), 3)})"),
            *self._trend_facts(at),
        ]

    def _law_facts(self, of: str) -> list[tuple[str, str]]:
        fit = self.fit
        if fit.method != "gev":
            return [("fitted to", f"{fit.k:,} of {fit.n:,} {of}, beyond {number(fit.threshold)}")]
        how = "L-moments" if fit.details["estimator"] == "l_moments" else "maximum likelihood"
        return [
            ("fitted to", f"all {fit.n:,} {of}, by {how}"),
            *((name, number(fit.details[name])) for name in ("location", "scale")),
        ]

    def _limit_facts(self) -> list[tuple[str, str]]:
        fit = self.fit
        if "product_limit" not in fit._curves and "deductible" not in fit.details:
            return []
        rows, reported = wording.limited(fit.details), fit.n / self.years
        if self.rate > reported * (1 + 1e-9):
            rows.append(
                ("rate", f"{number(self.rate)} a year, of which {number(reported)} are reported")
            )
        return rows

    def _trend_facts(self, at: At) -> list[tuple[str, str]]:
        if self.trend is None:
            return []
        period, floor = self._telling_period, self.trend.floor
        rows = self.trend._facts(period, self.return_level(period), self._one_time(at))
        if floor is not None:
            rows.insert(
                0, ("rows used", f"those beyond {number(floor)}, which any year would list")
            )
        return rows

    def _one_time(self, at: At) -> float:
        if (times := self._when(at, warn=False)) is None or times.size != 1:
            raise ValueError(f"at must be one year or date here, not {at!r:.60}")
        return float(times.item())

    def _clusters(self) -> list[tuple[str, str]]:
        index = self.extremal_index
        events = f"{len(self.events):,} beyond {number(index.threshold)}"
        rows = [("events", f"{events}, {number(len(self.events) / self.years, 3)} a year")]
        if index.method == "runs" and self.run is None:
            return [*rows, ("a new event", "at every row, since the list has no times")]
        gap = f"after a gap of more than {self.run or observations(index.run)}"
        rows += [
            ("a new event", gap if self.run or index.run else "at every exceedance"),
            ("extremal index", f"{index.theta:.3g} (95% interval {interval(*index.confint(), 3)})"),
        ]
        if self.window:
            near = f"each the most extreme within {observations(self.window)} to either side"
            rows.append(("peaks", f"{number(self.rate, 3)} a year, {near}"))
        return rows

    def _levels(self, years: Sequence[float], at: At = None) -> list[tuple[str, ...]]:
        levels, *ends = (column.tolist() for column in self._with_ends(years, at))
        columns = {
            "years": [f"{period:,.6g}" for period in years],
            "return level": list(map(number, levels)),
            "95% interval": list(map(interval, *ends)),
        }
        return [tuple(columns), *zip(*columns.values(), strict=True)]

    def _notes(self, years: Sequence[float], at: At = None) -> list[str]:
        far = (
            f"Levels beyond {number(10 * self.years, 2)} years reach over ten times as far "
            "as the record. They hold only if the tail and the conditions go on as they are."
        )
        notes = [far] * bool(max(years) > 10.01 * self.years) + self._too_short(np.array(years))
        if self.trend is None:
            return notes
        time = self._one_time(at)
        return [self.trend._assumed(time), *self.trend._far(np.asarray(time)), *notes]

    def _remarks(self, years: Sequence[float], at: At = None) -> list[str]:
        return _as_notes(self._notes(years, at)) + report.warned(self.warnings)

    def _title(self) -> str:
        return f"Return levels of the {self.fit.tail} tail, by {self.fit.method}"

    def summary(
        self, years: Data | None = None, *, at: At = None, beside: "SeriesFit | None" = None
    ) -> str:
        """The result in a few readable lines, with the levels for these return periods.

        ``at`` is as for `return_level`. ``beside`` is a second fit of the same record, whose levels
        are shown alongside. One of the two must be of peaks, and the other of annual maxima.
        """
        periods = [] if years is None else plain_floats("years", years).ravel().tolist()
        periods = periods or self.usual_periods()
        if beside is None:
            facts, table = self._facts(at), self._levels(periods, at)
            return report.laid_out(self._title(), facts, table, self._remarks(periods, at))
        side_by_side.require_pair(self, beside)
        if not all(0 < period < np.inf for period in periods):
            raise ValueError(f"years must be finite and above 0, not {years!r:.60}")
        # Each trend ends with its own last value, and both columns must be for one time.
        at = self.trend.end if at is None and self.trend is not None else at
        pair, name = (self, beside), side_by_side.source(beside)
        theirs = [f"From {name}: {x}" for x in beside.warnings if x not in self.warnings]
        return report.laid_out(
            self._title(),
            [*self._facts(at), side_by_side.fact(beside)],
            side_by_side.table(pair, periods, at),
            [
                *_as_notes(side_by_side.notes(pair, periods, at)),
                *self._remarks(periods, at),
                *report.warned(theirs),
            ],
        )

    def to_json(self) -> str:
        """The whole result as strict JSON, from which `from_json` restores it exactly."""
        return series_json.dumps(self.to_dict(), vars(self))

    @classmethod
    def from_json(cls, text: str | bytes) -> "SeriesFit":
        """Restore a result. Text that is damaged or of a newer format raises `DataError`."""
        return cls(**series_json.loads(text, TailFit.from_json))

    def plot(
        self, kind: str = "sheet", *, ax: Any = None, label: str | None = None, at: At = None
    ) -> Any:
        """Draw the series and its return levels and return the figure, or one and its axes.

        ``kind`` is "sheet", "series" or "levels". ``label`` names the values. With a trend,
        ``at`` is the year of the levels.
        """
        from tailcut import plots

        return plots.draw_series(self, kind, ax=ax, label=label, at=at)

    def _repr_html_(self) -> str:
        years = self.usual_periods()
        header, *rows = self._levels(years)
        facts = html_table((), self._facts(), self._title(), ())
        return facts + html_table(header, rows, "", self._remarks(years))

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return (
            f"SeriesFit(method={self.fit.method!r}, years={self.years:.4g}, "
            f"events={len(self.events)}, extremal_index={self.extremal_index.theta:.3g})"
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SeriesFit) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash((self.fit, self.years, self.rate))

    def __reduce__(self) -> tuple[Callable[[str], "SeriesFit"], tuple[str]]:
        return SeriesFit.from_json, (self.to_json(),)
