"""JSON Lines: one object a line, and one column a key."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NoReturn

import polars as pl

from tailcut.errors import DataError
from tailcut.files.settings import Notify, ReadOptions, quoted
from tailcut.files.spool import Spool
from tailcut.files.table import Table, distinct_names

MAX_KEYS = 2_000
BATCH_CELLS = 1 << 19
_OBJECT = re.compile(rb'\s*\{\s*(?:".*)?\}\s*$')
_DOCUMENT = re.compile(rb'\s*(?:\[\s*\{\s*|\{[ \t\r]*\n\s*)"[^"\n]*"\s*:')
# Numbers stay as they are written, as bytes. Objects are tuples of pairs, so a repeated key shows.
_DECODER = json.JSONDecoder(
    parse_float=str.encode, parse_int=str.encode, parse_constant=str.encode, object_pairs_hook=tuple
)
_TOKEN = re.compile(r'("(?:[^"\\]++|\\.)*+")|NaN|-?Infinity')
Cells = dict[str, dict[int, Any]]


def is_json_lines(block: bytes) -> bool:
    """Say whether most of the first lines are objects. Refuse a single document of objects."""
    if _DOCUMENT.match(block):
        raise DataError(
            "The file is one JSON document, not JSON Lines. "
            "Write one object a line, as jq -c '.[]' does, or save it as CSV."
        )
    lines = [line[0] for line in islice(re.finditer(rb"\S[^\n]*", block), 20)]
    return 2 * sum(bool(_OBJECT.match(line)) for line in lines) >= len(lines) > 0


class JsonLines:
    """The `Chunks` of JSON Lines. Rows wait in a spool, since the last line may add a key."""

    def __init__(
        self, blocks: Iterator[bytes], spool: Spool, options: ReadOptions, notify: Notify
    ) -> None:
        self._spool, self._notify = spool, notify
        self._keys: dict[str, int] = {}
        self._marks_in_text = False
        cells: Cells = {}
        rows: list[int] = []
        lines = (line for block in blocks for line in block.decode().split("\n")[:-1])
        for row in gathered(lines, 0, cells, _stop):
            rows.append(row)
            if len(rows) * (len(cells) + 1) >= BATCH_CELLS:
                self._store(cells, rows)
                cells.clear()
                rows.clear()
        if rows:
            self._store(cells, rows)
        if not self._keys:
            raise DataError("The file's objects have no keys. It needs a column of numbers.")
        # A JSON number has a decimal point. Only one that is written as a string may be in doubt.
        decimal = options.decimal or (None if self._marks_in_text else "point")
        self._options = replace(options, decimal=decimal)
        self._headers = list(self._keys)
        self._names = distinct_names(self._headers)
        self._needed = list(range(len(self._names)))

    def narrow(self, names: Collection[str], floats: str | None) -> None:
        """Yield only these columns from now on."""
        self._needed = [at for at, name in enumerate(self._names) if name in names]

    def __iter__(self) -> Iterator[Table]:
        for batch in self._spool.drain():
            for part in batch.iter_slices(max(BATCH_CELLS // len(self._needed), 1)):
                absent = pl.repeat(None, part.height, dtype=pl.String, eager=True)
                present = part.to_dict()
                columns = {self._names[at]: present.get(str(at), absent) for at in self._needed}
                headers = [self._headers[at] for at in self._needed]
                yield Table(
                    pl.DataFrame(columns), headers, part["row"], self._options, self._notify
                )

    def _store(self, cells: Cells, rows: list[int]) -> None:
        columns = {"row": pl.Series(rows, dtype=pl.Int64)}
        for key, found in cells.items():
            at = self._keys.setdefault(key, len(self._keys))
            if at >= MAX_KEYS:
                raise DataError(
                    f"Line {min(found)} brings the number of keys to over {MAX_KEYS:,}. "
                    "Keep only those that you need, as jq -c '{time, loss}' does."
                )
            values = list(found.values() if len(found) == len(rows) else map(found.get, rows))
            columns[str(at)] = self._text(values)
        self._spool.add(pl.DataFrame(columns))

    def _text(self, values: list[Any]) -> pl.Series:
        column = as_text(values)
        if not self._marks_in_text and str in (kinds := set(map(type, values)) - {type(None)}):
            strings = column if kinds == {str} else column.filter([type(x) is str for x in values])
            self._marks_in_text = strings.str.contains(r"^\D*\d+[.,][\d.,]*\D*$").any()
        return column


def _stop(row: int, why: str) -> NoReturn:
    raise DataError(f"Line {row}{why}. Correct or remove it.")


def gathered(
    lines: Iterable[str], above: int, cells: Cells, refuse: Callable[[int, str], None]
) -> Iterator[int]:
    """Put each line's object into `cells` and yield its number, or tell `refuse` why not."""
    for row, padded in enumerate(lines, above + 1):
        if not (line := padded.strip()):
            continue
        try:
            pairs, end = _DECODER.raw_decode(line)
            if type(pairs) is tuple and end == len(line):
                _spread(pairs, "", row, cells)
                why = None
            elif type(pairs) is tuple:
                why = f"more follows after character {end}"
            else:
                why = "it does not begin with a brace"
        except json.JSONDecodeError as error:
            why = f"{error.msg}: character {error.colno}"
        except RecursionError:
            why = "it is nested too deeply"
        except DataError as error:
            refuse(row, f" {error}")
            continue
        if why:
            refuse(row, f", {quoted(line)}, is not one JSON object ({why})")
        else:
            yield row


def as_text(values: list[Any]) -> pl.Series:
    """Return the values of one key as cells."""
    if set(map(type, values)) <= {bytes, type(None)}:
        return pl.Series(values, dtype=pl.Binary).cast(pl.String)
    texts = [x if x is None or type(x) is str else _written(x) for x in values]
    try:
        return pl.Series(texts, dtype=pl.String)
    except UnicodeError:  # An escape may be half of a surrogate pair.
        return pl.Series([x and _encodable(x) for x in texts], dtype=pl.String)


def strict(line: str) -> str:
    """Return a line's object as ASCII-only JSON. Numbers keep their digits, and NaN is quoted."""
    text = _TOKEN.sub(lambda found: found[1] or f'"{found[0]}"', line.strip())
    return re.sub(r"[^\x00-\x7e]", lambda found: json.dumps(found[0])[1:-1], text)


def _spread(pairs: tuple[Any, ...], prefix: str, row: int, cells: Cells) -> None:
    """Put each value of an object under its dotted name."""
    for key, value in pairs:
        name = prefix + key if key.isascii() else prefix + _encodable(key)
        if type(value) is tuple:
            _spread(value, f"{name}.", row, cells)
        elif (found := cells.get(name)) is None:
            cells[name] = {row: value}
        elif found.setdefault(row, value) != value:
            raise DataError(f"has two values for {quoted(name)}")


def _written(value: object, depth: int = 0) -> str:
    """Return a value as JSON again."""
    if isinstance(value, bytes):
        return value.decode()
    if depth > 100:
        raise DataError("An array is nested over 100 levels deep. Remove its key from the file.")
    if isinstance(value, list):
        return f"[{', '.join(_written(x, depth + 1) for x in value)}]"
    if isinstance(value, tuple):
        return "{" + ", ".join(f"{_written(k)}: {_written(x, depth + 1)}" for k, x in value) + "}"
    return json.dumps(value, ensure_ascii=False)


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
