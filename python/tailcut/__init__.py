"""Find where a heavy tail begins, and turn that into an index, quantiles and scores."""

import importlib
from typing import TYPE_CHECKING, Any

from tailcut import methods
from tailcut._core import __version__
from tailcut._fitting.fit import fit
from tailcut._intake.sample import Sample
from tailcut._intake.summary import TailSummary
from tailcut._results.fit import TailFit
from tailcut._threads import get_threads, set_threads
from tailcut.errors import DataError, TailWarning, UndecidedError
from tailcut.methods._rho import estimate_rho

if TYPE_CHECKING:
    from tailcut import study
    from tailcut._fitting.compare import compare
    from tailcut._fitting.conditional import fit_conditional
    from tailcut._fitting.constancy import constancy_test
    from tailcut._fitting.extremal import extremal_index
    from tailcut._fitting.grid import fit_grid
    from tailcut._fitting.groups import fit_groups
    from tailcut._fitting.many import fit_many
    from tailcut._fitting.power_law import power_law_test
    from tailcut._fitting.series import fit_series
    from tailcut._fitting.varying import fit_varying
    from tailcut._results.backtest import Backtest
    from tailcut._results.blocks import YearBlocks
    from tailcut._results.conditional.fit import ConditionalFit
    from tailcut._results.constancy import ConstancyTest
    from tailcut._results.extremal import ExtremalIndex
    from tailcut._results.power_law import PowerLawTest, Ratio
    from tailcut._results.series import SeriesFit
    from tailcut._results.tables.comparison import Comparison
    from tailcut._results.tables.fits import Fits, GroupFits, VaryingFit
    from tailcut._results.text.table import Table
    from tailcut._results.trend import SeriesTrend
    from tailcut._scoring.backtest import backtest
    from tailcut._scoring.load import load
    from tailcut._scoring.monitor import Monitor
    from tailcut._scoring.monitor_news import Change, Incident
    from tailcut.files import read
    from tailcut.methods._smooth import Smoothed, smooth

# Loaded on first use, so that a program that only fits or scores starts quickly.
_LAZY = {
    "Backtest": "_results.backtest",
    "Change": "_scoring.monitor_news",
    "Comparison": "_results.tables.comparison",
    "ConditionalFit": "_results.conditional.fit",
    "ConstancyTest": "_results.constancy",
    "ExtremalIndex": "_results.extremal",
    "Fits": "_results.tables.fits",
    "GroupFits": "_results.tables.fits",
    "Incident": "_scoring.monitor_news",
    "Monitor": "_scoring.monitor",
    "PowerLawTest": "_results.power_law",
    "Ratio": "_results.power_law",
    "SeriesFit": "_results.series",
    "SeriesTrend": "_results.trend",
    "YearBlocks": "_results.blocks",
    "Smoothed": "methods._smooth",
    "Table": "_results.text.table",
    "VaryingFit": "_results.tables.fits",
    "backtest": "_scoring.backtest",
    "compare": "_fitting.compare",
    "constancy_test": "_fitting.constancy",
    "extremal_index": "_fitting.extremal",
    "fit_conditional": "_fitting.conditional",
    "fit_grid": "_fitting.grid",
    "fit_groups": "_fitting.groups",
    "fit_many": "_fitting.many",
    "fit_series": "_fitting.series",
    "fit_varying": "_fitting.varying",
    "load": "_scoring.load",
    "power_law_test": "_fitting.power_law",
    "read": "files",
    "smooth": "methods._smooth",
    "study": "study",
}

__all__ = [
    "Backtest",
    "Change",
    "Comparison",
    "ConditionalFit",
    "ConstancyTest",
    "DataError",
    "ExtremalIndex",
    "Fits",
    "GroupFits",
    "Incident",
    "Monitor",
    "PowerLawTest",
    "Ratio",
    "Sample",
    "SeriesFit",
    "SeriesTrend",
    "Smoothed",
    "Table",
    "TailFit",
    "TailSummary",
    "TailWarning",
    "UndecidedError",
    "VaryingFit",
    "YearBlocks",
    "__version__",
    "backtest",
    "compare",
    "constancy_test",
    "estimate_rho",
    "extremal_index",
    "fit",
    "fit_conditional",
    "fit_grid",
    "fit_groups",
    "fit_many",
    "fit_series",
    "fit_varying",
    "get_threads",
    "load",
    "methods",
    "power_law_test",
    "read",
    "set_threads",
    "smooth",
    "study",
]


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _LAZY:
            raise AttributeError(f"module 'tailcut' has no attribute {name!r}")
        module = importlib.import_module(f"tailcut.{_LAZY[name]}")
        globals()[name] = module if name == _LAZY[name] else getattr(module, name)
        return globals()[name]
