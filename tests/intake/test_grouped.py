"""A summary for each group, held against the fits of the whole data."""

import pickle
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import tailcut
from same_fits import assert_same_fits
from tailcut import DataError
from tailcut._fitting.groups import fit_summaries
from tailcut._intake.grouped import GroupSummaries
from tailcut._intake.labels import numbered_column
from tailcut._results.tables.slices import Settings
from tailcut.files.text import source
from tailcut.methods import resolve

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

RANDOM = np.random.default_rng(0)
GROUPS = {
    "plain": RANDOM.standard_t(3, 8000),
    "small": RANDOM.standard_t(3, 1000),
    "large": RANDOM.standard_t(3, 140_000),
    "rounded": RANDOM.standard_t(3, 8000).round(1),
    "capped": RANDOM.standard_t(3, 8000).clip(-4, 4),
    "low codes": np.append(RANDOM.pareto(2, 5000), [-999] * 30),
    "high codes": np.append(RANDOM.standard_t(9, 5000), [9999] * 400),
    "few positive": RANDOM.normal(-2, 1, 5000),
    "gaps": np.append(RANDOM.standard_t(3, 3000), [np.nan] * 9),
    "infinite": np.append(RANDOM.standard_t(3, 3000), [np.inf]),
    "infinite with gaps": np.array([1, 2, -np.inf, np.nan]),
    "constant": np.ones(2000),
    "missing": np.full(3, np.nan),
}
ORDER = RANDOM.permutation(sum(map(len, GROUPS.values())))
VALUES = np.concatenate([*GROUPS.values()])[ORDER]
LABELS = np.repeat([*GROUPS], [*map(len, GROUPS.values())])[ORDER]


def merged(parts, method="samsee", k_max=300, tail="upper", nan_policy="omit"):
    whole = GroupSummaries(k_max, tail)
    for rows in parts:
        part = GroupSummaries(k_max, tail).update(
            VALUES[rows], *numbered_column(LABELS[rows], sort=False)
        )
        whole.merge(pickle.loads(pickle.dumps(part)))
    return fit_summaries(whole, Settings(resolve(method), tail, k_max, "auto", nan_policy))


def pieces(count):
    return np.array_split(np.arange(len(VALUES)), count)


@pytest.mark.parametrize(
    "options",
    [
        {"k_max": 300},
        {"k_max": 20, "nan_policy": "raise"},
        {"k_max": 20_000, "tail": "lower"},
        {"k_max": 300, "method": "auto"},
        {"k_max": 300, "method": "sihs"},
    ],
    ids=str,
)
def test_merged_summaries_give_the_fits_in_memory(options):
    found = merged(pieces(7), **options)
    assert_same_fits(found, tailcut.fit_groups(VALUES, LABELS, **options))
    assert found.ok.sum() >= 5


def test_only_the_body_of_a_middling_group_is_approximate():
    found, exact = merged(pieces(7)), tailcut.fit_groups(VALUES, LABELS, k_max=300)
    assert "-999" in found.warning[found.group.index("low codes")]
    assert found.of("small") == exact.of("small")
    assert found.of("large") == exact.of("large")
    chances = np.linspace(0.01, 0.99, 99)
    for label in ("plain", "rounded", "few positive", "low codes"):
        values = GROUPS[label]
        shares = (values[:, None] > values[:200]).mean(axis=0)
        ties = (values[:, None] == values[:200]).mean(axis=0)
        assert (abs(found.score(values[:200], by=label) - shares) <= 0.01 + ties).all()
        assert (np.diff(found.of(label).tail_quantile(chances)) <= 0).all()


def test_no_bit_depends_on_the_split():
    by_size = np.array_split(np.argsort(VALUES), 3)
    assert merged(pieces(1)).to_json() == merged(pieces(40)).to_json() == merged(by_size).to_json()


def test_the_size_does_not_follow_the_rows():
    summaries, random = GroupSummaries(100, "upper"), np.random.default_rng(1)
    for _ in range(20):
        summaries.update(random.pareto(2, 50_000) + 1, range(10), random.integers(0, 10, 50_000))
    assert len(pickle.dumps(summaries)) < 10 * 14_000


def test_another_release_on_a_worker_is_explained():
    state = GroupSummaries(5, "upper").__getstate__()
    with pytest.raises(DataError, match="same tailcut"):
        GroupSummaries(5, "upper").__setstate__({**state, "_groups": b"\2" + state["_groups"][1:]})


def test_counts_too_many_to_repeat():
    values, counts = np.append(GROUPS["plain"], [0.5, 1.0]), [1] * 8000 + [10**9, 0]
    found = tailcut.fit_groups(values, ["a"] * 8001 + ["b"], counts=counts, k_max=300)
    assert found.n.tolist() == [sum(counts), 0]
    assert found.gamma[0] == tailcut.fit(values, counts=counts, k_max=300).gamma


def test_the_command_streams_groups(command, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 100_000)
    rows = ~np.isin(LABELS, ["large", "infinite", "infinite with gaps", "low codes", "high codes"])
    values, labels = VALUES[rows], np.where(LABELS == "plain", "", LABELS)[rows]
    pl.DataFrame({"who": labels, "x": pl.Series(values, nan_to_null=True)}).write_csv("in")
    expected = tailcut.fit_groups(values, labels, k_max=300, second_opinion=True)
    monkeypatch.delattr("tailcut.files.stream.Stream.labelled")
    printed = command("fit in --by who --k-max 300 -p 1e-5 --json --save model")["groups"]
    assert "'who' has no value" in command.notes
    assert [row["warning"] for row in printed] == expected.warning
    assert printed[0]["quantiles"][0]["value"] == expected.of("").tail_quantile(1e-5)
    assert_same_fits(tailcut.load(Path("model")), expected)


def test_the_command_says_that_it_streams_past_dates(command):
    days = pl.Series(np.datetime64("2001-01-01") + np.arange(1200))
    bursts = np.repeat(GROUPS["plain"][:200], 6) * np.random.default_rng(2).uniform(1, 1.01, 1200)
    pl.DataFrame({"day": days, "x": bursts, "who": "a"}).write_csv("in")
    (streamed,) = command("fit in --by who --k-max 300 --json")["groups"]
    assert "--time" in command.notes
    (timed,) = command("fit in --by who --k-max 300 --time day --json")["groups"]
    assert not command.notes
    assert timed["gamma"] == streamed["gamma"]


def test_the_command_joins_the_spellings_of_a_label(command):
    spellings = ["\xe9", " \xe9 ", "e\u0301", "", " ", "007", "7"]
    pl.DataFrame({"who": spellings * 100, "x": GROUPS["plain"][:700]}).write_csv("in")
    streamed = command("fit in --by who --k-max 900 --json")
    assert [row["n"] for row in streamed["groups"]] == [200, 100, 100, 300]
    pl.read_csv("in", infer_schema=False).with_columns(once=1).write_csv("held")
    assert streamed == command("fit held -c x --by who --counts once --k-max 900 --json")
