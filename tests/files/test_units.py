"""Durations and magnitudes, the choice of a column, and tables that are no single sample."""

from pathlib import Path

import numpy as np
import pytest

import tailcut
from tailcut import DataError
from tailcut.files import ReadOptions, open_stream
from tailcut.files.text import source

CASES = Path(__file__).parent / "cases"
BODY = np.round(40 * np.random.default_rng(0).random(120) ** -0.5, 1)

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")


@pytest.fixture(params=[source.BLOCK_BYTES, 23], ids=["one block", "tiny blocks"])
def read(request, tmp_path, monkeypatch):
    def read(lines, **options):
        monkeypatch.setattr(source, "BLOCK_BYTES", request.param)
        monkeypatch.setattr(
            "tailcut.files.stream._PREVIEW_ROWS", 10_000 if request.param > 23 else 2
        )
        (tmp_path / "data").write_text("\n".join(lines) + "\n", encoding="utf-8")
        read.notes = []
        with open_stream(tmp_path / "data", ReadOptions(**options), read.notes.append) as stream:
            read.name = stream.preview.number_column(None)
            return np.concatenate([x for x, _ in stream.numbers(read.name)]).tolist()

    return read


def beside(cells, header="x"):
    return [f"g;{header}", *(f"a;{cell}" for cell in cells)]


def write(header, rows):
    Path("data.csv").write_text("\n".join([header, *(",".join(map(str, x)) for x in rows)]) + "\n")


@pytest.mark.parametrize(("name", "unit"), [("durations", 1000), ("damage_suffix", 1)])
def test_the_column_with_units_is_chosen_and_converted(name, unit):
    clean = np.loadtxt(CASES / f"{name}.clean.csv", skiprows=1)
    with pytest.warns(tailcut.TailWarning, match="in seconds|1K is 1,000"):
        np.testing.assert_allclose(tailcut.read(CASES / f"{name}.csv") * unit, clean, rtol=1e-12)


@pytest.mark.parametrize(
    "meant",
    [
        {"44.1ms": 0.0441, "1.2 s": 1.2, "1200ms": 1.2, "5µs": 5e-6, "7 us": 7e-6, "0": 0},
        {"3ns": 3e-9, "2 min": 120, "1.5h": 5400, "2 days": 172_800, "-4ms": -0.004},
        {"5m": 300, "7m": 420, "8m": 480, "9m": 540, "1m30s": 90, "1h 2m 3.5s": 3723.5},
        {"0 days 00:00:01.500000": 1.5, "-1 days +23:59:59": -1, "2 days, 1:00:00": 176_400},
        {"37:30:05": 135_005, "0:00:07": 7, "-0:01:00": -60, "1.02:00:00": 93_600},
        {"PT1.5S": 1.5, "P1DT2H": 93_600, "PT3M": 180, "1:23.5": 83.5},
        {"1,250 s": 1.25, "2,125 s": 2.125, "3,375 s": 3.375, "4,5 ms": 0.0045},
        {"1,250 ms": 1.25, "2,125 ms": 2.125, "3,375 ms": 3.375, "4.5 ms": 0.0045},
        {"19.10K": 19_100, "2.5M": 2.5e6, "1B": 1e9, "0.00K": 0, "750": 750, "3 bn": 3e9},
        {"5m": 5e6, "6m": 6e6, "7m": 7e6, "8m": 8e6, "20k": 2e4},
        {
            "20 MiB": 20 * 2**20,
            "1.5 GiB": 1.5 * 2**30,
            "512B": 512,
            "3kB": 3e3,
            "64Mi": 2**26,
            "0": 0,
        },
        {"7 B": 7, "8 B": 8, "9 B": 9, "2 MB": 2e6, "12 bytes": 12},
        {"1.5e3 ms": 1.5, "2.5e-1 s": 0.25, "7ms": 0.007},
        {"5 m": 300, "7 m": 420, "8 m": 480, "9 s": 9},
        {"$1.5m": 1.5e6, "$2m": 2e6, "($3m)": -3e6},
    ],
)
def test_units_are_converted(read, meant):
    assert read(beside(meant)) == list(meant.values())
    assert read(["x", *meant]) == list(meant.values())
    # Without a header, a comma in every row separates columns.
    if not all("," in cell for cell in meant):
        assert read(list(meant)) == list(meant.values())


@pytest.mark.parametrize(
    ("cells", "header", "cause"),
    [
        (["5m", "7m", "9m"], "x", "--units duration or --units magnitude"),
        (["5ms", "7ms", "9"], "x", "'9' in row 4 has no unit"),
        (["5", "7", "8", "6", "9s"], "x", "'5' in row 2 has no unit"),
        (["5ms", "7ms", "9K"], "x", "mixes units"),
        (["512B", "7.5K", "9M"], "size", "billions or bytes"),
        (["5 °C", "7 °C", "41 °F"], "x", "mixes units: '5 °C' in row 2, but '41 °F' in row 4"),
        (["5 km", "7 km", "900 m"], "x", "mixes units"),
        (["5 kg", "7 kg", "9"], "x", "'9' in row 4 has no unit"),
        (["5", "7", "8", "9a"], "x", "'9a' in row 5 is not a number"),
        (["285.3 K", "290 K"], "air_temp", "--units written to keep the number"),
        (["5 MiB", "7 MiB", "9"], "x", "'9' in row 4 has no unit"),
        (["512B", "7.5K", "9M", "1.1G"], "x", "--units size"),
        (["5ms", "7ms", "1:30"], "x", "not a number"),
    ],
)
def test_doubtful_units_are_refused(read, cells, header, cause):
    with pytest.raises(DataError, match=cause):
        read(beside(cells, header))


@pytest.mark.parametrize(
    "unit",
    [" °C", "°F", " kg", "mm", " m", " m³/s", " m3/s", " m s-1", " W/m^2", " µg/m³", " km/h"],
)
def test_any_unit_that_a_column_shares_is_read_and_named(read, unit):
    numbers = [10.3, -0.25, 1500.5, 2e-05]
    cells = [f"{x}{unit}" for x in numbers]
    for lines in beside(cells), ["x", *cells], cells:
        assert read(lines) == numbers
        assert read.notes[-1].endswith(f"is in {unit.strip()}.")


@pytest.mark.parametrize(
    "form",
    ["2010-01-{0}\t{1}", "2010-01-{0}, {1}", "{1},2010-01-{0}", "{0} Jan 2010,{1}", "{1}|a {0}"],
)
def test_the_space_before_a_unit_is_no_separator(read, form):
    rows = [form.format(day, f"{day / 4} °C") for day in range(10, 30)]
    header = form.replace("2010-01-", "").replace(" Jan 2010", "").format("date", "temp")
    assert read([header, *rows]) == [day / 4 for day in range(10, 30)]
    assert read.name == "temp"


def test_a_lone_k_is_thousands_with_a_word_on_units(read):
    assert read(beside(["1.5K", "2K"])) == [1500, 2000]
    assert "If K is a unit, pass --units written" in read.notes[-1]


def test_a_unit_with_a_header_of_its_own_is_a_column(read):
    assert read(["mass unit", "1.5 kg", "2.5 kg", "4 kg"]) == [1.5, 2.5, 4]
    assert read.name == "mass"


def test_plain_numbers_are_chosen_over_sizes_and_other_units(read):
    rows = [f"{x} MiB;{x} kg;{x + 0.25}" for x in BODY]
    assert read(["a;b;c", *rows]) == (BODY + 0.25).tolist()


def test_units_settles_an_m(read):
    assert read(beside(["5m", "7m"]), units="written") == [5, 7]
    assert read(beside(["5", "7"]), units="written") == [5, 7]
    assert read(beside(["283 K", "290 K"]), units="written") == [283, 290]
    assert read(beside(["512B", "1.5K", "2G"]), units="size") == [512, 1536, 2**31]
    assert read(beside(["5m", "7m"]), units="duration") == [300, 420]
    assert read(beside(["5m", "7m"]), units="magnitude") == [5e6, 7e6]


def test_a_code_among_durations_needs_no_unit(read):
    assert np.isnan(read(beside(["5ms", "7ms", "-1.0"]), na=("-1",))[2])


def test_no_identifier_is_chosen_over_quantities(command):
    write("n,reply,took", [(at, (200, 404)[at % 2], f"{x}ms") for at, x in enumerate(BODY)])
    assert command("fit data.csv --json")["column"] == "took"
    write("order_id,weight", [(at * at % 977, f"{x} kg") for at, x in enumerate(BODY)])
    assert command("fit data.csv --json")["column"] == "weight"
    weights = [f"{x} {('kg', 'lb')[at % 2]}" for at, x in enumerate(BODY)]
    write("order_id,weight", [(at * at % 977, x) for at, x in enumerate(weights)])
    assert "--column" in command("fit data.csv", 1)
    write("bytes,took", [(int(x * 7), f"{x}ms") for x in BODY])
    assert "'bytes', 'took'" in command("fit data.csv", 1)


def test_clocks_and_labels_are_no_quantities(command):
    rows = [(f"{at // 6:02}:{at % 6}0:00", ("5m", "1h")[at % 2], x) for at, x in enumerate(BODY)]
    write("time,interval,x", rows)
    assert command("fit data.csv --json")["column"] == "x"


def test_a_time_beside_its_date_is_no_column(command):
    write("name,start", [(f"a{day}", f"2020-01-{day} 08:42:00") for day in range(10, 20)])
    assert "None of the columns 'name', 'start'" in command("fit data.csv", 1)


def test_names_may_look_like_durations(command):
    write("1h,24h", zip(BODY, BODY * 2, strict=True))
    assert command("fit data.csv -c 24h --json")["n"] == len(BODY)


def test_a_long_table_of_metrics_points_to_by(command):
    Path("k6.csv").write_bytes((CASES / "k6_long.csv").read_bytes())
    for name in ("fit", "compare", "trend", "fit --k-max 50", "fit --by status"):
        assert "--by metric_name" in command(f"{name} k6.csv -c metric_value", 1)
    command("fit k6.csv -c metric_value --one-sample")
    groups = command("fit k6.csv -c metric_value --by metric_name --json")["groups"]
    found = next(x for x in groups if x["group"] == "http_req_duration")
    clean = np.loadtxt(CASES / "k6_long.clean.csv", skiprows=1)
    assert found["gamma"] == tailcut.fit(clean).gamma


def test_a_metric_that_starts_late_is_found(command, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 200)
    monkeypatch.setattr("tailcut.files.stream._PREVIEW_ROWS", 20)
    write("variable,value", [*(("wind", x) for x in BODY), *(("load", 50 * x) for x in BODY)])
    assert "--by variable" in command("fit data.csv", 1)


@pytest.mark.parametrize(("label", "factor"), [("region", 1000), ("variable", 1.2), ("type", 5)])
def test_ordinary_labels_may_be_pooled(command, label, factor):
    write(f"{label},value", [*(("a", x) for x in BODY), *(("b", factor * x) for x in BODY)])
    command("fit data.csv")


def test_a_column_of_units_is_not_pooled(command):
    write("took,unit", [(x, ("ms", "s")[at % 2]) for at, x in enumerate(BODY)])
    assert "--by unit" in command("fit data.csv", 1)


def test_percentiles_are_refused_but_ranks_are_not(command):
    Path("hdr").write_bytes((CASES / "hdr_table.hgrm").read_bytes())
    assert "table of percentiles" in command("fit hdr -c Value", 1)
    write("percentile,x", enumerate(np.sort(BODY)[:99], 1))
    assert "table of percentiles" in command("fit data.csv -c x", 1)
    command("fit data.csv -c x --one-sample")
    write("x,percentile", [(x, np.mean(x >= BODY)) for x in BODY])
    command("fit data.csv -c x")


def test_levels_of_temperatures(command):
    Path("in").write_bytes((Path(__file__).parents[1] / "cases" / "units.csv").read_bytes())
    assert command("levels in --json")["fit"]["n_missing"] == 0
    assert "Column 'temp' is in °C." in command.notes
