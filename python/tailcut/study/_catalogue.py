"""The built-in laws by name, and the sets that they fall into."""

from collections.abc import Mapping
from types import MappingProxyType

from tailcut import _checks
from tailcut.study import _families as make
from tailcut.study._distributions import PAPER, Distribution

# The prior of the averaged method was fitted to these and the paper's six, among others.
TUNING = (
    *map(make.burr, (-0.25, -0.75, -2)),
    make.student(3),
    make.generalised_pareto(0.5),
    make.pareto(),
    make.stable(1.5),
    make.pareto_mixture(0.5, 2),
    make.spliced("lognormal", 0.1),
)
# And not to these.
HELD_OUT = (
    *map(make.burr, (-0.4, -1.5, -4)),
    *map(make.student, (2, 4)),
    make.generalised_pareto(0.6),
    *map(make.stable, (1.2, 1.7)),
    make.pareto_mixture(0.25, 3),
    make.spliced("exponential", 0.05),
    make.spliced("uniform", 0.2),
    make.dagum(3),
    make.pareto(0.75, 1),
    make.inverse_gamma(2),
    make.fisher(6, 3),
)

SETS: Mapping[str, tuple[Distribution, ...]] = MappingProxyType(
    {"paper": PAPER, "tuning": TUNING, "held_out": HELD_OUT, "all": PAPER + TUNING + HELD_OUT}
)
DISTRIBUTIONS: Mapping[str, Distribution] = MappingProxyType({law.name: law for law in SETS["all"]})


def resolve(distribution: str | Distribution) -> Distribution:
    """Return ``distribution`` itself, or the built-in one of that name."""
    if isinstance(distribution, Distribution):
        return distribution
    if not isinstance(distribution, str):
        raise TypeError(f"expected a name or a Distribution, not {distribution!r:.60}")
    _checks.one_of("distribution", distribution, DISTRIBUTIONS)
    return DISTRIBUTIONS[distribution]
