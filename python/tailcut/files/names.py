"""Columns whose names Polars would take for patterns."""

from typing import Any

import polars as pl


class _LiteralFrame(pl.DataFrame):
    """A series looks itself up by name in most methods, so one called ``^d$`` finds nothing."""

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and _is_pattern(key):
            return self.to_series(self.columns.index(key)).alias(f"{key} ")
        return super().__getitem__(key)


def literal(frame: pl.DataFrame) -> pl.DataFrame:
    """Return a frame in which ``frame[name]`` gives a working series, whatever the name."""
    return _LiteralFrame(frame) if any(map(_is_pattern, frame.columns)) else frame


def _is_pattern(name: str) -> bool:
    return name == "*" or (name.startswith("^") and name.endswith("$"))
