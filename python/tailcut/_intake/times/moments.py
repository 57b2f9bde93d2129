"""Times as Python programs hold them, to NumPy's dates."""

import datetime
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcut._intake.arrays import Data, Floats, floats, is_missing, unconverted_column
from tailcut._intake.indexes import is_moment
from tailcut.errors import DataError, TailWarning

TICK = np.timedelta64(1, "us")
_COARSE, _MOST_YEARS = ("Y", "M", "W", "D", "h", "m", "s", "ms"), 290_000
_FAULTS = {
    "bad": "is no date",
    "ambiguous": "may have the day or the month first",
    "century": "has no century, in a record of a hundred years",
}


def numbers_or_dates(times: Data, name: str = "the covariate", local: bool = False) -> NDArray[Any]:
    """Return float64, or datetime64 in microseconds: in UTC, or on each date's ``local`` clock."""
    array = unconverted_column(_without_zone(times) if local else times)
    if array.dtype.kind == "M":
        return _in_microseconds(array, name)
    if array.dtype.kind in "OUT" and (isinstance(first := _first(array), str) or is_moment(first)):
        try:
            return _of_objects(array, name, local)
        except ValueError as error:
            raise DataError(f"{name} must be numbers or dates: {error}") from None
    try:
        numbers = floats(array)
    except DataError as error:
        raise DataError(str(error).replace("the data", name, 1)) from None
    if np.isinf(numbers).any():
        raise DataError(f"{name} holds infinite values; mark them as missing (NaN)")
    return numbers


def as_dates(numbers: Floats) -> tuple[NDArray[Any], str] | None:
    """Numbers that can only be years, a count from 1970 or like 20200131, and how they read."""
    import polars as pl

    from tailcut._intake.times.stamps import TimeError, TimeFormat

    cells = pl.Series(numbers, nan_to_null=True)
    try:
        form = TimeFormat.settle(cells)
        # Positions in a long record have the size of a spreadsheet's days, or of 200001.
        if form.kind == "excel" or (form.kind == "text" and not (numbers > 1e7).any()):
            return None
        plain = form.kind == "year" and not (numbers % 1).any()
        return form.read_all(cells).utc, "" if plain else "".join(form.guesses)
    except TimeError:
        return None


def places_of(times: NDArray[Any]) -> Floats:
    """Numbers as they are, and dates as microseconds from 1970. NaN is no time."""
    if times.dtype.kind != "M":
        return times
    return np.where(np.isnat(times), np.nan, times.view(np.int64))


def model_dates(times: Data) -> NDArray[Any] | None:
    """The times if they are cftime's, whose year may have 360 days."""
    if getattr(getattr(times, "dtype", None), "kind", "O") != "O":
        return None
    array = unconverted_column(times)
    return array if hasattr(_first(array), "calendar") else None


def namesake(date: Any) -> np.datetime64:
    """The same day and hour as a cftime date. 30 February becomes the last of that month."""
    month = np.datetime64(12 * (date.year - 1970) + date.month - 1, "M")
    day = min(month.astype("M8[D]") + (date.day - 1), (month + 1).astype("M8[D]") - 1)
    clock = date - date.replace(hour=0, minute=0, second=0, microsecond=0)
    moment: np.datetime64 = day + np.timedelta64(clock, "us")
    return moment


def _first(array: NDArray[Any]) -> Any:
    return next((item for item in array if not is_missing(item)), None)


def _without_zone(times: Any) -> Any:
    """NumPy would get the zoned columns of Arrow, Polars and pandas in UTC."""
    if getattr(getattr(times, "type", None), "tz", None):
        import polars as pl

        times = pl.Series(times)
    if getattr(getattr(times, "dtype", None), "time_zone", None):
        return times.dt.replace_time_zone(None)
    if getattr(getattr(times, "dtype", None), "tz", None):
        return getattr(times, "dt", times).tz_localize(None)
    return times


def _in_microseconds(times: NDArray[Any], name: str) -> NDArray[Any]:
    """NumPy lets far dates wrap round without a word."""
    if np.datetime_data(times.dtype)[0] in _COARSE:
        dates = np.ma.compressed(times)
        if len(dates := dates[~np.isnat(dates)]):
            years = np.array([dates.min(), dates.max()]).astype("datetime64[Y]").view(np.int64)
            if abs(years).max() > _MOST_YEARS:
                raise DataError(
                    f"{name} must lie within {_MOST_YEARS:,} years of 1970; pass numbers for the "
                    "order, and to fit_series the number of values a year as per_year"
                )
    return np.ma.filled(times.astype("datetime64[us]"), np.datetime64("NaT", "us"))


def refusal(cell: str, fault: str) -> str:
    return f"{cell!r:.40} {_FAULTS[fault]}; write it like 2024-12-31, or pass dates"


def _of_objects(array: NDArray[Any], name: str, local: bool) -> NDArray[Any]:
    items = array.tolist()
    is_text = np.array([isinstance(item, str) for item in items], bool)
    dates = np.empty(len(items), "datetime64[us]")
    dates[~is_text] = [_moment(item, local) for item in items if not isinstance(item, str)]
    if not is_text.any():
        return dates
    import polars as pl

    from tailcut._intake.times.stamps import TimeError, TimeFormat

    text = pl.Series([str(item) for item in items if isinstance(item, str)]).str.strip_chars()
    text = text.set(text.is_in(["", "NaT"]), None)
    try:
        form = TimeFormat.settle(text)
        stamps = form.read_all(text)
    except TimeError as error:
        raise ValueError(refusal(text[error.index], error.fault)) from None
    for guess in form.guesses:
        warnings.warn(f"The text of {name} {guess}.", TailWarning, stacklevel=2)
    dates[is_text] = stamps.local if local else stamps.utc
    return dates


def _moment(item: Any, local: bool) -> np.datetime64:
    if is_missing(item):
        return np.datetime64("NaT", "us")
    if not is_moment(item):
        raise ValueError(f"{item!r:.40} is no date")
    item = getattr(item, "start_time", item)
    if hasattr(item, "calendar"):
        return namesake(item) if local else _at_same_share(item)
    if isinstance(item, datetime.datetime) and item.tzinfo is not None:
        item = (item if local else item.astimezone(datetime.UTC)).replace(tzinfo=None)
    moment: np.datetime64 = np.array(item, "datetime64[us]").flat[0]
    return moment


def _at_same_share(date: Any) -> np.datetime64:
    """A cftime date at the same share of the Gregorian year, so that years count rightly."""
    new_year = date.replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
    share = (date - new_year) / (new_year.replace(year=date.year + 1) - new_year)
    start, end = (np.datetime64(date.year - 1970 + i, "Y").astype("M8[us]") for i in (0, 1))
    moment: np.datetime64 = start + round(share * ((end - start) / TICK)) * TICK
    return moment
