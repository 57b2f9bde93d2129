"""``--limits``, ``--censored`` and ``--deductibles``: the library's keywords, from a file."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import typer
from numpy.typing import NDArray

from tailcut import DataError
from tailcut._intake.arrays import Floats
from tailcut.cli.shared.options import Fitting, Limiting

if TYPE_CHECKING:
    from tailcut.files import Stream, Table

_NO_LIMIT = r"(its limit, (\S+); if that is a code for no limit,) mark it as missing \(NaN\)"


@dataclass(frozen=True)
class ByRow:
    """The keywords' columns, with the file's row of each value. It is empty without the flags."""

    keywords: Mapping[str, Floats] = field(default_factory=dict)
    rows: NDArray[Any] | None = None

    def only(self, index: NDArray[Any]) -> "ByRow":
        """Return some of the rows."""
        if self.rows is None:
            return self
        return ByRow({name: x[index] for name, x in self.keywords.items()}, self.rows[index])

    def reworded(self, message: str) -> str:
        """Name the file's row where the library names a position."""
        if (rows := self.rows) is None:
            return message
        message = re.sub(r"\bat position (\d+)", lambda x: f"in row {rows[int(x[1])]}", message)
        return re.sub(_NO_LIMIT, r"\1 pass --na \2", message)

    def in_records(self, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Reword the errors of a table."""
        return [x | {"error": x["error"] and self.reworded(x["error"])} for x in records]

    @contextmanager
    def naming_rows(self) -> Iterator[None]:
        """Reword any fault of the data."""
        try:
            yield
        except DataError as error:
            raise type(error)(self.reworded(str(error))) from None


def check(limiting: Limiting, fitting: Fitting) -> None:
    """Refuse what cannot go with these flags, before the file is read."""
    if (flags := limiting.flags()) and fitting.k_max is not None:
        raise typer.BadParameter(f"{next(iter(flags))} needs every row, so leave --k-max out.")


class Wanted:
    """What the flags name. Make it before the values are read, and call `read` after."""

    def __init__(self, stream: "Stream", limiting: Limiting | None) -> None:
        flags = {} if limiting is None else limiting.flags()
        self._stream = stream
        self._meant = {flag: _meant(stream.preview, flag, word) for flag, word in flags.items()}
        self.columns = {flag: x for flag, x in self._meant.items() if isinstance(x, str)}
        if flags:
            stream.keep(list(self.columns.values()))

    def read(self, values: Floats) -> ByRow:
        """Return the keywords for these values, which are those of every row."""
        if not self._meant:
            return ByRow()
        from tailcut.files import limits

        (table, unit), found = (self._stream.kept(), self._stream.unit), {}
        for flag, meant in self._meant.items():
            if not isinstance(meant, str):
                found[flag[2:]] = np.broadcast_to(meant, len(values))
                if unit and flag != "--censored":
                    table.notify(
                        f"{flag} {meant:.15g} was taken to be in {unit}, as the values are."
                    )
            elif flag == "--censored":
                found[flag[2:]] = limits.flags(table, meant)
            else:
                found[flag[2:]] = limits.amounts(table, meant, flag[2:-1], unit)
        if "limits" in found and not (values == found["limits"]).any():
            table.notify("No value equals its limit, so --limits censors none.")
        return ByRow(found, table.rows.to_numpy())


def _meant(table: "Table", flag: str, word: str) -> str | float:
    """Return a column's name, or the number for all rows."""
    number = math.nan
    with suppress(ValueError):
        number = float(word)
    is_position = word.isdecimal() and 1 <= number <= table.frame.width
    if flag == "--censored" and number != 0:
        if not (math.isnan(number) or is_position or word in table.headers):
            raise DataError(
                f"--censored takes a column of flags. For a level, pass --limits {word:.40}."
            )
    elif not math.isnan(number) and word not in table.headers:
        if is_position:
            name = table.frame.columns[int(number) - 1]
            table.notify(
                f"{flag} {word} was read as that number for every row. For column {word}, give "
                f"its name, {name!r:.60}."
            )
        return number
    try:
        return table.find(word)
    except DataError as error:
        plain = " A number is written plainly, as 500000 or 5e5." * word[:1].isdecimal()
        raise DataError(f"{flag}: {error}{plain}") from None
