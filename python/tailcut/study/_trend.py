"""Experiments on an index that varies: the width of the band, and the constancy test."""

import numpy as np

from tailcut._fitting.constancy import constancy_test
from tailcut._fitting.varying import fit_varying
from tailcut._intake.arrays import Floats
from tailcut._results.text.table import Table
from tailcut.errors import DataError
from tailcut.study._draws import generator
from tailcut.study._measures import mean_with_error
from tailcut.study._progress import Meter, Progress
from tailcut.study._run import columns_of

N = 5000
BANDWIDTH = 0.025
GLOBAL_K = 200
TEST_K = 400
LEVEL = 0.05
# The centres of whole windows that tile the range.
_CENTRES = np.linspace(BANDWIDTH, 1 - BANDWIDTH, 20).round(3)


def _frechet(rng: np.random.Generator, slope: float) -> Floats:
    """Value i is Fréchet with γ = 1 + slope · i / n."""
    values: Floats = rng.standard_exponential(N) ** -(1 + slope * np.arange(1, N + 1) / N)
    return values


def bands(samples: int, seed: int, progress: Progress | None = None) -> Table:
    """For γ(s) = 1 + s, the mean and the empirical 95% band of a local and of a global k."""
    rng, meter = generator(seed, "bands"), Meter(progress, samples)
    found = {name: np.empty((samples, len(_CENTRES))) for name in ("local", "global")}
    for row in range(samples):
        values = _frechet(rng, 1)
        for name, k in ("local", None), ("global", GLOBAL_K):
            found[name][row] = fit_varying(values, bandwidth=BANDWIDTH, at=_CENTRES, k=k).gamma
        meter.advance(1, "varying index")
    columns = {"at": _CENTRES.copy(), "gamma": 1 + _CENTRES}
    for name, gammas in found.items():
        low, high = np.nanquantile(gammas, [0.025, 0.975], axis=0)
        columns[f"{name}_mean"] = np.nanmean(gammas, axis=0)
        columns[f"{name}_width"] = high - low
        columns[f"{name}_undecided"] = np.isnan(gammas).sum(axis=0)
    return Table(columns, f"gamma(s) = 1 + s, n = {N}, h = {BANDWIDTH}, {samples:,} samples")


def rejections(samples: int, seed: int, progress: Progress | None = None) -> Table:
    """How often the constancy test rejects, when the index is constant and when it rises."""
    meter, rows = Meter(progress, 2 * samples), []
    for index, slope in ("1", 0), ("1 + s", 1):
        rng = generator(seed, "constancy", slope)
        rejected: dict[int | None, list[bool]] = {TEST_K: [], None: []}
        for _ in range(samples):
            values = _frechet(rng, slope)
            for k, verdicts in rejected.items():
                try:
                    verdicts.append(constancy_test(values, k=k).pvalue < LEVEL)
                except DataError:
                    continue  # Too few exceedances: counted as undecided below.
            meter.advance(1, "constancy test")
        for k, verdicts in rejected.items():
            rate, error = mean_with_error(np.array(verdicts, dtype=float))
            case = {"gamma": index, "k": str(k or "default"), "samples": samples}
            rows.append(
                {**case, "rate": rate, "rate_se": error, "undecided": samples - len(verdicts)}
            )
    return Table(columns_of(rows), f"Rejections at level {LEVEL:.0%}, n = {N}")
