"""The commands find and read times as people keep them."""

import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest

CASES = Path(__file__).parents[1] / "cases"
X = (np.random.default_rng(1).pareto(3, 1500) + 1).round(3)
HOURS = pl.Series(np.datetime64("1999-12-01", "us") + np.arange(1500) * 3_600_000_000)


def write(**patterns):
    columns = {name: HOURS.dt.strftime(x) for name, x in patterns.items()}
    pl.DataFrame(columns | {"x": X}).write_csv("in")


@pytest.mark.parametrize(
    ("name", "flags", "years", "note"),
    [
        ("annual_peaks.csv", "-c peak", 100, "as years"),
        ("split_dates.csv", "", 2000 / 365.25, "'Year', 'Month', 'Day'"),
        ("epoch.csv", "-c load --time ts", 1500 / 8766, "seconds since 1970"),
        ("date_hour.csv", "--time time", 2000 / 8766, ""),
        ("peaks_unknown_day.rdb", "-c peak_va", 72, "1889-00-00"),
        ("two_digit_years.csv", "--date-order mdy", 50, "1955 to 2004"),
        ("two_digit_years.csv", "--time-format %m/%d/%y", 50, "1955 to 2004"),
    ],
)
def test_cases(command, name, flags, years, note):
    shutil.copy(CASES / name, "in")
    assert command(f"levels in --json {flags}")["years"] == pytest.approx(years, rel=1e-3)
    assert note in command.notes


@pytest.mark.parametrize(
    ("patterns", "flags"),
    [
        ({"Year": "%Y", "Month": "%b", "Day": "%-d", "Hour": "%-H.0"}, ""),
        ({"YY": "%y", "MM": "%m", "DD": "%d", "hh": "%H", "mm": "%M"}, ""),
        ({"year": "%Y", "doy": "%-j", "hhmm": "%-H%M"}, ""),
        ({"a": "%Y", "b": "%m", "c": "%d", "d": "%H"}, "--time a,b,c,d"),
        ({"date": "%d.%m.%Y", "clock": "%R"}, "--time date,clock"),
        ({"createdAt": "%s000"}, ""),
        ({"n": "%s"}, "--time n --time-format s"),
        ({"when": "%F %T,000"}, ""),
        ({"when": "%Hh_%d_%m_%Y"}, "--time-format %Hh_%d_%m_%Y"),
    ],
)
def test_every_way_gives_the_same_events(command, patterns, flags):
    line = "levels in --threshold 2 --run 90min --events out"
    write(time="%F %T")
    command(line)
    expected = Path("out").read_text()
    write(**patterns)
    command(f"{line} {flags}")
    assert Path("out").read_text() == expected


def test_numbers_are_times_only_where_dates_are_needed(command):
    write()
    bare = command("fit in -c x --json")
    write(year="%Y", month="%m", ts="%s")
    assert command("fit in -c x --json") == bare
    assert not command.notes
    assert command("trend in -c x --points 2 --json")["time"] is None
    windows = command("trend in -c x --time ts --bandwidth 200h --points 2 --json")["windows"]
    assert windows[0]["at"] == "1999-12-01"


@pytest.mark.parametrize("row", ["%F %T,{}", "%F {}", "%d %b %y {}", "%F 5 -{}"])
def test_a_value_after_a_date_is_no_part_of_it(command, row):
    rows = [f"{at:{row}}".format(10 + n % 10) for n, at in enumerate(HOURS[:50])]
    Path("in").write_text("\n".join(rows))
    assert "column_2" in command("fit in -c none", 1)


@pytest.mark.parametrize("name", ["fit", "compare", "trend", "levels"])
def test_a_format_that_fails_says_why(command, name):
    write(time="%F %T")
    assert "--time-format takes" in command(f"{name} in --time-format dd.mm.yyyy", 2)
    assert "row 2" in command(f"{name} in --time time --time-format %d.%m.%Y", 1)
