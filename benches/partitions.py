"""Groups on Dask: merged summaries beside the fits in memory."""

import pickle

import numpy as np
from timing import duration, frechet, header, row, seconds

import tailcut
from tailcut._intake.grouped import GroupSummaries

GROUPS, ROWS, K_MAX = 10_000, 2 * 10**7, 200


def partitions() -> None:
    """2e7 shuffled rows in 10,000 groups at k_max = 200, on Dask's threads."""
    import dask.dataframe as dd
    import pandas as pd

    values, labels = frechet(ROWS), np.random.default_rng(1).integers(0, GROUPS, ROWS)
    table = pd.DataFrame({"x": values, "by": labels})
    header("partitions", "on Dask", "in memory", "pickled summaries, a group")
    in_memory = seconds(lambda: tailcut.fit_groups(values, labels, k_max=K_MAX))
    size = len(pickle.dumps(GroupSummaries(K_MAX, "upper").update(values, range(GROUPS), labels)))
    for count in (20, 400):
        frame = dd.from_pandas(table, npartitions=count).persist()
        x, by = frame["x"], frame["by"]
        on_dask = seconds(lambda x=x, by=by: tailcut.fit_groups(x, by, k_max=K_MAX))
        row(count, duration(on_dask), duration(in_memory), f"{size / GROUPS / 1000:.1f} kB")
