"""How often the intervals of "gev" cover, for docs/maxima.md: `make results-gev`."""

import contextlib
import warnings

import numpy as np

import tailcut
from tailcut.methods import Gev

SAMPLES = 1000
SHAPES = (-0.45, -0.15, 0.12, 0.25, 0.55)


def coverage(method: Gev, n: int, gamma: float) -> str:
    """Of the 100-year level, with the share of samples that were refused."""
    true, hits = ((-np.log1p(-0.01)) ** -gamma - 1) / gamma, []
    for draws in np.random.default_rng([n, SHAPES.index(gamma)]).exponential(size=(SAMPLES, n)):
        with contextlib.suppress(tailcut.DataError):
            low, high = tailcut.fit((draws**-gamma - 1) / gamma, method).quantile_confint(0.01)
            hits.append(low <= true <= high)
    return told(hits, SAMPLES)


def with_a_trend(gamma: float) -> str:
    """Of the 100-year level 30 years after the last of 50."""
    true, years, hits = 80 / 50 + ((-np.log1p(-0.01)) ** -gamma - 1) / gamma, np.arange(1, 51), []
    for draws in np.random.default_rng(SHAPES.index(gamma)).exponential(size=(SAMPLES // 2, 50)):
        with contextlib.suppress(tailcut.DataError):
            model = tailcut.fit_conditional(years / 50 + (draws**-gamma - 1) / gamma, years, "gev")
            low, high = model.quantile_confint(0.01, [80])
            hits.append(low[0] <= true <= high[0])
    return told(hits, SAMPLES // 2)


def told(hits: list[bool], samples: int) -> str:
    refused = samples - len(hits)
    return f"{np.mean(hits):.1%}" + f" ({refused} refused)" * bool(refused)


def main() -> None:
    warnings.simplefilter("ignore", tailcut.TailWarning)
    print("| estimator | maxima |", " | ".join(f"γ = {gamma}" for gamma in SHAPES), "|")
    print("|---" * (2 + len(SHAPES)) + "|")
    for method in Gev("likelihood"), Gev("l_moments"):
        for n in 20, 50:
            cells = [coverage(method, n, gamma) for gamma in SHAPES]
            print(f"| {method.estimator} | {n} |", " | ".join(cells), "|")
    print("| likelihood, with a trend | 50 |", " | ".join(map(with_a_trend, SHAPES)), "|")


if __name__ == "__main__":
    main()
