"""A model for each group: its size when stored, and the speed of its intervals."""

import numpy as np
from timing import best, duration, frechet, header, row, seconds

import tailcut

GROUPS, SIZE, ROWS = 10_000, 1000, 10**7


def groups() -> None:
    """10,000 groups of 1,000 values, then 2,000 series of 500."""
    values, labels = frechet(ROWS), np.random.default_rng(1).permutation(ROWS) % GROUPS
    header("method", "stored, a group", "to_json", "load", "confint, 2,000 × 500")
    for method in ("samsee", "auto"):
        size, writing, reading = _stored(tailcut.fit_groups(values, labels, method))
        (bounding,) = best(tailcut.fit_many(frechet(2000, 500), method).confint)
        row(method, f"{size / GROUPS / 1000:.1f} kB", *map(duration, (writing, reading, bounding)))


def _stored(model: tailcut.GroupFits) -> tuple[int, float, float]:
    kept = []
    writing = seconds(lambda: kept.append(model.to_json()))
    reading = seconds(lambda: kept.append(tailcut.load(kept[0])))
    return len(kept[0]), writing, reading
