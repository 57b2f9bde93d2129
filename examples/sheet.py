"""Draw the sheet that the README shows: ``python sheet.py [OUT.png]``.

The data is that of synthetic_claims.py, and the picture goes to docs/sheet.png by default.
"""

import csv
import sys
import tempfile
from pathlib import Path

import synthetic_claims

import tailcut
from tailcut import plots


def main(path: str | Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        claims = Path(folder, "claims.csv")
        synthetic_claims.main(str(claims))
        with claims.open(newline="", encoding="utf-8") as file:
            losses = [float(row["loss"]) for row in csv.DictReader(file)]
    plots.sheet(tailcut.fit(losses), label="Synthetic claims").savefig(path, dpi=100)
    print(f"Drew {path}")


if __name__ == "__main__":
    if len(sys.argv) > 2:
        sys.exit("usage: python sheet.py [OUT.png]")
    main(sys.argv[1] if len(sys.argv) == 2 else Path(__file__).parents[1] / "docs" / "sheet.png")
