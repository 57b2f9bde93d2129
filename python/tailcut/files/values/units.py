"""Durations such as ``44ms`` and magnitudes such as ``2.5M``, as seconds and plain numbers."""

import polars as pl

from tailcut._intake.times.durations import WORDS as _DURATIONS

# A unit is a power of ten, applied to the text so that 1.2s equals 1200ms exactly, and a factor.
_MAGNITUDES = {
    **dict.fromkeys(("k", "K", "thousand"), (3, 1)),
    **dict.fromkeys(("M", "MM", "mn", "Mn", "mln", "Mio", "million"), (6, 1)),
    **dict.fromkeys(("B", "bn", "Bn", "bln", "Mrd", "billion"), (9, 1)),
    **dict.fromkeys(("T", "tn", "trillion"), (12, 1)),
}
# What stands for the unit of a cell in several parts, such as 1m30s, once it is in seconds.
PARTS = ":"
_SCALES = {
    "duration": {**_DURATIONS, "m": (0, 60), PARTS: (0, 1)},
    "magnitude": {**_MAGNITUDES, "m": (6, 1)},
}
KINDS = tuple(_SCALES)

_SUFFIX = "|".join(sorted([*_DURATIONS, *_MAGNITUDES, "m"], key=len, reverse=True))
_SUFFIXED = rf"^([+-]?[0-9.,' ]*[0-9]\.?) ?({_SUFFIX})$"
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


def kind_of(unit: str) -> str | None:
    """Return "duration" or "magnitude", or None for ``m``, which may be either."""
    return None if unit == "m" else "magnitude" if unit in _MAGNITUDES else "duration"


def meaning(magnitude: str) -> str:
    """Spell out a magnitude, as in "1K is 1,000"."""
    return f"1{magnitude} is {10 ** _SCALES['magnitude'][magnitude][0]:,}"


def split(text: pl.Series) -> tuple[pl.Series, pl.Series | None]:
    """Return each cell's number and unit. A cell in several parts gives seconds and `PARTS`."""
    if not text.str.contains(r"[a-zA-Zµμ]$|:").any():
        return text, None
    number, unit = text.str.extract_groups(_SUFFIXED).struct.unnest().get_columns()
    others = (unit.is_null() & text.str.contains(r"[0-9].*[a-zA-Z]$|:")).arg_true()
    number = number.zip_with(unit.is_not_null(), text)
    if len(others):
        seconds = _seconds(text.gather(others))
        if len(others := others.filter(seconds.is_not_null())):
            number = number.scatter(others, seconds.drop_nulls().cast(pl.String))
            unit = unit.scatter(others, PARTS)
    return number, unit if unit.count() else None


def converted(digits: pl.Series, unit: pl.Series, kind: str) -> pl.Series:
    """Return plain digits in their units as seconds, or as plain numbers."""
    scales = _SCALES[kind]
    powers = {name: f"e{power}" if power else "" for name, (power, _) in scales.items()}
    factors = {name: float(factor) for name, (_, factor) in scales.items()}
    text = digits + unit.replace_strict(powers, default="")
    return text.cast(pl.Float64, strict=False) * unit.replace_strict(factors, default=1.0)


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
