"""What a method, or a researcher's own selector, makes of each sample."""

import dataclasses
import inspect
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from tailcut import _checks
from tailcut._fitting.many import fit_many
from tailcut._intake.arrays import Floats
from tailcut._intake.sample import Sample, as_sample
from tailcut._results.fit import TailFit, fit_sample
from tailcut._threads import get_threads
from tailcut.errors import DataError, UndecidedError
from tailcut.methods import Auto, Averaged, Eqd, Fixed, Gpd, Method, resolve

Selector: TypeAlias = Callable[[Sample], int | None]
Choice: TypeAlias = str | Method | Selector

# Their quantiles are not Weissman's.
_OWN_QUANTILE = (Averaged, Auto, Eqd, Gpd)


@dataclass(frozen=True)
class Estimates:
    """One element a sample. An undecided one has k = 0, and ``reason`` explains the first."""

    k: Floats
    gamma: Floats
    quantile: Floats
    reason: str | None = None
    # Where intervals were asked for, one row a sample: gamma's two ends, and the two ends and the
    # estimate of the quantile at p = 1/n.
    intervals: Floats | None = None

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        intervals = [part.intervals for part in parts if part.intervals is not None]
        return cls(
            np.concatenate([part.k for part in parts]),
            np.concatenate([part.gamma for part in parts]),
            np.concatenate([part.quantile for part in parts]),
            next((part.reason for part in parts if part.reason), None),
            np.concatenate(intervals) if intervals else None,
        )


def _label(method: Method | Selector) -> str:
    if not isinstance(method, Method):
        return getattr(method, "__name__", type(method).__name__)
    settings = [
        f"{field.name}={getattr(value, '__name__', value)}"
        for field in dataclasses.fields(method)
        if (value := getattr(method, field.name)) != field.default
    ]
    return f"{method.name}({', '.join(settings)})" if settings else method.name


def _resolved(choice: Choice) -> Method | Selector:
    if inspect.isclass(choice):
        raise TypeError(f"pass an instance, {choice.__name__}(), and not the class")
    return choice if callable(choice) else resolve(choice)


def labelled(
    choices: Choice | Iterable[Choice] | Mapping[str, Choice],
) -> dict[str, Method | Selector]:
    """The methods by the labels of their rows."""
    if isinstance(choices, Mapping):
        return {str(label): _resolved(choice) for label, choice in choices.items()}
    found: dict[str, Method | Selector] = {}
    for method in map(_resolved, _checks.several(choices)):
        if found.setdefault(_label(method), method) != method:
            raise ValueError(f"two methods are called {_label(method)!r}; name them in a dict")
    return found


def _weissman(
    k: Floats, threshold: Floats, gamma: Floats, n: int, p: float, reason: str | None
) -> Estimates:
    # The paper uses this for k < np too, where a TailFit would read the quantile off the data.
    with np.errstate(over="ignore"):
        return Estimates(k, gamma, threshold * (k / (n * p)) ** gamma, reason)


def _by_selector(selector: Selector, block: Floats, p: float) -> Estimates:
    k, threshold, gamma = np.zeros((3, len(block)))
    reason = None
    for row, values in enumerate(block):
        sample = Sample(values)
        try:
            chosen = selector(sample)
        except UndecidedError as error:
            chosen, reason = None, reason or str(error)
        if chosen is None:
            continue
        if isinstance(chosen, bool) or not isinstance(chosen, numbers.Integral):
            raise TypeError(f"{_label(selector)} must return a whole k or None, not {chosen!r:.60}")
        if not 1 <= chosen < sample.n_positive:
            raise ValueError(
                f"{_label(selector)} returned k = {chosen}, outside 1 … {sample.n_positive - 1}; "
                "return None where it cannot decide"
            )
        k[row], threshold[row], gamma[row] = chosen, sample.values[chosen], sample.hill[chosen - 1]
    return _weissman(k, threshold, gamma, block.shape[1], p, reason)


def _each_fit(
    method: Method, block: Floats, read: Callable[[TailFit], list[float]], blank: list[float]
) -> tuple[Floats, str | None]:
    """What ``read`` takes from each row's fit, or ``blank``; and why the first one failed."""

    def row(values: Floats) -> list[float] | str:
        try:
            sample = as_sample(values, either_sign=method._either_sign)
            fit = fit_sample(sample, method, "auto", opinion=False)
        except DataError as error:
            return str(error)
        return read(fit)

    with ThreadPoolExecutor(get_threads()) as pool:
        rows = list(pool.map(row, block))
    table = np.array([blank if isinstance(r, str) else r for r in rows])
    return table, next((r for r in rows if isinstance(r, str)), None)


def _one_by_one(method: Method, block: Floats, p: float, intervals: bool) -> Estimates:
    """For what only a whole `TailFit` has: intervals, and quantiles that are not Weissman's."""
    n = block.shape[1]

    def read(fit: TailFit) -> list[float]:
        found = [fit.k, fit.threshold, fit.gamma, fit.tail_quantile(p)]
        if intervals:
            found += [*fit.confint(), *fit.quantile_confint(1 / n), fit.tail_quantile(1 / n)]
        return found

    table, reason = _each_fit(method, block, read, [0.0] * (4 + 5 * intervals))
    k, threshold, gamma, quantile = table.T[:4]
    if not isinstance(method, _OWN_QUANTILE):
        quantile = _weissman(k, threshold, gamma, n, p, reason).quantile
    return Estimates(k, gamma, quantile, reason, table[:, 4:] if intervals else None)


def own_quantiles(
    method: Method | Selector, block: Floats, p: float, intervals: bool
) -> tuple[Floats, str | None]:
    """Each row's quantile and the ends of its interval, NaN for none; and the first failure."""
    if not isinstance(method, Method):
        found, table = _by_selector(method, block, p), np.full((len(block), 3), np.nan)
        table[:, 0] = np.where(found.k > 0, found.quantile, np.nan)
        return table, found.reason

    def read(fit: TailFit) -> list[float]:
        ends = fit.quantile_confint(p) if intervals else (np.nan, np.nan)
        return [fit.tail_quantile(p), *ends]

    return _each_fit(method, block, read, [np.nan] * 3)


def estimate(
    method: Method | Selector, block: Floats, p: float, intervals: bool = False
) -> Estimates:
    """Estimate γ and the value passed with probability p from each row."""
    if not isinstance(method, Method):
        return _by_selector(method, block, p)
    if intervals or isinstance(method, _OWN_QUANTILE):
        return _one_by_one(method, block, p, intervals)
    fits = fit_many(block, method)
    reason = next(filter(None, fits.error), None)
    return _weissman(fits.k.astype(float), fits.threshold, fits.gamma, block.shape[1], p, reason)


def at_optimum(k: int, block: Floats, p: float) -> Estimates:
    """The estimates at a fixed k, or at the last k of a sample with too few positive values."""
    found = estimate(Fixed(k=k), block, p)
    if found.k.all():
        return found
    return _by_selector(lambda sample: min(k, sample.n_positive - 1), block, p)
