"""Each warning: where it must speak, and where it must stay silent."""

import warnings

import numpy as np
import pandas as pd
import pytest

import tailcut
from distributions import SAMPLERS, draw
from tailcut import TailWarning, methods

pytestmark = pytest.mark.filterwarnings("error")

N = 5000
LIGHT = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "exponential": lambda rng, n: rng.standard_exponential(n),
    "uniform": lambda rng, n: rng.random(n),
}
HEAVY = {name: SAMPLERS[name] for name in ("frechet", "cauchy", "burr")}
HEAVY["pareto"] = lambda rng, n: rng.random(n) ** -0.5
FRECHET = draw("frechet", N)
DAYS = np.datetime64("2000-01-01") + np.arange(N)


def doubts(data, method="samsee", **options):
    """The fit's warnings as one text, once they are known to have been issued too."""
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always")
        fit = tailcut.fit(data, method, **options)
    assert tuple(str(warning.message) for warning in issued) == fit.warnings
    assert all((w.category, w.filename) == (TailWarning, __file__) for w in issued)
    assert tailcut.TailFit.from_json(fit.to_json()).warnings == fit.warnings
    return " ".join(fit.warnings)


def share(sampler, words):
    fits = tailcut.fit_many(sampler(np.random.default_rng(0), (200, N)))
    assert fits.ok.all()
    return np.mean([words in (warning or "") for warning in fits.warning])


def bursts(seed=0):
    """Moving maxima of three, whose extremal index is a third."""
    noise = draw("frechet", N + 2, seed)
    return np.maximum.reduce([noise[2:], noise[1:-1], noise[:-2]])


def test_a_plain_heavy_tail_raises_no_doubt():
    assert doubts(FRECHET, times=DAYS) == ""


@pytest.mark.parametrize("name", LIGHT)
def test_a_light_tail_is_doubted(name):
    assert share(LIGHT[name], "does not look heavy") >= 0.9
    assert "generalised Pareto" in doubts(LIGHT[name](np.random.default_rng(1), N))


@pytest.mark.parametrize("name", HEAVY)
def test_a_heavy_tail_is_not(name):
    assert share(HEAVY[name], "does not look heavy") <= 0.05


@pytest.mark.parametrize("spoil", [np.round, lambda x: np.minimum(x, 10)], ids=["round", "cap"])
def test_rounding_or_a_cap_does_not_make_a_tail_look_light(spoil):
    assert share(lambda rng, n: spoil(HEAVY["frechet"](rng, n)), "does not look heavy") <= 0.05


def test_few_exceedances():
    assert "very few exceedances (14)" in doubts(FRECHET, methods.Fixed(k=14))
    assert doubts(FRECHET, methods.Fixed(k=15)) == ""


def test_censored_values_are_not_counted_as_exceedances():
    data = np.minimum(FRECHET, np.sort(FRECHET)[-50])
    assert "very few exceedances (11)" in doubts(data, methods.Fixed(k=60))


def test_the_upper_edge():
    exact_pareto = (np.arange(1, 1001) / 1001) ** -0.5
    assert "upper edge" in doubts(exact_pareto, methods.Ihs(bias="positive"))
    assert doubts(FRECHET, "ihs") == ""


def test_the_lower_edge():
    # The Hill path only climbs, so it is steadiest where the search begins.
    climbing = np.exp(-np.arange(200) / 20)
    assert "k = 10 is at the lower edge" in doubts(climbing, "reiss_thomas")
    assert doubts(FRECHET, "reiss_thomas") == ""


def test_the_bootstrap_edge():
    method = methods.DoubleBootstrap(resamples=50)
    assert "bootstrap's first minimum" in doubts(np.exp(-np.arange(1000) / 100), method)
    assert doubts(FRECHET, method) == ""


def test_a_k_max_that_binds():
    assert "k_max = 100 binds" in doubts(FRECHET, k_max=100)
    assert doubts(FRECHET, k_max=4000) == ""
    assert doubts(FRECHET, methods.Fixed(k=100), k_max=100) == ""


def test_a_cap_is_named_in_its_own_sign():
    data, count = np.minimum(FRECHET, 10), (FRECHET >= 10).sum()
    assert f"{count} values are piled at the extreme, 10," in doubts(data)
    assert f"{count} values are piled at the extreme, -10," in doubts(-data, tail="lower")
    assert "piled" not in doubts(data, ties="keep") + doubts(data, ties="spread")


def test_a_chance_tie_at_the_top_is_no_cap():
    assert doubts(np.append(FRECHET, FRECHET.max())) == ""
    assert share(lambda rng, n: HEAVY["frechet"](rng, n).round(), "piled") <= 0.01


def test_clustered_extremes_are_doubted_where_time_is_known():
    data = bursts()
    assert "clustered in time" in doubts(data, times=DAYS)
    assert "clustered in time" in doubts(-data, times=np.arange(N), tail="lower")
    assert "clustered in time" in doubts(pd.Series(data, index=DAYS))
    assert "clustered" not in doubts(data) + doubts(pd.Series(data))


def test_clustering_goes_by_time_and_not_by_row():
    order = np.random.default_rng(0).permutation(N)
    assert doubts(bursts()[order], times=DAYS[order]) == doubts(bursts(), times=DAYS)
    order = np.argsort(FRECHET)
    assert doubts(FRECHET[order], times=DAYS[order]) == ""


def test_rows_of_one_date_sorted_by_size_are_no_cluster():
    by_month = np.sort(FRECHET.reshape(50, 100)).ravel()
    assert doubts(by_month, times=np.repeat(np.arange(50), 100)) == ""


def test_independent_values_seldom_look_clustered():
    texts = [doubts(draw("frechet", N, seed), "sqrt", times=DAYS) for seed in range(50)]
    assert sum("clustered" in text for text in texts) <= 1


@pytest.mark.parametrize("call", [tailcut.fit_varying, tailcut.constancy_test])
def test_trends_warn_of_clusters_too(call):
    with pytest.warns(TailWarning, match="clustered in time"):
        call(bursts(), DAYS)
    assert np.all(np.isfinite(call(FRECHET, DAYS).gamma))


def test_times_must_match_the_values():
    with pytest.raises(tailcut.DataError, match="5,000 values but 10 times"):
        tailcut.fit(FRECHET, times=DAYS[:10])
    with pytest.raises(TypeError, match="own order"):
        tailcut.fit(tailcut.Sample(FRECHET), times=DAYS)


def test_an_infinite_expected_shortfall():
    fit = tailcut.fit(draw("burr", N))
    with pytest.warns(TailWarning, match="infinite.*tail_quantile"):
        assert fit.expected_shortfall(0.001) == np.inf
    assert "infinite" in str(fit)
    assert np.isfinite(tailcut.fit(FRECHET).expected_shortfall(0.001))


def test_tables_keep_their_doubts_without_issuing_them():
    data = np.minimum(FRECHET, 10)
    assert tailcut.fit_many([FRECHET, data]).warning == [None, doubts(data)]
    assert tailcut.compare(data, ["samsee"]).warning == [doubts(data)]
