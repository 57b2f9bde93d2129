"""Find where a heavy tail begins, and turn that into an index, quantiles and scores."""

import importlib
from typing import TYPE_CHECKING, Any

from tailcut import methods
from tailcut._core import __version__
from tailcut._fit import fit
from tailcut._result import TailFit
from tailcut._rho import estimate_rho
from tailcut._sample import Sample
from tailcut._summary import TailSummary
from tailcut._threads import get_threads, set_threads
from tailcut.errors import DataError, TailWarning, UndecidedError

if TYPE_CHECKING:
    from tailcut import study
    from tailcut._batch import Fits
    from tailcut._compare import Comparison, compare
    from tailcut._constancy import ConstancyTest, constancy_test
    from tailcut._groups import GroupFits, fit_groups
    from tailcut._many import fit_many
    from tailcut._smooth import Smoothed, smooth
    from tailcut._varying import VaryingFit, fit_varying

# Loaded on first use, so that a program that only fits or scores starts quickly.
_LAZY = {
    "Comparison": "_compare",
    "ConstancyTest": "_constancy",
    "Fits": "_batch",
    "GroupFits": "_groups",
    "Smoothed": "_smooth",
    "VaryingFit": "_varying",
    "compare": "_compare",
    "constancy_test": "_constancy",
    "fit_groups": "_groups",
    "fit_many": "_many",
    "fit_varying": "_varying",
    "smooth": "_smooth",
    "study": "study",
}

__all__ = [
    "Comparison",
    "ConstancyTest",
    "DataError",
    "Fits",
    "GroupFits",
    "Sample",
    "Smoothed",
    "TailFit",
    "TailSummary",
    "TailWarning",
    "UndecidedError",
    "VaryingFit",
    "__version__",
    "compare",
    "constancy_test",
    "estimate_rho",
    "fit",
    "fit_groups",
    "fit_many",
    "fit_varying",
    "get_threads",
    "methods",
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
