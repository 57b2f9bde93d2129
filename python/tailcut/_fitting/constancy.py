"""A test of whether the tail index stays the same."""

import numpy as np

from tailcut import _checks, _core
from tailcut._checks import NanPolicy, Tail
from tailcut._compat import public
from tailcut._fitting.varying import placed
from tailcut._intake.arrays import Data
from tailcut._intake.sample import Sample
from tailcut._results.constancy import ConstancyTest
from tailcut._results.fit import fit_sample
from tailcut.errors import DataError
from tailcut.methods import Fixed, Samsee

_LEAST_IN_BLOCK = 2


@public
def constancy_test(
    data: Data,
    covariate: Data | None = None,
    *,
    k: int | None = None,
    blocks: int = 4,
    tail: Tail = "upper",
    nan_policy: NanPolicy = "omit",
) -> ConstancyTest:
    """Test for a constant tail index (T4 of Einmahl, de Haan and Zhou, 2016).

    The exceedances of one threshold are cut, in the order of the covariate, into blocks of equal
    count. With Hill estimates γ_j from k_j exceedances, and γ overall, ``Σ k_j (γ_j / γ - 1)²`` has
    a χ² distribution with ``blocks - 1`` degrees of freedom. A drift in scale alone does not make
    the test reject. If the extremes cluster, the statistic is divided by the factor by which
    clustering inflates the variance.

    Parameters
    ----------
    data, covariate, tail, nan_policy
        As for `fit_varying`.
    k : int, optional
        The number of exceedances, which sets the threshold. By default SAMSEE chooses it.
    blocks : int
    """
    from scipy.special import chdtrc

    blocks = _checks.whole("blocks", blocks, 2)
    values = placed(data, covariate, tail, nan_policy).values
    method = Samsee() if k is None else Fixed(k=k)
    threshold = fit_sample(Sample(values, tail=tail), method, "keep").threshold
    beyond = values[values < threshold] if tail == "lower" else values[values > threshold]
    if len(beyond) < _LEAST_IN_BLOCK * blocks:
        raise DataError(f"{len(beyond)} exceedances are too few for {blocks} blocks; raise k")
    with np.errstate(over="ignore"):
        excesses = np.log1p((beyond - threshold) / threshold)
    huge = np.isinf(excesses)
    excesses[huge] = np.log(abs(beyond[huge])) - np.log(abs(threshold))
    parts, gamma = np.array_split(excesses, blocks), float(excesses.mean())
    block_gamma = tuple(float(part.mean()) for part in parts)
    statistic = float(sum(len(part) * (part.mean() / gamma - 1) ** 2 for part in parts))
    statistic /= _core.dependence(values, tail == "lower", blocks)[0]
    pvalue = float(chdtrc(blocks - 1, statistic))
    return ConstancyTest(statistic, pvalue, blocks - 1, len(beyond), threshold, gamma, block_gamma)
