"""A known column in a random mix of layouts gives the same values or a refusal."""

import gzip
import io
import json
import random
import sys
import zipfile

import numpy as np
import pytest

import tailcut
from tailcut.files.text import source

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

SEEDS = range(150)
CODE = -9999
SPELLINGS = [
    *[["{:.2f}".format]] * 3,
    ["{:.2f}s".format, lambda x: f"{x * 1000:.0f}ms"],
    ["{:.2f}".format, lambda x: f"{x / 1000:.5f}K"],
]
REMARKS = ["made up", "station 12, gauge 3", 'a "remark', "12 34", "", "units: m; 5"]
OTHERS = {
    "id": lambda at: str(at + 1),
    "day": lambda at: str(np.datetime64("2001-01-01") + at),
    "who": lambda at: f"site{at % 7}",
}
FOOTERS = [
    ["(60 rows)"],
    ["60 rows in set (0.01 sec)"],
    ["", "Source: made up, 2024"],
    ["", "Copyright 2024 ACME"],
    ["#[Mean = 4.0, Max = 9.0]"],
]


def comments(rng, count):
    mark = rng.choice(["# ", "% ", "## "])
    return [mark + rng.choice(REMARKS) for _ in range(count)]


def table(rng, cells):
    """Return the rows of a table, its header first, with `cells` in the column loss."""
    names = [*rng.sample(list(OTHERS), rng.randint(0, 3)), "loss"]
    rng.shuffle(names)
    body = [[OTHERS[x](at) if x in OTHERS else c for x in names] for at, c in enumerate(cells)]
    return [names, *body]


def surrounded(rng, rows):
    """Put in what may surround a table. A string is a line that has no cells."""
    (names, *body), head = rows, [rows[0]]
    if len(names) > 1 and rng.random() < 0.3:
        head.append(rng.choice([["(m)"] * len(names), ["12s", *["8n"] * (len(names) - 1)]]))
    if rng.random() < 0.3:
        head.append(rng.choice("-=") * 12)
    # Not both, since a header below a comment opens a second table.
    at = rng.randrange(1, len(body))
    body[at:at] = rng.choice([[], comments(rng, 2), head])
    above = rng.choice([[], ["Made-up losses", ""], comments(rng, rng.choice([1, 4, 400]))])
    second = ["", "Yearly figures", names, *[["777"] * len(names)] * rng.choice([3, 200])]
    return [*above, *head, *body, *rng.choice([[], second, second, *FOOTERS])]


def as_text(rng, rows):
    separator, edge = rng.choice([(",", ""), (";", ""), ("\t", ""), ("  ", ""), (" | ", "|")])
    lines = [x if isinstance(x, str) else edge + separator.join(x) + edge for x in rows]
    end = rng.choice(["\n", "\r\n"])
    return (end.join(lines) + end).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def as_sheet(_, rows):
    book, saved = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([row.replace("=", "-") or None] if isinstance(row, str) else row)
    book.save(saved)
    return saved.getvalue()


def as_json_lines(_, rows):
    names, *body = rows
    return "".join(json.dumps(dict(zip(names, row, strict=True))) + "\n" for row in body).encode()


def zipped(data):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("losses", data)
    return saved.getvalue()


def written(seed):
    """Return a file's bytes and the values of its column loss, NaN where missing."""
    rng = random.Random(seed)
    values = [round(rng.paretovariate(3) * 10, 2) for _ in range(rng.choice([20, 60, 330]))]
    spellings = rng.choice(SPELLINGS)
    cells = [rng.choice(spellings)(x) for x in values]
    for at in rng.sample(range(len(values) - 1), rng.choice([0, 0, 2])):
        values[at], cells[at] = np.nan, rng.choice(["NA", f"{CODE}", f"{CODE:.2f}"])
    rows, write = table(rng, cells), rng.choice([as_text] * 6 + [as_sheet, as_json_lines])
    data = write(rng, rows if write is as_json_lines else surrounded(rng, rows))
    return rng.choice([bytes, bytes, gzip.compress, zipped, zstd.compress])(data), values


def test_the_same_values_or_a_refusal(tmp_path, monkeypatch):
    monkeypatch.setattr("tailcut.files.stream._PREVIEW_ROWS", 3)
    path, refused = tmp_path / "data", []
    for seed in SEEDS:
        data, values = written(seed)
        path.write_bytes(data)
        monkeypatch.setattr(source, "BLOCK_BYTES", [1 << 22, 997][seed % 2])
        try:
            found = tailcut.read(path, "loss", na=CODE)
        except tailcut.DataError as error:
            refused.append(f"{seed}: {error}")
        else:
            np.testing.assert_allclose(found, values, rtol=1e-12, err_msg=f"seed {seed}")
    # A reader that refused everything would pass the rest.
    assert len(refused) <= len(SEEDS) / 10, "\n".join(refused)
