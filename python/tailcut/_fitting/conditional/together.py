"""Whether a model's own rows contradict it in the cells of two or three covariates together.

Each row has a depth: the logarithm of how far its score lies below `_NEAR`. That counts its
exceedances at all chances from there to `_FAR` at once, and so shows more than any one count.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tailcut import _core
from tailcut._fitting.bursts import BLOCKS
from tailcut._fitting.conditional.offered import Offered
from tailcut._fitting.conditional.parts import Parts, along
from tailcut._intake.arrays import Floats
from tailcut._results.conditional.estimates import RowEstimates
from tailcut._results.text.figures import number

_NEAR, _FAR = 0.25, 0.005
# The chance of a false warning, over all sets of covariates.
_SIGNIFICANCE = 0.01
# With many rows any flaw is significant, so some cell's exceedances at one of these chances must
# also be off by this factor, and by so many standard errors.
_CHANCES, _MATTERS, _CLEAR = (0.05, 0.01), 1.5, 2.5
_PARTS, _MOST_VARIABLES, _SAMPLE = 3, 24, 40_000
# So many of the worst sets are looked at closely.
_SHORTLIST = 5


def doubt(
    model: RowEstimates, offered: Offered, scores: Floats, reach: Floats, in_time: bool
) -> str | None:
    """``scores`` are the rows' own, each from a fit without it."""
    if offered.width < 2:
        return None
    rows = offered.some_rows(_SAMPLE)
    scores, reach = scores[rows], reach[rows]
    observed, expected = _depths(scores, reach)
    if not observed.any():
        return None
    parts = _partitions(model, offered, rows)
    found = _core.cell_misfits([x.codes.astype(np.uint8) for x in parts], observed, expected)
    sets, squares, cells = zip(*found, strict=True)
    freedom = np.maximum(np.array(cells) - 1, 1)
    pvalues = special.chdtrc(freedom, squares)
    # The cube root of a chi-square is nearly normal, and ranks p-values that underflow.
    ranks = np.argsort((1 - np.cbrt(squares / freedom)) * np.sqrt(freedom))[:_SHORTLIST]
    for at in ranks[pvalues[ranks] * len(sets) < _SIGNIFICANCE]:
        own = [parts[place] for place in sets[at]]
        if len(own) == 1:
            # One covariate explains it best, and `evenness` judges those.
            return None
        codes = np.ravel_multi_index([x.codes for x in own], [len(x.texts) + 1 for x in own])
        if in_time:
            factor, known = _dispersion(codes, observed, expected)
            pvalue = special.fdtrc(freedom[at], known, squares[at] / freedom[at] / factor)
            if not pvalue * len(sets) < _SIGNIFICANCE:
                continue
        if words := _worded(own, codes, scores, reach):
            return words
    return None


def _depths(scores: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """The depths and their means, in units that make each variance equal to its mean.

    A score is uniform below the row's ``reach``, and is otherwise 1.
    """
    most = np.log(_NEAR / _FAR)
    depths = np.log(_NEAR / scores.clip(_FAR, _NEAR))
    reach = reach.clip(1e-12, _NEAR)
    least = np.log(_NEAR / reach.clip(_FAR))
    within = (reach - _FAR).clip(0)
    means = reach * least + within
    squares = reach * least**2 + 2 * (within * (least + 1) - _FAR * (most - least))
    units = squares / means - means
    observed, expected = depths / units, means / units
    return observed, expected * (observed.sum() / expected.sum())


def _partitions(model: RowEstimates, offered: Offered, rows: NDArray[np.intp]) -> list[Parts]:
    """Those of the covariates in use come first."""
    used = model.covariates
    axes = sorted(offered.axes(), key=lambda pair: pair[0].covariate.name not in used)
    return [along(axis, column[rows], _PARTS) for axis, column in axes[:_MOST_VARIABLES]]


def _dispersion(codes: NDArray[np.intp], observed: Floats, expected: Floats) -> tuple[float, float]:
    """What clusters do to the variance of a cell's sum, and the degrees of freedom of that factor.

    It is found from the cells' sums in stretches of time, so covariates that change from row to
    row lose nothing, and those that change as slowly as the values lose most.
    """
    n, size = len(codes), codes.max() + 1
    stretches = codes * BLOCKS + np.arange(n) * BLOCKS // n
    sums, means = (
        np.bincount(stretches, x, size * BLOCKS).reshape(size, BLOCKS) for x in (observed, expected)
    )
    sums, means = (x[means.any(axis=1)] for x in (sums, means))
    shares, totals = means / means.sum(axis=1)[:, None], sums.sum(axis=1)
    squares = ((sums - shares * totals[:, None]) ** 2).sum()
    independent = (totals * (1 - (shares**2).sum(axis=1))).sum()
    if independent <= 0:
        return np.inf, 1.0
    # Neighbouring cells meet the same clusters, so they count for a third.
    known = (1 / (shares**2).sum(axis=1) - 1).sum() / 3
    return max(1.0, squares / independent), max(1.0, known)


def _worded(
    parts: Sequence[Parts], codes: NDArray[np.intp], scores: Floats, reach: Floats
) -> str | None:
    """The warning, with the cell that is most clearly off; too many go before too few."""
    observed = np.array([np.bincount(codes, scores < p) for p in _CHANCES])
    expected = np.array([np.bincount(codes, np.minimum(reach, p)) for p in _CHANCES])
    is_off = (observed > _MATTERS * expected) | (observed * _MATTERS < expected)
    errors = is_off * abs(2 * (np.sqrt(observed + 0.25) - np.sqrt(expected + 0.25)))
    if errors.max() < _CLEAR:
        return None
    if (too_many := errors * (observed > expected)).max() >= _CLEAR:
        errors = too_many
    chance, cell = worst = np.unravel_index(errors.argmax(), errors.shape)
    row = np.argmax(codes == cell)
    where = [f"{x.name!r} is {[*x.texts, 'missing'][x.codes[row]]}" for x in parts]
    return (
        f"The model's own rows contradict it along {_listed([repr(x.name) for x in parts])} "
        f"together: of {np.count_nonzero(codes == cell):,} rows tried where {_listed(where)}, "
        f"{observed[worst]:,.0f} pass their level for p = {_CHANCES[chance]:g} and "
        f"{number(float(expected[worst]), 3)} should. It lacks their joint effect, so its levels "
        "and intervals cannot be trusted row by row. Add a covariate that combines them, such as "
        "another learner's out-of-fold prediction of the value or of its spread."
    )


def _listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}"
