"""``levels --events``: each event, with the other cells of the row in which it peaked."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut.cli.levels.series import Group, Rows
from tailcut.cli.shared.csv_output import unused, write_csv

_TIMES = ("start", "peak_time", "end")


def write(path: Path, rows: Rows, groups: list[Group]) -> None:
    """Write the events of every fitted group, each group's in the order of time."""
    table = rows.table
    assert table is not None
    numbers = table.rows.to_numpy()
    parts: list[dict[str, NDArray[Any]]] = []
    for label, fit, _ in groups:
        if fit is None:
            continue
        mine, events = rows.members[label], fit.events
        # Without times the events hold positions in the group, which the user cannot look up.
        part = {x: numbers[mine[events[x]]] if rows.times is None else events[x] for x in _TIMES}
        part |= {name: events[name] for name in ("peak", "length", "exceedances")}
        if fit.trend is not None:
            part["peak_at_end"] = events["peak_at_end"]
        part |= {"return_period": fit.return_period(fit._fitted_peaks), "row": mine[events["row"]]}
        parts.append(part)
    found = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    peaks, found["row"] = found["row"], numbers[found["row"]]
    if rows.times is not None and rows.times.dtype.kind == "M":
        unit = _coarsest_unit(rows.times)
        found |= {name: found[name].astype(f"datetime64[{unit}]").astype(str) for name in _TIMES}

    kept = [at for at, x in enumerate(table.frame.columns) if x not in (rows.column, *rows.time)]
    headers = [table.headers[at] for at in kept]
    others = [table.frame.to_series(at).gather(peaks) for at in kept]
    names = [unused(name, headers) for name in found]
    write_csv([*names, *headers], [[*(pl.Series(values=x) for x in found.values()), *others]], path)


def _coarsest_unit(times: NDArray[Any]) -> str:
    times = times[~np.isnat(times)]
    exact = (x for x in ("D", "s", "ms") if (times.astype(f"datetime64[{x}]") == times).all())
    return next(exact, "us")
