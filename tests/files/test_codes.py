"""Codes for "missing" stop a fit, and caps and chance maxima do not."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import tailcut
from tailcut import TailWarning, _core

CASES = Path(__file__).parent / "cases"
BODY = np.round(2 * np.random.default_rng(0).random(400) ** -0.3, 2)


def write(values, header="x"):
    Path("data.csv").write_text("\n".join([header, *map(str, values)]) + "\n")


def codes(values):
    ends = _core.Ends()
    for part in np.array_split(np.asarray(values, float), 3):
        ends.update(part, None)
    return [code for _, spellings in ends.codes() for code in spellings]


def doubts(values, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TailWarning)
        return " ".join(tailcut.fit(values, **options).warnings)


@pytest.mark.parametrize(
    ("name", "column", "code"),
    [
        ("na_spelling.csv", "height", "99"),
        ("sentinel_two.csv", "rain_mm", "9999.9"),
        ("buoy_99.txt", "7", "99"),
        ("declared_missing.txt", "RR", "-9999"),
    ],
)
def test_a_code_stops_the_fit_until_it_is_named(command, name, column, code):
    Path(name).write_bytes((CASES / name).read_bytes())
    line = f"fit {name} -c {column}"
    assert f"--na {code} " in command(line, 1)
    command(f"{line} --keep-codes")
    with pytest.warns(TailWarning) as caught:
        kept = tailcut.read(name, column)
    assert any(f"na={code} " in str(warning.message) for warning in caught)
    assert f"{code} (" in doubts(kept)
    assert "a cap" not in doubts(kept)
    with pytest.warns(TailWarning):
        values = tailcut.read(name, column, na=float(code))
    clean = np.loadtxt((CASES / name).with_suffix(".clean.csv"), skiprows=1)
    np.testing.assert_array_equal(values[~np.isnan(values)], clean)
    assert command(f"{line} --na {code} --json")["n"] == len(clean)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(
    "code", [99, 999, 9999.9, 9998, -9999, -99.99, -999, -9, -1, 1e20, 9.96921e36, 32767, -32768]
)
def test_the_offered_flag_removes_the_code(command, code, dtype):
    values = np.append(BODY, [code] * 3).astype(dtype)
    assert list(map(float, codes(values))) == [code]
    assert "code" in doubts(values)
    assert "code" in doubts(values, k_max=50)
    np.save("data.npy", values)
    write(values.astype(float))
    for name in ("data.npy", "data.csv"):
        offered = command(f"fit {name}", 1).split("Pass ")[1].split(" to count")[0]
        assert command(f"fit {name} {offered} --json")["n"] == len(BODY)


def test_several_codes_are_offered_at_once(command):
    write([*BODY, 999, 999, 9999, -1])
    assert "--na 9999 --na 999 --na -1 to" in command("fit data.csv", 1)
    with pytest.warns(TailWarning, match=r"na=\[9999, 999, -1\]"):
        tailcut.read("data.csv")


@pytest.mark.parametrize(
    "line",
    [
        "fit",
        "fit --k-max 50",
        "fit --by g",
        "fit --counts n",
        "fit --tail lower",
        "compare",
        "trend",
    ],
)
def test_every_command_that_fits_stops(command, line):
    write([f"{x},{'ab'[at % 2]},2" for at, x in enumerate([*BODY, 9999.9])], "x,g,n")
    assert "--keep-codes" in command(f"{line} data.csv -c x", 1)


def test_counts_weigh_the_rows(command):
    rows = [f"{x},{5000 // x**2}" for x in range(1, 51)]
    write([*rows, "99,300"], "x,n")
    assert "99 (300 values)" in command("fit data.csv --counts n", 1)
    write([*rows, "9999,0"], "x,n")
    command("fit data.csv --counts n")


def test_score_names_a_code_and_keeps_every_row(command):
    write(BODY)
    command("fit data.csv --save model.json")
    write([*BODY, 9999.9])
    assert len(command("score model.json data.csv").splitlines()) == len(BODY) + 2
    assert "--na 9999.9" in command.notes


@pytest.mark.parametrize("code", [999_999, -9999, -1])
def test_a_summary_and_a_table_show_codes(code):
    values = np.append(np.random.default_rng(1).pareto(3, 200_000), [0] * 9 + [code] * 40)
    assert f"{code} (40 values)" in doubts(values, k_max=500)
    table = tailcut.fit_groups(np.append(BODY, [code] * 4), np.arange(404) % 2)
    assert all("code" in warning for warning in table.to_dict()["warning"])


def test_a_code_among_returns_is_found():
    returns = np.round(3 * np.random.default_rng(2).standard_t(4, 500), 2)
    assert codes([*returns, -99.99]) == ["-99.99"]
    assert codes([*returns, 999]) == ["999"]


def test_a_cap_that_the_values_run_up_to_is_a_cap():
    values = np.minimum(np.round(1000 * np.random.default_rng(3).random(3000) ** -0.7), 9999)
    assert not codes(values)
    assert "looks like a cap" in doubts(values)


def test_chance_seldom_makes_a_code():
    random = np.random.default_rng(4)
    samples = (
        np.minimum(np.floor(scale * random.random(n) ** -gamma), cap)
        for gamma in (0.3, 0.7, 1.5)
        for n in (50, 1000)
        for scale in (1, 10)
        for cap in (999, np.inf)
        for _ in range(100)
    )
    assert sum(bool(codes(values)) for values in samples) <= 5
    assert not codes(np.repeat([-1, 0, 1, 2, 3, 4], [2, 9, 30, 50, 20, 4]))


def test_na_goes_by_value_and_says_when_it_matched_nothing(command):
    write([f"a;{x}".replace(".", ",") for x in [*BODY, "99.00", "99.0"]], "g;x")
    assert command("fit data.csv --na 99 --na 77 --na gone --json")["n"] == len(BODY)
    assert "--na 77 matched no cell" in command.notes
    assert "--na 'gone' matched no cell" in command.notes
    assert "--na 99" not in command.notes
