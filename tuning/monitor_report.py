"""Print the alarm rates of docs/monitor.md: ``monitor_report.py [NAB_FOLDER]``.

The folder holds series of the Numenta Anomaly Benchmark as ``nab_NAME.csv``, and their labelled
windows as ``nab_windows.csv``.
"""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from libspot import ANOMALY, Spot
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


def spot_alarms(values: Floats, p: float, history: int) -> NDArray[np.bool_]:
    spot = Spot(q=p)
    spot.fit(values[:history].tolist())
    later = [spot.step(value) == ANOMALY for value in values[history:].tolist()]
    return np.concatenate([np.zeros(history, bool), later])


def labelled(folder: Path) -> None:
    """Both start from the first 15% of a series, which the benchmark leaves unlabelled."""
    windows = pl.read_csv(folder / "nab_windows.csv", try_parse_dates=True)
    names = [f"{tool}, p = {p:g}" for p in (1e-3, 1e-4) for tool in ("tailcut", "libspot")]
    print("\n| series | values | windows | " + " | ".join(names) + " |\n" + "|---" * 7 + "|")
    for (name,), own in windows.group_by("file", maintain_order=True):
        times, column = pl.read_csv(folder / f"nab_{name}", try_parse_dates=True)
        values, history = column.cast(float).to_numpy(), round(0.15 * len(column))
        inside = np.array([times.is_between(start, end) for _, start, end in own.iter_rows()])
        cells = []
        for p in 1e-3, 1e-4:
            ours = tailcut.Monitor(p, warm_up=history).update(values) < p
            for alarms in ours, spot_alarms(values, p, history):
                caught, outside = (inside & alarms).any(1).sum(), (alarms & ~inside.any(0)).sum()
                cells.append(f"{caught}, {outside}")
        print(f"| {Path(name).stem} | {len(values):,} | {len(own)} | " + " | ".join(cells) + " |")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    simulated()
    if len(sys.argv) > 1:
        labelled(Path(sys.argv[1]))
