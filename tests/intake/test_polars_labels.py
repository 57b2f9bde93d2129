"""Polars' text takes a way of its own to the numbers of its labels."""

import numpy as np
import polars as pl
import pytest

from tailcut._intake.labels import label_array, numbered, numbered_column

WORDS = ["b", "é", "", "B", "a\0", "a", "10", "9"]


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical, pl.Enum([*WORDS, "unused"])])
@pytest.mark.parametrize("cells", [WORDS * 3, [None, *WORDS, None, "b"], [None], []])
def test_it_agrees_with_the_general_way(kind, cells):
    by = pl.Series("^by$", cells, kind)
    labels, codes = numbered_column(by)
    expected, places = numbered(label_array(by))
    assert labels == expected
    assert np.array_equal(codes, places)
