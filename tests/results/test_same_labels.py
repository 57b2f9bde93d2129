"""One rule says when two labels are the same, wherever a model was fitted and is used."""

import datetime
import decimal
import io
import zoneinfo
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import tailcut
from tailcut import DataError, TailWarning

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

VALUES = np.random.default_rng(1).pareto(2, 400) * np.tile([1, 30], 200)
WANTED = tailcut.fit_groups(VALUES, [0, 1] * 200).score(VALUES, by=[0, 1] * 200)
DAYS = [datetime.date(2024, 1, 31), datetime.date(2024, 2, 1)]
# 02:30 in Paris, twice.
TWICE = pl.Series(np.array(["2024-10-27T00:30", "2024-10-27T01:30"], "M8[us]"))
TWICE = TWICE.dt.replace_time_zone("UTC").dt.convert_time_zone("Europe/Paris")
KINDS = {
    "text": pl.Series(["01", "1"]),
    "versions": pl.Series(["1.1", "1.10"]),
    "missing": pl.Series(["a", None]),
    "whole": pl.Series([1, 2]),
    "large": pl.Series([2**53, 2**53 + 1]),
    "float64": pl.Series([1e-7, 2.0]),
    "near": pl.Series([0.1, float(np.float32(0.1))]),
    "nan": pl.Series([1.5, np.nan]),
    "float32": pl.Series([0.1, 2.7], dtype=pl.Float32),
    "large float32": pl.Series([1e12, 123456789], dtype=pl.Float32),
    "decimal": pl.Series([decimal.Decimal("1.10"), decimal.Decimal("2.00")]),
    "truth": pl.Series([True, False]),
    "date": pl.Series(DAYS),
    "nanoseconds": pl.Series(np.array([10**18, 10**18 + 1], "M8[ns]")),
    "zoned": TWICE,
    "clock": pl.Series([datetime.time(9), datetime.time(9, 0, 0, 500_000)]),
    "duration": pl.Series([datetime.timedelta(hours=1), datetime.timedelta(milliseconds=700)]),
    "fine duration": pl.Series(np.array([3, 86_400 * 10**9 + 7], "m8[ns]")),
    "tuple": pl.DataFrame({"site": "a", "day": DAYS, "n": -1}).to_struct(),
    "zoned tuple": pl.DataFrame({"site": "a", "at": TWICE}).to_struct(),
}


def frame_of(labels):
    return pl.DataFrame({"v": VALUES, "g": labels.gather([0, 1] * 200)})


def scored(command, file):
    output = command(f"score m.json {file} -c v --by g")
    return pl.read_csv(io.StringIO(output), infer_schema=False)[:, -1].cast(float).to_numpy()


@pytest.mark.parametrize("fitted_by", ["command", "polars", "pandas"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_model_scores_its_own_labels_everywhere(command, kind, fitted_by):
    frame = frame_of(KINDS[kind])
    frame.write_parquet("in.parquet")
    columns = {"polars": frame["g"], "pandas": frame["g"].to_pandas()}
    if "tuple" in kind:
        columns["pandas"] = pd.Series(frame["g"].struct.unnest().rows())
    if fitted_by == "command":
        command("fit in.parquet -c v --by g --save m.json")
    else:
        Path("m.json").write_text(tailcut.fit_groups(VALUES, columns[fitted_by]).to_json())
    model = tailcut.load("m.json")
    assert_array_equal(scored(command, "in.parquet"), WANTED)
    for by in columns.values():
        assert_array_equal(model.score(VALUES, by=by), WANTED)
    assert_array_equal(frame.select(model.score(pl.col("v"), by="g"))["v"], WANTED)
    assert tailcut.backtest(model, VALUES, 0.1, by=frame["g"]).groups.n.tolist() == [200, 200]
    tested = command("backtest m.json in.parquet -c v --by g -p 0.1 --json")
    assert [group["n"] for group in tested["groups"]] == [200, 200]
    if "tuple" not in kind and kind not in ("large float32", "nan"):
        pd.DataFrame({"v": VALUES, "g": columns["pandas"]}).to_csv("in.csv", index=False)
        assert_array_equal(scored(command, "in.csv"), WANTED)


def test_whole_numbers_from_a_file_are_found_as_floats_and_integers(command):
    frame_of(pl.Series([1, 2])).write_csv("in.csv")
    command("fit in.csv -c v --by g --save m.json")
    frame_of(pl.Series([1.0, 2.0])).write_parquet("new.parquet")
    assert_array_equal(scored(command, "new.parquet"), WANTED)
    for kind in (int, float, np.uint8, object):
        by = np.array([1, 2] * 200, kind)
        assert_array_equal(tailcut.load("m.json").score(VALUES, by=by), WANTED)


@pytest.mark.parametrize(
    ("labels", "label", "row"),
    [
        (["01", "1"], 1, 1),
        (["01", "1"], 1.0, 1),
        (["01", "x"], 1, None),
        (["1", "x"], "01", None),
        ([1, 2], "01", None),
        (["1.1", "x"], "1.10", None),
        (["1.10", "x"], "1.1", None),
        ([1.1, 2], "1.10", 0),
        (["1000", "x"], "1e3", None),
        (["(1, 2)", "x"], "[1, 2]", None),
        ([("1.1", 1), "x"], ("1.10", 1), None),
        ([("1", "a"), "x"], (1.0, "a"), 0),
        (["1", "1.0"], "1.00", None),
        (["1", "1.0"], 1, 0),
        ([1, "1"], "1", 1),
        ([2**53 + 1, 1], float(2**53), None),
        ([str(2**53 + 1), "x"], 2**53, None),
        ([2**53, 2**53 + 1], f"{2**53 + 1}.0", 1),
        ([123456792.0, 1.0], 123456790, None),
        ([0.1, 0.2], np.float32(0.2), 1),
        ([decimal.Decimal("0.1"), "x"], decimal.Decimal("0.10000000000000000001"), None),
        ([None, "x"], "None", None),
        ([None, "x"], "NA", None),
        ([DAYS[0], "x"], "2024-01-31T00:00", 0),
        ([DAYS[0], "x"], "2024-01-31T00:00Z", None),
        (TWICE, "2024-10-27T01:30:00Z", 1),
        (TWICE, "2024-10-27 02:30:00", None),
        (TWICE, TWICE[1].astimezone(zoneinfo.ZoneInfo("Asia/Tokyo")), 1),
        ([datetime.timedelta(hours=-1), "x"], "-1 days +23:00:00", 0),
        ([datetime.timedelta(2), "x"], "2 days", 0),
        *(
            (["a", 1], text, None)
            for text in ("2024-13-45", "(5in, 3in)", "(" * 900, "9" * 5000, "[f(1)]", "25:61:00")
        ),
    ],
    ids=lambda given: f"{given!s:.20}",
)
@pytest.mark.filterwarnings("error::SyntaxWarning")
def test_what_is_the_same_and_what_stays_apart(labels, label, row):
    model = tailcut.fit_groups(VALUES, list(labels) * 200)
    wanted = np.nan if row is None else model.of(labels[row]).score(5.0)
    assert_array_equal(model.score(5.0, by=label), wanted)
    if isinstance(label, int):
        assert_array_equal(model.score([5.0], by=np.array([label])), [wanted])


def test_pandas_columns_that_it_cannot_number_itself():
    for kind in (">i2", np.float16, np.longdouble):
        model = tailcut.fit_groups(VALUES, pd.Series(np.array([0, 1] * 200, kind)))
        assert_array_equal(model.score(VALUES, by=[0, 1] * 200), WANTED)


def test_the_two_instants_of_a_repeated_hour_stay_apart():
    frame = frame_of(TWICE.reverse())
    lazy = dd.from_pandas(frame.to_pandas().sort_values("g"), 4, sort=False)
    models = [tailcut.fit_groups(lazy["v"], lazy["g"], k_max=500)]
    models += [tailcut.fit_groups(VALUES, by) for by in (list(frame["g"]), frame["g"].to_arrow())]
    for model in models:
        assert [x.utcoffset().seconds for x in tailcut.load(model.to_json()).group] == [7200, 3600]
        assert_array_equal(model.score(VALUES, by=frame["g"]), WANTED)


def test_rows_that_pandas_counted_are_not_taken_for_names():
    fits = tailcut.fit_many({"1": VALUES[::2], "0": VALUES[1::2]})
    assert_array_equal(fits.score(pd.Series(VALUES[:2])), WANTED[:2])


def test_finding_no_group_shows_a_label_from_each_side(command):
    model, sides = tailcut.fit_groups(VALUES, ["a", "b"] * 200), r"such as '?1.*such as 'a'"
    with pytest.warns(TailWarning, match=sides):
        model.score(VALUES, by=np.ones(400, int))
    with pytest.raises(DataError, match=sides):
        tailcut.backtest(model, VALUES, by=np.ones(400, int))
    Path("m.json").write_text(model.to_json())
    frame_of(pl.Series([1, 1])).write_csv("in.csv")
    assert np.isnan(scored(command, "in.csv")).all()
    assert "(such as '1'). The model has labels such as 'a', 'b'." in command.notes
