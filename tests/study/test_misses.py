"""The laws of any weight, a column as the population, and the miss."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import tailcut
from tailcut import methods, study

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

LAWS = {law.name: law for law in study.SETS["any_tail"] + study.SETS["eqd"]}


def recording(law):
    drawn = []

    def sampler(rng, size):
        drawn.append(law.sampler(rng, size))
        return drawn[-1]

    return dataclasses.replace(law, sampler=sampler), drawn


@pytest.mark.parametrize("name", LAWS)
def test_a_sampler_agrees_with_its_quantiles_and_gamma(name):
    law = LAWS[name]
    x = law.sampler(np.random.default_rng(5), 100_000)
    for p in (0.9, 0.5, 0.2, 0.02, 0.001):
        least, most = stats.binom.interval(1 - 1e-5, len(x), p)
        assert least <= np.sum(x > law.tail_quantile(p)) <= most
    near, far = np.diff([law.tail_quantile(p) for p in (1e-9, 1e-10, 1e-11)])
    slack = 0.15 if name.startswith("lognormal") else 0.03
    assert np.log10(far / near) == pytest.approx(law.gamma, abs=slack)


def test_the_sets_and_the_sizes_and_shares_of_eqds_cases():
    assert [len(study.SETS[name]) for name in ("any_tail", "eqd", "all")] == [14, 4, 54]
    table = study.misses("eqd", "sqrt", samples=2)
    assert list(table.n[::2]) == [1200, 480, 2400, 1000]
    rng = np.random.default_rng(0)
    for law, n, above in zip(study.SETS["eqd"], table.n[::2], (1000, 400, 2000, 279), strict=True):
        assert [np.sum(law.sampler(rng, size) > 1) for size in (n, 3 * n)] == [above, 3 * above]


def test_the_columns_are_those_of_the_fits():
    law, drawn = recording(LAWS["lognormal_1"])
    table = study.misses(law, ["auto", "samsee"], 300, 12, intervals=True)
    p, true = 0.1 / 300, stats.lognorm(1)
    for row, method in zip(table.records(), (methods.Gpd(k=30), "auto", "samsee"), strict=True):
        fits = [tailcut.fit(x, method) for x in drawn]
        q, low, high = np.transpose([(f.tail_quantile(p), *f.quantile_confint(p)) for f in fits])
        miss = np.sqrt(np.mean(np.log((q - 1) / (true.isf(p) - 1)) ** 2))
        assert (row["miss"], row["ratio"]) == pytest.approx((miss, miss / table.miss[0]))
        assert row["chance"] == pytest.approx(np.median(true.sf(q)) / p)
        assert row["cover"] == np.mean((low <= true.isf(p)) & (true.isf(p) <= high))
        assert row["width"] == pytest.approx(np.median(np.log((high - 1) / (low - 1))))
    stored = pickle.dumps(table)
    assert b"tailcut.study._" not in stored
    assert pickle.loads(stored).to_text() == table.to_text()


def test_every_built_in_law_has_a_miss():
    table = study.misses(["all", "any_tail"], "sqrt", 200, 2)
    assert np.isfinite([table.miss, table.chance]).all()


def test_estimates_below_the_median_count_at_the_floor():
    law = dataclasses.replace(LAWS["normal"], tail_quantile=lambda p: 1e6 - math.log(p))
    table = study.misses(law, {"auto": "auto", "never": lambda sample: None}, 200, 4)
    assert list(table.floored) == [4, 4, 0]
    assert table.miss[:2] == pytest.approx(math.log(1000))
    assert list(table.undecided) == [0, 0, 4]
    assert "0.001" in " ".join(table.notes)


def test_a_column_is_its_own_truth_in_any_unit_and_from_any_origin():
    x = np.random.default_rng(1).lognormal(size=3000)
    law = study.Distribution.from_values([*x, None], name="own")
    assert law.size == 3000
    assert np.isin(law.sampler(np.random.default_rng(0), 5000), x).all()
    assert law.tail_quantile(0.002) == pytest.approx(np.quantile(x, 0.998))
    assert law.tail_probability(2.0) == np.mean(x > 2)
    moved = study.Distribution.from_values(7 * x - 1e4, name="own")
    first, second = (study.misses(each, methods.Gpd(k=80), samples=5) for each in (law, moved))
    assert list(first.p) == [1 / 500] * 2
    assert second.miss == pytest.approx(first.miss, rel=1e-4)
    with pytest.raises(tailcut.DataError, match="3,000 values, too few"):
        study.misses(law, p="0.1/n")


@pytest.mark.parametrize("values", [[], [1, 1, math.nan], [1, 2, math.inf], ["a", "b"]])
def test_a_useless_column_is_refused(values):
    with pytest.raises(tailcut.DataError):
        study.Distribution.from_values(values)


@pytest.mark.parametrize("p", ["n", "0/n", "600/n", "-1/n", 0])
def test_a_bad_p_is_named(p):
    with pytest.raises(ValueError, match=r"^p .*must be"):
        study.misses("normal", p=p)


@pytest.mark.parametrize("law", ["normal", "beta_2_4", study.Distribution.from_values(range(9))])
def test_the_best_fixed_k_needs_a_heavy_tail(law):
    for function in (study.run, study.k_opt):
        with pytest.raises(ValueError, match=r"study\.misses"):
            function(law, n=100)


@pytest.mark.parametrize("method", ["auto", methods.Eqd(resamples=3), methods.Gpd(k=40)])
def test_run_takes_the_quantile_from_the_fit(method):
    law, drawn = recording(LAWS["frechet_plus_10"])
    table = study.run(law, method, 200, 5, "0.1/n", k_opt_replicates=1, k_opt_samples=5)
    p, k = 0.1 / 200, int(table.k_opt[0])
    own, best = (
        np.array([tailcut.fit(x, each).tail_quantile(p) for x in drawn[-5:]]) - law.tail_quantile(p)
        for each in (method, methods.Fixed(k=k))
    )
    assert table.eff_q[0] == pytest.approx(np.linalg.norm(own) / np.linalg.norm(best))
