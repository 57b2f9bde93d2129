"""The second-order parameter, which says how fast the Hill estimator's bias grows."""

import math

from tailcut import _checks, _core
from tailcut._checks import Tail, Ties
from tailcut._compat import public
from tailcut._intake.sample import Source, as_sample
from tailcut.errors import UndecidedError

_STEEPEST, _FLATTEST = -4.0, -0.25


@public
def estimate_rho(
    data: Source,
    *,
    tail: Tail | None = None,
    k_max: int | None = None,
    ties: Ties = "auto",
    ratio: float = 0.6,
    j: int | None = None,
) -> float:
    """Estimate the second-order parameter ρ (Drees and Kaufmann, 1998), clipped to [-4, -0.25].

    ρ says how fast the tail approaches a power law. With H the Hill estimator and λ the ``ratio``,
    it is ``-log|(H[λ²j] - H[λj]) / (H[λj] - H[j])| / log λ``, the indices being rounded down.

    Parameters
    ----------
    data, tail, k_max, ties
        As for `fit`.
    ratio : float
        λ, between 0 and 1.
    j : int, optional
        By default half the number of positive values.
    """
    _checks.tie_policy(ties)
    ratio = _checks.real("ratio", ratio, 0, 1)
    j = None if j is None else _checks.whole("j", j, 3)
    return rho_of(as_sample(data, tail, k_max, "omit")._with_ties(ties).path(), ratio, j)


def rho_of(path: _core.Path, ratio: float = 0.6, j: int | None = None) -> float:
    first, last = path.span()
    if j is None:
        path.require(2 * math.ceil(first / ratio**2) - 1, "estimating rho")
        j = (last + 1) // 2
    path.require(j, "estimating rho")
    # The nudge keeps 0.6² · 25 from rounding down to 8.
    ks = [int(ratio**power * j * (1 + 1e-14)) for power in (2, 1, 0)]
    if not first <= ks[0] < ks[1] < j:
        raise UndecidedError(f"rho cannot be estimated from the Hill path at k = {ks}; give rho")
    early, middle, late = path.hill_at(ks)
    rises = abs(early - middle), abs(middle - late)
    if not any(rises):
        raise UndecidedError("rho cannot be estimated from a flat Hill path; give rho")
    if not all(rises):
        return _FLATTEST if rises[0] else _STEEPEST
    return min(max(math.log(rises[1] / rises[0]) / math.log(ratio), _STEEPEST), _FLATTEST)
