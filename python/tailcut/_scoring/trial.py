"""New values made ready for a backtest: scored, in order, and with their rounding known."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks, _core
from tailcut._fitting.series.runs import by_runs
from tailcut._intake.arrays import Data, Floats
from tailcut._intake.indexes import aligned
from tailcut._intake.labels import label_array
from tailcut._intake.times.timeline import Timeline
from tailcut._intake.times.years import calendar_years, mid_years
from tailcut._results.conditional.fit import ConditionalFit
from tailcut._results.fit import TailFit
from tailcut._results.series import SeriesFit
from tailcut._results.tables.fits import Fits
from tailcut._scoring import by_row
from tailcut.errors import DataError, TailWarning
from tailcut.methods import Gpd

Model: TypeAlias = TailFit | SeriesFit | Fits | ConditionalFit


class _ByGroup(NamedTuple):
    """Each group's level at p, and each group's score of one value."""

    levels: Callable[[float], Floats]
    chances: Callable[[Floats], Floats]


@dataclass(frozen=True)
class Trial:
    """The scored values, by group and within each by time. A single model is one group."""

    values: Floats
    scores: Floats
    # Where each group's values end, and its label.
    ends: NDArray[np.intp]
    labels: list[Any] | None
    # Each value's place in time among all, or None if the order is not known.
    ranks: NDArray[np.intp] | None
    sign: float
    n_missing: int
    notes: tuple[str, ...]
    laws: _ByGroup | by_row.Laws

    @property
    def sizes(self) -> NDArray[np.intp]:
        return np.diff(self.ends, prepend=0)

    def level(self, p: float) -> float:
        """The level at p, or NaN unless all values share it."""
        if isinstance(self.laws, _ByGroup) and not self.labels:
            return float(self.laws.levels(p)[0])
        return math.nan

    def rounded(self, ps: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest chance of an exceedance, for each p and group.

        Rounded values cannot pass a level with the chance p itself. However they were rounded, the
        chance lies between the scores of the two possible values on either side of the level.
        """
        if isinstance(laws := self.laws, by_row.Laws):
            return laws.rounded(ps, self.values, self.sign)
        levels = self.sign * np.array([laws.levels(p) for p in ps])
        cells = _core.rounding_cells(self.sign * self.values, self.ends, levels.ravel())
        inside, outside = self.sign * cells.reshape(-1, 2).T.reshape(2, *levels.shape)
        least, most = (np.array([laws.chances(x) for x in side]) for side in (outside, inside))
        return np.fmin(least, ps[:, None]), np.fmax(most, ps[:, None])


def prepared(
    model: Model,
    data: Data,
    by: Data | None,
    times: Data | None,
    ordered: bool,
    covariates: Any,
) -> Trial:
    """Score the values, and leave out those that have no score."""
    line = Timeline.of(data, times)
    if isinstance(model, ConditionalFit) and not isinstance(covariates, by_row.Scored):
        if ordered and line.times is None:
            line = Timeline.of(line.given, by_row.own_times(model, data, covariates))
        covariates = by_row.Scored.of(model, data, line.given, covariates)
    if (infinite := np.flatnonzero(np.isinf(line.given))).size:
        raise DataError(
            f"the value at position {infinite[0]} is infinite; correct it, or mark it as missing"
        )
    n_missing, notes = int(np.isnan(line.given).sum()), []
    of_trend: list[str] = []
    if n_missing == len(line.given):
        raise DataError("there are no values to test on, or all are missing")
    if isinstance(model, SeriesFit) and model.trend is not None:
        line, of_trend = _as_of_the_end(model, line)
    rows = line.every_row()
    if untimed := int((~np.isnan(line.given[rows[len(line.rows) :]])).sum()):
        notes.append(f"{untimed:,} of the values have no time, and were put after the others.")
    if isinstance(model, SeriesFit) and model.run is not None:
        if not ordered:
            raise DataError("the model is one of events' peaks, so it needs the values in order")
        rows, note = _peaks(model, line.valid())
        notes = [note, *[f"{untimed:,} values without a time were left out."] * bool(untimed)]
    values = line.given[rows]
    if isinstance(model, Fits):
        labels = label_array(aligned(by, data, "by"))
        _checks.one_each(len(line.given), len(labels), "labels")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", TailWarning)
            scores = model.score(values, by=labels[rows])
        notes += [f"{warning.message} They were left out." for warning in caught]
        groups, tail = model._scorer().lookup.rows(labels[rows]), model._about.tail
    elif isinstance(model, ConditionalFit):
        scores, groups, tail = covariates.scores[rows], np.zeros(len(values), np.uint32), model.tail
        notes += covariates.remarks
    else:
        model = model._scoring_fit if isinstance(model, SeriesFit) else model
        scores, groups = model.tail_probability(values), np.zeros(len(values), np.uint32)
        tail = model.tail
        if model.details.get("censored") or "deductible" in model.details:
            notes.append(
                "The model describes values that no limit cuts off, and no higher deductible "
                "hides. The test takes the new ones as exact and complete, so if they are not, a "
                "right model can fail."
            )
    scored = ~np.isnan(scores)
    if not scored.any():
        raise DataError(
            "no value belongs to a group that the model has fitted; check the labels. "
            + " ".join(str(warning.message) for warning in caught)
        )
    values, scores, groups = values[scored], scores[scored], groups[scored]
    ranks = np.argsort(groups, kind="stable")
    values, scores, sizes = values[ranks], scores[ranks], np.bincount(groups)
    present = np.flatnonzero(sizes)
    ends = np.cumsum(sizes[present])
    if ordered and line.times is None and _is_sorted(values, ends):
        ordered = False
        notes.append("The values are sorted by size, so their order was not taken for time.")
    laws: _ByGroup | by_row.Laws
    if isinstance(model, ConditionalFit):
        names, laws = None, covariates.laws
    else:
        names, laws = _laws(model, present)
    return Trial(
        values,
        scores,
        ends,
        names,
        ranks=ranks if ordered else None,
        sign=-1.0 if tail == "lower" else 1.0,
        n_missing=n_missing,
        notes=(*of_trend, *notes),
        laws=laws,
    )


def _as_of_the_end(model: SeriesFit, line: Timeline) -> tuple[Timeline, list[str]]:
    """The values as the model's trend would have them at the end of its record."""
    trend, dated = model.trend, line.dated()[0]
    assert trend is not None
    given, notes = line.given, [f"{model._undated()} Testing the trend needs the dates of both."]
    if trend.dated and dated.times is not None and dated.is_dated:
        times = np.full(len(given), np.nan)
        times[line.rows] = mid_years(calendar_years(dated.times))
        given = model._at_end(given, times)
        notes = [
            "The model has a trend, so each value was brought from its date to "
            f"{trend._name(trend.end)}, and the levels are as of then. Values without a date are "
            "left out.",
            *trend._far(times),
        ]
    if short := int(np.sum(trend._short_of_floor(given))):
        given = np.where(trend._short_of_floor(given), np.nan, given)
        notes.append(
            f"{short:,} values short of {trend.floor:g}, where the model begins, are left out."
        )
    if np.isnan(given).all():
        raise DataError(f"no value is left to test on. {' '.join(notes)}")
    return replace(line, given=given, values=given[line.rows]), notes


def _laws(model: TailFit | Fits, present: NDArray[np.intp]) -> tuple[list[Any] | None, _ByGroup]:
    if isinstance(model, TailFit):
        return None, _ByGroup(lambda p: model.tail_quantile([p]), model.tail_probability)
    every = model._scorer().labels
    labels = [every[row] for row in present.tolist()]
    return labels, _ByGroup(
        lambda p: model.tail_quantile(p)[present], lambda x: model.score(x, by=labels)
    )


def _is_sorted(values: Floats, ends: NDArray[np.intp]) -> bool:
    steps = np.delete(np.diff(values), ends[:-1] - 1)
    return bool((steps < 0).any() != (steps > 0).any())


def _peaks(model: SeriesFit, line: Timeline) -> tuple[NDArray[np.intp], str]:
    """The rows of the peaks of events, which are formed as the model's were."""
    index = model.extremal_index
    run = str(model.run).replace(",", "") if index.run is None else index.run
    if index.run is None and not (line := line.dated()[0]).is_dated:
        raise DataError(f"the model's events end after {model.run}, so the values need dates")
    _, found, _ = by_runs(line, model.fit.tail == "lower", Gpd(threshold=index.threshold), run)
    if not len(found):
        raise DataError(
            f"the model is one of the peaks of events beyond {index.threshold:g}, and the values "
            "have no such event; give a longer record"
        )
    return line.rows[found[:, 1]], (
        f"The model is one of events' peaks, so it was tested on the {len(found):,} peaks beyond "
        f"{index.threshold:g}, with a new event after a gap of more than {model.run}. "
        "How often events come was not tested."
    )
