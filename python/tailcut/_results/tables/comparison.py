"""The table of several methods on one sample."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tailcut._compat import public
from tailcut._intake.arrays import Data, Floats
from tailcut._results.fit import TailFit
from tailcut._results.intervals import Kind
from tailcut._results.layers import INFINITE_LAYER, Layers, warn_of, warn_of_rows
from tailcut._results.text.table import Table
from tailcut.errors import DataError


@public
class Comparison(Table):
    """One row a method: ``method``, ``k``, ``threshold``, ``gamma``, ``alpha``, ``quantile``,
    ``warning`` and ``error``.

    Index it by position or by a method's name for that `TailFit`. A method that failed has k = 0,
    NaN elsewhere, and its reason in ``error``; indexing it raises that error. ``notes`` says what
    was left out.
    """

    def __init__(
        self,
        labels: list[str],
        outcomes: list[TailFit | DataError],
        p: float,
        notes: Sequence[str] = (),
    ) -> None:
        fits = [outcome if isinstance(outcome, TailFit) else None for outcome in outcomes]
        columns: dict[str, Any] = {"method": labels}
        columns["k"] = np.array([fit.k if fit else 0 for fit in fits], np.int64)
        for name in ("threshold", "gamma", "alpha"):
            columns[name] = np.array([getattr(fit, name, np.nan) for fit in fits])
        columns["quantile"] = np.array([fit.tail_quantile(p) if fit else np.nan for fit in fits])
        columns["warning"] = [" ".join(fit.warnings) or None if fit else None for fit in fits]
        columns["error"] = [None if isinstance(o, TailFit) else str(o) for o in outcomes]
        super().__init__(columns, f"Methods compared, with the quantile at p = {p:g}")
        self._outcomes = outcomes
        self.p, self.notes = p, tuple(notes)

    def __getitem__(self, key: int | str) -> Any:
        if isinstance(key, str):
            if key not in self.method:
                return super().__getitem__(key)
            key = int(self.method.index(key))
        outcome = self._outcomes[key]
        if isinstance(outcome, DataError):
            raise outcome
        return outcome

    def layer(self, attachment: Data, width: Data) -> Floats:
        """Each method's `TailFit.layer` along a first axis, with NaN where the method failed."""
        means = np.full((len(self), *Layers.of(attachment, width).shape), np.nan)
        for row, fit in enumerate(self):
            if fit is not None:
                layers = fit._layers(attachment, width)
                means[row] = fit._layer_means(layers)
                warn_of([f"{fit.method}: {doubt}" for doubt in fit._layer_doubts(layers)])
        warn_of_rows(np.isinf(means), INFINITE_LAYER)
        return means

    def layer_confint(
        self, attachment: Data, width: Data, level: float = 0.95, *, kind: Kind = "honest"
    ) -> tuple[Floats, Floats]:
        """The ends of each method's `TailFit.layer_confint`, each shaped as `layer`."""
        ends = np.full((2, len(self), *Layers.of(attachment, width).shape), np.nan)
        for row, fit in enumerate(self):
            if fit is not None:
                ends[:, row] = fit.layer_confint(attachment, width, level, kind=kind)
        return ends[0], ends[1]

    def plot(self, *, ax: Any = None) -> Any:
        """Draw each method's gamma with its interval, and return the axes."""
        from tailcut import plots

        return plots.comparison(self, ax=ax)

    def __iter__(self) -> Iterator[TailFit | None]:
        """Each row's fit, or None where the method failed."""
        return (outcome if isinstance(outcome, TailFit) else None for outcome in self._outcomes)
