"""tailcut beside other packages that do the same job."""

import contextlib
import io
import math
from functools import partial
from importlib.metadata import version

import numpy as np
from scipy import stats
from timing import Job, best, duration, frechet, header, row

import tailcut
from tailcut.methods import Clauset, DoubleBootstrap, Eqd


def beside(label: str, job: Job, package: str, peer: Job) -> None:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        ours, theirs = best(job, peer)
    times = duration(ours), f"{package} {version(package)}", duration(theirs)
    row(label, *times, f"{theirs / ours:,.0f} ×")


def _eqd_on_scipy(data: np.ndarray, resamples: int) -> float:
    rng, levels = np.random.default_rng(0), np.arange(1, 501) / 501

    def distance(threshold: float) -> float:
        excesses, total = data[data > threshold] - threshold, 0.0
        for _ in range(resamples):
            drawn = rng.choice(excesses, len(excesses))
            fitted = stats.genpareto.ppf(levels, *stats.genpareto.fit(drawn, floc=0))
            total += np.abs(fitted - np.quantile(drawn, levels)).mean()
        return total

    return min(np.quantile(data, np.arange(20) / 20), key=distance)


def eqd() -> None:
    header("job", "tailcut", "peer", "its time", "speed-up")
    data = frechet(1200)
    job, peer = partial(tailcut.fit, data, Eqd()), partial(_eqd_on_scipy, data, Eqd().resamples)
    beside("EQD, n = 1,200", job, "scipy", peer)


def peers() -> None:
    import powerlaw
    import powerlawrs
    import tailestim

    header("job", "tailcut", "peer", "its time", "speed-up")
    data = frechet(20_000)
    job, peer = partial(tailcut.fit, data, "clauset"), partial(powerlawrs.fit, data.tolist())
    beside("Clauset, n = 20,000", job, "powerlawrs", peer)
    job, peer = partial(tailcut.fit, data, Clauset("powerlaw")), lambda: powerlaw.Fit(data).xmin
    beside("Clauset, n = 20,000", job, "powerlaw", peer)

    # tailestim's defaults: 500 resamples each of n/√2 and of n/2.
    data = frechet(100_000)
    job = partial(tailcut.fit, data, DoubleBootstrap(n1=int(len(data) / math.sqrt(2))))
    peer = partial(tailestim.HillEstimator(base_seed=0).fit, data)
    beside("double bootstrap, n = 100,000", job, "tailestim", peer)


def power_law() -> None:
    import powerlaw

    header("job", "tailcut", "peer", "its time", "speed-up")
    whole = np.random.default_rng(0).zipf(2.0, 20_000)
    for name, data in ("continuous", frechet(20_000)), ("whole numbers", whole):
        job = partial(tailcut.power_law_test, data)
        peer = partial(powerlaw.Fit, data, discrete=data is whole)
        label = f"the test with 1,000 resamples, against one fit: n = 20,000, {name}"
        beside(label, job, "powerlaw", lambda peer=peer: peer().xmin)
