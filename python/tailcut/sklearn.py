"""Estimators for scikit-learn: a far quantile for each row, and alarms at a promised rate."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tailcut import _checks
from tailcut._checks import Tail
from tailcut._extras import EXTRAS, advice
from tailcut._fitting.conditional import fit_conditional
from tailcut._fitting.fit import fit
from tailcut._intake.arrays import Floats
from tailcut._results.fit import TailFit
from tailcut.errors import DataError, TailWarning
from tailcut.methods import Method, resolve

try:
    from sklearn import base
    from sklearn.frozen import FrozenEstimator
    from sklearn.metrics import d2_pinball_score
    from sklearn.model_selection import train_test_split
    from sklearn.utils import get_tags
    from sklearn.utils.validation import (
        check_array,
        check_consistent_length,
        check_is_fitted,
        column_or_1d,
        validate_data,
    )
except ImportError:
    raise ImportError(
        f"tailcut.sklearn needs scikit-learn 1.6 or later. {advice(*EXTRAS['sklearn'])}"
    ) from None

__all__ = ["TailRegressor", "TailThreshold"]


class _Ranks:
    """The law of values to which no tail can be fitted. It says nothing beyond the largest."""

    def __init__(self, values: Floats, tail: Tail) -> None:
        self._sign = -1.0 if tail == "lower" else 1.0
        self._sorted = np.sort(self._sign * values[~np.isnan(values)])

    def tail_probability(self, values: Floats) -> Floats:
        # The new value counts as one of them, which keeps the promise for any law.
        n = len(self._sorted)
        as_extreme = n - np.searchsorted(self._sorted, self._sign * values)
        return np.where(np.isnan(values), np.nan, (as_extreme + 1) / (n + 1))

    def tail_quantile(self, p: float) -> float:
        """The value beyond which the chance is below p. It is infinite if no rank shows that."""
        n = len(self._sorted)
        beyond = int((np.arange(1, n + 1) / (n + 1) < p).sum())
        return self._sign * float(self._sorted[n - beyond] if beyond else np.inf)

    def sample_quantile(self, p: float) -> float:
        return self._sign * float(np.quantile(self._sorted, 1 - p, method="higher"))


def _law(values: Floats, method: Method, tail: Tail, instead: str) -> TailFit | _Ranks:
    """A search or a fold can hand over very few rows, which must not end the whole run."""
    try:
        return fit(values, method, tail=tail)
    except DataError as error:
        if np.isnan(values).all():
            raise
        warnings.warn(f"No tail was fitted ({error}). {instead}", TailWarning, stacklevel=3)
        return _Ranks(values, tail)


def _is_frame(X: Any) -> bool:
    return hasattr(X, "columns") and hasattr(X, "shape")


class TailRegressor(base.RegressorMixin, base.BaseEstimator):  # type: ignore[misc]
    """Predict the value exceeded with probability ``p`` in each row, by `tailcut.fit_conditional`.

    ``X`` is a matrix of numbers, or a frame, which may also hold labels and dates. Cells may be
    missing.

    Parameters
    ----------
    p : float
        The probability of exceeding the prediction: 0.001 gives the 0.999 quantile.
    method : str or tailcut.methods.Method
    tail : {"upper", "lower"}
    cycles : mapping, optional
        The period of each cyclic column, by its name or its position from 0.
    labels : sequence, optional
        The columns of numbers that are labels.

    Attributes
    ----------
    model_ : ConditionalFit or None
        The fit, with its summary, intervals and plot. It is None, with a warning, if ``y`` has too
        few distinct values for a tail. Every prediction is then the sample's own quantile.
    n_features_in_, feature_names_in_
    """

    def __init__(
        self,
        p: float = 0.01,
        *,
        method: str | Method = "auto",
        tail: Tail = "upper",
        cycles: Mapping[Any, float] | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        self.p, self.method, self.tail = p, method, tail
        self.cycles, self.labels = cycles, labels

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        # A far quantile is not meant to lie near the values.
        tags.regressor_tags.poor_score = True
        return tags

    def fit(self, X: Any, y: Any, times: Any = None) -> Self:
        """Fit. With ``times``, the fit allows for extremes that come in clusters."""
        _checks.real("p", self.p, 0, 1)
        _checks.one_of("tail", self.tail, ("upper", "lower"))
        method = resolve(self.method)
        if y is None:
            raise ValueError("TailRegressor requires y to be passed, but the target y is None")
        columns = self._columns(X, reset=True)
        y = self._target(X if _is_frame(X) else next(iter(columns.values())), y)
        cycles = {self._name(key): period for key, period in (self.cycles or {}).items()}
        labels = [
            self._name(key) for key in _checks.several(() if self.labels is None else self.labels)
        ]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", TailWarning)
            plain = _law(y, method, self.tail, "Every prediction is the sample's own quantile.")
        if isinstance(plain, _Ranks):
            warnings.warn(caught[-1].message, stacklevel=2)
            self.model_, self._ranks = None, plain
            return self
        times = None if times is None else _unindexed(times)
        self.model_ = fit_conditional(
            y, columns, method, cycles=cycles, labels=labels, times=times, tail=self.tail
        )
        return self

    def predict(self, X: Any) -> Floats:
        """Each row's quantile: the value that is exceeded with probability ``p``."""
        check_is_fitted(self, "model_")
        columns = self._columns(X, reset=False)
        if self.model_ is None:
            return np.full(len(next(iter(columns.values()))), self._ranks.sample_quantile(self.p))
        return np.asarray(self.model_.tail_quantile(self.p, columns), np.float64)

    def tail_probability(self, X: Any, y: Any) -> Floats:
        """The probability of a value more extreme than each ``y``, given its row."""
        check_is_fitted(self, "model_")
        columns = self._columns(X, reset=False)
        y = self._target(next(iter(columns.values())), y)
        if self.model_ is None:
            return self._ranks.tail_probability(y)
        return np.asarray(self.model_.score(y, columns))

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The D² score: the share of pinball loss saved against the best constant prediction."""
        alpha = self.p if self.tail == "lower" else 1 - self.p
        return float(d2_pinball_score(y, self.predict(X), sample_weight=sample_weight, alpha=alpha))

    def _columns(self, X: Any, *, reset: bool) -> dict[str, Any]:
        """Rows go by their position, as everywhere in scikit-learn, and never by an index."""
        if _is_frame(X) and min(X.shape):
            validate_data(self, X, reset=reset, skip_check_array=True)
            columns = [_unindexed(X[name]) for name in X.columns]
        else:
            finite = "allow-nan"
            X = validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite=finite)
            columns = list(X.T)
        return {self._name(at): column for at, column in enumerate(columns)}

    def _name(self, key: Any) -> Any:
        if not (isinstance(key, int | np.integer) and 0 <= key < self.n_features_in_):
            return key
        return self.feature_names_in_[key] if hasattr(self, "feature_names_in_") else f"x{key}"

    @staticmethod
    def _target(rows: Any, y: Any) -> Floats:
        y = check_array(y, ensure_2d=False, dtype=np.float64, input_name="y")
        check_consistent_length(rows, y)
        return np.asarray(column_or_1d(y, warn=True))


def _unindexed(column: Any) -> Any:
    return column.reset_index(drop=True) if hasattr(column, "reset_index") else column


class TailThreshold(base.OutlierMixin, base.TransformerMixin, base.BaseEstimator):  # type: ignore[misc]
    """Turn anomaly scores into tail probabilities, and alarm on a share ``p`` of usual rows.

    Without a ``detector``, each column of ``X`` holds one detector's scores. Several columns share
    ``p`` equally, so that together they raise alarms on at most that share.

    Parameters
    ----------
    p : float
        The false alarm rate: the share of rows like the training rows that raise an alarm.
    detector : estimator, optional
        Gives the scores of the rows of ``X``, by ``score_samples`` or else ``decision_function``. A
        clone is fitted to half of the rows and the tail to the other half, since a detector rates
        its own training rows as too normal. With a ``FrozenEstimator``, the tail is fitted to all
        rows.
    tail : {"upper", "lower"}, optional
        Which scores are unusual. By default the high ones, except with a scikit-learn ``detector``,
        which gives unusual rows low scores. PyOD's detectors give them high scores.
    method : str or tailcut.methods.Method
    random_state : int, RandomState or None
        Splits the rows for a ``detector``.

    Attributes
    ----------
    fits_ : list of TailFit or None
        The fit of each column of scores. A column with too few distinct values has None, with a
        warning, and gets probabilities from ranks, which are never below 1 / (n + 1).
    thresholds_ : ndarray
        The score of each column beyond which a row raises an alarm.
    detector_ : estimator or None
    offset_ : float
        ``p``, so that ``decision_function`` is ``score_samples - offset_``.
    n_features_in_, feature_names_in_
    """

    def __init__(
        self,
        p: float = 0.01,
        *,
        detector: Any = None,
        tail: Tail | None = None,
        method: str | Method = "auto",
        random_state: Any = 0,
    ) -> None:
        self.p, self.detector, self.tail = p, detector, tail
        self.method, self.random_state = method, random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        if hasattr(self.detector, "__sklearn_tags__"):
            inner = get_tags(self.detector).input_tags
            tags.input_tags.allow_nan, tags.input_tags.sparse = inner.allow_nan, inner.sparse
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit the distribution of the scores from usual rows. ``y`` is ignored."""
        self.offset_ = _checks.real("p", self.p, 0, 1)
        if self.tail is not None:
            _checks.one_of("tail", self.tail, ("upper", "lower"))
        method, self.detector_ = resolve(self.method), self.detector
        X = self._checked(X, reset=True)
        if self.detector is not None and not isinstance(self.detector, FrozenEstimator):
            learning, X = train_test_split(X, test_size=0.5, random_state=self.random_state)
            self.detector_ = base.clone(self.detector)
            self.detector_.fit(learning)
        tail, scores = self.tail or _unusual_side(self.detector_), self._scores(X)
        instead = f"The chances go by rank, so none is below 1/{len(scores) + 1}."
        self._laws = [_law(column, method, tail, instead) for column in scores.T]
        self.fits_ = [law if isinstance(law, TailFit) else None for law in self._laws]
        share = self.offset_ / len(self._laws)
        self.thresholds_ = np.array([law.tail_quantile(share) for law in self._laws])
        for law, column in zip(self._laws, scores.T, strict=True):
            _check_ties(column[law.tail_probability(column) < share], share, len(column))
        return self

    def transform(self, X: Any) -> Floats:
        """For each column of scores, the probability of a more unusual score."""
        return self._chances(X)

    def score_samples(self, X: Any) -> Floats:
        """Each row's smallest tail probability, times the number of columns (Bonferroni)."""
        chances = self._chances(X)
        return np.asarray(np.minimum(chances.min(axis=1) * chances.shape[1], 1.0))

    def decision_function(self, X: Any) -> Floats:
        """Negative for the rows that raise an alarm."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: Any) -> NDArray[np.int_]:
        """-1 for an alarm and 1 for a usual row, as for scikit-learn's own detectors."""
        return np.where(self.decision_function(X) < 0, -1, 1)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """The names of the columns of scores, or "tail_probability" for a ``detector``."""
        check_is_fitted(self, "fits_")
        names = base.OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        return np.asarray(names if self.detector_ is None else ["tail_probability"], object)

    def _checked(self, X: Any, *, reset: bool) -> Any:
        if self.detector_ is not None:
            return validate_data(self, X, reset=reset, skip_check_array=True)
        return validate_data(self, X, reset=reset, dtype=np.float64)

    def _scores(self, X: Any) -> Floats:
        if self.detector_ is None:
            return np.asarray(X)
        for name in "score_samples", "decision_function":
            if hasattr(self.detector_, name):
                scores = column_or_1d(getattr(self.detector_, name)(X))
                # A score that is NaN would pass for a usual row.
                checked = check_array(scores[:, None], dtype=np.float64, input_name="the scores")
                return np.asarray(checked)
        raise TypeError(
            f"{type(self.detector_).__name__} cannot score new rows: it has no score_samples and "
            "no decision_function. LocalOutlierFactor needs novelty=True."
        )

    def _chances(self, X: Any) -> Floats:
        check_is_fitted(self, "fits_")
        scores = self._scores(self._checked(X, reset=False))
        pairs = zip(self._laws, scores.T, strict=True)
        return np.column_stack([law.tail_probability(column) for law, column in pairs])


def _check_ties(alarms: Floats, share: float, n: int) -> None:
    """Equal scores raise an alarm all together, which can be far more than was promised."""
    promised = share * n
    is_over = len(alarms) > max(1.5 * promised, promised + 3 * promised**0.5 + 1)
    if is_over and 2 * len(np.unique(alarms)) <= len(alarms):
        warnings.warn(
            f"The scores are too coarse for the promised rate: {len(alarms) / n:.3g} of the fit's "
            f"own raise an alarm, and not {share:.3g}, since equal scores do so together. Use "
            "finer scores, or a smaller p.",
            TailWarning,
            stacklevel=3,
        )


def _unusual_side(detector: Any) -> Tail:
    while isinstance(detector, FrozenEstimator) or hasattr(detector, "steps"):
        is_frozen = isinstance(detector, FrozenEstimator)
        detector = detector.estimator if is_frozen else detector.steps[-1][1]
    # Every detector of PyOD keeps its training scores under this name.
    return "upper" if detector is None or hasattr(detector, "decision_scores_") else "lower"
