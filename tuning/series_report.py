"""Print the coverage table of docs/series.md: ``series_report.py [SAMPLES]``.

The true quantile and return level of a series are read off 2,000 of its samples, pooled.
"""

import sys
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, signal, special

import tailcut
from tailcut import methods

Floats = NDArray[np.float64]
Draw = Callable[[np.random.Generator, int], Floats]

SEED, N, BURN_IN = 11, 20_000, 500
BLOCKS, BLOCK = 8, 250
P, YEARS, PER_YEAR = 0.5 / N, 100, 365.25
# An event's peak is the largest value of a stretch this long.
STRETCH = 500
METHODS = {
    "samsee": methods.Samsee(),
    "auto": methods.Auto(),
    "Gpd(k=1000)": methods.Gpd(k=1000),
    "eqd": methods.Eqd(resamples=3),
}


def max_autoregressive(theta: float) -> Draw:
    def draw(rng: np.random.Generator, rows: int) -> Floats:
        decay = np.arange(N + BURN_IN) * np.log1p(-theta)
        shocks = np.log(theta / rng.standard_exponential((rows, N + BURN_IN)))
        return np.exp((np.maximum.accumulate(shocks - decay, axis=1) + decay) / 2)

    return draw


def moving_maximum(*weights: float) -> Draw:
    def draw(rng: np.random.Generator, rows: int) -> Floats:
        shocks = rng.standard_exponential((rows, N + BURN_IN)) ** -0.5
        found = np.zeros_like(shocks)
        for lag, weight in enumerate(weights):
            np.maximum(found, np.sqrt(weight) * np.roll(shocks, lag, axis=1), out=found)
        return found

    return draw


def autoregressive(slope: float, freedom: float) -> Draw:
    return lambda rng, rows: signal.lfilter(
        [1], [1, -slope], rng.standard_t(freedom, (rows, N + BURN_IN))
    )


def garch(news: float, memory: float) -> tuple[Draw, float]:
    """With its gamma, 1/(2κ), where the mean of (news·Z² + memory)^κ is one."""

    def draw(rng: np.random.Generator, rows: int) -> Floats:
        found, variance = rng.standard_normal((N + BURN_IN, rows)), np.ones(rows)
        for step in found:
            step *= np.sqrt(variance)
            variance = 1 - news - memory + news * step**2 + memory * variance
        return found.T

    z, weights = special.roots_hermitenorm(80)

    def excess(power: float) -> float:
        return float(np.average((news * z**2 + memory) ** power, weights=weights)) - 1

    return draw, 0.5 / float(optimize.brentq(excess, 0.5, 20))


SERIES: dict[str, tuple[Draw, float]] = {
    "independent": (moving_maximum(1), 0.5),
    "max-autoregressive, θ = 0.5 *": (max_autoregressive(0.5), 0.5),
    "max-autoregressive, θ = 0.3": (max_autoregressive(0.3), 0.5),
    "max-autoregressive, θ = 0.2 *": (max_autoregressive(0.2), 0.5),
    "max-autoregressive, θ = 0.1": (max_autoregressive(0.1), 0.5),
    "moving maximum, θ = 0.4": (moving_maximum(0.2, 0.4, 0.3, 0.1), 0.5),
    "moving maximum, θ = 0.2 *": (moving_maximum(*[0.2] * 5), 0.5),
    "AR(1) at 0.7, t(2) noise *": (autoregressive(0.7, 2), 0.5),
    "AR(1) at 0.8, t(4) noise *": (autoregressive(0.8, 4), 0.25),
    "AR(1) at 0.4, t(2.5) noise": (autoregressive(0.4, 2.5), 0.4),
    "AR(1) at 0.6, t(4) noise": (autoregressive(0.6, 4), 0.25),
    "AR(1) at 0.75, t(3) noise": (autoregressive(0.75, 3), 1 / 3),
    "AR(1) at 0.9, t(2) noise": (autoregressive(0.9, 2), 0.5),
    "GARCH(1, 1) at 0.15, 0.8 *": garch(0.15, 0.8),
    "GARCH(1, 1) at 0.1, 0.88": garch(0.1, 0.88),
}


def drawn(draw: Draw, samples: int) -> tuple[Floats, float, float]:
    """Some samples, the true quantile at P, and the true return level."""
    rng, kept, tops, peaks = np.random.default_rng(SEED), [], [], []
    beyond = round(P * BLOCKS * BLOCK * N)
    for number in range(BLOCKS):
        block = draw(rng, BLOCK)[:, BURN_IN:]
        kept.append(block[: max(samples - number * BLOCK, 0)].copy())
        tops.append(np.partition(block.ravel(), -beyond)[-beyond:].copy())
        peaks.append(block.reshape(-1, STRETCH).max(1))
    level = np.quantile(np.concatenate(peaks), np.exp(-STRETCH / (YEARS * PER_YEAR)))
    return np.concatenate(kept), np.sort(np.concatenate(tops))[-beyond], float(level)


def outcomes(values: Floats, gamma: float, quantile: float, level: float) -> list[float]:
    def holds(ends: tuple[float, float], truth: float) -> bool:
        return ends[0] <= truth <= ends[1]

    found = []
    for fit in tailcut.compare(values, METHODS, times=np.arange(N)):
        assert fit is not None
        found += [holds(fit.confint(), gamma), holds(fit.quantile_confint(P), quantile)]
    series = tailcut.fit_series(values, per_year=PER_YEAR)
    rejects = tailcut.constancy_test(values).pvalue < 0.05
    low, high = series.return_level_confint(YEARS)
    return [*found, holds((low, high), level), (high - low) / (level - np.median(values)), rejects]


def widening(samples: Floats) -> float:
    def width(values: Floats, times: Floats | None) -> Floats:
        fits = tailcut.compare(values, ["samsee", "auto"], times=times)
        return np.diff([[fit.confint(), fit.quantile_confint(P)] for fit in fits if fit]).ravel()

    ratios = [width(values, np.arange(float(N))) / width(values, None) for values in samples]
    return float(np.mean(ratios, 0).max()) - 1


def main(samples: int) -> None:
    warnings.simplefilter("ignore")
    header = ["series", *METHODS, f"{YEARS}-year level", "its width", "constancy rejected"]
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for name, (draw, gamma) in SERIES.items():
        data, quantile, level = drawn(draw, samples)
        found = np.array([outcomes(values, gamma, quantile, level) for values in data])
        shares, width = found.mean(0), np.median(found[:, -2])
        cells = [f"{a:.0%}, {b:.0%}" for a, b in shares[:-3].reshape(-1, 2)]
        cells += [f"{shares[-3]:.0%}", f"{width:.2f}", f"{shares[-1]:.0%}"]
        print("| " + " | ".join([name, *cells]) + " |")
    independent = drawn(SERIES["independent"][0], samples)[0]
    print(
        f"\nOn independent values, times widen an interval by {widening(independent):.1%} at most."
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
