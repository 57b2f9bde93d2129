"""Limits and deductibles in groups and in series."""

import pickle

import numpy as np
import pandas as pd
import pytest

import tailcut
from tailcut import DataError, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

RNG, N = np.random.default_rng(5), 12_000
LOSS = 1e4 * (1 + RNG.pareto(1.5, N))
ALL = pd.DataFrame(
    {
        "limit": RNG.choice([2e5, 5e5, 3e6], N),
        "deductible": RNG.choice([1e4, 2e4, 5e4], N),
        "line": RNG.choice(["fire", "motor"], N),
        "day": np.datetime64("2000-01-01T00:00:00") + RNG.choice(7305 * 86_400, N, replace=False),
    }
)
BOOK = ALL.assign(claim=np.minimum(LOSS, ALL.limit))[ALL.deductible < LOSS]


def terms(rows):
    return {"limits": rows.limit, "deductibles": rows.deductible}


def bursts():
    calm = 1 + np.random.default_rng(3).pareto(2, 20_002)
    return np.maximum.reduce([calm[2:], 0.9 * calm[1:-1], 0.8 * calm[:-2]])


@pytest.mark.parametrize("method", ["auto", "samsee", methods.Gpd(threshold=6e4)])
@pytest.mark.parametrize("dated", [False, True])
def test_each_group_has_the_fit_of_its_own_rows(method, dated):
    shuffled, times = BOOK.sample(frac=1, random_state=0), BOOK.day if dated else None
    fits = tailcut.fit_groups(BOOK.claim, BOOK.line, method, times=times, **terms(shuffled))
    alone = [
        tailcut.fit(x.claim, method, times=x.day if dated else None, **terms(x))
        for _, x in BOOK.groupby("line")
    ]
    for table in (fits, pickle.loads(pickle.dumps(fits)), tailcut.load(fits.to_json())):
        np.testing.assert_allclose(
            table.tail_quantile(1e-3), [x.tail_quantile(1e-3) for x in alone]
        )
        ends = np.transpose(table.quantile_confint(1e-3))
        np.testing.assert_allclose(ends, [x.quantile_confint(1e-3) for x in alone])
    assert pickle.loads(pickle.dumps(fits))["fire"].details == fits["fire"].details


def test_groups_take_counts_and_one_may_fail_alone():
    counts, cut = 1 + np.arange(len(BOOK)) % 2, (BOOK.line == "motor") | (BOOK.claim == BOOK.limit)
    fits = tailcut.fit_groups(BOOK.claim, BOOK.line, counts=counts, censored=cut)
    fire = (BOOK.line == "fire").to_numpy()
    alone = tailcut.fit(BOOK.claim[fire], counts=counts[fire], censored=cut[fire])
    assert fits.gamma[0] == alone.gamma
    assert f"position {(~fire).argmax()})" in fits.error[1]


def test_groups_refuse_what_cannot_take_limits():
    with pytest.raises(DataError, match="averaged cannot take"):
        tailcut.fit_groups(BOOK.claim, BOOK.line, "averaged", **terms(BOOK))
    with pytest.raises(ValueError, match="k_max"):
        tailcut.fit_groups(BOOK.claim, BOOK.line, k_max=100, **terms(BOOK))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_rate_counts_the_events_that_deductibles_hide(sign):
    own = {name: sign * x for name, x in terms(BOOK).items()}
    tail = "upper" if sign > 0 else "lower"
    series = tailcut.fit_series(sign * BOOK.claim, BOOK.day, record="events", tail=tail, **own)
    assert len(BOOK) < 0.5 * N
    assert series.rate == pytest.approx(N / 20, rel=0.05)
    truth, (low, high) = sign * 1e4 * (N / 20) ** (1 / 1.5), series.return_level_confint(1)
    assert low < truth < high
    assert series.return_level(1) == pytest.approx(truth, rel=0.2)
    assert not series.warnings
    assert "are reported" in series.summary()
    assert tailcut.load(series.to_json()) == series


def test_limits_that_no_row_reaches_change_no_level():
    plain, far = (tailcut.fit_series(bursts(), per_year=365, limits=x) for x in (None, 1e9))
    assert far.window == plain.window > 0
    assert far.return_level_confint(100) == plain.return_level_confint(100)


@pytest.mark.parametrize("run", [None, 2])
def test_one_timeout_keeps_the_peaks(run):
    whole = tailcut.fit_series(bursts(), per_year=365, run=run)
    cut = tailcut.fit_series(np.minimum(bursts(), 25), per_year=365, run=run, limits=25)
    assert 0 < cut.fit.details["censored"] < 0.6 * (bursts() >= 25).sum()
    assert cut.return_level(10) == pytest.approx(whole.return_level(10), rel=0.25)
    assert not any("contradict" in doubt for doubt in cut.warnings)


def test_clusters_with_several_timeouts_count_rows_and_say_so():
    limits = np.resize([20.0, 60.0], 20_000)
    values = np.minimum(bursts(), limits)
    series = tailcut.fit_series(values, per_year=365, limits=limits)
    assert (series.window, series.rate) == (0, pytest.approx(365))
    assert any("Every row was counted" in doubt for doubt in series.warnings)
    with pytest.raises(DataError, match="a run cannot go with"):
        tailcut.fit_series(values, per_year=365, limits=limits, run=2)


def test_routes_that_cannot_take_them_refuse():
    with pytest.raises(DataError, match="trend=True cannot take"):
        tailcut.fit_series(BOOK.claim, BOOK.day, trend=True, **terms(BOOK))
    with pytest.raises(DataError, match="annual maxima cannot take"):
        tailcut.fit_series(BOOK.claim[:80], per_year=1, **terms(BOOK[:80]))
