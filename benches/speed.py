"""Time `tailcut.fit` beside `numpy.sort`, and see whether Python runs meanwhile."""

import threading
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import tailcut


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def longest_stall(job: Callable[[], object]) -> float:
    """The longest that this thread waits for the GIL while another runs ``job``."""
    worker = threading.Thread(target=job)
    stalls = [seconds(worker.start)]
    while worker.is_alive():
        stalls.append(seconds(partial(time.sleep, 0.001)))
    return max(stalls)


def main() -> None:
    for n in (10**6, 10**7):
        data = np.random.default_rng(0).exponential(size=n) ** -0.5
        jobs = [partial(np.sort, data), partial(tailcut.fit, data)]
        sort, fit = np.min([[seconds(job) for job in jobs] for _ in range(7)], axis=0)
        stall = longest_stall(jobs[1])
        print(f"n = {n:.0e}: {fit:.3f} s, {fit / sort:.1f} x sort; GIL wait {stall:.3f} s")


if __name__ == "__main__":
    main()
