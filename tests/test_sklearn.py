"""The estimators keep scikit-learn's conventions, and their promised rates."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.base import BaseEstimator
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KernelDensity, LocalOutlierFactor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import tailcut
from tailcut.sklearn import TailRegressor, TailThreshold

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")


@pytest.mark.parametrize("estimator", [TailRegressor(), TailThreshold()], ids=repr)
def test_the_conventions_hold(estimator):
    check_estimator(estimator, on_skip=None)


def requests(n, seed):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"route": rng.choice(["a", "b"], n), "hour": rng.uniform(0, 24, n)})
    centre = np.where(X.route == "a", 0, 2) + np.cos(X.hour.to_numpy() / 24 * 2 * np.pi)
    return X, np.exp(centre + rng.normal(0, 0.5, n)), np.exp(centre + 0.5 * 2.3263)


@pytest.mark.parametrize("frame", [lambda X: X, pl.from_pandas], ids=["pandas", "polars"])
def test_the_regressor_finds_the_true_quantile_of_a_frame(frame):
    (X, y, _), (new, later, truth) = requests(5000, 0), requests(5000, 1)
    model = TailRegressor(0.01, cycles={"hour": 24}).fit(frame(X), y)
    assert model.predict(frame(new)) == pytest.approx(truth, rel=0.2)
    assert model.score(frame(new), later) > 0.5
    passed = model.tail_probability(frame(new), later) < 0.01
    assert (passed == (later > model.predict(frame(new)))).all()


def test_the_regressor_works_in_a_pipeline_and_goes_by_position():
    X, y, truth = requests(3000, 2)
    matrix = np.column_stack([X.route == "a", X.hour])
    pipeline = make_pipeline(StandardScaler(), TailRegressor(0.01))
    assert cross_val_score(pipeline, matrix, y, cv=3).min() > 0.5
    model = TailRegressor(0.01, cycles={1: 24}, labels=[0]).fit(matrix, y)
    assert model.model_.covariates == {"x0": "label", "x1": "cycle"}
    model = TailRegressor(0.01).fit(X.set_axis(X.index[::-1]), pd.Series(y))
    assert np.median(model.predict(X) / truth) == pytest.approx(1, abs=0.15)


def test_the_lower_tail_mirrors_the_upper():
    X, y, _ = requests(1000, 3)
    upper, lower = TailRegressor().fit(X, y), TailRegressor(tail="lower").fit(X, -y)
    assert lower.predict(X) == pytest.approx(-upper.predict(X))
    assert lower.score(X, -y) == pytest.approx(upper.score(X, y))


@pytest.mark.parametrize("columns", [1, 3])
def test_scores_raise_alarms_at_the_promised_rate(columns):
    rng = np.random.default_rng(4)
    old, new = rng.lognormal(size=(20_000, columns)), rng.lognormal(size=(200_000, columns))
    model = TailThreshold(0.001).fit(old)
    alarms = model.predict(new) == -1
    assert 0.0006 < alarms.mean() < 0.0015
    assert (alarms == (new > model.thresholds_).any(axis=1)).all()


class Distance(BaseEstimator):
    """Keeps PyOD's conventions: high scores are unusual."""

    def fit(self, X, y=None):
        self.decision_scores_ = self.decision_function(X)
        return self

    def decision_function(self, X):
        return np.linalg.norm(X, axis=1)


@pytest.mark.parametrize(
    "detector",
    [
        LocalOutlierFactor(novelty=True),
        make_pipeline(StandardScaler(), KernelDensity(bandwidth=0.1)),
        Distance(),
        FrozenEstimator(make_pipeline(StandardScaler(), Distance()).fit(np.eye(2) - 0.5)),
    ],
    ids=["neighbours", "density", "pyod", "frozen"],
)
def test_any_detector_keeps_the_promise_on_new_rows(detector):
    rng = np.random.default_rng(5)
    model = TailThreshold(0.02, detector=detector).fit(rng.normal(size=(3000, 2)))
    assert 0.012 < (model.predict(rng.normal(size=(4000, 2))) == -1).mean() < 0.03
    assert list(model.predict(np.array([[0.0, 0.0], [9.0, 9.0]]))) == [1, -1]
    assert model.fits_[0].n == (3000 if isinstance(detector, FrozenEstimator) else 1500)


def test_frames_come_out_as_frames():
    scores = pd.DataFrame(np.random.default_rng(6).normal(size=(500, 2)), columns=["u", "v"])
    model = TailThreshold().set_output(transform="pandas").fit(scores)
    assert model.transform(scores)["v"].to_numpy() == pytest.approx(
        tailcut.fit(scores.v.to_numpy(), "auto").score(scores.v.to_numpy())
    )
    assert model.predict(scores).shape == (500,)
    model.set_params(detector=LocalOutlierFactor(novelty=True))
    assert list(model.fit_transform(scores)) == ["tail_probability"]


def test_too_few_values_go_by_rank_and_say_so():
    column = np.arange(9.0)[:, None]
    with pytest.warns(tailcut.TailWarning, match="none is below 1/10"):
        model = TailThreshold().fit(column)
    assert list(model.score_samples([[99], [8], [-1]])) == [0.1, 0.2, 1]
    assert model.thresholds_[0] == np.inf
    with pytest.warns(tailcut.TailWarning, match="the sample's own quantile"):
        assert list(TailRegressor().fit(column, column[:, 0]).predict([[3]])) == [8]


def test_without_scikit_learn_the_error_says_how_to_get_it():
    code = "import sys; sys.modules['sklearn'] = None; import tailcut; import tailcut.sklearn"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "ImportError: tailcut.sklearn needs scikit-learn" in done.stderr


def test_coarse_scores_that_break_the_promise_are_warned_of():
    counts = np.random.default_rng(0).poisson(1, (20_000, 1))
    with pytest.warns(tailcut.TailWarning, match="too coarse for the promised rate"):
        alarms = TailThreshold(p=0.0015).fit(counts)
    assert (alarms.predict(counts) == -1).mean() > 0.003
