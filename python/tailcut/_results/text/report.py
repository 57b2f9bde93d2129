"""A fit as text."""

import math
from collections.abc import Sequence

from tailcut._results.estimates import Estimates
from tailcut._results.text import wording
from tailcut._results.text.figures import aligned, html_table, interval, number, printable, wrapped


def title(fit: Estimates) -> str:
    return f"{fit.tail.capitalize()} tail by {fit.method}"


def facts(fit: Estimates) -> list[tuple[str, str]]:
    side = "positive" if fit.tail == "upper" else "negative"
    counts = [f"{fit.n_positive:,} {side}"] * (fit.n_positive < fit.n)
    counts += [f"{fit.n_missing:,} missing left out"] * (fit.n_missing > 0)
    low, high = fit.confint()
    rows = [
        ("observations", f"{fit.n:,}" + (f" ({'; '.join(counts)})" if counts else "")),
        ("exceedances k", f"{fit.k:,} ({100 * fit.k / fit.n:.3g}%)"),
        ("threshold", number(fit.threshold, 6)),
        ("gamma", f"{number(fit.gamma)} (95% interval {interval(low, high, 3)})"),
    ]
    if fit.method == "gev":
        return [rows[0], *_of_maxima(fit, rows[3], high)]
    if low > 0:
        rows.append(("alpha = 1/gamma", f"{number(fit.alpha)} ({interval(1 / high, 1 / low, 3)})"))
    if "log_likelihood" in fit.details:
        rows.append(("scale", number(fit.scale)))
    rows += _end(fit, high)
    if "product_limit" not in fit._curves and "deductible" not in fit.details:
        return rows + wording.details(fit.details)
    found = {k: v for k, v in fit.details.items() if k not in ("censored", "cap", "deductible")}
    return [rows[0], *wording.limited(fit.details), *rows[1:], *wording.details(found)]


def _end(fit: Estimates, most_gamma: float) -> list[tuple[str, str]]:
    if not math.isfinite(fit.endpoint):
        return []
    unsure = ", but the tail may have no end" * (most_gamma >= 0)
    return [("end point", f"{number(fit.endpoint, 5)}, an estimate{unsure}")]


def _of_maxima(fit: Estimates, gamma: tuple[str, str], most: float) -> list[tuple[str, str]]:
    """The law holds everywhere, so it has no threshold to show."""
    found = dict(fit.details)
    by = "L-moments" if found.pop("estimator", None) == "l_moments" else "maximum likelihood"
    rows = [("fitted by", by)]
    rows += [(name, number(found.pop(name), 6)) for name in ("location", "scale") if name in found]
    if "log_likelihood" in found:
        found["log_likelihood"] = number(found["log_likelihood"], 7)
    return [*rows, gamma, *_end(fit, most), *wording.details(found)]


def quantiles(fit: Estimates) -> list[tuple[str, ...]]:
    """A header, and rows for three round probabilities inside the tail."""
    least = 1 if fit.method == "gev" else 2
    first = next(power for power in range(least, 400) if 1 / 10**power <= fit._chance)
    chances = [10.0**-power for power in range(first, first + 3)]
    columns = {
        "probability": [f"{p:g}" for p in chances],
        "quantile": [number(x, 5) for x in fit.tail_quantile(chances).tolist()],
        "95% interval": list(
            map(interval, *(end.tolist() for end in fit.quantile_confint(chances)))
        ),
    }
    if fit.gamma < 1:
        columns["expected shortfall"] = [
            number(x, 5) for x in fit.expected_shortfall(chances).tolist()
        ]
    return [tuple(columns), *zip(*columns.values(), strict=True)]


def remarks(fit: Estimates) -> list[str]:
    notes = ["Note: gamma is at least 1, so the expected shortfall is infinite."] * (fit.gamma >= 1)
    if fit.gamma in (ends := fit.confint()) and fit.gamma > 0:
        side, bias = ("upper", "high") if fit.gamma == ends[1] else ("lower", "low")
        notes.append(
            f"Note: gamma is at the {side} end of its own interval, which was stretched to hold "
            "it. The interval allows for bias and this estimate does not, so gamma is probably "
            f'too {bias}. The methods "averaged" and "auto" allow for it.'
        )
    if "rounding" in fit.details:
        notes.append("Note: the values are rounded, so ties were spread over their rounding cells.")
    return notes + warned(fit.warnings)


def warned(warnings: Sequence[str]) -> list[str]:
    return [f"Warning: {printable(warning)}" for warning in warnings]


def summary(fit: Estimates) -> str:
    return laid_out(title(fit), facts(fit), quantiles(fit), remarks(fit))


def laid_out(
    heading: str,
    rows: Sequence[Sequence[str]],
    table: Sequence[Sequence[str]],
    notes: Sequence[str],
) -> str:
    """A summary: a heading, labelled facts, a table with its header, and remarks."""
    body = [*aligned(rows, [True, True]), "", *aligned(table, [False] * len(table[0]))]
    lines = [printable(heading), *(f"  {printable(line)}".rstrip() for line in body)]
    for remark in notes:
        lines += ["", wrapped(remark)]
    return "\n".join(lines)


def html(fit: Estimates) -> str:
    header, *rows = quantiles(fit)
    return html_table((), facts(fit), title(fit), ()) + html_table(header, rows, "", remarks(fit))
