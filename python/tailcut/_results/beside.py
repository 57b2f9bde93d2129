"""The levels of one record from its peaks and from its annual maxima, in one table."""

import math
from collections.abc import Sequence

import numpy as np

from tailcut._results.levels import At, Levels
from tailcut._results.text.figures import interval, number


def require_pair(own: Levels, other: object) -> None:
    if not isinstance(other, Levels):
        raise TypeError(f"beside must be a result of fit_series, not {other!r:.40}")
    if own.annual == other.annual:
        raise ValueError(
            'beside sets peaks against annual maxima; fit one of the two with block="year"'
        )
    if own.fit.tail != other.fit.tail or (own.trend is None) != (other.trend is None):
        raise ValueError("beside needs two fits of the same tail, both with a trend or neither")


def source(series: Levels) -> str:
    if not series.annual:
        return "peaks"
    return "minima" if series.fit.tail == "lower" else "maxima"


def fact(other: Levels) -> tuple[str, str]:
    fit = other.fit
    return (
        f"from {source(other)}",
        f"by {fit.method}, on {number(other.years)} years, with gamma {number(fit.gamma)}",
    )


def table(pair: Sequence[Levels], years: Sequence[float], at: At) -> list[tuple[str, ...]]:
    rows = [["years"], *([f"{period:,.6g}"] for period in years)]
    for series in pair:
        rows[0] += [f"from {source(series)}", "95% interval"]
        for row, period in zip(rows[1:], years, strict=True):
            if period * series.rate < 1:
                row += ["none", ""]
                continue
            level, low, high = map(float, series._with_ends(period, at))
            row += [number(level), interval(low, high)]
    return list(map(tuple, rows))


def definitions(maxima: Levels) -> str:
    name = source(maxima)
    return (
        "The two define a T-year level differently. Peaks pass theirs once in T years on average, "
        f"and a year's {name[:-1]}um passes its own with the chance 1/T. A year may hold several "
        f"events, so the 2-year level from {name} is the 1.44-year level from peaks, and the "
        "10-year level the 9.5-year one. For longer periods the difference fades."
    )


def notes(pair: Sequence[Levels], years: Sequence[float], at: At) -> list[str]:
    peaks, maxima = sorted(pair, key=lambda series: series.annual)
    said = [definitions(maxima)]
    for period in (x for x in years if x * maxima.rate > 1):
        if (same := -1 / math.log1p(-1 / period)) * peaks.rate < 1:
            continue
        ends = np.array([maxima._with_ends(period, at)[1:], peaks._with_ends(same, at)[1:]])
        if ends[:, 0].max() > ends[:, 1].min():
            return [
                *said,
                f"At {period:,.6g} years the two intervals do not meet, even with that allowed "
                "for. Hold each fit's plot against the observed values.",
            ]
    return said
