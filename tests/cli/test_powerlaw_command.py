"""``tailcut powerlaw`` and its plot."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import tailcut

DEGREES = np.random.default_rng(0).zipf(2.2, 3000)


@pytest.fixture
def files(command):
    Path("degrees.csv").write_text("$degree$\n" + "\n".join(map(str, DEGREES)))
    rows = zip(*np.unique(DEGREES, return_counts=True), strict=True)
    Path("table.csv").write_text("degree,nodes\n" + "\n".join(f"{a},{b}" for a, b in rows))


@pytest.mark.usefixtures("files")
def test_the_command_gives_what_the_library_does(command):
    test = tailcut.power_law_test(DEGREES, resamples=100, seed=3)
    flags = "--resamples 100 --seed 3"
    assert command(f"powerlaw degrees.csv {flags}") == f"Column: $degree$\n{test}\n"
    counted = command(f"powerlaw table.csv --counts nodes {flags} --json")
    assert counted == {**test.to_dict(), "column": "degree"}


@pytest.mark.usefixtures("files")
def test_its_flags_reach_the_test(command):
    found = command(
        "powerlaw degrees.csv --continuous --x-min 4.5 --resamples 0 --json --plot a.svg"
    )
    assert (found["discrete"], found["x_min"], found["pvalue"]) == (False, 4.5, None)
    assert Path("a.svg").stat().st_size > 10_000
    assert "--x-min" in command("powerlaw degrees.csv --x-min 0", status=2)


def test_fractions_are_refused_as_discrete(command):
    Path("x.csv").write_text("\n".join(str(1.5**i) for i in range(30)))
    assert "needs whole numbers" in command("powerlaw x.csv --discrete", status=1)


def test_the_plot_shows_all_the_data_and_each_law_from_x_min():
    values = np.random.default_rng(0).lognormal(size=50_000)
    test = tailcut.power_law_test(values, x_min=3.0, resamples=10)
    data, _, *laws = test.plot(ax=Figure().add_subplot()).lines
    assert (data.get_xdata().min(), data.get_xdata().max()) == (values.min(), values.max())
    assert len(data.get_xdata()) < 1100
    assert len(laws) == 5
    for law in laws:
        assert law.get_xydata()[0] == pytest.approx([3, np.mean(values >= 3)])
    x, chances = laws[1].get_xydata()[:50].T
    assert chances == pytest.approx((values >= x[:, None]).mean(axis=1), rel=0.15)
