"""Dask collections, on a cluster of worker processes that listens on loopback only."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailcut
from tailcut import DataError, TailSummary

distributed = pytest.importorskip("distributed")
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
    losses, by_region = names["losses"], names["by_region"].sort_values("group")
    expected = tailcut.fit_groups(losses, names["regions"])
    for column in ("group", "n", "k", "threshold", "gamma"):
        assert by_region[column].tolist() == list(expected[column])
    np.testing.assert_array_equal(names["scores"], names["model"].tail_probability(losses))
    assert names["model"].gamma == tailcut.fit(losses, k_max=names["k_max"]).gamma


@pytest.mark.parametrize(
    "method", ["auto", tailcut.methods.Gpd(k=500), tailcut.methods.Eqd(resamples=3)], ids=str
)
def test_tails_of_any_weight(method):
    found = tailcut.fit(da.from_array(DATA, chunks=25_000), method, k_max=2000)
    assert found == whole(DATA, method)
    assert found.to_dict() == tailcut.fit(DATA, method, k_max=2000).to_dict()
