"""The command on a large CSV, beside the shortest Polars script that does the same."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from timing import best, duration, frechet, header, row

ROWS, GROUPS = 5_000_000, 1000

OPENING = "import polars as pl, tailcut\nframe = pl.read_csv('in.csv', try_parse_dates={dated})\n"
FIT = "print(tailcut.fit(frame['loss'], times=frame['time'] if {dated} else None))"
BY = (
    "print(tailcut.fit_groups(frame['loss'], frame['site'], second_opinion=True, "
    "times=frame['time'] if {dated} else None))"
)
SCORE = (
    "model = tailcut.load(open('model.json').read())\n"
    "frame.with_columns(tail_probability=model.tail_probability(frame['loss']))"
    ".write_csv('out.csv')"
)


def _files() -> Iterator[pl.DataFrame]:
    sites = pl.Series([f"site-{at}" for at in range(GROUPS)])
    frame = pl.DataFrame(
        {
            "id": np.arange(1, ROWS + 1),
            "time": (np.datetime64("2024-01-01T00:00:00") + np.arange(ROWS)).astype("M8[ms]"),
            "site": sites.gather(np.random.default_rng(1).integers(0, GROUPS, ROWS)),
            "loss": frechet(ROWS),
        }
    )
    for names in (["loss"], ["id", "site", "loss"], ["time", "site", "loss"]):
        yield frame.select(names)


def _jobs(names: list[str]) -> Iterator[tuple[str, str, str]]:
    """Each job's name, its command line and its script."""
    dated = "time" in names
    opening = OPENING.format(dated=dated)
    yield "fit", "fit in.csv -c loss", opening + FIT.format(dated=dated)
    if "site" in names:
        yield "fit --by", "fit in.csv -c loss --by site", opening + BY.format(dated=dated)
    scoring = "score model.json in.csv -c loss -o out.csv"
    yield "score -o", scoring, OPENING.format(dated=False) + SCORE


def command() -> None:
    """Whole processes, with compiled bytecode as an installed package has."""
    header("columns", "job", "command", "script", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "PYTHONPYCACHEPREFIX": str(Path(folder, "bytecode"))}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)

        def python(*arguments: str) -> None:
            # Replacing a file takes a time of its own, which depends on the file system.
            Path(folder, "out.csv").unlink(missing_ok=True)
            line = [sys.executable, *arguments]
            subprocess.run(line, cwd=folder, env=environment, check=True, capture_output=True)

        for frame in _files():
            frame.write_csv(Path(folder, "in.csv"), datetime_format="%Y-%m-%d %H:%M:%S")
            python("-m", "tailcut", "fit", "in.csv", "-c", "loss", "--save", "model.json")
            for name, line, script in _jobs(frame.columns):
                jobs = (
                    partial(python, "-m", "tailcut", *line.split()),
                    partial(python, "-c", script),
                )
                ours, plain = best(*jobs, budget=15)
                times = duration(ours), duration(plain)
                row(", ".join(frame.columns), name, *times, f"{ours / plain:.2f}")
