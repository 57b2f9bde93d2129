"""What a monitor finds beside its scores: changes, incidents, and doubts about its own alarms."""

from typing import Literal, NamedTuple

from tailcut._compat import public
from tailcut._results.text.figures import number


@public
class Change(NamedTuple):
    """A lasting change in a stream. Positions count its valid values, from 0.

    It began within a tenth of the history of ``at``, or a twentieth of a full window, and was found
    after ``found_at`` values. ``direction`` is "up" or "down".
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
    """A run of alarms, which is over after ten values without one.

    ``start`` and ``end`` are the positions of its first and last alarm among the valid values,
    from 0; a run at a ceiling ends only with that run. ``count`` is its alarms, ``peak`` the most
    extreme of them and ``score`` their least score. It is ``open`` while another could join it.
    """

    start: int
    end: int
    count: int  # type: ignore[assignment]
    peak: float
    score: float
    open: bool


def notice(kind: str, figures: list[float], *, filtered: bool) -> str:
    """In words, one of the core's notices."""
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
