"""How dates and clocks are spelled: from text to the numbers in it."""

import re
from collections.abc import Callable
from datetime import datetime

import numpy as np
import polars as pl

from tailcut._intake.arrays import Floats
from tailcut._intake.times.durations import DAY, HOUR

_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = rf"(?:{'|'.join(_NAMES)})[a-z]*"
_MONTHS = {name: str(number) for number, name in enumerate(_NAMES, 1)} | {"xx": "0", "??": "0"}
_OPENING = r"\[?(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_Y4, _Y, _M = "(?<y>[0-9]{4})", "(?<y>[0-9]{4}|[0-9]{2})", f"(?<m>{_NAME})"
_N, _S, _GAP = r"[0-9]{1,2}|xx|\?\?", "[-/.] ?", "[-/., ]+"
# The first that fits counts. Of `a` and `b`, either may be the day. Zero is an unknown part.
_WHOLE_DAYS = (
    rf"{_Y4}{_S}(?<m>{_N}|{_NAME}){_S}(?<d>{_N})",
    rf"(?<a>{_N}){_S}(?<b>{_N}){_S}{_Y}",
    rf"(?<d>{_N})(?:st|nd|rd|th)?[-/., ]*{_M}[-/., ]*{_Y}",
    rf"{_M}{_GAP}(?<d>{_N})(?:st|nd|rd|th)?{_GAP}{_Y}",
)
_DAYS = (
    *_WHOLE_DAYS,
    rf"{_Y4}-(?<j>[0-9]{{3}})",
    rf"{_Y4}[-/.](?<m>[0-9]{{2}}|{_NAME})",
    rf"(?<m>[0-9]{{1,2}}|{_NAME})[-/. ]{_Y4}",
    "(?<y>(?:1[6-9]|20)[0-9]{2})$",
)
_CLOCK = (
    r"(?:(?:[t_:-]|[, ]+)(?<h>[0-9]{1,2})"
    r"(?::?(?<m>[0-5][0-9])(?::?(?<s>[0-5][0-9]|60)(?:[.,](?<f>[0-9]+))?)?)? ?(?<half>[ap]m)?"
    r" ?(?:z|utc|gmt)?(?:(?<zh>[+-][01][0-9]):?(?<zm>[0-5][0-9])?(?: [a-z]{3,5}|\[\S+\])?)?)?\]?$"
)
# C's asctime, which has the year last.
_ASCTIME = rf"({_NAME} +[0-9]{{1,2}}) ([0-9]{{2}}:[0-9:.]+(?: \S+)?) ([0-9]{{4}})\]?$"
_REWRITTEN = {
    r"^(?:\[|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)+": "",
    f"^{_ASCTIME}": "${1} ${3} ${2}",
    r"^([0-9]+) +([0-9]+) +([0-9]+)": "${1}-${2}-${3}",
    r"^([0-9]{4})([0-9]{2})([0-9]{2})((?:[0-9]{2}){1,3})$": "${1}-${2}-${3}t${4}",
    r"^([0-9]{4})([0-9]{2})([0-9]{2})": "${1}-${2}-${3}",
    r"^((?:1[6-9]|2[0-2])[0-9]{2})([0-9]{2,3})$": "${1}-${2}",
}
_ISO = r"\d{4}-\d\d-\d\d(?:([T ])\d\d:\d\d(:\d\d)?(\.\d+)?(Z)?)?"


def _any(*forms: str) -> str:
    return re.sub(r"\(\?<\w+>", "(?:", f"(?:{'|'.join(forms)})")


# What can only be a date, whatever its column is called.
SHAPE = (
    rf"(?i)^{_OPENING}{_any(*_WHOLE_DAYS, '[0-9]{8}t[0-9]{2}[0-9:.z+-]*')}{_any(_CLOCK)}"
    rf"|^{_OPENING}{_ASCTIME}|^[0-9]{{4}}-[0-9]{{2}}$"
)


def iso(text: pl.Series) -> pl.Series | None:
    """Read the cells in the ISO 8601 form of the first, quickly. None if that has another."""
    form = next(filter(None, (re.fullmatch(_ISO, x) for x in text.head(20).drop_nulls())), None)
    if form is None:
        return None
    between, seconds, fraction, zone = form.groups("")
    clock = between and f"{between}%H:%M{seconds and ':%S'}{fraction and '%.f'}{zone}"
    dates = text.str.to_datetime(f"%Y-%m-%d{clock}", time_unit="us", strict=False, cache=False)
    dates = dates.cast(pl.Datetime("us"))
    # %Y would take the 20 of 20-01-02 for a year.
    known = dates >= datetime(1000, 1, 1)
    return dates if known.all() else pl.select(pl.when(known).then(dates)).to_series()


def split(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each cell's day, and what follows it."""
    text = text.str.to_lowercase()
    for form, plain in _REWRITTEN.items():
        if text.str.contains(form).any():
            text = text.str.replace(form, plain)
    day = text.str.extract(f"^{_any(*_DAYS)}", 0)
    return day, text.str.slice(day.str.len_bytes())


def once_each(read: Callable[[pl.Series], Floats], text: pl.Series) -> Floats:
    """Read the distinct cells only, since days and clocks repeat. The last axis is the cells'."""
    text = text.fill_null("?")
    distinct = text.unique()
    places = text.replace_strict(distinct, pl.Series(np.arange(len(distinct))))
    return read(distinct)[..., places.cast(pl.Int64).to_numpy()]


def day_fields(days: pl.Series) -> dict[str, Floats]:
    """The numbers in each day, by the names in the forms, with NaN for none. yy is a short year."""
    fields = {name: np.full(len(days), np.nan) for name in ("y", "yy", "m", "d", "j", "a", "b")}
    left = np.ones(len(days), bool)
    for form in _DAYS:
        if not (fits := left & days.str.contains(f"^{form}$").to_numpy()).any():
            continue
        left &= ~fits
        for part in days.filter(fits).str.extract_groups(f"^{form}$").struct.unnest():
            digits = part if part.name == "y" else part.str.head(3).replace(_MONTHS)
            fields[part.name][fits] = digits.cast(pl.Float64).to_numpy()
            if part.name == "y":
                fields["yy"][fits] = np.where(part.str.len_bytes() == 2, fields["y"][fits], np.nan)
    return fields


def midnights(fields: dict[str, Floats], order: str, first_year: int) -> Floats:
    """Each day in microseconds from 1970, or NaN if the calendar has no such day."""
    y, yy, m, d, j, a, b = fields.values()
    y = np.where(np.isnan(yy), y, first_year + (yy - first_year) % 100)
    month = np.nan_to_num(np.fmax(m, b if order == "dmy" else a))
    day = np.nan_to_num(np.fmax(d, a if order == "dmy" else b))
    months = 12 * (y - 1970) + np.maximum(month, 1) - 1
    start, end = (month_starts(months + x) for x in (0, np.where(np.isnan(j), 1, 12)))
    found = start + (np.fmax(np.maximum(day, 1), j) - 1) * DAY
    exists = (found < end) & (month <= 12) & ((month > 0) | (day == 0)) & (j != 0) & (y + day > 0)
    return np.where(exists, found, np.nan)


def month_starts(months: Floats) -> Floats:
    """From months since 1970 to microseconds."""
    whole = np.nan_to_num(months).astype(np.int64).astype("M8[M]").astype("M8[us]")
    return np.where(np.isnan(months), np.nan, whole.view(np.int64))


def clocks(text: pl.Series) -> Floats:
    """Two rows of microseconds: since the local midnight, NaN for no clock, and ahead of UTC."""
    parts = text.str.extract_groups(f"^{_CLOCK}").struct.unnest()
    parts = parts.with_columns(f="0." + pl.col("f").str.head(6))
    h, m, s, f, zh, zm = parts.drop("half").cast(pl.Float64).fill_null(0).to_numpy().T
    am, pm = (parts["half"].eq_missing(x).to_numpy() for x in ("am", "pm"))
    since = np.where(am | pm, h % 12 + 12 * pm, h) * HOUR + np.round((60 * m + s + f) * 1e6)
    exists = text.str.contains(f"^{_CLOCK}").to_numpy() & (since <= DAY + 1e6 * (s == 60))
    # 2020-01-31-12-05 has minutes, and no offset.
    exists &= ((h <= 12) | ~(am | pm)) & (
        parts["m"].is_not_null() | parts["zh"].is_null()
    ).to_numpy()
    return np.array([np.where(exists, since, np.nan), np.copysign(abs(zh) * HOUR + zm * 6e7, zh)])
