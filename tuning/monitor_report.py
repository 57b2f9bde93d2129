"""Print the alarm rates of docs/monitor.md on simulated streams."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import stats

import tailcut

Floats = NDArray[np.float64]
Draw = Callable[[int], Floats]

P, WINDOW, STREAMS, SEED = 1e-4, 100_000, 10, 21
LAWS = {
    "exponential": stats.expon(),
    "normal": stats.norm(),
    "gamma(3)": stats.gamma(3),
    "lognormal": stats.lognorm(1),
    "Student-t(4)": stats.t(4),
    "Fréchet(2)": stats.invweibull(2),
}


def over_nominal(scores: Floats) -> float:
    return float(np.count_nonzero(scores < P) / (P * np.count_nonzero(~np.isnan(scores))))


def warmed(draw: Draw, window: int = WINDOW) -> tailcut.Monitor:
    """A monitor with a full window, at any place in its newest block."""
    monitor = tailcut.Monitor(P, window)
    monitor.update(draw(window + hash(float(draw(1)[0])) % window))
    return monitor


def clean(draw: Draw) -> list[float]:
    monitor = tailcut.Monitor(P, WINDOW)
    return [over_nominal(monitor.update(draw(2_000_000))), len(monitor.changes)]


def incident(draw: Draw) -> list[float]:
    """The share that alarms, and the most that the level moves from a twin's that saw none."""
    monitor = warmed(draw)
    twin = tailcut.load(monitor.to_json())
    caught = np.mean(monitor.update(monitor.level * np.linspace(2, 10, 300)) < P)
    twin.update(draw(300))
    moves = []
    for values in draw(WINDOW).reshape(20, -1):
        monitor.update(values)
        twin.update(values)
        moves.append(abs(monitor.level / twin.level - 1))
    return [float(caught), max(moves)]


def jump(draw: Draw, factor: float) -> list[float]:
    """The whole law moves up by a multiple of the distance between its quartiles."""
    monitor = warmed(draw)
    shift = factor * stats.iqr(draw(10_000))
    scores = monitor.update(draw(WINDOW // 5 + WINDOW) + shift)
    return [over_nominal(scores[WINDOW // 5 :]), len(monitor.changes) == 1]


def drift(draw: Draw) -> list[float]:
    scaled = draw(500_000) * np.linspace(1, 3, 500_000)
    return [over_nominal(warmed(draw, 20_000).update(scaled))]


def simulated() -> None:
    print(
        "| law | clean | false changes | incident caught | level moved | small jump | large jump "
        "| jumps reported | drift |\n" + "|---" * 9 + "|"
    )
    for name, law in LAWS.items():
        rng = np.random.default_rng(SEED)

        def draw(count: int, law: stats.rv_continuous = law, rng: object = rng) -> Floats:
            return np.asarray(law.rvs(count, random_state=rng))

        rate, false, caught, moved, small, seen, large, seen_too, drifting = np.transpose(
            [
                [*clean(draw), *incident(draw), *jump(draw, 0.5), *jump(draw, 100), *drift(draw)]
                for _ in range(STREAMS)
            ]
        )
        cells = [
            f"{rate.min():.2f} to {rate.max():.2f}",
            f"{false.sum():.0f}",
            f"{caught.min():.0%}",
            f"{moved.max():.0%}",
            *(f"{x.mean():.1f} ({x.max():.1f})" for x in (small, large)),
            f"{np.mean([seen, seen_too]):.0%}",
            f"{drifting.mean():.1f} ({drifting.max():.1f})",
        ]
        print("| " + " | ".join([name, *cells]) + " |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    simulated()
