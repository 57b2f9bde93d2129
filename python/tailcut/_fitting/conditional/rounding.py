"""Small counts and other coarsely rounded values.

Once standardised, a tie is a clump that no fit knows for rounding, so it is spread beforehand.
"""

from typing import NamedTuple

import numpy as np

from tailcut import _core
from tailcut._checks import Tail
from tailcut._fitting.conditional.offered import Offered
from tailcut._intake.arrays import Floats
from tailcut._results.conditional.estimates import RowEstimates
from tailcut._results.text.figures import number

# A value is common if so many rows have it, and this share of those beyond the least extreme one.
_LEAST_TIED, _COMMON = 5, 0.02
# Where a smaller share of them are common, the ties lie in the body and leave the tail alone.
_WIDESPREAD = 0.4
# So many rows are tried. There is a warning if this share pass their level so much too often.
_TRIED, _SOME, _MATTERS = 2000, 0.05, 1.5
# Where all rows have one level, it may happen to lie well in its cell at any one chance.
_CHANCES = np.array([0.001, 0.01, 0.005, 0.002])


class Coarse(NamedTuple):
    # The widest gap between two neighbouring values that are both common.
    step: float
    # The share of the values beyond the least extreme one that are common.
    share: float

    @property
    def is_widespread(self) -> bool:
        return self.share >= _WIDESPREAD


def coarse(values: Floats, tail: Tail) -> Coarse | None:
    distinct, counts = np.unique(-values if tail == "lower" else values, return_counts=True)
    beyond = counts[1:]
    total = beyond.sum()
    common = counts >= max(_LEAST_TIED, _COMMON * total)
    gaps = np.diff(distinct)[common[1:] & common[:-1]]
    # Two piles among exact values are limits, and not rounding.
    if not len(gaps) or 2 * np.count_nonzero(beyond == 1) >= total:
        return None
    return Coarse(float(gaps.max()), float(beyond[common[1:]].sum() / total))


def spread(values: Floats, tail: Tail, found: Coarse) -> Floats:
    """A floor stays as it is, and a pile far from all else moves no more than the others."""
    if not found.is_widespread:
        return values
    step = found.step
    shifts = _core.unrounded(np.ascontiguousarray(values), tail == "lower") - values
    # The last tie may be where the values end, as zero is for a lower tail. Spread as a tail that
    # goes on, nearly all of it would lie at the inner edge of its cell.
    last = np.flatnonzero(values == (values.min() if tail == "lower" else values.max()))
    if len(last) >= _LEAST_TIED:
        width = np.ptp(shifts[last])
        shifts[last[shifts[last].argsort()]] = np.linspace(-0.5, 0.5, len(last)) * min(width, step)
    moved: Floats = values + shifts.clip(-step / 2, step / 2)
    return moved


def doubt(model: RowEstimates, values: Floats, offered: Offered) -> str | None:
    """A level is one of the unrounded values, which a rounded one can pass more often."""
    sign, rows = -1.0 if model.tail == "lower" else 1.0, offered.some_rows(_TRIED)
    columns = [column[rows] for column in offered.laid_out()]
    if model.covariates:
        levels = np.array([model._model.quantiles(p, columns) for p in _CHANCES[:, None]])
    else:
        levels = model.fit.tail_quantile(_CHANCES[:, None])
    cells = _core.rounding_cells(sign * values, np.array([len(values)]), sign * levels.ravel())
    inside, outside = cells.reshape(-1, 2).T.reshape(2, *levels.shape)
    # The next value beyond the level is met from the middle of the gap on.
    middles = np.where(np.isnan(inside), levels, sign * (inside + outside) / 2)
    for p, middle, steps in zip(_CHANCES, middles, outside - inside, strict=True):
        chances = (
            model._model.scores(middle, columns) if model.covariates else model.fit._scores(middle)
        )
        row = np.argsort(chances)[int((1 - _SOME) * len(chances))]
        if chances[row] > _MATTERS * p and (step := float(steps[row])) > 0:
            return _worded(p, chances[row] / p, step, step == 1 and not (values % 1).any(), sign)
    return None


def _worded(p: float, ratio: float, step: float, is_whole: bool, sign: float) -> str:
    kind = "whole numbers" if is_whole else f"rounded to {number(step, 3)}"
    half = number(step / 2, 3)
    return (
        f"The values are {kind}, which is coarse for this tail, and the levels fall between them. "
        f"So in some rows the level for p = {p:g} is passed {ratio:.1f} times too often. "
        f"Round levels and their intervals to the nearest {'whole' if is_whole else 'such'} "
        f"number, and {f'add {half} to' if sign < 0 else f'take {half} from'} a value before you "
        "score it: then the chance is at most p."
    )
