"""Layers given the row, from the row's quantiles at a few hundred chances."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut._results.fit import TailFit
from tailcut._results.layers import Layers

Quantiles: TypeAlias = Callable[[Floats, list[Floats]], Floats]

# The quantiles of so many rows are held at a time.
_AT_ONCE = 1 << 13
# A row leaves its floor with a chance whose logarithm lies above minus this, and is found by so
# many halvings.
_DEPTH, _HALVINGS = 32.0, 20


class Trace:
    """Some rows' quantiles, taken among the values that lie beyond any floor.

    A row's quantiles leap from the floor at a chance of its own, which fixed chances would miss.
    """

    def __init__(
        self, fit: TailFit, floor: float | None, quantiles: Quantiles, rows: list[Floats], size: int
    ) -> None:
        self._fit, self._floor = fit, floor
        self._reach = np.ones(1) if floor is None else _reach(floor, quantiles, rows, size)
        chances = np.array(_core.trace_chances(fit._law))
        self._found = np.empty((size, len(chances)))
        for at, p in enumerate(chances):
            self._found[:, at] = quantiles(p * self._reach, rows)
        self.shapes = _last_shapes(chances, self._found)

    def means(
        self, table: Floats, shapes: Floats, valid: int | None = None, step: float | None = None
    ) -> Floats:
        beyond = _core.traced_layers(
            self._fit._law, self._found, table, shapes.tolist(), valid, step
        )
        if self._floor is None:
            return beyond
        sign = -1 if self._fit.tail == "lower" else 1
        on_floor = np.clip(sign * (self._floor - table[:, 0]), 0, table[:, 1])
        return on_floor + self._reach * (beyond - on_floor)


def means(
    fit: TailFit,
    floor: float | None,
    layers: Layers,
    columns: list[Floats],
    quantiles: Quantiles,
    step: float | None,
) -> Floats:
    """Along a first axis: the means, and those if the values are exact multiples of any ``step``.

    ``fit`` is that of the standardised values.
    """
    found = np.empty((2, layers.attachments.size))
    for part, table, rows in _parts(layers, columns):
        trace = Trace(fit, floor, quantiles, rows, len(table))
        found[:, part] = trace.means(table, trace.shapes)
        if step:
            found[1, part] = trace.means(table, trace.shapes, step=step)
    return found.reshape(2, *layers.shape)


def with_ends(
    fit: TailFit,
    floor: float | None,
    layers: Layers,
    columns: list[Floats],
    quantiles: Quantiles,
    ends: Callable[[Floats, list[Floats]], tuple[Floats, Floats]],
    level: float,
) -> Floats:
    """Along a first axis: the means, and those at the two ``ends`` of the quantiles' intervals."""
    chances = np.array(_core.trace_chances(fit._law))
    typical = _last_shapes(chances, fit.tail_quantile(chances))
    gammas = fit.confint(level)[:: -1 if fit.tail == "lower" else 1]
    sides: list[Quantiles] = [lambda p, rows: ends(p, rows)[0], lambda p, rows: ends(p, rows)[1]]
    found = np.empty((3, layers.attachments.size))
    for part, table, rows in _parts(layers, columns):
        trace = Trace(fit, floor, quantiles, rows, len(table))
        found[0, part] = trace.means(table, trace.shapes)
        for at, (gamma, side) in enumerate(zip(gammas, sides, strict=True), 1):
            # A row whose tail is heavier than the typical one's has gamma's ends that much higher.
            moved = gamma + trace.shapes - typical
            found[at, part] = Trace(fit, floor, side, rows, len(table)).means(table, moved, fit.n)
    return found.reshape(3, *layers.shape)


def _parts(layers: Layers, columns: list[Floats]) -> Iterator[tuple[slice, Floats, list[Floats]]]:
    table = layers.table
    for start in range(0, len(table), _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        yield part, table[part], [column[part] for column in columns]


def _reach(floor: float, quantiles: Quantiles, rows: list[Floats], size: int) -> Floats:
    """The largest chance at which each row's quantile is off the floor."""
    depths = np.full(size, _DEPTH)
    for halving in range(1, _HALVINGS + 1):
        tried = depths - _DEPTH / 2**halving
        # An end of an interval may come back to the floor but for its last bits.
        is_off = abs(quantiles(np.exp(-tried), rows) - floor) > 1e-12 * abs(floor)
        depths = np.where(is_off, tried, depths)
    reach: Floats = np.exp(-depths)
    return reach


def _last_shapes(chances: Floats, quantiles: Floats) -> Floats:
    """The power of 1/p by which the last quantiles grow. Those that overflow have no mean."""
    with np.errstate(all="ignore"):
        near, far = (quantiles[..., at] - quantiles[..., 0] for at in (-2, -1))
        shapes = np.log(far / near) / np.log(chances[-2] / chances[-1])
    return np.where(np.isinf(far), 2.0, np.nan_to_num(shapes))
