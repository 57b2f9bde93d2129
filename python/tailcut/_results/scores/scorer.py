"""The scores of values under the laws that their labels name."""

import functools
import hashlib
import pickle
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut import _core
from tailcut._intake.arrays import Floats
from tailcut._intake.sameness import plain_label
from tailcut._results.scores.lookup import Lookup, Rows
from tailcut.errors import TailWarning

_MOST_NAMED = 3
_LOOKED_AT = 1000


class Unscored:
    """Counts the values whose label has no row or no fit, over any number of calls."""

    def __init__(self, noun: str) -> None:
        self._noun, self._total = noun, 0
        self._counts = {"is not in the model": 0, "could not be fitted": 0}
        self._examples: dict[str, dict[str, None]] = {cause: {} for cause in self._counts}

    def add(self, total: int, unknown: NDArray[Any], failed: NDArray[Any]) -> None:
        """Of ``total`` more values, those with these labels had no score."""
        self._total += total
        for cause, labels in zip(self._counts, (unknown, failed), strict=True):
            self._counts[cause] += len(labels)
            if len(self._examples[cause]) < _MOST_NAMED:
                names = (f"{plain_label(label)!r:.40}" for label in labels[:_LOOKED_AT])
                self._examples[cause] |= dict.fromkeys(names)

    def note(self, known: Sequence[Any]) -> str | None:
        """``known`` holds the model's labels, which show how one that is missed was spelled."""
        if not (count := sum(self._counts.values())):
            return None
        parts = [
            f"{self._counts[cause]:,} whose {self._noun} {cause} (such as {_listed([*names])})"
            for cause, names in self._examples.items()
            if names
        ]
        note = f"No score for {count:,} of {self._total:,} values: {', and '.join(parts)}."
        if known and self._counts["is not in the model"] == self._total:
            names = [f"{label!r:.40}" for label in known[:_MOST_NAMED]]
            note += f" The model has labels such as {_listed(names)}."
        return note


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED])


def warn(note: str) -> None:
    """Point at the first caller outside this package, however deep the call."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("tailcut."):
        level, frame = level + 1, frame.f_back
    warnings.warn(note, TailWarning, stacklevel=level)


class Scorer:
    """A table's laws and labels without its data, which is what travels to a worker."""

    def __init__(self, fleet: _core.Fleet, lower: bool, labels: Sequence[Any], noun: str) -> None:
        self._fleet, self._lower, self.labels, self.noun = fleet, lower, labels, noun
        self.lookup = Lookup(labels)
        self._lawless = np.append(np.isnan(fleet.headlines()[::4]), True)

    def at_rows(self, values: Floats, rows: Rows, labels: Any, tally: Unscored) -> Floats:
        """Score each value in its row. ``labels`` is only indexed, to name what had no score."""
        scores = self._fleet.probabilities(values, rows)
        places = np.flatnonzero(np.isnan(scores))
        places = places[self._lawless[rows[places]]]
        unknown = rows[places] == self.lookup.unknown
        tally.add(len(scores), labels[places[unknown]], labels[places[~unknown]])
        return scores

    def report(self, tally: Unscored) -> None:
        if note := tally.note(self.labels):
            warn(note)

    @functools.cached_property
    def _state(self) -> bytes:
        return pickle.dumps((self._fleet.packed(), self._lower, self.labels, self.noun))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._state,)

    def __dask_tokenize__(self) -> str:
        return hashlib.sha256(self._state).hexdigest()


def _restored(state: bytes) -> Scorer:
    packed, lower, labels, noun = pickle.loads(state)
    return Scorer(_core.Fleet(packed, lower), lower, labels, noun)
