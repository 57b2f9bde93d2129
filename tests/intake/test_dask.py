"""Dask collections, on a cluster of worker processes that listens on loopback only."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailcut
from same_fits import assert_same_fits
from tailcut import DataError, TailSummary

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")
dd = pytest.importorskip("dask.dataframe")
psutil = pytest.importorskip("psutil")

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

DATA = np.random.default_rng(0).standard_t(2, 60_000)
DATA[::100] = np.nan


@pytest.fixture(scope="module", autouse=True)
def client(tmp_path_factory):
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        # Without a dashboard, the scheduler still serves its health routes.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        # So do the workers, and Dask 2024.8 binds theirs to every interface, whatever `host` is.
        worker_dashboard_address="127.0.0.1:0",
        local_directory=tmp_path_factory.mktemp("dask"),
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


def whole(data, method="samsee", tail="upper"):
    return tailcut.fit(TailSummary(2000, tail=tail).update(data), method)


def test_an_array_is_summarised_in_the_workers(client):
    here = os.getpid()

    def elsewhere(block):
        assert os.getpid() != here
        return block

    processes = [psutil.Process(pid) for pid in (here, *client.run(os.getpid).values())]
    sockets = [socket for process in processes for socket in process.net_connections()]
    assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}
    # Ten partitions make a tree of two levels.
    array = da.from_array(DATA, chunks=6100).map_blocks(elsewhere, meta=DATA[:0])
    found, direct = tailcut.fit(array, k_max=2000), tailcut.fit(DATA, k_max=2000)
    assert found == whole(DATA)
    assert (found.k, found.threshold, found.gamma) == (direct.k, direct.threshold, direct.gamma)


@pytest.mark.parametrize(("dtype", "tail"), [("float64", "upper"), ("Float32", "lower")])
def test_a_series_with_nulls(dtype, tail):
    series = pd.Series(DATA, name="loss").astype(dtype)
    found = tailcut.fit(dd.from_pandas(series, npartitions=5), "ihs", tail=tail, k_max=2000)
    assert found == whole(series, "ihs", tail)
    assert found.n_missing == 600


def test_unknown_lengths_empty_partitions_and_single_columns():
    array = da.from_array(np.sort(DATA), chunks=15_000)
    assert tailcut.fit(array[array > 1], k_max=2000) == whole(DATA[DATA > 1])
    frame = dd.from_pandas(pd.DataFrame({"loss": DATA}), npartitions=3)
    for collection in (array[:, None], array.rechunk(-1), frame):
        assert tailcut.fit(collection, k_max=2000) == whole(DATA)


def test_a_summary_takes_collections_and_survives_a_bad_partition():
    summary = TailSummary(2000).update(DATA[:500]).update(da.from_array(DATA[500:], chunks=20_000))
    with pytest.raises(DataError, match="infinite"):
        summary.update(da.from_array(np.append(DATA, np.inf), chunks=20_000))
    assert tailcut.fit(summary) == whole(DATA)


def test_unusable_collections_are_explained():
    with pytest.raises(ValueError, match="needs k_max"):
        tailcut.fit(da.from_array(DATA))
    with pytest.raises(DataError, match="not a matrix"):
        tailcut.fit(da.ones((4, 4), chunks=(4, 1)), k_max=5)
    with pytest.raises(DataError, match="pass one column"):
        tailcut.fit(dd.from_pandas(pd.DataFrame({"a": DATA, "b": DATA})), k_max=5)
    with pytest.raises(DataError, match="600 of the values are missing"):
        tailcut.fit(da.from_array(DATA), k_max=2000, nan_policy="raise")


def test_the_manual_runs_on_the_cluster(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "scale.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names, threads = {}, tailcut.get_threads()
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
    tailcut.set_threads(threads)
    losses, by_region, written = names["losses"], names["by_region"], pd.read_parquet("scored")
    assert_same_fits(by_region, names["in_memory"])
    np.testing.assert_array_equal(written["score"], names["model"].tail_probability(losses))
    for region, rows in written.groupby("region"):
        expected = by_region.of(region).tail_probability(rows["loss"])
        np.testing.assert_array_equal(rows["score_in_region"], expected)
    assert names["model"].gamma == tailcut.fit(losses, k_max=names["k_max"]).gamma


@pytest.mark.parametrize(
    "method", ["auto", tailcut.methods.Gpd(k=500), tailcut.methods.Eqd(resamples=3)], ids=str
)
def test_tails_of_any_weight(method):
    found = tailcut.fit(da.from_array(DATA, chunks=25_000), method, k_max=2000)
    assert found == whole(DATA, method)
    assert found.to_dict() == tailcut.fit(DATA, method, k_max=2000).to_dict()


CODES = np.random.default_rng(1).choice(4, len(DATA), p=[0.01, 0.09, 0.3, 0.6])


def test_groups_are_merged_with_no_shuffle_and_one_read(client, tmp_path):
    table = pd.DataFrame({"loss": DATA, "who": np.array(["d", "c", None, "a"])[CODES]})

    def read(start):
        with (tmp_path / "reads").open("a") as log:
            log.write(f"{os.getpid()}\n")
        return table[start : start + 6000]

    frame = dd.from_map(read, range(0, len(DATA), 6000), meta=table[:0])
    graphs = []

    def scheduler(graph, keys, **options):
        graphs.append(dict(graph.__dask_graph__() if hasattr(graph, "__dask_graph__") else graph))
        return client.get(graph, keys, **options)

    with dask.config.set(scheduler=scheduler):
        found = tailcut.fit_groups(frame["loss"], frame["who"], k_max=500)
    assert_same_fits(found, tailcut.fit_groups(table["loss"], table["who"], k_max=500))
    assert found.group == ["a", "c", "d", None]
    readers = (tmp_path / "reads").read_text().split()
    assert len(readers) == 10
    assert str(os.getpid()) not in readers
    # In a shuffle, a partition's rows go to several tasks. Here each result goes to only one.
    (graph,) = graphs
    needed = [key for task in graph for key in dask.core.get_dependencies(graph, task)]
    assert len(needed) == len(set(needed)) >= 10
    assert not re.search("shuffle|p2p|barrier|repartition", str(list(graph)).lower())


@pytest.mark.parametrize(
    "labels",
    [
        pd.Series([2**60 + 1, None, 2**60, -3], dtype="Int64"),
        pd.Series([0.5, np.nan, -0.0, 0.0]),
        pd.Series(pd.Categorical(["z", "b", None, "a"], ["z", "unused", "b", "a"])),
        pd.Series(pd.to_datetime([1000, 1, None, 0], unit="ns")),
        pd.Series(pd.to_datetime([5, 1, 3, 2], unit="D", utc=True)),
        pd.Series(["1", 1, ("a", 2), None]),
        pd.Series(["a\0b", "a\0c", "a", ""], dtype=object),
    ],
    ids=lambda labels: str(labels.dtype),
)
def test_labels_that_only_some_partitions_hold(labels):
    table = pd.DataFrame({"x": DATA[:4000], "by": labels.repeat(1000).reset_index(drop=True)})
    with dask.config.set({"dataframe.convert-string": False}):
        frame = dd.from_pandas(table, npartitions=3)
        found = tailcut.fit_groups(frame["x"], frame["by"], k_max=200)
    assert_same_fits(found, tailcut.fit_groups(table["x"], table["by"], k_max=200))


def test_values_and_labels_are_paired_however_they_are_cut():
    values, labels = da.from_array(DATA, chunks=25_000), da.from_array(CODES, chunks=35_000)
    frame = dd.from_pandas(pd.DataFrame({"x": DATA, "by": CODES}), npartitions=3)
    expected = tailcut.fit_groups(DATA, CODES, "auto", k_max=300, tail="lower")
    for pair in [
        (values, labels),
        (values[:, None], labels),
        (frame[["x"]], dd.from_pandas(pd.Series(CODES), npartitions=2)),
        (frame["x"].to_dask_array(), frame["by"]),
        (frame["x"], frame["by"].map_partitions(lambda part: part[::-1])),
        (DATA, frame["by"]),
        (values, CODES),
    ]:
        assert_same_fits(tailcut.fit_groups(*pair, "auto", k_max=300, tail="lower"), expected)
    for rows in (20_000, 0):
        some = frame[frame.index.to_series() < rows]
        found = tailcut.fit_groups(some["x"], some["by"], k_max=300)
        assert_same_fits(found, tailcut.fit_groups(DATA[:rows], CODES[:rows], k_max=300))


def test_groups_without_k_max_are_fitted_in_memory():
    frame = dd.from_pandas(pd.DataFrame({"x": DATA, "by": CODES}), npartitions=3)
    for pair in (frame["x"], frame["by"]), (da.from_array(DATA), da.from_array(CODES)):
        assert_same_fits(tailcut.fit_groups(*pair), tailcut.fit_groups(DATA, CODES))


def test_unusable_groups_are_explained():
    frame = dd.from_pandas(pd.DataFrame({"x": DATA, "by": CODES}), npartitions=3)
    x, by = frame["x"], frame["by"]
    with pytest.raises(TypeError, match="counts needs the values in memory"):
        tailcut.fit_groups(x, by, k_max=9, counts=by)
    for values, labels, cause in [
        (frame, by, "pass one column"),
        (frame, "by", "pass one column"),
        (x, frame, "by must be one Dask series"),
        (x, by.clear_divisions().repartition(npartitions=1), "3 partitions but by has 1"),
        (x[x > 0], by, "values but 20,000 labels"),
        (da.ones(5), da.ones(6), "5 values but 6 labels"),
        (by.astype(str), by, "holds text"),
    ]:
        with pytest.raises(DataError, match=cause):
            tailcut.fit_groups(values, labels, k_max=9)
