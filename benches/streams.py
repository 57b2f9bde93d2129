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
    both = tailcut.Monitor(1e-4, cycle="1d", follow=True)
    minutes = np.datetime64("2020-01-01", "us") + np.arange(len(data)) * np.timedelta64(1, "m")
    monitor.update(data[:HISTORY])
    both.update(data[:HISTORY], minutes[:HISTORY])
    spot.fit(data[:HISTORY].tolist())
    array, values = data[HISTORY:], data[HISTORY:].tolist()
    times = best(
        lambda: monitor.update(array),
        lambda: both.update(array, minutes[HISTORY:]),
        lambda: _each(monitor.update, values),
        lambda: _each(spot.step, values),
    )
    ratios = (f"{times[3] / own:.1f} ×" for own in times[:3])
    row(name, *(duration(time / COUNT) for time in times), *ratios)


def streams() -> None:
    peer = f"libspot {version('libspot')}"
    ways = ("arrays", "with cycle and follow", "one by one")
    header("time a value", *ways, peer, *(f"speed-up, {way}" for way in ways))
    rng, size = np.random.default_rng(0), HISTORY + COUNT
    _row("exponential", rng.standard_exponential(size))
    _row("normal", rng.standard_normal(size))
    _row("lognormal", rng.lognormal(size=size))
    _row("Fréchet(2)", frechet(size))
