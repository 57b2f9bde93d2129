"""Print the tables of docs/monitor.md on real streams: ``streams_report.py FOLDER``.

FOLDER/streams holds series of the Numenta Anomaly Benchmark as NAME.csv.gz, with their labelled
windows in windows.csv. FOLDER/records holds the returns, the heat and the tide.
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from records_report import table

import tailcut

Floats = NDArray[np.float64]
Marks = NDArray[np.bool_]
P, HISTORY = 1e-3, 0.15
BOTH: dict[str, Any] = {"cycle": "1d", "follow": True}
# The value at risk is judged after so many days, and the peer is fitted again after so many.
RISK, DAYS, REFIT = 0.01, 1000, 20


class Stream(NamedTuple):
    """``inside`` has a row for each labelled window."""

    name: str
    values: Floats
    times: NDArray[np.datetime64]
    inside: Marks


def read(path: Path) -> tuple[Floats, NDArray[np.datetime64]]:
    frame = pl.read_csv(path, try_parse_dates=True, infer_schema_length=None).drop_nulls()
    return frame[:, 1].cast(float).to_numpy(), frame[:, 0].cast(pl.Datetime("us")).to_numpy()


def streams(folder: Path) -> Iterator[Stream]:
    windows = pl.read_csv(folder / "windows.csv", try_parse_dates=True)
    for path in sorted(folder.glob("*.csv.gz")):
        name, (values, times) = path.name.removesuffix(".csv.gz"), read(path)
        own = windows.filter(stream=name).select("start", "end").to_numpy()
        yield Stream(name, values, times, (own[:, :1] <= times) & (times <= own[:, 1:]))


def measured(stream: Stream, alarms: Marks) -> tuple[float, int, int]:
    """The excess, the windows caught, and those caught after the first 15%."""
    later = np.arange(len(alarms)) >= round(HISTORY * len(alarms))
    outside, caught = later & ~stream.inside.any(0), stream.inside & alarms
    return alarms[outside].mean() / P, caught.any(1).sum(), (caught & later).any(1).sum()


def ours(stream: Stream, **options: Any) -> tuple[float, int, int]:
    return measured(stream, tailcut.Monitor(P, **options).update(stream.values, stream.times) < P)


def libspot(stream: Stream) -> tuple[float, int, int]:
    from libspot import ANOMALY, Spot

    spot, history = Spot(q=P), round(HISTORY * len(stream.values))
    try:
        spot.fit(stream.values[:history].tolist())
    except RuntimeError:
        return 0.0, 0, 0
    later = [spot.step(value) == ANOMALY for value in stream.values[history:].tolist()]
    return measured(stream, np.concatenate([np.zeros(history, bool), later]))


def benchmark(folder: Path) -> None:
    every = list(streams(folder))
    tools = {
        "`Monitor(p=1e-3)`": np.array([ours(x) for x in every]),
        'with `cycle="1d", follow=True`': np.array([ours(x, **BOTH) for x in every]),
        "libspot": np.array([libspot(x) for x in every]),
    }

    def rows() -> Iterator[list[str]]:
        for title, part in ("all", slice(None)), ("set aside", slice(1, None, 2)):
            windows = sum(len(stream.inside) for stream in every[part])
            for name, found in tools.items():
                excess, caught, late = found[part].T
                figures = (f"{f(excess):.1f}" for f in (np.mean, np.median, np.max))
                counts = f"{caught.sum():.0f} of {windows}", f"{late.sum():.0f}"
                yield [f"{title} ({len(excess)})", name, *figures, *counts]

    header = ["streams", "tool", "mean excess", "median", "worst", "windows caught", "after 15%"]
    table(header, rows())


def levels(values: Floats, monitor: tailcut.Monitor) -> Floats:
    return np.array([(monitor.level, monitor.update(x))[0] for x in values.tolist()])


def garch_levels(losses: Floats) -> Floats:
    """McNeil and Frey (2000): GARCH(1, 1) on the last days, and a GPD on its top residuals."""
    from arch import arch_model

    found, percent = np.full(len(losses), np.nan), 100 * losses
    for start in range(DAYS, len(losses), REFIT):
        fit = arch_model(percent[start - DAYS : start], rescale=False).fit(disp="off")
        tail = tailcut.fit(fit.std_resid, tailcut.methods.Gpd(k=DAYS // 10)).tail_quantile(RISK)
        (mean, floor, news, memory), variance = fit.params, fit.conditional_volatility[-1] ** 2
        for day in range(start, min(start + REFIT, len(losses))):
            variance = floor + news * (percent[day - 1] - mean) ** 2 + memory * variance
            found[day] = (mean + tail * variance**0.5) / 100
    return found


def risk(folder: Path) -> Iterator[list[str]]:
    for name, file in ("S&P", "sp_returns"), ("BMW", "bmw_returns"):
        losses = -read(folder / f"{file}.csv.gz")[0]
        found = levels(losses, tailcut.Monitor(RISK, follow=True)), garch_levels(losses)
        misses = [(losses - level)[DAYS:] for level in found]
        own, peer = (np.mean(miss * ((miss > 0) - RISK)) for miss in misses)
        yield [name, *(f"{np.mean(miss > 0) / RISK:.2f}" for miss in misses), f"{own / peer:.3f}"]


def by_quarter(
    values: Floats, times: NDArray[np.datetime64], hours: float, **options: Any
) -> Floats:
    """Alarms over those promised in each quarter of a cycle, after the first 15%."""
    monitor = tailcut.Monitor(RISK, **options)
    alarms = (monitor.update(values, times) < RISK)[round(HISTORY * len(values)) :]
    quarters = (times.view(np.int64) / (hours * 3.6e9) % 1 * 4).astype(int)[-len(alarms) :]
    return np.bincount(quarters, alarms) / np.bincount(quarters) / RISK


def cycles(folder: Path) -> Iterator[list[str]]:
    for name, file, cycle, hours in (
        ("Fort Collins heat", "fort_collins_tmax", "1y", 8766),
        ("Providence tide", "providence_hourly", "12.42h", 12.42),
        ("Providence tide", "providence_hourly", "1y", 8766),
    ):
        record = read(folder / f"{file}.csv.gz")
        ways: list[dict[str, Any]] = [{}, {"cycle": cycle}, {"cycle": cycle, "follow": True}]
        found = (by_quarter(*record, hours, **options) for options in ways)
        yield [name, f"`{cycle}`", *(f"{x.min():.2f} to {x.max():.2f}" for x in found)]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    data = Path(sys.argv[1])
    benchmark(data / "streams")
    header = ["losses", "alarms over promised", "GARCH's", "pinball loss over GARCH's"]
    table(header, risk(data / "records"))
    table(["record", "cycle", "without", "with `cycle`", "and `follow`"], cycles(data / "records"))
