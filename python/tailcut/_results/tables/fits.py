"""Tables with one fit a row: of many series, of groups, and of windows."""

import contextlib
import operator
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Self, SupportsIndex

import numpy as np

from tailcut import _core
from tailcut._compat import public
from tailcut._intake.arrays import Data, Floats
from tailcut._intake.sameness import identity, plain_label
from tailcut._results.estimates import INFINITE_SHORTFALL, checked_chances
from tailcut._results.fit import TailFit
from tailcut._results.intervals import Kind, normal_point
from tailcut._results.layers import (
    AS_ROUNDED,
    BELOW_DEDUCTIBLE,
    INFINITE_LAYER,
    Layers,
    shares_off,
    slack_doubts,
    warn_of_rows,
)
from tailcut._results.scores.lookup import Lookup
from tailcut._results.scores.paired import by_label, by_place
from tailcut._results.scores.scorer import Scorer
from tailcut._results.stored import fits_json
from tailcut._results.stored.fits_json import About
from tailcut._results.stored.kinds import KINDS
from tailcut._results.tables.slices import Slices
from tailcut._results.tables.summaries import Summaries
from tailcut._results.text.table import Column, Table
from tailcut.errors import DataError, TailWarning

_NOT_GIVEN: Any = object()


def _about(slices: Slices | Summaries) -> About:
    fixed = getattr(slices, "ks", None) is not None
    return About("fixed" if fixed else slices.settings.method.name, slices.settings.tail)


@public
class Fits(Table):
    """One row a series: the arrays ``n``, ``n_missing``, ``k``, ``threshold``, ``gamma``, ``alpha``
    and ``ok``, and the lists ``warning`` and ``error``.

    ``fits[i]`` is the whole `TailFit` of series i, made on demand from a copy of the data that the
    table keeps. A series that failed has k = 0, NaN estimates and its reason in ``error``; indexing
    it raises `DataError`.

    Scores, quantiles and intervals come for all rows at once. Each equals that of the row's own
    fit, and is NaN where there is none.
    """

    _unprinted = ("ok", "n_missing")
    # Its kind when stored, and what a message calls a row.
    _kind, _noun = "fits", "series"

    def __init__(
        self,
        slices: Slices | Summaries,
        labels: Mapping[str, Column],
        title: str,
        *,
        axis: int = 1,
        names: list[Any] | None = None,
    ) -> None:
        found, fleet = slices.fit_all()
        if names is not None and len({identity(plain_label(x)) for x in names}) < len(names):
            names = None
        about = replace(_about(slices), axis=axis, names=names)
        self._fill(title, about, {**labels, **found}, fleet, slices)

    def _fill(
        self,
        title: str,
        about: About,
        found: dict[str, Any],
        fleet: _core.Fleet,
        slices: Slices | Summaries | None = None,
    ) -> None:
        notes = {name: found.pop(name) for name in ("warning", "error")}
        with np.errstate(divide="ignore"):
            alpha = 1 / np.maximum(found["gamma"], 0.0)
        derived = {"alpha": abs(alpha), "ok": found["k"] > 0}
        Table.__init__(self, {**found, **derived, **notes}, title)
        self._about, self._slices = about, slices
        # What has been made so far, of "evidence", "laws", "lookup" and "scorer".
        self._made: dict[str, Any] = {"evidence": fleet}

    def _evidence(self) -> _core.Fleet:
        """Enough for gamma's intervals. A pickle of the first release has only the data."""
        if "evidence" not in self._made and self._slices is not None:
            self._made["evidence"] = self._slices.fit_all()[1]
        fleet: _core.Fleet = self._made["evidence"]
        return fleet

    def _laws(self) -> _core.Fleet:
        fleet = self._evidence()
        if "laws" not in self._made and self._slices is not None:
            self._slices.complete(fleet)
            self._made["laws"] = fleet
        return fleet

    def _scorer(self) -> Scorer:
        if "scorer" not in self._made:
            labels = self._names() or list(range(len(self)))
            lower = self._about.tail == "lower"
            self._made["scorer"] = Scorer(self._laws(), lower, labels, self._noun)
        scorer: Scorer = self._made["scorer"]
        return scorer

    def _names(self) -> list[Any] | None:
        """What labels the rows, if not their numbers."""
        names = self._columns.get(self._noun, self._about.names)
        return None if names is None else list(names)

    def _from_file(self, column: str, by: str | None, unit: str | None) -> Self:
        """The same table, which remembers the columns that it was fitted to."""
        table = object.__new__(type(self))
        vars(table).update(vars(self), _about=replace(self._about, column=column, by=by, unit=unit))
        return table

    @property
    def unit(self) -> str | None:
        """As for `TailFit`."""
        return self._about.unit

    @property
    def _deductibles(self) -> Floats:
        """Each row's least, or NaN for a fit from the ground up."""
        return np.asarray(self._columns.get("deductible", np.full(len(self), np.nan)))

    def __getitem__(self, key: SupportsIndex | str) -> Any:
        if isinstance(key, str):
            return super().__getitem__(key)
        index = range(len(self))[operator.index(key)]
        if self.error[index] is not None:
            raise DataError(self.error[index])
        if self._slices is None:
            return self._stored_fit(index)
        fit = self._slices.fit_one(index)
        # A pickle of another release keeps its own laws, where this one would fit others.
        member = self._made["laws"].member(index) if "laws" in self._made else None
        is_same = member is None or member[0].family() == fit._law.family()
        return fit if is_same else self._stored_fit(index)

    def _stored_fit(self, index: int) -> TailFit:
        member = self._laws().member(index)
        if member is None:
            raise DataError(fits_json.NO_LAW)
        law, evidence, positive, rounding = member
        least = self._deductibles[index].item()
        details = {"deductible": None if np.isnan(least) else least, "rounding": rounding}
        numbers = ("k", "threshold", "gamma", "n", "n_missing")
        return TailFit(
            **{name: self._columns[name][index].item() for name in numbers},
            n_positive=positive,
            tail=self._about.tail,
            method=self._about.method,
            details={name: x for name, x in details.items() if x is not None},
            warnings=tuple(filter(None, [self.warning[index]])),
            unit=self.unit,
            _law=law,
            _curves={},
            _evidence=evidence,
        )

    def __iter__(self) -> Iterator[TailFit | None]:
        """Each row's fit, or None where there is none."""
        return (self[index] if error is None else None for index, error in enumerate(self.error))

    def score(self, values: Any, by: Any = _NOT_GIVEN) -> Any:
        """Each value's `TailFit.score` under the fit of its own series.

        Parameters
        ----------
        values : array_like or mapping
            Without ``by``, they have the layout of the fitted data, or there is one for each
            series. Series that had names, in a mapping or a frame, are matched by name.
        by : array_like, optional
            The series of each value, or one for all: its name if it has one, or else its row.

        Warns
        -----
        TailWarning
            Counts the values that score NaN because their series is unknown or has no fit.
        """
        if by is _NOT_GIVEN:
            return by_place(values, self._about.axis, self._names() is not None, self._scorer())
        return by_label(values, by, self._scorer())

    def tail_quantile(self, p: Data) -> Floats:
        """Each row's `TailFit.tail_quantile`, in the shape ``(len(self), *numpy.shape(p))``."""
        chances = checked_chances(p)
        return self._laws().quantiles(chances.reshape(-1)).reshape(len(self), *chances.shape)

    def expected_shortfall(self, p: Data) -> Floats:
        """Each row's `TailFit.expected_shortfall`, in the shape that `tail_quantile` gives."""
        chances = checked_chances(p)
        if count := int((self.gamma >= 1).sum()):
            message = f"In {count:,} of {len(self):,} rows: {INFINITE_SHORTFALL}"
            warnings.warn(message, TailWarning, stacklevel=2)
        return self._laws().shortfalls(chances.reshape(-1)).reshape(len(self), *chances.shape)

    def confint(self, level: float = 0.95, *, kind: Kind = "honest") -> tuple[Floats, Floats]:
        """The lower and the upper ends of each row's `TailFit.confint`."""
        z = normal_point(level, kind)
        low, high = self._evidence().gamma_bounds(kind, level, z).reshape(-1, 2).T
        self._count_gaps(low, kind)
        return low, high

    def quantile_confint(
        self, p: Data, level: float = 0.95, *, kind: Kind = "honest"
    ) -> tuple[Floats, Floats]:
        """The ends of each row's `TailFit.quantile_confint`, each shaped as `tail_quantile`."""
        chances, z = checked_chances(p), normal_point(level, kind)
        ends = self._laws().quantile_bounds(chances.reshape(-1), kind, level, z)
        ends = ends.reshape(len(self), *chances.shape, 2)
        self._count_gaps(ends, kind)
        return ends[..., 0], ends[..., 1]

    def layer(self, attachment: Data, width: Data) -> Floats:
        """Each row's `TailFit.layer`, with a first axis for the rows and then the layers' shape.

        A layer that attaches below a row's smallest deductible is NaN there, with a warning.
        """
        layers = Layers.of(attachment, width)
        means = _core.fleet_layer_means(self._laws(), layers.table)
        means = means.reshape(len(self), *layers.shape)
        means[self._unseen(layers)] = np.nan
        warn_of_rows(np.isinf(means), INFINITE_LAYER)
        for doubt, holds in self._pile_doubts(layers, means).items():
            warn_of_rows(holds, doubt)
        return means

    def _pile_doubts(self, layers: Layers, means: Floats) -> dict[str, Any]:
        """What each row's own fit would warn of, and the means of which it holds."""
        fleet, table = self._laws(), layers.table
        doubts = slack_doubts(_core.fleet_layer_slacks(fleet, table), means)
        exact = _core.fleet_lattice_layer_means(fleet, table).reshape(means.shape)
        if (shares := shares_off(exact, means)).any():
            worst = np.unravel_index(abs(shares).argmax(), shares.shape)
            step = self._stored_fit(int(worst[0])).details["rounding"]
            doubt = AS_ROUNDED.format(step=step, share=shares[worst])
            doubts[f"{doubt} That is in row {worst[0]}, where it differs most."] = shares != 0
        return doubts

    def layer_confint(
        self, attachment: Data, width: Data, level: float = 0.95, *, kind: Kind = "honest"
    ) -> tuple[Floats, Floats]:
        """The ends of each row's `TailFit.layer_confint`, each shaped as `layer`."""
        layers, z = Layers.of(attachment, width), normal_point(level, kind)
        ends = _core.fleet_layer_bounds(self._laws(), layers.table, kind, (level, z))
        ends = ends.reshape(len(self), *layers.shape, 2)
        self._count_gaps(ends, kind)
        ends[self._unseen(layers)] = np.nan
        return ends[..., 0], ends[..., 1]

    def _unseen(self, layers: Layers) -> Any:
        """Which layers of each row attach short of its least deductible."""
        least = self._deductibles.reshape(-1, *[1] * len(layers.shape))
        short = layers.short_of(least, self._about.tail)
        if count := int(short.any(axis=tuple(range(1, short.ndim))).sum()):
            message = (
                f"In {count:,} of {len(self):,} rows a layer has no price, since it attaches short "
                f"of {BELOW_DEDUCTIBLE}."
            )
            warnings.warn(message, TailWarning, stacklevel=3)
        return short

    def _count_gaps(self, ends: Floats, kind: Kind) -> None:
        rows = np.flatnonzero(self.ok & np.isnan(ends).any(axis=tuple(range(1, ends.ndim))))
        if len(rows):
            message = (
                f"{len(rows):,} of {len(self):,} rows have a fit but no {kind} interval, and give "
                f"NaN. The first is row {rows[0]}, whose own fit says why."
            )
            warnings.warn(message, TailWarning, stacklevel=3)

    def to_json(self) -> str:
        """The table as strict JSON, without the data.

        `tailcut.load` restores every score, quantile and interval exactly. A row's own fit then has
        no plots, and of its ``details`` only "deductible" and "rounding".
        """
        return fits_json.dumps(self._kind, self._title, self._about, self._columns, self._laws())

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Restore a table. Text that is damaged or of a newer format raises `DataError`."""
        table = object.__new__(cls)
        table._fill(*fits_json.loads(cls._kind, text))
        return table

    def __getstate__(self) -> dict[str, Any]:
        # With its laws, a table gives the same scores in a release that would fit it otherwise.
        state = {**vars(self), "_about": vars(self._about), "_made": self._laws().packed()}
        kept = None if self._slices is None else self._slices.to_state()
        return {**state, "_slices": kept, "_format": KINDS[self._kind].format}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (version := state.pop("_format", 0)) > KINDS[self._kind].format:
            raise DataError(f"the table has the newer format {version}; upgrade tailcut")
        # The first release stored the object itself.
        if isinstance(kept := state["_slices"], dict):
            kept = (Summaries if "samples" in kept else Slices).from_state(kept)
        about, made = About(**state["_about"]) if version else _about(kept), {}
        if version:
            fleet = _core.Fleet(state["_made"], about.tail == "lower")
            made = {"evidence": fleet, "laws": fleet}
        vars(self).update(state, _slices=kept, _about=about, _made=made)


@public
class GroupFits(Fits):
    """`Fits` with one row a group, whose label is in the column ``group``."""

    _kind, _noun = "groups", "group"

    def of(self, label: object) -> TailFit:
        """The fit of the group with this label. Indexing by a text label does the same."""
        if (row := self._row(label)) is None:
            raise KeyError(f"there is no group {label!r}")
        fit: TailFit = self[row]
        return fit

    def _row(self, label: object) -> int | None:
        if "lookup" not in self._made:
            self._made["lookup"] = Lookup(self.group)
        with contextlib.suppress(DataError):
            row: int = self._made["lookup"].row(label)
            return row if row < len(self) else None
        return None

    def __getitem__(self, key: SupportsIndex | str) -> Any:
        if isinstance(key, str) and self._row(key) is not None:
            return self.of(key)
        return super().__getitem__(key)

    def score(self, values: Any, by: Any = _NOT_GIVEN) -> Any:
        """Each value's `TailFit.score` under the fit of its own group.

        Parameters
        ----------
        values : array_like
        by : array_like
            The label of each value, or one label for all. Two pandas objects are paired by their
            indexes. If ``values`` is a Polars expression, give an expression; if it is a Dask
            series, give a series of the same frame.

        Warns
        -----
        TailWarning
            Counts the values that score NaN because their group is unknown or has no fit.
        """
        if by is _NOT_GIVEN:
            raise TypeError("score needs by, the label of each value's group")
        return by_label(values, by, self._scorer())


@public
class VaryingFit(Fits):
    """`Fits` with one row a window, whose centre is in the column ``at``."""

    _kind, _noun = "windows", "window"

    def plot(self, *, ax: Any = None) -> Any:
        """Draw gamma along the covariate, and return the axes."""
        from tailcut import plots

        return plots.varying(self, ax=ax)
