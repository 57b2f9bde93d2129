"""Known numbers, times and labels in a random mix of layouts come out the same, or are refused.

That holds for a file, and for a pipe that is cut anywhere.
"""

import gzip
import io
import json
import os
import random
import sys
import zipfile
from datetime import datetime, timedelta
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
import pytest

import tailcut
from tailcut.files import ReadOptions, Table, open_stream
from tailcut.files.text import source
from tailcut.files.text.arriving import Arriving
from tailcut.files.text.live import Live
from tailcut.files.text.opening import Place, Wanted

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

SEEDS = range(150)
CODE = -9999
OPTIONS = ReadOptions(na=(str(CODE),))
SPELLINGS = [
    *[["{:.2f}".format]] * 3,
    ["{:.2f}s".format, lambda x: f"{x * 1000:.0f}ms"],
    ["{:.2f}".format, lambda x: f"{x / 1000:.5f}K"],
    ["{:.2f}°C".format],
    ["{:.2f}B".format, lambda x: f"{x / 1000:.5f}kB"],
]
TIMES = [
    *("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%Y", "%Y/%m/%d", "%Y%m%d"),
    *("%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y-%m-%dT%H:%M:%S+00:00"),
    *("%Y-%m-%d %H:%M", "%m/%d/%Y %I:%M %p", "%b %d, %Y"),
    *("%d/%b/%Y:%H:%M:%S -0000", "%Y-%m-%d %H:%M:%S,000", "%Y-%m-%d %H:%M:%S +0000"),
]
LABELS = [
    [f"site{at}" for at in range(7)],
    ["Zürich", "東京", "NA", "São Paulo"],
    ["total", "mean", "count", "max"],
    ["1", "2", "007"],
    ["a, b", 'the "best"', "x;y", "#12"],
]
REMARKS = ["made up", "station 12, gauge 3", 'a "remark', "12 34", "", "units: m; 5"]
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


def table(rng, columns):
    """Return the rows of a table, its header first, with the column loss and any of the others."""
    names = [*rng.sample(["id", "day", "who"], rng.randint(0, 3)), "loss"]
    rng.shuffle(names)
    return [names, *map(list, zip(*map(columns.get, names), strict=True))]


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

    def cell(text):
        marked = '"' in text or (separator.strip(" ") or " ") in text
        return '"' + text.replace('"', '""') + '"' if marked and not edge else text

    lines = [x if isinstance(x, str) else edge + separator.join(map(cell, x)) + edge for x in rows]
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


class Known(NamedTuple):
    """A file's bytes and its columns. `text` is what a pipe may carry, if anything."""

    data: bytes
    text: bytes | None
    values: list[float]
    times: list[datetime] | None
    labels: list[str] | None


def written(seed):
    rng = random.Random(seed)
    values = [round(rng.paretovariate(3) * 10, 2) for _ in range(rng.choice([20, 60, 330]))]
    spellings = rng.choice(SPELLINGS)
    cells = [rng.choice(spellings)(x) for x in values]
    for at in rng.sample(range(len(values) - 1), rng.choice([0, 0, 2])):
        values[at], cells[at] = np.nan, rng.choice(["NA", f"{CODE}", f"{CODE:.2f}"])
    form, labels = rng.choice(TIMES), rng.choice(LABELS)
    step = timedelta(days=1, minutes=7 * ("%M" in form))
    times = [datetime(2001, 1, 1) + at * step for at in range(len(values))]
    labels = [labels[at % len(labels)] for at in range(len(values))]
    columns = {"loss": cells, "day": [x.strftime(form) for x in times], "who": labels}
    rows = table(rng, columns | {"id": [str(at + 1) for at in range(len(values))]})
    write = rng.choice([as_text] * 6 + [as_sheet, as_json_lines])
    if write is as_sheet and not (find_spec("openpyxl") and find_spec("fastexcel")):
        write = as_text
    data = write(rng, rows if write is as_json_lines else surrounded(rng, rows))
    return Known(
        rng.choice([bytes, bytes, gzip.compress, zipped, zstd.compress])(data),
        None if write is as_sheet else data,
        values,
        times if "day" in rows[0] else None,
        labels if "who" in rows[0] else None,
    )


def check(known, seed, values, cells):
    np.testing.assert_allclose(values, known.values, rtol=1e-12, err_msg=f"seed {seed}")
    if known.times:
        assert cells.dates("day").astype("datetime64[us]").tolist() == known.times, seed
    if known.labels:
        assert cells.labels("who").to_list() == known.labels, seed


def test_the_same_columns_or_a_refusal(tmp_path, monkeypatch):
    monkeypatch.setattr("tailcut.files.stream._PREVIEW_ROWS", 3)
    path, refused = tmp_path / "data", []
    for seed in SEEDS:
        known = written(seed)
        path.write_bytes(known.data)
        monkeypatch.setattr(source, "BLOCK_BYTES", [1 << 22, 997][seed % 2])
        try:
            with open_stream(path, OPTIONS, lambda _: None) as stream:
                check(known, seed, tailcut.read(path, "loss", na=CODE), stream.table())
        except tailcut.DataError as error:
            refused.append(f"{seed}: {error}")
    # A reader that refused everything would pass the rest.
    assert len(refused) <= len(SEEDS) / 10, "\n".join(refused)


def piped(text, cuts, by):
    """Return the rows, the skipped lines and the place, with each piece read before the next."""
    out, into = os.pipe()
    arriving, place = Arriving(Path(f"/dev/fd/{out}"), None), Place()
    live, batches = Live(place, OPTIONS, Wanted("loss", by), lambda _: None), []
    try:
        with open(into, "wb") as pipe:
            for start, end in pairwise([0, *cuts, len(text)]):
                pipe.write(text[start:end])
                pipe.flush()
                batches += live.feed(arriving.take(10))
        while not arriving.has_ended:
            batches += live.feed(arriving.take(10), last=arriving.has_ended)
    finally:
        os.close(out)
    rows = [
        (repr(value), by and x.labels[at], x.lines[at], x.row(at))
        for x in batches
        for at, value in enumerate(x.values.tolist())
    ]
    return rows, {line: why for x in batches for line, why in x.faults.items()}, place


@pytest.mark.skipif(os.name != "posix", reason="names a pipe by its descriptor")
def test_a_pipe_gives_them_too_wherever_it_is_cut():
    for seed in SEEDS[:50]:
        if (known := written(seed)).text is None:
            continue
        rng, size, by = random.Random(seed), len(known.text), known.labels and "who"
        cuts = {*rng.sample(range(1, size), 6), *rng.sample(range(1, min(size, 80)), 2)}
        outcome = piped(known.text, sorted({*cuts, *range(30_000, size, 30_000)}), by)
        assert outcome == piped(known.text, range(30_000, size, 30_000), by), seed
        # A pipe has no last table, so it goes on into a second.
        values, labels, _, rows = zip(*outcome[0][: len(known.values)], strict=True)
        frame = pl.DataFrame(map(json.loads, rows))
        cells = Table(frame, frame.columns, pl.Series(range(len(rows))), OPTIONS, lambda _: None)
        check(known, seed, list(map(float, values)), cells)
        assert not by or list(labels) == known.labels, seed
