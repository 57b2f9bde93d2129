"""When two labels are the same.

Labels with one `identity` are one group. A label that is no group's belongs to the only group that
has one of its `forms`, since files and libraries each hand over a value in a type of their own.
"""

import ast
import contextlib
import datetime as dt
import decimal
import functools
import re
import unicodedata
import zoneinfo
from collections.abc import Collection
from typing import Any

import numpy as np

from tailcut._intake.arrays import is_missing

_EPOCH, _MICROSECOND = dt.datetime(1970, 1, 1), dt.timedelta(microseconds=1)
_UTC_EPOCH = _EPOCH.replace(tzinfo=dt.UTC)
_SIMPLE = {str, int, float, bool, type(None)}
_WORDS = {"": None, "NaN": None} | {
    case(str(truth)): truth for truth in (True, False) for case in (str, str.lower, str.upper)
}
# With a leading zero it is a code.
_NUMBER = re.compile(r"(-?(?:0|[1-9]\d{0,39}))(\.\d+)?([eE][-+]?\d+)?", re.ASCII)
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.(\d+))?)? ?(?:Z|[-+][\d:]+)?)?")
_SPAN = re.compile(r"(?:(-?\d+) days?,? ?\+?)?(?:(\d\d?):([0-5]\d):([0-5]\d)(?:\.(\d+))?)?")
# Only what Python's parser takes without a warning of its own.
_TUPLE = re.compile(
    r"""(?=[(\[{].{,999}$)(?:'[^'\\]*'|"[^"\\]*"|[\d.]++(?:e[-+]\d+)?(?!\w)|[A-Za-z][\w.]*+"""
    r"|[-()\[\]{},:= ])++"
)
_UNREADABLE = ArithmeticError, LookupError, OSError, SyntaxError, TypeError, ValueError
_MADE = {
    f"{x.__module__}.{x.__name__}": x
    for x in (dt.date, dt.time, dt.datetime, dt.timedelta, zoneinfo.ZoneInfo)
} | {"Decimal": decimal.Decimal}


def plain_label(label: Any) -> Any:
    """The label as the Python value that it stands for, or None if it is missing."""
    if type(label) in _SIMPLE:
        return label if label == label else None
    if isinstance(label, tuple):
        return tuple(map(plain_label, label))
    if is_missing(label):
        return None
    if isinstance(label, np.datetime64 | np.timedelta64) and isinstance(label.item(), int):
        # Python's times end at microseconds. A finer one stays as it is, and so stays distinct.
        coarse = label.astype(f"{label.dtype.kind}8[us]")
        return coarse.item() if coarse == label else label
    return label.item() if isinstance(label, np.generic) else label


def identity(label: Any) -> Any:
    """What stands for a `plain_label` in a set, or in sorting.

    For a time that is its kind and its nanoseconds. Python itself takes the two instants of a
    repeated hour for equal, and neither for equal to the same instant in another zone.
    """
    if type(label) in _SIMPLE:
        return label
    if isinstance(label, tuple):
        return tuple(map(identity, label))
    if isinstance(label, dt.datetime):
        kind, epoch = (dt.datetime, _EPOCH) if label.tzinfo is None else (dt.tzinfo, _UTC_EPOCH)
        span = dt.datetime.__sub__(label, epoch)
        return kind, span // _MICROSECOND * 1000 + getattr(label, "nanosecond", 0)
    if isinstance(label, dt.timedelta):
        microseconds = (label.days * 86_400 + label.seconds) * 10**6 + label.microseconds
        return dt.timedelta, microseconds * 1000 + getattr(label, "nanoseconds", 0)
    if isinstance(label, np.datetime64 | np.timedelta64) and label.dtype.str.endswith("[ns]"):
        return dt.datetime if label.dtype.kind == "M" else dt.timedelta, label.item()
    return label


def identities(labels: Collection[Any]) -> Collection[Any]:
    """The `identity` of each. Text and numbers come back as they are, at no cost."""
    return labels if _SIMPLE.issuperset(map(type, labels)) else list(map(identity, labels))


def is_repeated_hour(label: Any) -> bool:
    """Whether this label may equal one with another `identity`."""
    if isinstance(label, tuple):
        return any(map(is_repeated_hour, label))
    if not isinstance(label, dt.datetime) or label.tzinfo is None:
        return False
    clock = dt.datetime.combine(label.date(), label.timetz())
    return clock.replace(fold=0).utcoffset() != clock.replace(fold=1).utcoffset()


def forms(label: Any) -> tuple[Any, Any, Any]:
    """A `plain_label` as text, as the value that it spells, and as that value in any type."""
    if isinstance(label, str):
        return _forms_of_text(label)
    is_whole = isinstance(label, float) and label.is_integer()
    text = "" if label is None else str(int(label) if is_whole else label)
    value = identity(label)
    return text, value, _widened(value)


def are_rivals(one: Any, other: Any) -> bool:
    """Whether two labels differ on purpose though they share a form, as versions 1.1 and 1.10."""
    if isinstance(one, tuple) and isinstance(other, tuple):
        return any(map(are_rivals, one, other))
    if not (isinstance(one, str) and isinstance(other, str)):
        is_exact = isinstance(one, decimal.Decimal | dt.timedelta)
        return is_exact and type(one) is type(other) and identity(one) != identity(other)
    return forms(one)[0] != forms(other)[0] and not (_is_usual(one) and _is_usual(other))


def _is_usual(text: str) -> bool:
    """Whether a program would write the text's value so."""
    text, value, _ = forms(text)
    if isinstance(value, float) and (number := _NUMBER.fullmatch(text)):
        return "e-" in text or "e+" in text if number[3] else not text.endswith("0")
    return not _TUPLE.fullmatch(text)


@functools.lru_cache(1 << 14)
def _forms_of_text(text: str) -> tuple[Any, Any, Any]:
    value = text = unicodedata.normalize("NFC", text.strip())
    with contextlib.suppress(*_UNREADABLE):
        value = _spelled(text)
    return text, value, _widened(value) if value is not text else text


def _spelled(text: str) -> Any:
    """The `identity` of what Python, pandas or Polars writes so."""
    if text in _WORDS:
        return _WORDS[text]
    if found := _NUMBER.fullmatch(text):
        return float(text) if found[3] or (found[2] or "").strip(".0") else int(found[1])
    if found := _MOMENT.fullmatch(text):
        if len(text) == len("1970-01-01"):
            return dt.date.fromisoformat(text)
        kind, count = identity(dt.datetime.fromisoformat(text))
        return kind, count + _nanoseconds(found[1]) % 1000
    if found := _SPAN.fullmatch(text):
        if found[1] is None and len(found[2]) == 2:
            return dt.time.fromisoformat(text)
        days, hours, minutes, seconds = map(int, found.groups("0")[:4])
        seconds += 60 * (minutes + 60 * (hours + 24 * days))
        return dt.timedelta, seconds * 10**9 + _nanoseconds(found[5])
    if _TUPLE.fullmatch(text):
        parts = _literal(ast.parse(text, mode="eval").body)
        return identity(parts) if isinstance(parts, tuple) else text
    return text


def _nanoseconds(fraction: str | None) -> int:
    return int((fraction or "").ljust(9, "0")[:9])


def _literal(node: ast.expr) -> Any:
    """A printed tuple, or the list or record that Parquet holds for one. Nothing is executed."""
    if isinstance(node, ast.Tuple | ast.List | ast.Dict):
        return tuple(map(_literal, node.values if isinstance(node, ast.Dict) else node.elts))
    if isinstance(node, ast.Call):
        named = {str(word.arg): _literal(word.value) for word in node.keywords}
        return _MADE[ast.unparse(node.func)](*map(_literal, node.args), **named)
    return ast.literal_eval(node)


def _widened(value: Any) -> Any:
    """One form for an `identity` in all its types: a date is its midnight, a duration seconds."""
    if isinstance(value, tuple):
        if value and value[0] is dt.timedelta:
            return _widened(value[1] / 10**9)
        return tuple(forms(x)[2] if isinstance(x, str) else _widened(x) for x in value)
    if type(value) is dt.date:
        return identity(dt.datetime.combine(value, dt.time()))
    if isinstance(value, float | decimal.Decimal) and abs(real := float(value)) < 1e9 and real % 1:
        # A float32 stands for its shortest digits, and a conversion may cost a float64 its last.
        narrow = np.float32(real)
        return float(str(narrow) if float(narrow) == real else f"{real:.15g}")
    return value
