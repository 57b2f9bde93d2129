"""The paths by which pickles name things, which stay the same wherever the code moves."""

import importlib
import sys
from types import ModuleType
from typing import Any, TypeVar

_Named = TypeVar("_Named")

# The private modules that stored pickles name, and what they may ask of each.
_FORMER = {
    "_batch": ("Fits", "Settings", "Slices"),
    "_compare": ("Comparison", "compare"),
    "_constancy": ("ConstancyTest", "constancy_test"),
    "_fit": ("fit",),
    "_groups": ("GroupFits", "fit_groups"),
    "_many": ("fit_many",),
    "_rho": ("estimate_rho",),
    "_scipy_law": ("_MirroredPareto",),
    "_smooth": ("Smoothed", "smooth"),
    "_table": ("Table",),
    "_varying": ("VaryingFit", "fit_varying"),
}
# Where those are now, if they are not public.
_PRIVATE = {
    "Settings": "tailcut._results.tables.slices",
    "Slices": "tailcut._results.tables.slices",
    "_MirroredPareto": "tailcut._results.scipy_law",
}


def public(item: _Named) -> _Named:
    """Have pickles and ``help`` call this class or function ``tailcut.NAME``."""
    item.__module__ = "tailcut"
    return item


class _Former(ModuleType):
    """Stands in for a module that has moved, and loads nothing until it is asked."""

    def __getattr__(self, name: str) -> Any:
        if name not in _FORMER[self.__name__.removeprefix("tailcut.")]:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_PRIVATE.get(name, "tailcut")), name)


sys.modules.update({f"tailcut.{name}": _Former(f"tailcut.{name}") for name in _FORMER})
