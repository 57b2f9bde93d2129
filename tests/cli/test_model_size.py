"""The command takes the same sizes of model as the library."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest

import tailcut

MIB = 1 << 20


@pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_may_be_one_mib_in_any_encoding(command: Callable[..., str], encoding: str) -> None:
    text = tailcut.fit(np.random.default_rng(1).pareto(2, 400)).to_json()
    Path("in.csv").write_text("loss\n1.5\n20.5\n")
    Path("model.json").write_text(text.ljust(MIB), encoding=encoding)
    tailcut.TailFit.from_json(text.ljust(MIB))
    assert "tail_probability" in command("score model.json in.csv")

    for size in (MIB + 1, 5 * MIB):
        Path("model.json").write_text(text.ljust(size), encoding=encoding)
        with pytest.raises(tailcut.DataError, match="1 MiB"):
            tailcut.TailFit.from_json(text.ljust(size))
        assert "model.json is over 1 MiB" in command("score model.json in.csv", status=1)
