"""How often the 95% intervals of layers hold the truth, on laws that no prior was fitted to."""

import argparse
import functools
import warnings
from collections import defaultdict
from typing import Any

import numpy as np
from auto.unseen import UNSEEN

import tailcut
from tailcut.methods import Gpd

# Those with a power-law tail, which SAMSEE assumes. The last two have no mean.
HEAVY = (
    "non-central F",
    "Jones-Faddy t",
    "Tukey lambda",
    "double Pareto lognormal",
    "skew Cauchy",
    "Landau",
)
PLACES = ("body", "tail", "edge", "far", "unlimited")


def area(law: Any, low: float, high: float) -> float:
    """Under the survival function, by the midpoint rule on steps that grow outward."""
    unit = law.isf(0.25) - law.isf(0.75)
    grid = low + unit * np.expm1(np.linspace(0, np.log1p((high - low) / unit), 601))
    return float(law.sf((grid[1:] + grid[:-1]) / 2) @ np.diff(grid))


@functools.cache
def layers_of(name: str, n: int) -> tuple[Any, Any, Any]:
    """The attachments, the widths and the true means."""
    law = UNSEEN[name]
    low = law.isf([0.5, 0.05, 5 / n, 0.1 / n, 0.01])
    high = law.isf([0.2, 0.01, 0.5 / n, 0.01 / n, 1e-9])
    means = np.array([area(law, *ends) for ends in zip(low, high, strict=True)])
    widths = np.append((high - low)[:-1], np.inf)
    if name in HEAVY[-2:]:
        means[-1] = np.inf
    return low, widths, means


def as_insured(law: Any, n: int, rng: Any) -> tuple[Any, dict[str, Any], float]:
    """Claims with limits and deductibles, and the chance of passing the least deductible."""
    losses = law.rvs(2 * n, random_state=rng)
    deductibles = rng.choice(law.isf([0.9, 0.7, 0.4]), 2 * n)
    limits = rng.choice([*law.isf([0.1, 0.02, 0.002]), np.inf], 2 * n)
    rows = np.flatnonzero(losses > deductibles)[:n]
    terms = {"limits": limits[rows], "deductibles": deductibles[rows]}
    return np.minimum(losses, limits)[rows], terms, float(law.sf(deductibles.min()))


def coverage(n: int, samples: int, insured: bool) -> None:
    methods = {"auto": "auto", "gpd": Gpd(k=n // 10), "samsee": "samsee"}
    held: dict[tuple[str, str], dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    refused = 0
    for seed, (name, law) in enumerate(UNSEEN.items()):
        rng, (attachments, widths, means) = np.random.default_rng([seed, n]), layers_of(name, n)
        for _ in range(samples):
            values, terms, share = (
                as_insured(law, n, rng) if insured else (law.rvs(n, random_state=rng), {}, 1.0)
            )
            for label, method in methods.items():
                try:
                    fit = tailcut.fit(values, method, **terms)
                    low, high = fit.layer_confint(attachments, widths)
                except tailcut.DataError:
                    refused += 1
                    continue
                holds = (low <= means / share) & (means / share <= high)
                tails = "power" if name in HEAVY else "other"
                held[label, tails][name].append(holds)
                if (label, tails) == ("samsee", "other") and not fit.warnings:
                    held[label, "other, no warning"][name].append(holds)
    print(f"\nn = {n:,}{', with limits and deductibles' * insured}; {refused} fits refused\n")
    print(f"| method | tails | fits | {' | '.join(PLACES)} | worst law and layer |")
    print("|---" * (len(PLACES) + 4) + "|")
    for (label, tails), by_law in sorted(held.items()):
        shares = np.array([np.mean(found, axis=0) for found in by_law.values()])
        row, place = np.unravel_index(shares.argmin(), shares.shape)
        worst = f"{shares.min():.0%}: {list(by_law)[row]}, {PLACES[place]}"
        pooled = np.concatenate(list(by_law.values()))
        means = " | ".join(f"{x:.0%}" for x in pooled.mean(axis=0))
        print(f"| {label} | {tails} | {len(pooled)} | {means} | {worst} |")


def yearly(samples: int, years: int = 20, rate: int = 50) -> None:
    """Lists of claims that come at random times."""
    held = []
    for seed, name in enumerate(HEAVY):
        rng, (*layers, means) = np.random.default_rng(seed), layers_of(name, years * rate)
        for _ in range(samples):
            count = rng.poisson(years * rate)
            seconds = np.sort(rng.integers(0, int(years * 365.25 * 86_400), count))
            claims = UNSEEN[name].rvs(count, random_state=rng)
            series = tailcut.fit_series(claims, np.datetime64("2000-01-01T00:00:00") + seconds)
            low, high = series.layer_confint(*layers)
            held.append((low <= rate * means) & (rate * means <= high))
    shares = " | ".join(f"{x:.0%}" for x in np.mean(held, axis=0))
    print(f"\n| a year of {rate} claims, from {years} years | power | {len(held)} | {shares} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=20, help="for each law")
    parser.add_argument("parts", nargs="*", default=["300", "3000", "insured", "yearly"])
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for part in options.parts:
        if part == "yearly":
            yearly(options.samples)
        else:
            coverage(3000 if part == "insured" else int(part), options.samples, part == "insured")


if __name__ == "__main__":
    main()
