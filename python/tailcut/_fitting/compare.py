"""Every method on one sample, side by side."""

from collections.abc import Iterable, Mapping

from tailcut import _checks
from tailcut._checks import NanPolicy, Tail, Ties
from tailcut._compat import public
from tailcut._intake.arrays import Data
from tailcut._intake.sample import Source, as_sample
from tailcut._intake.times.timeline import taken_with_limits
from tailcut._results.fit import TailFit, fit_sample
from tailcut._results.tables.comparison import Comparison
from tailcut.errors import DataError
from tailcut.methods import NAMES, Eqd, Method, resolve

_MOST_FOR_EQD = 10_000


@public
def compare(
    data: Source,
    methods: Iterable[str | Method] | Mapping[str, str | Method] | None = None,
    *,
    tail: Tail | None = None,
    k_max: int | None = None,
    ties: Ties = "auto",
    nan_policy: NanPolicy = "omit",
    p: float = 0.001,
    times: Data | None = None,
    counts: Data | None = None,
    limits: Data | None = None,
    censored: Data | None = None,
    deductibles: Data | None = None,
    second_opinion: bool | None = None,
) -> Comparison:
    """Fit several methods to the same data. A method that fails has the reason in its row.

    Parameters
    ----------
    data, tail, k_max, ties, nan_policy, times, counts, second_opinion
        As for `fit`.
    limits, censored, deductibles
        As for `fit`. The methods that cannot take them are left out, unless they are named.
    methods : iterable of str or Method, or a mapping from labels to them, optional
        By default every named method except "gev". Above 10,000 values "eqd" is left out too,
        because it is slow.
    p : float
        The exceedance probability for the column ``quantile``.
    """
    listed = [methods] if isinstance(methods, str | Method) else methods
    if isinstance(listed, Mapping):
        labels, chosen = list(map(str, listed)), [resolve(method) for method in listed.values()]
    else:
        chosen = [resolve(method) for method in (NAMES if listed is None else listed)]
        names = [method.name for method in chosen]
        labels = [m.name if names.count(m.name) == 1 else repr(m) for m in chosen]
    p = _checks.real("p", p, 0, 1)
    _checks.tie_policy(ties)
    _checks.opinion(second_opinion)
    data, in_time, rows = taken_with_limits(
        data, times, counts, tail, k_max, (limits, censored, deductibles)
    )
    either_sign = listed is not None and any(method._either_sign for method in chosen)
    sample, notes = as_sample(data, tail, k_max, nan_policy, either_sign), []
    if listed is None and rows is not None:
        unable = " and ".join(method.name for method in chosen if not method._takes_limits)
        chosen = [method for method in chosen if method._takes_limits]
        labels = [method.name for method in chosen]
        notes.append(f"{unable} are left out, as they cannot take limits or deductibles.")
    elif listed is None and min(sample.n, sample.k_max or sample.n) > _MOST_FOR_EQD:
        labels.remove(Eqd.name)
        chosen.remove(Eqd())
        notes.append(
            f"eqd is left out, as it is slow on more than {_MOST_FOR_EQD:,} values. "
            "Name it among the methods to include it."
        )
    outcomes: list[TailFit | DataError] = []
    for method in chosen:
        try:
            outcomes.append(fit_sample(sample, method, ties, second_opinion, in_time, rows))
        except DataError as error:
            outcomes.append(error.with_traceback(None))
    return Comparison(labels, outcomes, p, notes)
