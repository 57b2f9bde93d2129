"""The monitor beside libspot's loop of steps, after the same history."""

from collections.abc import Callable
from importlib.metadata import version

import numpy as np
from timing import best, duration, frechet, header, row

import tailcut

HISTORY, COUNT = 100_000, 300_000


def _each(step: Callable[[float], object], values: list[float]) -> None:
    for value in values:
        step(value)


def _row(name: str, data: np.ndarray) -> None:
    from libspot import Spot

    monitor, spot = tailcut.Monitor(1e-4), Spot(q=1e-4)
    monitor.update(data[:HISTORY])
    spot.fit(data[:HISTORY].tolist())
    array, values = data[HISTORY:], data[HISTORY:].tolist()
    times = best(
        lambda: monitor.update(array),
        lambda: _each(monitor.update, values),
        lambda: _each(spot.step, values),
    )
    ratios = (f"{times[2] / own:.1f} ×" for own in times[:2])
    row(name, *(duration(time / COUNT) for time in times), *ratios)


def streams() -> None:
    peer = f"libspot {version('libspot')}"
    header("time a value", "arrays", "one by one", peer, "speed-up, arrays", "one by one")
    rng, size = np.random.default_rng(0), HISTORY + COUNT
    _row("exponential", rng.standard_exponential(size))
    _row("normal", rng.standard_normal(size))
    _row("lognormal", rng.lognormal(size=size))
    _row("Fréchet(2)", frechet(size))
