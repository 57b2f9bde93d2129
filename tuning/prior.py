"""The prior's free parameters, and the form in which the core reads them."""

import json
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

jax.config.update("jax_enable_x64", True)

Tree = dict[str, Any]
# A class has these multiples of its own rate.
STEPS = np.array([-1.5, -0.5, 0.5, 1.5])
RATES = 1.35**STEPS
# No class may be surer than this of a coefficient, or it would stand for one particular law. For
# the same reason its log weights are a straight line in the steps of its rate.
LEAST_SD = 0.15
# A class has a weight at each of these numbers of positive values.
SIZES = (50, 400, 4000, 80_000)
# The estimate of log γ is the posterior mean less this many variances.
CAUTION = 0.5

# Where each class starts: rate, knee, the mean of β, its standard deviation, and log weight.
CLASSES = (
    (0.35, 1, (0.5, 0.5, 0.8), 0.3, 0),
    (0.9, 1, (0.9, 0.3, 1.2), 0.3, 0),
    (2.2, 1, (0.7, 0.5, 1), 0.4, 0),
    (0.5, 1, (0.2, 0.3, 0.7), 0.2, 0),
    (1, 1, (0.4, 0.2, 0.6), 0.2, 0),
    (0.5, 1, (0, 0, 0), 0.3, -1),
    (0.8, 1, (-0.6, 0, 0), 0.5, -1),
    (1, 0.3, (-0.6, 0, 0), 0.3, -1),
    (2, 0.15, (-0.8, 0, 0), 0.4, -1),
    (1.5, 0.02, (-0.8, 0, 0), 0.4, -2),
    (2, 0.1, (0.3, 0, 0), 0.8, -2),
    (1.2, 1, (0, 0, 0), 4, -2),
)


def start() -> Tree:
    """The last row of what has one more row than there are classes is the exact Pareto tail's."""
    rate, knee, mean, sd, weight = (np.array(x, float) for x in zip(*CLASSES, strict=True))
    count = len(CLASSES)
    return {
        "log_rate": np.log(rate),
        "log_knee": np.log(knee),
        "mean": mean,
        "log_sd": np.log(np.outer(sd, [1, 1, 1.5])),
        "shear": np.zeros((count, 3, 3)),
        "log_misfit": np.log(np.tile([0.03, 0.01], (count, 1))),
        "weight": weight,
        "tilt": np.zeros(count),
        "plain_weight": np.ones(1),
        "by_size": np.zeros((count + 1, len(SIZES))),
        "hazard": np.array([[-2.0, -2.5]] * count + [[0, -0.5]]),
        "hazard_growth": np.zeros(count + 1),
        "log_body": np.log([[0.3, 0.03, 0.08, 0.1], [1, 0.2, 0.15, 0.4]]),
        "correlation": np.array(0.0),
    }


def curves(raw: Tree) -> Tree:
    """One row for each class and rate, and a last one for the exact Pareto tail."""
    root = jnp.exp(raw["log_sd"])[:, :, None] * (jnp.tril(raw["shear"], -1) + jnp.eye(3))
    of = np.repeat(np.arange(len(CLASSES)), len(RATES))
    or_plain = np.append(of, len(CLASSES))

    def and_plain(rows: Any, plain: float) -> Any:
        return jnp.concatenate([rows, jnp.full((1, *rows.shape[1:]), plain)])

    covariance = root @ root.transpose(0, 2, 1) + LEAST_SD**2 * jnp.eye(3)
    return {
        "rate": and_plain(jnp.outer(jnp.exp(raw["log_rate"]), RATES).ravel(), 1),
        "knee": and_plain(jnp.exp(raw["log_knee"])[of], 1),
        "mean": and_plain(raw["mean"][of], 0),
        "covariance": and_plain(covariance[of], 0),
        "misfit": and_plain(jnp.exp(raw["log_misfit"])[of], 0),
        "log_weight": jnp.append(
            raw["weight"][:, None] + jnp.outer(jnp.tanh(raw["tilt"]), STEPS), raw["plain_weight"]
        ),
        "by_size": raw["by_size"][or_plain],
        "hazard": raw["hazard"][or_plain],
        "hazard_growth": jax.nn.softplus(raw["hazard_growth"])[or_plain],
    }


def save(raw: Tree, path: Path) -> None:
    def listed(x: Any) -> Any:
        return np.array(x).round(6).tolist()

    rows = {name: listed(column) for name, column in curves(raw).items()}
    classes = []
    for first in range(0, len(rows["rate"]), len(RATES)):
        shared = {name: column[first] for name, column in rows.items()}
        each = {f"{key}s": rows[key][first : first + len(RATES)] for key in ("rate", "log_weight")}
        del shared["rate"], shared["log_weight"]
        classes.append(json.dumps(each | shared))
    rest = {"sizes": SIZES, "bodies": jnp.exp(raw["log_body"]), "caution": CAUTION}
    rest["correlation"] = jax.nn.sigmoid(raw["correlation"])
    lines = ['"classes": [\n    ' + ",\n    ".join(classes) + "\n  ]"]
    lines += [f'"{name}": {json.dumps(listed(value))}' for name, value in rest.items()]
    path.write_text("{\n  " + ",\n  ".join(lines) + "\n}\n", encoding="utf-8")
