"""The stored form of a fit. docs/formats.md describes it."""

import json
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tailcut import _core
from tailcut._results.estimates import Estimates
from tailcut._results.stored.kinds import KINDS, ONLY_WATCH
from tailcut.errors import DataError

# The kind of evidence that each family of laws keeps.
_EVIDENCE = {"pareto": "bins", "gpd": "excesses", "curve": "ladder", "gev": "maxima"}


def dumps(fit: Estimates) -> str:
    values, chances = fit._law.table()
    family, headline = json.loads(fit._law.family()), fit.to_dict()
    sign = -1.0 if fit.tail == "lower" else 1.0
    # A power law with no clusters is written in format 1, which every release opens.
    evidence = json.loads(fit._evidence)
    if "bins" in evidence and "dependence" not in evidence["bins"]:
        del headline["scale"], headline["endpoint"]
        far = family["pareto"]["knots"]
        knots = {"values": [sign * x for x, _ in far], "chances": [p for _, p in far]}
        version, own = 1, {"knots": knots, **evidence}
    else:
        version, own = 3 if "limited" in evidence else 2, {"law": family, "evidence": evidence}
    model = {
        "format": version,
        **headline,
        **({} if fit.unit is None else {"unit": fit.unit}),
        "table": {"values": [sign * value + 0.0 for value in values], "chances": chances},
        **own,
        "curves": {name: {"k": [*k], "values": [*y]} for name, (k, y) in fit._curves.items()},
    }
    return json.dumps(model, allow_nan=False, separators=(",", ":"))


def loads(text: str | bytes) -> dict[str, Any]:
    """Return the fields of a `TailFit`, every one of them checked."""
    with opened("fit", text) as model:
        return _fields(model, model["format"])


def parsed(text: str | bytes, most: int) -> Any:
    """Strict JSON of at most so many characters."""
    if not isinstance(text, str | bytes | bytearray):
        raise TypeError(f"expected JSON text, not {type(text).__name__}")
    if len(text) > most:
        raise DataError(f"not a tailcut model: it is larger than {most >> 20} MiB, and no model is")
    try:
        text = text.removeprefix("\ufeff") if isinstance(text, str) else text
        return json.loads(text, parse_constant=_finite, parse_float=_finite)
    except (ValueError, RecursionError) as error:
        raise DataError(f"not a tailcut model: the JSON is damaged ({error})") from None


@contextmanager
def opened(kind: str, text: str | bytes) -> Iterator[dict[str, Any]]:
    """Parse a model of this kind, and report what goes wrong in reading it as damage."""
    model, newest = parsed(text, KINDS[kind].most), KINDS[kind].format
    version = model.get("format") if isinstance(model, dict) else None
    if type(version) is not int or version < 1:
        raise DataError("not a tailcut model: it has no format version; save one with to_json")
    if (found := model.get("kind", "fit")) != kind:
        remedy = "upgrade tailcut"
        if other := KINDS.get(str(found)):
            remedy = f"open it with {other.opener}.from_json" if other.opener else ONLY_WATCH
        raise DataError(f"the model is of the kind {found!r:.40}, and not {kind!r}; {remedy}")
    if version > newest:
        raise DataError(
            f"the model has the newer format {version}, and this tailcut reads up to {newest}; "
            "upgrade tailcut"
        )
    try:
        yield model
    except (ValueError, OverflowError) as error:
        raise DataError(f"the model is damaged: {error}; save it again") from None


def _finite(literal: str) -> float:
    value = float(literal)
    if not math.isfinite(value):
        raise ValueError(f"{literal:.20} is not a finite number")
    return value


def _is(value: object, kind: type) -> bool:
    # Some JSON tools write 2700.0 as 2700.
    return type(value) is kind or (kind is float and type(value) is int)


def field(source: dict[str, Any], name: str, kind: type) -> Any:
    if not _is(source.get(name), kind):
        raise ValueError(f"{name!r:.40} is missing or of the wrong type")
    return kind(source[name])


def optional(source: dict[str, Any], name: str, kind: type) -> Any:
    return None if source.get(name) is None else field(source, name, kind)


def items(source: dict[str, Any], name: str, kind: type) -> list[Any]:
    listed = field(source, name, list)
    if not all(_is(item, kind) for item in listed):
        raise ValueError(f"{name!r} holds an item of the wrong type")
    return [kind(item) for item in listed]


def _curve(curves: dict[str, Any], name: str) -> tuple[list[int], list[float]]:
    curve = field(curves, name, dict)
    k, values = items(curve, "k", int), items(curve, "values", float)
    if len(k) != len(values):
        raise ValueError(f"the curve {name!r:.40} has columns of unequal length")
    return k, values


def _fields(model: dict[str, Any], version: int) -> dict[str, Any]:
    kinds = {"method": str, "tail": str, "threshold": float, "gamma": float, "details": dict}
    kinds |= dict.fromkeys(("k", "n", "n_positive", "n_missing"), int)
    fields = {name: field(model, name, kind) for name, kind in kinds.items()}
    if fields["tail"] not in ("upper", "lower"):
        raise ValueError("'tail' is neither upper nor lower")
    k, positive, n = fields["k"], fields["n_positive"], fields["n"]
    if (
        not (0 < k <= (positive - 1 if version == 1 else n) and 0 <= positive <= n)
        or fields["n_missing"] < 0
    ):
        raise ValueError("its counts contradict each other")
    if not all(map(_is_detail, fields["details"].values())):
        raise ValueError("'details' holds an item of the wrong type")
    lower = fields["tail"] == "lower"
    table, curves = field(model, "table", dict), field(model, "curves", dict)
    values, chances = items(table, "values", float), items(table, "chances", float)
    # From format 3 on, the chance at the threshold is a product-limit estimate.
    if values[:1] != [fields["threshold"]] or (version < 3 and chances[:1] != [k / n]):
        raise ValueError("the quantile table does not start at the threshold")
    oriented = [-value + 0.0 for value in values] if lower else values
    family, kept = _of_format_1(model, lower) if version == 1 else _of_format_2(model)
    evidence = json.dumps(kept, separators=(",", ":"))
    _core.check_evidence(evidence, n, positive)
    law = _core.Law(lower, oriented, chances, json.dumps(family))
    if law.parameters()[0] != fields["gamma"]:
        raise ValueError("its gamma is not that of its law")
    gamma, scale, endpoint = law.parameters()
    derived = {"alpha": 1 / gamma if gamma > 0 else math.inf, "scale": scale, "endpoint": endpoint}
    for name, own in derived.items():
        stated = optional(model, name, float)
        if stated is not None and not math.isclose(stated, own, rel_tol=1e-9):
            raise ValueError(f"its {name} disagrees with its gamma and its law")
    if fields["method"] == "averaged" and version == 1 and _lacks_knots(model):
        raise ValueError("its tail is an averaged one, and has no knots")
    if version > 1:
        # Evidence that gives no intervals is refused now, and not at the first summary.
        _core.Intervals(evidence, law, k)
    return {
        **fields,
        "warnings": tuple(items(model, "warnings", str)),
        "unit": optional(model, "unit", str),
        "_law": law,
        "_evidence": evidence,
        "_curves": {name: _curve(curves, name) for name in curves},
    }


def _lacks_knots(model: dict[str, Any]) -> bool:
    """A fit has none only where floats cannot hold them: they overflow, or equal the threshold."""
    gamma, room = model["gamma"], 700 - math.log(abs(model["threshold"]))
    return not model["knots"]["values"] and 1e-14 < gamma < room / 10


def _is_detail(value: object) -> bool:
    if isinstance(value, dict):
        return bool(value) and all(_is(p, float) and 0 <= p <= 1 for p in value.values())
    if isinstance(value, int | float):
        return abs(value) <= sys.float_info.max
    return isinstance(value, str | None)


def _of_format_1(model: dict[str, Any], lower: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """The law and the evidence, as the core takes them."""
    knots, sign = field(model, "knots", dict), -1 if lower else 1
    far = zip(items(knots, "values", float), items(knots, "chances", float), strict=True)
    pareto = {"gamma": model["gamma"], "knots": [(sign * x, p) for x, p in far]}
    return {"pareto": pareto}, {"bins": field(model, "bins", dict)}


def _of_format_2(model: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    family, evidence = field(model, "law", dict), field(model, "evidence", dict)
    own = evidence if model["format"] < 3 else field(field(evidence, "limited", dict), "own", dict)
    if list(map(_EVIDENCE.get, family)) != list(own):
        raise ValueError("its evidence is not that of its law")
    return family, evidence
