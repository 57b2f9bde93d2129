"""Scores for a live stream, each from the values before it."""

import json
import math
import threading
import warnings
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, overload

from tailcut import _checks, _core
from tailcut._checks import Tail
from tailcut._compat import public
from tailcut._intake.arrays import Data, Floats
from tailcut._intake.sample import Sample
from tailcut._results.fit import TailFit, fit_sample
from tailcut._results.scores.like import is_lazy, like
from tailcut._results.stored import model_json
from tailcut._results.stored.kinds import KINDS
from tailcut._results.text.figures import number
from tailcut.errors import DataError, TailWarning
from tailcut.methods import NAMES, Fixed, Gpd, Method, resolve

_LEAST_WINDOW, _LEAST_WARM_UP = 100, 20


@public
class Change(NamedTuple):
    """A lasting change in a stream. Positions count its valid values, from 0.

    It began within about a twentieth of the window of ``at``, and was found after ``found_at``
    values. ``direction`` is "up" or "down".
    """

    at: int
    found_at: int
    direction: Literal["up", "down"]

    def __str__(self) -> str:
        return (
            f"The stream moved {self.direction} for good, near value {self.at:,}. The monitor has "
            f"forgotten what came before, and scores from value {self.found_at:,} on by the new "
            "level."
        )


@public
class Monitor:
    """Score each value of a stream from a sliding window of those before it.

    An alarm is a score below ``p``. An incident does not raise the level, and a lasting change
    empties the window. The scores do not depend on how the stream is cut into calls.

    Parameters
    ----------
    p : float
        The share of ordinary values that should raise an alarm. At most 0.1.
    window : int
        How many values it remembers, at least 100. Its memory is bounded for any window.
    method : str or Method
    tail : {"upper", "lower"}
    warm_up : int, optional
        Scores are NaN for this many values. By default ``0.1 / p``, but at most a fifth of the
        window and at least 100.
    """

    def __init__(
        self,
        p: float = 1e-4,
        window: int = 100_000,
        *,
        method: str | Method = "auto",
        tail: Tail = "upper",
        warm_up: int | None = None,
    ) -> None:
        self._start(p, window, method, tail, warm_up, None)

    def _start(
        self,
        p: float,
        window: int,
        method: str | Method,
        tail: Tail,
        warm_up: int | None,
        state: str | None,
    ) -> None:
        self._p = p = _checks.real("p", p, 0, 1)
        if p > 0.1:
            raise ValueError(f"p is the share of alarms, and must be at most 0.1, not {p}")
        self._window = window = _checks.whole("window", window, _LEAST_WINDOW)
        if warm_up is None:
            warm_up = max(round(min(0.1 / p, window / 5)), _LEAST_WINDOW)
        self._warm_up = _checks.whole("warm_up", warm_up, _LEAST_WARM_UP)
        self._method, lower = resolve(method), _checks.is_lower(tail)
        if not self._method._native:
            raise ValueError(
                f"a monitor cannot run {self._method!r}, which needs Python at every fit; "
                "choose another method, such as 'auto'"
            )
        self._tail: Tail = tail
        self._core = _core.Monitor(p, window, self._warm_up, lower, self._method._spec(), state)
        self._lock = threading.RLock()
        # The last fit that was asked for, and the count at which it runs out.
        self._fit: tuple[int, TailFit | None] = (0, None)

    @property
    def p(self) -> float:
        """Scores below it are alarms."""
        return self._p

    @property
    def window(self) -> int:
        """How many values it remembers."""
        return self._window

    @property
    def method(self) -> Method:
        """What fits the window."""
        return self._method

    @property
    def tail(self) -> Tail:
        """Which side raises alarms."""
        return self._tail

    @property
    def warm_up(self) -> int:
        """How many values come before the first score."""
        return self._warm_up

    @property
    def seen(self) -> int:
        """The number of valid values so far."""
        return self._core.seen()

    @property
    def until_refit(self) -> int:
        """How many more valid values the present ``level`` holds for, at least."""
        return self._core.until_refit()

    @property
    def level(self) -> float:
        """The value beyond which the next one is an alarm, or NaN while there is no fit."""
        return self._core.level(self._p)

    @property
    def problem(self) -> str | None:
        """Why there is no fit, and so no scores: it is warming up, or the window is constant."""
        return self._core.problem()

    @property
    def fit(self) -> TailFit | None:
        """The `TailFit` that scores the next value, or None while there is none."""
        with self._lock:
            due = self._core.due()
            if self._fit[0] != due:
                sample = None if self.problem else Sample._of(self._core.ordered(), self._tail)
                self._fit = due, fit_sample(sample, self._method, "auto") if sample else None
            return self._fit[1]

    @property
    def changes(self) -> tuple[Change, ...]:
        """The latest hundred lasting changes. Each was also a `TailWarning` when it was found."""
        return self._changes(self._core)

    def _changes(self, core: _core.Monitor) -> tuple[Change, ...]:
        return tuple(
            Change(at, found_at, "up" if outward == (self._tail == "upper") else "down")
            for at, found_at, outward in core.changes()
        )

    @overload
    def update(self, values: float) -> float: ...
    @overload
    def update(self, values: Data) -> Any: ...
    def update(self, values: Data) -> Any:
        """Score one value or a column, oldest first, and learn from it.

        The scores come back as the kind of object that came in. A missing value scores NaN and
        changes nothing. An infinite one raises `DataError`, and a call that raises changes nothing.
        """
        if isinstance(values, float) or type(values) is int:
            score = self._core.step(values)
            if score is not None:
                return score
        _in_order(values)
        with self._lock:
            before = self._core
            before.hold(True)
            try:
                scores, after = _after(before, values)
                if after.seen() >= before.due():
                    for change in self._changes(after):
                        if change.found_at > before.seen():
                            warnings.warn(str(change), TailWarning, stacklevel=2)
                self._core = after
            finally:
                before.hold(self._core is not before)
        return scores

    def score(self, values: Data) -> Any:
        """Score by the present fit, and learn nothing. Without a fit, every score is NaN."""
        return like(values, _no_scores) if (fit := self.fit) is None else fit.score(values)

    def to_dict(self) -> dict[str, Any]:
        """The settings and the present level as plain Python values, with None for no level."""
        return {
            **{name: getattr(self, name) for name in ("p", "window", "warm_up", "tail", "seen")},
            "method": self._method.name,
            "level": level if math.isfinite(level := self.level) else None,
            "problem": self.problem,
            "changes": [change._asdict() for change in self.changes],
        }

    def to_json(self) -> str:
        """The whole state as strict JSON, from which `from_json` goes on to the bit."""
        settings = {name: getattr(self, name) for name in ("p", "window", "warm_up", "tail")}
        head = {"format": KINDS["monitor"].format, "kind": "monitor", **settings}
        method, state = self._method._spec(), self._core.to_json()
        return f'{json.dumps(head)[:-1]}, "method": {method}, "state": {state}}}'

    @classmethod
    def from_json(cls, text: str | bytes) -> "Monitor":
        """Restore a monitor. Text that is damaged or of a newer format raises `DataError`."""
        monitor = cls.__new__(cls)
        with model_json.opened("monitor", text) as stored:
            kinds = {"p": float, "window": int, "tail": str, "warm_up": int}
            monitor._start(
                **{name: model_json.field(stored, name, kind) for name, kind in kinds.items()},
                method=_method(model_json.field(stored, "method", dict)),
                state=json.dumps(model_json.field(stored, "state", dict)),
            )
        return monitor

    def summary(self) -> str:
        """The settings and the present level, in a few readable lines."""
        last = [f"{change.direction}, near value {change.at:,}" for change in self.changes[-1:]]
        facts = [
            ("values seen", f"{self.seen:,}, with a window of {self._window:,}"),
            ("level", f"none: {why}" if (why := self.problem) else number(self.level)),
            ("last change", last[0] if last else "none"),
        ]
        title = f"Monitor of the {self._tail} tail at p = {self._p:g}, by {self._method.name}"
        return "\n".join([title, *(f"  {name:<13}{text}" for name, text in facts)])

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return (
            f"Monitor(p={self._p:g}, window={self._window}, method={self._method.name!r}, "
            f"tail={self._tail!r}, seen={self.seen}, level={self.level:.6g})"
        )

    def __reduce__(self) -> tuple[Callable[[str], "Monitor"], tuple[str]]:
        return Monitor.from_json, (self.to_json(),)


def _after(core: _core.Monitor, values: Data) -> tuple[Any, _core.Monitor]:
    def scores_of(flat: Floats) -> Floats:
        nonlocal core
        scores, core = core.after(flat)
        return scores

    return like(values, scores_of), core


def _no_scores(values: Floats) -> Floats:
    return values * math.nan


def _in_order(values: Data) -> None:
    """Refuse what would be scored later, in pieces, or in no one order."""
    if is_lazy(values):
        raise TypeError(
            "a monitor learns from values in their order, so they cannot be lazy; compute them "
            "first, or use score, which learns nothing"
        )
    shape = getattr(values, "shape", ())
    if sum(side > 1 for side in shape) > 1:
        raise DataError(f"a monitor takes one stream, not a table of shape {shape}")


def _method(spec: dict[str, Any]) -> Method:
    settings = dict(spec)
    try:
        return (NAMES | {Gpd.name: Gpd, Fixed.name: Fixed})[settings.pop("name")](**settings)
    except (KeyError, TypeError):
        raise ValueError("its method is unknown") from None
