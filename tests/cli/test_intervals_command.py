"""The confidence intervals in the command's output."""

import numpy as np
import pytest

import tailcut
from tailcut import study


@pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
@pytest.mark.parametrize("method", ["samsee", "averaged"])
def test_fit_prints_the_librarys_intervals(command, method):
    losses = np.random.default_rng(1).pareto(2, 400) + 1
    np.save("in.npy", losses)
    found, fit = (
        command(f"fit in.npy --method {method} -p 0.001 --json"),
        tailcut.fit(losses, method),
    )
    assert found["confint"] == list(fit.confint())
    assert found["quantiles"][0]["confint"] == list(fit.quantile_confint(0.001))


def test_study_measures_them(command):
    found = command("study -d burr_2 -m averaged -n 100 --scale 0.01 --intervals --json")
    table = study.run("burr_2", "averaged", 100, scale=0.01, intervals=True)
    assert "cover_q" in found["rows"][0]
    assert found["rows"] == table.records()
