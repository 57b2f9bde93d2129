"""Which of the given covariates a fit may use, and as what."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks
from tailcut._fitting.conditional.axes import Axis
from tailcut._intake.arrays import Floats
from tailcut._intake.covariates import cells as reading
from tailcut._intake.covariates.frames import Frame, is_single, listed, name_of
from tailcut._intake.labels import numbered_column
from tailcut._intake.sameness import forms
from tailcut._results.conditional.design import YEAR, Covariate, Type, Variable, finite
from tailcut.errors import DataError

# So many rows must lack a covariate before that gets an effect of its own.
_LEAST_MISSING = 30
# Below so many distinct values, their pattern says little about what a column is.
_TELLING = 20
_SAMPLE = 5000
_ID_NAME = re.compile(r"(?i:(?:^|[\W_])(?:id|uuid|key|row|index|idx))$|[a-z]I[dD]$|^Unnamed: ")
_TIME_NAME = re.compile(
    r"(?:^|[\W_])(?:t|ts|time\w*|date|epoch|step|trend|period|age|"
    r"(?:second|minute|hour|day|week|month|quarter|year)s?)(?:$|[\W_])",
    re.IGNORECASE,
)


class _Useless(Exception):
    """Says why a covariate is left out."""


@dataclass
class Offered:
    """The covariates that may have an effect, each with its column for the rows with a value."""

    covariates: list[Covariate] = field(default_factory=list)
    columns: list[Floats] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def width(self) -> int:
        return sum(len(covariate.variables) for covariate in self.covariates)

    def laid_out(self) -> list[Floats]:
        """A column for each of the core's variables."""
        pairs = zip(self.covariates, self.columns, strict=True)
        return [column for covariate, column in pairs for _ in covariate.variables]

    def axes(self) -> list[tuple[Axis, Floats]]:
        """Each of the core's variables, with its column."""
        return [
            (Axis(covariate, variable), column)
            for covariate, column in zip(self.covariates, self.columns, strict=True)
            for variable in covariate.variables.values()
        ]

    def some_rows(self, most: int) -> NDArray[np.intp]:
        """In their order, and chosen at random, since a stride could follow a cycle."""
        n = len(self.columns[0]) if self.columns else 0
        if n <= most:
            return np.arange(n)
        return np.sort(np.random.default_rng(0).choice(n, most, replace=False))

    def variables(self) -> list[tuple[str, int, float]]:
        return [
            (variable.kind, source, variable.size)
            for source, covariate in enumerate(self.covariates)
            for variable in covariate.variables.values()
        ]


def offered(
    frame: Frame,
    indexed: Any,
    values: Floats,
    cycles: Mapping[Any, float] | None,
    labels: Any,
    *,
    all_meant: bool = False,
) -> Offered:
    """``values`` may be missing, and ``indexed`` is what the user gave for them.

    With ``all_meant``, a column that counts the rows is taken for time and not for an identifier.
    """
    periods, labelled = _options(frame, cycles, labels)
    valid = ~np.isnan(values)
    rows: Any = slice(None) if valid.all() else valid
    found, kept = Offered(), values[rows]
    for name, given in frame.paired(frame.cells, indexed).items():
        said: list[str] = []
        try:
            with reading.naming(name):
                if is_single(given):
                    raise _Useless("is constant")
                cells = reading.tidied(given)
                _checks.one_each(len(values), len(cells), "rows of it")
                covariate, column = _read(
                    name, cells, rows, periods.get(name), name in labelled, said
                )
            if covariate.type == "number":
                _check_number(name, column, kept, said, all_meant)
        except _Useless as cause:
            said = [f"{cause}, so it was left out"]
        else:
            places = zip(itertools.count(found.width), covariate.variables.values())
            found.covariates.append(replace(covariate, variables=dict(places)))
            found.columns.append(column)
        found.notes += [f"The covariate {name!r:.40} {words}." for words in said]
    return found


def _options(frame: Frame, cycles: Any, labels: Any) -> tuple[dict[str, float], set[str]]:
    if not isinstance(cycles, Mapping | None):
        raise TypeError(f"cycles must map names to periods, as {{'hour': 24}}, not {cycles!r:.40}")
    periods = {
        name_of(key): _checks.real(f"the period of {key!r:.40}", period, above=0)
        for key, period in (cycles or {}).items()
    }
    labelled = {name_of(key) for key in (() if labels is None else _checks.several(labels))}
    for option, names in ("cycles", periods), ("labels", labelled):
        if unknown := sorted(set(names) - set(frame.cells)):
            raise DataError(
                f"{option} names {listed(unknown)}, but the covariates are {listed(frame.cells)}"
            )
    if both := sorted(labelled & set(periods)):
        raise ValueError(f"{listed(both)} cannot be in both cycles and labels")
    return periods, labelled


def _read(
    name: str, cells: Any, rows: Any, period: float | None, is_label: bool, said: list[str]
) -> tuple[Covariate, Floats]:
    holds = reading.content(cells)
    if holds == "nothing":
        raise _Useless("is always missing")
    if period is not None and holds not in ("numbers", "durations"):
        raise DataError(
            f"a cycle needs numbers, and there are {holds}; leave it out of cycles, since dates "
            "and times of day bring their own"
        )
    if not is_label and (holds == "dates" or (holds == "text" and reading.spells_dates(cells))):
        days, form = reading.as_days(cells)
        said += ["is text that was read as dates", *form.guesses] if form else []
        date = Covariate(name, "date", "dates", {}, zone=reading.zone_name(cells), form=form)
        return _on_a_line(date, days[rows], None, said)
    if is_label or holds in ("booleans", "text", "labels"):
        return _labelled(name, cells, holds, rows, said)
    period = 86_400.0 if holds == "times of day" else period
    kind: Type = "number" if period is None else "cycle"
    numbers = reading.as_numbers(cells, holds)[rows]
    return _on_a_line(Covariate(name, kind, holds, {}), numbers, period, said)


def _labelled(
    name: str, cells: Any, holds: reading.Content, rows: Any, said: list[str]
) -> tuple[Covariate, Floats]:
    labels, codes = numbered_column(cells)
    counts = np.bincount(codes := codes[rows], minlength=len(labels))
    seen = tuple(itertools.compress(labels, counts))
    if len(seen) < 2:
        raise _Useless("is always missing" if seen == (None,) else "is constant")
    present = counts[:-1] if labels[-1] is None else counts
    some = seen[:: len(seen) // 100 + 1]
    spelled = sum(isinstance(x, str) and isinstance(forms(x)[1], int | float) for x in some)
    hint = " (it holds numbers as text: convert them if they are amounts)"
    hint *= len(seen) >= _TELLING and spelled > 0.9 * len(some)
    if np.count_nonzero(present == 1) > max(0.9 * present.sum(), _TELLING):
        raise _Useless(f"is an identifier, as nearly every row has a label of its own{hint}")
    said += [f"was taken as {len(seen):,} labels{hint}"] * bool(hint)
    variables = {0: Variable("label", float(len(seen)))}
    column = (np.cumsum(counts > 0) - 1.0)[codes]
    return Covariate(name, "label", holds, variables, labels=seen), column


def _on_a_line(
    covariate: Covariate, column: Floats, period: float | None, said: list[str]
) -> tuple[Covariate, Floats]:
    usable = np.isfinite(column)
    known = column if usable.all() else column[usable]
    if not len(known):
        raise _Useless("is always missing or infinite")
    low, high = float(known.min()), float(known.max())
    if len(known) < len(column) and (infinite := np.count_nonzero(np.isinf(column))):
        taken = "missing" if period else "the nearer end of its range"
        said.append(f"is infinite in {infinite:,} of the rows, which was taken as {taken}")
        column = finite(column, covariate.type, low, high)
    if low == high:
        variables = []
    elif covariate.type == "date":
        variables = _of_dates(known, high - low)
    else:
        variables = [_with_gap(Variable("cycle", period), known) if period else Variable("number")]
    if len(known) < len(column) and np.count_nonzero(np.isnan(column)) >= _LEAST_MISSING:
        variables.append(Variable("missing"))
    if not variables:
        raise _Useless("is constant")
    return replace(covariate, variables=dict(enumerate(variables)), low=low, high=high), column


def _of_dates(days: Floats, span: float) -> list[Variable]:
    """A cycle needs about two turns to differ from a trend, and rows at several places in it."""
    variables = [Variable("trend")]
    for cycle in Variable("cycle", 1.0), Variable("weekday"), Variable("cycle", YEAR):
        if span < 1.85 * cycle.period:
            continue
        # Two places may be one, moved by summer time or by leap years.
        shown = int(np.count_nonzero(_slots(cycle, days, 24))) > 2
        if shown and cycle.kind == "weekday":
            # The first of each month falls on every weekday, and shows no week.
            shown = bool(np.median(np.diff(np.unique(np.floor(days)))) < 7)
        variables += [_with_gap(cycle, days)] if shown else []
    return variables


def _slots(cycle: Variable, column: Floats, count: int) -> NDArray[np.intp]:
    """How many rows lie in each of so many equal parts of a cycle."""
    slots = (cycle.phases(column) * (count / cycle.period) + 1e-6).astype(np.intp) % count
    return np.bincount(slots, minlength=count)


def _with_gap(cycle: Variable, column: Floats) -> Variable:
    """Records of summers or of working days say nothing of the rest of their cycle."""
    count = 7 if cycle.kind == "weekday" else 48
    seen = np.flatnonzero(_slots(cycle, column, count))
    empty = np.diff(seen, append=seen[0] + count) - 1
    if empty.max() < count / 7:
        return cycle
    # A little short of the empty slots, which rounding could put a row into.
    start, slot = seen[empty.argmax()] + 0.999, cycle.period / count
    return cycle._replace(gap=(float(start * slot), float((empty.max() - 0.5) * slot)))


def _check_number(
    name: str, column: Floats, values: Floats, said: list[str], is_meant: bool
) -> None:
    """Each test is tried on a sample first, which clears nearly every real covariate."""
    step = len(column) // _SAMPLE + 1
    if _is_copy(column[::step], values[::step]) and _is_copy(column, values):
        raise _Useless("is the value itself, or rises or falls with it exactly")
    if np.nansum(column[::step] % 1) > 0:
        return
    known = column[~np.isnan(column)]
    low, high, is_id = known.min(), known.max(), bool(_ID_NAME.search(name))
    is_time = (
        (is_meant and not is_id)
        or _TIME_NAME.search(name)
        or (low >= 1000 and high <= 2300 and not is_id)
    )
    counts_rows = len(known) - 1 <= high - low < 2 * len(known)
    if is_time or not (is_id or counts_rows) or (known % 1).any():
        return
    if (distinct := len(np.unique(known))) >= max(_TELLING, len(known) * (0.9 if is_id else 1)):
        raise _Useless(
            "is an identifier, as each row has a whole number of its own (if it counts time, "
            "name it 'time' or pass dates)"
        )
    if is_id and distinct > 2:
        said.append("was taken as an amount; if its numbers are names, list it in labels")


def _is_copy(column: Floats, values: Floats) -> bool:
    """A few steps can be real, as when two groups do not overlap."""
    known = ~np.isnan(column)
    column, values = column[known], values[known]
    if np.array_equal(column, values):
        return True
    if min(len(np.unique(column)), len(np.unique(values))) < _TELLING:
        return False
    return any((np.diff(x[np.lexsort((x, values))]) >= 0).all() for x in (column, -column))
