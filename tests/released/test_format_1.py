"""Files of format 1, which every later release must read. Never write them again.

They were made from ``default_rng(0).standard_t(3, 300)``. `recorded.json` holds what they gave.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import tailcut

FOLDER = Path(__file__).parent / "format_1"


def read(name):
    return (FOLDER / f"{name}.json").read_text(encoding="utf-8")


def tuples(item):
    return tuple(map(tuples, item)) if isinstance(item, list) else item


def assert_as_recorded(fit, name):
    recorded = json.loads(read("recorded"))
    expected = recorded[name]
    assert [fit.n, fit.k, fit.threshold] == expected["counts_and_threshold"]
    np.testing.assert_allclose(fit.tail_probability(recorded["x"]), expected["scores"], 1e-12)
    np.testing.assert_allclose(fit.tail_quantile(recorded["p"]), expected["quantiles"], 1e-12)
    # The priors may be fitted again, so the intervals are not recorded.
    low, high = fit.confint()
    assert 0 < low < 1 / 3 < high


@pytest.mark.parametrize("name", ["samsee", "averaged"])
def test_a_model_gives_its_recorded_scores(name):
    assert json.loads(read(name))["format"] == 1
    assert_as_recorded(tailcut.TailFit.from_json(read(name)), name)


def test_a_summary_gives_its_recorded_scores():
    state = json.loads(read("summary"))
    assert state["format"] == 1
    # What unpickling does, with the state kept as text that can be read.
    summary = tailcut.TailSummary.__new__(tailcut.TailSummary)
    summary.__setstate__(
        state | {"above": bytes.fromhex(state["above"]), "rest": tuples(state["rest"])}
    )
    assert_as_recorded(tailcut.fit(summary, tailcut.methods.Fixed(k=20)), "summary")
