"""The stored form of a fitted series. docs/formats.md describes it."""

import json
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut._results.blocks import YearBlocks
from tailcut._results.estimates import Estimates
from tailcut._results.extremal import ExtremalIndex
from tailcut._results.stored import model_json
from tailcut._results.stored.kinds import KINDS
from tailcut._results.stored.model_json import field, items, opened, optional
from tailcut._results.text.table import Table, frozen
from tailcut._results.trend import SeriesTrend

_TIMES, _COUNTS = ("start", "peak_time", "end"), ("length", "exceedances", "row")
_DATE = re.compile(r"-?\d{3,6}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?")
_MOST_RATE_ERROR = 50
COLUMNS = ("start", "peak_time", "peak", "length", "end", "exceedances", "row")


def _columns(trend: SeriesTrend | None) -> tuple[str, ...]:
    return COLUMNS if trend is None else (*COLUMNS, "peak_at_end")


def _listed(column: NDArray[Any]) -> list[Any]:
    if column.dtype.kind == "M":
        return list(map(str, np.datetime_as_string(column)))
    return [None if x != x else x for x in column.tolist()]


def dumps(headline: dict[str, Any], fields: Mapping[str, Any]) -> str:
    """From the ``to_dict()`` of a `SeriesFit`, and its fields."""
    index, (times, least, most) = fields["extremal_index"], fields["_outline"]
    trend = fields["trend"]
    model = {
        "kind": "series",
        "format": KINDS["series"].format,
        **headline,
        "rate_error": fields["_rate_error"],
        "extremal_index": {**index.to_dict(), "profile": index.profile},
        "fit": json.loads(model_json.dumps(fields["fit"])),
        "events": {name: _listed(fields["events"][name]) for name in _columns(trend)},
        "outline": {"times": _listed(times), "least": _listed(least), "most": _listed(most)},
    }
    if trend is not None:
        model["trend"] |= {"rest": trend._rest, "course": json.loads(trend._stored)}
    if model["window"] is None and trend is None:
        # One with a run needs nothing that format 1 lacks, and every release opens that.
        model["format"] = 1
        del model["window"], model["annual"]
    else:
        own = json.loads(model_json.dumps(fields["value_fit"])) if model["window"] else None
        model["value_fit"] = own
    return json.dumps(model, allow_nan=False, separators=(",", ":"))


def loads(text: str | bytes, open_fit: Callable[[str], Estimates]) -> dict[str, Any]:
    """Return the fields of a `SeriesFit`, every one of them checked."""
    with opened("series", text) as model:
        return _fields(model, open_fit)


def _times(source: dict[str, Any], name: str) -> NDArray[Any]:
    kinds = set(map(type, field(source, name, list)))
    if str in kinds:
        # NumPy would also take "now", "NaT" and an empty text.
        if not all(map(_DATE.fullmatch, dates := items(source, name, str))):
            raise ValueError(f"{name!r} holds an item that is no date")
        return np.array(dates, "datetime64[us]")
    if float in kinds:
        return np.array(items(source, name, float))
    return np.array(items(source, name, int), np.intp)


def _with_gaps(source: dict[str, Any], name: str) -> NDArray[np.float64]:
    cells = [math.nan if cell is None else cell for cell in field(source, name, list)]
    return np.array(items({name: cells}, name, float))


def _index(stored: dict[str, Any]) -> ExtremalIndex:
    kinds = dict.fromkeys(("theta", "standard_error", "threshold"), float)
    kinds |= {"method": str, "exceedances": int, "n": int}  # type: ignore[dict-item]
    fields = {name: field(stored, name, kind) for name, kind in kinds.items()}
    rows = [items({"profile": row}, "profile", float) for row in items(stored, "profile", list)]
    if not (0 < fields["theta"] <= 1 and fields["standard_error"] >= 0):
        raise ValueError("its extremal index is not between 0 and 1")
    if not 0 < fields["exceedances"] <= fields["n"]:
        raise ValueError("its extremal index has impossible counts")
    run = optional(stored, "run", int)
    return ExtremalIndex(**fields, run=run, profile=tuple((u, x, se) for u, x, se in rows))


def _trend(stored: dict[str, Any], lower: bool) -> SeriesTrend:
    trend = SeriesTrend(
        start=field(stored, "start", float),
        end=field(stored, "end", float),
        dated=field(stored, "dated", bool),
        years=field(stored, "years", int),
        clear=field(stored, "clear", bool),
        floor=optional(stored, "floor", float),
        _rest=optional(stored, "rest", float),
        _lower=lower,
        _stored=json.dumps(field(stored, "course", dict), separators=(",", ":")),
    )
    if not (trend.start < trend.end and trend.form == field(stored, "form", str)):
        raise ValueError("its trend contradicts itself")
    return trend


def _blocks(stored: dict[str, Any], maxima: int, years: float) -> YearBlocks:
    names = "used", "left_out", "incomplete", "without_event"
    start = optional(stored, "year_start", int)
    blocks = YearBlocks(start, *(tuple(items(stored, name, int)) for name in names))
    counts = len(blocks.used), len(blocks.used) + len(blocks.without_event)
    if start not in (None, *range(1, 13)) or counts != (maxima, years):
        raise ValueError("its blocks contradict its years")
    return blocks


def _fields(model: dict[str, Any], open_fit: Callable[[str], Estimates]) -> dict[str, Any]:
    years, rate, error = (field(model, name, float) for name in ("years", "rate", "rate_error"))
    stored, outline = field(model, "events", dict), field(model, "outline", dict)
    events = {name: _times(stored, name) for name in _TIMES}
    events |= {name: np.array(items(stored, name, int), np.intp) for name in _COUNTS}
    for name in ("peak", "peak_at_end")[: 1 + ("trend" in model)]:
        events[name] = np.array(items(stored, name, float))
    drawn = _times(outline, "times"), _with_gaps(outline, "least"), _with_gaps(outline, "most")
    for columns in events.values(), drawn:
        if len(lengths := set(map(len, columns))) > 1 or 0 in lengths:
            raise ValueError("its columns are empty or of unequal length")
    if len({column.dtype for column in (drawn[0], *(events[name] for name in _TIMES))}) > 1:
        raise ValueError("its times are of several kinds")
    if field(model, "record", str) not in ("regular", "events", "per_year"):
        raise ValueError("'record' is of no known kind")
    if min(events[name].min() for name in _COUNTS) < 0:
        raise ValueError("its events have negative counts")
    fit = open_fit(json.dumps(field(model, "fit", dict)))
    index = _index(field(model, "extremal_index", dict))
    run = optional(model, "run", str)
    window, annual, of_values = None, False, fit if run is None else None
    trend = _trend(field(model, "trend", dict), fit.tail == "lower") if "trend" in model else None
    if model["format"] > 1 and (trend is None or run is None):
        window, annual = field(model, "window", int), field(model, "annual", bool)
        if window < 0 or run is not None or (annual and window):
            raise ValueError("its window is impossible")
        if window:
            of_values = open_fit(json.dumps(field(model, "value_fit", dict)))
    # In format 1 the levels of a series without a run come from all its values, and theta.
    clusters = fit.n * index.theta if run is None and window is None else fit.n
    # The rate includes the events that higher deductibles kept out of the list.
    has_hidden = "product_limit" in fit._curves and clusters < rate * years < math.inf
    if not (
        years > 0
        and 0 <= error < _MOST_RATE_ERROR
        and (has_hidden or math.isclose(rate * years, clusters, rel_tol=1e-9))
        and (fit.n == len(events["peak"]) if of_values is None else of_values.n == index.n)
        and (of_values is None or (of_values.tail == fit.tail and of_values.n >= fit.n))
    ):
        raise ValueError("its years, its rate and its counts contradict each other")
    blocks = None
    if "blocks" in model:
        blocks = _blocks(field(model, "blocks", dict), fit.n if annual else -1, years)
    return {
        **{name: field(model, name, str) for name in ("record", "reading")},
        "fit": fit,
        "value_fit": of_values,
        "window": window,
        "annual": annual,
        "blocks": blocks,
        "years": years,
        "extremal_index": index,
        "events": Table(frozen({name: events[name] for name in _columns(trend)}), "Events"),
        "rate": rate,
        "run": run,
        "trend": trend,
        "warnings": tuple(items(model, "warnings", str)),
        "_rate_error": error,
        "_outline": drawn,
    }
