"""Where the order in time is known, the honest intervals allow for clusters."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import tailcut
from bursts import bursts, days
from reference import series as reference
from tailcut import DataError, TailFit, TailWarning
from tailcut.methods import Gpd

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

N = 3000
X, DAYS = bursts(N, 0.3), days(N)
ORDER = np.random.default_rng(0).permutation(N)
METHODS = pytest.mark.parametrize("method", ["samsee", "averaged", "auto", "eqd", Gpd(k=300)])


def width(ends):
    return ends[1] - ends[0]


@METHODS
def test_the_honest_intervals_change_and_no_estimate(method):
    plain, timed = tailcut.fit(X, method), tailcut.fit(X, method, times=DAYS)
    assert (timed.k, timed.threshold, timed.gamma) == (plain.k, plain.threshold, plain.gamma)
    assert timed.tail_quantile(1e-5) == plain.tail_quantile(1e-5)
    assert width(timed.confint()) > width(plain.confint())
    for p in 1e-4, 0.95:
        assert width(timed.quantile_confint(p)) > width(plain.quantile_confint(p))


@pytest.mark.parametrize("method", ["samsee", "averaged", "auto", "eqd", Gpd(k=300)])
def test_the_other_kinds_of_interval_stay_as_they_are(method):
    plain, timed = tailcut.fit(X, method), tailcut.fit(X, method, times=DAYS)
    for kind in ["asymptotic"] + ["profile"] * (plain.method in ("eqd", "gpd")):
        assert timed.confint(kind=kind) == plain.confint(kind=kind)
        assert timed.quantile_confint(1e-4, kind=kind) == plain.quantile_confint(1e-4, kind=kind)


@METHODS
def test_the_factors_are_stored_with_the_model(method):
    fit = tailcut.fit(X, method, times=DAYS)
    model = json.loads(fit.to_json())
    (evidence,) = model["evidence"].values()
    factors = fit.details["shape_variance"], fit.details["count_variance"]
    assert factors == pytest.approx(reference.variance_factors(X))
    assert (model["format"], *evidence["dependence"].values()) == (2, *factors)
    for back in TailFit.from_json(fit.to_json()), pickle.loads(pickle.dumps(fit)):
        assert back.confint() == fit.confint()
        assert back.quantile_confint(1e-4) == fit.quantile_confint(1e-4)
    for damage in {"shape": 0.5, "count": 2}, {"shape": 2}, None:
        evidence["dependence"] = damage
        with pytest.raises(DataError, match="damaged"):
            TailFit.from_json(json.dumps(model))


def test_independent_values_are_mostly_left_as_they_are():
    samples = [bursts(N, 1, seed) for seed in range(40)]
    same = [tailcut.fit(x, times=DAYS).to_json() == tailcut.fit(x).to_json() for x in samples]
    assert sum(same) >= 36


def test_the_warning_points_to_fit_series():
    with pytest.warns(TailWarning, match="clustered in time.*fit_series"):
        tailcut.fit(X, times=DAYS)


def test_every_way_in_gives_the_same_interval():
    expected = tailcut.fit(X, times=DAYS).confint()
    x, times = X[ORDER], DAYS[ORDER]
    column = pd.Series(x, times)
    fits = [
        tailcut.fit(x, times=ORDER),
        tailcut.fit(iter(x), times=times),
        tailcut.fit(column),
        tailcut.compare(x, ["samsee"], times=times)[0],
        tailcut.compare(column, ["samsee"])[0],
        tailcut.fit_many(column.to_frame(), axis=0)[0],
    ]
    assert [fit.confint() for fit in fits] == [expected] * len(fits)


def test_each_group_has_its_own_factors():
    other = bursts(N, 1)
    order = np.random.default_rng(1).permutation(2 * N)
    values, by, times = np.append(X, other), np.repeat(["a", "b"], N), np.tile(DAYS, 2)
    groups = tailcut.fit_groups(values[order], by[order], times=times[order])
    expected = [tailcut.fit(x, times=DAYS).confint() for x in (X, other)]
    assert [groups.of(label).confint() for label in "ab"] == expected
    assert list(zip(*groups.confint(), strict=True)) == expected


def test_a_row_without_a_time_is_still_fitted():
    times = np.where(np.arange(N) % 50, DAYS, np.datetime64("NaT", "D"))
    assert tailcut.fit(X, times=times).n == N
    assert tailcut.fit_groups(X, np.zeros(N), times=times).n[0] == N


def test_rows_of_one_date_sorted_by_size_are_no_cluster():
    x = np.sort(bursts(N, 1).reshape(-1, 100), axis=1).ravel()
    assert tailcut.fit(x, times=np.repeat(DAYS[:30], 100)) == tailcut.fit(x)


def test_times_need_one_value_a_row():
    for call in tailcut.fit, tailcut.compare, lambda x, **more: tailcut.fit_groups(x, x, **more):
        with pytest.raises(ValueError, match="cannot go with counts"):
            call(X, times=DAYS, counts=np.ones(N))
    with pytest.raises(TypeError, match="in their own order"):
        tailcut.fit(tailcut.Sample(X), times=DAYS)


@pytest.mark.parametrize("theta", [0.2, 0.5, 1])
def test_the_constancy_test_keeps_its_size(theta):
    pvalues = [tailcut.constancy_test(bursts(10_000, theta, seed)).pvalue for seed in range(100)]
    assert np.mean(np.less(pvalues, 0.05)) <= 0.11


def test_the_constancy_test_still_sees_a_change_among_clusters():
    x = bursts(20_000, 0.5)
    x[10_000:] = 3 * (x[10_000:] / 3) ** 2
    assert tailcut.constancy_test(x).pvalue < 0.01
