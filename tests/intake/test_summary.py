"""A `TailSummary` gives the fit of all the data, however that data arrived."""

import pickle
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailcut
from strategies import samples, seeds
from tailcut import DataError, TailSummary, TailWarning, methods
from tailcut._intake.summary import CONVERTED_AT_ONCE

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

METHODS = [
    *methods.NAMES,
    methods.Samsee(rho=-0.5),
    methods.Samsee(rho="estimate"),
    methods.Fixed(k=7),
    methods.Fixed(threshold=30.0),
]
SIGNS = {"upper": 1, "lower": -1}
tails = st.sampled_from(list(SIGNS))


def frechet(n, seed=0):
    return np.random.default_rng(seed).exponential(size=n) ** -0.5


def outcome(data, method="samsee", **options):
    try:
        fit = tailcut.fit(data, method, **options)
    except DataError as error:
        return str(error)
    return fit.k, fit.threshold, fit.gamma, fit.n, fit.n_positive, fit.n_missing, fit.warnings


def gathered(data, k_max, tail, rng):
    """Cut at random, then update, merge and pickle in a random order."""
    parts = []
    for chunk in np.split(data, np.sort(rng.integers(0, len(data) + 1, rng.integers(7)))):
        if not parts or rng.random() < 0.7:
            parts.append(TailSummary(k_max, tail=tail))
        parts[rng.integers(len(parts))].update(chunk)
    while len(parts) > 1:
        part = parts.pop(rng.integers(len(parts)))
        part = pickle.loads(pickle.dumps(part)) if rng.random() < 0.5 else part
        parts[rng.integers(len(parts))].merge(part)
    return parts[0]


@given(samples(), st.integers(1, 170), tails, st.sampled_from(METHODS), seeds)
def test_any_split_and_merge_order_gives_the_fit_of_the_whole(x, k_max, tail, method, seed):
    rng = np.random.default_rng(seed)
    data = SIGNS[tail] * rng.permutation(np.append(x, rng.choice([np.nan, 0.0, -0.0, -2.5], 5)))
    summary = gathered(data, k_max, tail, rng)
    assert (summary.n, summary.n_missing) == ((data == data).sum(), (data != data).sum())
    assert outcome(summary, method) == outcome(data, method, tail=tail, k_max=k_max)


@given(st.lists(st.integers(-2, 6), min_size=3, max_size=80), st.integers(1, 30), tails, seeds)
def test_ties_at_the_cut_are_kept_as_far_as_they_fit(values, k_max, tail, seed):
    x, rng = np.array([*values, 1, 7], float), np.random.default_rng(seed)
    one, other = (gathered(SIGNS[tail] * rng.permutation(x), k_max, tail, rng) for _ in range(2))
    expected = SIGNS[tail] * np.sort(x[x > 0])[::-1][: k_max + 1]
    np.testing.assert_array_equal(tailcut.Sample(one).values, expected)
    # Whole fits compare their tables of the body too.
    assert tailcut.fit(one, methods.Fixed(k=1)) == tailcut.fit(other, methods.Fixed(k=1))


@pytest.mark.parametrize("tail", SIGNS)
@pytest.mark.parametrize("method", METHODS, ids=str)
def test_every_method_agrees_with_a_full_sort(method, tail):
    rng = np.random.default_rng(1)
    data = SIGNS[tail] * np.round(frechet(140_000) - 0.7, 3)
    data[::50] = np.nan
    expected = outcome(tailcut.Sample(data, tail=tail), method, k_max=3000)
    assert outcome(gathered(data, 3000, tail, rng), method) == expected
    assert outcome(data, method, tail=tail, k_max=3000) == expected


@pytest.mark.parametrize("tail", SIGNS)
def test_scores_in_the_body_are_close_to_the_empirical_ones(tail):
    data = np.random.default_rng(2).standard_t(3, 100_000)
    fit = tailcut.fit(TailSummary(500, tail=tail).update(data))
    chances = np.geomspace(0.006, 0.999, 200)
    points = SIGNS[tail] * np.quantile(SIGNS[tail] * data, 1 - chances)
    np.testing.assert_allclose(fit.tail_probability(points), chances, rtol=0.02)


def test_a_pickle_is_small_and_goes_on_gathering():
    data = frechet(200_000)
    stored = pickle.dumps(TailSummary(1000).update(data[:150_000]))
    assert len(stored) < 16_000
    resumed = pickle.loads(stored).update(data[150_000:])
    assert tailcut.fit(resumed) == tailcut.fit(TailSummary(1000).update(data))
    empty = pickle.loads(pickle.dumps(TailSummary(5, tail="lower")))
    assert (empty.k_max, empty.tail, empty.n) == (5, "lower", 0)


def restored(state):
    summary = TailSummary.__new__(TailSummary)
    summary.__setstate__(state)
    return summary


STATE = TailSummary(20).update(frechet(200)).__getstate__()
DAMAGED = [
    None,
    [],
    *({key: STATE[key] for key in STATE if key != lost} for lost in STATE),
    *(STATE | {key: junk} for key in STATE for junk in (None, "x", -1)),
    STATE | {"k_max": 21},
    STATE | {"above": STATE["above"][:-3]},
    STATE | {"above": STATE["above"][:-8]},
    STATE | {"above": np.full(20, np.nan).tobytes()},
    STATE | {"rest": STATE["rest"][:3]},
    STATE | {"rest": ((-1, 0, 0), *STATE["rest"][1:])},
    STATE | {"rest": (*STATE["rest"][:3], [(2**40, 200)])},
]


@pytest.mark.parametrize("state", DAMAGED)
def test_a_damaged_state_is_refused(state):
    with pytest.raises(DataError, match="damaged; make it again"):
        restored(state)


def test_a_newer_state_asks_for_an_upgrade():
    assert (STATE["format"], restored(STATE).n) == (1, 200)
    with pytest.raises(DataError, match="newer format 2; upgrade"):
        restored({"format": 2})


def test_threads_may_update_and_merge_at_once():
    data, shared = frechet(400_000), TailSummary(2000)

    def add(i):
        chunk = data[i * 20_000 : (i + 1) * 20_000]
        shared.update(chunk) if i % 2 else shared.merge(TailSummary(2000).update(chunk))
        return pickle.loads(pickle.dumps(shared)).n

    with ThreadPoolExecutor(4) as pool:
        assert all(n % 20_000 == 0 for n in pool.map(add, range(20)))
    assert tailcut.fit(shared) == tailcut.fit(TailSummary(2000).update(data))


def test_merging_leaves_the_other_alone_and_checks_it():
    data = frechet(500)
    one, other = TailSummary(50).update(data), TailSummary(50).update(2 * data)
    one.merge(other).merge(one)
    assert outcome(other) == outcome(2 * data, k_max=50)
    assert outcome(one) == outcome(np.tile(np.append(data, 2 * data), 2), k_max=50)
    for unlike in (TailSummary(51), TailSummary(50, tail="lower")):
        with pytest.raises(ValueError, match="must agree"):
            one.merge(unlike)
    with pytest.raises(TypeError, match="use update"):
        one.merge(data)
    with pytest.raises(ValueError, match="holds the upper tail"):
        tailcut.fit(one, tail="lower")


def test_a_bad_chunk_changes_nothing():
    summary = TailSummary(50).update(frechet(500))
    before = tailcut.fit(summary)
    long = np.full(CONVERTED_AT_ONCE + 5, 1e6, np.float32)
    long[-1] = np.inf
    for bad in ([1e6, np.inf], [1e6, None, "x"], np.ones((3, 3)), 5.0, long, long.astype(float)):
        with pytest.raises(DataError):
            summary.update(bad)
        assert tailcut.fit(summary) == before


@pytest.mark.parametrize("dtype", ["f8", ">f8", "f4", "i4"])
def test_a_mapped_file_is_fitted_without_a_whole_copy(dtype, tmp_path, monkeypatch):
    for module in ("summary", "sample"):
        monkeypatch.setattr(f"tailcut._intake.{module}.CONVERTED_AT_ONCE", 30_000)
    data = (1000 * frechet(400_000)).astype(dtype)
    np.save(tmp_path / "data.npy", data)
    mapped = np.load(tmp_path / "data.npy", mmap_mode="r")
    expected = outcome(tailcut.Sample(data), k_max=2000)
    tracemalloc.start()
    found = outcome(mapped, k_max=2000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == expected
    assert peak < 2 * len(data)
    masked = np.ma.masked_greater(mapped[::2], 50_000)
    assert outcome(masked, k_max=2000) == outcome(tailcut.Sample(masked), k_max=2000)


@pytest.mark.parametrize("seed", range(5))
def test_a_fit_warns_only_when_k_max_binds(seed):
    data = frechet(100_000, seed)
    best = tailcut.fit(data).k
    with pytest.warns(TailWarning, match=f"k_max = {best // 10} binds"):
        tailcut.fit(TailSummary(best // 10).update(data))
    for ample in (70_000, len(data)):
        with warnings.catch_warnings():
            warnings.simplefilter("error", TailWarning)
            assert tailcut.fit(TailSummary(ample).update(data)).warnings == ()


@pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
def test_a_huge_count_may_have_a_few_values_below_it():
    values = np.concatenate([2 + np.random.default_rng(0).pareto(2, 3000), [1, 0.5, 0.2, 0.1]])
    counts = np.where(values == 1, 10**15, 1)
    fit = tailcut.fit(values, counts=counts, k_max=1000)
    assert fit.tail_probability(0.1) == 1
    assert fit.tail_probability(3.0) == pytest.approx(750e-15, rel=0.2)
