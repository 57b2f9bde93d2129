"""Accuracy with limits and deductibles by row: ``limits_report.py [tuning|unseen] [SAMPLES]``.

The method was developed on the first set of laws. The second was fixed beforehand, and run last.
``--data FOLDER`` adds random limits on the public claims in that folder.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import claims as public
import numpy as np
from records import Floats
from records_report import table
from scipy import optimize, stats

import tailcut

LAWS: dict[str, dict[str, Any]] = {
    "tuning": {
        "Lomax": stats.lomax(1.5),
        "lognormal": stats.lognorm(1.5),
        "Burr": stats.burr12(2, 1),
        "Weibull": stats.weibull_min(0.6),
        "Fréchet": stats.invweibull(1.2),
    },
    "unseen": {
        "inverse gamma": stats.invgamma(1.8),
        "beta prime": stats.betaprime(2, 2.5),
        "non-central F": stats.ncf(4, 5, 3),
        "log-Laplace": stats.loglaplace(1.6),
        "power lognormal": stats.powerlognorm(2, 2),
        "generalised gamma": stats.gengamma(2, 0.4),
        "inverse Gaussian": stats.invgauss(3),
        "Dagum": stats.burr(1.7, 0.6),
    },
}
# The share censored, the ratio of the widest limit to the least, and the deductibles as quantiles.
DESIGNS = {
    "5% censored": (0.05, 100, [0.0]),
    "10% censored": (0.1, 100, [0.0]),
    "deductibles": (0.0, 1, [0.0, 0.2, 0.5, 0.7]),
    "10% and deductibles": (0.1, 100, [0.0, 0.2, 0.4, 0.6]),
    "10%, none from the ground": (0.1, 100, [0.2, 0.4, 0.6]),
    "5%, limits within fivefold": (0.05, 5, [0.0]),
}
N, P = 3000, 0.001
# A real file's own quantile is the yardstick, so at least this many of its claims must pass it.
LEAST_BEYOND, DRAWS = 10, 100


def terms(law: Any, share: float, ratio: float, levels: list[float]) -> tuple[Any, Any]:
    """Six limits that censor this share of the reported claims, and the deductibles."""
    deductibles, steps = law.ppf(levels), np.geomspace(1, ratio, 6)
    if share == 0:
        return np.array([np.inf]), deductibles

    def excess(log_least: float) -> float:
        return float(law.sf(np.exp(log_least) * steps).mean() / law.sf(deductibles).mean() - share)

    around = np.log([law.median() / ratio, law.isf(0.01)])
    return np.exp(optimize.brentq(excess, *around)) * steps, deductibles


def claims(law: Any, limits: Any, deductibles: Any, rng: np.random.Generator) -> Any:
    loss = law.rvs(4 * N, random_state=rng)
    limit, deductible = rng.choice(limits, 4 * N), rng.choice(deductibles, 4 * N)
    seen = np.flatnonzero((loss > deductible) & (limit > deductible))[:N]
    return np.minimum(loss, limit)[seen], limit[seen], deductible[seen]


def cell(law: Any, design: tuple[float, float, list[float]], samples: int) -> list[float]:
    limits, deductibles = terms(law, *design)
    rng, rows = np.random.default_rng(1), []
    truth, middle = law.isf(np.array([P, 0.2]) * law.sf(deductibles[0]))
    for _ in range(samples):
        values, limit, deductible = claims(law, limits, deductibles, rng)
        auto, hill = (
            tailcut.fit(values, method, limits=limit, deductibles=deductible)
            for method in ("auto", "samsee")
        )
        row = []
        for fit in (auto, hill):
            low, high = fit.quantile_confint(P)
            row += [fit.tail_quantile(P) / truth, low <= truth <= high]
        low, high = auto.quantile_confint(0.2)
        ignoring = tailcut.fit(values, "auto").tail_quantile(P) / truth
        rows.append([*row, low <= middle <= high, bool(auto.warnings), ignoring])
    medians, means = np.median(rows, axis=0), np.mean(rows, axis=0)
    return [medians[0], means[1], medians[2], *means[3:6], medians[6]]


def with_random_limits(losses: Floats, p: float, share: float, ratio: float) -> list[str]:
    steps, rng, rows = np.geomspace(1, ratio, 6), np.random.default_rng(1), []
    least = optimize.brentq(
        lambda x: (losses[:, None] > x * steps).mean() - share, losses.min() / ratio, losses.max()
    )
    own = np.quantile(losses, 1 - p)
    for _ in range(DRAWS):
        limits = rng.choice(least * steps, len(losses))
        values = np.minimum(losses, limits)
        fit, ignoring = tailcut.fit(values, "auto", limits=limits), tailcut.fit(values, "auto")
        low, high = fit.quantile_confint(p)
        rows.append([fit.tail_quantile(p), ignoring.tail_quantile(p), low <= own <= high])
    (found, ignored), held = np.transpose(rows)[:2] / own, np.mean(rows, 0)[2]
    low, median, high = np.quantile(found, [0.05, 0.5, 0.95])
    return [f"{median:.2f} ({low:.2f} to {high:.2f})", f"{held:.0%}", f"{np.median(ignored):.2f}"]


def real(folder: Path) -> Iterator[list[str]]:
    """Far quantiles over the file's own, from before its claims were cut off."""
    for name in public.FILES:
        losses, limits = public.read(folder, name)
        if np.isfinite(limits).any():
            continue
        p = max(P, LEAST_BEYOND / len(losses))
        uncut = tailcut.fit(losses, "auto").tail_quantile(p) / np.quantile(losses, 1 - p)
        for design, (share, ratio, deductibles) in DESIGNS.items():
            if deductibles == [0.0]:
                found = with_random_limits(losses, p, share, ratio)
                yield [name, f"{len(losses):,}", f"{p:.2g}", f"{uncut:.2f}", design, *found]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", nargs="?", default="unseen", choices=list(LAWS))
    parser.add_argument("samples", nargs="?", type=int, default=200, help="0 for none")
    parser.add_argument("--data", type=Path, help="the folder of the public claims")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    if options.data:
        header = ["file", "claims", "p", "uncut", "limits", "with limits=", "covers", "without"]
        table(header, real(options.data))
    if options.samples:
        simulated(options.which, options.samples)


def simulated(which: str, samples: int) -> None:
    print(
        "\n| rows | law | auto: median over truth | covers | samsee: median over truth | covers "
        "| covers at p = 0.2 | auto warns | auto without the keywords |\n|" + "---|" * 9
    )
    for name, design in DESIGNS.items():
        cells = {own: cell(law, design, samples) for own, law in LAWS[which].items()}
        for own, found in {**cells, "mean": np.mean(list(cells.values()), axis=0)}.items():
            print(f"| {name} | {own} | " + " | ".join(f"{x:.2f}" for x in found) + " |", flush=True)


if __name__ == "__main__":
    main()
