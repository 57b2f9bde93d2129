"""The stored state of a watch. docs/formats.md describes it."""

import dataclasses
import json
import re
import zlib
from typing import Any

from tailcut._intake.times.stamps import TimeFormat, check_format
from tailcut._results.stored import kinds, model_json
from tailcut._scoring.monitor import Monitor
from tailcut._scoring.watch import Settings, Watch
from tailcut.errors import DataError
from tailcut.files.text.opening import Place
from tailcut.files.values.spelling import Spelling
from tailcut.files.values.units import KINDS

FORMAT = kinds.KINDS["watch"].format
_MEASURES = {"plain numbers": "1", "durations": "1s", "percentages": "1 %"}
# How a state begins, in every format. The checksum is that of all that follows it.
OPENING = re.compile(rb'\{"format": (\d{1,9}), "kind": "watch", (?:"crc32": (\d{1,10}), )?')


def dumps(watch: Watch, place: Place) -> list[bytes]:
    """The text, in pieces. An unused monitor stands for the settings."""
    own = {"max_groups": watch.most, "incidents": bool(watch.incidents)}
    head = json.dumps(own | {"unwritten": watch.unwritten, "input": dataclasses.asdict(place)})[
        1:-1
    ]
    pieces = [f'{head}, "settings": {watch.settings.monitor().to_json()}, "monitors": {{'.encode()]
    for at, (label, monitor) in enumerate(watch.monitors.items()):
        pieces.append(f"{', ' * bool(at)}{json.dumps(label)}: {monitor.to_json()}".encode())
    pieces.append(b"}}")
    check = 0
    for piece in pieces:
        check = zlib.crc32(piece, check)
    return [f'{{"format": {FORMAT}, "kind": "watch", "crc32": {check}, '.encode(), *pieces, b"\n"]


def loads(data: bytes) -> tuple[Watch, Place]:
    """Restore a watch. A state that is damaged or of a newer format raises `DataError`."""
    if not (opening := OPENING.match(data)):
        raise DataError("it is damaged, or is no state of tailcut watch")
    if int(opening[1]) > FORMAT:
        raise DataError(f"it has the newer format {int(opening[1])}, and needs a newer tailcut")
    if int(opening[2] or -1) != zlib.crc32(data[opening.end() :].rstrip()):
        raise DataError("it is damaged or was edited, since its checksum is wrong")
    stored = model_json.parsed(data, len(data))
    try:
        settings = Settings.of(_monitor(model_json.field(stored, "settings", dict)))
        monitors = {k: _monitor(v) for k, v in model_json.field(stored, "monitors", dict).items()}
        if any(Settings.of(monitor) != settings for monitor in monitors.values()):
            raise ValueError("its monitors differ in their settings")
        watch = Watch(settings, model_json.field(stored, "max_groups", int), monitors, None)
        place = _place(read := model_json.field(stored, "input", dict))
        if int(opening[1]) > 1:
            watch.incidents = model_json.field(stored, "incidents", bool)
            watch.unwritten = model_json.items(stored, "unwritten", str)
            place.ended = model_json.field(read, "ended", bool)
        return watch, place
    except DataError:
        raise
    except ValueError as error:
        raise DataError(f"it is damaged: {error}") from None


def _monitor(stored: object) -> Monitor:
    return Monitor.from_json(json.dumps(stored))


def _text(source: dict[str, Any], name: str, *choices: str) -> str | None:
    text: str | None = None if source.get(name) is None else model_json.field(source, name, str)
    if choices and text not in (None, *choices):
        raise ValueError(f"{name!r} is unknown")
    return text


def _spelling(stored: dict[str, Any]) -> Spelling:
    decimal, units = _text(stored, "decimal", "point", "comma"), _text(stored, "units", *KINDS)
    if "examples" in stored:
        return Spelling(decimal, units, model_json.items(stored, "examples", str))
    # Earlier states name a measure and a currency instead.
    measure, currency = _text(stored, "measure", *_MEASURES), _text(stored, "currency")
    examples = [_MEASURES.get(measure or ""), currency and f"1 {currency}"]
    if units == "magnitude" and measure:
        units, examples = None, [*examples, "1K"]
    return Spelling(decimal, units, list(filter(None, examples)))


def _time_format(stored: dict[str, Any]) -> TimeFormat:
    if (kind := model_json.field(stored, "kind", str)) not in ("text", "two years"):
        check_format(kind)
    order, first_year = (
        _text(stored, "order", "dmy", "mdy"),
        model_json.field(stored, "first_year", int),
    )
    return TimeFormat(
        kind, order or "dmy", first_year, (*model_json.items(stored, "guesses", str),)
    )


def _place(stored: dict[str, Any]) -> Place:
    time, is_long = _text(stored, "time"), stored.get("opening") is not None
    return Place(
        column=_text(stored, "column"),
        by=_text(stored, "by"),
        separator=_text(stored, "separator", *map(chr, range(128))),
        headers=None if stored.get("headers") is None else model_json.items(stored, "headers", str),
        spelling=_spelling(model_json.field(stored, "spelling", dict)),
        line=model_json.field(stored, "line", int),
        check=model_json.field(stored, "check", int),
        ended=False,
        opening=model_json.field(stored, "opening", int) if is_long else None,
        time=time,
        time_format=None
        if time is None
        else _time_format(model_json.field(stored, "time_format", dict)),
    )
