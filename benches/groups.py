"""A model for each group: its size when stored, and the speed of its scores and intervals."""

import numpy as np
from timing import best, duration, frechet, header, row, seconds

import tailcut

GROUPS, SIZE, ROWS = 10_000, 1000, 10**7


def groups() -> None:
    """10,000 groups of 1,000 values, then 2,000 series of 500."""
    values, labels = frechet(ROWS), np.random.default_rng(1).permutation(ROWS) % GROUPS
    header("method", "stored, a group", "to_json", "load", "scoring 1e7 shuffled rows", "× log")
    for method in ("samsee", "auto"):
        _stored(tailcut.fit_groups(values, labels, method).to_json, method, values, labels)

    matrix = frechet(2000, 500)
    header("method", "fit_many, 2,000 × 500", "confint", "× fit_many")
    for method in ("samsee", "auto"):
        fits = tailcut.fit_many(matrix, method)
        fitting, bounding = best(lambda m=method: tailcut.fit_many(matrix, m), fits.confint)
        row(method, duration(fitting), duration(bounding), f"{bounding / fitting:.2g}")


def _stored(to_json, method: str, values: np.ndarray, labels: np.ndarray) -> None:
    kept = []
    writing = seconds(lambda: kept.append(to_json()))
    reading = seconds(lambda: kept.append(tailcut.load(kept[0])))
    text, model = kept
    scoring, log = best(lambda: model.score(values, by=labels), lambda: np.log(values), budget=15)
    times = map(duration, (writing, reading, scoring))
    row(method, f"{len(text) / GROUPS / 1000:.1f} kB", *times, f"{scoring / log:.3g}")
