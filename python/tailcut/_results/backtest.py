"""The result of `backtest`."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from tailcut import _checks
from tailcut._compat import public
from tailcut._intake.arrays import Floats
from tailcut._results.text.table import Column, Table, frozen

Verdict: TypeAlias = Literal["passed", "failed", "clustered"]


class Outcome(NamedTuple):
    """What a backtest found, beside its table."""

    verdict: Verdict
    conclusion: str
    n: int
    n_missing: int
    significance: float
    tolerance: float
    # How many times clusters multiply the variance of each count.
    factors: tuple[float, ...]
    # The least and the greatest ratios that count as right.
    right: tuple[Floats, Floats]
    groups: Table | None
    notes: tuple[str, ...]


@public
class Backtest(Table):
    """Expected against observed exceedances, with one row for each ``p``. It is immutable.

    An exceedance is a score below ``p``, which is a value beyond ``level``. ``ratio`` is
    ``observed / expected``, and ``pvalue`` is from the exact binomial test of that count.
    ``cluster_pvalue`` is small if the exceedances come in clusters. Where clusters were found,
    ``robust_pvalue`` tests the count again and allows for them.

    Attributes
    ----------
    verdict : {"passed", "failed", "clustered"}
        "failed" means that an exceedance rate differs significantly from its ``p``. "clustered"
        means that the exceedances come in clusters, and that no rate differs significantly once the
        clusters are allowed for.
    passed : bool
    conclusion : str
        The verdict and its grounds, in words.
    n, n_missing : int
        The numbers of values tested and missing.
    significance, tolerance : float
    groups : Table or None
        For a model of groups, a row for each group and p.
    notes : tuple of str
    """

    def __init__(self, columns: Mapping[str, Column], facts: Mapping[str, Any]) -> None:
        outcome = Outcome(**facts)
        optional = ("level", "cluster_pvalue", "robust_pvalue")
        vars(self).update(
            _columns=dict(frozen(columns)),
            _title=f"Backtest on {outcome.n:,} values: {outcome.verdict}",
            _unprinted=tuple(name for name in optional if np.isnan(columns[name]).all()),
            _outcome=outcome,
            notes=outcome.notes,
        )

    def __getattr__(self, name: str) -> Any:
        return getattr(self._outcome, name) if name in _FACTS else super().__getattr__(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *_FACTS]

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Backtest is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return Backtest, (self._columns, self._outcome._asdict())

    @property
    def passed(self) -> bool:
        """Whether the verdict is "passed"."""
        return bool(self.verdict == "passed")

    def __bool__(self) -> bool:
        return self.passed

    def confint(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The Clopper-Pearson confidence interval for each ``ratio``, widened for any clusters."""
        from scipy.special import betaincinv

        tail, factors = (
            (1 - _checks.real("level", level, 0, 1)) / 2,
            np.array(self._outcome.factors),
        )
        k, rest = self.observed / factors, (self.n - self.observed) / factors
        with np.errstate(invalid="ignore"):
            low = np.where(k > 0, betaincinv(k, rest + 1, tail), 0)
            high = np.where(rest > 0, betaincinv(k + 1, rest, 1 - tail), 1)
        return low / self.p, high / self.p

    def plot(self, *, ax: Any = None) -> Any:
        """Draw each ratio with its interval, and return the axes."""
        from tailcut import plots

        return plots.backtest(self, ax=ax)

    def _layout(self, most: int | None) -> tuple[list[list[str]], list[bool], list[str]]:
        rows, left, footer = super()._layout(most)
        return rows, left, [self.conclusion, *footer]


_FACTS = ("verdict", "conclusion", "n", "n_missing", "significance", "tolerance", "groups")
