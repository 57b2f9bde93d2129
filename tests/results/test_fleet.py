"""What a table gives for all its rows at once is what each row's own fit gives."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import tailcut
from tailcut import methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

RNG = np.random.default_rng(3)
RAW = RNG.standard_t(3, 900)
SERIES = [
    RAW[:400],
    np.append(RNG.pareto(2, 300), np.nan),
    np.clip(np.round(4 * RAW), -18, 18),
    [1.0],
    # Long enough for its law to be made with its fit.
    np.round(RNG.standard_t(3, 9000), 1),
]
CHANCES = np.array([1e-5, 0.02, 0.3, 1.0])
NEW = np.array([-np.inf, -30, -2.2, -0.4, 0, 0.4, 2.2, 9, 300, np.nan])


def assert_rows_are_these_fits(table, fits):
    rows = np.repeat(np.arange(len(fits)), len(NEW))
    found = [
        table.score(np.tile(NEW, len(fits)), by=rows).reshape(len(fits), -1),
        table.tail_quantile(CHANCES),
        table.expected_shortfall(CHANCES),
        np.column_stack(table.confint(0.9)),
        np.column_stack(table.confint(kind="asymptotic")),
        np.stack(table.quantile_confint(CHANCES[:3], 0.8), 1),
    ]
    for row, fit in enumerate(fits):
        if fit is None:
            assert all(np.isnan(part[row]).all() for part in found)
            continue
        assert_array_equal(found[0][row], fit.tail_probability(NEW))
        assert_array_equal(found[1][row], fit.tail_quantile(CHANCES))
        assert_array_equal(found[2][row], fit.expected_shortfall(CHANCES))
        assert_array_equal(found[3][row], fit.confint(0.9))
        assert_array_equal(found[4][row], fit.confint(kind="asymptotic"))
        assert_array_equal(found[5][row], fit.quantile_confint(CHANCES[:3], 0.8))


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("samsee", {}),
        ("samsee", {"tail": "lower", "k_max": 120, "ties": "spread"}),
        ("averaged", {"nan_policy": "raise"}),
        ("auto", {}),
        ("auto", {"tail": "lower", "k_max": 150}),
        (methods.Gpd(k=150), {"ties": "keep"}),
        (methods.Samsee(rho="estimate"), {}),
    ],
    ids=str,
)
def test_all_rows_are_their_own_fits_before_and_after_storage(method, options):
    table = tailcut.fit_many(SERIES, method, **options)
    fits = list(table)
    assert 3 <= table.ok.sum() < len(table)
    assert_rows_are_these_fits(table, fits)
    opened = tailcut.load(table.to_json())
    assert_rows_are_these_fits(opened, fits)
    assert (str(opened), opened.records()) == (str(table), table.records())
    for own, kept in zip(fits, opened, strict=True):
        if own is not None:
            kept = tailcut.load(kept.to_json())
            assert kept.to_dict() | {"warnings": 0} == own.to_dict() | {
                "details": {x: own.details[x] for x in ["rounding"] if x in own.details},
                "warnings": 0,
            }
            assert_array_equal(kept.tail_probability(NEW), own.tail_probability(NEW))


def test_clusters_and_windows():
    bursts = np.repeat(RAW[:300], 3) * RNG.uniform(0.9, 1, 900)
    days = np.datetime64("2020-01-01") + np.arange(900)
    groups = tailcut.fit_groups(bursts, np.arange(900) // 450, methods.Gpd(k=70), times=days)
    assert groups[0].details["count_variance"] > 1
    windows = tailcut.fit_varying(bursts, days, bandwidth=0.3, k=90, at=2)
    for table in groups, windows:
        opened = tailcut.load(table.to_json())
        assert (type(opened), opened.records()) == (type(table), table.records())
        assert opened[0].method == table[0].method
        assert_rows_are_these_fits(opened, list(table))
    assert_array_equal(groups.confint(kind="profile")[1][1], groups[1].confint(kind="profile")[1])


@pytest.mark.parametrize("name", ["matrix", "mapping", "groups", "varying_global_k"])
def test_a_pickle_of_the_first_release_scores_and_is_stored(name):
    path = Path(__file__).parents[1] / "released" / "3336a51" / f"{name}.pickle"
    table = pickle.loads(path.read_bytes())
    wanted = [np.nan if fit is None else fit.tail_quantile(0.01) for fit in table]
    for model in table, tailcut.load(table.to_json()), pickle.loads(pickle.dumps(table)):
        assert_array_equal(model.tail_quantile(0.01), wanted)


def test_many_shuffled_rows_on_any_number_of_threads():
    values, labels = RNG.pareto(2, 120_000) + 1, RNG.permutation(120_000) % 1500
    groups, threads = tailcut.fit_groups(values, labels, "sqrt"), tailcut.get_threads()
    labels[::1000] = -5
    scores = groups.score(values, by=labels)
    assert_array_equal(np.isnan(scores), labels == -5)
    for label in 0, 1, 777, 1499:
        mine = labels == label
        assert_array_equal(scores[mine], groups.of(label).tail_probability(values[mine]))
    try:
        tailcut.set_threads(threads + 2)
        assert_array_equal(groups.score(values, by=labels), scores)
    finally:
        tailcut.set_threads(threads)


def test_a_row_without_an_interval_spares_the_others():
    table = tailcut.fit_many([RAW, np.linspace(0, 1, 200) ** 0.2], methods.Gpd(k=60))
    with pytest.raises(tailcut.DataError, match="no textbook interval"):
        table[1].confint(kind="asymptotic")
    with pytest.warns(tailcut.TailWarning, match="1 of 2 rows .* The first is row 1"):
        low, _ = table.confint(kind="asymptotic")
    assert_array_equal(low, [table[0].confint(kind="asymptotic")[0], np.nan])


def test_shapes_and_refusals():
    table = tailcut.fit_many(SERIES[:2])
    assert table.tail_quantile(0.1).shape == (2,)
    assert table.quantile_confint([[0.1, 0.2, 0.3]])[0].shape == (2, 1, 3)
    assert table.tail_quantile([]).shape == (2, 0)
    assert len(tailcut.load(tailcut.fit_many({}).to_json()).confint()[0]) == 0
    with pytest.raises(ValueError, match="p must be"):
        table.tail_quantile(2)
    with pytest.raises(ValueError, match="maximum likelihood"):
        table.confint(kind="profile")
    with pytest.warns(tailcut.TailWarning, match="In 1 of 2 rows"):
        tailcut.fit_many([RAW, RAW**6]).expected_shortfall(0.01)


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("least", [-(2**63), -7, 2**63 - 5000])
def test_shuffled_whole_labels_score_as_their_own_fits_do(tail, least):
    rng = np.random.default_rng(0)
    # More groups than the sort has buckets, with labels both close together and far apart.
    labels = np.r_[least + np.arange(0, 600, 2), 2**62, 2**63 - 1]
    by = np.repeat(labels, 60)
    model = tailcut.fit_groups(rng.standard_t(3, len(by)), by, "auto", tail=tail)
    by = rng.choice(np.r_[labels, least + 1, 2**62 + 1, 12_345], 20_011)
    values = np.r_[rng.standard_cauchy(len(by) - 3), np.nan, np.inf, -np.inf]
    scores = model.score(values, by=by)
    assert np.isnan(scores[~np.isin(by, labels)]).all()
    for row, label in enumerate(model["group"]):
        own = model[row]
        expected = [own.score(x) for x in values[by == label].tolist()]
        assert_array_equal(scores[by == label], expected)
