"""The manual: its examples run, its links resolve, and its API page is complete."""

import itertools
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import tailcut
from tailcut import methods, plots, study

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

ROOT = Path(__file__).parents[1]
README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.glob("*.md"))]
TUTORIALS = [DOCS / "tutorial.md", DOCS / "paper.md"]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    """Each block, padded so that a traceback gives the page's own line numbers."""
    text = text_of(page)
    return [
        "\n" * text.count("\n", 0, found.start(2)) + found[2]
        for found in FENCE.finditer(text)
        if found[1] == language
    ]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory, but for the synthetic claims and the synthetic station."""
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / "synthetic_claims.py"))["main"]("claims.csv")
    runpy.run_path(str(ROOT / "examples" / "synthetic_station.py"))["main"]("station.csv")
    shutil.copy("claims.csv", "new_claims.csv")
    plt.switch_backend("Agg")
    yield tmp_path
    plt.close("all")


def run_python(page):
    namespace = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), namespace)
    return namespace


# test_dask.py runs scale.md.
@each([page for page in PAGES if blocks(page, "python") and page.name != "scale.md"])
def test_the_python_examples_print_what_the_page_shows(page, folder, capsys):
    assert run_python(page)["tailcut"] is tailcut
    printed = capsys.readouterr().out
    for example, output in itertools.pairwise(FENCE.finditer(text_of(page))):
        if (example[1], output[1]) == ("python", "text"):
            assert output[2].strip() in printed


@each(TUTORIALS)
def test_the_tutorial_quotes_what_it_computes(page, folder, capsys):
    namespace = run_python(page)
    printed = capsys.readouterr().out
    assert blocks(page, "text")
    for block in blocks(page, "text"):
        assert block.strip() in printed
    quoted = re.findall(r"^(.+)  # (\d[\d,.]*)", text_of(page), re.MULTILINE)
    assert len(quoted) > 5
    for expression, figure in quoted:
        decimals = len(figure.partition(".")[2])
        assert f"{eval(expression, namespace):,.{decimals}f}" == figure, expression


@each([README, *TUTORIALS])
def test_the_commands_run(page, folder):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    commands = [shlex.split(line, comments=True) for line in lines if line.startswith("tailcut ")]
    commands = [command for command in commands if command[1] != "study"]
    assert commands
    for command in commands:
        done = subprocess.run(
            [sys.executable, "-m", *command],
            env=os.environ | {"MPLBACKEND": "Agg"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, (command, done.stderr)


def test_the_commands_of_the_latency_tutorial_run(folder, command):
    run_python(page := DOCS / "latency.md")
    lines = re.findall(r"^\$ tailcut (.*)", text_of(page), re.MULTILINE)
    _, tested, _ = map(command, lines)
    assert list(tailcut.load("model.json").covariates) == ["time", "route", "kb"]
    assert tested.splitlines()[0] in text_of(page)


@each(PAGES)
def test_relative_links_resolve(page):
    for link in re.findall(r"\]\(([^)\s]+)\)", FENCE.sub("", text_of(page))):
        if re.match(r"\w+:", link):
            continue
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_every_plot_is_on_a_page():
    shown = {name for page in PAGES for name in re.findall(r"plots/([\w-]+\.png)", text_of(page))}
    assert {path.name for path in (DOCS / "plots").iterdir()} == shown


def test_the_calls_in_the_readmes_table_run():
    rng = np.random.default_rng(0)
    dates = np.arange("1990", "2020", dtype="datetime64[D]").astype("datetime64[ns]")
    values = 10_000 * (1 + rng.pareto(3, len(dates)))
    names = {name: getattr(tailcut, name) for name in tailcut.__all__}
    names |= dict.fromkeys(["losses", "flows", "tides", "latencies", "values", "sizes"], values)
    names |= {"claims": values.clip(max=1e5), "limit": 1e5, "deductible": 5000, "dates": dates}
    names |= {"table": {"kb": rng.random(len(dates))}, "labels": rng.integers(0, 2, len(dates))}
    names["sizes"] = values[:200]
    names["rain"] = xr.DataArray(np.c_[values, values], coords={"time": dates, "cell": [0, 1]})
    calls = re.findall(r"^\|.*\| `(.*)` \|$", text_of(README), re.MULTILINE)
    assert len(calls) > 10
    for call in calls:
        assert eval(call, names) is not None, call


def test_the_api_page_names_everything_public():
    code = " ".join(re.findall(r"`([^`]+)`", text_of(DOCS / "api.md")))
    public = {*tailcut.__all__, *plots.__all__, *study.__all__}
    public |= {method.__name__ for method in methods.NAMES.values()}
    for kind in (tailcut.TailFit, tailcut.Sample, tailcut.TailSummary):
        public |= {name for name in dir(kind) if not name.startswith("_")}
    assert public - set(re.findall(r"\w+", code)) == set()
