"""The stored form of a conditional fit. docs/formats.md describes it."""

import dataclasses
import json
from typing import Any, TypeVar, get_args

import numpy as np

from tailcut._intake.covariates.cells import Content, is_zone
from tailcut._intake.sameness import identities
from tailcut._intake.times.stamps import TimeFormat
from tailcut._results.conditional.design import Covariate, Design, Variable
from tailcut._results.conditional.estimates import RowEstimates
from tailcut._results.conditional.findings import Effect, Evenness
from tailcut._results.fit import TailFit
from tailcut._results.stored import label_json
from tailcut._results.stored.kinds import KINDS
from tailcut._results.stored.model_json import field, items, opened, optional

_Model = TypeVar("_Model", bound=RowEstimates)

_ROLES = {
    "number": {"number", "line", "missing"},
    "cycle": {"cycle", "missing"},
    "date": {"trend", "cycle", "weekday", "missing"},
    "label": {"label"},
}
# A date has five variables, and no covariate more.
_MOST_VARIABLES = 5


def dumps(model: RowEstimates) -> str:
    design = model._design
    stored = {
        "kind": "conditional",
        "format": KINDS["conditional"].format,
        **{name: getattr(model, name) for name in ("n", "n_missing", "unit", "notes", "warnings")},
        "column": model.column,
        "units": [{"name": name, "unit": unit} for name, unit in model._units],
        "given": design.given,
        "named": design.named,
        "width": design.width,
        "covariates": list(map(_stored, design.covariates)),
        "effects": list(map(dataclasses.asdict, model._effects)),
        "evenness": list(map(dataclasses.asdict, model._evenness)),
        "fits": [json.loads(fit.to_json()) for fit in model._fits],
        "regression": json.loads(model._regression or "null"),
        **({"rounding": model._rounding} if model._rounding else {}),
    }
    return json.dumps(stored, allow_nan=False, separators=(",", ":"))


def _stored(covariate: Covariate) -> dict[str, Any]:
    form = covariate.form
    return {
        **{x: getattr(covariate, x) for x in ("name", "type", "holds", "low", "high", "zone")},
        "text": form and {"order": form.order, "first_year": form.first_year},
        # No other key may be "kind", by which `load` knows a model.
        "variables": [
            {"place": place, "role": x.kind, "size": x.size, "gap": x.gap}
            for place, x in covariate.variables.items()
        ],
        "labels": list(map(label_json.encoded, covariate.labels)),
    }


def loads(text: str | bytes, cls: type[_Model]) -> _Model:
    """Every field is checked, and the model is tried on a row."""
    with opened("conditional", text) as stored:
        covariates = tuple(map(_covariate, items(stored, "covariates", dict)))
        given, width = tuple(items(stored, "given", str)), field(stored, "width", int)
        regression = optional(stored, "regression", dict)
        model = cls(
            n=field(stored, "n", int),
            n_missing=field(stored, "n_missing", int),
            unit=optional(stored, "unit", str),
            column=optional(stored, "column", str),
            _units=tuple(
                (field(x, "name", str), field(x, "unit", str)) for x in items(stored, "units", dict)
            ),
            notes=tuple(items(stored, "notes", str)),
            warnings=tuple(items(stored, "warnings", str)),
            _design=Design(covariates, given, field(stored, "named", bool), width),
            _regression=None if regression is None else json.dumps(regression),
            _fits=tuple(TailFit.from_json(json.dumps(x)) for x in items(stored, "fits", dict)),
            _effects=tuple(map(_effect, items(stored, "effects", dict))),
            _evenness=tuple(map(_evenness, items(stored, "evenness", dict))),
            _rounding=optional(stored, "rounding", float),
        )
        _check(model)
        return model


def _check(model: RowEstimates) -> None:
    design, fits = model._design, model._fits
    if len({fit.tail for fit in fits}) != 1 or model.n < model.fit.n or model.n_missing < 0:
        raise ValueError("its laws and its counts contradict each other")
    if model._rounding is not None and model._rounding <= 0:
        raise ValueError("its rounding has no step")
    places = [place for covariate in design.covariates for place in covariate.variables]
    if not (
        len(set(design.names) & set(design.given)) == len(design.names)
        and 0 <= design.width <= _MOST_VARIABLES * len(design.given)
        and len({place for place in places if 0 <= place < design.width}) == len(places)
    ):
        raise ValueError("its covariates contradict each other")
    if model._regression is None:
        if places or len(fits) > 1:
            raise ValueError("it has covariates, and no regression")
        return
    if model._is_linear and places != list(range(design.width)):
        raise ValueError("its covariates are not those of its slopes")
    if not {place for term in model._model.terms() for place in term[1]} <= set(places):
        raise ValueError("its regression needs a covariate that it lacks")
    row = {covariate.name: np.array([covariate.low]) for covariate in design.covariates}
    model._model.quantiles(np.array([0.5]), design.laid_out(row, (1,)))


def _variable(stored: dict[str, Any]) -> Variable:
    variable = Variable(field(stored, "role", str), field(stored, "size", float))
    if variable.kind == "cycle" and variable.size <= 0:
        raise ValueError("a cycle has no period")
    if stored.get("gap") is None:
        return variable
    start, length = items(stored, "gap", float)
    if not 0 < length < variable.period:
        raise ValueError("a gap is not within its cycle")
    return variable._replace(gap=(start, length))


def _covariate(stored: dict[str, Any]) -> Covariate:
    text = optional(stored, "text", dict)
    found = Covariate(
        name=field(stored, "name", str),
        type=field(stored, "type", str),
        holds=field(stored, "holds", str),
        variables={field(x, "place", int): _variable(x) for x in items(stored, "variables", dict)},
        low=field(stored, "low", float),
        high=field(stored, "high", float),
        labels=tuple(map(label_json.decoded, field(stored, "labels", list))),
        zone=optional(stored, "zone", str),
        form=None
        if text is None
        else TimeFormat("text", field(text, "order", str), field(text, "first_year", int)),
    )
    roles, form = {x.kind for x in found.variables.values()}, found.form or TimeFormat()
    count = sum(x.size for x in found.variables.values() if x.kind == "label")
    if not (
        roles
        and roles <= _ROLES.get(found.type, set())
        and found.holds in get_args(Content)
        and found.low <= found.high
        and count == len(found.labels) == len(set(identities(found.labels)))
        and (found.type == "label") == (count > 0)
        and (found.zone is None or is_zone(found.zone))
        and form.order in ("dmy", "mdy")
        and 0 < form.first_year < 10_000
    ):
        raise ValueError(f"the covariate {found.name!r:.40} contradicts itself")
    return found


def _columns(stored: dict[str, Any], **kinds: type) -> dict[str, Any]:
    columns = {name: tuple(items(stored, name, kind)) for name, kind in kinds.items()}
    if len(lengths := set(map(len, columns.values()))) > 1 or 0 in lengths:
        raise ValueError("its columns are empty or of unequal length")
    return columns


def _effect(stored: dict[str, Any]) -> Effect:
    effect = Effect(
        **_columns(stored, points=float, texts=str, levels=float, errors=float),
        **{name: field(stored, name, str) for name in ("name", "axis", "unit", "moves", "way")},
        **{name: field(stored, name, int) for name in ("start", "end")},
        **{name: optional(stored, name, float) for name in ("spread", "far_tail")},
        centre=field(stored, "centre", float),
    )
    if not all(0 <= at < len(effect.points) for at in (effect.start, effect.end)):
        raise ValueError("an effect starts or ends outside its points")
    return effect


def _evenness(stored: dict[str, Any]) -> Evenness:
    found = Evenness(
        **_columns(stored, texts=str, observed=int, expected=float),
        **{name: field(stored, name, float) for name in ("p", "factor")},
        name=field(stored, "name", str),
        worst=optional(stored, "worst", int),
    )
    counted = min(found.observed) >= 0 and min(found.expected) > 0 and found.factor >= 1
    if not (counted and 0 <= (found.worst or 0) < len(found.texts)):
        raise ValueError("its counts of exceedances are impossible")
    return found
