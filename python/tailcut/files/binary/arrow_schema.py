"""The Arrow schema in a Parquet footer, less the types that some versions of Polars refuse."""

import struct
from base64 import b64decode, b64encode
from collections.abc import Iterator

MOST_DIGITS = 38
# Members of the union Type, and slots of the tables, in Arrow's Schema.fbs and Message.fbs.
_DECIMAL, _FIXED_BYTES = 7, 15
_HEADER, _FIELDS, _KIND, _TYPE, _CHILDREN, _PRECISION, _BITS = 2, 1, 2, 3, 5, 0, 2


def simplified(encoded: bytes, widths: Iterator[int]) -> bytes:
    """Turn extension types into their storage, and wide decimals into bytes of these `widths`.

    The result has the same length.
    """
    data = bytearray(b64decode(encoded).replace(b"ARROW:extension:", b"PLAIN:extension:"))

    def number(at: int, code: str = "<i") -> int:
        return int(struct.unpack_from(code, data, at)[0])

    def slot(table: int, index: int) -> int:
        slots, entry = table - number(table), 4 + 2 * index
        offset = number(slots + entry, "<H") if entry < number(slots, "<H") else 0
        return offset and table + offset

    def follow(at: int) -> int:
        return at + number(at)

    def simplify(fields: int) -> None:
        for at in range(number(fields)):
            field = follow(fields + 4 + 4 * at)
            if data[slot(field, _KIND)] == _DECIMAL:
                decimal = follow(slot(field, _TYPE))
                if number(slot(decimal, _PRECISION)) > MOST_DIGITS:
                    # The width of fixed-size bytes has the slot of a decimal's precision.
                    data[slot(field, _KIND)] = _FIXED_BYTES
                    struct.pack_into("<i", data, slot(decimal, _PRECISION), next(widths))
                elif bits := slot(decimal, _BITS):
                    struct.pack_into("<i", data, bits, 128)
            elif children := slot(field, _CHILDREN):
                simplify(follow(children))

    message = follow(8 if number(0) == -1 else 4)
    simplify(follow(slot(follow(slot(message, _HEADER)), _FIELDS)))
    return b64encode(data)
