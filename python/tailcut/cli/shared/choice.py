"""A method and its settings, from the words of a command line."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated

import typer

from tailcut import methods

NAMES = ", ".join(methods.NAMES)
HELP = f"{NAMES}, gev for maxima, or gpd with --threshold or --k."

Name = Annotated[str | None, typer.Option("--method", "-m", help=f"{HELP} Default: samsee.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A setting of the method. May be repeated."),
]


def named(name: str) -> methods.Method:
    """Return the method of that name, in any letter case and with hyphens or underscores."""
    try:
        return methods.resolve(_key(name))
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def is_gpd(name: str | None) -> bool:
    """Say whether this is the one name that needs a threshold or a k beside it."""
    return name is not None and _key(name) == methods.Gpd.name


def chosen(
    name: str | None,
    pairs: list[str] | None,
    *,
    k: int | None = None,
    threshold: float | None = None,
    flags: Mapping[str, object] | None = None,
    default: str = "samsee",
) -> methods.Method:
    """Build the method, refusing a setting that it would ignore or that is given twice."""
    fixed = k is not None or threshold is not None
    if is_gpd(name):
        if (k is None) == (threshold is None):
            raise typer.BadParameter(
                "gpd needs one of --threshold and --k. The method eqd chooses its own."
            )
    elif sum(choice is not None for choice in (name, k, threshold)) > 1:
        raise typer.BadParameter(
            "give only one of --method, --k and --threshold, unless the method is gpd."
        )
    given = [(f"--{flag}", flag, value) for flag, value in (flags or {}).items()]
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not (equals and key.strip()):
            raise typer.BadParameter(f"--set takes NAME=VALUE, such as k_min=20, not {pair!r}.")
        given.append((key.strip(), key, value))

    at_level = methods.Gpd if is_gpd(name) else methods.Fixed
    try:
        method = at_level(k=k, threshold=threshold) if fixed else named(name or default)
        # A smoother is a Python function, which no command line can spell.
        known = (
            [] if fixed else [f.name for f in dataclasses.fields(method) if f.name != "smoother"]
        )
        settings: dict[str, object] = {}
        for label, key, setting in given:
            if setting is None:
                continue
            if _key(key) not in known:
                owner = "a fixed threshold" if fixed and name is None else method.name
                has = ", ".join(known) or "none"
                raise typer.BadParameter(f"{label} is not a setting of {owner}, which has {has}.")
            if _key(key) in settings:
                raise typer.BadParameter(f"{label} is given twice.")
            parse = _levels if _key(key) == "candidates" else _value
            settings[_key(key)] = parse(setting) if isinstance(setting, str) else setting
        return dataclasses.replace(method, **settings)
    except (TypeError, ValueError, OverflowError) as error:
        raise typer.BadParameter(str(error)) from None


def _key(word: str) -> str:
    return word.strip().lower().replace("-", "_")


def _levels(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise ValueError(
            f"candidates takes levels with commas between, such as 0.5,0.9, not {text!r:.60}."
        ) from None


def _value(text: str) -> int | float | str:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return text.strip().lower()
