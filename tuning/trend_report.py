"""Print the tables of trends in docs/trends.md: ``trend_report.py [SAMPLES [tuning]]``.

Each record is a steady one, whose true levels are known, put through a map that moves with time.
"""

import itertools
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import records
from numpy.typing import NDArray
from records import Floats, Kind
from records_report import table, warned
from scipy import stats

import tailcut

SAMPLES, TRUE_YEARS, FIRST, AHEAD = 400, 10_000, 1920, 30
PERIODS = np.array([[10], [100]])
FORMS = ("none", "shift", "scale", "both")
Dates = NDArray[np.datetime64]


class Source(NamedTuple):
    """Draws so many steady years, as times in years and values; and their true levels."""

    draw: Callable[[np.random.Generator, int], tuple[Floats, Floats]]
    levels: Floats
    # The median of a year's maximum, and the distance between its quartiles.
    centre: float
    spread: float
    # Only values above this are listed.
    floor: float = -np.inf


def daily(kind: Kind) -> Source:
    def draw(rng: np.random.Generator, years: int) -> tuple[Floats, Floats]:
        return np.arange(years * kind.per_year) / kind.per_year, kind.draw(
            rng, years * kind.per_year
        )

    maxima = records.annual_maxima(kind, TRUE_YEARS, 1)
    low, centre, high = np.quantile(maxima, [0.25, 0.5, 0.75])
    return Source(draw, np.quantile(maxima, np.exp(-1 / PERIODS)), centre, high - low)


def annual(law: stats.rv_continuous) -> Source:
    def draw(rng: np.random.Generator, years: int) -> tuple[Floats, Floats]:
        return np.arange(years) + 0.5, law.rvs(years, random_state=rng)

    return Source(draw, law.isf(1 / PERIODS), law.median(), law.ppf(0.75) - law.ppf(0.25))


def listed(law: stats.rv_continuous, a_year: int, kept: float) -> Source:
    """Claims, of which about ``kept`` a year pass a fixed size and are reported."""

    def draw(rng: np.random.Generator, years: int) -> tuple[Floats, Floats]:
        times = np.sort(rng.uniform(0, years, rng.poisson(a_year * years)))
        return times, law.rvs(len(times), random_state=rng)

    low, centre, high = law.isf(-np.log([0.25, 0.5, 0.75]) / a_year)
    return Source(draw, law.isf(1 / PERIODS / a_year), centre, high - low, law.isf(kept / a_year))


def wandering(source: Source, memory: float, size: float) -> Source:
    """Each year is moved by an AR(1), whose standard deviation is ``size`` spreads."""

    def draw(rng: np.random.Generator, years: int) -> tuple[Floats, Floats]:
        times, values = source.draw(rng, years)
        wander = records.mapped(memory, np.asarray).draw(rng, years)
        return times, values + size * source.spread * wander[times.astype(int)]

    rng, maxima = np.random.default_rng(1), []
    for _ in range(TRUE_YEARS // 500):
        maxima.append(draw(rng, 500)[1].reshape(500, -1))
    once = maxima[0].shape[1] == 1
    chances = 1 - 1 / PERIODS if once else np.exp(-1 / PERIODS)
    return source._replace(draw=draw, levels=np.quantile(np.max(maxima, 2), chances))


def tuning() -> Iterator[tuple[str, Source]]:
    """These shaped the method."""
    yield "Gaussian AR(0.7)", daily(records.seasonal(0.7, 3, lambda z: z + 20))
    yield "a flashy river", daily(records.TUNING["a flashy river"])
    yield "Gumbel maxima", annual(stats.gumbel_r(10, 2))
    yield "wandering Gumbel maxima", wandering(annual(stats.gumbel_r(10, 2)), 0.7, 0.5)
    yield "Pareto claims", listed(stats.pareto(2), 400, 30)


def unseen() -> Iterator[tuple[str, Source]]:
    for name in "exponential AR(0.6)", "Pareto AR(0.93)", "season and AR(0.5), lognormal":
        yield name, daily(records.UNSEEN[name])
    yield "a slow river", daily(river := records.UNSEEN["a slow river"])
    yield "the same, with wandering years", wandering(daily(river), 0.8, 0.3)
    yield "annual maxima, γ = -0.15", annual(stats.genextreme(0.15, 30, 3))
    yield "annual maxima, γ = 0.2", annual(stats.genextreme(-0.2, 10, 3))
    yield "lognormal maxima, with wandering years", wandering(annual(stats.lognorm(0.3)), 0.6, 0.5)
    yield "lognormal claims above a fixed size", listed(stats.lognorm(1.2), 200, 15)


def trend(
    rng: np.random.Generator, form: str, source: Source, years: int
) -> Callable[[Floats, Floats], Floats]:
    """Over the record, a shift of 0.5 to 3 spreads, or a growth by a factor of 1.2 to 2.

    A quarter of them go down.
    """
    signs = rng.choice([1, -1], 2, p=[0.75, 0.25])
    shift = signs[0] * rng.uniform(0.5, 3) * source.spread * (form in ("shift", "both"))
    growth = signs[1] * np.log(rng.uniform(1.2, 2)) * (form in ("scale", "both"))
    pivot = source.centre * (form == "both")

    def moved(values: Floats, times: Floats) -> Floats:
        share = times / years - 0.5
        return pivot + shift * share + (values - pivot) * np.exp(growth * share)

    return moved


def dates(times: Floats) -> Dates:
    return np.datetime64(f"{FIRST}-01-01T06", "s") + (times * 31_556_952).astype("timedelta64[s]")


def trial(rng: np.random.Generator, source: Source, form: str) -> Floats:
    """Whether each level is covered, then the misses and widths, and whether there is a doubt."""
    years = int(rng.integers(30, 101))
    if source.floor > -np.inf and form in ("shift", "both"):
        # Claims inflate. A shift of several spreads would leave years with none or all.
        form = "scale"
    (times, steady), moved = source.draw(rng, years), trend(rng, form, source, years)
    values = moved(steady, times)
    kept, at = values > source.floor, np.array([years - 0.5, years + AHEAD - 0.5])
    series = tailcut.fit_series(values[kept], dates(times[kept]), trend=True)
    truth = moved(source.levels, at)
    low, high = series.return_level_confint(PERIODS, at=FIRST + at)
    height = truth[1] - moved(np.array(source.centre), at)
    miss = abs(series.return_level(100, at=FIRST + at) - truth[1]) / height
    doubted = warned(series, "steady trend") or warned(series, "follow the trend")
    covered = ((low <= truth) & (truth <= high)).T.ravel()
    return np.array([*covered, *miss, *((high - low)[1] / height), doubted, years])


def unsteady(samples: int) -> Iterator[list[str]]:
    """Sixty years that rise by three spreads, but not at one pace."""
    courses: dict[str, Callable[[Floats], Floats]] = {
        "a jump in the middle": lambda share: 1.0 * (share > 0.5),
        "level, then rising for the last third": lambda share: np.maximum(3 * share - 2, 0),
    }
    sources = daily(records.UNSEEN["exponential AR(0.6)"]), annual(stats.gumbel_r(10, 3))
    for name, course in courses.items():
        rng, shares = np.random.default_rng(22), []
        for source in sources:
            drawn = (source.draw(rng, 60) for _ in range(samples))
            risen = ((x + 3 * source.spread * course(t / 60), dates(t)) for t, x in drawn)
            fits = (tailcut.fit_series(*record, trend=True) for record in risen)
            shares.append(np.mean([warned(fit, "steady trend") for fit in fits]))
        yield [name, *(f"{share:.0%}" for share in shares)]


def cells(found: Floats) -> list[str]:
    shares, middles = found.mean(0), np.median(found, 0)
    covered = (f"{shares[i]:.0%}, {shares[i + 1]:.0%}" for i in (0, 2))
    sizes = (f"{middles[i]:.2f}, {middles[i + 1]:.2f}" for i in (4, 6))
    return [*covered, *sizes, f"{shares[8]:.0%}"]


def main(samples: str = str(SAMPLES), which: str = "unseen") -> None:
    warnings.simplefilter("ignore", tailcut.TailWarning)
    found = {}
    for name, source in tuning() if which == "tuning" else unseen():
        rng, each = np.random.default_rng(22), range(int(samples) // len(FORMS))
        found[name] = np.array([[trial(rng, source, form) for _ in each] for form in FORMS])
    every = np.concatenate(list(found.values()), 1)
    flat = np.concatenate(every)
    rows = itertools.chain(
        ((name, np.concatenate(x)) for name, x in found.items()),
        ((f"all, trend: {form}", x) for form, x in zip(FORMS, every, strict=True)),
        [("all, 30 to 50 years", flat[flat[:, 9] <= 50])],
    )
    header = ["record", "coverage at the end", f"{AHEAD} years on", "miss", "width", "warned"]
    table(header, ([name, *cells(x)] for name, x in rows))
    worst = min(
        (x.mean(0)[:4].min(), name, form)
        for name in found
        for form, x in zip(FORMS, found[name], strict=True)
    )
    print("\nThe least coverage of one record and form: {:.0%}, for {}, {}.".format(*worst))
    table(["course", "warned: daily values", "annual maxima"], unsteady(int(samples) // 3))


if __name__ == "__main__":
    main(*sys.argv[1:])
