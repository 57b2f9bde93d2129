"""How time and memory grow with n, and how promptly a long call gives way."""

import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
from timing import Job, best, duration, frechet, header, row, seconds

import tailcut

# A process of its own, whose peak so far is the input.
PEAK = """
import re, sys, tailcut
from timing import frechet
peak = lambda: 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
data = frechet(int(sys.argv[1]))
before = peak()
tailcut.fit(data)
print((peak() - before) / len(data))
"""


def sizes() -> None:
    header("samsee, n", "time", "ratio to sort", "peak bytes a point beyond the input")
    for power in range(3, 9):
        n, memory = 10**power, ""
        if power >= 7 and sys.platform == "linux":
            command = [sys.executable, "-c", PEAK, str(n)]
            peak = float(subprocess.check_output(command, cwd=Path(__file__).parent))
            memory = f"{peak:.1f}"
        data = frechet(n)
        ours, sort = best(partial(tailcut.fit, data), partial(np.sort, data))
        row(f"{n:,}", duration(ours), f"{ours / sort:.1f}", memory)


def methods() -> None:
    counts = (10**4, 10**5, 10**6)
    header("time a point", *(f"n = {n:,}" for n in counts))
    for name in (name for name in tailcut.methods.NAMES if name != "samsee"):  # `sizes` has it
        times = best(*(partial(tailcut.fit, frechet(n), name) for n in counts), budget=1)
        row(name, *(duration(t / n) for t, n in zip(times, counts, strict=True)))


def _longest_stall(job: Job) -> float:
    """The longest that this thread waits for the GIL while another runs ``job``."""
    worker = threading.Thread(target=job)
    stalls = [seconds(worker.start)]
    while worker.is_alive():
        stalls.append(seconds(partial(time.sleep, 0.001)))
    return max(stalls)


def _time_to_stop(job: Job, after: float) -> float:
    timer = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT))
    start = time.perf_counter()
    timer.start()
    try:
        job()
    except KeyboardInterrupt:
        return time.perf_counter() - start - after
    timer.cancel()
    return 0.0


def promptness() -> None:
    header("job", "longest wait for the GIL", "longest time to obey Ctrl-C")
    data = frechet(10**8)
    for label, job in {
        "samsee, n = 100,000,000": partial(tailcut.fit, data),
        "double_bootstrap, n = 1,000,000": partial(tailcut.fit, data[: 10**6], "double_bootstrap"),
        "fit_many, 50,000 × 500": partial(tailcut.fit_many, data.reshape(-1, 500)[:50_000]),
    }.items():
        start = time.perf_counter()
        stall = _longest_stall(job)
        length = time.perf_counter() - start
        stop = max(_time_to_stop(job, share * length) for share in (0.05, 0.2, 0.4, 0.7))
        row(label, duration(stall), duration(stop))
