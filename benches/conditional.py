"""fit_conditional beside one quantile of LightGBM, each on all the threads that tailcut has."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from timing import best, duration, header, row

import tailcut

P = 0.001
Columns = dict[str, NDArray[Any]]
# A process of its own, whose peak is set back to what it holds once the input is made.
PEAK = """
import re, sys
from pathlib import Path
from conditional import fit, sample
peak = lambda: 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
fit(*sample(2000, 20))
values, columns = sample(int(sys.argv[1]), int(sys.argv[2]))
Path("/proc/self/clear_refs").write_text("5")
before = peak()
fit(values, columns)
print((peak() - before) / len(values))
"""


def sample(n: int, labels: int) -> tuple[NDArray[np.float64], Columns]:
    """Eight numbers, of which four matter, an hour and a label."""
    rng = np.random.default_rng(0)
    x, hour, label = rng.uniform(-1, 1, (8, n)), rng.uniform(0, 24, n), rng.integers(0, labels, n)
    centre = x[0] + 0.5 * np.sin(3 * x[1]) + 0.5 * x[0] * x[2] + 0.3 * np.cos(np.pi * hour / 12)
    centre += 0.5 * rng.standard_normal(labels)[label]
    values = np.exp(centre + (0.6 + 0.2 * x[3]) * rng.standard_normal(n))
    return values, {f"x{i}": column for i, column in enumerate(x)} | {"hour": hour, "label": label}


def fit(values: NDArray[np.float64], columns: Columns) -> Any:
    return tailcut.fit_conditional(values, columns, cycles={"hour": 24}, labels=["label"])


def _boost(values: NDArray[np.float64], matrix: NDArray[np.float64]) -> Any:
    import lightgbm

    settings = {"objective": "quantile", "alpha": 1 - P, "num_threads": tailcut.get_threads()}
    rows = lightgbm.Dataset(matrix, values, categorical_feature=[matrix.shape[1] - 1])
    return lightgbm.train(settings | {"verbose": -1}, rows, 200)


def _line(n: int, labels: int) -> list[str]:
    values, columns = sample(n, labels)
    matrix = np.column_stack(list(columns.values()))
    model, trees = fit(values, columns), _boost(values, matrix)
    ours, theirs = best(partial(fit, values, columns), partial(_boost, values, matrix))
    score, quantile, predict = best(
        partial(model.score, values, columns),
        partial(model.tail_quantile, P, columns),
        partial(trees.predict, matrix, num_threads=tailcut.get_threads()),
    )
    memory = ""
    if sys.platform == "linux":
        command = [sys.executable, "-c", PEAK, str(n), str(labels)]
        memory = f"{float(subprocess.check_output(command, cwd=Path(__file__).parent)):.0f}"
    fitting = [duration(ours), duration(theirs), duration(ours / n), memory]
    return [
        *fitting,
        *(duration(t / n) for t in (score, quantile, predict)),
        f"{predict / score:.0f}",
    ]


def conditional(
    sizes: tuple[tuple[int, int], ...] = (
        (10**5, 20),
        (10**6, 20),
        (10**6, 10**5),
    ),
) -> None:
    fitting = "fit", "LightGBM, 200 trees", "fit, a row", "peak bytes a row beyond the input"
    scoring = "score, a row", "tail_quantile", "LightGBM's predict", "predict over score"
    header("rows of 10 covariates", "labels", *fitting, *scoring)
    for n, labels in sizes:
        row(f"{n:,}", f"{labels:,}", *_line(n, labels))
