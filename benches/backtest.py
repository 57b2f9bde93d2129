"""The size and the power of the backtest, by simulation: ``python benches/backtest.py [RUNS]``.

Every series has the model's own margin, unless its rate is made wrong by a known factor.
"""

import sys
import warnings
from collections import Counter

import numpy as np
from scipy import signal, stats

import tailcut


def independent(rng, n):
    return rng.random(n)


def max_autoregressive(rng, n, theta):
    """Clusters of mean size 1 / theta."""
    logs = np.log(theta / rng.exponential(size=n))
    logs[0] -= np.log(theta)
    decay = np.arange(n) * np.log(1 - theta)
    return -np.expm1(-np.exp(-(np.maximum.accumulate(logs - decay) + decay)))


def gaussian(rng, n, rho):
    noise = rng.normal(size=n) * np.sqrt(1 - rho**2)
    noise[0] = rng.normal()
    return stats.norm.sf(signal.lfilter([1], [1, -rho], noise))


def halves(rng, n):
    return max_autoregressive(rng, n, 0.5)


# The chance of each value under the model, the factor on the rate, and the number of values.
CASES = {
    "right, independent, 250 values": (independent, 1, 250),
    "right, independent": (independent, 1, 10_000),
    "right, clusters of 2, 250 values": (halves, 1, 250),
    "right, clusters of 2": (halves, 1, 10_000),
    "right, clusters of 10": (lambda rng, n: max_autoregressive(rng, n, 0.1), 1, 10_000),
    "right, AR(1) at 0.3": (lambda rng, n: gaussian(rng, n, 0.3), 1, 10_000),
    "right, AR(1) at 0.99": (lambda rng, n: gaussian(rng, n, 0.99), 1, 10_000),
    "1.5 times the rate, independent": (independent, 1.5, 10_000),
    "half the rate, independent": (independent, 0.5, 10_000),
    "twice the rate, clusters of 2": (halves, 2, 10_000),
}


def main(runs):
    warnings.simplefilter("ignore", tailcut.TailWarning)
    rng = np.random.default_rng(0)
    model = tailcut.fit(1 + rng.pareto(3, 20_000), "auto")
    print("| series | passed | clustered | failed | failed, if the order is ignored |")
    print("|---|---|---|---|---|")
    for name, (draw, factor, n) in CASES.items():
        verdicts, blind = Counter(), 0
        for _ in range(runs):
            values = model.tail_quantile(np.clip(draw(rng, n) / factor, 1e-300, 1))
            verdicts[tailcut.backtest(model, values).verdict] += 1
            blind += not tailcut.backtest(model, values, ordered=False).passed
        counts = [verdicts["passed"], verdicts["clustered"], verdicts["failed"], blind]
        print(f"| {name} | {' | '.join(f'{x / runs:.1%}' for x in counts)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
