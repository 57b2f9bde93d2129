"""Opening a stored model of any kind."""

import importlib
import os
import re
from typing import Any

from tailcut._compat import public
from tailcut._results.stored.kinds import KINDS, ONLY_WATCH, Kind
from tailcut.errors import DataError

# A quotation mark inside a text is escaped, so no label or warning can match.
_KIND = re.compile(r'"kind"\s*:\s*"(\w+)"')
_JSON = re.compile(r'[\s\ufeff]*(\{\s*("|\}|$)|$)')
_REMEDY = "A model comes from to_json, or from `tailcut fit FILE --save MODEL`."
# The kind is looked for in so many bytes. They also allow for characters beyond ASCII, which
# only another program's rewriting of a model puts there.
_HEAD = 4 << 20


@public
def load(source: str | bytes | os.PathLike[str]) -> Any:
    """Open any stored model, from the text that its ``to_json`` gave or from the path of a file.

    The text is only ever read as data, so this is safe where unpickling is not.

    Raises
    ------
    DataError
        If the text is damaged, too large, of a newer format, or not a model.
    OSError
        If the file cannot be read.
    """
    if isinstance(source, bytes | bytearray):
        source = _decoded(source, "the text", _REMEDY)
    elif not isinstance(source, str | os.PathLike):
        raise TypeError(f"expected a model's JSON text or its path, not {type(source).__name__}")
    elif not (isinstance(source, str) and (_JSON.match(source) or _is_no_path(source))):
        return load_file(source, _REMEDY)
    return _opened(source, _kind_of(source))


def _is_no_path(text: str) -> bool:
    return len(text) > 4096 or "\0" in text or (text[0] in "{[" and not os.path.exists(text))


def load_file(path: str | os.PathLike[str], remedy: str) -> Any:
    """Read no more of a file than its kind of model may take."""
    name = os.fspath(path)
    with open(path, "rb") as stream:
        data = stream.read(_HEAD)
        kind = _kind_of(data.decode(_encoding(data), "ignore"), f"{name} ")
        most = kind.most * (2 if _encoding(data) == "utf-16" else 1) + 4 * _HEAD
        # A pipe has no size, and shows only by being read that it is too long.
        fits = os.fstat(stream.fileno()).st_size <= most
        while fits and (more := stream.read(min(len(data), most + 1 - len(data)))):
            data += more
            fits = len(data) <= most
    if not fits or len(text := _decoded(data, name, remedy)) > kind.most:
        raise DataError(f"{name} is over {kind.most >> 20} MiB, so it is no model. {remedy}")
    del data
    try:
        return _opened(text, kind)
    except (UnicodeError, RecursionError):
        raise DataError(f"{name} is damaged or is no model. {remedy}") from None
    except DataError as error:
        raise DataError(f"{name}: {str(error)[:300]}") from None


def _encoding(data: bytes) -> str:
    return "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"


def _decoded(data: bytes, name: str, remedy: str) -> str:
    try:
        return data.decode(_encoding(data))
    except UnicodeError:
        raise DataError(f"{name} is damaged or is no model. {remedy}") from None


def _kind_of(text: str, name: str = "the text ") -> Kind:
    """The reader of single fits is the one that refuses a kind that is not known."""
    found = _KIND.search(text)
    kind = KINDS.get(found[1] if found else "fit", KINDS["fit"])
    if kind.opener is None:
        raise DataError(f"{name}is {kind.what}, and {ONLY_WATCH}")
    return kind


def _opened(text: str, kind: Kind) -> Any:
    return getattr(importlib.import_module("tailcut"), str(kind.opener)).from_json(text)
