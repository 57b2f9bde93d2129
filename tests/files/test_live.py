"""The reader of live input: it agrees with the reader of files, however the lines are cut."""

import json
import random

import numpy as np
import pytest

import tailcut
from tailcut.files import ReadOptions
from tailcut.files.text import arriving
from tailcut.files.text.arriving import Arriving
from tailcut.files.text.live import Live
from tailcut.files.text.opening import Place, Wanted

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")


def started(column="v", place=None, notes=None, **options):
    notify = (notes if notes is not None else []).append
    return Live(place or Place(), ReadOptions(**options), Wanted(column), notify)


def fed(live, *lines):
    return [x for batch in live.feed(list(lines)) for x in batch.values.tolist()]


def read(folder, content, column="v", *, step=None, place=None, notes=None, **options):
    """The values, their rows and the faults, with the lines fed `step` at a time."""
    path = folder / "input"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    source, lines = Arriving(path, options.get("encoding")), []
    while not source.has_ended:
        lines += source.take(1)
    live = started(column, place, notes, **options)
    step = step or len(lines)
    batches = [x for at in range(0, len(lines), step) for x in live.feed(lines[at : at + step])]
    batches += live.feed([], last=True)
    rows = [json.loads(batch.row(at)) for batch in batches for at in range(len(batch.values))]
    faults = {line: why for batch in batches for line, why in batch.faults.items()}
    return np.concatenate([batch.values for batch in batches]), rows, faults


AS_FILES = {
    "units": ("k,v\na,44ms\nb,1.2 s\nc,0\nd,1m30s\ne,5m\nf,NA\n", {}),
    "money": ('k,v\na,"$1,234.50"\nb,$2.5M\nc,(7.5)\nd,$3m\n', {}),
    "sizes": ("k,v\na,512 B\nb,20 MiB\nc,0\nd,1.01 GiB\ne,3kB\n", {}),
    "any unit": ("k,v\na,0\nb,10.3 °C\nc,0.0\nd,-2 °C\ne,0\n", {}),
    "minutes": ("k,v\na,5 m\nb,7 m\nc,9 s\n", {}),
    "percent": ("k,v\na,5%\nb,0\nc,7.5%\n", {}),
    "total": ("k,v\na,1\ntotal,2\nb,3\ntotal,4\n", {}),
    "long title": ("Made up\n" * 45 + "\nk,v\n" + "a,1.5\n" * 60, {}),
    "late values": ("k,v\n" + "a,NA\n" * 50 + "a,3ms\n", {}),
    "codes": ("k,v\na,1.5\nb,-999\nc,-999.0\nd,gone\ne,2\n", {"na": ("-999", "gone")}),
    "codes among units": ("k,v\na,3ms\nb,-999\nc,2s\n", {"na": ("-999",)}),
    "comma": ("k;v\r\na;1,5\r\nb;1.234,5\r\nc;1.234\r\n", {}),
    "quotes": ('k,v\n"a,""b",1.5\n"two\nlines","2.5"\nc, "3.5"\n5" nail,4.5\n', {}),
    "mark": ("\ufeffv\tk\n1.5\ta b\n\n2\tc\n", {}),
    "utf-16": ("k|v\né|1.5\nb|2e3\n".encode("utf-16"), {}),
    "code page": ("k,v\nж,1.5\nb,2\n".encode("cp1251"), {"encoding": "cp1251"}),
    "spaces": ("k    v\na  1.5\n bb   25", {}),
    "old ends": ("k,v\ra,1.5\rb,2\r", {}),
    "one column": ('v\n1.5\n"2.5"\n1,234.5\n', {}),
    "objects": ('{"v": 1.234}\n{"v": "2.5"}\n{"w": 1}\n{"v": null}\n{"v": 1e3}\n', {}),
}


@pytest.mark.parametrize("step", [None, 1])
@pytest.mark.parametrize("case", AS_FILES)
def test_values_are_those_of_the_file_reader(tmp_path, case, step):
    content, options = AS_FILES[case]
    values, _, faults = read(tmp_path, content, step=step, **options)
    assert not faults
    np.testing.assert_array_equal(values, tailcut.read(tmp_path / "input", "v", **options))


BAD_ROWS = {
    b"garbage": "has 1 cell",
    b"a,1,234.5": "has 3 cells",
    b"a,inf": "infinite",
    b"a,1e999": "infinite",
    b"a,oops": "not a number",
    b"\xff\xfe,7": "--encoding",
    b'"a,7': "quotation mark",
    b"a,5ms": "plain numbers",
    b"a,5%": "plain numbers",
    b'a,"7,5"': "decimal point",
    b"a,5m": "--units",
    b"a,5B": "bytes",
    b"# a,7": "comment",
    b"a,5 kg": "plain numbers",
    b"\0\0\0": "has 1 cell",
    b"a," + b"7" * 300: "MB long",
}


@pytest.mark.parametrize("step", [None, 1])
def test_a_bad_line_costs_no_other(tmp_path, monkeypatch, step):
    monkeypatch.setattr(arriving, "MAX_LINE", 200)
    monkeypatch.setattr(arriving, "_PIECE_BYTES", 2)
    content = b"k,v\na,0.5\n" + b"".join(bad + b"\r\na,0.5\n" for bad in BAD_ROWS)
    values, _, faults = read(tmp_path, content, step=step)
    assert values.tolist() == [0.5] * (len(BAD_ROWS) + 1)
    assert sorted(faults) == list(range(3, 2 * len(BAD_ROWS) + 2, 2))
    for line, cause in zip(sorted(faults), BAD_ROWS.values(), strict=True):
        assert cause in faults[line]


@pytest.mark.parametrize("bad", [b"garbage", b"x,y", b'"a,7', b"a,b,c,d", b"\xff"])
@pytest.mark.parametrize("step", [None, 1])
def test_a_bad_line_below_the_header_does_not_hide_it(tmp_path, bad, step):
    values, rows, faults = read(tmp_path, b"k,v\n" + bad + b"\na,1.5\nb,2.5\nc,4\n", step=step)
    assert (values.tolist(), list(faults)) == ([1.5, 2.5, 4], [2])
    assert rows[0] == {"k": "a", "v": "1.5"}


def test_bad_objects_are_skipped_and_rows_are_strict_json(tmp_path):
    lines = ['{"a": {"v": 1.5}, "x": NaN, "t": "NaN \\" é\x9b"}', '{"a": {"v": 2', "[1]"]
    lines += ['{"a.v": 1, "a": {"v": 2}}', '{"a": {"v": true}}', '{"a": {"v": Infinity}}']
    lines += ['{"a": ' * 5000 + "1" + "}" * 5000, '{"a": {"v": 3}}']
    values, rows, faults = read(tmp_path, "\n".join(lines), "a.v")
    assert (values.tolist(), sorted(faults)) == ([1.5, 3], [2, 3, 4, 5, 6, 7])
    assert rows[0] == {"a": {"v": 1.5}, "x": "NaN", "t": 'NaN " é\x9b'}


def test_what_reads_two_ways_is_not_guessed(tmp_path):
    for content in ('k,v\na,"1,234"\na,7\n', "k;v\na;1.234\na;7\n"):
        values, _, faults = read(tmp_path, content)
        assert values.tolist() == [7]
        assert "--decimal" in faults[2]


@pytest.mark.parametrize("step", [None, 1])
def test_one_stray_cell_does_not_settle_the_unit(tmp_path, step):
    values, _, faults = read(tmp_path, "k,v\na,4\na,44ms\na,45ms\n", step=step)
    assert (values.tolist(), list(faults)) == ([0.044, 0.045], [2])


@pytest.mark.parametrize("step", [None, 1])
def test_a_new_header_moves_the_column(tmp_path, step):
    values, rows, faults = read(tmp_path, "v,w\n1,10\nv,w\n2,20\nw,x,v\n30,a,3\n", step=step)
    assert (values.tolist(), faults) == ([1, 2, 3], {})
    assert rows[-1] == {"w": "30", "x": "a", "v": "3"}


def test_a_later_run_needs_no_header_and_keeps_the_spelling(tmp_path):
    place = Place()
    read(tmp_path, "w;v\n7;1,5\n", place=place)
    values, rows, _ = read(tmp_path, "8;1.234\n", None, place=place)
    assert (values.tolist(), rows) == ([1234], [{"w": "8", "v": "1.234"}])


@pytest.mark.parametrize("at", [0, 1, 20, 1500, 3001])
def test_a_bare_zero_casts_no_doubt_on_the_point(tmp_path, at):
    cells = [f"{x:.3f}" for x in np.random.default_rng(0).uniform(10, 99, 3001)]
    cells.insert(at, "0")
    for step in (None, 7, 1000):
        notes = []
        values, _, faults = read(tmp_path, "\n".join(["v", *cells]), step=step, notes=notes)
        assert (values.tolist(), faults) == (list(map(float, cells)), {})
        assert ["--decimal comma" in note for note in notes] == [True]
    with pytest.warns(tailcut.TailWarning, match="decimal mark"):
        assert tailcut.read(tmp_path / "input").tolist() == values.tolist()


@pytest.mark.parametrize("seed", range(12))
def test_untidy_lines_give_the_same_in_any_batches(tmp_path, seed):
    rng = random.Random(seed)
    cells = ["0", "7", "1.234", "1.5", '"1,5"', '"1,234"', "5m", "5 m", "2s", "3K", "4B", "$2"]
    cells += ["5%", "2 MiB", "9 kg", "NA", "oops", "1e999"]
    odd = ['"a;7', "# a;7", "k;v", "", "----", 'b";8', "a;1;2", "total;5", "a"]
    usual = rng.choice(cells[:3])
    rows = [rng.choice([f"a;{rng.choice(cells)}"] * 4 + odd[at % 9 :][:1]) for at in range(50)]
    content = "\n".join(["k;v", *[f"a;{usual}"] * rng.choice([3, 25]), *rows])
    outcomes = []
    for step in (None, 1, 7):
        place = Place()
        values, *rest = read(tmp_path, content.replace(";", ",;"[seed % 2]), step=step, place=place)
        outcomes.append((str(values.tolist()), rest, place))
    assert outcomes[0] == outcomes[1] == outcomes[2]


def test_a_later_unit_does_not_change_what_earlier_cells_meant(tmp_path):
    values, _, faults = read(tmp_path, "k,v\n" + "a,5 m\n" * 25 + "a,9 s\na,6 m\n")
    assert values.tolist() == [5] * 25 + [6]
    assert faults == {27: "'9 s' does not go with the column's numbers in m"}


def test_no_row_that_could_be_an_alarm_waits():
    place = Place()
    live = started(place=place)
    assert len(fed(live, "k,v", *["a,1.5"] * 20)) == 20
    assert fed(live, "Total,7") == [7]
    assert (fed(live, '"a,2'), fed(live, "a,3")) == ([], [3])
    assert (fed(live, '"a'), fed(live, "b"), fed(live, 'c",4')) == ([], [], [4])
    assert fed(started(place=place), "a,5") == [5]
    assert fed(started(place=place), "v,k", "6,a") == [6]


@pytest.mark.parametrize(
    "lines",
    [
        ["k,v", "a,oops"],
        ["k,v", "a,NA"],
        ["k,w", "a,1"],
        ["k;v", "a;1.234"],
        ["k,v", "a,5m"],
        ['{"w": 1}'] * 2,
    ],
)
@pytest.mark.parametrize("count", [1, 400])
def test_an_input_that_gives_nothing_says_so_at_once(lines, count):
    notes = []
    live = started(notes=notes)
    if lines[0] == "k,w" and count > 1:
        with pytest.raises(tailcut.DataError, match="no column 'v'"):
            fed(live, lines[0], *lines[1:] * count)
        return
    fed(live, lines[0], *lines[1:] * count)
    assert sum("Nothing is scored" in note for note in notes) == 1


@pytest.mark.parametrize("row", ["{},{}", '{{"metric": "{}", "v": {}}}'])
def test_pooled_metrics_are_named(tmp_path, row):
    rows = [row.format(f"m{at % 8}", 10 ** (at % 8) + at % 3) for at in range(400)]
    for count, step in (80, None), (400, 33):
        notes, lines = [], ["metric,v"] * (row[1] == "}") + rows[:count]
        read(tmp_path, "\n".join(lines), step=step, notes=notes)
        assert sum("pools several metrics" in note for note in notes) == 1


@pytest.mark.parametrize(
    ("first", "units", "later", "value"),
    [("5m", "duration", "2m", 120), ("5", "duration", "2", 2), ("2 MB", None, "7 B", 7)],
)
def test_a_later_run_keeps_the_units(tmp_path, first, units, later, value):
    place = Place()
    read(tmp_path, f"k,v\na,{first}\n", place=place, units=units)
    for again in (units, None):
        assert read(tmp_path, f"a,{later}\n", place=place, units=again)[0].tolist() == [value]
