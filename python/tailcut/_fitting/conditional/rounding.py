"""Small counts and other coarsely rounded values.

Once standardised, a tie is a clump that no fit knows for rounding, so it is spread beforehand.
"""

import numpy as np

from tailcut import _core
from tailcut._checks import Tail
from tailcut._fitting.conditional.offered import Offered
from tailcut._intake.arrays import Floats
from tailcut._results.conditional.estimates import RowEstimates
from tailcut._results.conditional.findings import FAR
from tailcut._results.text.figures import number

# A value is common if so many rows have it, and this share of those beyond the least extreme one.
_LEAST_TIED, _COMMON = 5, 0.02
# So many rows are tried. There is a warning if this share pass their level so much too often.
_TRIED, _SOME, _MATTERS = 2000, 0.05, 1.5


def coarse_step(values: Floats, tail: Tail) -> float | None:
    """The widest gap between two neighbouring values that are both common, if there is one."""
    distinct, counts = np.unique(-values if tail == "lower" else values, return_counts=True)
    common = counts >= max(_LEAST_TIED, _COMMON * counts[1:].sum())
    gaps = np.diff(distinct)[common[1:] & common[:-1]]
    # Two piles among exact values are limits, and not rounding.
    is_rounded = 2 * np.count_nonzero(counts[1:] == 1) < counts[1:].sum()
    return float(gaps.max()) if len(gaps) and is_rounded else None


def spread(values: Floats, tail: Tail, step: float) -> Floats:
    """A floor stays as it is, and a pile far from all else moves no more than the others."""
    unrounded = _core.unrounded(np.ascontiguousarray(values), tail == "lower")
    return np.clip(unrounded, values - step / 2, values + step / 2)


def doubt(model: RowEstimates, values: Floats, offered: Offered) -> str | None:
    """A level is one of the unrounded values, which a rounded one can pass more often."""
    sign, rows = -1.0 if model.tail == "lower" else 1.0, offered.some_rows(_TRIED)
    columns = [column[rows] for column in offered.laid_out()]
    if model.covariates:
        levels = model._model.quantiles(np.array([FAR]), columns)
    else:
        levels = model.fit.tail_quantile([FAR])
    cells = _core.rounding_cells(sign * values, np.array([len(values)]), sign * levels)
    inside, outside = cells.reshape(-1, 2).T
    # The next value beyond the level is met from the middle of the gap on.
    middles = np.where(np.isnan(inside), levels, sign * (inside + outside) / 2)
    chances = (
        model._model.scores(middles, columns) if model.covariates else model.fit._scores(middles)
    )
    if np.quantile(chances, 1 - _SOME) <= _MATTERS * FAR:
        return None
    step = float(outside[worst := chances.argmax()] - inside[worst])
    is_whole = step == 1 and not (values % 1).any()
    return (
        f"The values are {'whole numbers' if is_whole else f'rounded to {number(step, 3)}'}, which "
        "is coarse for this tail, and the levels fall between them. As it stands, the level for "
        f"p = {FAR} is passed up to {chances[worst] / FAR:.1f} times as often as promised. Round "
        f"each level to the nearest {'whole number' if is_whole else 'possible value'}, and "
        f"{'add' if sign < 0 else 'take'} {number(step / 2, 3)} {'to' if sign < 0 else 'from'} a "
        "value before you score it: then the chance is at most p."
    )
