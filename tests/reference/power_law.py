"""The procedure of Clauset, Shalizi and Newman, as written, on SciPy's laws."""

import numpy as np
from scipy import integrate, optimize, special, stats


def log_likelihoods(tail, x_min, exponent, discrete):
    if discrete:
        return -exponent * np.log(tail) - np.log(special.zeta(exponent, x_min))
    return stats.pareto.logpdf(tail, exponent - 1, scale=x_min)


def fit_from(values, x_min, discrete):
    """The exponent and the distance."""
    tail = np.sort(values[values >= x_min])
    if not discrete:
        exponent = 1 + 1 / np.log(tail / x_min).mean()
        return exponent, stats.kstest(tail, stats.pareto(exponent - 1, scale=x_min).cdf).statistic
    exponent = optimize.minimize_scalar(
        lambda a: -log_likelihoods(tail, x_min, a, True).mean(),
        bounds=(1.001, 600 / np.log(x_min + 1)),
        options={"xatol": 1e-10},
    ).x
    points = np.union1d(tail, tail + 1)
    fitted = special.zeta(exponent, points) / special.zeta(exponent, x_min)
    return exponent, np.abs(fitted - (tail >= points[:, None]).mean(axis=1)).max()


def fit(values, discrete):
    """x_min, the exponent and the distance."""
    candidates = np.unique(values[values > 0])[-2::-1]
    return min(((u, *fit_from(values, u, discrete)) for u in candidates), key=lambda row: row[2])


def pvalue(values, discrete, resamples, x_min=None):
    def refit(sample):
        return (
            fit(sample, discrete) if x_min is None else (x_min, *fit_from(sample, x_min, discrete))
        )

    (start, exponent, distance), rng, far = refit(values), np.random.default_rng(0), 0
    body = values[values < start]
    for _ in range(resamples):
        count = rng.binomial(len(values), 1 - len(body) / len(values))
        if discrete:
            tail = rng.zipf(
                exponent, int(3 * count * special.zeta(exponent) / special.zeta(exponent, start))
            )
            tail = tail[tail >= start][:count]
        else:
            tail = start * (1 + rng.pareto(exponent - 1, count))
        far += refit(np.append(tail, rng.choice(body, len(values) - count)))[2] >= distance
    return far / resamples


def _of_law(law, tail, x_min, below):
    if below is None:
        return law.logpdf(tail) - law.logsf(x_min)
    return np.log(law.sf(tail - below) - law.sf(tail - below + 1)) - law.logsf(x_min - below)


def rival_likelihoods(name, parameters, tail, x_min, discrete):
    a, b = [*parameters, None][:2]
    if name == "lognormal":
        return _of_law(stats.lognorm(b, scale=np.exp(a)), tail, x_min, 0.5 if discrete else None)
    if name == "stretched_exponential":
        return _of_law(stats.weibull_min(b, scale=np.exp(a)), tail, x_min, 0 if discrete else None)
    if name == "exponential":
        if discrete:
            return stats.geom.logpmf(tail - x_min + 1, -np.expm1(-a))
        return stats.expon.logpdf(tail, x_min, 1 / a)

    def log_kernel(x):
        return -a * np.log(x / x_min) - b * (x - x_min)

    if discrete:
        total = np.exp(log_kernel(x_min + np.arange(80 / b))).sum()
    else:
        ends = np.log([x_min, x_min + 80 / b])
        total = integrate.quad(lambda t: np.exp(t + log_kernel(np.exp(t))), *ends, epsrel=1e-11)[0]
    return log_kernel(tail) - np.log(total)


def ratio(name, gaps):
    if name == "cutoff":
        return gaps.sum(), stats.chi2.sf(-2 * gaps.sum(), 1)
    vuong = gaps.sum() / (np.sqrt(len(gaps)) * gaps.std())
    return vuong, 2 * stats.norm.sf(abs(vuong))
