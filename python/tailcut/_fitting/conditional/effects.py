"""Partial dependence: each covariate is moved along its range in a few hundred of the rows."""

import numpy as np

from tailcut._fitting.conditional.axes import Axis
from tailcut._intake.arrays import Floats
from tailcut._results.conditional.estimates import RowEstimates
from tailcut._results.conditional.findings import FAR, Effect

_ROWS, _POINTS, _MOST_LABELS, _SAMPLE = 200, 33, 60, 20_000
_LAYERS = {"floor": "floor", "centre": "centre", "spread": "spread", "tail": "far tail"}


def effects(model: RowEstimates, columns: list[Floats], reach: float) -> tuple[Effect, ...]:
    """The strongest first. ``reach`` is the share of the rows that lie beyond the floor."""
    sample = np.random.default_rng(0).permutation(len(columns[0]))[:_SAMPLE]
    used = [(place, x) for x in model._design.covariates for place in x.variables]
    # A row that lacks a covariate may get a pooled law, which no effect moves.
    gaps = np.sum([np.isnan(columns[place][sample]) for place, _ in used], axis=0)
    rows = sample[np.argsort(gaps, kind="stable")[:_ROWS]]
    others, found = [column[rows] for column in columns], []
    for place, covariate in used:
        axis = Axis(covariate, covariate.variables[place])
        if layers := [term for term in model._model.terms() if place in term[1]]:
            moves = ", ".join(x for key, x in _LAYERS.items() if key in [y[0] for y in layers])
            places = axis.places(columns[place][sample])
            if np.isnan(places).all():
                places = axis.places(columns[place])
            found.append(_effect(model, axis, place, _points(axis, places), others, reach, moves))
    return tuple(sorted(found, key=lambda effect: -np.ptp(effect.levels)))


def _points(axis: Axis, places: Floats) -> Floats:
    if axis.variable.kind == "missing":
        return np.array([0.0, 1.0])
    places = places[~np.isnan(places)]
    if axis.unit == "hour" and np.ptp(places) > 6:
        places = np.floor(places)
    distinct, counts = np.unique(places, return_counts=True)
    if axis.has_labels or len(distinct) <= _POINTS:
        return np.sort(distinct[np.argsort(-counts, kind="stable")[:_MOST_LABELS]])
    edge = 0.01 if axis.variable.kind == "number" else 0.0
    points = np.unique(np.quantile(places, np.linspace(edge, 1 - edge, _POINTS), method="nearest"))
    return points if len(points) > 1 else distinct[[0, -1]]


def _effect(
    model: RowEstimates,
    axis: Axis,
    place: int,
    points: Floats,
    others: list[Floats],
    reach: float,
    moves: str,
) -> Effect:
    core, shape = model._model, (len(points), len(others[0]))
    used = {at for covariate in model._design.covariates for at in covariate.variables}
    columns = [np.tile(x, len(points) * (at in used)) for at, x in enumerate(others)]
    columns[place] = np.repeat(axis.cells(points), shape[1])
    if axis.variable.kind == "missing":
        # Where the covariate is present, each row keeps its own.
        for at in axis.covariate.variables:
            own = np.tile(others[at], len(points))
            columns[at] = np.where(np.isnan(own + columns[place]), columns[place], own)
    chances = np.array([[0.5 * reach], [0.1 * reach], [min(FAR, 0.02 * reach)], [FAR]])
    quantiles = np.array([core.quantiles(p, columns).reshape(shape) for p in chances])
    errors = core.effect_errors(chances[-1], columns, place).reshape(shape)
    if core.outline()[0] and ((quantiles > 0).all() or (quantiles < 0).all()):
        means = np.sign(quantiles.flat[0]) * np.exp(np.log(abs(quantiles)).mean(axis=2))
        errors = (errors / quantiles[-1]).mean(axis=1) * means[-1]
    else:
        means, errors = quantiles.mean(axis=2), errors.mean(axis=1)
    texts = [axis.text(point) for point in points]
    if axis.variable.kind == "label":
        order = np.argsort(means[-1], kind="stable")
        means, errors, texts = means[:, order], errors[order], [texts[at] for at in order]
    median, shoulder, far, levels = means
    way, start, end = _way(axis, levels)
    with np.errstate(all="ignore"):
        spread = (shoulder - median)[end] / (shoulder - median)[start]
        far_tail = (far - shoulder)[end] / (far - shoulder)[start] / spread
    count = len(axis.covariate.labels)
    return Effect(
        name=axis.name,
        axis="labels" if axis.has_labels else "date" if axis.part == "trend" else "number",
        unit=f"{len(points)} common labels of {count:,}" if count > len(points) else axis.unit,
        points=_plain(np.arange(len(points)) if axis.has_labels else points),
        texts=tuple(texts),
        levels=_plain(levels),
        errors=_plain(errors),
        moves=moves,
        way=way,
        start=start,
        end=end,
        centre=_plain(median[[end]] - median[start])[0],
        spread=float(spread) if 0 < spread < np.inf else None,
        far_tail=float(far_tail) if 0 < far_tail < np.inf else None,
    )


def _plain(numbers: np.typing.ArrayLike) -> tuple[float, ...]:
    return tuple(np.nan_to_num(np.asarray(numbers, float)).tolist())


def _way(axis: Axis, levels: Floats) -> tuple[str, int, int]:
    """The shape of an effect in a word, and the two points that show its size."""
    low, high = int(levels.argmin()), int(levels.argmax())
    if axis.has_labels or axis.variable.kind == "cycle":
        return "differs" if axis.has_labels else "cycles", low, high
    # A turn counts if it takes back a fifth of the whole change.
    slack = 0.2 * np.ptp(levels)

    def rises(part: Floats) -> bool:
        return bool((np.maximum.accumulate(part) - part <= slack).all())

    if rises(levels) or rises(-levels):
        return "rises" if rises(levels) else "falls", min(low, high), max(low, high)
    if rises(levels[: high + 1]) and rises(-levels[high:]):
        return "peaks", low, high
    if rises(-levels[: low + 1]) and rises(levels[low:]):
        return "dips", high, low
    return "varies", low, high
