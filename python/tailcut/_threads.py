"""How many threads the core uses."""

import os
import warnings

from tailcut import _checks, _core
from tailcut._compat import public

_VARIABLE = "TAILCUT_NUM_THREADS"
_MOST = 1024


@public
def set_threads(count: int | None) -> None:
    """Limit later calls in this process to ``count`` threads; None means every available core.

    The environment variable ``TAILCUT_NUM_THREADS`` does the same at import. No result depends on
    the number of threads.
    """
    if count is not None and _checks.whole("count", count, 1) > _MOST:
        raise ValueError(f"count must be at most {_MOST}, not {count}")
    _core.set_threads(count or 0)


@public
def get_threads() -> int:
    """The number of threads that a long call uses."""
    return _core.threads()


if _setting := os.environ.get(_VARIABLE):
    try:
        set_threads(int(_setting))
    except ValueError:
        _problem = f"{_VARIABLE}={_setting!r} is ignored: it must be a count from 1 to {_MOST}"
        warnings.warn(_problem, RuntimeWarning, stacklevel=2)
