"""The numbers of a conditional fit: scores, quantiles and intervals, row by row."""

import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from tailcut import _core
from tailcut._checks import Tail
from tailcut._intake.arrays import Data, Floats, floats, require_one_series
from tailcut._intake.indexes import aligned
from tailcut._intake.sample import cached_property
from tailcut._results.conditional import lazy, row_layers
from tailcut._results.conditional.design import Design, flat, remarks
from tailcut._results.conditional.findings import Effect, Evenness, effects_table
from tailcut._results.conditional.linear import Linear, coefficient_table
from tailcut._results.estimates import INFINITE_SHORTFALL, checked_chances
from tailcut._results.fit import TailFit
from tailcut._results.intervals import normal_point
from tailcut._results.layers import AS_ROUNDED, Layers, plain, shares_off, warn_of, warn_of_infinite
from tailcut._results.scores.like import dressed
from tailcut._results.scores.scorer import warn
from tailcut._results.text.table import Table
from tailcut.errors import DataError, TailWarning


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RowEstimates:
    """What `ConditionalFit` computes. Its text, its stored form and its plots are made from it."""

    n: int
    n_missing: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    unit: str | None = None
    column: str | None = None
    # The covariates whose cells in a file had a unit, each with that unit.
    _units: tuple[tuple[str, str], ...] = ()
    _design: Design
    # The core's JSON and the laws in its order, or None and the plain fit alone.
    _regression: str | None
    _fits: tuple[TailFit, ...]
    _effects: tuple[Effect, ...] = ()
    _evenness: tuple[Evenness, ...] = ()
    # The step of coarsely rounded values, such as counts, which the regression takes as unrounded.
    _rounding: float | None = None

    @property
    def fit(self) -> TailFit:
        return self._fits[0]

    @property
    def tail(self) -> Tail:
        return self.fit.tail

    @property
    def covariates(self) -> Mapping[str, str]:
        return MappingProxyType({x.name: x.type for x in self._design.covariates})

    @property
    def effects(self) -> Table:
        return effects_table(self._effects)

    @property
    def coefficients(self) -> Table:
        if self._is_linear and isinstance(self._model, Linear):
            return self._model.coefficients()
        return coefficient_table((), {"estimate": [], "se": [], "p_value": []})

    @property
    def details(self) -> Mapping[str, float]:
        if self._is_linear and isinstance(model := self._model, Linear):
            return MappingProxyType({"log_likelihood": model.log_likelihood, **model.test()})
        return MappingProxyType({})

    @property
    def _is_linear(self) -> bool:
        return self._regression is not None and self.fit.method == "gev"

    @cached_property
    def _model(self) -> _core.Conditional | Linear:
        assert self._regression is not None
        if self._is_linear:
            variables = [x for own in self._design.covariates for x in own.variables.values()]
            return Linear(self._regression, variables, self._fits)
        return _core.Conditional(self._regression, [fit._law for fit in self._fits])

    @cached_property
    def _intervals(self) -> list[_core.Intervals]:
        return [_core.Intervals(fit._evidence, fit._law, fit.k) for fit in self._fits]

    def score(self, values: Any, covariates: Any = None) -> Any:
        """The probability of a more extreme value, given its row's covariates.

        The result is the same type of column as ``values``, with NaN for a missing value. It is
        lazy for a Polars expression, a column's name with a ``LazyFrame`` of covariates, and a Dask
        series or array with Dask covariates. Without ``covariates``, a Polars expression finds them
        by name in its own frame.

        Warns
        -----
        TailWarning
            Counts the rows with covariates outside those of the fit. Other methods warn likewise.
        """
        return lazy.scored(values, covariates, self._design, self._dressed)

    def _dressed(self, values: Any, covariates: Any) -> Any:
        numbers = floats(values)
        require_one_series(numbers.shape)
        scores, counts = self._scored(
            numbers.ravel() if numbers.ndim else numbers, covariates, values
        )
        self._warn(counts)
        return (
            dressed(scores.reshape(numbers.shape), values)
            if scores.size == numbers.size
            else scores
        )

    def _scored(
        self, values: Floats, covariates: Any, indexed: Any = None
    ) -> tuple[Floats, Counter[str]]:
        """Warns of nothing. The counts add up over calls, and `_remarks` words them."""
        columns, counts, shape = self._design.encoded(covariates, indexed)
        if shape and values.ndim and shape != values.shape:
            raise DataError(f"there are {len(values):,} values but {shape[0]:,} rows of covariates")
        if not shape:
            counts = Counter({key: count * values.size for key, count in counts.items()})
        shape = shape or values.shape
        if self._regression is None:
            return self.fit._scores(flat(values, shape)).reshape(shape), counts
        scores = self._model.scores(flat(values, shape), self._design.laid_out(columns, shape))
        return scores.reshape(shape), counts

    def _remarks(self, counts: Counter[str]) -> list[str]:
        return remarks(counts)

    def _warn(self, counts: Counter[str]) -> None:
        for remark in remarks(counts):
            warn(remark)

    def _at(
        self,
        p: Data,
        covariates: Any,
        plain: Callable[[Floats], Any],
        by_row: Callable[[Floats, list[Floats]], Any],
    ) -> list[Any]:
        """Each result of one of the two functions, for ``p`` broadcast against the rows."""
        chances = checked_chances(p)
        columns, counts, rows = self._design.encoded(covariates, p)
        try:
            shape = np.broadcast_shapes(chances.shape, rows)
        except ValueError:
            raise ValueError(
                f"p has the shape {chances.shape}, and there are {rows[0]:,} rows; pass one p, one "
                "for each row, or a column such as [[0.01], [0.001]] for each at every row"
            ) from None
        self._warn(counts)
        if self._regression is None:
            found = [np.broadcast_to(x, shape).copy() for x in plain(chances)]
        else:
            each = chances.reshape(1) if chances.size == 1 else flat(chances, shape)
            found = [x.reshape(shape) for x in by_row(each, self._design.laid_out(columns, shape))]
        return found if shape else [float(x) for x in found]

    def tail_quantile(self, p: Data, covariates: Any) -> Any:
        """Each row's quantile: the value that is exceeded with probability ``p``.

        ``p`` is one probability, or one for each row. With shape (m, 1), it gives m results for
        every row. A mapping of scalars is a single row, and with one ``p`` gives a float.
        """
        return self._at(
            p,
            covariates,
            lambda chances: [self.fit.tail_quantile(chances)],
            lambda *rows: [self._model.quantiles(*rows)],
        )[0]

    def expected_shortfall(self, p: Data, covariates: Any) -> Any:
        """Each row's mean beyond its ``tail_quantile(p)``, which is infinite if gamma ≥ 1."""
        shortfalls = self._at(
            p,
            covariates,
            lambda chances: [self.fit._law.shortfalls(chances.ravel()).reshape(chances.shape)],
            lambda *rows: [self._model.shortfalls(*rows)],
        )[0]
        # A trend that is carried for centuries overflows too, and has its own warning.
        if np.isinf(shortfalls).any() and any(fit.gamma >= 1 for fit in self._fits):
            warnings.warn(INFINITE_SHORTFALL, TailWarning, stacklevel=2)
        return shortfalls

    def quantile_confint(self, p: Data, covariates: Any, level: float = 0.95) -> tuple[Any, Any]:
        """A confidence interval for each row's ``tail_quantile(p)``, as (lower, upper).

        It allows for the uncertainty of the covariates' effects and of the tail, and for clustered
        extremes if the fit had times.
        """
        z = normal_point(level)
        low, high = self._at(
            p,
            covariates,
            lambda chances: self.fit.quantile_confint(chances, level),
            lambda each, rows: self._model.intervals(each, rows, self._intervals, (level, z)),
        )
        return low, high

    def layer(self, attachment: Data, width: Data, covariates: Any) -> Any:
        """Each row's `TailFit.layer`. The layers are broadcast against the rows, as ``p`` is."""
        layers, columns = self._layers_by_row(attachment, width, covariates)
        if self._regression is None:
            means = self.fit._layer_means(layers)
            warn_of(self.fit._layer_doubts(layers))
        else:
            floor, step = self._model.outline()[1], self._rounding
            both = row_layers.means(self.fit, floor, layers, columns, self._model.quantiles, step)
            means, exact = both[0, ...], both[1, ...]
            if (shares := shares_off(exact, means)).any():
                # A row that is hardly ever hit may differ by any share, and tells little.
                off = shares != 0
                share = shares[off][abs(exact[off] - means[off]).argmax()]
                warn_of([AS_ROUNDED.format(step=step, share=share)])
        warn_of_infinite(means)
        return plain(means)

    def layer_confint(
        self, attachment: Data, width: Data, covariates: Any, level: float = 0.95
    ) -> tuple[Any, Any]:
        """A confidence interval for each row's `layer`, from the intervals of its quantiles."""
        z = normal_point(level)
        layers, columns = self._layers_by_row(attachment, width, covariates)
        if self._regression is None:
            return self.fit.layer_confint(layers.attachments, layers.widths, level)

        def ends(p: Floats, rows: list[Floats]) -> tuple[Floats, Floats]:
            return self._model.intervals(p, rows, self._intervals, (level, z))

        floor, quantiles = self._model.outline()[1], self._model.quantiles
        found = row_layers.with_ends(self.fit, floor, layers, columns, quantiles, ends, level)
        return plain(found.min(axis=0)), plain(found.max(axis=0))

    def _layers_by_row(
        self, attachment: Data, width: Data, covariates: Any
    ) -> tuple[Layers, list[Floats]]:
        # The rows take the order of whichever has an index, so the two must agree in it.
        layers = Layers.of(attachment, aligned(width, attachment, "width"))
        indexed = attachment if hasattr(attachment, "iloc") else width
        columns, counts, rows = self._design.encoded(covariates, indexed)
        layers = layers.beside(rows, "the rows")
        self._warn(counts)
        return layers, self._design.laid_out(columns, layers.shape)
