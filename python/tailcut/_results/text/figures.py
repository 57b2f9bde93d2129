"""Numbers and tables as text and as HTML."""

import textwrap
from collections.abc import Sequence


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
