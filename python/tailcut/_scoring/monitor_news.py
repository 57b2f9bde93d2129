"""What a monitor finds beside its scores: changes, incidents, and doubts about its own alarms."""

from typing import Literal, NamedTuple

from tailcut._compat import public
from tailcut._results.text.figures import number

LEAST_WARM_UP = 20


@public
class Change(NamedTuple):
    """A lasting shift in a stream's level, after which the monitor forgot the earlier values.

    Attributes
    ----------
    at : int
        About where the change began, counting valid values from 0. It is accurate to roughly a
        tenth of the number of values seen by then, or a twentieth of ``window`` if that is less.
    found_at : int
        How many valid values the monitor had seen when it detected the change.
    direction : {"up", "down"}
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
class Incident(NamedTuple):
    """A run of alarms, which ends after ten values in a row without an alarm.

    ``start`` and ``end`` are the positions of its first and last alarm, counted from 0 among the
    valid values. If the stream is stuck at a ceiling, ``end`` is its last value there. ``count`` is
    the number of alarms, ``peak`` their most extreme value and ``score`` their lowest score.
    ``open`` says whether a further alarm could still join it.
    """

    start: int
    end: int
    count: int  # type: ignore[assignment]
    peak: float
    score: float
    open: bool


def notices(
    found: list[tuple[int, str, list[float]]], p: float, *, follow: bool, cycle: bool
) -> list[tuple[int, str, str]]:
    """The core's notices, each with the count of values at which it arose, its kind and words."""
    said, has_ceiling = [], any(kind == "ceiling" for _, kind, _ in found)
    for at, kind, figures in found:
        if kind == "excess":
            since, alarms = map(int, figures)
            promised = p * (at - since)
            text = (
                f"Alarms have come {alarms / promised:,.1f} times as often as promised, and not in "
                f"one or two incidents: {alarms:,} from value {since:,} to {at - 1:,}, where "
                f"{number(promised, 3)} were expected. {_remedy(follow, has_ceiling)}"
            )
            said.append((at, "flood", text))
        else:
            said.append((at, kind, _notice(kind, figures, filtered=follow or cycle)))
    return said


def _remedy(follow: bool, has_ceiling: bool) -> str:
    by_incident = "Act on incidents instead of single alarms, or lower p."
    if has_ceiling:
        return f"A long run at the ceiling raises an alarm for each value. {by_incident}"
    if follow:
        return f"If the stream has a daily or yearly pattern, check cycle=. {by_incident}"
    return (
        "The stream may wander or have seasons. Try follow=True, which judges a value by the "
        "recent ones. To keep watching for long spells of extreme values, act on incidents instead "
        "of single alarms."
    )


def unscored(seen: int, warm_up: int) -> str:
    """In words, that a monitor's first values all fell in its warm-up."""
    return (
        f"All {seen:,} values score NaN and so raise no alarm, because the first {warm_up:,} only "
        "warm the monitor up. Later values will be scored. To score sooner, lower warm_up, which "
        f"can be as low as {LEAST_WARM_UP}."
    )


def _notice(kind: str, figures: list[float], *, filtered: bool) -> str:
    if kind == "flood":
        remedy = "a shorter window" if filtered else "follow=True, cycle= or a shorter window"
        return (
            f"Alarms have come {figures[0]:,.0f} times as often as promised, and not in one "
            f"incident: the stream keeps changing. Try {remedy}."
        )
    if kind == "ceiling":
        return (
            f"The values stop at {number(figures[0])}, which {100 * figures[1]:.2g}% of them "
            "reach, so no single value can alarm at that ceiling. A run there that is too long "
            "for chance does."
        )
    return (
        f"The stream has a strong cycle of about {figures[0]:,.0f} values, so only its peaks can "
        f"alarm. To judge each value for its place in the cycle, set cycle={figures[0]:.0f} if "
        'that is its exact length, or a duration such as cycle="1d" with times.'
    )
