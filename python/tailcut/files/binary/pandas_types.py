"""The periods and intervals that pandas stores in Parquet, as pandas prints them."""

import json
import re
from contextlib import suppress
from pathlib import Path

import polars as pl

_DAYS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")
_SECONDS = {"h": 3600, "H": 3600, "min": 60, "T": 60, "s": 1, "S": 1}
_NAT = -(2**63)


def declared_types(path: Path) -> dict[str, str]:
    """Return the pandas type of each column, such as ``period[M]``, if pandas wrote the file."""
    with suppress(KeyError, TypeError, ValueError):
        columns = json.loads(pl.read_parquet_metadata(path)["pandas"])["columns"]
        return {str(column["field_name"]): str(column["numpy_type"]) for column in columns}
    return {}


def unwrapped(cells: pl.Series, declared: str) -> pl.Series:
    """Return an Arrow extension type as what it stores, unless that would misstate it."""
    # Older versions of Polars have no such type, and give the storage at once.
    while hasattr(cells.dtype, "ext_name"):
        name, details = cells.dtype.ext_name(), cells.dtype.ext_metadata()  # type: ignore[attr-defined]
        if name == "pandas.period":
            declared = f"period[{json.loads(details)['freq']}]"
        elif name == "pandas.interval":
            declared = f"interval[{json.loads(details)['closed']}]"
        cells = cells.ext.storage()
    if cells.dtype == pl.Int64 and (period := re.match(r"period\[\d*(\w+)-?(\w*)", declared)):
        return _periods(cells.set((cells == _NAT).fill_null(False), None), period[1], period[2])
    if cells.dtype == pl.Struct and declared.startswith("interval"):
        opening = "[" if declared.endswith(("left]", "both]")) else "("
        closing = ")" if declared.endswith(("left]", "neither]")) else "]"
        left, right = (cells.struct.field(end).cast(pl.String) for end in ("left", "right"))
        return opening + left + ", " + right + closing
    return cells


def _periods(ordinals: pl.Series, unit: str, anchor: str) -> pl.Series:
    def year(per_year: int) -> pl.Series:
        return (ordinals // per_year + 1970).cast(pl.String)

    def day(days: pl.Series) -> pl.Series:
        return days.cast(pl.Date).cast(pl.String)

    match unit:
        case "Y" | "A" | "YE":
            return year(1)
        case "Q" | "QE":
            return year(4) + "Q" + (ordinals % 4 + 1).cast(pl.String)
        case "M" | "ME":
            return year(12) + "-" + (ordinals % 12 + 1).cast(pl.String).str.zfill(2)
        case "W":
            last = ordinals * 7 - 4 + _DAYS.index(anchor or "SUN")
            return day(last - 6) + "/" + day(last)
        case "B":
            return ((ordinals + 3) // 5 * 7 + (ordinals + 3) % 5 - 3).cast(pl.Date)
        case "D":
            return ordinals.cast(pl.Date)
        case "ms" | "L":
            return ordinals.cast(pl.Datetime("ms"))
        case "us" | "U":
            return ordinals.cast(pl.Datetime("us"))
        case "ns" | "N":
            return ordinals.cast(pl.Datetime("ns"))
    return (ordinals * _SECONDS[unit] * 1000).cast(pl.Datetime("ms"))
