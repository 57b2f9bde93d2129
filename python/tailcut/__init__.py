"""Find where a heavy tail begins, and turn that into an index, quantiles and scores."""

from tailcut import methods
from tailcut._core import __version__
from tailcut._fit import fit
from tailcut._result import TailFit
from tailcut._sample import Sample
from tailcut.errors import DataError, TailWarning, UndecidedError

__all__ = [
    "DataError",
    "Sample",
    "TailFit",
    "TailWarning",
    "UndecidedError",
    "__version__",
    "fit",
    "methods",
]
