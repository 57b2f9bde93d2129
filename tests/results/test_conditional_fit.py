"""`ConditionalFit` on new rows, stored and drawn."""

import dataclasses
import json
import pickle
import warnings

import dask.array as da
import dask.dataframe as dd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tailcut
from tailcut import DataError, TailWarning

N = 3000
RNG = np.random.default_rng(2)
FRAME = pd.DataFrame({"x": RNG.uniform(0, 2, N), "shop": RNG.choice(["a", "b", "$c$"], N)})
FRAME["y"] = np.exp(FRAME.x + (FRAME.shop == "a") + 0.4 * RNG.normal(size=N))
POLARS = pl.DataFrame(FRAME.to_dict("list"))


@pytest.fixture(scope="module")
def model():
    return tailcut.fit_conditional(FRAME.y, FRAME[["x", "shop"]])


@pytest.fixture(scope="module")
def scores(model):
    return model.score(FRAME.y.to_numpy(), FRAME)


def test_scores_quantiles_intervals_and_shortfalls_agree(model):
    levels = model.tail_quantile(0.001, FRAME)
    low, high = model.quantile_confint(0.001, FRAME)
    assert model.score(levels, FRAME) == pytest.approx(0.001, rel=1e-6)
    assert ((low < levels) & (levels < high)).all()
    assert (model.expected_shortfall(0.001, FRAME) > levels).all()


def test_cells_and_chances_are_broadcast(model):
    one = model.tail_quantile(0.01, {"x": 1, "shop": "a"})
    assert isinstance(one, float)
    assert model.tail_quantile(0.01, {"x": [0.5, 1], "shop": "a"})[1] == one
    assert model.tail_quantile([0.1, 0.01], {"x": 1, "shop": "a"})[1] == one
    assert model.tail_quantile([[0.1], [0.01]], FRAME).shape == (2, N)
    assert model.score(one, {"x": 1, "shop": "a"}) == pytest.approx(0.01)
    assert model.score(one, FRAME).shape == (N,)
    assert model.score(one, FRAME.iloc[0]) == model.score(one, FRAME)[0]
    assert model.tail_quantile(0.01, FRAME[:0]).shape == (0,)
    with pytest.raises(ValueError, match="3,000 rows"):
        model.tail_quantile([0.1, 0.01], FRAME)
    with pytest.raises(DataError, match="5 values but 3,000 rows"):
        model.score(np.ones(5), FRAME)


def test_scores_come_in_the_kind_of_the_values(model, scores):
    some = FRAME.iloc[::-2]
    pd.testing.assert_series_equal(model.score(some.y, some), pd.Series(scores, name="y")[::-2])
    assert model.score(pl.Series("y", [1.0, None]), FRAME[:2]).null_count() == 1
    assert model.score(pa.array(FRAME.y), FRAME).equals(pa.array(scores))
    assert np.isnan(model.score(np.nan, {"x": 1, "shop": "a"}))


@pytest.mark.parametrize(
    "covariates",
    [None, ["shop", "x"], pl.struct("x", "shop"), pl.all(), {"x": pl.col("x") * 1, "shop": "shop"}],
)
def test_an_expression_stays_lazy(model, scores, covariates):
    scored = POLARS.lazy().select(model.score(pl.col("y"), covariates))
    assert np.array_equal(scored.collect()["y"], scores)


def test_lazy_frames_and_dask_stay_lazy(model, scores):
    for values in "y", pl.col("y"), POLARS.lazy().select("y"):
        assert np.array_equal(model.score(values, POLARS.lazy()).collect()["y"], scores)
    parts = dd.from_pandas(FRAME, 3)
    assert np.array_equal(model.score(parts.y, parts).compute(), scores)
    columns = {"x": da.from_array(FRAME.x.to_numpy(), 700), "shop": FRAME.shop.to_numpy(str)}
    lazy = model.score(da.from_array(FRAME.y.to_numpy(), 1000), columns)
    assert np.array_equal(lazy.compute(), scores)
    for values, frame in ("y", POLARS.lazy().drop("x")), (parts.y, parts[["shop"]]):
        with pytest.raises(DataError, match="needs the covariate 'x'"):
            model.score(values, frame)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (FRAME[["x"]], "needs the covariate 'shop'"),
        (FRAME.astype({"x": str}), "'x'.*had numbers"),
        (FRAME.assign(x=pd.Timestamp("2020-01-01")), "'x'.*dates"),
        (FRAME.assign(shop=1.5), "'shop'.*had labels"),
        (FRAME[["x", "shop"]].to_numpy(), "by name"),
        ({"x": [1, 2], "shop": ["a"]}, "unequal length"),
    ],
)
def test_a_missing_or_retyped_covariate_is_named(model, rows, words):
    with pytest.raises(DataError, match=words):
        model.tail_quantile(0.01, rows)


def test_rows_beyond_what_was_seen_are_counted(model):
    rows = {"x": [FRAME.x.max(), 5, np.inf, 1, 1], "shop": ["a", "a", "a", "new", None]}
    with pytest.warns(TailWarning) as caught:
        levels = model.tail_quantile(0.01, rows)
    assert levels[0] == levels[1] == levels[2]
    assert levels[3] == levels[4]
    outside, unseen, missing = (str(warning.message) for warning in caught)
    assert "'x' is outside the range that the fit saw in 2 rows" in outside
    assert "'shop' has a label that the fit never saw in 1 row" in unseen
    assert "'shop' is missing in 1 row" in missing
    assert {warning.filename for warning in caught} == {__file__}
    with warnings.catch_warnings(action="error"):
        counts = model._scored(np.ones(5), rows)[1]
    assert "in 4 rows" in model._remarks(counts + counts)[0]


@pytest.mark.parametrize("rows", [3, N])
def test_a_label_is_found_in_any_of_its_forms(rows):
    codes = FRAME.shop.map({"a": 1, "b": 2, "$c$": 3})
    forms = codes, codes.astype(float), codes.astype(str), codes.astype("category")
    for own in codes, codes.astype(str):
        model = tailcut.fit_conditional(FRAME.y, {"shop": own}, labels="shop")
        with warnings.catch_warnings(action="error"):
            levels = [model.tail_quantile(0.01, {"shop": form[:rows]}) for form in forms]
        assert all(np.array_equal(level, levels[0]) for level in levels)


def test_clean_columns_are_not_copied(model):
    x = FRAME.x.to_numpy().copy()
    columns = model._design.encoded({"x": x, "shop": "a"}).columns
    assert np.shares_memory(columns["x"], x)


def test_it_is_stored_to_the_bit(model, scores, tmp_path):
    (path := tmp_path / "model.json").write_text(model.to_json())
    rewritten = json.dumps(json.loads(model.to_json()), sort_keys=True, indent=1)
    for again in tailcut.load(path), tailcut.load(rewritten), pickle.loads(pickle.dumps(model)):
        assert np.array_equal(again.score(FRAME.y, FRAME), scores)
        assert np.array_equal(
            again.quantile_confint(0.01, FRAME), model.quantile_confint(0.01, FRAME)
        )
        assert again.summary() == model.summary()
    assert tailcut.load(path) == model
    assert tailcut.load(dataclasses.replace(model, unit="s").to_json()).unit == "s"
    assert json.loads(json.dumps(model.to_dict(), allow_nan=False))["n"] == N
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.n = 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda stored: stored.update(format=99),
        lambda stored: stored.update(regression=None),
        lambda stored: stored.update(regression={}),
        lambda stored: stored.update(fits=[]),
        lambda stored: stored.update(width=10**12),
        lambda stored: stored.update(width=stored["width"] + 1),
        lambda stored: stored["fits"].pop(),
        lambda stored: stored["covariates"].pop(),
        lambda stored: stored["covariates"][1]["labels"].pop(),
        lambda stored: stored["covariates"][0].update(type="date"),
        lambda stored: stored["effects"][0]["levels"].pop(),
        lambda stored: stored["evenness"][0].update(worst=99),
    ],
)
def test_damage_is_refused(model, damage):
    damage(stored := json.loads(model.to_json()))
    with pytest.raises(DataError):
        tailcut.load(json.dumps(stored))


def test_the_plots_show_each_effect_and_its_check(model):
    plt.switch_backend("Agg")
    figure = tailcut.load(model.to_json()).plot(label="loss")
    figure.canvas.draw()
    titles = [ax.get_title() for ax in figure.axes]
    assert titles[:3] == ["Effect of x", "Exceedances along x", "Effect of shop"]
    (line,) = model.plot("effect", covariate="x").lines
    assert line.get_ydata()[-1] == model.effects.level_end[0]
    with pytest.raises(ValueError, match="'x', 'shop'"):
        model.plot("effect", covariate="town")
    assert "<td>rises</td>" in model._repr_html_()
    plt.close("all")
