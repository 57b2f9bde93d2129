"""`fit_conditional`: what it makes of the covariates, and what it says."""

import datetime as dt
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import signal, stats

import tailcut
from tailcut import DataError, TailWarning, _core, fit_conditional
from tailcut._fitting.conditional.offered import offered
from tailcut._intake.covariates.frames import Frame

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

N = 3000
RNG = np.random.default_rng(1)
X, NOISE = RNG.uniform(0, 2, N), RNG.normal(size=N)
SHOP = RNG.choice(["a", "b", "c"], N)
Y = np.exp(X + (SHOP == "c") + 0.4 * RNG.normal(size=N))
COLUMNS = {"x": X, "shop": SHOP, "noise": NOISE}


@pytest.fixture(scope="module")
def model():
    return fit_conditional(Y, COLUMNS)


def offer(cells, name="c", values=None, **options):
    values = np.random.default_rng(0).normal(size=len(cells)) if values is None else values
    options = {"cycles": None, "labels": None} | options
    return offered(Frame.of({name: cells}), None, values, **options)


def test_levels_follow_the_true_ones(model):
    truth = np.exp(X + (SHOP == "c") + 0.4 * stats.norm.isf(0.01))
    assert np.abs(np.log(model.tail_quantile(0.01, COLUMNS) / truth)).mean() < 0.08
    assert dict(model.covariates) == {"x": "number", "shop": "label"}
    assert not model.warnings


def test_effects_say_what_moves_and_by_how_much(model):
    x, shop = model.effects.records()
    assert (x["covariate"], x["way"], shop["covariate"], shop["end"]) == ("x", "rises", "shop", "c")
    assert "centre" in x["moves"]
    assert shop["level_end"] / shop["level_start"] == pytest.approx(np.e, rel=0.2)
    assert shop["spread"] == pytest.approx(np.e, rel=0.2)
    assert shop["far_tail"] == pytest.approx(1, abs=0.2)
    assert all(words in model.summary() for words in ("rises", "not in use", "noise"))


@pytest.mark.parametrize(
    "make",
    [
        pd.DataFrame,
        pl.DataFrame,
        lambda columns: pa.table(columns),
        lambda columns: pd.DataFrame(columns).astype({"shop": "category"}),
        lambda columns: pd.DataFrame(columns).astype(object),
        lambda columns: pl.DataFrame(columns).cast({"shop": pl.Categorical}),
        lambda columns: {name: cells.tolist() for name, cells in columns.items()},
        lambda columns: pd.DataFrame(columns).to_records(index=False),
        lambda columns: pd.DataFrame(columns).to_dict("records"),
    ],
)
def test_every_container_gives_the_same_model(model, make):
    expected = model.score(Y, COLUMNS)
    assert np.array_equal(model.score(Y, make(COLUMNS)), expected)
    assert np.array_equal(fit_conditional(Y, make(COLUMNS)).score(Y, COLUMNS), expected)


def test_a_matrix_and_a_single_column():
    matrix = np.column_stack([NOISE, X, SHOP == "c"])
    model = fit_conditional(Y, matrix, labels=[2])
    assert dict(model.covariates) == {"x1": "number", "x2": "label"}
    assert np.array_equal(model.score(Y, matrix), model.score(Y, pd.DataFrame(matrix)))
    with pytest.raises(DataError, match="3 columns"):
        model.score(Y, matrix[:, :2])
    alone = fit_conditional(Y, pd.Series(X, name="x"))
    assert alone.tail_quantile(0.01, 1.0) == alone.tail_quantile(0.01, {"x": [1.0]})[0]


def test_indexes_pair_the_rows(model):
    shuffled = pd.DataFrame(COLUMNS).sample(frac=1, random_state=0)
    assert fit_conditional(pd.Series(Y), shuffled).fit == model.fit
    assert np.array_equal(model.score(pd.Series(Y), shuffled), model.score(Y, COLUMNS))
    with pytest.raises(DataError, match="index"):
        fit_conditional(pd.Series(Y), shuffled.set_axis(range(1, N + 1)))


def test_the_lower_tail_mirrors_the_upper(model):
    lower = fit_conditional(-Y, COLUMNS, tail="lower")
    assert lower.tail_quantile(0.001, COLUMNS) == pytest.approx(
        -model.tail_quantile(0.001, COLUMNS)
    )
    assert lower.effects.way[0] == "falls"


def test_missing_cells_keep_their_rows():
    x, y = np.where(np.arange(N) % 10, X, np.nan), np.where(np.arange(N) % 100 == 1, np.nan, Y)
    model = fit_conditional(y, {"x": x, "shop": np.where(np.arange(N) % 7, SHOP, None)})
    assert (model.n, model.n_missing) == (N - 30, 30)
    assert model.warnings == ()
    with warnings.catch_warnings(action="error"):
        assert np.isfinite(model.tail_quantile(0.01, {"x": None, "shop": None}))
    with pytest.raises(DataError, match="30 of the values are missing"):
        fit_conditional(y, x, nan_policy="raise")


@pytest.mark.parametrize(
    ("start", "step", "count", "parts"),
    [
        ("2020-01-01", "1min", 600, []),
        ("2020-01-01", "1h", 24 * 5, [1]),
        ("2020-01-01", "1h", 24 * 30, [1, 7]),
        ("2020-01-01", "1D", 400, [7]),
        ("2020-01-01", "1D", 730, [7, 365.2425]),
        ("2020-01-01", "7D", 200, [365.2425]),
        ("1990-01-01", "MS", 200, [365.2425]),
        ("1900-01-01", "YS", 100, []),
    ],
)
def test_a_date_offers_the_cycles_that_the_record_can_show(start, step, count, parts):
    (date,) = offer(pd.date_range(start, periods=count, freq=step)).covariates
    trend, *cycles = date.variables.values()
    assert (trend.kind, [cycle.period for cycle in cycles]) == ("trend", parts)


def test_dates_go_by_the_local_clock_however_they_come():
    when = pd.date_range("2024-03-01", periods=N, freq="h", tz="Europe/Berlin")
    y = np.exp(np.cos((when.hour.to_numpy() - 14) * np.pi / 12) + 0.3 * NOISE)
    model = fit_conditional(y, {"when": when})
    row = model.effects.records()[0]
    assert (row["covariate"], row["end"]) == ("when (time of day)", "14:00")
    expected = model.score(y, {"when": when})
    in_utc = when.tz_convert("UTC")
    for same in in_utc, when.astype(str), in_utc.astype(str), when.tz_localize(None), list(in_utc):
        assert model.score(y, {"when": same}) == pytest.approx(expected)
    assert model.score(y, pl.DataFrame({"when": pl.Series(in_utc)})) == pytest.approx(expected)
    assert "read as dates" in fit_conditional(y, {"when": when.astype(str)}).notes[0]
    with pytest.raises(DataError, match=r"'when'.*had dates"):
        model.score(y, {"when": X})


def test_text_dates_keep_the_order_of_day_and_month():
    days = pd.date_range("2020-01-01", periods=400)
    (date,) = offer(days.strftime("%m/%d/%Y")).covariates
    assert date.column(np.array(["03/04/2020"]))[0] == [
        (dt.date(2020, 3, 4) - dt.date(1970, 1, 1)).days
    ]


def test_a_part_of_a_cycle_that_was_never_seen_is_counted():
    days = pd.bdate_range("2020-01-01", periods=400)
    (date,) = offer(days).covariates
    assert date.column(pd.date_range("2020-06-01", periods=14))[1]["gap"] == 4
    assert not date.column(days)[1]["gap"]


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        (X > 1, "label"),
        (pd.array([True, None, False] * 20), "label"),
        (pd.array([1, None, 3] * 20), "number"),
        (pd.Categorical([1, 2, 3] * 20), "label"),
        (pa.array([1, 2, 3] * 20).dictionary_encode(), "label"),
        (pd.to_timedelta(X, "s"), "number"),
        ([dt.time(hour) for hour in range(24)] * 3, "cycle"),
        (pl.Series([dt.date(2020, 1, day) for day in range(1, 30)]), "date"),
        (["1.2.10", "1.2.11", "2.1.12"] * 20, "label"),
        (["2020", "2021"] * 20, "label"),
        (["March", "April"] * 20, "label"),
        (["3 March 2020", "14 April 2021"] * 20, "date"),
        (np.arange(1900, 2020), "number"),
        (RNG.permutation(10**6)[:N], "number"),
        (np.linspace(0, 1, N), "number"),
        (RNG.integers(100_000, size=200_000).astype(str), "label"),
    ],
)
def test_what_a_column_is_taken_for(cells, kind):
    assert [covariate.type for covariate in offer(cells).covariates] == [kind]


@pytest.mark.parametrize(
    ("name", "cells", "cause"),
    [
        ("c", np.ones(N), "constant"),
        ("c", ["a"] * N, "constant"),
        ("c", [None] * N, "always missing"),
        ("c", np.arange(N), "identifier"),
        ("claim_id", RNG.permutation(10**6)[:N], "identifier"),
        ("c", [f"r{i}" for i in range(N)], "identifier"),
        ("c", Y, "value itself"),
        ("c", -np.log(Y), "value itself"),
        ("c", np.round(Y), "value itself"),
    ],
)
def test_a_useless_covariate_is_named_and_left_out(name, cells, cause):
    found = offer(cells, name, Y)
    assert not found.covariates
    assert cause in found.notes[0]
    assert repr(name) in found.notes[0]


def test_a_count_of_time_and_groups_that_do_not_overlap_are_kept():
    assert offer(np.arange(N), "day").covariates
    assert offer((Y > 5) * 1.0, values=Y).covariates


def test_an_infinite_covariate_is_the_end_of_its_range():
    found = offer(np.append(X, -np.inf))
    assert found.columns[0][-1] == X.min()
    assert "infinite in 1 " in found.notes[0]


@pytest.mark.parametrize(("rows", "cause"), [(25, "too few"), (N, "No covariate has an effect")])
def test_without_an_effect_it_is_the_plain_fit(rows, cause):
    model, plain = fit_conditional(Y[:rows], {"z": NOISE[:rows]}), tailcut.fit(Y[:rows], "auto")
    assert cause in model.notes[0]
    assert model.fit == plain
    assert model.tail_quantile(0.01, {"z": [0, 1]}).tolist() == [plain.tail_quantile(0.01)] * 2
    assert np.array_equal(model.score(Y, {"z": X}), plain.score(Y))
    assert model.quantile_confint(0.01, {"z": 0}) == plain.quantile_confint(0.01)
    assert tailcut.load(model.to_json()) == model


def test_a_pile_at_the_maximum_is_warned_of():
    with pytest.warns(TailWarning, match="piled at 25"):
        fit_conditional(np.minimum(Y, 25), COLUMNS)


@pytest.mark.parametrize("caps", [(9, 9), (4, 30)])
def test_a_pile_is_warned_of_once_and_in_the_values_own_terms(caps):
    high = X > 1
    y = np.minimum(np.exp(0.7 * high + NOISE), np.where(high, caps[1], caps[0]))
    (pile,) = (x for x in fit_conditional(y, {"high": high}).warnings if "piled" in x)
    assert "standardised" not in pile
    assert "piled at 9," in pile or caps != (9, 9)


@pytest.mark.parametrize("method", [tailcut.methods.Gpd, tailcut.methods.Fixed])
def test_a_threshold_stands_for_the_count_beyond_it(method):
    found, count = fit_conditional(Y, COLUMNS, method(threshold=20)), int((Y > 20).sum())
    assert found.fit == fit_conditional(Y, COLUMNS, method(k=count)).fit
    assert f"{count} values lie beyond the threshold" in found.notes[-1]


def test_a_short_record_does_not_pair_its_week_with_the_trend():
    when = pd.date_range("2024-01-01", periods=N, freq="10min")
    weekend = (when.day_of_week >= 5) * (1 + 2 * np.arange(N) / N)
    found = fit_conditional(np.exp(weekend + 0.3 * NOISE), {"when": when})
    (date,) = found._design.covariates
    pair = {at for at, x in date.variables.items() if x.kind in ("trend", "weekday")}
    assert len(pair) == 2
    assert pair not in [set(term[1]) for term in found._model.terms()]


def test_an_overflowing_trend_is_not_blamed_on_gamma():
    when = pd.date_range("2020-01-01", periods=N, freq="h")
    found = fit_conditional(np.exp(np.arange(N) / N + 0.3 * NOISE), {"when": when})
    with pytest.warns(TailWarning, match="a guess so far out") as caught:
        assert np.isinf(found.expected_shortfall(0.01, {"when": np.datetime64("9000-01-01")}))
    assert len(caught) == 1


def test_a_date_or_a_time_index_gives_the_order_in_time():
    when = pd.date_range("2000-01-01", periods=N)
    y = np.exp(X + 0.2 * signal.lfilter([1], [1, -0.9], NOISE))
    given = fit_conditional(y, {"x": X}, times=when)
    assert any("clustered" in doubt for doubt in given.warnings)
    assert fit_conditional(pd.Series(y, when), {"x": X}) == given
    frame = pd.DataFrame({"x": X, "when": when, "y": y})
    ordered, shuffled = (
        fit_conditional(rows.y, rows[["x", "when"]])
        for rows in (frame, frame.sample(frac=1, random_state=0))
    )
    assert ordered == shuffled
    assert any("clustered" in doubt for doubt in ordered.warnings)


def test_a_model_that_its_rows_contradict_warns(monkeypatch):
    core = _core.fit_conditional

    def blind_to_x(values, columns, *rest):
        return core(values, [NOISE, *columns[1:]], *rest)

    monkeypatch.setattr(_core, "fit_conditional", blind_to_x)
    with pytest.warns(TailWarning, match="own rows contradict it: where 'x' is"):
        fit_conditional(Y, COLUMNS)


def test_levels_that_its_rows_pass_too_often_are_warned_of(monkeypatch):
    core = _core.fit_conditional

    def too_low(*arguments):
        stored, standardised, *rest = core(*arguments)
        return stored, standardised / 2, *rest

    monkeypatch.setattr(_core, "fit_conditional", too_low)
    with pytest.warns(TailWarning, match="% of them pass their level"):
        fit_conditional(Y, COLUMNS)


@pytest.mark.parametrize(
    ("covariates", "options", "error", "words"),
    [
        ({}, {}, DataError, "no covariates"),
        ({"x": X[:5]}, {}, DataError, "'x'.*3,000 values but 5"),
        ({"x": [*X[1:], "n/a"]}, {}, DataError, "'x'.*text"),
        ({"x": X + 1j}, {}, DataError, "'x'.*complex"),
        (pd.DataFrame(np.c_[X, X], columns=["x", "x"]), {}, DataError, "several"),
        (pl.LazyFrame(COLUMNS), {}, DataError, "collect"),
        (COLUMNS, {"cycles": {"hour": 24}}, DataError, "'hour'"),
        (COLUMNS, {"cycles": {"shop": 24}}, DataError, "needs numbers"),
        (COLUMNS, {"cycles": {"x": 0}}, ValueError, "period"),
        (COLUMNS, {"cycles": ["x"]}, TypeError, "map names"),
        (COLUMNS, {"labels": "town"}, DataError, "'town'"),
    ],
)
def test_bad_input_is_named(covariates, options, error, words):
    with pytest.raises(error, match=words):
        fit_conditional(Y, covariates, **options)


def test_piles_at_several_limits_are_warned_of_with_covariates_too():
    rng = np.random.default_rng(0)
    size = rng.uniform(-1, 1, 5000)
    losses = np.minimum(
        1e4 * np.exp(size) * rng.pareto(1.5, 5000), rng.choice([5e4, 1e5, 1e9], 5000)
    )
    found = fit_conditional(losses, {"size": size})
    assert found.covariates
    (doubt,) = (doubt for doubt in found.warnings if "policy limits" in doubt)
    assert "50000" in doubt
    assert "With covariates" in doubt
