"""Scores for a live stream, each from the values before it."""

import copy
import datetime
import json
import math
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, overload

import numpy as np

from tailcut import _checks, _core
from tailcut._checks import Tail
from tailcut._compat import public
from tailcut._intake.arrays import Data, Floats
from tailcut._intake.sample import Sample
from tailcut._results.fit import TailFit, fit_sample
from tailcut._results.scores.like import is_lazy, like
from tailcut._results.stored import model_json
from tailcut._results.stored.kinds import KINDS
from tailcut._results.text import report
from tailcut._results.text.figures import number, wrapped
from tailcut._scoring import monitor_clock
from tailcut._scoring.monitor_clock import NO_TIMES, Cycles, Length
from tailcut._scoring.monitor_news import LEAST_WARM_UP, Change, Incident, notices, unscored
from tailcut.errors import DataError, TailWarning
from tailcut.methods import NAMES, Fixed, Gev, Gpd, Method, resolve

_LEAST_WINDOW = 100


@public
class Monitor:
    """Score each value of a stream from a sliding window of those before it.

    A value's score is the probability of a more extreme one, and an alarm is a score below ``p``. A
    brief run of alarms does not raise the alarm level. One that lasts or recurs becomes the new
    normal, and does so sooner if the monitor has seen few values. The scores do not depend on how
    the stream is cut into calls.

    Parameters
    ----------
    p : float
        The share of ordinary values that should raise an alarm. At most 0.1.
    window : int
        How many values it remembers, at least 100. Memory use is bounded for any window.
    method : str or Method
    tail : {"upper", "lower"}
    warm_up : int, optional
        Scores are NaN for this many values. By default ``0.1 / p``, but at most a fifth of the
        window and at least 100. It may be set as low as 20.
    cycle : duration, number or list of them, optional
        Compare each value with what is usual at its point in a cycle. A cycle is a duration such as
        "1d" or "1w", which needs times and follows their local clock, or a count of values.
    follow : bool
        Whether the alarm level follows the recent mean and volatility. For financial returns, it is
        then the next period's value at risk.
    """

    def __init__(
        self,
        p: float = 1e-4,
        window: int = 100_000,
        *,
        method: str | Method = "auto",
        tail: Tail = "upper",
        warm_up: int | None = None,
        cycle: Cycles = None,
        follow: bool = False,
    ) -> None:
        self._start(p, window, method, tail, warm_up, cycle, follow, None)

    def _start(
        self,
        p: float,
        window: int,
        method: str | Method,
        tail: Tail,
        warm_up: int | None,
        cycle: Cycles,
        follow: bool,
        state: str | None,
    ) -> None:
        self._p = p = _checks.real("p", p, 0, 1)
        if p > 0.1:
            raise ValueError(f"p is the share of alarms, and must be at most 0.1, not {p}")
        self._window = window = _checks.whole("window", window, _LEAST_WINDOW)
        if warm_up is None:
            warm_up = max(round(min(0.1 / p, window / 5)), _LEAST_WINDOW)
        self._warm_up = _checks.whole("warm_up", warm_up, LEAST_WARM_UP)
        self._method, lower = resolve(method), _checks.is_lower(tail)
        if not self._method._native:
            raise ValueError(
                f"a monitor cannot run {self._method!r}, which needs Python at every fit; "
                "choose another method, such as 'auto'"
            )
        if isinstance(self._method, Gev):
            raise ValueError(
                "a monitor keeps only the top of its window, and gev needs all of some maxima; "
                "choose another method, such as 'auto'"
            )
        if not isinstance(follow, bool | np.bool_):
            raise TypeError(f"follow must be True or False, not {follow!r:.60}")
        self._tail: Tail = tail
        self._cycle, self._follow = monitor_clock.lengths(cycle), bool(follow)
        cycles, spec = list(map(monitor_clock.for_core, self._cycle)), self._method._spec()
        self._is_timed = any(timed for _, timed in cycles)
        self._core = _core.Monitor(
            (p, window, self._warm_up), lower, spec, cycles, self._follow, state
        )
        self._lock = threading.RLock()
        # The last fit that was asked for, and the core whose law it is. Each refit makes a new one.
        self._fit: tuple[object, TailFit | None] = (None, None)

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
        """The method that is fitted to the window."""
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
    def cycle(self) -> tuple[Length, ...]:
        """Its cycles, each a ``timedelta`` or a count of values."""
        return self._cycle

    @property
    def follow(self) -> bool:
        """Whether the alarm level follows the recent mean and volatility."""
        return self._follow

    @property
    def seen(self) -> int:
        """The number of valid values so far."""
        return self._core.seen()

    @property
    def until_refit(self) -> int:
        """The least number of further valid values before the next refit."""
        return self._core.until_refit()

    @property
    def level(self) -> float:
        """The alarm level for the next value, or NaN during the warm-up.

        If ``cycle`` is a duration, the next value is assumed to come after the usual time step.
        """
        return self._core.level(math.nan)

    @property
    def problem(self) -> str | None:
        """Why there are no scores yet."""
        return self._core.problem()

    @property
    def fit(self) -> TailFit | None:
        """The `TailFit` of the window's values, or of their residuals with ``cycle`` or ``follow``.

        It is None during the warm-up, and where the top values are tied, as at a cap or in small
        counts. Such tied values are scored by their share of the window.
        """
        with self._lock:
            if self._fit[0] is not self._core:
                ordered = self._core.ordered()
                sample = None if ordered is None else Sample._of(ordered, self._tail)
                self._fit = self._core, fit_sample(sample, self._method, "auto") if sample else None
            return self._fit[1]

    @property
    def incidents(self) -> tuple[Incident, ...]:
        """The latest two hundred runs of alarms, oldest first."""
        return tuple(Incident(*found) for found in self._core.incidents())

    @property
    def warnings(self) -> tuple[str, ...]:
        """The texts of the warnings issued so far about too many alarms, a ceiling or a cycle."""
        return tuple(text for *_, text in self._notices(self._core))

    def _notices(self, core: _core.Monitor) -> list[tuple[int, str, str]]:
        return notices(core.notices(), self._p, follow=self._follow, cycle=bool(self._cycle))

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
    def update(self, values: float, times: Any = None) -> float: ...
    @overload
    def update(self, values: Data, times: Any = None) -> Any: ...
    def update(self, values: Data, times: Any = None) -> Any:
        """Score one value or a column, oldest first, and learn from it.

        The scores come back in the same type of container. A missing value scores NaN, and only
        advances the position in a cycle. An infinite one raises `DataError`, and a call that raises
        changes nothing. ``times`` are needed for a cycle that is a duration, unless the values have
        a time index. Times may have gaps, repeat or come out of order. If a new monitor is given a
        column that ends within the warm-up, a `TailWarning` says so.
        """
        if isinstance(values, float) or type(values) is int:
            time = monitor_clock.moment(times) if self._is_timed else math.nan
            if (score := self._core.step(values, time)) is not None:
                return score
        return self._update_many(values, times)

    def _update_many(self, values: Data, times: Any) -> Any:
        # Apart from `update`, whose every call would otherwise pay for this one's closure.
        _in_order(values)
        clock = monitor_clock.clock(values, times) if self._is_timed else NO_TIMES
        with self._changing() as cores:
            scores = like(values, lambda flat: self._after(cores, flat, clock, traced=False)[0])
            if not self.seen and 1 < (seen := cores[0].seen()) <= self._warm_up:
                warnings.warn(unscored(seen, self._warm_up), TailWarning, stacklevel=3)
            return scores

    def _trace(self, values: Floats, clock: Floats = NO_TIMES) -> tuple[Floats, Floats]:
        """As `update`, with times from `monitor_clock`. Also gives the level that each met."""
        with self._changing() as cores:
            return self._after(cores, values, clock, traced=True)

    def _after(
        self, cores: list[_core.Monitor], values: Floats, clock: Floats, *, traced: bool
    ) -> tuple[Floats, Floats]:
        if self._is_timed and len(clock) != len(values):
            raise DataError(f"there are {len(values):,} values but {len(clock):,} times")
        scores, levels, cores[0] = cores[0].after(values, clock, traced)
        return scores, levels

    @contextmanager
    def _changing(self) -> Iterator[list[_core.Monitor]]:
        """Lend the core, and keep what takes its place once all that it found has been said."""
        with self._lock:
            before = self._core
            before.hold(True)
            try:
                yield (cores := [before])
                found = [(x.found_at, str(x)) for x in self._changes(cores[0])]
                found += [(at, text) for at, _, text in self._notices(cores[0])]
                for at, text in sorted(found):
                    if at > before.seen():
                        warnings.warn(text, TailWarning, stacklevel=4)
                self._core = cores[0]
            finally:
                before.hold(self._core is not before)

    def score(self, values: Data) -> Any:
        """Score each value as if it came next, and learn nothing. In the warm-up all are NaN."""
        with self._lock:
            frozen = copy.copy(self) if is_lazy(values) else self
        return like(values, frozen._scores)

    def _scores(self, values: Floats) -> Floats:
        return self._core.copy().scores(values)

    def to_dict(self) -> dict[str, Any]:
        """The settings and the present level as plain Python values, with None for no level."""
        return {
            **{name: getattr(self, name) for name in ("p", "window", "warm_up", "tail", "seen")},
            "method": self._method.name,
            **self._filters(),
            "level": level if math.isfinite(level := self.level) else None,
            "problem": self.problem,
            "changes": [change._asdict() for change in self.changes],
            "incidents": [incident._asdict() for incident in self.incidents],
            "warnings": list(self.warnings),
        }

    def _filters(self) -> dict[str, Any]:
        cycles = [
            {"seconds": x.total_seconds()} if isinstance(x, datetime.timedelta) else {"values": x}
            for x in self._cycle
        ]
        return {"cycle": cycles, "follow": self._follow}

    def to_json(self) -> str:
        """The whole state as strict JSON, from which `from_json` resumes exactly."""
        settings = {name: getattr(self, name) for name in ("p", "window", "warm_up", "tail")}
        head = {"format": KINDS["monitor"].format, "kind": "monitor", **settings}
        head |= self._filters()
        method, state = self._method._spec(), self._core.to_json()
        return f'{json.dumps(head)[:-1]}, "method": {method}, "state": {state}}}'

    @classmethod
    def from_json(cls, text: str | bytes) -> "Monitor":
        """Restore a monitor. Text that is damaged or of a newer format raises `DataError`."""
        monitor = cls.__new__(cls)
        with model_json.opened("monitor", text) as stored:
            kinds = {"p": float, "window": int, "tail": str, "warm_up": int}
            is_old = stored["format"] == 1
            monitor._start(
                cycle=None if is_old else [*map(_cycle, model_json.items(stored, "cycle", dict))],
                follow=False if is_old else model_json.field(stored, "follow", bool),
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
        follows = [f"a cycle of {monitor_clock.in_words(length)}" for length in self._cycle]
        follows += ["the recent centre and spread"] * self._follow
        facts += [("follows", ", ".join(follows))] * bool(follows)
        for incident in self.incidents[-1:]:
            alarms = f"{incident.count:,} alarm{'s' * (incident.count > 1)}"
            facts.append(("last alarms", f"{alarms} from value {incident.start:,} on"))
        title = f"Monitor of the {self._tail} tail at p = {self._p:g}, by {self._method.name}"
        lines = [title, *(f"  {name:<13}{text}" for name, text in facts)]
        return "\n\n".join(["\n".join(lines), *map(wrapped, report.warned(self.warnings))])

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return (
            f"Monitor(p={self._p:g}, window={self._window}, method={self._method.name!r}, "
            f"tail={self._tail!r}, seen={self.seen}, level={self.level:.6g})"
        )

    def __reduce__(self) -> tuple[Callable[[str], "Monitor"], tuple[str]]:
        return Monitor.from_json, (self.to_json(),)


def _cycle(stored: dict[str, Any]) -> Length:
    if "seconds" in stored:
        return datetime.timedelta(seconds=model_json.field(stored, "seconds", float))
    return float(model_json.field(stored, "values", float))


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
