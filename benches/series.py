"""Return levels beside pyextremes, and how their cost grows with the record.

``FORT`` may name a CSV of dates and daily rainfall in inches. Without it the record is synthetic.
"""

import os
import tracemalloc
from functools import partial

import numpy as np
from numpy.typing import NDArray
from peers import beside
from timing import best, duration, frechet, header, row

import tailcut
from tailcut.methods import Gpd

THRESHOLD, YEARS = 0.395, [2, 10, 100]


def _levels(values: object, times: object = None, **options: object) -> None:
    tailcut.fit_series(values, times, **options).return_level_confint(YEARS)


def _days(count: int) -> NDArray[np.datetime64]:
    return np.datetime64("1900-01-01", "us") + np.arange(count) * np.timedelta64(1, "D")


def levels() -> None:
    import pandas as pd
    from pyextremes import EVA

    if path := os.environ.get("FORT"):
        rain = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0]
    else:
        rain = pd.Series(0.12 * np.sqrt(frechet(36_524)) ** 1.35, _days(36_524))

    def peer() -> None:
        model = EVA(rain)
        model.get_extremes("POT", threshold=THRESHOLD, r="2D")
        model.fit_model(distribution="genpareto")
        model.get_summary(YEARS, alpha=0.95, n_samples=1000)

    header("job", "tailcut", "peer", "its time", "speed-up")
    classical = partial(_levels, rain, method=Gpd(threshold=THRESHOLD), run="2d")
    beside("levels with intervals, peaks over a threshold", classical, "pyextremes", peer)
    row("the same by auto", duration(best(partial(_levels, rain))[0]), "", "", "")


def records() -> None:
    header("fit_series", "time a value", "NumPy's peak memory a value")
    for count in 10**5, 10**6, 10**7:
        job = partial(_levels, frechet(count), _days(count))
        (time,) = best(job)
        tracemalloc.start()
        job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        row(f"n = {count:,}", duration(time / count), f"{peak / count:.0f} bytes")
