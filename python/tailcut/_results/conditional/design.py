"""What a model remembers of its covariates, and new rows as the columns that the core takes."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import polars as pl

from tailcut._intake.arrays import Floats, is_a
from tailcut._intake.covariates import cells as reading
from tailcut._intake.covariates.frames import Frame, is_single, listed, require_named
from tailcut._intake.labels import label_array, numbered_column
from tailcut._intake.sameness import forms
from tailcut._intake.sample import cached_property
from tailcut._intake.times.stamps import TimeFormat
from tailcut._results.scores.lookup import Lookup, Rows
from tailcut.errors import DataError

Type: TypeAlias = Literal["number", "label", "date", "cycle"]

YEAR = 365.2425

_FEW = 100
_REMARKS = {
    "outside": "{name} is outside the range that the fit saw in {rows}. The effect at the nearer "
    "end of that range was used.",
    "beyond": "{name} is outside the dates that the fit saw in {rows}. Its trend was continued in "
    "a straight line, and the levels are wrong if it has turned since.",
    "far": "{name} is further from the dates that the fit saw than their own span in {rows}. Its "
    "trend was continued in a straight line, which is a guess so far out.",
    "continued": "{name} is outside the range that the fit saw in {rows}. Its straight line was "
    "continued, and the levels are wrong if that no longer holds there.",
    "gap": "{name} is in a part of its cycle that the fit never saw in {rows}, so its effect "
    "there is a guess.",
    "unseen": "{name} has a label that the fit never saw in {rows}. The law pooled over its "
    "labels was used.",
    "missing": "{name} is missing in {rows}, which it seldom or never was in the fit. The law "
    "pooled over its values was used.",
}


class Variable(NamedTuple):
    """One way in which a covariate enters: a kind and a size as the core names them."""

    kind: str
    size: float = 0.0
    # The start and the length of a long stretch of a cycle in which the fit had no row.
    gap: tuple[float, float] | None = None

    @property
    def period(self) -> float:
        return 7.0 if self.kind == "weekday" else self.size

    def phases(self, column: Floats) -> Floats:
        """Places within the cycle. Weekdays count from Monday; 1970 began on a Thursday."""
        places = np.floor(column) + 3 if self.kind == "weekday" else column
        phases: Floats = places - self.period * np.floor(places / self.period)
        return phases


@dataclass(frozen=True)
class Covariate:
    name: str
    type: Type
    holds: reading.Content
    # By their places among the core's variables.
    variables: dict[int, Variable]
    low: float = 0.0
    high: float = 0.0
    labels: tuple[Any, ...] = ()
    zone: str | None = None
    form: TimeFormat | None = None

    def column(self, cells: Any) -> tuple[Floats, Counter[str]]:
        """The core's column, and how many of its rows deserve each of the remarks."""
        holds = reading.content(cells)
        if self.type == "label":
            return self._codes(cells, holds)
        dated = self.type == "date"
        usual = ("dates", "text") if dated else ("numbers", "booleans", self.holds)
        if holds == "nothing" or (not dated and holds in usual):
            column = reading.as_numbers(cells, holds)
        elif holds in usual:
            column = reading.as_days(cells, self.zone, self.form)[0]
        elif holds == "numbers" and np.isnan(column := reading.as_numbers(cells, holds)).all():
            pass  # pandas gives this type to any column that is empty.
        else:
            raise self._retyped(holds)
        return self._checked(column)

    def _retyped(self, holds: str) -> DataError:
        had = {"date": "dates", "label": f"labels such as {listed(self.labels[:1])}"}
        return DataError(
            f"the fit had {had.get(self.type, self.holds)}, and now there are {holds}; "
            "give it the type that it had".replace("are text", "is text")
        )

    def _checked(self, column: Floats) -> tuple[Floats, Counter[str]]:
        counts: Counter[str] = Counter()
        if not len(column):
            return column, counts
        kinds = {variable.kind for variable in self.variables.values()}
        if "line" in kinds:
            column = np.where(np.isinf(column), np.nan, column)
            counts["continued"] = self._outside(column, 0)
        least, most = column.min(), column.max()
        if not (self.low <= least and most <= self.high):
            if "number" in kinds:
                counts["outside"] = self._outside(column, 0)
            if "trend" in kinds:
                counts["far"] = self._outside(column, self.high - self.low)
                counts["beyond"] = self._outside(column, 0) - counts["far"]
        if not (np.isfinite(least) and np.isfinite(most)):
            column = finite(column, self.type, self.low, self.high)
            if "missing" not in kinds:
                counts["missing"] = int(np.count_nonzero(np.isnan(column)))
        gaps = [
            (variable.phases(column) - variable.gap[0]) % variable.period < variable.gap[1]
            for variable in self.variables.values()
            if variable.gap
        ]
        counts["gap"] = int(np.count_nonzero(np.any(gaps, axis=0))) if gaps else 0
        return column, counts

    def _outside(self, column: Floats, margin: float) -> int:
        return int(np.count_nonzero((column < self.low - margin) | (column > self.high + margin)))

    @cached_property
    def _lookup(self) -> Lookup:
        return Lookup(self.labels)

    @cached_property
    def _texts(self) -> tuple[pl.Enum, Rows]:
        """The labels that are text, and their rows, followed by that of any other text."""
        rows = [row for row, label in enumerate(self.labels) if isinstance(label, str)]
        known = pl.Enum([self.labels[row] for row in rows])
        return known, np.array([*rows, len(self.labels)], np.uint32)

    @cached_property
    def _spells_words(self) -> set[bool]:
        return {isinstance(forms(x)[2], str) for x in self.labels if x is not None}

    def _rows(self, cells: Any) -> Rows:
        # Each call of Polars goes through all the labels, so few cells are found sooner one by one.
        are_few = len(cells) < _FEW + len(self.labels) // 10
        if is_a(cells.dtype, "pandas", "CategoricalDtype") and not are_few:
            coded = getattr(cells, "array", cells)
            rows: Rows = self._rows(reading.tidied(coded.categories))
            rows = np.append(rows, np.uint32(self._lookup.row(None)))
            return np.asarray(rows[coded.codes], np.uint32)
        if are_few or (text := reading.as_text(cells)) is None:
            return self._lookup.rows(label_array(cells))
        known, places = self._texts
        codes = text.alias("").cast(known, strict=False).to_physical().cast(pl.UInt32)
        rows = places.take(codes.fill_null(len(places) - 1).to_numpy())
        if codes.has_nulls():
            # What is not there letter for letter may still be another form of a label.
            others = codes.is_null()
            distinct, among = numbered_column(text.filter(others), sort=False)
            rows[others.to_numpy()] = self._lookup.rows(np.fromiter(distinct, object))[among]
        return rows

    def _codes(self, cells: Any, holds: str) -> tuple[Floats, Counter[str]]:
        rows = self._rows(cells)
        column, unknown = rows.astype(np.float64), rows == len(self.labels)
        if not unknown.any():
            return column, Counter()
        column[unknown] = np.nan
        others = cells.filter(unknown) if isinstance(cells, pl.Series) else cells[unknown]
        distinct, among = numbered_column(others, sort=False)
        given = [label for label in distinct if label is not None]
        if given and unknown.all() and self._are_of_another_type(given[:_FEW]):
            raise self._retyped(holds)
        missing = int(np.count_nonzero(among == len(given)))
        return column, Counter(unseen=len(among) - missing, missing=missing)

    def _are_of_another_type(self, given: list[Any]) -> bool:
        """Codes in place of words or the reverse, and not just labels that are new."""
        if isinstance(given[0], str) == isinstance(self.labels[0], str):
            return False
        return self._spells_words.isdisjoint(isinstance(forms(x)[2], str) for x in given)


def finite(column: Floats, kind: Type, low: float, high: float) -> Floats:
    """An infinite number counts as the nearer end of the range. It has no place in a cycle."""
    if not (infinite := np.isinf(column)).any():
        return column
    return np.where(infinite, np.nan if kind == "cycle" else column.clip(low, high), column)


class Encoded(NamedTuple):
    """New rows. ``shape`` is empty if they were given as the single cells of one row."""

    columns: dict[str, Floats]
    counts: Counter[str]
    shape: tuple[int, ...]


@dataclass(frozen=True)
class Design:
    """The covariates in use, with just their variables in use, and the names of all given."""

    covariates: tuple[Covariate, ...]
    given: tuple[str, ...]
    named: bool
    # How many variables the core has.
    width: int

    @property
    def names(self) -> list[str]:
        return [covariate.name for covariate in self.covariates]

    def matched(self, covariates: Any) -> Frame:
        """The columns under the model's names, which include those in use."""
        is_row = is_a(covariates, "pandas", "Series") and covariates.index.dtype.kind in "OT"
        if is_row and covariates.index.isin(self.names or self.given).any():
            covariates = covariates.to_dict()
        frame = Frame.of(covariates)
        if self.covariates and not (frame.named and self.named):
            frame = self.by_place(frame)
        require_named(self.names, frame.cells)
        return frame

    def by_place(self, frame: Frame) -> Frame:
        cells = list(frame.cells.values())
        if len(cells) == 1 == len(self.given):
            return Frame({self.given[0]: cells[0]}, True)
        if frame.named:
            return frame
        if self.named and self.given != tuple(f"x{at}" for at in range(len(self.given))):
            raise DataError(
                f"the model finds its covariates by name, and these have none; pass a frame or a "
                f"mapping with {listed(self.names)}"
            )
        if len(cells) != len(self.given):
            raise DataError(
                f"the fit had {len(self.given):,} columns of covariates, and now there are "
                f"{len(cells):,}; pass a matrix with the same columns, and a row for each value"
            )
        return frame

    def encoded(self, covariates: Any, values: Any = None) -> Encoded:
        """The rows in the order of ``values``, if both have an index."""
        frame = self.matched(covariates)
        chosen = frame.paired(self.names, values)
        # Where no covariate is in use, the others still say how many rows there are.
        lengths = {len(x) for x in (chosen or frame.cells).values() if not is_single(x)}
        if not lengths:
            lengths = {len(x) for x in frame.cells.values() if not is_single(x)}
        if len(lengths) > 1:
            sizes = " and ".join(f"{length:,}" for length in sorted(lengths))
            raise DataError(f"the covariates are of unequal length: {sizes} rows")
        columns, counts, rows = {}, Counter[str](), max(lengths, default=1)
        for covariate in self.covariates:
            name, cells = covariate.name, chosen[covariate.name]
            with reading.naming(name):
                columns[name], found = covariate.column(reading.tidied(cells))
            each = rows if is_single(cells) else 1
            counts.update({f"{cause}:{name}": each * x for cause, x in found.items() if x})
        return Encoded(columns, counts, tuple(lengths))

    def laid_out(self, columns: dict[str, Floats], shape: tuple[int, ...]) -> list[Floats]:
        """A flat column of this shape for each of the core's variables that is in use."""
        laid: list[Floats] = [np.empty(0)] * self.width
        for covariate in self.covariates:
            column = flat(columns[covariate.name], shape)
            for place in covariate.variables:
                laid[place] = column
        return laid


def flat(array: Floats, shape: tuple[int, ...]) -> Floats:
    if array.shape == shape or not shape:
        return array.reshape(-1)
    return np.broadcast_to(array, shape).flatten()


def remarks(counts: Counter[str]) -> list[str]:
    """The counts of `Design.encoded` in words."""
    said = []
    for key, count in (+counts).items():
        cause, _, name = key.partition(":")
        rows = f"{count:,} row{'s' * (count != 1)}"
        said.append(_REMARKS[cause].format(name=f"The covariate {name!r:.40}", rows=rows))
    return said
