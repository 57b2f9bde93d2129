"""The rows divided into a few parts along a covariate."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tailcut._fitting.conditional.axes import Axis
from tailcut._intake.arrays import Floats

_MOST_LABELS, _SAMPLE = 8, 20_000


class Parts(NamedTuple):
    name: str
    texts: list[str]
    # Each row's part. One past the last is none.
    codes: NDArray[np.intp]


def along(axis: Axis, column: Floats, count: int) -> Parts:
    """By its labels, or else in ``count`` parts."""
    if axis.has_labels:
        return _by_label(axis.name, axis.places(column), axis.text)
    return by_size(axis.name, axis.places(column), axis.text, count)


def _by_label(name: str, places: Floats, text: Callable[[float], str]) -> Parts:
    """The commonest labels, and the others together."""
    known = ~np.isnan(places)
    labels = places[known].astype(np.intp)
    counts = np.bincount(labels)
    common = np.sort(np.argsort(-counts, kind="stable")[:_MOST_LABELS])
    part = np.full(len(counts), len(common))
    part[common] = np.arange(len(common))
    codes = np.full(len(places), len(common) + 1)
    codes[known] = part[labels]
    return Parts(name, [*map(text, common), "others"], codes)


def by_size(name: str, places: Floats, text: Callable[[float], str], count: int) -> Parts:
    """Parts of about equal size."""
    missing = np.isnan(places)
    known = places[~missing] if missing.any() else places
    if len(known) > _SAMPLE:
        known = known[np.random.default_rng(0).integers(len(known), size=_SAMPLE)]
    if not len(known):
        return Parts(name, [], np.zeros(len(places), np.intp))
    known = np.sort(known)
    starts = np.unique(known[np.arange(count) * len(known) // count])
    if len(starts) == 1:
        starts = np.unique(known)[:2]
    ends = known[np.append(np.searchsorted(known, starts[1:]), len(known)) - 1]
    codes = np.zeros(len(places), np.uint8)
    for start in starts[1:]:
        codes += places >= start
    codes[missing] = len(starts)
    spans = [dict.fromkeys(map(text, span)) for span in zip(starts, ends, strict=True)]
    return Parts(name, [" to ".join(span) for span in spans], codes.astype(np.intp))
