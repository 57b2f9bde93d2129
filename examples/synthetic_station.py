"""Write a synthetic river gauge's daily file: ``python synthetic_station.py OUT.csv``.

Nothing in it is real. Each day brings a storm of random size, and the flow is the larger of that
and what is left of yesterday's, so floods last for days. As in real records, some years are absent
and a code stands for missing days. The true return levels are known, so a fit can be judged.
"""

import csv
import sys

import numpy as np

GAMMA = 0.2
THETA = 0.4
SCALE = 20.0
MISSING = -9999


def true_level(years: float) -> float:
    """The flow that floods pass once in so many years."""
    return float(SCALE * (365.25 * THETA * years) ** GAMMA)


def main(path: str) -> None:
    rng = np.random.default_rng(0)
    dates = np.arange("1965-01-01", "2025-01-01", dtype="datetime64[D]")
    level = 1 / rng.exponential(size=len(dates))
    for day in range(1, len(dates)):
        level[day] = max((1 - THETA) * level[day - 1], THETA * level[day])
    flows = (SCALE * level**GAMMA).round(2)
    flags = rng.choice(["measured", "estimated"], len(dates), p=[0.9, 0.1])
    for start in rng.integers(0, len(dates), 12):
        flows[start : start + 20], flags[start : start + 20] = MISSING, "missing"
    kept = (dates < np.datetime64("1991-01-01")) | (dates >= np.datetime64("1996-01-01"))
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["date", "flow", "quality"])
        writer.writerows(zip(dates[kept], flows[kept], flags[kept], strict=True))
    print(f"Wrote {kept.sum():,} synthetic days to {path}")
    print(f"The true 100-year level is {true_level(100):.1f}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python synthetic_station.py OUT.csv")
    main(sys.argv[1])
