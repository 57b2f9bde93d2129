"""tailcut beside NumPy on the same array."""

import subprocess
import sys
import timeit
from functools import partial

import numpy as np
from timing import Job, best, duration, frechet, header, row

import tailcut
from tailcut.methods import Samsee

LINEAR = ("ihs", "goegebeur", "guillou_hall", "drees_kaufmann", "beirlant")
FITS = [
    *(
        (f"samsee, rho = {rho}", n, Samsee(rho=rho))
        for rho in (-0.5, "estimate")
        for n in (10**6, 10**7)
    ),
    *((name, 10**6, name) for name in (*LINEAR, "reiss_thomas", "sihs", "averaged", "auto")),
    ("clauset", 5 * 10**6, "clauset"),
]


def compare(label: str, job: Job, against: str, baseline: Job, calls: int = 1) -> None:
    ours, theirs = best(job, baseline)
    ratio = ours / theirs
    row(label, duration(ours / calls), f"{ratio:.2f} × {against}")


def fits() -> None:
    header("job", "time", "ratio")
    for label, n, method in FITS:
        data = frechet(n)
        job = partial(tailcut.fit, data, method)
        compare(f"{label}, n = {n:,}", job, "sort", partial(np.sort, data))
    auto, averaged = (partial(tailcut.fit, frechet(2000), name) for name in ("auto", "averaged"))
    compare("auto, n = 2,000", auto, "averaged", averaged)
    matrix = frechet(10_000, 500)
    job = partial(tailcut.fit_many, matrix)
    compare("fit_many, 10,000 × 500", job, "sort of rows", partial(np.sort, matrix, axis=1))


def others() -> None:
    header("job", "time", "ratio")
    data = frechet(10**8)
    job = partial(tailcut.fit, data, k_max=10**5)
    compare("k_max = 100,000, n = 100,000,000", job, "sort", partial(np.sort, data))

    data = frechet(10**7)
    score = tailcut.fit(data).tail_probability
    compare("scores of 10,000,000", partial(score, data), "log", partial(np.log, data))
    calls = 100_000
    ours, theirs = (partial(timeit.timeit, partial(f, 30.0), number=calls) for f in (score, np.log))
    compare("score of one value", ours, "scalar log", theirs, calls)

    start = [
        partial(subprocess.run, [sys.executable, "-c", f"import {name}"], check=True)
        for name in ("tailcut", "numpy")
    ]
    compare("import tailcut", start[0], "import numpy", start[1])


def orders() -> None:
    header("n = 10,000,000, against random order", "sorted", "reversed", "rounded to 0.1")
    data = frechet(10**7)
    ascending = np.sort(data)
    inputs = [data, ascending, ascending[::-1].copy(), data.round(1)]
    for label, options in {
        "samsee": {},
        "ihs": {"method": "ihs"},
        "k_max = 10,000": {"k_max": 10**4},
    }.items():
        random, *times = best(*(partial(tailcut.fit, values, **options) for values in inputs))
        row(label, *(f"{t / random:.2f} ×" for t in times))
