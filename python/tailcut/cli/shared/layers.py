"""``--layer``: the layers that a command is to price, and their report."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
import typer

from tailcut import GroupFits, SeriesFit, TailFit
from tailcut._results.layers import INFINITE_LAYER, Layers
from tailcut._results.text.figures import interval, number, wrapped
from tailcut._results.text.table import json_safe

Asked = Annotated[
    list[str] | None,
    typer.Option(
        "--layer",
        metavar="WIDTHxsATTACHMENT",
        help="Price this layer, such as 4e6xs1e6, 4mxs1m or infxs1e6. May be repeated.",
    ),
]
_NO_UPPER_END = (
    "The interval of an unlimited layer has no upper end where that of gamma reaches 1, since the "
    "tail may then have no mean."
)
_WITHOUT_LIMITS = (
    "A layer is priced on the losses as they would be without their limits. Policies whose limits "
    "lie below its top pay less into it."
)


class Layer(NamedTuple):
    """In the order that `TailFit.layer` takes."""

    attachment: float
    width: float

    @property
    def name(self) -> str:
        """As the trade writes it."""
        width = "unlimited" if math.isinf(self.width) else f"{self.width:,.12g}"
        return f"{width} xs {self.attachment:,.12g}"


class Price(NamedTuple):
    """A layer's hits, as a chance or as a number a year, and its mean payment."""

    layer: Layer
    hits: float
    mean: float
    low: float
    high: float

    def plain(self, hits: str = "probability") -> dict[str, Any]:
        """Return it for JSON, with None for what is infinite or unknown."""
        return {
            "attachment": self.layer.attachment,
            "width": json_safe(self.layer.width),
            hits: json_safe(self.hits),
            "mean": json_safe(self.mean),
            "confint": [json_safe(self.low), json_safe(self.high)],
        }

    def _payment(self) -> str:
        return f"{number(self.mean, 5)} (95% interval {interval(self.low, self.high)})"

    def line(self) -> str:
        """Return it in words, for one value."""
        hit = f"chance of a hit {self.hits:.4g}"
        return f"Layer {self.layer.name}: {hit}, mean payment per value {self._payment()}"

    def yearly_line(self) -> str:
        """Return it in words, for a year."""
        hits = f"{number(self.hits)} hits a year"
        return f"Layer {self.layer.name}: {hits}, mean payment a year {self._payment()}"


def parsed(texts: Sequence[str] | None) -> list[Layer]:
    """Check the flags before the file is read."""
    return list(dict.fromkeys(map(_layer, texts or ())))


def _layer(text: str) -> Layer:
    parts = [part.strip() for part in re.split("xs", text, flags=re.IGNORECASE)]
    if len(parts) == 2:
        width = math.inf if parts[0].lower() == "unlimited" else _amount(parts[0])
        if width > 0 and math.isfinite(attachment := _amount(parts[1])):
            return Layer(attachment, width)
    raise typer.BadParameter(
        "--layer takes a width above 0, xs and an attachment, without commas, such as 4e6xs1e6, "
        f"4mxs1m or unlimitedxs500k; not {text!r:.60}."
    )


def _amount(text: str) -> float:
    """A number, perhaps with a magnitude as a file's cells may have; or else NaN."""
    try:
        return float(text)
    except ValueError:
        import polars as pl

        from tailcut.files.values import units

    digits, unit = units.split(pl.Series([text]))
    if unit is None or "magnitude" not in units.kinds_of(unit[0]):
        return math.nan
    found = units.converted(digits, unit, "magnitude")[0]
    return math.nan if found is None else float(found)


def _hit_chances(chance: Callable[[Any], Any], attachments: Any, tail: str) -> Any:
    """The least value scores one, though a pile there, such as of zeros, is no hit."""
    past = np.nextafter(attachments, -math.inf if tail == "lower" else math.inf)
    return np.where((own := chance(attachments)) == 1, chance(past), own)


def of_fit(fit: TailFit, layers: Sequence[Layer]) -> tuple[list[Price], list[str]]:
    """Price each layer for one value, and say what leaves that in doubt."""
    if not layers:
        return [], []
    attachments, widths = np.transpose(layers)
    hits = _hit_chances(fit.tail_probability, attachments, fit.tail)
    means, ends = fit.layer(attachments, widths), fit.layer_confint(attachments, widths)
    prices = _prices(layers, hits, means, *ends)
    doubts = fit._layer_doubts(Layers.of(attachments, widths))
    return prices, [*doubts, *notes(prices, limited=bool(fit.details.get("censored")))]


def of_groups(fits: GroupFits, layers: Sequence[Layer]) -> list[list[Price]]:
    """Price each layer in each group."""
    if not layers:
        return [[] for _ in range(len(fits))]
    attachments, widths = np.transpose(layers)
    rows = np.arange(len(fits), dtype=np.uint32)
    means, ends = fits.layer(attachments, widths), fits.layer_confint(attachments, widths)

    def chances(levels: Any) -> Any:
        return np.transpose(
            [fits._laws().probabilities(np.full(len(rows), x), rows) for x in levels]
        )

    hits = _hit_chances(chances, attachments, fits._about.tail)
    hits[np.isnan(means)] = np.nan
    return [_prices(layers, *found) for found in zip(hits, means, *ends, strict=True)]


def of_series(
    series: SeriesFit, layers: Sequence[Layer], at: str | None
) -> tuple[list[Price], list[str]]:
    """Price each layer for a year, and say what that rests on."""
    if not layers:
        return [], []
    payers, times = series._payers, series._when(at, warn=False)
    asked = payers.checked(Layers.of(*np.transpose(layers)), times)
    fit, attachments = payers.fit, series._at_end(asked.attachments, times)
    hits = payers.rate * _hit_chances(fit.tail_probability, attachments, fit.tail)
    ends = payers.ends(asked, times, 0.95, "honest")
    prices = _prices(layers, hits, payers.means(asked, times), *ends)
    paid = f"A layer pays once for each {payers.noun}."
    limited = bool(payers.fit.details.get("censored"))
    return prices, [paid, *payers.doubts(asked, times), *notes(prices, limited=limited)]


def _prices(layers: Sequence[Layer], *columns: Any) -> list[Price]:
    return [Price(*row) for row in zip(layers, *(x.tolist() for x in columns), strict=True)]


def notes(prices: Sequence[Price], *, limited: bool = False) -> list[str]:
    """Say why a number is infinite, and what the prices of a fit with limits are of."""
    found = [_WITHOUT_LIMITS for _ in prices if limited]
    found += [INFINITE_LAYER for x in prices if math.isinf(x.mean)]
    found += [_NO_UPPER_END for x in prices if math.isinf(x.high) and not math.isinf(x.mean)]
    return list(dict.fromkeys(found))


def remarks(texts: Sequence[str]) -> list[str]:
    """Return notes as lines of a report."""
    return [wrapped(f"Note: {text[0].lower()}{text[1:]}") for text in dict.fromkeys(texts)]


def table(labels: Sequence[Any], prices: Sequence[Sequence[Price]], *, yearly: bool) -> str:
    """Lay out one row for each group and layer."""
    from tailcut._results.text.table import Table

    rows = [
        (label, price.layer.name, *price[1:])
        for label, own in zip(labels, prices, strict=True)
        for price in own
    ]
    names = ("group", "layer", "hits" if yearly else "chance", "mean", "lower", "upper")
    title = (
        f"Layers: hits and mean payment {'a year' if yearly else 'per value'}, with 95% intervals"
    )
    return Table(dict(zip(names, zip(*rows, strict=True), strict=True)), title).to_text()
