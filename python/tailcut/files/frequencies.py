"""A table of values and how often each occurs."""

import numpy as np
from numpy.typing import NDArray

from tailcut._intake.counts import MOST_IN_ALL, faulty
from tailcut.errors import DataError
from tailcut.files.settings import quoted
from tailcut.files.table import Table
from tailcut.files.values.numbers import NumberFormat


def read_counts(table: Table, name: str, values: NDArray[np.float64]) -> NDArray[np.int64]:
    """Return how often each of `values` occurs. Only a row without a value may lack a count."""
    written, cells = NumberFormat(name, table.options), table.frame[name]
    read = written.read(cells, table.rows)
    written.settle(table.notify)
    counts = written.floats(read).to_numpy()
    counts = np.where(np.isnan(counts) & np.isnan(values), 0, counts)
    if (bad := faulty(counts)).any():
        at = int(bad.argmax())
        cell = "an empty cell" if cells[at] is None else quoted(str(cells[at]))
        raise DataError(
            f"Column {quoted(name)}: {cell} in row {table.rows[at]} is not a count. "
            "Counts are whole numbers from 0 to 9e15, not shares or weights."
        )
    if not 0 < (total := counts.sum()) < MOST_IN_ALL:
        raise DataError(
            f"The counts in column {quoted(name)} add up to {total:.3g}, and the total must be "
            "from 1 to 9e15. Check that --counts names the right column."
        )
    return counts.astype(np.int64)
