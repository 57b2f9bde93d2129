"""Print the tables of docs/averaged-results.md from the study's output: ``report.py JSON ...``."""

import json
import math
import statistics
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

from tailcut.study import SETS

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


def coverage(rows: Rows, sizes: list[int], what: str, title: str) -> None:
    def cell(name: str, rho: float, n: int, method: str) -> str:
        cover, width = (rows[name, n, method][f"{key}_{what}"] for key in ("cover", "width"))
        least = 0.9 if rho <= -0.5 else 0.8 if name == "student_t" else 0
        text = f"{100 * cover:.0f} ({width:.1f})"
        return f"**{text}**" if cover < least or width > 3.5 else text

    columns = [(n, method) for n in sizes for method in METHODS]
    lines = (
        [law.name, f"{law.rho:.2g}", *(cell(law.name, law.rho, *column) for column in columns)]
        for law in SETS["all"]
    )
    table(title, ["law", "ρ", *(f"{method}, {n:,}" for n, method in columns)], lines)


def main(paths: list[str]) -> None:
    found = (row for path in paths for row in json.loads(Path(path).read_bytes())["rows"])
    rows = {(row["distribution"], row["n"], row["method"]): row for row in found}
    sizes = sorted({n for _, n, _ in rows})
    efficiencies(rows, sizes)
    for name in ("held_out", "tuning"):
        ratios(rows, sizes, name)
    coverage(rows, sizes, "gamma", "Coverage in percent (half-width over RMSE): γ")
    coverage(rows, sizes, "q", "Coverage in percent (half-width over RMSE): the quantile at 1/n")


if __name__ == "__main__":
    main(sys.argv[1:])
