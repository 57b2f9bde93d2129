"""The backtest: its counts, the validity of its tests, and its verdicts."""

import itertools
import json
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import tailcut
from tailcut import _core
from tailcut.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")


@pytest.fixture(scope="module")
def model():
    return tailcut.fit(1 + np.random.default_rng(0).pareto(3, 20_000), "auto")


def draw(model, n, seed=1, factor=1.0):
    """Values that pass each of the model's levels `factor` times as often as it says."""
    return model.tail_quantile(np.minimum((1 - np.random.default_rng(seed).random(n)) / factor, 1))


@pytest.mark.parametrize("sign", [1, -1])
def test_counts_and_pvalues_follow_their_definitions(sign):
    data = sign * (1 + np.random.default_rng(2).pareto(3, 30_000))
    fit = tailcut.fit(data[:20_000], tail="upper" if sign > 0 else "lower")
    result = tailcut.backtest(fit, [None, *data[20_000:]], p=[1e-2, 1e-3])
    assert (result.n, result.n_missing, result.expected.tolist()) == (10_000, 1, [100, 10])
    for row in result.records():
        count = int((sign * data[20_000:] > sign * fit.tail_quantile(row["p"])).sum())
        masses = stats.binom.pmf(np.arange(10_001), 10_000, row["p"])
        assert (row["observed"], row["ratio"]) == (count, count / row["expected"])
        assert row["pvalue"] == pytest.approx(masses[masses <= masses[count]].sum())
    low, high = result.confint()
    exact = stats.binomtest(int(result.observed[0]), 10_000).proportion_ci()
    assert (low[0], high[0]) == pytest.approx((100 * exact.low, 100 * exact.high))


def test_the_default_chances_follow_the_amount_of_data(model):
    found = [tailcut.backtest(model, draw(model, n)).p.tolist() for n in (1, 600, 50_000)]
    assert found == [[0.1, 0.05], [0.05, 0.01], [0.01, 0.001, 0.0001]]


@pytest.mark.parametrize(("ends", "m"), [([40], 2), ([18], 3), ([13], 5), ([6, 14], 4)])
def test_the_cluster_test_is_valid_for_every_placement_of_a_few_hits(ends, m):
    placements = itertools.combinations(range(ends[-1]), m)
    pvalues = np.array([_core.cluster_pvalue(np.array(x), np.array(ends)) for x in placements])
    assert pvalues.min() < 0.2
    for pvalue in np.unique(pvalues):
        assert (pvalues <= pvalue).mean() <= pvalue + 1e-12


def test_a_right_model_seldom_fails_and_a_wrong_one_does(model):
    ps = [0.1, 0.03, 0.01, 0.003, 0.001]
    assert sum(not tailcut.backtest(model, draw(model, 1000, x), ps) for x in range(60)) <= 3
    for factor, word in ((1.6, "too many"), (0.5, "too few")):
        values = draw(model, 20_000, factor=factor)
        result = tailcut.backtest(model, values)
        assert (result.verdict, word in str(result)) == ("failed", True)
        assert tailcut.backtest(model, values, tolerance=2).passed


def test_clusters_are_not_taken_for_a_wrong_rate(model):
    series = [np.repeat(draw(model, 1000, seed), 8) for seed in range(40)]
    verdicts = Counter(tailcut.backtest(model, x).verdict for x in series)
    assert verdicts["clustered"] >= 38
    assert sum(not tailcut.backtest(model, x, ordered=False) for x in series) > 15
    assert tailcut.backtest(model, np.repeat(draw(model, 5000, 1, 3), 4)).verdict == "failed"


def test_an_incident_does_not_pass(model):
    values = draw(model, 10_000)
    values[5000:5300] *= 100
    result = tailcut.backtest(model, values)
    assert not result.passed
    assert "too many" in result.conclusion


def test_the_order_comes_from_times_and_is_not_that_of_size(model):
    values = np.repeat(draw(model, 2000), 3)
    series = pd.Series(values, pd.date_range("2024", periods=6000, freq="h"))
    expected = tailcut.backtest(model, values).records()
    assert tailcut.backtest(model, series.sample(frac=1, random_state=0)).records() == expected
    by_size = tailcut.backtest(model, np.sort(draw(model, 5000)))
    assert np.isnan(by_size.cluster_pvalue).all()
    assert "sorted by size" in by_size.notes[0]


@pytest.mark.parametrize("rounding", [np.floor, np.round, np.ceil])
@pytest.mark.parametrize("sign", [1, -1])
def test_rounding_is_not_taken_for_a_wrong_rate(rounding, sign):
    data = sign * np.random.default_rng(3).exponential(2, 50_000)
    fit = tailcut.fit(data, "auto", tail="upper" if sign > 0 else "lower")
    values = rounding(draw(fit, 100_000))
    result = tailcut.backtest(fit, values, [0.05, 0.01])
    assert result.passed
    assert "rounded" in result.notes[-1]
    assert tailcut.backtest(fit, rounding(draw(fit, 100_000, factor=2))).verdict == "failed"


def test_a_stuck_or_capped_stream_fails(model):
    assert not tailcut.backtest(model, np.ones(5000))
    assert not tailcut.backtest(model, np.where(draw(model, 5000) > 2, 30_000, 0))
    assert "cap" in tailcut.backtest(model, np.minimum(draw(model, 5000), 3)).notes[0]


def test_a_series_is_tested_on_what_it_was_fitted_to(model):
    days = np.datetime64("1950-01-01") + np.arange(20_000)
    old, new = draw(model, 20_000, 4), draw(model, 20_000, 5)
    plain = tailcut.fit_series(old, days)
    assert tailcut.backtest(plain, new).records() == tailcut.backtest(plain.fit, new).records()
    method = tailcut.methods.Gpd(threshold=2.5)
    peaks = tailcut.fit_series(new, days, method, run="2d").events.peak
    for run in (2, "2d"):
        series = tailcut.fit_series(old, days, method, run=run)
        result = tailcut.backtest(series, new, 0.1, times=days)
        assert result.records() == tailcut.backtest(series.fit, peaks, 0.1).records()
    with pytest.raises(tailcut.DataError, match="need dates"):
        tailcut.backtest(series, new)


def test_one_wrong_group_does_not_hide_among_the_others(model):
    groups = tailcut.fit_groups(draw(model, 60_000), np.arange(60_000) % 20, "sqrt")
    labels = np.arange(21_000) % 21
    values = np.ones(21_000)
    for label in range(20):
        values[labels == label] = draw(groups.of(label), 1000, label + 10)
    right = tailcut.backtest(groups, values, 0.01, by=labels)
    assert (right.passed, right.n, "1,000" in right.notes[0]) == (True, 20_000, True)
    values[labels == 7] = draw(groups.of(7), 1000, factor=3.5)
    result = tailcut.backtest(groups, values, 0.01, by=labels)
    assert (result.verdict, "group 7" in result.conclusion) == ("failed", True)
    alone = tailcut.backtest(groups.of(7), values[labels == 7], 0.01)
    assert result.groups.observed[7] == alone.observed[0]
    assert result.groups.observed.sum() == result.observed[0]


def test_the_result_is_immutable_pickles_and_plots(model):
    result = tailcut.backtest(model, draw(model, 5000), [0.1, 0.01, 1e-9])
    copy = pickle.loads(pickle.dumps(result))
    assert (str(copy), b"_results" in pickle.dumps(result)) == (str(result), False)
    with pytest.raises(AttributeError):
        result.verdict = "passed"
    with pytest.raises(ValueError, match="read-only"):
        copy.observed[0] = 0
    ax = result.plot(ax=Figure().add_subplot())
    points = [line.get_ydata()[0] for line in ax.lines if len(line.get_ydata()) == 1]
    assert points == [*result.ratio[:2], ax.get_ylim()[0]]


def test_bad_arguments_are_refused(model):
    for values in ([], [None], [1, np.inf]):
        with pytest.raises(tailcut.DataError):
            tailcut.backtest(model, values)
    for name, bad in (("p", 1), ("p", []), ("tolerance", 0.5), ("significance", 0)):
        with pytest.raises(ValueError, match=name):
            tailcut.backtest(model, [1, 2], **{name: bad})
    for given, by in ((model, ["a", "b"]), (model.to_json(), None)):
        with pytest.raises(TypeError):
            tailcut.backtest(given, [1, 2], by=by)


def test_the_command_tells_its_verdicts_from_errors(model, command, capfd):
    Path("m.json").write_text(model.to_json())
    cases = {0: draw(model, 6000), 3: draw(model, 6000, 1, 3), 4: np.repeat(draw(model, 2000), 3)}
    for status, values in cases.items():
        pd.DataFrame({"v": values}).to_csv("a.csv", index=False)
        assert main(["backtest", "m.json", "a.csv", "--strict", "--json"]) == status
        assert (
            json.loads(capfd.readouterr().out)["rows"] == tailcut.backtest(model, values).records()
        )
    assert "clustered" in command("backtest m.json a.csv --plot a.png")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert command("backtest m.json a.csv --unordered --json")["rows"][0]["cluster_pvalue"] is None
    assert "no --by" in command("backtest m.json a.csv --by v --strict", 1)
    command("backtest m.json a.csv --tolerance 0.5 --strict", 2)


def test_the_command_takes_a_model_of_groups(model, command):
    labels, values = np.arange(6000) % 3, draw(model, 6000, 2)
    groups = tailcut.fit_groups(draw(model, 6000), labels, "sqrt")
    Path("m.json").write_text(groups.to_json())
    pd.DataFrame({"g": labels, "v": values}).to_csv("a.csv", index=False)
    found = command("backtest m.json a.csv --by g --json")
    assert found["groups"] == tailcut.backtest(groups, values, by=labels).groups.records()
    assert "Each group" in command("backtest m.json a.csv --by g --unordered")
    assert "--by" in command("backtest m.json a.csv", 1)
