"""Print docs/auto-results.md: ``python -m auto.report [FILE[:COLUMN] ...]``.

Each file adds a column to the real ones.
"""

import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import tailcut
from auto import mixtures
from auto.columns import columns
from auto.tables import table
from auto.unseen import CONSULTED, UNSEEN
from tailcut import study
from tailcut.methods import Eqd
from tailcut.study import Distribution

SEED = 7
METHODS = ("auto", "averaged", "samsee")
# The RMSE at p = 0.1/n that EQD's authors report, for each of their cases.
PUBLISHED = (1.258, 1.488, 0.323, 1.563, 0.430, 0.368)
Rows = list[dict[str, Any]]


def of_scipy(name: str, law: Any) -> Distribution:
    def sampler(rng: np.random.Generator, size: int) -> Any:
        return law.rvs(size, random_state=rng)

    return Distribution(name, sampler, None, None, law.isf, tail_probability=law.sf)


def measured(laws: Sequence[Distribution], counts: dict[int, int]) -> Rows:
    return [
        row
        for n, samples in counts.items()
        for row in study.misses(laws, METHODS, n, samples, seed=SEED, intervals=True).records()
    ]


def overview(sets: dict[str, Rows]) -> None:
    def line(name: str, rows: Rows, n: int, method: str) -> list[object]:
        own = [row for row in rows if (row["n"], row["method"]) == (n, method)]
        ratio, chance, cover, width = (
            np.array([np.inf if row[key] is None else row[key] for row in own])
            for key in ("ratio", "chance", "cover", "width")
        )
        right = f"{np.mean((chance >= 0.5) & (chance <= 2)):.0%}"
        figures = stats.gmean(ratio), ratio.max(), right, cover.mean(), np.median(width)
        return [f"{name} ({len(own)})", f"{n:,}", method, *figures]

    header = "set", "n", "method", "ratio", "worst", "chance within 2×", "cover", "width"
    lines = (
        line(name, rows, n, method)
        for name, rows in sets.items()
        for n in dict.fromkeys(row["n"] for row in rows)
        for method in (*METHODS, "top_tenth")
    )
    table("Overview", header, lines)


def each_law(title: str, rows: Rows) -> None:
    keys = "ratio", "chance", "cover", "width"
    own = {(row["distribution"], row["n"]): row for row in rows if row["method"] == "auto"}
    names, sizes = (list(dict.fromkeys(part)) for part in zip(*own, strict=True))
    header = ["", *(f"{key}, {n:,}" if key == "ratio" else key for n in sizes for key in keys)]
    table(
        title,
        header,
        ([name, *(own[name, n][key] for n in sizes for key in keys)] for name in names),
    )


def against_eqd() -> None:
    normal = of_scipy("normal", stats.norm())
    cases = [(law, None, 500, Eqd()) for law in study.SETS["eqd"]]
    cases += [(normal, 2000, 500, Eqd(np.arange(10, 20) / 20))]
    cases += [(normal, 20_000, 100, Eqd(np.arange(100, 200) / 200))]
    lines = []
    for (law, n, samples, method), published in zip(cases, PUBLISHED, strict=True):
        found = study.misses(law, {"eqd": method, "auto": "auto"}, n, samples, seed=SEED)
        _, eqd, auto = found.rmse_q
        errors = (f"{x:.3f}" for x in (published, eqd, auto))
        lines.append([law.name, f"{found.n[0]:,}", samples, *errors, auto / eqd])
    lines.append(["geometric mean", *[""] * 5, stats.gmean([line[-1] for line in lines])])
    header = "case", "n", "samples", "EQD, published", "eqd", "auto", "auto / eqd"
    table("EQD's cases: RMSE of the quantile at 0.1/n", header, lines)


def against_samsee() -> None:
    found = study.misses("paper", ["samsee", "auto", "averaged"], 5000, 500, "1/n", SEED)
    errors = found.rmse_q.reshape(-1, 4)
    ratios = errors[:, 2:] / errors[:, 1:2]
    lines = [[name, *row] for name, row in zip(found.distribution[::4], ratios, strict=True)]
    title = "The paper's laws: RMSE of the quantile at 1/n over SAMSEE's, n = 5,000"
    table(title, ("law", "auto", "averaged"), [*lines, ["geometric mean", *stats.gmean(ratios)]])


def warned() -> None:
    laws = {
        "lognormal": stats.lognorm(1),
        "Weibull(0.5)": stats.weibull_min(0.5),
        "GPD(0.2)": stats.genpareto(0.2),
        "Fréchet(2) + 10": stats.invweibull(2, 10),
        "Fréchet(2)": stats.invweibull(2),
        "Cauchy": stats.cauchy(),
        "Burr(2, 1)": stats.burr12(0.5, 1),
        "Pareto(2)": stats.pareto(2),
    }
    rng, lines = np.random.default_rng(SEED), []
    for name, law in laws.items():
        texts = tailcut.fit_many(law.rvs((200, 100_000), random_state=rng)).warning
        shares = (
            np.mean([word in (text or "") for text in texts]) for word in ("second", "contra")
        )
        lines.append([name, *(f"{share:.0%}" for share in shares)])
    header = "law", "second opinion disagrees", "data contradict the fit"
    table("How often SAMSEE is warned about, n = 100,000", header, lines)


def column(given: str) -> Distribution:
    path, _, name = given.partition(":")
    return Distribution.from_values(tailcut.read(path, name or None), name=Path(path).stem)


def main(files: Sequence[str]) -> None:
    warnings.simplefilter("ignore")
    real = [Distribution.from_values(*pair[::-1]) for pair in columns(held_out=True, least=9000)]
    sizes = {2000: 300, 50_000: 100}
    sets = {
        "familiar laws": measured(study.SETS["any_tail"], sizes),
        "unseen families": measured([of_scipy(*x) for x in UNSEEN.items()], sizes),
        "consulted families": measured([of_scipy(*x) for x in CONSULTED.items()], sizes),
        "R's columns": measured(real, {500: 150, 2000: 150}),
    }
    if files:
        sets["classic columns"] = measured(list(map(column, files)), {500: 300, 2000: 300})
    overview(sets)
    for name, rows in sets.items():
        each_law(f"auto on {name}", rows)
    mixtures.main()
    against_eqd()
    against_samsee()
    warned()


if __name__ == "__main__":
    main(sys.argv[1:])
