"""What surrounds a table is left out, with a note, and never read as data."""

from pathlib import Path

import numpy as np
import pytest

from tailcut import DataError
from tailcut.files import ReadOptions, open_stream
from tailcut.files.text import cells, source

CASES = Path(__file__).parent / "cases"
VALUES = [at + 0.5 for at in range(1, 31)]


def rows(form, values=VALUES):
    return "".join(form.format(i=i, x=x) + "\n" for i, x in enumerate(values, 1))


CSV, DATED, SPACED = rows("{i},{x}"), rows("2020-01-{i:02},{x}"), rows("{i}  {x}")
NAMED, BOX = rows("a{i},{x}"), "+----+------+\n"
YEARS = rows("{i},{x}", [900.5] * 200)


@pytest.fixture
def notes():
    return []


@pytest.fixture(params=[source.BLOCK_BYTES, 97], ids=["one block", "tiny blocks"])
def numbers(request, tmp_path, notes, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", request.param)
    monkeypatch.setattr("tailcut.files.stream._PREVIEW_ROWS", 3)

    def numbers(content, column="loss", **options):
        path = tmp_path / "data"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with open_stream(path, ReadOptions(**options), notes.append) as stream:
            chunks = stream.numbers(stream.preview.number_column(column))
            return [value for values, _ in chunks for value in values.tolist()]

    return numbers


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("two_tables.csv", "Mkt"),
        ("rdb_peaks.rdb", "peak_va"),
        ("buoy_hash_header.txt", "WVHT"),
        ("yf_one.csv", "Volume"),
        ("psql_dashes.txt", None),
    ],
)
def test_cases(numbers, name, column):
    clean = np.loadtxt((CASES / name).with_suffix(".clean.csv"), skiprows=1)
    assert numbers((CASES / name).read_bytes(), column) == clean.tolist()


LAYOUTS = {
    "mysql": f"{BOX}| id | loss |\n{BOX}{rows('| {i} | {x} |')}{BOX}30 rows in set (0.00 sec)\n",
    "psql": f" id | loss\n----+-----\n{rows(' {i} | {x}')}(30 rows)\n\nTime: 1.2 ms\n",
    "psql, labels": f" id | loss\n----+-----\n{rows(' a{i} | {x}')}(30 rows)\n",
    "markdown": f"| id | loss |\n|:--|--:|\n{rows('| {i} | {x} |')}",
    "sqlite": f"id  loss\n--  ----\n{SPACED}",
    "sqlite box": f"┌──┬────┐\n│id│loss│\n├──┼────┤\n{rows('│{i}│{x}│')}└──┴────┘\n",
    "sqlcmd": f"id  loss\n--- ----\n{SPACED}\n(30 rows affected)\n",
    "pandas print": f"id  loss\n{SPACED}\n[30 rows x 2 columns]\n",
    "long comments": '# a, "remark; of 3\n' * 2000 + "id,loss\n" + CSV,
    "title, long comments": "Report\n" + "% remark 1\n" * 400 + "id,loss\n" + CSV,
    "comment header": "# made by me\n# id loss\n# -- ----\n" + SPACED,
    "percent header": "% id loss\n" + SPACED,
    "comment below header": "id,loss\n# checked\n" + CSV,
    "comments between": "id,loss\n" + CSV.replace("\n20,", '\n# a, "b, c\n#7,1e9\n% d\n20,'),
    "comments between labels": "id,loss\n" + NAMED.replace("\na20,", "\n# a, b\n#c\na20,"),
    "comments between spaces": "id loss\n" + SPACED.replace("\n20 ", "\n# 99\n# a b c\n20 "),
    "comments in a column": "loss\n" + rows("{x}").replace("\n20", "\n# a, b\n20"),
    "hash labels": "tag,loss\n" + rows("#tag{i},{x}"),
    "hash numbers": "#,loss\n" + rows("#{i},{x}"),
    "repeated header": "id,loss\n" + CSV.replace("\n20,", "\nid,loss\n20,"),
    "repeated units": "id,loss\n,m/s\n" + CSV.replace("\n20,", "\nid,loss\n,m/s\n20,"),
    "units": "day,loss\nUTC,mm\n" + DATED,
    "units of a column": "loss\n(m)\n" + rows("{x}"),
    "one ticker": "Price,loss\nTicker,AAA\nDate,\n" + DATED,
    "levels": ",a,a\n,gain,loss\nid,,\n" + rows("{i},0,{x}"),
    "statistics": f"day,loss\n{DATED}Mean,16\nMax,30.5\n",
    "source": f"day,loss\n{DATED}Source: ACME, Inc., 2020\n",
    "copyright": "a b loss\n" + rows("{i} 0 {x}") + "\nCopyright ACME 2024\n",
    "prose": f"id,loss\n{NAMED}\nFigures are provisional\n",
    "total above a note": f"day,loss\n{DATED}Total,480\n\nSource: ACME\n",
    "second table": f"id,loss\n{CSV}\nid,loss\n{YEARS}",
    "second table, other names": f"id,loss\n{CSV}\nYearly\nyear,sum\n{YEARS}",
    "second table, wider": f"id,loss\n{CSV}\na,b,c\n" + rows("1,2,{x}", [900.5] * 200),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(numbers, name):
    assert numbers(LAYOUTS[name]) == VALUES


def test_tables_without_names(numbers):
    assert numbers("% sym posweighted\n% 30 9 9\n" + rows("1 {i} {x}"), "3") == VALUES
    market = "%%MatrixMarket matrix coordinate real general\n% by me\n99 99 30\n"
    assert numbers(market + rows("1 {i} {x}"), "3") == VALUES


def test_levels_that_repeat_are_joined(numbers):
    head = "Price,Close,Close,High,High\nTicker,A,B,A,B\nDate,,,,\n"
    assert numbers(head + rows("2020-01-{i:02},0,0,{x},0"), "High A") == VALUES


def test_the_note_leads_to_the_second_table(numbers, notes):
    content = LAYOUTS["second table, other names"]
    numbers(content)
    assert notes == [
        "A second table starts at row 33 and was not read. --header-row 34 reads it instead."
    ]
    assert numbers(content, "sum", header_row=34) == [900.5] * 200


def test_rows_between_data_are_reported(numbers, notes):
    numbers(LAYOUTS["comments between"])
    assert len(notes) == 1
    assert "rows 21, 22, 23" in notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"id,loss\n{CSV}\nYearly\n{CSV}", "Row 33 .* second table"),
        (f"id,loss\n{NAMED}\nb,unknown\n{NAMED}", "'unknown' in row 33"),
        (f"id,loss\n{NAMED}\nb,unknown\n", "'unknown' in row 33"),
        (f"id,loss\n{CSV}\n31,1,234.5\n", "Row 33 has 3 cells"),
        (f"id,loss\n{NAMED}\nb,1,234.5\n", "Row 33 has 3 cells"),
        ("loss\n" + rows("{x}") + "#REF!\n", "row 32"),
    ],
    ids=range(6),
)
def test_doubtful_rows_stop_the_reading(numbers, content, message):
    with pytest.raises(DataError, match=message):
        numbers(content)


def test_an_open_quote_is_parsed_once(numbers, monkeypatch):
    calls, read = [], cells.read_irregular
    monkeypatch.setattr(cells, "read_irregular", lambda *given: calls.append(1) or read(*given))
    with pytest.raises(DataError, match="Row 32 has a quotation mark"):
        numbers(f'id,loss\n{CSV}"' + CSV * 50)
    assert len(calls) == 1


def test_lines_longer_than_the_sample_stay_whole(numbers, monkeypatch):
    monkeypatch.setattr("tailcut.files.text.layout._SAMPLE_BYTES", 50)
    header = ",".join(f"c{at}" for at in range(40))
    assert numbers(f"{header},loss\n" + rows("0," * 40 + "{x}")) == VALUES


def test_a_line_break_in_one_cell_leaves_the_spaces_of_others(tmp_path):
    (tmp_path / "data").write_text('who,note,loss\n"a\nb",x,1\n  c,  d,2\n')
    with open_stream(tmp_path / "data", ReadOptions(), print) as stream:
        assert stream.table().frame.row(1) == ("  c", "  d", "2")


@pytest.mark.parametrize(
    "below",
    ["#", "#\n#\n", "##", "#,,,", "# ------", "# checked by hand", "#\n# Source: made, up\n#"],
)
def test_a_header_in_comments_may_have_comments_below_it(numbers, below):
    case = (CASES.parents[1] / "cases" / "header_in_comments.txt").read_text()
    gusts = [float(x.split(",")[2]) for x in case.splitlines()[4:]]
    assert numbers(case.replace("MEAN\n#", f"MEAN\n{below}").encode(), "GUST") == gusts


@pytest.mark.parametrize(
    "head", ["# k v\n#", "% k v\n%", "Title\n# k v\n#", "k v\n# by hand\n#", "#k v\n#"]
)
def test_an_empty_comment_hides_no_header(numbers, head):
    rows = "".join(f"{at} {at}.5\n" for at in range(1, 40))
    assert numbers(f"{head}\n{rows}".encode(), "v")[:2] == [1.5, 2.5]
