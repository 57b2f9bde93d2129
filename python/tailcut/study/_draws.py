"""Seeded samples, in blocks of bounded memory."""

import hashlib
import json
from collections.abc import Iterable, Iterator

import numpy as np

from tailcut import _checks
from tailcut._intake.arrays import Floats
from tailcut.errors import DataError
from tailcut.study._laws.distributions import Distribution

_LEAST_N = 20
_BLOCK_VALUES = 1 << 20
# Even for a large n, a block has a sample for each of several threads.
_LEAST_ROWS = 4
_MOST_ROWS = 250


def generator(seed: int, *purpose: str | int) -> np.random.Generator:
    """A stream that depends on the seed and on what it is for, and not on what else is drawn."""
    digest = hashlib.sha256(json.dumps([seed, *purpose]).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest, "little"))


def blocks(law: Distribution, rng: np.random.Generator, n: int, samples: int) -> Iterator[Floats]:
    """Matrices with a sample in each row. The samples do not depend on how they are grouped."""
    rows = min(max(_BLOCK_VALUES // n, _LEAST_ROWS), _MOST_ROWS)
    for start in range(0, samples, rows):
        block = np.empty((min(rows, samples - start), n))
        for row in block:
            drawn = np.asarray(law.sampler(rng, n))
            if drawn.shape != (n,) or drawn.dtype.kind not in "fiu":
                raise DataError(
                    f"the sampler of {law.name!r} must return {n} real numbers, "
                    f"not {drawn.dtype} of shape {drawn.shape}"
                )
            row[:] = drawn
        if not np.isfinite(block).all():
            raise DataError(f"the sampler of {law.name!r} must return finite values only")
        yield block


def sizes_of(n: int | Iterable[int]) -> list[int]:
    """The sizes of sample that were asked for, each once."""
    return list(dict.fromkeys(_checks.count("n", size, _LEAST_N) for size in _checks.several(n)))


def scaled(count: int, scale: float) -> int:
    """``count`` times ``scale``, but enough for a standard error."""
    wanted = max(2, round(_checks.count("samples", count, 2) * scale))
    return _checks.count("samples", wanted, 2)
