"""The commands with auto, eqd and gpd, and the second opinion."""

from pathlib import Path

import numpy as np
import pytest

import tailcut
from tailcut.methods import Eqd, Gpd

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

BOUNDED = -(np.random.default_rng(1).random(1200) ** 0.4)
GROUPS = np.arange(1200) % 2
BENT = Path(__file__).parents[1] / "cases" / "bent_degrees.dat"
OPINION = "A second opinion disagrees"


def write(**columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    Path("in.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


@pytest.fixture
def run(command):
    write(x=BOUNDED, group=GROUPS)
    return lambda verb, flags, status=0: command(f"{verb} in.csv -c x {flags}", status)


@pytest.mark.parametrize(
    ("flags", "method"),
    [
        ("-m auto", "auto"),
        ("-m gpd --threshold -0.5", Gpd(threshold=-0.5)),
        ("--method GPD --k 200", Gpd(k=200)),
        ("-m eqd --seed 3 --set resamples=7 --set candidates=0.5,0.9", Eqd([0.5, 0.9], 7, 3)),
        ("-m eqd --set candidates=0", Eqd([0])),
    ],
)
def test_a_bounded_tail_is_fitted_saved_and_scored(flags, method, run, command):
    fit = tailcut.fit(BOUNDED, method)
    found = run("fit", f"{flags} -p 1e-4 --json --save model.json")
    assert found.items() >= fit.to_dict().items()
    assert found["gamma"] < 0
    assert found["alpha"] is None
    assert tailcut.TailFit.from_json(Path("model.json").read_text()) == fit
    rows = command("score model.json in.csv -c x").splitlines()[1:]
    assert [float(row.split(",")[-1]) for row in rows] == fit.tail_probability(BOUNDED).tolist()
    groups = run("fit", f"{flags} --by group -p 1e-4 --json")["groups"]
    assert groups[1]["gamma"] == tailcut.fit(BOUNDED[1::2], method).gamma
    assert groups[1]["alpha"] is None


def test_a_tail_below_zero_is_drawn(run):
    pytest.importorskip("matplotlib")
    assert "end point" in run("fit", "-m auto --plot tail.svg")
    assert "Shape against threshold" in Path("tail.svg").read_text()


def test_compare_takes_gpd_beside_others(run):
    found = run("compare", "-m auto,gpd -m samsee --k 200 --json")
    assert found["methods"][1]["gamma"] == tailcut.fit(BOUNDED, Gpd(k=200)).gamma
    assert [bool(row["error"]) for row in found["methods"]] == [False, False, True]
    assert found["notes"] == []


def test_compare_says_what_it_left_out(command):
    write(x=np.random.default_rng(1).pareto(2, 10_001))
    (note,) = command("compare in.csv --json")["notes"]
    assert note.startswith("eqd is left out")


@pytest.mark.parametrize(
    ("flags", "method"),
    [
        ("-m auto", "auto"),
        ("-m gpd --k 60", Gpd(k=60)),
        ("-m gpd --threshold -0.5", Gpd(threshold=-0.5)),
    ],
)
def test_trend_fits_each_window(flags, method, run):
    found = run("trend", f"{flags} --bandwidth 0.2 --points 3 --json")
    wanted = tailcut.fit_varying(BOUNDED, bandwidth=0.2, at=3, method=method)
    assert found["windows"] == wanted.records()
    assert found["method"] == flags.split()[1]


def test_trend_says_that_its_test_assumes_a_power_law(command):
    write(x=2 + BOUNDED)
    command("trend in.csv -m auto --points 3")
    assert "assumes a power law" in command.notes
    command("trend in.csv --points 3")
    assert "assumes a power law" not in command.notes


@pytest.mark.parametrize(
    ("verb", "flags", "status", "cause"),
    [
        ("fit", "-m gpd", 2, "one of --threshold and --k"),
        ("fit", "-m gpd --k 9 --threshold 1", 2, "one of --threshold and --k"),
        ("fit", "-m auto --k 9", 2, "unless the method is gpd"),
        ("fit", "-m gpd --k 9 --seed 1", 2, "not a setting of gpd"),
        ("fit", "-m eqd --set candidates=0.5,high", 2, "such as 0.5,0.9"),
        ("fit", "-m eqd --set candidates=50,90", 2, "below 1"),
        ("fit", "-m gpd --threshold 5", 1, "no value lies beyond"),
        ("compare", "-m gpd", 2, "one of --threshold and --k"),
        ("compare", "--k 9", 2, "are for gpd"),
        ("trend", "-m gpd", 2, "one of --threshold and --k"),
        ("trend", "-m auto --threshold 1", 2, "unless the method is gpd"),
    ],
)
def test_mistakes_name_their_cause(verb, flags, status, cause, run):
    assert cause in run(verb, flags, status)


@pytest.mark.parametrize(
    "line",
    [
        "fit --k 400",
        "fit --k 800 --k-max 1000",
        "fit --k 400 --by one",
        "fit --k 400 --counts one",
        "compare -m top_fraction",
        "trend --k 400 --bandwidth 1 --points 2",
    ],
)
def test_a_small_sample_gets_a_second_opinion(line, command):
    values = np.random.default_rng(1).lognormal(size=4000)
    assert OPINION not in " ".join(tailcut.fit(values, "top_fraction").warnings)
    write(x=values, one=[1] * len(values))
    assert OPINION in str(command(f"{line} in.csv -c x --json"))


def test_bent_degrees_contradict_their_fit(command):
    Path("bent.dat").write_bytes(BENT.read_bytes())
    assert "The data contradict the fit" in command("fit bent.dat --counts 2")
