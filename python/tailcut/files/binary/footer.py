"""What a Parquet footer says of its columns and Polars does not pass on."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import IO, Any

from tailcut.files.binary.arrow_schema import MOST_DIGITS, simplified

# Field numbers in parquet.thrift.
_SCHEMA, _CHILDREN, _SCALE, _PRECISION, _LOGICAL, _UUID = 2, 5, 7, 8, 10, 14
_LENGTH = 2
_ARROW = b"ARROW:schema\x18"


@dataclass(frozen=True)
class _Element:
    """A struct's fields, where its annotations begin, and where its closing byte is."""

    fields: dict[int, Any]
    annotations: int
    end: int

    @property
    def wide(self) -> bool:
        return bool(self.fields.get(_PRECISION, 0) > MOST_DIGITS)


class Footer:
    """The positions of the UUIDs, and of the decimals too wide for Polars, with their scales."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 8, 0))
            size = int.from_bytes(file.read(4), "little")
            if file.read() != b"PAR1":
                raise EOFError("it does not end with PAR1")
            self._start = file.seek(-8 - size, os.SEEK_END)
            self._data = file.read(size)
        data = BytesIO(self._data)
        fields = ((number, _value(data, kind)) for number, kind in _fields(data))
        self._elements: list[_Element] = next(x for number, x in fields if number == _SCHEMA)
        self.uuids: set[int] = set()
        self.scales: dict[int, int] = {}
        at, pending = -1, 0
        for element in self._elements[1:]:
            if pending:
                pending -= 1
            else:
                at += 1
                if _LOGICAL in element.fields and _UUID in element.fields[_LOGICAL].fields:
                    self.uuids.add(at)
            if element.wide:
                self.scales[at] = element.fields.get(_SCALE, 0)
            pending += element.fields.get(_CHILDREN, 0)

    def strip(self, copy: IO[bytes]) -> None:
        """Give a copy of the file a footer with wide decimals as bytes, and no extension types."""
        data = bytearray(self._data)
        for element in reversed(self._elements):
            if element.wide:
                del data[element.annotations : element.end]
        if (key := data.rfind(_ARROW)) >= 0:
            schema = _value(BytesIO(data[key + len(_ARROW) :]), 8)
            widths = (element.fields[_LENGTH] for element in self._elements if element.wide)
            data = data.replace(schema, simplified(schema, widths))
        copy.seek(self._start)
        copy.write(data + len(data).to_bytes(4, "little") + b"PAR1")
        copy.truncate()


def _fields(data: BytesIO) -> Iterator[tuple[int, int]]:
    """Yield the number and type of each field of a struct in Thrift's compact protocol."""
    number = 0
    while header := data.read(1)[0]:
        number = number + (header >> 4) if header >> 4 else _value(data, 4)
        yield number, header & 15


def _value(data: BytesIO, kind: int) -> Any:
    if kind in (1, 2):
        return kind == 1
    if kind in (3, 7):
        return data.read(1 if kind == 3 else 8)
    if kind in (4, 5, 6):
        zigzag = _varint(data)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind == 8:
        return data.read(_varint(data))
    if kind == 9:
        size, item = divmod(data.read(1)[0], 16)
        size = _varint(data) if size == 15 else size
        if size > len(data.getvalue()):
            raise EOFError("its footer ends early")
        return [_value(data, max(item, 3)) for _ in range(size)]
    if kind != 12:
        raise ValueError("its footer holds an unknown type")
    fields, annotations = {}, data.tell()
    for number, inner in _fields(data):
        fields[number] = _value(data, inner)
        if number <= _CHILDREN:
            annotations = data.tell()
    return _Element(fields, annotations, data.tell() - 1)


def _varint(data: BytesIO) -> int:
    value = shift = 0
    while (byte := data.read(1)[0]) > 127:
        value, shift = value | (byte - 128) << shift, shift + 7
    return value | byte << shift
