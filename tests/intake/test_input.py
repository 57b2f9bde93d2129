"""Data as users hold it, and data that cannot be used."""

import array
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import tailcut
from distributions import draw
from tailcut import DataError, Sample, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning")

# Whole numbers up to 127 are exact in every real dtype.
WHOLE = np.minimum(np.ceil(8 * draw("frechet", 200)), 127)
GAPS = np.arange(len(WHOLE)) % 9 == 0
WITH_NAN = np.where(GAPS, np.nan, WHOLE)
WITH_NONE = [None if gap else int(value) for gap, value in zip(GAPS, WHOLE, strict=True)]


def unaligned(x):
    return np.frombuffer(b"\0" + x.tobytes(), offset=1)


def record_field(x):
    table = np.zeros(len(x), dtype=[("flag", "u1"), ("loss", "f8")])
    table["loss"] = x
    return table["loss"]


CONTAINERS = {
    "list": lambda x: x.tolist(),
    "tuple": lambda x: tuple(int(value) for value in x),
    "decimals": lambda x: [Decimal(value) for value in x],
    "array_module": lambda x: array.array("d", x),
    "objects": lambda x: x.astype(object),
    "strided": lambda x: np.repeat(x, 3)[::3],
    "backwards": lambda x: x[::-1].copy()[::-1],
    "matrix_column": lambda x: np.column_stack([-x, x])[:, 1],
    "read_only": lambda x: np.frombuffer(x.tobytes()),
    "unaligned": unaligned,
    "record_field": record_field,
    "nothing_masked": np.ma.masked_array,
    "pandas": lambda x: pd.Series(x, index=np.arange(len(x))[::-1]),
    "polars": pl.Series,
    "polars_chunks": lambda x: pl.concat([pl.Series(x[:50]), pl.Series(x[50:])], rechunk=False),
}

WITH_MISSING = {
    "nan": lambda: WITH_NAN,
    "none": lambda: WITH_NONE,
    "masked": lambda: np.ma.masked_array(np.where(GAPS, np.inf, WHOLE), GAPS),
    "masked_integers": lambda: np.ma.masked_array(WHOLE.astype(int), GAPS),
    "pandas_nan": lambda: pd.Series(WITH_NAN),
    "pandas_Int64": lambda: pd.Series(WITH_NONE, dtype="Int64"),
    "pandas_Float32": lambda: pd.Series(WITH_NONE, dtype="Float32"),
    "pandas_objects": lambda: pd.Series(WITH_NONE, dtype="Int64").astype(object),
    "polars_nan": lambda: pl.Series(WITH_NAN),
    "polars_Int32": lambda: pl.Series(WITH_NONE, dtype=pl.Int32),
    "polars_Float64": lambda: pl.Series(WITH_NONE).cast(pl.Float64),
    "polars_Decimal": lambda: pl.Series(WITH_NONE).cast(pl.Decimal(10, 2)),
}

UNUSABLE = {
    "infinity": ([*WHOLE, np.inf], "infinit"),
    "minus_infinity": ([*WHOLE, -np.inf], "infinit"),
    "words": (["low", "high"] * 20, "text|string"),
    "digits_as_text": (WHOLE.astype(str), "text|string"),
    "one_word": ([*WHOLE, "n/a"], "text|string"),
    "one_word_among_objects": (np.array([*WHOLE, "12"], dtype=object), "text|string"),
    "string": ("1, 2, 3", "text|str"),
    "pandas_text": (pd.Series(WHOLE.astype(str)), "text|string"),
    "polars_text": (pl.Series(WHOLE).cast(pl.String), "text|string"),
    "complex": (WHOLE + 1j, "complex|real"),
    "dates": (WHOLE.astype(int).astype("datetime64[D]"), "date|number"),
    "matrix": (WHOLE.reshape(20, 10), "dimension|matrix|shape|column"),
    "pandas_table": (pd.DataFrame({"a": WHOLE, "b": WHOLE}), "dimension|shape|column"),
    "polars_table": (pl.DataFrame({"a": WHOLE, "b": WHOLE}), "dimension|shape|column"),
    "ragged": ([[1.0, 2.0], [3.0]], "dimension|shape|column|number"),
    "scalar": (3.0, "dimension|shape|column|single"),
    "too_large_for_a_float": ([*WHOLE, 10**400], "large|fit a float"),
    "empty": ([], "empty|no value|positive"),
    "all_missing": ([np.nan] * 30, "missing|positive"),
    "constant": ([2.5] * 30, "distinct|constant|equal"),
    "all_negative": (-WHOLE, "lower"),
    "one_positive_value": ([0, -1, -2, 5, 5] * 9, "distinct|constant|equal"),
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_containers(kind):
    assert tailcut.fit(CONTAINERS[kind](WHOLE)) == tailcut.fit(WHOLE)


@pytest.mark.parametrize("dtype", [*"bBhHiIlLqQefdg", ">f8", ">f4", ">i4"])
def test_every_real_dtype(dtype):
    assert tailcut.fit(WHOLE.astype(dtype)) == tailcut.fit(WHOLE)


def test_integers_at_the_ends_of_their_range():
    assert Sample(np.array([-128, -3, 5], dtype=np.int8), tail="lower").values[0] == -128
    assert Sample(np.array([2**64 - 1, 3], dtype=np.uint64)).values[0] == 2.0**64
    assert Sample([10**30, 3]).values[0] == 1e30


@pytest.mark.parametrize("dtype", ["f8", "f4"])
def test_a_memory_mapped_file(tmp_path, dtype):
    np.save(tmp_path / "losses.npy", WHOLE.astype(dtype))
    assert tailcut.fit(np.load(tmp_path / "losses.npy", mmap_mode="r")) == tailcut.fit(WHOLE)


@pytest.mark.parametrize("kind", WITH_MISSING)
def test_missing_values_are_omitted_and_counted(kind):
    data = WITH_MISSING[kind]()
    fit, clean = tailcut.fit(data), tailcut.fit(WHOLE[~GAPS])
    assert (fit.n_missing, clean.n_missing) == (GAPS.sum(), 0)
    assert (fit.n, fit.k, fit.gamma) == (clean.n, clean.k, clean.gamma)
    assert_array_equal(fit.tail_probability(data), clean.tail_probability(WITH_NAN))
    with pytest.raises(DataError, match="missing"):
        tailcut.fit(data, nan_policy="raise")


@pytest.mark.parametrize("entry", [tailcut.fit, Sample])
@pytest.mark.parametrize("kind", UNUSABLE)
def test_unusable_data_names_the_cause(entry, kind):
    data, cause = UNUSABLE[kind]
    with pytest.raises(DataError, match=f"(?i){cause}") as caught:
        entry(data)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize("method", methods.NAMES)
def test_ties_at_the_top_give_no_nan(method):
    data = draw("frechet", 2000)
    sample = Sample(np.minimum(data, np.sort(data)[-20]))
    for path in (sample.hill, sample.de_vries, sample.jackknife, sample.deviation()):
        assert_array_equal(path[:19], 0)
        assert np.all(np.isfinite(path))
    if method == "guillou_hall":
        # The spacings of zero keep its statistic above 2.4 at every k, in the reference too.
        with pytest.raises(tailcut.UndecidedError):
            tailcut.fit(sample, method, ties="keep")
        return
    fit = tailcut.fit(sample, method, ties="keep")
    assert fit.k >= 20
    # Taken as exact, the pile makes the tail look bounded to a method that allows that.
    assert (-np.inf if method in ("auto", "eqd") else 0) < fit.gamma < np.inf


def test_a_k_max_inside_the_tied_top_is_refused():
    with pytest.raises(DataError, match="k_max"):
        tailcut.fit([9.0] * 30 + [1.0, 2.0, 3.0, 4.0, 5.0, 6.0], k_max=20)


@pytest.mark.parametrize(
    "option",
    [
        {"method": "samse"},
        {"method": 3},
        {"tail": "left"},
        {"ties": "drop"},
        {"nan_policy": "propagate"},
        *[{"k_max": k_max} for k_max in (0, -1, 20.5, "20")],
    ],
    ids=str,
)
def test_a_bad_option_is_named(option):
    with pytest.raises((ValueError, TypeError), match=next(iter(option))):
        tailcut.fit(WHOLE, **option)


@pytest.mark.parametrize("options", [{}, {"tail": "lower"}, {"k_max": 100}], ids=str)
@pytest.mark.parametrize("masked", [False, True])
def test_input_is_never_modified(options, masked):
    values = np.append(draw("cauchy", 5000), [np.nan, -0.0])
    data = np.ma.masked_array(values, values > 50, copy=False) if masked else values
    before = values.tobytes()
    tailcut.fit(data, **options).tail_probability(data)
    assert values.tobytes() == before
    assert values.flags.writeable


def test_a_sample_cannot_be_changed_from_outside():
    data = np.sort(draw("frechet", 300))[::-1].copy()
    sample, expected = Sample(data), tailcut.fit(data)
    hill = sample.hill.copy()
    for exposed in (data, sample.values, sample.hill, sample.de_vries):
        if exposed.flags.writeable:
            exposed[:] = 1
    assert_array_equal(sample.hill, hill)
    assert tailcut.fit(sample) == expected
