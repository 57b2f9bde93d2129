"""Numbers with units. Durations become seconds, sizes bytes, and magnitudes plain numbers."""

import unicodedata

import polars as pl

from tailcut._intake.times.durations import WORDS as _DURATIONS
from tailcut.errors import DataError
from tailcut.files.settings import quoted

# A unit is a power of ten, applied to the text so that 1.2s equals 1200ms exactly, and a factor.
_MAGNITUDES = {
    **dict.fromkeys(("k", "K", "thousand"), (3, 1)),
    **dict.fromkeys(("M", "MM", "mn", "Mn", "mln", "Mio", "million"), (6, 1)),
    **dict.fromkeys(("B", "bn", "Bn", "bln", "Mrd", "billion"), (9, 1)),
    **dict.fromkeys(("T", "tn", "trillion"), (12, 1)),
}
_PREFIXES = tuple(enumerate("KMGTP", 1))
_SIZES = {
    **dict.fromkeys(("byte", "bytes", "Byte", "Bytes"), (0, 1)),
    **{f"{prefix}B": (3 * step, 1) for step, prefix in (*_PREFIXES, (1, "k"))},
    **{f"{prefix}i{b}": (0, 1024**step) for step, prefix in _PREFIXES for b in ("", "B")},
}
# What stands for the unit of a cell in several parts, such as 1m30s, once it is in seconds.
PARTS = ":"
_SCALES = {
    "duration": {**_DURATIONS, "m": (0, 60), PARTS: (0, 1)},
    "magnitude": {**_MAGNITUDES, "m": (6, 1)},
    # A bare K or M is how ls and du write sizes, in powers of 1,024.
    "size": {**_SIZES, "B": (0, 1), **{x: (0, 1024**step) for step, x in _PREFIXES}},
    # Any other unit, which the numbers keep.
    "written": {},
}
KINDS = tuple(_SCALES)
# What the numbers of each kind are in, once they are read.
BASES = {"duration": "s", "size": "B"}
_WORDS_OF_BASES = {"s": "seconds", "B": "bytes"}
# The spellings of each currency. A bare sign may stand for several.
_CURRENCIES = (
    *("€ EUR", "£ GBP", "₹ INR", "zł PLN", "Kč CZK", "¥ JPY", "¥ CNY", "R$ BRL", "$ MXN"),
    *("$ US$ USD", "$ CA$ C$ CAD", "$ AU$ A$ AUD", "$ NZ$ NZD", "$ HK$"),
    *(f"kr kr. Kr Kr. {code}" for code in ("DKK", "NOK", "SEK")),
)

# Such as kg, °C, m³/s, m3 s-1 and W/m^2. A metre keeps its space, which tells 5 m from 5m.
_UNIT = r"[\p{L}°℃℉‰][\p{L}°²³¹⁻/·^]{0,11}(?:-?[1-3])?(?:[/ ]\p{L}{1,4}(?:[²³]|\^?-?[1-3])?)?"
_SUFFIXED = rf"^([+-]?[0-9.,' ]*?[0-9]\.?(?:[eE][+-]?[0-9]+)?) ??( m| ?{_UNIT})$"
_ENDS_IN_UNIT = r"[\p{L}°℃℉‰²³¹]$|[\p{L}--eE]\^?-?[1-3]$|:"
_AMOUNT = r"([0-9]+(?:\.[0-9]+)?)"
_STEPS = ((0, 86_400), (0, 3600), (0, 60), (0, 1), (-3, 1), (-6, 1), (-9, 1))
_WORDS = [[x for x, scale in _SCALES["duration"].items() if scale == step] for step in _STEPS]
_SPELLED = "^(-)?" + "".join(rf"(?:{_AMOUNT} ?(?:{'|'.join(x)})(?:,? )?)?" for x in _WORDS) + "$"
_ISO = rf"^(-)?P(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?$"
# pandas and Python sign only the days: -1 days +23:59:59 is minus a second. 1:30 is left out,
# since it may be hours or minutes, but 1:30.5 can only be minutes.
_CLOCK = (
    r"^(?:(-?[0-9]+)(?: days?,? \+?|\.)|(-))?([0-9]+):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]+)?)$"
)
_LAP = r"^(-)?([0-9]+):([0-5][0-9][.,][0-9]+)$"


def kinds_of(unit: str) -> list[str]:
    """Return the kinds that a unit may be of, such as "duration" and "magnitude" for ``m``."""
    known = [kind for kind, scales in _SCALES.items() if unit.strip() in scales]
    return [*known, "written"] if unit in (" m", "G", "P") else known or ["written"]


def kind_of(unit: str) -> str | None:
    """Return the kind that a unit shows by itself, or None for ``m`` and ``B``, which show none."""
    return (
        None if unit in ("m", " m", "B") else "written" if unit in ("G", "P") else kinds_of(unit)[0]
    )


def meaning(magnitude: str) -> str:
    """Spell out a magnitude, as in "1K is 1,000"."""
    return f"1{magnitude} is {10 ** _SCALES['magnitude'][magnitude][0]:,}"


def reading(kind: str, unit: str) -> str:
    """Say how a column of this kind is read, given one of its units."""
    return {
        "duration": "holds durations, which were read in seconds",
        "size": "holds sizes, which were read in bytes: 1 kB is 1,000 and 1 KiB is 1,024",
    }.get(kind, f"is in {unit.strip()}")


def against_model(
    name: str, unit: str | None, fitted: str | None, *, is_covariate: bool = False
) -> str | None:
    """Refuse a column in another unit than the model's, and return a note if only one has any."""
    column = f"Column {quoted(name)}"
    ours, theirs = (_WORDS_OF_BASES.get(x or "") or quoted(x or "") for x in (unit, fitted))
    if unit is None:
        return fitted and f"{column} has no unit, and was taken to be in the model's: {theirs}."
    if fitted is None:
        return f"{column} was read in {ours}. The model records no unit, and must be in the same."
    both = {unicodedata.normalize("NFKC", x).replace("^", "") for x in (unit, fitted)}
    if len(both) == 1 or any(both <= set(same.split()) for same in _CURRENCIES):
        return None
    raise DataError(
        f"{column} is in {ours}, but the model was fitted in {theirs}. Convert the column"
        + ("." if is_covariate else ", or choose another with --column.")
    )


def split(text: pl.Series) -> tuple[pl.Series, pl.Series | None]:
    """Return each cell's number and unit. A cell in several parts gives seconds and `PARTS`."""
    if not text.str.contains(_ENDS_IN_UNIT).any():
        return text, None
    number, unit = text.str.extract_groups(_SUFFIXED).struct.unnest().get_columns()
    unit = unit.str.replace(r"^ ([^m]|m.)", "${1}")
    unit = unit.set(unit.eq_missing("j"), None)  # 1j is a complex number.
    others = (unit.is_null() & text.str.contains(r"[0-9].*[a-zA-Z]$|:")).arg_true()
    number = number.zip_with(unit.is_not_null(), text)
    if len(others):
        seconds = _seconds(text.gather(others))
        if len(others := others.filter(seconds.is_not_null())):
            number = number.scatter(others, seconds.drop_nulls().cast(pl.String))
            unit = unit.scatter(others, PARTS)
    return number, unit if unit.count() else None


def converted(digits: pl.Series, unit: pl.Series, kind: str) -> pl.Series:
    """Return plain digits in their units as seconds, bytes or plain numbers."""
    if not (scales := _SCALES[kind]):
        return digits.cast(pl.Float64, strict=False)
    unit = unit.str.strip_chars_start(" ")
    powers = {name: f"e{power}" if power else "" for name, (power, _) in scales.items()}
    factors = {name: float(factor) for name, (_, factor) in scales.items()}
    shift = unit.replace_strict(powers, default="")
    values = (digits + shift).cast(pl.Float64, strict=False)
    if values.null_count() > digits.null_count():
        # These have an exponent of their own.
        scaled = digits.cast(pl.Float64, strict=False) * ("1" + shift).cast(pl.Float64)
        values = values.fill_null(scaled)
    return values * unit.replace_strict(factors, default=1.0)


def _seconds(text: pl.Series) -> pl.Series:
    def total(parts: list[pl.Series], steps: tuple[tuple[int, int], ...]) -> pl.Series:
        amounts = [
            x.str.replace(",", ".", literal=True).cast(pl.Float64) * (factor * 10.0**power)
            for x, (power, factor) in zip(parts, steps, strict=True)
        ]
        frame = pl.DataFrame({str(at): x for at, x in enumerate(amounts)})
        unmatched = frame.select(pl.all_horizontal(pl.all().is_null())).to_series()
        return frame.sum_horizontal().set(unmatched, None)

    seconds = pl.Series([None], dtype=pl.Float64).new_from_index(0, len(text))
    for form, steps in (
        (_CLOCK, _STEPS[:4]),
        (_SPELLED, _STEPS),
        (_ISO, _STEPS[:4]),
        (_LAP, _STEPS[2:4]),
    ):
        if seconds.has_nulls() and text.str.contains(form).any():
            parts = text.str.extract_groups(form).struct.unnest().get_columns()
            minus = parts.pop(1 if form == _CLOCK else 0).is_not_null()
            # A point between days and hours is .NET's, whose sign is for the whole.
            if form == _CLOCK:
                whole = text.str.contains(r"^-[0-9]+\.")
                parts[0] = parts[0].str.strip_prefix("-").zip_with(whole, parts[0])
                minus |= whole
            found = total(parts, steps) * (1 - 2 * minus.cast(pl.Float64))
            seconds = seconds.zip_with(seconds.is_not_null(), found)
    return seconds.round(9)
