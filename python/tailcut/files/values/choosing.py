"""What tells a column of quantities from one of identifiers, when the user names none."""

import re

import polars as pl

from tailcut.files.values.numbers import is_number, is_quantity, shared_unit, trimmed

_IDENTIFYING = {
    *("id", "uid", "pid", "tid", "key", "index", "idx", "row", "no", "nr", "seq", "sequence"),
    *("status", "code", "rc", "port", "zip", "fips", "rank", "run", "iteration", "attempt"),
    *("year", "month", "date", "yearmonth", "timestamp", "ts", "epoch", "unnamed", "number"),
}
_LASTING = {"duration", "elapsed", "latency", "runtime", "wait", "delay", "taken", "length", "lap"}
_STATUS = r"^(?:0|10[01]|20[0-7]|30[0-8]|40[0-9]|41[0-8]|42[2-9]|431|444|451|499|50[0-8]|52[0-6])$"
# A number and a short word or sign, in a unit that may well be unknown.
_MEASURED = r"^[<>~]?[+-]?[0-9][0-9.,]* ?[\p{L}°/²³]{1,8}$|^[0-9]+:[0-5][0-9]$"
CLOCK = r"^(?:[01]?[0-9]|2[0-3]):[0-5][0-9](?::|$)"


def words(name: str) -> list[str]:
    """Return the words of a name such as ``statusCode`` or ``EVENT_ID``, in lower case."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def identifies(name: str, cells: pl.Series) -> bool:
    """Say whether a column of numbers is an identifier, an index or a status code."""
    text = trimmed(cells).str.strip_suffix(".0")
    whole = text.cast(pl.Int64, strict=False)
    if whole.has_nulls():
        return False
    if _IDENTIFYING.intersection(words(name)[-1:]) or text.str.contains(_STATUS).all():
        return True
    steps = whole.diff().drop_nulls()
    return len(steps) > 1 and (steps.n_unique() == 1 or (len(steps) > 20 and (steps > 0).all()))


def has_units(cells: pl.Series) -> bool:
    """Say whether a column is one of quantities, and some have a unit."""
    known = is_quantity(cells)
    return known.sum() >= max(len(cells) / 2, 1) and (known & ~is_number(cells)).any()


def is_readable(cells: pl.Series) -> bool:
    """Say whether a column's units are known, or all the same."""
    return has_units(cells) or shared_unit(cells) is not None


def is_measured(cells: pl.Series) -> bool:
    """Say whether most cells are a number with some unit, known or not."""
    return is_readable(cells) or trimmed(cells).str.contains(_MEASURED).sum() > len(cells) / 2


def rivals_numbers(cells: pl.Series) -> bool:
    """Say whether a column is as likely to be meant as one of plain numbers beside it."""
    return has_units(cells.filter(~trimmed(cells).str.contains("(?:[kKMGTP]B|i|iB|ytes?)$")))


def is_time_of_day(name: str, cells: pl.Series) -> bool:
    """Say whether cells such as 12:30:05 tell the time, and not how long something took."""
    text = trimmed(cells)
    if _LASTING.intersection(words(name)):
        return False
    if not text.str.contains(CLOCK).all():
        return False
    return text.is_sorted() or text.str.contains("^0?0:").sum() <= len(text) / 2


def varies(cells: pl.Series) -> bool:
    """Say whether cells have more values than labels such as 5m, 1h and 1d would."""
    return cells.n_unique() > min(12, len(cells) / 2)
