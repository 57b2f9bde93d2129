"""Keeping the garbage collector off the imports, which make many objects and no garbage.

Walking them during the imports, and again at exit, would take a tenth of a short run.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_owns_process = False


@contextmanager
def own_process() -> Iterator[None]:
    """Let `importing` act. Another program's collector is left alone."""
    global _owns_process
    _owns_process = gc.isenabled()
    try:
        yield
    finally:
        if _owns_process:
            gc.freeze()
        _owns_process = False


@contextmanager
def importing() -> Iterator[None]:
    """Pause the collector, and then exempt all that exists from it."""
    if not _owns_process:
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
