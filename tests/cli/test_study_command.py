"""``tailcut study``, as a user runs it."""

import json

import numpy as np
import pytest

from tailcut import study
from tailcut.cli import main

SMALL = (
    "study -d burr,Student-t --method samsee -m sqrt --n 100 --samples 400 --scale 0.02 --seed 3"
)


@pytest.fixture(scope="module")
def reproduction():
    return study.reproduce(scale=0.001, seed=2)


@pytest.fixture
def paper(reproduction, monkeypatch, capsys):
    """Run ``--paper``, on one simulation that all the tests share."""

    def simulated(*, scale, seed, progress):
        assert (scale, seed) == (0.001, 2)
        return reproduction

    def paper(*flags):
        assert main(["study", "--paper", "--scale", "0.001", "--seed", "2", *flags]) == 0
        return capsys.readouterr().out

    monkeypatch.setattr(study, "reproduce", simulated)
    return paper


@pytest.mark.parametrize("terminal", [False, True])
def test_the_command_prints_what_the_library_finds(terminal, monkeypatch, capsys):
    monkeypatch.setattr("rich.console.Console.is_terminal", terminal)
    table = study.run(["burr", "student_t"], ["samsee", "sqrt"], 100, 400, seed=3, scale=0.02)
    assert main([*SMALL.split(), "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out) == {"seed": 3, "rows": table.records()}
    assert ("100%" in err) if terminal else not err
    assert main(SMALL.split()) == 0
    assert capsys.readouterr().out == table.to_text() + "\n"
    assert "undecided" in table.to_text()


def test_the_paper_as_json_pairs_our_cells_with_the_published(paper):
    found = json.loads(paper("--json"))
    assert [len(found[name]) for name in ("rho", "efficiency", "constancy")] == [12, 108, 4]
    cells = {(row["n"], row["distribution"], row["method"]): row for row in found["efficiency"]}
    assert cells[500, "cauchy", "SAM"]["eff_gamma_paper"] == 1.37
    assert cells[5000, "negbias", "sIHS"]["eff_gamma_paper"] == 3.98
    assert cells[500, "burr", "DK"]["eff_q_paper"] == 8.60
    assert cells[5000, "student_t", "DB"]["eff_q_paper"] == 1.44
    assert cells[500, "burr", "GH forward"]["eff_q_paper"] is None
    # Table 1 and Table 2 hold the same estimator on the same samples.
    fixed_rho = found["rho"][1]
    assert (fixed_rho["mean_paper"], fixed_rho["rmse_paper"]) == (0.26, 0.12)
    assert fixed_rho["rmse"] == cells[500, "student_t", "SAM"]["rmse"]


def test_the_paper_as_markdown_has_whole_tables_and_means(paper, reproduction):
    text = paper()
    assert "Schneider, Krajina and Krivobokova" in text
    assert "0.001 times" in text
    tables = [part.splitlines() for part in text.split("\n\n") if part.startswith("|")]
    assert len(tables) == 9
    assert all(len({line.count("|") for line in lines}) == 1 for lines in tables)
    results = reproduction.efficiency
    ours = results.eff_gamma[(results.n == 500) & (np.array(results.method) == "SAM")]
    assert tables[1][2].startswith(f"| Student-t(6) | {ours[0]:.2f} ± ")
    mean = tables[1][-1].split(" | ")[1]
    assert mean.startswith(f"{ours.mean():.2f} ± ")
    assert mean.endswith("[1.12]")


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--distribution nomal", 1, "'frechet'"),
        ("--method samse", 1, "did you mean 'samsee'"),
        ("--n 3", 1, "at least 20"),
        ("--samples 0", 1, "at least 2"),
        ("--paper --scale nan", 1, "scale must be"),
        ("--paper --n 100", 2, "--scale"),
        ("--paper --miss", 2, "--scale"),
        ("--column x", 2, "need --from"),
        ("--header-row 0", 2, "need --from"),
        ("-p 1/m", 2, "0.1/n"),
        ("-p 2", 2, "between 0 and 1"),
        ("--miss -p 0.7", 1, "not above its median"),
    ],
)
def test_a_bad_option_gets_one_line(flags, status, words, capsys):
    assert main(["study", *flags.split()]) == status
    out, err = capsys.readouterr()
    assert not out
    assert words in err
    assert len(err.splitlines()) == 1


@pytest.mark.parametrize(
    ("flags", "laws", "measure"),
    [
        ("-d normal,frechet", ["normal", "frechet"], study.misses),
        ("-d frechet --miss", "frechet", study.misses),
        ("-d frechet", "frechet", study.run),
    ],
)
def test_the_laws_or_the_flag_choose_the_table(flags, laws, measure, capsys):
    assert main(f"study {flags} -m auto -n 200 --scale 0.01 -p 0.5/n".split()) == 0
    table = measure(laws, "auto", 200, p="0.5/n", scale=0.01)
    assert capsys.readouterr().out == table.to_text() + "\n"


def test_a_column_is_the_population(tmp_path, capsys):
    values = np.random.default_rng(0).normal(size=800).round(4)
    path = tmp_path / "own.csv"
    lines = [f"{row};{value}".replace(".", ",") for row, value in enumerate(values)]
    path.write_text("\n".join(["id;[b]Loss", *lines]))
    words = ["study", "--from", str(path), "-c", "2", "--decimal", "comma", "--samples", "3"]
    assert main([*words, "--tail", "lower", "--intervals", "--json"]) == 0
    law = study.Distribution.from_values(-values, "[b]Loss")
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert rows == study.misses(law, samples=3, intervals=True).records()
    assert [row["method"] for row in rows] == ["top_tenth", "auto", "eqd", "samsee", "averaged"]
    assert (rows[0]["n"], rows[0]["p"]) == (200, 1 / 200)
    assert main([*words, "-p", "0.1/n"]) == 1
    assert "800 values, too few" in capsys.readouterr().err
