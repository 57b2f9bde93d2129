"""Accuracy with limits and deductibles by row: ``limits_report.py [tuning|unseen] [SAMPLES]``.

The method was developed on the first set of laws. The second was fixed beforehand, and run last.
"""

import sys
import warnings
from typing import Any

import numpy as np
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


def main(which: str = "unseen", samples: str = "200") -> None:
    warnings.simplefilter("ignore")
    print(
        "| rows | law | auto: median over truth | covers | samsee: median over truth | covers "
        "| covers at p = 0.2 | auto warns | auto without the keywords |\n|" + "---|" * 9
    )
    for name, design in DESIGNS.items():
        cells = {own: cell(law, design, int(samples)) for own, law in LAWS[which].items()}
        for own, found in {**cells, "mean": np.mean(list(cells.values()), axis=0)}.items():
            print(f"| {name} | {own} | " + " | ".join(f"{x:.2f}" for x in found) + " |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
