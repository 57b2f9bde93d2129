"""Every method on one sample, side by side."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from tailcut import _checks
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._fit import fit_sample
from tailcut._result import TailFit
from tailcut._sample import Source, as_sample
from tailcut._table import Table
from tailcut.errors import DataError
from tailcut.methods import NAMES, Method, resolve


class Comparison(Table):
    """One row a method: ``method``, ``k``, ``threshold``, ``gamma``, ``alpha``, ``quantile``,
    ``warning`` and ``error``.

    Index it by position or by a method's name for that `TailFit`. A method that failed has k = 0,
    NaN elsewhere, and its reason in ``error``; indexing it raises that error.
    """

    def __init__(self, labels: list[str], outcomes: list[TailFit | DataError], p: float) -> None:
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
        self.p = p

    def __getitem__(self, key: int | str) -> Any:
        if isinstance(key, str):
            if key not in self.method:
                return super().__getitem__(key)
            key = int(self.method.index(key))
        outcome = self._outcomes[key]
        if isinstance(outcome, DataError):
            raise outcome
        return outcome

    def plot(self, *, ax: Any = None) -> Any:
        """Draw each method's gamma with its interval, and return the axes."""
        from tailcut import plots

        return plots.comparison(self, ax=ax)

    def __iter__(self) -> Iterator[TailFit | None]:
        """Each row's fit, or None where the method failed."""
        return (outcome if isinstance(outcome, TailFit) else None for outcome in self._outcomes)


def compare(
    data: Source,
    methods: Iterable[str | Method] | Mapping[str, str | Method] | None = None,
    *,
    tail: Tail | None = None,
    k_max: int | None = None,
    ties: Ties = "auto",
    nan_policy: NanPolicy = "omit",
    p: float = 0.001,
) -> Comparison:
    """Fit several methods to data that is sorted once. One that fails says why in its row.

    Parameters
    ----------
    data, tail, k_max, ties, nan_policy
        As for `fit`.
    methods : iterable of str or Method, or a mapping from labels to them, optional
        By default every named method.
    p : float
        The probability for the column ``quantile``.
    """
    listed = [methods] if isinstance(methods, str | Method) else methods
    if isinstance(listed, Mapping):
        labels, chosen = list(map(str, listed)), [resolve(method) for method in listed.values()]
    else:
        chosen = [resolve(method) for method in (NAMES if listed is None else listed)]
        names = [method.name for method in chosen]
        labels = [m.name if names.count(m.name) == 1 else repr(m) for m in chosen]
    p = _checks.real("p", p, 0, 1)
    _checks.tie_policy(ties)
    sample = as_sample(data, tail, k_max, nan_policy)
    outcomes: list[TailFit | DataError] = []
    for method in chosen:
        try:
            outcomes.append(fit_sample(sample, method, ties))
        except DataError as error:
            outcomes.append(error.with_traceback(None))
    return Comparison(labels, outcomes, p)
