"""A fit as text."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tailcut._result import TailFit


INFINITE_SHORTFALL = (
    "The expected shortfall is infinite, because gamma is at least 1 and so the tail has no mean. "
    "Use tail_quantile instead, or apply a limit to the losses."
)


def number(value: object, digits: int = 4) -> str:
    """Format for reading: whole digits are all kept, and large numbers are grouped."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if isinstance(value, int) or 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def interval(low: float, high: float, digits: int = 4) -> str:
    return f"{number(low, digits)} to {number(high, digits)}"


def aligned(rows: Sequence[Sequence[str]], left: Sequence[bool]) -> list[str]:
    """Pad the cells into columns, flush right unless ``left``."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if flag else str.rjust for flag in left]
    return [
        "  ".join(pad(cell, w) for pad, cell, w in zip(pads, row, widths, strict=True)).rstrip()
        for row in rows
    ]


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def wrapped(text: str) -> str:
    return textwrap.fill(text, 88, subsequent_indent="    ")


def html_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], caption: str, notes: Sequence[str]
) -> str:
    from html import escape

    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line(row, "td") for row in rows)
    head = f"<caption>{escape(caption)}</caption><thead>{line(header, 'th')}</thead>"
    paragraphs = "".join(f"<p>{escape(note)}</p>" for note in notes)
    return f"<table>{head}<tbody>{body}</tbody></table>{paragraphs}"


def title(fit: "TailFit") -> str:
    return f"{fit.tail.capitalize()} tail by {fit.method}"


def facts(fit: "TailFit") -> list[tuple[str, str]]:
    side = "positive" if fit.tail == "upper" else "negative"
    counts = [f"{fit.n_positive:,} {side}"] * (fit.n_positive < fit.n)
    counts += [f"{fit.n_missing:,} missing left out"] * (fit.n_missing > 0)
    low, high = fit.confint()
    rows = [
        ("observations", f"{fit.n:,}" + (f" ({'; '.join(counts)})" if counts else "")),
        ("exceedances k", f"{fit.k:,} ({100 * fit.k / fit.n:.3g}%)"),
        ("threshold", number(fit.threshold, 6)),
        ("gamma", f"{number(fit.gamma)} (95% interval {interval(low, high, 3)})"),
        ("alpha = 1/gamma", f"{number(fit.alpha)} ({interval(1 / high, 1 / low, 3)})"),
    ]
    if fit.details:
        found = ", ".join(f"{name} = {number(value)}" for name, value in fit.details.items())
        rows.append(("details", found))
    return rows


def quantiles(fit: "TailFit") -> list[tuple[str, ...]]:
    """A header, and rows for three round probabilities inside the tail."""
    first = next(power for power in range(2, 400) if 10**power * fit.k >= fit.n)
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


def remarks(fit: "TailFit") -> list[str]:
    notes = ["Note: gamma is at least 1, so the expected shortfall is infinite."] * (fit.gamma >= 1)
    if "rounding" in fit.details:
        notes.append("Note: the values are rounded, so ties were spread over their rounding cells.")
    return notes + [f"Warning: {printable(warning)}" for warning in fit.warnings]


def summary(fit: "TailFit") -> str:
    table = quantiles(fit)
    body = [*aligned(facts(fit), [True, True]), "", *aligned(table, [False] * len(table[0]))]
    lines = [printable(title(fit)), *(f"  {printable(line)}".rstrip() for line in body)]
    for remark in remarks(fit):
        lines += ["", wrapped(remark)]
    return "\n".join(lines)


def html(fit: "TailFit") -> str:
    header, *rows = quantiles(fit)
    return html_table((), facts(fit), title(fit), ()) + html_table(header, rows, "", remarks(fit))
