"""Write a CSV of synthetic insurance claims: ``python synthetic_claims.py OUT.csv``.

Nothing in it is real. The losses follow a Burr law whose tail index is known, so a fit can be
judged against the truth.
"""

import csv
import sys

import numpy as np

CLAIMS = 5000
GAMMA = 0.5


def main(path: str) -> None:
    rng = np.random.default_rng(0)
    dates = np.datetime64("2015-01-01") + np.sort(rng.integers(0, 3653, CLAIMS))
    losses = 8000 * (1 / rng.random(CLAIMS) - 1) ** GAMMA
    lines = rng.choice(["fire", "motor", "liability"], CLAIMS)
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["date", "loss", "line"])
        writer.writerows(zip(dates, losses.round(2), lines, strict=True))
    print(f"Wrote {CLAIMS:,} synthetic claims with a true gamma of {GAMMA} to {path}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python synthetic_claims.py OUT.csv")
    main(sys.argv[1])
