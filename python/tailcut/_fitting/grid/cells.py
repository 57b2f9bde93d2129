"""The fit of a block of cells, which is one task where the array is Dask's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tailcut import _core
from tailcut._fitting.grid.axis import Axis
from tailcut._fitting.grid.valid import ValidRange
from tailcut._intake.arrays import Floats, floats
from tailcut._results.grid import FLAGS
from tailcut._results.tables.slices import Settings

Progress: TypeAlias = Callable[[float, str], None]

# Cells go to the core in about so many pieces if progress is shown, and no more values at once
# than this are converted.
_STEPS, _MOST_VALUES = 100, 1 << 24


@dataclass
class Watch:
    """What only the process that waits for the cells can learn."""

    total: int
    progress: Progress | None
    done: int = 0
    # Why the first cell that failed did so.
    failure: str | None = None
    # A sentence on the first code for "missing" that a cell seems to hold.
    code: str | None = None
    # Whether any value lay outside the valid range.
    any_outside: bool = False

    def look_for_code(self, values: NDArray[Any], status: Floats) -> None:
        flagged = np.flatnonzero(status.astype(int) & FLAGS["suspected_code"])
        if self.code is None and len(flagged):
            ends = _core.Ends()
            ends.update(np.ascontiguousarray(values[flagged[0]], float), None)
            self.code = " ".join(sentence for sentence, _ in ends.codes()) or None

    def advance(self, count: int, failure: str | None) -> None:
        self.done, self.failure = self.done + count, self.failure or failure
        if self.progress is not None:
            self.progress(self.done / self.total, f"{self.done:,} of {self.total:,} cells")


@dataclass(frozen=True)
class Cells:
    axis: Axis
    settings: Settings
    periods: list[float]
    # The coverage of the intervals and its normal point, if they are wanted.
    level: tuple[float, float] | None
    valid: ValidRange

    @property
    def width(self) -> int:
        return 3 + 3 * len(self.periods)

    def __call__(self, block: NDArray[Any], watch: Watch | None) -> Floats:
        """Along the last axis, times give way to the status and then the core's figures."""
        values = block.reshape(-1, block.shape[-1])
        step = max(_MOST_VALUES // values.shape[1], 1)
        if watch is not None and watch.progress is not None:
            step = min(step, max(len(values) // _STEPS, 16 * _core.threads()))
        found = np.empty((len(values), self.width))
        for start in range(0, len(values), step):
            piece, rows = values[start : start + step], found[start : start + step]
            is_plain = piece.dtype in (np.float32, np.float64) and piece.flags.aligned
            piece, any_outside = self.valid.masked(piece if is_plain else floats(piece))
            rows[:, 1:], rows[:, 0], failure = _core.fit_cells(
                piece,
                self.axis,
                periods=self.periods,
                level=self.level,
                fit=None if self.settings.method._native else self._in_python,
                **self.settings.for_core(),
            )
            if watch is not None:
                watch.any_outside |= any_outside
                watch.look_for_code(piece, rows[:, 0])
                watch.advance(len(piece), failure)
        return found.reshape(*block.shape[:-1], self.width)

    def _in_python(self, values: Floats) -> tuple[_core.Law, str, int, float, bool]:
        fit = self.settings.fit(values, values)
        return fit._law, fit._evidence, fit.k, fit.details.get("rounding", 0.0), bool(fit.warnings)
