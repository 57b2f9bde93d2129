"""Layers given the row, from the row's quantiles at a few hundred chances."""

from collections.abc import Callable

import numpy as np

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut._results.fit import TailFit
from tailcut._results.layers import Layers

# The quantiles of so many rows are held at a time.
_AT_ONCE = 1 << 13


def traced(
    fit: TailFit,
    layers: Layers,
    columns: list[Floats],
    quantiles: Callable[[Floats, list[Floats]], Floats],
    ends: Callable[[Floats, list[Floats]], tuple[Floats, Floats]] | None = None,
    level: float = 0.95,
) -> Floats:
    """The means along a first axis: the estimate, and then those at any ``ends`` of intervals.

    ``fit`` is that of the standardised values.
    """
    table, chances = layers.table, np.array(_core.trace_chances(fit._law))
    typical = _last_shapes(chances, fit.tail_quantile(chances))
    gammas = fit.confint(level)[:: -1 if fit.tail == "lower" else 1] if ends else ()
    means = np.empty((1 + len(gammas), len(table)))
    for start in range(0, len(table), _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        rows, own = [column[part] for column in columns], table[part]
        found = np.empty((len(means), len(own), len(chances)))
        for at, p in enumerate(chances[:, None]):
            found[:, :, at] = [quantiles(p, rows), *(ends(p, rows) if ends else ())]
        shapes = _last_shapes(chances, found[0])
        means[0, part] = _core.traced_layers(fit._law, found[0], own, shapes.tolist(), None)
        for end, gamma in enumerate(gammas, 1):
            # A row whose tail is heavier than the typical one's has gamma's ends that much higher.
            moved = (gamma + shapes - typical).tolist()
            means[end, part] = _core.traced_layers(fit._law, found[end], own, moved, fit.n)
    return means.reshape(len(means), *layers.shape)


def _last_shapes(chances: Floats, quantiles: Floats) -> Floats:
    """The power of 1/p by which the last quantiles grow. Those that overflow have no mean."""
    with np.errstate(all="ignore"):
        near, far = (quantiles[..., at] - quantiles[..., 0] for at in (-2, -1))
        shapes = np.log(far / near) / np.log(chances[-2] / chances[-1])
    return np.where(np.isinf(far), 2.0, np.nan_to_num(shapes))
