"""The prior's free parameters, where they start, and the form in which the core reads them."""

import json
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

jax.config.update("jax_enable_x64", True)

Tree = dict[str, Any]
# A curve is given by its slopes at these values of s.
KNOTS = np.array([0.1, 0.25, 0.5, 0.9, 1.5, 2.4, 3.7, 5.5, 8, 11.5, 16])
_ONE, _NEAR, _MIDDLE = np.ones(len(KNOTS)), np.exp(-1.5 * KNOTS), np.exp(-KNOTS / 2.5)
_FAR, _WEIBULL, _ROOT = np.minimum(KNOTS / 9, 1), 1 / (KNOTS + 0.3), (2 * KNOTS + 0.5) ** -0.5
_HUMP = np.exp(-((np.log(KNOTS / 4.5) / 0.6) ** 2))
# Parameters move slopes together with their neighbours, and the steep ones of the body faster.
_STEPS = np.exp(-0.5 * np.subtract.outer(*[np.arange(len(KNOTS))] * 2) ** 2) * (0.05 + 0.3 * _NEAR)


def _line(shape: float, sd: float, body: float, far: float) -> list[Any]:
    """A mean slope, and how the slopes vary about it."""
    return [shape * _ONE, sd * _ONE, 2 * body * _NEAR, 0.4 * body * _MIDDLE, far * _FAR]


def _bent(mean: Any, own: Any, body: float = 0.5) -> list[Any]:
    return [mean, own, 2 * body * _NEAR, 0.3 * body * _MIDDLE, 0.02 * _FAR]


def _rough(mean: Any, sd: float) -> list[Any]:
    return [mean, sd * _ONE, 1.5 * _NEAR + 0.3 * _MIDDLE, sd * _HUMP, sd * _FAR]


# Where each class starts: the rank of its anchor, and its curves.
_ON_X = [
    *((4, _line(shape, 0.2, body, 0.02)) for shape, body in ((-0.7, 0.3), (-0.3, 0.5))),
    (4, _line(-0.15, 0.12, 0.02, 0.01)),
    *((10, _line(shape, sd, 0.02, 0.01)) for shape, sd in ((0, 0.03), (0.15, 0.12), (0.5, 0.25))),
    *((10, _line(shape, sd, 0.6, 0.02)) for shape, sd in ((0, 0.02), (0.25, 0.1), (0.6, 0.25))),
    *((7, _bent(c * _WEIBULL, 0.2 * _WEIBULL)) for c in (-0.6, -0.25)),
    (10, _bent(0.5 * _WEIBULL, 0.4 * _WEIBULL, 0.1)),
    *((10, _bent(c * _ROOT - 0.6 * _WEIBULL, 0.3 * c * _ROOT, 0.2)) for c in (0.45, 0.9, 1.7)),
    (10, _bent(0.2 * _ONE - 0.8 * _WEIBULL, 0.1 * _ONE)),
    *((7, _rough(shape * (1 - 0.9 * _FAR), 0.2)) for shape in (0.3, 0.8)),
    (7, _rough(0.1 - 0.3 * _FAR, 0.15)),
    (7, _rough(0.3 * _FAR - 0.3 * _MIDDLE, 0.2)),
    (7, _rough(0 * _ONE, 0.45)),
    (4, _rough(-0.2 * _ONE, 0.2)),
    (10, _bent(0 * _ONE, 0.15 * _MIDDLE, 0.05)),
    (10, _bent(0.6 * _MIDDLE, 0.3 * _MIDDLE, 0.4)),
    (10, _bent(-0.5 * _MIDDLE, 0.3 * _MIDDLE, 0.4)),
    (10, _line(1.1, 0.4, 1.0, 0.02)),
]
_ON_LOG_X = [
    (30, _line(0, 0.001, 0.005, 0.001)),
    *((30, _bent(c * _NEAR, 0.3 * np.exp(-KNOTS), 0.1)) for c in (-1.2, -3)),
    (30, _bent(-1.5 * np.exp(-KNOTS), 0.3 * _MIDDLE, 0.5)),
    (30, _bent(0.3 * _MIDDLE, 0.3 * _MIDDLE, 0.3)),
    (16, _bent(-0.5 * _WEIBULL, 0.2 * _WEIBULL, 0.3)),
    (16, _bent(-0.3 * _MIDDLE, 0.15 * _MIDDLE, 0.3)),
    (10, _rough(-0.1 * _FAR - 0.2 * _MIDDLE, 0.08)),
]
ANCHORS = np.array([anchor for anchor, _ in _ON_X + _ON_LOG_X])
LOGARITHMIC = np.arange(len(ANCHORS)) >= len(_ON_X)
_CURVES = np.array([curves for _, curves in _ON_X + _ON_LOG_X])


def start() -> Tree:
    count = len(ANCHORS)
    return {
        "curves": np.zeros(_CURVES.shape),
        "level": np.tile([-0.7, np.log(0.7)], (count, 1)),
        "misfit": np.log(np.tile([0.03, 0.05], (count, 1))),
        "weight": np.zeros((count, 2)),
        "hazard": np.tile([-2.0, -2.5], (count, 1)),
        "hazard_growth": np.full(count, 0.5),
        "lift": np.zeros(count),
        "widen": np.log(np.tile([1.0, 0.02], (count, 1))),
        "kinds": np.zeros((count, 4)),
        "bodies": np.log([[0.2, 0.06, 0.04, 0.2], [0.7, 0.2, 0.1, 0.8]]),
    }


def settled(raw: Tree) -> Tree:
    """The numbers that the core reads, with a row for each class but in ``bodies``."""
    # A flat prior on the level costs this much evidence, which the weights need not learn.
    flat = np.outer(np.where(LOGARITHMIC, 0, np.log(100)), [1, 0])
    level = jnp.stack([raw["level"][:, 0], jnp.exp(raw["level"][:, 1])], 1)
    return {
        "anchor": ANCHORS,
        "logarithmic": LOGARITHMIC,
        "slopes": _CURVES + raw["curves"] @ _STEPS,
        "level": jnp.where(LOGARITHMIC[:, None], level, np.array([0, 100])),
        "weight": 2 * raw["weight"] * np.array([1, 0.2]) + flat,
        "hazard": raw["hazard"],
        "hazard_growth": raw["hazard_growth"],
        "lift": 0.3 * raw["lift"],
        "kinds": jax.nn.softmax(3 * raw["kinds"]),
        **{name: jnp.exp(raw[name]) for name in ("misfit", "widen", "bodies")},
    }


def save(prior: Tree, path: Path) -> None:
    def listed(x: Any) -> Any:
        return np.round(x, 5).tolist() if x.dtype.kind == "f" else x.tolist()

    columns = {name: listed(np.asarray(column)) for name, column in prior.items()}
    bodies = columns.pop("bodies")
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    classes = ",\n    ".join(map(json.dumps, rows))
    head = f'"knots": {KNOTS.tolist()},\n  "bodies": {bodies}'
    path.write_text(f'{{\n  {head},\n  "classes": [\n    {classes}\n  ]\n}}\n', encoding="utf-8")


def load(path: Path) -> Tree:
    stored = json.loads(path.read_text(encoding="utf-8"))
    rows = stored["classes"]
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return columns | {"bodies": np.array(stored["bodies"])}
