"""What the benchmarks share: the data, the stopwatch and the printing."""

import math
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Job = Callable[[], object]


def frechet(*shape: int) -> NDArray[np.float64]:
    """A seeded Fréchet(2) sample, made without a temporary of its size."""
    data = np.random.default_rng(0).standard_exponential(shape)
    return np.power(data, -0.5, out=data)


def seconds(job: Job) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def best(*jobs: Job, rounds: int = 9, budget: float = 4.0) -> list[float]:
    """The least time of each job. They take turns, so that noise falls on all alike."""
    least, start = [math.inf] * len(jobs), time.perf_counter()
    for done in range(1, rounds + 1):
        least = [min(so_far, seconds(job)) for so_far, job in zip(least, jobs, strict=True)]
        if done >= 2 and time.perf_counter() - start > budget:
            break
    return least


def duration(value: float) -> str:
    unit, scale = next(
        pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if value >= pair[1]
    )
    return f"{value / (scale or 1e-9):.3g} {unit}"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|" + "---|" * len(cells))
