"""The outcome of the test for a power law, and its verdict in words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from tailcut._compat import public
from tailcut._results.text.figures import aligned, number, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Clauset, Shalizi and Newman hold every p-value against this.
LEVEL = 0.1
TITLES = {
    "lognormal": "lognormal",
    "exponential": "exponential",
    "stretched_exponential": "stretched exponential",
    "cutoff": "power law with a cutoff",
}
Curve = tuple[tuple[float, ...], tuple[float, ...]]


@public
class Ratio(NamedTuple):
    """The log-likelihood ratio of the power law to an alternative, and its p-value.

    If ``pvalue`` is small, a positive ``ratio`` favours the power law and a negative one the
    alternative. The ratio is divided by its standard error (Vuong's test), except for "cutoff".
    """

    ratio: float
    pvalue: float


@public
@dataclass(frozen=True)
class PowerLawTest:
    """The outcome of `power_law_test`. A small ``pvalue`` rules the power law out.

    Attributes
    ----------
    x_min : float
        The lower bound of the power law.
    exponent : float
        The density is proportional to ``x ** -exponent``. The exponent is 1 more than a `TailFit`'s
        ``alpha``.
    standard_error : float
        The exponent's standard error, assuming that ``x_min`` is known and the power law holds.
    n_tail, n, n_missing : int
        The numbers of values at or above ``x_min``, of valid values, and of missing ones.
    distance : float
        The Kolmogorov-Smirnov distance between the tail's values and the fitted power law.
    pvalue : float
        The share of ``resamples`` that lie at least as far from their own fit. NaN without any.
    discrete, x_min_given : bool
    resamples, seed : int
    warnings : tuple of str
    """

    x_min: float
    exponent: float
    standard_error: float
    n_tail: int
    n: int
    n_missing: int
    distance: float
    pvalue: float
    discrete: bool
    x_min_given: bool
    resamples: int
    seed: int
    warnings: tuple[str, ...]
    # For each rival: its name, ratio, p-value and parameters.
    _rivals: tuple[tuple[str, float, float, tuple[tuple[str, float], ...]], ...] = field(repr=False)
    # The chance of reaching each value: in the data, by the power law, and by each rival.
    _curves: tuple[Curve, ...] = field(repr=False)

    @property
    def against(self) -> Mapping[str, Ratio]:
        """The `Ratio` for "lognormal", "exponential", "stretched_exponential" and "cutoff"."""
        return MappingProxyType({name: Ratio(ratio, p) for name, ratio, p, _ in self._rivals})

    @property
    def parameters(self) -> dict[str, dict[str, float]]:
        """Each alternative's parameters; empty if its best fit tends to the power law itself."""
        return {name: dict(parameters) for name, _, _, parameters in self._rivals}

    @property
    def ruled_out(self) -> bool | None:
        """Whether ``pvalue`` is at most 0.1. None without resamples."""
        return self.pvalue <= LEVEL if self.resamples else None

    @property
    def verdict(self) -> str:
        """The conclusion in a few plain sentences, one a line."""
        law = (
            f"A power law with exponent {self.exponent:.2f} for the {self.n_tail:,} values from "
            f"{number(self.x_min, 6)} up ({100 * self.n_tail / self.n:.3g}% of the data)"
        )
        if self.ruled_out is None:
            lines = [f"{law} was fitted, and not tested: there were no resamples."]
        else:
            state = "ruled out" if self.ruled_out else "not ruled out"
            lines = [f"{law} is {state} (p {self._p_text()})."]
        for outcome, opening in _OPENINGS.items():
            if names := [TITLES[name] for name in self.against if self._outcome(name) == outcome]:
                lines.append(f"{opening}: {', '.join(names)}.")
        if self.ruled_out:
            lines.append("The alternatives are only compared with it; none is shown to fit.")
        else:
            lines.append("Not being ruled out is no proof: other laws may fit these values too.")
        return "\n".join(lines)

    def _p_text(self) -> str:
        return f"= {self.pvalue:.3g}" if self.pvalue else f"< {1 / self.resamples:.2g}"

    def _outcome(self, name: str) -> str:
        ratio, pvalue = self.against[name]
        return "undecided" if pvalue >= LEVEL else "better" if ratio < 0 else "worse"

    def summary(self) -> str:
        """The verdict, and the figures behind it."""
        facts = [
            ("x_min", number(self.x_min, 6) + " (given)" * self.x_min_given),
            ("exponent", f"{self.exponent:.3f} (standard error {self.standard_error:.2g})"),
            ("tail", f"{self.n_tail:,} of {self.n:,} values"),
            ("KS distance", number(self.distance, 3)),
        ]
        if self.n_missing:
            facts.append(("missing", f"{self.n_missing:,}, left out"))
        if self.resamples:
            facts.append(("p-value", f"{self._p_text().removeprefix('= ')}, {self._source()}"))
        rows = [
            (TITLES[name], f"{ratio:.3f}", f"{p:.3f}" if p >= 1e-3 else "< 0.001")
            for name, (ratio, p) in self.against.items()
        ]
        table = aligned([("power law against", "ratio", "p-value"), *rows], [True, False, False])
        return "\n".join(
            [
                *map(wrapped, self.verdict.splitlines()),
                "",
                f"Fitted to {'whole numbers' if self.discrete else 'continuous values'}",
                *(f"  {name:<13}{text}" for name, text in facts),
                "",
                *(f"  {line}" for line in table),
                "  A ratio above 0 favours the power law. A p-value counts below 0.1.",
                *(wrapped(f"Warning: {warning}") for warning in self.warnings),
            ]
        )

    def _source(self) -> str:
        return f"from {self.resamples:,} resamples with seed {self.seed}"

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return (
            f"PowerLawTest(x_min={self.x_min:g}, exponent={self.exponent:.4g}, "
            f"n_tail={self.n_tail}, pvalue={self.pvalue:.3g}, discrete={self.discrete})"
        )

    def _repr_html_(self) -> str:
        from html import escape

        return f"<pre>{escape(self.summary())}</pre>"

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain Python values, with None for no p-value."""
        against = {
            name: {"ratio": ratio, "pvalue": pvalue, "parameters": dict(parameters)}
            for name, ratio, pvalue, parameters in self._rivals
        }
        return {
            **{name: value for name, value in vars(self).items() if not name.startswith("_")},
            "pvalue": None if math.isnan(self.pvalue) else self.pvalue,
            "warnings": list(self.warnings),
            "ruled_out": self.ruled_out,
            "against": against,
            "verdict": self.verdict,
        }

    def plot(self, *, ax: "Axes | None" = None, label: str | None = None) -> "Axes":
        """Draw all the data with each fitted distribution. See `tailcut.plots.power_law`."""
        from tailcut import plots

        return plots.power_law(self, ax=ax, label=label)


_OPENINGS = {
    "better": "Fits better than the power law",
    "worse": "Fits worse",
    "undecided": "Cannot be told apart from it",
}
