"""A sample that is sorted once, and the estimator paths along it."""

import functools
from typing import TYPE_CHECKING, Literal, TypeAlias

from tailcut import _checks, _core
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._compat import public
from tailcut._intake.arrays import Data, Floats, floats, is_clean, is_dask, unconverted_column
from tailcut._intake.summary import CONVERTED_AT_ONCE, TailSummary

NEEDS_K_MAX = (
    "a Dask collection needs k_max, such as k_max=100_000, so that only the most extreme values "
    "travel; or call compute() on it first"
)

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        """Python 3.11 computes these under one lock for all instances. Threads would queue for
        it, and a child forked while another thread held it would wait for ever."""

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))


def _read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


def _order(data: Data, tail: Tail, k_max: int | None) -> _core.Ordered:
    lower = _checks.is_lower(tail)
    if is_dask(data):
        if k_max is None:
            raise ValueError(NEEDS_K_MAX)
        return TailSummary(k_max, tail=tail).update(data)._ordered
    array = unconverted_column(data)
    if k_max is not None and len(array) > CONVERTED_AT_ONCE and not is_clean(array):
        return TailSummary(k_max, tail=tail).update(array)._ordered
    return _core.Ordered(floats(array), lower, k_max)


@public
class Sample:
    """The order statistics of one tail, ready for any number of fits.

    The estimators use only the m positive values (the negative ones, for the lower tail). Each is
    an array whose element ``k - 1`` is the estimate from k exceedances, for k = 1 … m - 1. Equal
    values are taken as they are, as with ``ties="keep"``.

    Parameters
    ----------
    data : array_like, TailSummary or Dask collection
        One series of numbers. NaN, None, nulls and masked entries count as missing.
    tail : {"upper", "lower"}, optional
        As for `fit`.
    k_max : int, optional
        Sort only the ``k_max + 1`` most extreme values, and end the arrays there.
    nan_policy : {"omit", "raise"}

    Attributes
    ----------
    n : int
        The number of valid values, of either sign or zero.
    n_positive : int
        The number of positive values, m (negative ones, for the lower tail).
    n_missing : int
    """

    def __init__(
        self,
        data: "Data | Sample | TailSummary",
        *,
        tail: Tail | None = None,
        k_max: int | None = None,
        nan_policy: NanPolicy = "omit",
    ) -> None:
        self._take(data, tail, k_max, nan_policy, either_sign=False)

    def _take(
        self,
        data: "Data | Sample | TailSummary",
        tail: Tail | None,
        k_max: int | None,
        nan_policy: NanPolicy,
        either_sign: bool,
    ) -> None:
        k_max = _checks.k_limit(k_max)
        _checks.missing_allowed(0, nan_policy)
        if isinstance(data, Sample | TailSummary):
            if tail is not None and _checks.is_lower(tail) != (data.tail == "lower"):
                kind = type(data).__name__
                raise ValueError(f"this {kind} holds the {data.tail} tail, not the {tail} one")
            tail, k_max = data.tail, min(filter(None, (k_max, data.k_max)), default=None)
            ordered = data._ordered
        else:
            tail = "upper" if tail is None else tail
            ordered = _order(data, tail, k_max)
        self._ordered: _core.Ordered = ordered
        self._treated: dict[Ties, _core.Sample] = {}
        self.tail: Tail = tail
        self.k_max: int | None = k_max
        self.n, self.n_positive, self.n_missing = ordered.counts()
        _checks.missing_allowed(self.n_missing, nan_policy)
        ordered.check(k_max, either_sign)

    @classmethod
    def _of(cls, ordered: _core.Ordered, tail: Tail, k_max: int | None = None) -> "Sample":
        """Of values that the core has ordered already."""
        sample = cls.__new__(cls)
        sample._ordered, sample._treated, sample.tail, sample.k_max = ordered, {}, tail, k_max
        sample.n, sample.n_positive, sample.n_missing = ordered.counts()
        return sample

    def _with_ties(self, ties: Ties) -> _core.Sample:
        """The sample as a model takes it. It keeps its Hill path for the next fit."""
        if ties not in self._treated:
            self._treated[ties] = self._ordered.sample(self.k_max, ties)
        return self._treated[ties]

    @property
    def _path(self) -> _core.Path:
        return self._with_ties("keep").path()

    def __repr__(self) -> str:
        return f"Sample(n={self.n}, n_positive={self.n_positive}, tail={self.tail!r})"

    @cached_property
    def values(self) -> Floats:
        """The ordered values, most extreme first. Element k is the threshold for k."""
        return _read_only(self._path.values())

    @cached_property
    def hill(self) -> Floats:
        """The Hill estimator: the mean of log(x / threshold) over the k exceedances."""
        return _read_only(self._path.hill())

    @cached_property
    def de_vries(self) -> Floats:
        """The de Vries estimator: the mean of log(x / threshold)², divided by ``2 * hill``."""
        return _read_only(self._path.de_vries())

    @cached_property
    def jackknife(self) -> Floats:
        """The generalised jackknife estimator, ``2 * de_vries - hill``."""
        return _read_only(self._path.jackknife())

    @cached_property
    def lower_mean(self) -> Floats:
        """The mean of the Hill estimates from 1 to k."""
        return _read_only(self._path.lower_mean())

    def upper_mean(self, K: int) -> Floats:
        """The mean of the Hill estimates from k to K, for k = 1 … K."""
        return self._path.upper_mean(_checks.whole("K", K, 1))

    def bias(self, K: int) -> Floats:
        """The bias estimator ``upper_mean(K) - lower_mean[K - 1]``, for k = 1 … K."""
        return self._path.bias(_checks.whole("K", K, 1))

    def deviation(self, rho: float = -1.0) -> Floats:
        """E²(K) for every K: the mean over k ≤ K of ``(de_vries + bias(K) / δ - hill)²``.

        δ is the correction for a second-order parameter ``rho``, and is one at ``rho = -1``.
        """
        return self._path.deviation(_checks.second_order(rho))

    def ihs(self, bias: Literal["positive", "negative"] = "positive") -> Floats:
        """The inverse Hill statistic ``(4 - k) / (2 k hill)``; ``4 + k`` for a negative bias."""
        _checks.one_of("bias", bias, ("positive", "negative"))
        return self._path.ihs(bias == "positive")


Source: TypeAlias = Data | Sample | TailSummary


def as_sample(
    data: Source,
    tail: Tail | None = None,
    k_max: int | None = None,
    nan_policy: NanPolicy = "omit",
    either_sign: bool = False,
) -> Sample:
    """Like `Sample`, but a sample that meets the options is returned itself, with its paths.

    With ``either_sign`` it need have no values on the tail's side of zero, and so no paths.
    """
    sample = Sample.__new__(Sample)
    sample._take(data, tail, k_max, nan_policy, either_sign)
    return data if isinstance(data, Sample) and data.k_max == sample.k_max else sample
