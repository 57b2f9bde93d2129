"""Curves for the plots that are worked out when first asked for."""

from collections.abc import Callable, Iterator, Mapping

from tailcut._results.estimates import Curve

# Up to this many values the curves are much of a fit's time, and the sample that is kept in their
# place takes about as much memory.
MOST_DEFERRED = 2000


class DeferredCurves(Mapping[str, Curve]):
    """The curves that ``make`` returns. It is dropped, with what it holds, once it has run."""

    def __init__(self, make: Callable[[], dict[str, Curve]]) -> None:
        self._source: Callable[[], dict[str, Curve]] | dict[str, Curve] = make

    def _made(self) -> dict[str, Curve]:
        source = self._source
        self._source = made = source if isinstance(source, dict) else source()
        return made

    def __getitem__(self, name: str) -> Curve:
        return self._made()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._made())

    def __len__(self) -> int:
        return len(self._made())
