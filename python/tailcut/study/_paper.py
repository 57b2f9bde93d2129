"""The paper's whole study, at its own sizes and counts."""

import math
from dataclasses import dataclass
from typing import Any

from tailcut import _checks, methods
from tailcut._results.text.table import Table
from tailcut.study import _trend
from tailcut.study._draws import scaled
from tailcut.study._laws.catalogue import DISTRIBUTIONS
from tailcut.study._laws.distributions import PAPER
from tailcut.study._progress import Meter, Progress
from tailcut.study._run import Results, columns_of, run
from tailcut.study._tables import markdown as _markdown
from tailcut.study._tables import published as _published

# By n: the number of samples, and the bootstrap's first resample size.
_DESIGN = {500: (2000, 120), 5000: (500, 1000)}
_RHO_N = 500
_BAND_SAMPLES = 1000
_TEST_SAMPLES = 2000


@dataclass(frozen=True)
class Reproduction:
    """What `reproduce` found. Columns that end in ``_paper`` hold the published figures.

    Attributes
    ----------
    rho : Results
        Table 1: SAMSEE with the true, a fixed and an estimated second-order parameter.
    efficiency : Results
        Tables 2 and 3, under the paper's abbreviations.
    varying : Table
        The mean estimate and the width of its 95% band along γ(s) = 1 + s.
    constancy : Table
        How often `tailcut.constancy_test` rejects.
    seed : int
    scale : float
    """

    rho: Results
    efficiency: Results
    varying: Table
    constancy: Table
    seed: int
    scale: float

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain values, ready for strict JSON; a table is a list of rows."""
        return {
            name: value.records() if isinstance(value, Table) else value
            for name, value in vars(self).items()
        }

    def to_markdown(self) -> str:
        """The reproduced figures beside the published ones, as Markdown."""
        return "\n\n".join(
            [
                _markdown.preamble(self.seed, self.scale),
                *_markdown.rho(self.rho),
                *_markdown.efficiency(self.efficiency),
                *_markdown.varying(self.varying),
                *_markdown.constancy(self.constancy),
            ]
        )


def _rows(table: Table) -> list[dict[str, Any]]:
    columns = table.to_dict()
    plain = [column if isinstance(column, list) else column.tolist() for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*plain, strict=True)]


def _rho_rows(name: str, scale: float, seed: int, progress: Progress) -> list[dict[str, Any]]:
    law = DISTRIBUTIONS[name]
    assert law.rho is not None
    variants = methods.Samsee(rho=law.rho), methods.Samsee(), methods.Samsee(rho="estimate")
    chosen = dict(zip(_published.RHO_CHOICES, variants, strict=True))
    table = run(law, chosen, _RHO_N, _DESIGN[_RHO_N][0], seed=seed, progress=progress, scale=scale)
    return [
        {**row, "mean_paper": mean, "rmse_paper": rmse}
        for row, (mean, rmse) in zip(_rows(table), _published.RHO[name], strict=True)
    ]


def _efficiency_rows(n: int, scale: float, seed: int, progress: Progress) -> list[dict[str, Any]]:
    samples, n1 = _DESIGN[n]
    chosen = {
        "SAM": methods.Samsee(),
        "GH": methods.GuillouHall(window="centred"),
        "GH forward": methods.GuillouHall(window="forward"),
        "DK": methods.DreesKaufmann(),
        "GO": methods.Goegebeur(),
        "DB": methods.DoubleBootstrap(n1=n1, seed=seed),
        "B": methods.Beirlant(),
        "RT": methods.ReissThomas(),
        "sIHS": methods.SmoothIhs(),
    }
    rows = _rows(run(PAPER, chosen, n, samples, seed=seed, progress=progress, scale=scale))
    for row in rows:
        for measure in "eff_gamma", "eff_q":
            figures = _published.EFFICIENCY[measure, n][row["distribution"]]
            by_method = dict(zip(_published.METHODS, figures, strict=True))
            row[f"{measure}_paper"] = by_method.get(row["method"], math.nan)
    return rows


def reproduce(
    *, scale: float = 1.0, seed: int = 0, progress: Progress | None = None
) -> Reproduction:
    """Repeat the SAMSEE paper's Tables 1 to 3 and varying-index study, and try the constancy test.

    Parameters
    ----------
    scale : float
        Multiplies every count of samples. At 1, the counts are the paper's and take minutes.
    seed, progress
        As for `run`.
    """
    scale, seed = _checks.real("scale", scale, 0, 1000), _checks.whole("seed", seed, 0)
    # The parts are rough percentages of the time.
    meter = Meter(progress, 100)
    rho = [row for name in _published.RHO for row in _rho_rows(name, scale, seed, meter.part(1))]
    efficiency = [row for n in _DESIGN for row in _efficiency_rows(n, scale, seed, meter.part(44))]
    return Reproduction(
        Results(columns_of(rho), "Table 1"),
        Results(columns_of(efficiency), "Tables 2 and 3"),
        _trend.bands(scaled(_BAND_SAMPLES, scale), seed, meter.part(3)),
        _trend.rejections(scaled(_TEST_SAMPLES, scale), seed, meter.part(5)),
        seed,
        scale,
    )
