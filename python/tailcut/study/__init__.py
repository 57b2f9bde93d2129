"""Simulation studies: `run` and `misses` for your own, `reproduce` for the paper's."""

from tailcut.study._laws.catalogue import DISTRIBUTIONS, SETS
from tailcut.study._laws.distributions import Distribution
from tailcut.study._misses import Misses, misses
from tailcut.study._optimum import k_opt
from tailcut.study._paper import Reproduction, reproduce
from tailcut.study._run import Results, run

# Pickles name these by their public path.
for _named in (Distribution, Misses, Reproduction, Results, k_opt, misses, reproduce, run):
    _named.__module__ = __name__

__all__ = [
    "DISTRIBUTIONS",
    "SETS",
    "Distribution",
    "Misses",
    "Reproduction",
    "Results",
    "k_opt",
    "misses",
    "reproduce",
    "run",
]
