"""The result of `fit_conditional`."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tailcut._compat import public
from tailcut._results.conditional import stored
from tailcut._results.conditional.estimates import RowEstimates
from tailcut._results.conditional.findings import FAR
from tailcut._results.text import report
from tailcut._results.text.figures import html_table, interval, number, printable


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConditionalFit(RowEstimates):
    """A fitted distribution that depends on each row's covariates.

    Each value is standardised to what it would have been on a typical row, and one distribution is
    fitted to the standardised values. The result is immutable, pickles, and keeps none of the rows.

    Attributes
    ----------
    covariates : mapping
        Maps each covariate in use to "number", "label", "date" or "cycle". New rows need only
        these.
    effects : Table
        A row for each ``covariate`` that matters, the strongest first, with the part of the
        distribution that it ``moves`` and which ``way``. As the covariate goes from ``start`` to
        ``end``, the median changes by ``centre``. The distance from the median to the quantile at
        p = 0.1 is multiplied by ``spread``, and the distance from that quantile to the one at
        p = 0.001 by ``spread * far_tail``. The quantile at p = 0.001 goes from ``level_start`` to
        ``level_end``. All are averages over the other covariates.
    coefficients : Table
        For "gev", each ``term`` with its ``estimate`` and its standard error ``se``: the location
        where all covariates are zero, the slopes, the scale and gamma. ``p_value`` is that of the
        likelihood-ratio test for leaving out the term's covariate. Empty for other methods.
    details : mapping
        For "gev", the ``log_likelihood``, and the ``statistic``, ``df`` and ``p_value`` of the
        likelihood-ratio test against no covariates. Empty for other methods.
    fit : TailFit
        The fit of the standardised values, or of the values themselves if no covariate has an
        effect.
    n, n_missing : int
        The numbers of rows with a value and without one.
    tail : {"upper", "lower"}
    warnings : tuple of str
        The texts of any warnings about this fit.
    notes : tuple of str
        How the covariates were read, and which were left out.
    unit : str or None
        As for `TailFit`.
    column : str or None
        The file's column of values, if the command made this fit.
    """

    def to_dict(self) -> dict[str, Any]:
        """The headline results as plain Python values."""
        terms = [
            {**row, "p_value": row["p_value"] if (row["p_value"] or 0) >= 0 else None}
            for row in self.coefficients.records()
        ]
        return {
            "method": self.fit.method,
            "tail": self.tail,
            "n": self.n,
            "n_missing": self.n_missing,
            "covariates": dict(self.covariates),
            "effects": self.effects.records(),
            **({"coefficients": terms, "details": dict(self.details)} if terms else {}),
            "fit": self.fit.to_dict(),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def to_json(self) -> str:
        """The whole model as strict JSON, from which `from_json` restores it exactly."""
        return stored.dumps(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> "ConditionalFit":
        """Restore a model. Text that is damaged or of a newer format raises `DataError`."""
        return stored.loads(text, cls)

    def _title(self) -> str:
        return f"{self.tail.capitalize()} tail given the row, by {self.fit.method}"

    def _facts(self) -> list[tuple[str, str]]:
        fit, used = self.fit, self.covariates
        missing = f" ({self.n_missing:,} missing left out)" * (self.n_missing > 0)
        rows = [
            ("observations", f"{self.n:,}{missing}"),
            ("covariates", ", ".join(f"{name} ({kind})" for name, kind in used.items()) or "none"),
        ]
        if idle := [name for name in self._design.given if name not in used]:
            rows.append(("not in use", ", ".join(idle[:12]) + ", ..." * (len(idle) > 12)))
        if found := self.details:
            test = (
                f"likelihood ratio {number(found['statistic'])} on {found['df']} "
                f"degree{'s' * (found['df'] > 1)} of freedom, p = {found['p_value']:.2g}"
            )
            rows.append(("log likelihood", number(found["log_likelihood"], 7)))
            rows.append(("against no covariates", test))
        elif self._regression is not None:
            multiply, floor, _ = self._model.outline()
            rows.append(("effects", "multiply" if multiply else "add"))
            if floor is not None:
                rows.append(("floor", f"{number(floor)}, with a chance of its own in each row"))
        rows.append(("gamma", f"{number(fit.gamma)} (95% interval {interval(*fit.confint(), 3)})"))
        return [(label, printable(text)) for label, text in rows]

    def _terms(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [("term", "estimate", "standard error", "p-value")]
        found = self.coefficients
        for term, value, se, p in zip(
            found.term, found.estimate, found.se, found.p_value, strict=True
        ):
            tested = "" if math.isnan(p) else f"{p:.2g}"
            rows.append((printable(term), number(value, 6), number(se), tested))
        return rows

    def _table(self) -> list[tuple[str, ...]]:
        if self._is_linear:
            return self._terms()
        if not self._effects:
            return report.quantiles(self.fit)
        rows = [("covariate", "moves", "way", "from", "to", f"level at p = {FAR}")]
        for x in self._effects:
            levels = interval(x.levels[x.start], x.levels[x.end])
            rows.append((x.name, x.moves, x.way, x.texts[x.start], x.texts[x.end], levels))
        return [tuple(map(printable, row)) for row in rows]

    def _footer(self) -> list[str]:
        return [f"Note: {printable(note)}" for note in self.notes] + report.warned(self.warnings)

    def summary(self) -> str:
        """The fit in a few readable lines: which covariates matter, and how."""
        return report.laid_out(self._title(), self._facts(), self._table(), self._footer())

    def plot(
        self,
        kind: str = "sheet",
        *,
        covariate: str | None = None,
        ax: Any = None,
        label: str | None = None,
    ) -> Any:
        """Draw all effects with their checks and return the figure, or one plot and its axes.

        ``kind`` is "sheet", "effect" or "evenness". The last two take a ``covariate``, named as in
        `effects`; by default the strongest. ``label`` names the values.
        """
        from tailcut import plots

        return plots.draw_conditional(self, kind, covariate=covariate, ax=ax, label=label)

    def _repr_html_(self) -> str:
        header, *rows = self._table()
        facts = html_table((), self._facts(), self._title(), ())
        return facts + html_table(header, rows, "", self._footer())

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return (
            f"ConditionalFit(method={self.fit.method!r}, tail={self.tail!r}, n={self.n}, "
            f"covariates={list(self.covariates)}, gamma={self.fit.gamma:.4g})"
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ConditionalFit) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash((self.fit, self.n, self._design.given))

    def __dask_tokenize__(self) -> str:
        return hashlib.sha256(self.to_json().encode()).hexdigest()

    def __reduce__(self) -> tuple[Callable[[str], "ConditionalFit"], tuple[str]]:
        return ConditionalFit.from_json, (self.to_json(),)
