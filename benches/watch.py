"""How fast ``tailcut watch`` replays a file and answers a line: ``python benches/watch.py``."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

WATCH = [sys.executable, "-m", "tailcut", "watch", "-c", "ms"]
ROWS = 1_000_000


def replay(name, path, *flags):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    before = os.times()
    subprocess.run([*WATCH, path, *flags], check=True, **quiet)
    *_, user, system, wall = np.subtract(os.times(), before)
    print(f"{name}: {wall:.1f} s, and {user + system:.1f} s of processor time, for {ROWS:,} rows")


def lone_lines(history):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(WATCH, bufsize=0, **pipes) as process:
        process.stdin.write(history.write_csv().encode())
        waits = []
        # After more alarms than these, a young monitor takes the value for normal.
        for _ in range(13):
            start = time.perf_counter()
            process.stdin.write(b"2025-01-01,a,1e9\n")
            while json.loads(process.stdout.readline()).get("value") != 1e9:
                pass
            waits.append(time.perf_counter() - start)
            time.sleep(0.02)
    print(f"from a lone line to its alarm: {1000 * np.median(waits[1:]):.1f} ms")


def main():
    rng = np.random.default_rng(0)
    columns = {
        "time": np.datetime_as_string(np.datetime64("2024-01-01T00:00:00") + np.arange(ROWS)),
        "host": np.char.add("h", rng.integers(0, 100, ROWS).astype(str)),
        "ms": (20 * rng.lognormal(0, 0.5, ROWS)).round(4),
    }
    frame = pl.DataFrame(columns)
    with tempfile.TemporaryDirectory() as folder:
        table, objects = Path(folder, "log.csv"), Path(folder, "log.jsonl")
        frame.write_csv(table)
        frame.write_ndjson(objects)
        replay("CSV", table)
        replay("CSV with 100 labels", table, "--by", "host")
        replay("JSON Lines", objects)
    lone_lines(frame.head(1500))


if __name__ == "__main__":
    main()
