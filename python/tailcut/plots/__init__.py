"""Plots of a fit, of a comparison and of a varying index. They need the ``plot`` extra.

A plot reads only the thinned curves that a fit keeps, so it takes the same time at any n.
"""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError(
        "plots need Matplotlib, from the `plot` extra: pip install 'tailcut[plot]'",
        name="matplotlib",
    ) from error

from tailcut.plots._choice import criterion, deviation, hill
from tailcut.plots._shape import shape
from tailcut.plots._sheet import draw, sheet
from tailcut.plots._tables import comparison, varying
from tailcut.plots._values import mean_excess, qq, survival

__all__ = [
    "comparison",
    "criterion",
    "deviation",
    "draw",
    "hill",
    "mean_excess",
    "qq",
    "shape",
    "sheet",
    "survival",
    "varying",
]
