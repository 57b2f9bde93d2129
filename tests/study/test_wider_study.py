"""The study's families beyond the paper's, and its measures of the intervals."""

import numpy as np
import pytest
from scipy import stats

import tailcut
from tailcut import study

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

NEW = study.SETS["tuning"] + study.SETS["held_out"]


@pytest.mark.parametrize(
    ("name", "frozen"),
    [("gev_0.6", stats.genextreme(-0.6)), ("tukey_0.75", stats.tukeylambda(-0.75))],
)
def test_a_law_is_scipys_of_that_name(name, frozen):
    for p in (0.3, 1e-4):
        assert study.DISTRIBUTIONS[name].tail_quantile(p) == pytest.approx(frozen.isf(p))


def test_the_sets_do_not_overlap():
    names = [law.name for part in ("paper", "tuning", "held_out") for law in study.SETS[part]]
    assert sorted(names) == sorted(study.DISTRIBUTIONS)


@pytest.mark.parametrize("law", NEW, ids=lambda law: law.name)
def test_a_sampler_agrees_with_its_quantiles_and_gamma(law):
    x = law.sampler(np.random.default_rng(5), 100_000)
    for p in (0.3, 0.02, 0.001):
        least, most = stats.binom.interval(1 - 1e-5, len(x), p)
        assert least <= np.sum(x > law.tail_quantile(p)) <= most
    slope = np.log10(law.tail_quantile(1e-9) / law.tail_quantile(1e-8))
    assert slope == pytest.approx(law.gamma, rel=0.02)


def test_the_interval_columns_are_those_of_the_fits():
    n, rows = 200, np.random.default_rng(0).random((30, 200)) ** -0.5
    drawn = []

    def sampler(rng, size):
        drawn.append(rng.choice(len(rows), size // n))
        return rows[drawn[-1]].ravel()

    law = study.Distribution("recorded", sampler, 0.5, -1.0, lambda p: p**-0.5)
    options = {"n": n, "samples": 40, "k_opt_replicates": 2, "k_opt_samples": 20}
    table = study.run(law, ["samsee", "averaged"], intervals=True, **options)
    used = rows[np.concatenate(drawn)[-40:]]
    for row in table.records():
        fits = [tailcut.fit(x, row["method"]) for x in used]
        for name, truth, results in (
            ("gamma", 0.5, [(f.gamma, *f.confint()) for f in fits]),
            ("q", n**0.5, [(f.tail_quantile(1 / n), *f.quantile_confint(1 / n)) for f in fits]),
        ):
            estimate, low, high = np.transpose(results)
            held = (low <= truth) & (truth <= high)
            rmse = np.sqrt(np.mean((estimate - truth) ** 2))
            assert row[f"cover_{name}"] == pytest.approx(held.mean())
            assert row[f"cover_{name}_se"] == pytest.approx(stats.sem(held))
            assert row[f"width_{name}"] == pytest.approx(np.median(high - low) / 2 / rmse)
    assert "cover_gamma" not in study.run(law, **options).records()[0]


def test_a_set_stands_for_its_members_and_a_callable_has_no_intervals():
    options = {"n": 100, "samples": 3, "k_opt_replicates": 2, "k_opt_samples": 5}
    table = study.run(["tuning", "pareto"], lambda sample: 10, intervals=True, **options)
    assert list(table.distribution) == [law.name for law in study.SETS["tuning"]]
    assert np.isnan(table.cover_gamma).all()
