"""Plots of a fit, a comparison, a varying index and a series. They need the ``plot`` extra.

A plot reads only the thinned curves that a fit keeps, so it takes the same time at any n.
"""

from tailcut import _extras

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"plots need Matplotlib. {_extras.advice(*_extras.EXTRAS['plot'])}",
        name="matplotlib",
    ) from error

from tailcut.plots._backtest import backtest
from tailcut.plots._choice import criterion, deviation, hill
from tailcut.plots._conditional import draw_conditional
from tailcut.plots._map import level_map
from tailcut.plots._power_law import power_law
from tailcut.plots._series._extremal import extremal_index
from tailcut.plots._series._levels import return_levels
from tailcut.plots._series._record import series
from tailcut.plots._series._series_sheet import draw_series, series_sheet
from tailcut.plots._shape import shape
from tailcut.plots._sheet import draw, sheet
from tailcut.plots._tables import comparison, varying
from tailcut.plots._values import mean_excess, qq, survival

__all__ = [
    "backtest",
    "comparison",
    "criterion",
    "deviation",
    "draw",
    "draw_conditional",
    "draw_series",
    "extremal_index",
    "hill",
    "level_map",
    "mean_excess",
    "power_law",
    "qq",
    "return_levels",
    "series",
    "series_sheet",
    "shape",
    "sheet",
    "survival",
    "varying",
]
