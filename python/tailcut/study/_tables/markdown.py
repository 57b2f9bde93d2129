"""The reproduction as Markdown. Each section is a list of paragraphs."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tailcut._results.text.table import Table
from tailcut.study import _trend
from tailcut.study._tables import published as _published

_NAMES = {
    "student_t": "Student-t(6)",
    "frechet": "Fréchet(2)",
    "cauchy": "Cauchy",
    "loggamma": "Loggamma",
    "burr": "Burr(2,1)",
    "negbias": "negBias",
}
_MEASURES = {"eff_gamma": "Table 2: EFF_γ", "eff_q": "Table 3: EFF_q at p = 0.001"}


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def _figure(value: float) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:.2f}" if abs(value) < 1000 else f"{value:.2g}"


def _beside(ours: float, error: float, paper: float) -> str:
    text = _figure(ours) + ("" if math.isnan(error) else f" ± {_figure(error)}")
    return text if math.isnan(paper) else f"{text} [{paper:.2f}]"


class _Grid:
    """The results at one n, as a matrix of distributions by methods for each column."""

    def __init__(self, results: Table, n: int) -> None:
        self._results, self._rows = results, np.flatnonzero(results.n == n)
        self.methods = list(dict.fromkeys(results.method[row] for row in self._rows))
        self.laws = [_NAMES[name] for name in self["distribution"][:, 0]]
        self.caption = f"n = {n}, {self['samples'][0, 0]:,} samples"

    def __getitem__(self, column: str) -> Any:
        return np.asarray(self._results[column])[self._rows].reshape(-1, len(self.methods))


def preamble(seed: int, scale: float) -> str:
    counts = "the full sample counts" if scale == 1 else f"{scale:g} times the full sample counts"
    return (
        f"Seed {seed}, at {counts}. Figures in [brackets] are those published in\n"
        f"{_published.CREDIT}.\n"
        "± gives one Monte Carlo standard error. A sample on which a method is undecided is left\n"
        "out of that method's figures, and counted."
    )


def rho(results: Table) -> list[str]:
    grid = _Grid(results, results.n[0])
    figures = np.dstack([grid[name] for name in ("mean", "rmse", "mean_paper", "rmse_paper")])
    rows = [
        [
            law,
            *("{} ({}) [{} ({})]".format(*map(_figure, cell)) for cell in cells),
            ", ".join(map(str, undecided)),
        ]
        for law, cells, undecided in zip(grid.laws, figures, grid["undecided"], strict=True)
    ]
    return [
        "## Table 1: SAMSEE's mean estimate of γ (RMSE)",
        _table([grid.caption, *grid.methods, "undecided"], rows),
    ]


def _efficiency_table(grid: _Grid, measure: str) -> str:
    ours, errors, paper = (grid[measure + suffix] for suffix in ("", "_se", "_paper"))
    rows = [[law, *map(_beside, ours[i], errors[i], paper[i])] for i, law in enumerate(grid.laws)]
    # The distributions are drawn independently, so their variances add.
    error_of_mean = np.hypot.reduce(errors, axis=0) / len(errors)
    rows.append(["**mean**", *map(_beside, ours.mean(axis=0), error_of_mean, paper.mean(axis=0))])
    return _table([grid.caption, *grid.methods], rows)


def _undecided_table(grid: _Grid) -> str:
    rows = zip(grid.laws, grid["k_opt"][:, 0], grid["undecided"], strict=True)
    return _table(
        [grid.caption, "k_opt", *grid.methods],
        ([law, str(k), *map(str, undecided)] for law, k, undecided in rows),
    )


def efficiency(results: Table) -> list[str]:
    grids = [_Grid(results, n) for n in np.unique(results.n)]
    paragraphs = [
        "## The methods",
        "SAM is SAMSEE, GH Guillou-Hall, DK Drees-Kaufmann, GO Goegebeur, B Beirlant,\n"
        "RT Reiss-Thomas and DB the double bootstrap. GH forward is tailcut's own variant.\n"
        "EFF is a method's RMSE over that at the best fixed k, so lower is better.",
    ]
    for measure, title in _MEASURES.items():
        paragraphs += [f"## {title}", *(_efficiency_table(grid, measure) for grid in grids)]
    return [*paragraphs, "## k_opt, and the undecided samples", *map(_undecided_table, grids)]


def varying(bands: Table) -> list[str]:
    names = "gamma", "local_mean", "global_mean", "local_width", "global_width"
    figures = np.column_stack([bands[name] for name in names])
    rows = [[f"{at:g}", *map(_figure, row)] for at, row in zip(bands.at, figures, strict=True)]
    rows.append(["**mean**", *map(_figure, figures.mean(axis=0))])
    fixed = f"k = {_trend.GLOBAL_K}"
    header = ["s", "γ(s)", "mean, SAMSEE", f"mean, {fixed}", "width, SAMSEE", f"width, {fixed}"]
    narrower = np.count_nonzero(bands.local_width < bands.global_width)
    return [
        "## A varying index",
        f"{bands._title}. The width is that of the empirical 95% band.\n"
        "The paper shows this experiment as a plot, with no figures.",
        _table(header, rows),
        f"SAMSEE's band is the narrower at {narrower} of {len(bands)} points. Undecided windows: "
        f"{bands.local_undecided.sum()} with SAMSEE, {bands.global_undecided.sum()} with {fixed}.",
    ]


def constancy(tests: Table) -> list[str]:
    rows = [
        [
            tests.gamma[i],
            tests.k[i],
            f"{tests.samples[i]:,}",
            f"{tests.rate[i]:.1%} ± {tests.rate_se[i]:.1%}",
            str(tests.undecided[i]),
        ]
        for i in range(len(tests))
    ]
    return [
        "## The constancy test",
        f"{tests._title}, on Fréchet samples. This is not in the paper.",
        _table(["γ(s)", "k", "samples", "rejected", "undecided"], rows),
    ]
