"""The backtest of a model under which each row has its own level."""

import numpy as np
import pandas as pd
import pytest

import tailcut

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")


def rows(n, seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 2, n)
    return np.exp(x + rng.normal(0, 0.5, n)), pd.DataFrame({"x": x})


MODEL = tailcut.fit_conditional(*rows(20_000, 0))
VALUES, X = rows(5000, 1)


def test_a_right_model_passes_and_a_change_fails():
    result = tailcut.backtest(MODEL, VALUES, [0.05, 0.01], covariates=X)
    assert result.passed
    assert not result.notes or "rounded" not in " ".join(result.notes)
    assert list(result.observed) == [(MODEL.tail_quantile(p, X) < VALUES).sum() for p in result.p]
    assert np.isnan(result.level).all()
    assert tailcut.backtest(MODEL, 1.3 * VALUES, covariates=X).verdict == "failed"
    assert (
        tailcut.backtest(
            MODEL, VALUES, covariates=X.to_dict("list") | {"x": X.x[::-1].to_numpy()}
        ).verdict
        == "failed"
    )


def test_rows_keep_their_covariates_through_times_gaps_and_indexes():
    values = pd.Series(VALUES).mask(X.index < 10)
    plain = tailcut.backtest(MODEL, VALUES[10:], covariates=X[10:])
    mixed = tailcut.backtest(MODEL, values, covariates=X[::-1], times=-np.arange(5000))
    assert (list(mixed.observed), mixed.n_missing) == (list(plain.observed), 10)


@pytest.mark.parametrize("sign", [1, -1])
def test_rows_that_seldom_leave_the_floor_are_not_held_against_the_model(sign):
    def rain(seed):
        rng = np.random.default_rng(seed)
        wet = rng.random(20_000) < 0.5
        amounts = rng.exponential(size=20_000) * (rng.random(20_000) < np.where(wet, 0.6, 0.02))
        return sign * amounts, {"season": np.where(wet, "wet", "dry")}

    model = tailcut.fit_conditional(*rain(2), tail="upper" if sign > 0 else "lower")
    values, seasons = rain(3)
    result = tailcut.backtest(model, values, 0.1, covariates=seasons, tolerance=1.05)
    assert result.ratio[0] == pytest.approx(0.6, abs=0.05)
    assert result.passed
    assert not tailcut.backtest(model, values / 3, 0.1, covariates=seasons)


def test_covariates_go_with_such_a_model_only():
    with pytest.raises(TypeError, match="covariates goes with"):
        tailcut.backtest(MODEL, VALUES)
    with pytest.raises(TypeError, match="covariates goes with"):
        tailcut.backtest(tailcut.fit(VALUES, "auto"), VALUES, covariates=X)
