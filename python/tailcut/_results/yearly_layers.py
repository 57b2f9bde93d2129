"""What a layer pays in a year: the rate of what it pays for, times the mean payment for each."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut._results.fit import TailFit
from tailcut._results.intervals import Kind, normal_point
from tailcut._results.layers import Layers
from tailcut._results.trend import SeriesTrend


@dataclass(frozen=True)
class Payers:
    """The claims or the events of a series, each of which a layer pays for once."""

    noun: str
    fit: TailFit
    rate: float
    # The standard error of the logarithm of the rate.
    rate_error: float
    # The values short of which they are unknown, as of the end of the record, each with its reason.
    bounds: tuple[tuple[float, str], ...]
    trend: SeriesTrend | None

    def checked(self, layers: Layers, times: Floats | None) -> Layers:
        if times is not None:
            layers = layers.beside(times.shape, "at")
        for least, why in self.bounds:
            layers.require_from(self._moved(least, times), self.fit.tail, why)
        return layers

    def doubts(self, layers: Layers, times: Floats | None) -> list[str]:
        least = self._moved(self.fit.tail_quantile(1.0), times)
        # From zero on, a layer is plainly meant to take the whole of every claim that is listed.
        is_short = layers.short_of(least, self.fit.tail) & (layers.attachments != 0)
        doubt = (
            "A layer attaches short of every claim in the list. If lesser claims were left out of "
            "it, a year's payment is too low."
        )
        of_piles = self.fit._layer_doubts(self._at_end(layers, times)[0])
        return [doubt] * bool(self.noun == "claim" and is_short.any()) + of_piles

    def _moved(self, values: Any, times: Floats | None) -> Any:
        return values if self.trend is None else self.trend._moved(values, self.trend.end, times)

    def _at_end(self, layers: Layers, times: Floats | None) -> tuple[Layers, Any]:
        """A trend's map is straight, so a layer is one of the end of the record, times a factor."""
        if self.trend is None or times is None:
            return layers, 1.0
        factor = self.trend._stretch(times)
        then = self.trend._moved(layers.attachments, times, self.trend.end)
        return Layers(*np.broadcast_arrays(then, layers.widths / factor)), factor

    def means(self, layers: Layers, times: Floats | None) -> Floats:
        own, factor = self._at_end(layers, times)
        return np.asarray(self.rate * factor * self.fit._layer_means(own))

    def ends(self, layers: Layers, times: Floats | None, level: float, kind: Kind) -> Floats:
        """The error of the rate is added to that of the law in quadrature, as logarithms."""
        z, means = normal_point(level, kind), self.means(layers, times)
        if self.trend is None or times is None:
            ends = self.fit._intervals.for_layers(layers, level, kind)
        else:
            ends = self._moved_ends(self.trend, layers, times, level, kind)
        low, high = np.minimum(self.rate * ends[0], means), np.maximum(self.rate * ends[1], means)
        reach = 0.0 if kind == "profile" else z * self.rate_error
        with np.errstate(all="ignore"):
            down, up = (np.exp(np.hypot(np.log(end / means), reach)) for end in (low, high))
            is_plain = (means > 0) & (means < math.inf)
            return np.where(is_plain, [means / down, means * up], [low, high])

    def _moved_ends(
        self, trend: SeriesTrend, layers: Layers, times: Floats, level: float, kind: Kind
    ) -> Floats:
        fit, z = self.fit, normal_point(level)
        chances = np.array(_core.trace_chances(fit._law))
        levels, band = (
            fit.tail_quantile(chances),
            fit._intervals.for_quantiles(chances, level, kind),
        )
        gammas, table = fit.confint(level, kind=kind), layers.table
        each, ends = np.broadcast_to(times, layers.shape).ravel(), np.empty((2, len(table)))
        for time in np.unique(each):
            moved, rows = trend._ends(levels, band, time, z), each == time
            for end, quantiles in enumerate(moved[::-1] if fit.tail == "lower" else moved):
                own = table[rows]
                repeated, shapes = np.tile(quantiles, (len(own), 1)), [gammas[end]] * len(own)
                ends[end, rows] = _core.traced_layers(fit._law, repeated, own, shapes, fit.n)
        return ends.reshape(2, *layers.shape)
