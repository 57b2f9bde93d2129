"""The one parser of times. A format is settled on some cells, and then reads any others."""

import datetime
import re
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailcut._intake.arrays import Floats
from tailcut._intake.times import spellings
from tailcut._intake.times.durations import DAY
from tailcut.errors import DataError

# What numbers count: its name, its length in microseconds, and the sizes by which it is known.
_COUNTS = {
    "year": ("years", 0, 1000, 2301),
    # From 1927 to 2119, which keeps years and indices out.
    "excel": ("spreadsheet day numbers, counted from 1899-12-30", DAY, 10_000, 80_000),
    "s": ("seconds since 1970, in UTC", 1e6, 1e8, 1e10),
    "ms": ("milliseconds since 1970, in UTC", 1e3, 1e11, 1e13),
    "us": ("microseconds since 1970, in UTC", 1, 1e14, 1e16),
    "ns": ("nanoseconds since 1970, in UTC", 1e-3, 1e17, 1e19),
}
_EXCEL_1970, _YEAR_9999 = 25_569, 2.534e17
# Like 202001, 2020031, 20200131 or 2020013112. With 17 or 18 in front, the last is seconds.
_PACKED = (
    r"^(?:1[6-9]|20)\d\d(?:[01]\d|[0-3]\d\d|[01]\d[0-3]\d)$"
    r"|^(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d[0-2]\d(?:[0-5]\d){0,2}$"
)
_TWO_YEARS = r"^([0-9]{4}) ?[-/–] ?([0-9]{2}|[0-9]{4})$"
# Enough cells to tell numbers from text, and the share of them that must agree.
_SAMPLE, _MOST = 1000, 0.9


class TimeError(DataError):
    """The cell at ``index`` is "ambiguous" in day and month, has no "century", or is "bad"."""

    def __init__(self, fault: str, index: int) -> None:
        super().__init__(fault, index)
        self.fault, self.index = fault, index


class Stamps(NamedTuple):
    """Times in microseconds, NaT for a bad cell. Without an offset, a clock is taken as UTC."""

    utc: NDArray[np.datetime64]
    local: NDArray[np.datetime64]


@dataclass(frozen=True)
class TimeFormat:
    """How a column writes its times. The fields are plain data."""

    # "text", "two years", a key of `_COUNTS`, or a strftime pattern.
    kind: str = "text"
    # Whether 03/04/2020 is "dmy" or "mdy".
    order: str = "dmy"
    # Two-digit years lie in the hundred from this one.
    first_year: int = 1970
    # What was assumed, in words that follow the column's name.
    guesses: tuple[str, ...] = ()

    @classmethod
    def settle(cls, cells: pl.Series, given: str | None = None, order: str | None = None) -> Self:
        """From cells that are trimmed, and null if missing. A few bad ones do no harm.

        Raises
        ------
        TimeError
            If the order of day and month, or the century, is in doubt.
        """
        if cells.dtype.is_temporal() or (given and "%y" not in given):
            return cls(given or "text")
        if given:
            years = cls(given).read(cells).local.astype("M8[Y]")
            return cls(given, "dmy", *_century((years[~np.isnat(years)].view(np.int64) + 70) % 100))
        sample = cells.drop_nulls()
        sample = _text(sample.gather_every(len(sample) // _SAMPLE + 1))
        if _two_years(sample).count() > _MOST * len(sample) and sample.n_unique() > 1:
            words = "was read as years that span New Year, each dated 1 January of its second"
            return cls("two years", guesses=(words,))
        if sample.str.contains(_PACKED).sum() <= _MOST * len(sample):
            for kind, (name, _, least, most) in _COUNTS.items():
                sizes = abs(_numbers(sample))
                # Counts from 1970 pass through zero.
                share = _MOST if kind in ("year", "excel") else 0.5
                if np.count_nonzero((sizes >= least) & (sizes < most)) > share * len(sample):
                    return cls(kind, guesses=(f"was read as {name}",))
        text = _text(cells)
        if (quick := spellings.iso(text)) is not None:
            text = text.set(quick.is_not_null(), None)
        if not text.count():
            return cls(order=order or "dmy")
        return cls._of_days(spellings.split(text)[0], order, beside_whole=quick is not None)

    @classmethod
    def _of_days(cls, cells: pl.Series, order: str | None, *, beside_whole: bool) -> Self:
        days = cells.drop_nulls().unique(maintain_order=True)
        fields = spellings.day_fields(days)
        first_year, guesses = _century(fields["yy"][~np.isnan(fields["yy"])].astype(np.int64))
        dmy, mdy = (spellings.midnights(fields, x, first_year) for x in ("dmy", "mdy"))
        if order is None:
            lead = np.isnan(mdy).sum() - np.isnan(dmy).sum()
            if not lead and len(differing := np.flatnonzero(abs(dmy - mdy) > 0)):
                raise TimeError("ambiguous", (cells == days[int(differing[0])]).arg_true()[0])
            order = "mdy" if lead < 0 else "dmy"
        whole = np.fmax(np.fmin(fields["a"], fields["b"]), np.fmax(fields["d"], fields["j"])) > 0
        vague = ~whole & ~np.isnan(dmy if order == "dmy" else mdy)
        if vague.any() and (beside_whole or whole.any() or (fields["d"] == 0).any()):
            example = days.filter(vague)[0]
            guesses += (f"has dates such as {example!r}, whose unknown day or month is taken as 1",)
        return cls("text", order, first_year, guesses)

    def read(self, cells: pl.Series) -> Stamps:
        """Never fails, and a cell's time does not depend on the cells beside it."""
        if cells.dtype in (pl.Date, pl.Datetime):
            local = cells.dt.replace_time_zone(None) if cells.dtype == pl.Datetime else cells
            return Stamps(*(x.cast(pl.Datetime("us")).to_numpy() for x in (cells, local)))
        if self.kind == "text":
            return self._spelled(_text(cells))
        if "%" in self.kind:
            return self._by_pattern(_text(cells))
        numbers = _numbers(_two_years(_text(cells)) if self.kind == "two years" else cells)
        _, tick, least, most = _COUNTS.get(self.kind, _COUNTS["year"])
        if not tick:
            # Where years were named, they may be those of a model's run.
            least, most = (least, most) if self.guesses else (0, 10_000)
            years = np.where((numbers >= least) & (numbers < most), numbers, np.nan)
            start, end = (spellings.month_starts(12 * (years // 1 - x)) for x in (1970, 1969))
            times = _dates(start + np.round(years % 1 * (end - start), -6))
        elif self.kind == "excel":
            known = (numbers >= least) & (numbers <= most) if self.guesses else numbers > 0
            times = _dates(np.where(known, numbers - _EXCEL_1970, np.nan) * tick)
        else:
            times = _dates(numbers.clip(-1e30, 1e30) * tick)
        return Stamps(times, times)

    def read_all(self, cells: pl.Series) -> Stamps:
        """Like `read`, but a bad cell raises `TimeError`."""
        stamps = self.read(cells)
        if (bad := np.isnat(stamps.utc) & cells.is_not_null().to_numpy()).any():
            raise TimeError("bad", int(bad.argmax()))
        return stamps

    def _spelled(self, text: pl.Series) -> Stamps:
        def midnights(days: pl.Series) -> Floats:
            return spellings.midnights(spellings.day_fields(days), self.order, self.first_year)

        quick = spellings.iso(text)
        local = _dates(np.full(len(text), np.nan)) if quick is None else quick.to_numpy().copy()
        utc = local.copy()
        if (rest := np.isnat(local) & text.is_not_null().to_numpy()).any():
            day, clock = spellings.split(text.filter(rest))
            since, ahead = map(_ticks, spellings.once_each(spellings.clocks, clock))
            local[rest] = _dates(spellings.once_each(midnights, day)) + since
            utc[rest] = local[rest] - ahead
        return Stamps(utc, local)

    def _by_pattern(self, text: pl.Series) -> Stamps:
        # Python's fraction of a second is chrono's with the point, and chrono needs the minutes.
        pattern = re.sub(r"\.%f", "%.f", self.kind)
        if ",%f" in pattern:
            pattern = pattern.replace(",%f", "%.f")
            text = text.str.replace(r"(:\d\d),(\d)", "${1}.${2}")
        if re.search("%[-_]?[HIkl]", pattern) and not re.search("%[-_]?M", pattern):
            pattern, text = f"{pattern} %M", text + " 00"
        zoned = re.search("%[:#]?z", pattern)
        pattern = re.sub("%:?z", "%#z", pattern)
        utc = text.str.to_datetime(pattern, time_unit="us", strict=False)
        utc = local = utc.cast(pl.Datetime("us"))
        if zoned:
            offset = text.str.extract(r".*\d\s?([+-]\d\d:?\d\d)").fill_null("")
            local = utc + pl.Series(_ticks(spellings.clocks(" 00:00" + offset)[1]))
        if "%y" in pattern:
            year = local.dt.year()
            shift = (self.first_year + (year - self.first_year) % 100 - year).cast(pl.String) + "y"
            utc, local = utc.dt.offset_by(shift), local.dt.offset_by(shift)
        return Stamps(utc.to_numpy(), local.to_numpy())


def check_format(given: str) -> None:
    """Raise `ValueError` unless this names a unit, or is a pattern that can give a date."""
    try:
        if given in _COUNTS or re.search("%[-_]?[YyGFDsc+]", given):
            TimeFormat(given).read(pl.Series(["?"]))
            return
    except pl.exceptions.PolarsError:
        pass
    raise ValueError(
        f"takes a pattern with a year, such as '%d.%m.%Y %H:%M', or one of {', '.join(_COUNTS)}, "
        f"not {given!r:.60}"
    )


def _century(years: NDArray[np.int64]) -> tuple[int, tuple[str, ...]]:
    """Where to cut two-digit years, given in the order of the rows, so that they stay together."""
    if not len(seen := np.unique(years)):
        return 1970, ()
    gaps = np.diff(seen, append=seen[0] + 100)
    last, free = int(seen[gaps.argmax()]), int(gaps.max()) - 1
    if not free:
        # With all hundred years, only the two ends of a sorted file show the cut.
        if (step := (years[0] - years[-1]) % 100) not in (1, 99):
            raise TimeError("century", 0)
        last = int(years[-1] if step == 1 else years[0])
    now, length = datetime.date.today().year, 99 - free
    end = now - (now - last) % 100
    # A record that has begun may run on into the future, as far as strftime's 2069.
    end += 100 * (end + 100 - length <= now and end + 100 < 2070)
    words = f"has two-digit years, which were read as {end - length} to {end}"
    return end - length - free // 2, (words,)


def _text(cells: pl.Series) -> pl.Series:
    text = cells.cast(pl.String)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def _numbers(cells: pl.Series) -> Floats:
    if cells.dtype == pl.String:
        cells = cells.str.replace(",", ".", literal=True)
    return cells.cast(pl.Float64, strict=False).to_numpy()


def _two_years(text: pl.Series) -> pl.Series:
    """The second year of each cell like 1950/51, and null for the others."""
    first, second = text.str.extract_groups(_TWO_YEARS).struct.unnest().cast(pl.Int64)
    return (first + 1).set(((first + 1) % 100).ne_missing(second % 100), None)


def _ticks(microseconds: Floats) -> NDArray[Any]:
    whole = np.where(abs(microseconds) < _YEAR_9999, np.round(microseconds), -(2.0**63))
    return whole.astype(np.int64).view("m8[us]")


def _dates(microseconds: Floats) -> NDArray[np.datetime64]:
    return _ticks(microseconds).view("M8[us]")
