"""What a fit learnt about its covariates, kept for its table and its plots."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tailcut._results.text.table import Table, frozen

# The chance of the far quantile by which effects are shown.
FAR = 0.001
LEVEL = "predicted level"


@dataclass(frozen=True)
class Effect:
    """The far quantile along one covariate, averaged over some of the fit's rows."""

    name: str
    # "number", "date" (in days since 1970) or "labels", which lie at 0, 1, 2 and so on.
    axis: str
    # What the points count, if the name does not say it.
    unit: str
    points: tuple[float, ...]
    texts: tuple[str, ...]
    levels: tuple[float, ...]
    errors: tuple[float, ...]
    moves: str
    way: str
    # The two points that the table compares, and what changes from the one to the other.
    start: int
    end: int
    centre: float
    spread: float | None
    far_tail: float | None


@dataclass(frozen=True)
class Evenness:
    """How many of the fit's own rows passed their level for ``p``, in parts along a covariate."""

    name: str
    p: float
    texts: tuple[str, ...]
    observed: tuple[int, ...]
    expected: tuple[float, ...]
    # What clusters do to the variance of a count.
    factor: float
    # The part that contradicts the model, if one does.
    worst: int | None


def effects_table(effects: Sequence[Effect]) -> Table:
    columns = {
        "covariate": tuple(x.name for x in effects),
        "moves": tuple(x.moves for x in effects),
        "way": tuple(x.way for x in effects),
        "start": tuple(x.texts[x.start] for x in effects),
        "end": tuple(x.texts[x.end] for x in effects),
    }
    figures = {
        "centre": [x.centre for x in effects],
        "spread": [x.spread for x in effects],
        "far_tail": [x.far_tail for x in effects],
        "level_start": [x.levels[x.start] for x in effects],
        "level_end": [x.levels[x.end] for x in effects],
    }
    arrays = {name: np.array(column, float) for name, column in figures.items()}
    table = Table(frozen({**columns, **arrays}), "Effects")
    table.notes = (
        "from start to end, the median moves by centre, the spread is multiplied by spread, and "
        f"the far tail by far_tail on top of that. The levels are passed with the chance {FAR}.",
    ) * bool(effects)
    return table
