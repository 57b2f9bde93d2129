"""The public files of claims, for the reports on limits and on layers."""

from pathlib import Path

import numpy as np
import polars as pl
from records import Floats

# A file, and its column of amounts. The last has policy limits too.
FILES = {
    "Secura motor": ("secura", "size"),
    "Danish fire": ("danish", "loss"),
    "Norwegian fire": ("norwegianfire", "size"),
    "US medical": ("soa", "size"),
    "US liability": ("loss_alae", "loss"),
}
NO_LIMIT = -99


def read(folder: Path, name: str) -> tuple[Floats, Floats]:
    """The claims and their limits, which are infinite where there are none."""
    file, column = FILES[name]
    frame = pl.read_csv(folder / f"{file}.csv", infer_schema_length=None)
    amounts = frame[column].to_numpy().astype(float)
    limits = frame["limit"].to_numpy() if "limit" in frame else np.full(len(amounts), NO_LIMIT)
    return amounts, np.where(limits == NO_LIMIT, np.inf, limits)
