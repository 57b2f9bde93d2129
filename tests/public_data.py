"""Other people's data, which lies beside the repository and may be absent."""

from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).parents[2] / "shared" / "data"


def column(name, place=-1):
    """A column of a file, by default the last. Without the file, the test is skipped."""
    path = FOLDER / f"{name}.csv"
    if not path.exists():
        pytest.skip("the public data is absent")
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=place)
