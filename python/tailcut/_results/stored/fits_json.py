"""The stored form of a table of fits, which holds no data. docs/formats.md describes it."""

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tailcut import _core
from tailcut._checks import Tail
from tailcut._intake.sameness import identities
from tailcut._results.stored import label_json
from tailcut._results.stored.kinds import KINDS
from tailcut._results.stored.model_json import field, items, opened, optional
from tailcut.errors import DataError

# The column that names the rows, in each kind.
LABELS = {"fits": "series", "groups": "group", "windows": "at"}
_HEADLINE = ("n", "k", "threshold", "gamma")
NO_LAW = "its values are too far apart for floats; rescale the data"


@dataclass(frozen=True)
class About:
    """What the rows of a table share."""

    method: str
    tail: Tail
    # The axis along which each series ran in the data, and the names that a frame gave them.
    axis: int = 1
    names: list[Any] | None = None
    # The columns of the file that the command fitted, and the unit of the values.
    column: str | None = None
    by: str | None = None
    unit: str | None = None


def dumps(
    kind: str, title: str, about: About, columns: Mapping[str, Any], fleet: _core.Fleet
) -> str:
    labels, rows = columns.get(LABELS[kind], about.names), []
    headlines = fleet.headlines().reshape(-1, 4).tolist()
    for index, packed in enumerate(fleet.packed()):
        row = {} if labels is None else {"label": label_json.encoded(labels[index])}
        row |= {name: int(columns[name][index]) for name in ("n", "n_missing")}
        if packed is None:
            row["error"] = columns["error"][index] or NO_LAW
        else:
            _, k, threshold, gamma = headlines[index]
            row |= {"k": int(k), "threshold": threshold, "gamma": gamma}
            row |= {"warning": columns["warning"][index], "law": base64.b64encode(packed).decode()}
        if "deductible" in columns and not np.isnan(columns["deductible"][index]):
            row["deductible"] = float(columns["deductible"][index])
        rows.append(row)
    shared = {name: value for name, value in vars(about).items() if name != "names"}
    if about.unit is None:
        del shared["unit"]
    named = "column" if LABELS[kind] in columns else None if labels is None else "frame"
    model = {"kind": kind, "format": KINDS[kind].format, "title": title, **shared, "labels": named}
    text = json.dumps({**model, "rows": rows}, allow_nan=False, separators=(",", ":"))
    if len(text) > (most := KINDS[kind].most):
        raise DataError(
            f"the model would take {len(text) >> 20:,} MiB, and at most {most >> 20:,} "
            "can be opened; fit the rows in several tables"
        )
    return text


def loads(kind: str, text: str | bytes) -> tuple[str, About, dict[str, Any], _core.Fleet]:
    """Return the title, what the rows share, the columns and the laws, all of them checked."""
    with opened(kind, text) as model:
        rows, tail = items(model, "rows", dict), field(model, "tail", str)
        if tail not in ("upper", "lower") or field(model, "axis", int) not in (0, 1):
            raise ValueError("'tail' or 'axis' has no known value")
        labels = _labels(kind, model.get("labels"), rows)
        columns, fleet = _fits(rows, tail == "lower")
        if model.get("labels") == "column":
            columns, labels = {LABELS[kind]: labels, **columns}, None
        of_file = (optional(model, name, str) for name in ("column", "by", "unit"))
        about = About(field(model, "method", str), tail, model["axis"], labels, *of_file)
        return field(model, "title", str), about, columns, fleet


def _labels(kind: str, named: object, rows: list[dict[str, Any]]) -> Any:
    if named not in (("column", "frame", None) if kind == "fits" else ("column",)):
        raise ValueError("'labels' has no known value")
    if any(("label" in row) != (named is not None) for row in rows):
        raise ValueError("only some of its rows have a label")
    if named is None:
        return None
    labels = [label_json.decoded(row["label"]) for row in rows]
    if kind == "windows":
        if all(isinstance(label, int | float | None) for label in labels):
            return np.array(labels)
        return np.array(labels, "datetime64")
    # Earlier releases kept apart whatever Python does, such as one instant in two zones.
    if kind == "groups" and len({*zip(labels, identities(labels), strict=True)}) < len(labels):
        raise ValueError("two of its rows have the same label")
    return labels


def _fits(rows: list[dict[str, Any]], lower: bool) -> tuple[dict[str, Any], _core.Fleet]:
    errors = [optional(row, "error", str) for row in rows]
    counts = {
        name: np.array([field(row, name, int) for row in rows], np.int64)
        for name in ("n", "n_missing")
    }
    if any((column < 0).any() for column in counts.values()):
        raise ValueError("a row has a negative count")
    packed: list[bytes | None] = [None] * len(rows)
    stated = np.full((len(rows), 4), np.nan)
    for index, row in enumerate(rows):
        if errors[index] is None:
            packed[index] = base64.b64decode(field(row, "law", str), validate=True)
            stated[index] = [field(row, name, float) for name in _HEADLINE]
    fleet = _core.Fleet(packed, lower)
    if not np.array_equal(stated.reshape(-1), fleet.headlines(), equal_nan=True):
        raise ValueError("the n, k, threshold or gamma of a row is not that of its law")
    _, k, threshold, gamma = stated.T.copy()
    found = {"k": np.nan_to_num(k).astype(np.int64), "threshold": threshold, "gamma": gamma}
    if any("deductible" in row for row in rows):
        own = [field(row, "deductible", float) if "deductible" in row else np.nan for row in rows]
        found["deductible"] = np.array(own)
    notes = {"warning": [optional(row, "warning", str) for row in rows], "error": errors}
    return counts | found | notes, fleet
