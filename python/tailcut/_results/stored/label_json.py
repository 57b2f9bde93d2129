"""Labels as JSON. What JSON has no type for is an object with one key, which names the type."""

import datetime
import decimal
import importlib
import math
import uuid
import zoneinfo
from collections.abc import Callable
from typing import Any

import numpy as np

from tailcut._extras import advice
from tailcut._intake.arrays import is_a
from tailcut._intake.sameness import plain_label
from tailcut.errors import DataError

# Many JSON tools round a larger whole number.
_EXACT = 1 << 53


def encoded(label: Any) -> Any:
    label = plain_label(label)
    if isinstance(label, str | bool | None):
        return label
    if isinstance(label, int):
        return int(label) if abs(label) <= _EXACT else {"integer": str(int(label))}
    if isinstance(label, float):
        return label if math.isfinite(label) and not label.is_integer() else {"float": repr(label)}
    if isinstance(label, tuple):
        return [encoded(part) for part in label]
    return _tagged(label)


def _tagged(label: Any) -> dict[str, Any]:
    if is_a(label, "pandas", "Timestamp") and label.nanosecond:
        return {"timestamp": label.isoformat()}
    if is_a(label, "pandas", "Timedelta") and label.nanoseconds:
        label = label.to_timedelta64()
    if isinstance(label, np.datetime64 | np.timedelta64):
        return {type(label).__name__: [str(label.astype(np.int64)), label.dtype.str[4:-1]]}
    if isinstance(label, datetime.datetime):
        return {"datetime": [label.isoformat(), getattr(label.tzinfo, "key", None)]}
    if isinstance(label, datetime.date | datetime.time):
        return {"date" if isinstance(label, datetime.date) else "time": label.isoformat()}
    if isinstance(label, datetime.timedelta):
        return {"duration": [label.days, label.seconds, label.microseconds]}
    if isinstance(label, bytes):
        return {"bytes": label.hex()}
    if isinstance(label, decimal.Decimal | uuid.UUID):
        return {"uuid" if isinstance(label, uuid.UUID) else "decimal": str(label)}
    if is_a(label, "pandas", "Period"):
        return {"period": [label.ordinal, label.freqstr]}
    if is_a(label, "pandas", "Interval"):
        return {"interval": [encoded(label.left), encoded(label.right), label.closed]}
    raise DataError(
        f"the label {label!r:.40} is a {type(label).__name__}, which cannot be stored; "
        "label the rows with text, numbers, dates or tuples of those"
    )


def _pandas() -> Any:
    try:
        return importlib.import_module("pandas")
    except ImportError:
        raise ImportError(
            f"the labels of this model are types of pandas. {advice('pandas')}"
        ) from None


def _moment(text: str, zone: str | None) -> datetime.datetime:
    moment = datetime.datetime.fromisoformat(text)
    try:
        return moment if zone is None else moment.astimezone(zoneinfo.ZoneInfo(zone))
    except (zoneinfo.ZoneInfoNotFoundError, OSError):
        # Its offset makes it the same moment.
        return moment


def _interval(left: Any, right: Any, closed: str) -> Any:
    pandas, ends = _pandas(), (decoded(left), decoded(right))
    if isinstance(ends[0], datetime.datetime | datetime.timedelta):
        return pandas.Interval(*pandas.Index(ends), closed)
    return pandas.Interval(*ends, closed)


_READERS: dict[str, Callable[..., Any]] = {
    "integer": int,
    "float": float,
    "timestamp": lambda text: _pandas().Timestamp(text),
    "datetime64": lambda count, unit: np.datetime64(int(count), unit),
    "timedelta64": lambda count, unit: np.timedelta64(int(count), unit),
    "datetime": _moment,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "duration": datetime.timedelta,
    "bytes": bytes.fromhex,
    "decimal": decimal.Decimal,
    "uuid": uuid.UUID,
    "period": lambda ordinal, step: _pandas().Period(ordinal=ordinal, freq=step),
    "interval": _interval,
}


def decoded(stored: Any) -> Any:
    """The label, or a `ValueError` if this is none."""
    try:
        if isinstance(stored, list):
            return tuple(map(decoded, stored))
        if not isinstance(stored, dict):
            return stored
        ((name, parts),) = stored.items()
        label = _READERS[name](*parts) if isinstance(parts, list) else _READERS[name](parts)
        hash(label)
    except (ArithmeticError, AttributeError, KeyError, RecursionError, TypeError, ValueError):
        raise ValueError("a label is unreadable") from None
    return label
