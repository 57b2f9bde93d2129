"""``fit --by --save`` and ``score`` give the library's numbers."""

import datetime
import io
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import tailcut

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

LOSSES = np.append(np.random.default_rng(1).pareto(2, 600) * np.tile([1, 10, 100], 200), 1)
SITES = ["007", "7", ""] * 200 + ["=few"]


def scores(output):
    return pl.read_csv(io.StringIO(output), infer_schema=False)[:, -1].cast(float).to_numpy()


@pytest.fixture
def files(command):
    pl.DataFrame({"site": SITES, "loss": LOSSES, "times": 1}).write_csv("in.csv")
    Path("new.csv").write_text("id,loss,Site\n1,50,7\n2,50, 007\n3,50,\n4,,7\n5,9,8\n6,9,=few\n")


@pytest.mark.parametrize("flags", ["", "--counts times", "--k-max 500"])
def test_a_saved_model_scores_each_row_in_its_group(command, files, flags):
    printed = command(f"fit in.csv -c loss --by site {flags}")
    assert command(f"fit in.csv -c loss --by site {flags} --save m.json") == printed
    output, groups = command("score m.json new.csv"), tailcut.fit_groups(LOSSES, SITES)
    wanted = [groups.of(site).score(50.0) for site in ("7", "007", "")] + [np.nan] * 3
    assert_array_equal(scores(output), wanted)
    assert output.endswith("6,9,'=few,\n")
    assert (
        "note: No score for 2 of 6 values: 1 whose group is not in the model (such as '8'), and 1 "
        "whose group could not be fitted (such as '=few')."
    ) in command.notes


@pytest.mark.parametrize(
    ("labels", "cells"),
    [
        ([7, 8.5, None], ["7", "8.5", ""]),
        ([7, "7", " x"], ["7.0", "7", "x"]),
        (
            [True, *np.datetime64("2020-01-01T00") + np.array([0, 9])],
            ["true", "2020-01-01", "2020-01-01T09:00:00"],
        ),
        ([datetime.date(2020, 1, 1), "a", "b"], ["2020-01-01", "a", "b"]),
    ],
)
def test_a_model_from_python_is_matched_by_spelling(command, labels, cells):
    groups = tailcut.fit_groups(LOSSES[:600], labels * 200)
    Path("m.json").write_text(groups.to_json())
    pl.DataFrame({"g": cells, "loss": 50.5}).write_csv("new.csv")
    assert "with --by" in command("score m.json new.csv", 1)
    wanted = [groups.of(label).score(50.5) for label in labels]
    assert scores(command("score m.json new.csv --by g")).tolist() == wanted


def test_refusals(command, files):
    command("fit in.csv -c loss --save one.json")
    assert "takes no --by" in command("score one.json new.csv --by site", 1)
    command("fit in.csv -c loss --by site --save m.json")
    Path("other.csv").write_text("place,loss\n7,1.5\n")
    assert "no column 'site'" in command("score m.json other.csv", 1)
    assert "both the values and --by" in command("score m.json other.csv --by loss", 1)
    kept = Path("m.json").read_bytes()
    assert "No group" in command("fit in.csv -c loss --by site --tail lower --save m.json", 1)
    assert Path("m.json").read_bytes() == kept
    Path("state.json").write_text(tailcut.Monitor().to_json())
    assert "state of a monitor" in command("score state.json other.csv", 1)
