"""Print the tables of docs/averaged.md from the study's output: ``report.py JSON ...``."""

import json
import math
import statistics
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

from tailcut.study import SETS, Distribution

Rows: TypeAlias = dict[tuple[str, int, str], dict[str, Any]]
METHODS = ("averaged", "samsee")


def table(title: str, header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")


def efficiencies(rows: Rows, sizes: list[int]) -> None:
    def mean(n: int, method: str, measure: str) -> str:
        cells = [rows[law.name, n, method] for law in SETS["paper"]]
        error = math.hypot(*(cell[f"{measure}_se"] for cell in cells)) / len(cells)
        return f"{statistics.fmean(cell[measure] for cell in cells):.2f} ± {error:.2f}"

    pairs = [(method, measure) for measure in ("eff_gamma", "eff_q") for method in METHODS]
    header = ["n", *(f"{measure}, {method}" for method, measure in pairs)]
    lines = ([f"{n:,}", *(mean(n, *pair) for pair in pairs)] for n in sizes)
    table("Mean efficiency over the paper's six laws", header, lines)


def ratios(rows: Rows, sizes: list[int], name: str) -> None:
    def ratio(law: str, n: int) -> tuple[float, float]:
        ours, theirs = (rows[law, n, method] for method in METHODS)
        value = ours["rmse"] / theirs["rmse"]
        return value, value * math.hypot(*(c["rmse_se"] / c["rmse"] for c in (ours, theirs)))

    laws = [law.name for law in SETS[name]]
    lines = [[law, *("{:.2f} ± {:.2f}".format(*ratio(law, n)) for n in sizes)] for law in laws]
    means = [statistics.geometric_mean(ratio(law, n)[0] for law in laws) for n in sizes]
    lines.append(["**geometric mean**", *(f"{mean:.2f}" for mean in means)])
    table(f"RMSE over SAMSEE's, {name} set", ["law", *(f"n = {n:,}" for n in sizes)], lines)


def coverage(rows: Rows, sizes: list[int], name: str) -> None:
    """Each cell has the worse of the two methods' figures."""

    def cell(law: Distribution, what: str, n: int) -> str:
        both = [rows[law.name, n, method] for method in METHODS]
        cover = min(row[f"cover_{what}"] for row in both)
        width = max(row[f"width_{what}"] for row in both)
        return f"{100 * cover:.1f} ({width:.2f})"

    columns = [(what, n) for what in ("gamma", "q") for n in sizes]
    lines = (
        [law.name, f"{law.rho:.2g}", *(cell(law, *column) for column in columns)]
        for law in SETS[name]
    )
    header = ["law", "ρ", *(f"{what}, {n:,}" for what, n in columns)]
    table(f"Coverage in percent (half-width over RMSE), {name} set", header, lines)


def main(paths: list[str]) -> None:
    found = (row for path in paths for row in json.loads(Path(path).read_bytes())["rows"])
    rows = {(row["distribution"], row["n"], row["method"]): row for row in found}
    sizes = sorted({n for _, n, _ in rows})
    efficiencies(rows, sizes)
    for name in ("held_out", "tuning"):
        ratios(rows, sizes, name)
    for name in ("paper", "held_out", "tuning"):
        coverage(rows, sizes, name)


if __name__ == "__main__":
    main(sys.argv[1:])
