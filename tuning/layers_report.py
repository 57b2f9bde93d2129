"""How often the 95% intervals of layers hold the truth, on laws that no prior was fitted to.

``--data FOLDER`` also prices layers from a part of each public file of claims, for the other part.
"""

import argparse
import functools
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import claims as public
import numpy as np
from auto.unseen import UNSEEN
from records import Floats
from records_report import table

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
# Half of a real file is fitted, or at most so many claims, and it is split so many times.
MOST_FITTED, SPLITS = 2000, 200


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


def priced_for_others(
    claims: Floats, limits: Floats, fitted: Any, attachments: Floats, widths: Floats
) -> Floats:
    """For each layer: the price, its interval, the others' mean payment and its standard error."""
    terms = {"limits": limits[fitted]} if np.isfinite(limits).any() else {}
    fit = tailcut.fit(claims[fitted], "auto", **terms)
    # A policy pays only for the part of a layer that lies below its limit.
    kinds, counts = np.unique(limits[~fitted], return_counts=True)
    layers = attachments, np.clip(kinds[:, None] - attachments, 0, widths)
    prices = np.average([fit.layer(*layers), *fit.layer_confint(*layers)], 1, counts)
    paid = np.clip(claims[~fitted, None] - attachments, 0, widths)
    return np.array([*prices, paid.mean(0), paid.std(0) / np.sqrt(len(paid))])


def real(folder: Path) -> Iterator[list[str]]:
    """The mean price over the mean payment, and how often the interval holds that payment: as it
    stands, and with the payment's own error added in squares."""
    for name in public.FILES:
        (claims, limits), rng = public.read(folder, name), np.random.default_rng(0)
        n = min(len(claims) // 2, MOST_FITTED)
        low, high = np.quantile(claims, 1 - np.array([[0.5, 0.05, 5 / n], [0.2, 0.01, 0.5 / n]]))
        parts = (rng.permutation(len(claims)) < n for _ in range(SPLITS))
        found = [priced_for_others(claims, limits, part, low, high - low) for part in parts]
        price, lower, upper, paid, error = np.moveaxis(found, 1, 0)
        reach = np.where(paid < price, price - lower, upper - price)
        held = (np.mean(abs(paid - price) <= np.hypot(reach, z * error), 0) for z in (0, 1.96))
        cells = zip(price.mean(0) / paid.mean(0), *held, strict=True)
        yield [name, f"{n:,}", *(f"{ratio:.2f}; {a:.0%}, {b:.0%}" for ratio, a, b in cells)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=20, help="for each law; 0 for none")
    parser.add_argument("parts", nargs="*", default=["300", "3000", "insured", "yearly"])
    parser.add_argument("--data", type=Path, help="the folder of the public claims")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    if options.data:
        table(["file", "claims fitted", *PLACES[:3]], real(options.data))
    for part in options.parts if options.samples else ():
        if part == "yearly":
            yearly(options.samples)
        else:
            coverage(3000 if part == "insured" else int(part), options.samples, part == "insured")


if __name__ == "__main__":
    main()
