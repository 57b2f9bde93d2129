"""The built-in laws by name, and the sets that they fall into."""

import itertools
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import TypeAlias

from tailcut import _checks
from tailcut.study._laws import families as make
from tailcut.study._laws.any_tail import BOUNDED, LIGHT, SHIFTED_FRECHET
from tailcut.study._laws.distributions import PAPER, Distribution
from tailcut.study._laws.eqd_cases import CASES

Laws: TypeAlias = str | Distribution | Iterable[str | Distribution]

# The prior of the averaged method was fitted to these and the paper's six, among others.
TUNING = (
    *map(make.burr, (-0.25, -0.4, -0.75, -1.5, -2, -4)),
    *map(make.student, (2, 3, 4)),
    *map(make.generalised_pareto, (0.5, 0.6)),
    make.pareto(),
    make.pareto(0.75, 1),
    *map(make.stable, (1.2, 1.5, 1.7)),
    make.pareto_mixture(0.5, 2),
    make.pareto_mixture(0.25, 3),
    make.spliced("lognormal", 0.1),
    make.spliced("exponential", 0.05),
    make.spliced("uniform", 0.2),
    make.dagum(3),
    make.inverse_gamma(2),
    make.fisher(6, 3),
)
# And not to these.
HELD_OUT = (
    *map(make.burr, (-0.3, -0.6, -3)),
    *map(make.student, (2.5, 3.5)),
    make.generalised_pareto(0.8),
    *map(make.stable, (0.8, 1.35, 1.6)),
    make.pareto_mixture(0.35, 2.5),
    make.pareto_mixture(0.7, 4),
    make.spliced("lognormal", 0.25, 0.7),
    make.spliced("exponential", 0.15, 0.35),
    make.spliced("uniform", 0.08, 1),
    make.extreme_value(0.6),
    make.tukey(0.75),
    make.slash(),
    make.pareto_sum(),
    make.pareto_product(),
    make.pareto_or_lognormal(),
    make.inverse_gamma(0.5),
    make.fisher(10, 4),
    make.stable(1.45),
    make.spliced("uniform", 0.12, 0.8),
)

_HEAVY = PAPER + TUNING + HELD_OUT
# The members of "all", every one of which `run` takes.
DISTRIBUTIONS: Mapping[str, Distribution] = MappingProxyType({law.name: law for law in _HEAVY})

ANY_TAIL = (
    *LIGHT,
    make.generalised_pareto(0.1),
    *BOUNDED,
    DISTRIBUTIONS["student_4"],
    DISTRIBUTIONS["frechet"],
    SHIFTED_FRECHET,
    DISTRIBUTIONS["cauchy"],
)

SETS: Mapping[str, tuple[Distribution, ...]] = MappingProxyType(
    {
        "paper": PAPER,
        "tuning": TUNING,
        "held_out": HELD_OUT,
        "all": _HEAVY,
        "any_tail": ANY_TAIL,
        "eqd": CASES,
    }
)
_BY_NAME = {law.name: law for members in SETS.values() for law in members}


def resolve(distribution: str | Distribution) -> Distribution:
    """Return ``distribution`` itself, or the built-in one of that name."""
    if isinstance(distribution, Distribution):
        return distribution
    if not isinstance(distribution, str):
        raise TypeError(f"expected a name or a Distribution, not {distribution!r:.60}")
    _checks.one_of("distribution", distribution, _BY_NAME)
    return _BY_NAME[distribution]


def listed(given: Laws) -> list[Distribution]:
    """The laws that these names, sets and laws stand for, each once."""
    found: dict[str, Distribution] = {}
    members = (
        SETS[one] if isinstance(one, str) and one in SETS else [resolve(one)]
        for one in _checks.several(given)
    )
    for law in itertools.chain.from_iterable(members):
        if found.setdefault(law.name, law) != law:
            raise ValueError(f"two distributions are called {law.name!r}; rename one")
    return list(found.values())
