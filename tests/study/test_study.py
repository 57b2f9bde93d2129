"""The simulation study: its truths, its measures and its seeding."""

import dataclasses
import json
import math
import os
import subprocess
import sys

import numpy as np
import pytest

import tailcut
from tailcut import methods, study
from tailcut.study import _draws, _measures, _optimum, _trend

QUICK = {"n": 200, "samples": 30, "k_opt_replicates": 2, "k_opt_samples": 40}
FRECHET = study.DISTRIBUTIONS["frechet"]
TRUTHS = {
    "student_t": (1 / 6, -1 / 3, 5.207626),
    "frechet": (0.5, -1, 31.614869),
    "cauchy": (1, -2, 318.308839),
    "loggamma": (1, 0, 10233.4135),
    "burr": (2, -1, 998001),
    "negbias": (1, -1, 1108.7485),
}


def recording(law):
    """The same law, and the list that its samples go to."""
    drawn = []

    def sampler(rng, size):
        drawn.append(law.sampler(rng, size))
        return drawn[-1]

    return dataclasses.replace(law, sampler=sampler), drawn


def hill(values, k):
    top = np.sort(values)[::-1]
    return np.log(top[:k] / top[k]).mean()


def quantile(values, k, p):
    return np.sort(values)[-k - 1] * (k / (len(values) * p)) ** hill(values, k)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("name", TRUTHS)
def test_a_distribution_has_its_true_tail(name):
    law = study.DISTRIBUTIONS[name]
    assert (law.gamma, law.rho, law.tail_quantile(0.001)) == pytest.approx(TRUTHS[name], rel=1e-7)
    values = law.sampler(np.random.default_rng(0), 200_000)
    for p in 0.9, 0.3, 0.01, 0.001:
        share = np.mean(values > law.tail_quantile(p))
        assert share == pytest.approx(p, abs=4 * math.sqrt(p * (1 - p) / len(values)))


@pytest.mark.parametrize("name", ["frechet", "cauchy"])
def test_k_opt_is_the_mean_of_the_minimisers(name):
    law, drawn = recording(study.DISTRIBUTIONS[name])
    found = study.k_opt(law, 60, replicates=3, samples=15)
    minimisers = []
    for group in np.reshape(drawn, (3, 15, 60)):
        ks = range(1, (group > 0).sum(axis=1).min())
        minimisers.append(min(ks, key=lambda k: rms([hill(x, k) - law.gamma for x in group])))
    assert found == round(np.mean(minimisers))


def test_k_opt_has_the_papers_counts_and_no_more_work_for_a_large_n():
    assert _optimum.counts(500, None, None) == _optimum.counts(5000, None, None) == (20, 1000)
    assert _optimum.counts(100_000, None, None) == (4, 224)
    assert _optimum.counts(100_000, 20, 1000) == (20, 1000)


def test_the_measures_follow_their_definitions_on_the_decided_samples():
    def choose(values):
        return None if values.max() > 20 else 5 + int(values.max())

    law, drawn = recording(FRECHET)
    (row,) = study.run(law, lambda sample: choose(sample.values), p=0.002, **QUICK).records()
    kept = [(x, choose(x)) for x in drawn[-30:] if choose(x)]
    assert 0 < row["undecided"] == 30 - len(kept)
    best, truth = row["k_opt"], law.tail_quantile(0.002)
    errors = [hill(x, k) - 0.5 for x, k in kept]
    expected = {
        "median_k": np.median([k for _, k in kept]),
        "mean": np.mean(errors) + 0.5,
        "bias": np.mean(errors),
        "bias_se": np.std(errors, ddof=1) / math.sqrt(len(kept)),
        "rmse": rms(errors),
        "eff_gamma": rms(errors) / rms([hill(x, best) - 0.5 for x, _ in kept]),
        "eff_q": rms([quantile(x, k, 0.002) - truth for x, k in kept])
        / rms([quantile(x, best, 0.002) - truth for x, _ in kept]),
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_the_monte_carlo_error_is_the_spread_over_repetitions():
    shared, own = np.random.default_rng(0).normal(size=(2, 1000, 400))
    ratios, errors = np.transpose(list(map(_measures.efficiency, shared + own / 2, shared)))
    assert errors.mean() == pytest.approx(ratios.std(), rel=0.07)


def test_the_best_fixed_k_has_efficiency_one():
    best = study.k_opt("burr", 200, replicates=2, samples=40)
    table = study.run("burr", methods.Fixed(k=best), **QUICK)
    assert table.method == [f"fixed(k={best})"]
    assert [table.eff_gamma[0], table.eff_q[0], table.eff_gamma_se[0]] == [1, 1, 0]


def test_a_sample_shorter_than_k_opt_is_kept():
    def sampler(rng, size):
        return (1 + rng.pareto(1, size)) * rng.choice([-1, 1], size)

    law, drawn = recording(
        study.Distribution("two-sided", sampler, 1, -math.inf, lambda p: 0.5 / p)
    )
    table = study.run(law, "sqrt", n=200, samples=200, k_opt_replicates=2, k_opt_samples=30)
    assert min((x > 0).sum() for x in drawn[-200:]) <= table.k_opt[0]
    assert table.undecided[0] == 0
    assert 1 < table.eff_gamma[0] < 5


def test_a_callable_gives_what_the_same_method_gives():
    chosen = {"built in": "sqrt", "own": lambda sample: math.isqrt(sample.n_positive)}
    built_in, own = study.run("cauchy", chosen, **QUICK).records()
    assert own == pytest.approx(built_in | {"method": "own"})


def test_a_method_that_never_decides_keeps_its_row_and_its_reason():
    def shy(sample):
        raise tailcut.UndecidedError("no idea")

    table = study.run("burr", [shy, methods.Fixed(k=500)], **QUICK)
    assert table.undecided.tolist() == [30, 30]
    assert np.isnan(table.eff_gamma).all()
    assert all(table.warning)
    assert "no idea" in str(table)


def test_a_row_depends_on_the_seed_and_not_on_other_rows_or_blocks(monkeypatch):
    (alone,) = study.run("burr", "samsee", **QUICK).records()
    assert study.run("burr", "samsee", seed=1, **QUICK).mean[0] != alone["mean"]
    monkeypatch.setattr(_draws, "_MOST_ROWS", 7)
    among = study.run(["cauchy", "burr"], ["ihs", "samsee"], **QUICK | {"n": [100, 200]})
    assert len(among) == 8
    assert among.records()[-1] == alone


def test_a_row_does_not_depend_on_the_threads():
    settings = QUICK | {"n": 5000}
    code = f"import json, tailcut; table = tailcut.study.run('burr', **{settings})"
    code += "; print(json.dumps(table.records()))"
    environment = os.environ | {"RAYON_NUM_THREADS": "1"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert json.loads(printed) == study.run("burr", **settings).records()


def test_progress_rises_to_one():
    shares = []
    study.run(["burr", "cauchy"], progress=lambda share, step: shares.append(share), **QUICK)
    assert shares == sorted(shares)
    assert 0 < shares[0] < shares[-1] == 1


def test_a_local_threshold_narrows_the_band():
    bands = _trend.bands(60, seed=0)
    assert bands.local_width.mean() < 0.8 * bands.global_width.mean()
    assert bands.local_mean == pytest.approx(bands.gamma, rel=0.12)


def test_the_constancy_test_tells_a_trend_from_none():
    table = _trend.rejections(50, seed=0)
    assert table.gamma == ["1", "1", "1 + s", "1 + s"]
    assert table.rate[:2].max() < 0.2 < 0.6 < table.rate[2:].min()


def sampling(sampler):
    return {"distributions": dataclasses.replace(FRECHET, sampler=sampler)}


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"distributions": "nomal"}, ValueError, "one of 'student_t'"),
        ({"distributions": []}, ValueError, "at least one"),
        ({"distributions": [FRECHET, recording(FRECHET)[0]]}, ValueError, "rename one"),
        ({"methods": [lambda s: 3, lambda s: 4]}, ValueError, "in a dict"),
        ({"methods": methods.Samsee}, TypeError, "instance"),
        ({"methods": lambda s: 2.5}, TypeError, "whole k"),
        ({"methods": lambda s: 0}, ValueError, "outside 1"),
        ({"methods": lambda s: s.n}, ValueError, "outside 1"),
        ({"n": 5}, ValueError, "n must be at least 20"),
        ({"samples": 1}, ValueError, "samples must be at least 2"),
        ({"p": 1}, ValueError, "p must be"),
        ({"scale": 0}, ValueError, "scale must be"),
        ({"progress": True}, TypeError, "progress must be"),
        (sampling(lambda rng, size: 1.0), tailcut.DataError, "200 real numbers"),
        (sampling(lambda rng, size: np.full(size, np.inf)), tailcut.DataError, "finite"),
        (sampling(lambda rng, size: -rng.random(size)), tailcut.DataError, "positive"),
    ],
)
def test_a_bad_setting_is_named(settings, error, words):
    with pytest.raises(error, match=words):
        study.run(**{"distributions": "frechet"} | QUICK | settings)


@pytest.mark.parametrize("change", [{"gamma": math.nan}, {"rho": 1}, {"sampler": 3}, {"name": 3}])
def test_a_bad_distribution_is_named(change):
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(change))} must be"):
        dataclasses.replace(FRECHET, **change)
