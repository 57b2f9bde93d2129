"""A stored model knows its unit, and scores no column in another."""

import io
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import tailcut

VALUES = np.round(20 + 10 * np.random.default_rng(0).pareto(3, 400), 2)
FITS = ["fit in -c x", "fit in -c x --by g", "levels in -c x --per-year 20"]


def write(name, form, values=VALUES):
    Path(name).write_text("g;x\n" + "".join(f"a;{form.format(x)}\n" for x in values), "utf-8")


def scores(command):
    return pl.read_csv(io.StringIO(command("score model new -c x")))["tail_probability"].to_list()


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize(
    ("fitted", "unit", "scored", "factor"),
    [
        ("{} ms", "s", "{} s", 1e-3),
        ("{} MiB", "B", "{} GiB", 1 / 1024),
        ("{} m³/s", "m³/s", "{} m3/s", 1),
        ("€{}", "€", "{} EUR", 1),
    ],
)
def test_the_same_quantity_in_another_spelling_scores_alike(
    command, fit, fitted, unit, scored, factor
):
    write("in", fitted)
    command(f"{fit} --save model")
    assert tailcut.load("model").unit == unit
    write("new", fitted, [30.5, 64.0])
    expected = scores(command)
    write("new", scored, [30.5 * factor, 64.0 * factor])
    assert scores(command) == pytest.approx(expected)
    assert "model" not in command.notes


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize(
    ("fitted", "scored"), [("{} °C", "{} °F"), ("{}s", "{} MB"), ("${}", "£{}")]
)
def test_another_unit_is_refused(command, fit, fitted, scored):
    write("in", fitted)
    command(f"{fit} --save model")
    write("new", scored)
    for line in "score model new -c x -o out", "backtest model new -c x":
        assert "but the model was fitted in" in command(line, 1)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("fitted", "scored", "note"),
    [("{}ms", "{}", "the model's: seconds"), ("{}", "{}ms", "The model records no unit")],
)
def test_a_unit_on_one_side_only_is_noted(command, fitted, scored, note):
    write("in", fitted)
    command("fit in --save model")
    write("new", scored)
    assert len(scores(command)) == len(VALUES)
    assert note in command.notes
