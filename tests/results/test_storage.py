"""A TailFit as a value: immutable, comparable, small, and restored exactly."""

import copy
import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailcut
from distributions import draw
from strategies import samples
from tailcut import DataError, TailFit, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning", "error::RuntimeWarning")

DATA = draw("cauchy", 2000)
HEADLINE = ("n", "k", "threshold", "gamma", "alpha", "method", "tail")


@pytest.fixture(scope="module")
def fit():
    return tailcut.fit(DATA)


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def assert_same(restored, fit, data):
    assert restored == fit
    for name in (*HEADLINE, "n_positive", "n_missing", "details", "warnings"):
        assert getattr(restored, name) == getattr(fit, name), name
    x, p = np.concatenate([data, data * 1.37]), np.geomspace(1e-12, 1, 60)
    assert restored.tail_probability(x).tobytes() == fit.tail_probability(x).tobytes()
    assert restored.tail_quantile(p).tobytes() == fit.tail_quantile(p).tobytes()


@given(samples(min_size=3), st.sampled_from([("upper", 1), ("lower", -1)]))
def test_json_is_strict_and_restores_scores_to_the_bit(data, side):
    tail, sign = side
    fit = tailcut.fit(np.append(sign * data, np.nan), "ihs", tail=tail, ties="keep")
    text = fit.to_json()
    assert "format" in strict_json(text)
    assert_same(TailFit.from_json(text), fit, sign * data)
    assert TailFit.from_json(text).to_json() == text


@pytest.mark.parametrize("method", [*methods.NAMES, methods.Fixed(k=np.int64(30))], ids=str)
@pytest.mark.parametrize("k_max", [None, 400])
def test_every_method_survives_json_pickle_and_copy(method, k_max):
    fit = tailcut.fit(DATA, method, k_max=k_max)
    assert_same(TailFit.from_json(fit.to_json()), fit, DATA)
    assert_same(pickle.loads(pickle.dumps(fit)), fit, DATA)
    assert_same(copy.deepcopy(fit), fit, DATA)


def test_different_fits_are_unequal(fit):
    other_body = np.where(DATA < 0, 2 * DATA, DATA)
    for other in (tailcut.fit(DATA, "ihs"), tailcut.fit(other_body), "samsee", None):
        assert fit != other


@pytest.mark.parametrize("restore", [lambda f: f, lambda f: pickle.loads(pickle.dumps(f))])
def test_a_fit_is_immutable(fit, restore):
    fit = restore(fit)
    for name in (*HEADLINE, "details", "warnings"):
        with pytest.raises(AttributeError):
            setattr(fit, name, 1)
    with pytest.raises(TypeError):
        fit.details["K"] = 1
    assert isinstance(fit.warnings, tuple)


def test_to_dict_is_a_plain_copy_of_the_results(fit):
    results = fit.to_dict()
    assert strict_json(json.dumps(results)) == results
    assert all(results[name] == getattr(fit, name) for name in HEADLINE)
    results["details"]["K"] = -1
    assert fit.details["K"] > 0


def test_a_fit_stays_small():
    fit = tailcut.fit(draw("cauchy", 300_000))
    assert len(fit.to_json()) < 100_000
    assert len(pickle.dumps(fit)) < 100_000


@pytest.mark.parametrize("text", ["", "{", "[]", "null", "3", "{}", '{"format": 1}', "k,gamma"])
def test_other_text_is_not_a_model(text):
    with pytest.raises(DataError):
        TailFit.from_json(text)


def test_a_truncated_model_is_refused(fit):
    text = fit.to_json().rstrip()
    for length in np.linspace(1, len(text) - 1, 20).astype(int):
        with pytest.raises(DataError):
            TailFit.from_json(text[:length])


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("format", 999),
        *[("gamma", value) for value in (0, -1.0, np.nan, np.inf, "big", None)],
        *[("threshold", value) for value in (0, -1.0, np.nan, [1.0])],
        *[("k", value) for value in (0, -5, 2.5, 10**9)],
        ("n", 0),
        ("tail", "middle"),
        ("details", 3),
        ("warnings", 3),
    ],
    ids=str,
)
def test_an_impossible_field_is_refused(fit, field, value):
    model = json.loads(fit.to_json())
    assert field in model
    with pytest.raises(DataError):
        TailFit.from_json(json.dumps(model | {field: value}))


def damaged(node):
    """Copies of a JSON value, each with one part missing, mistyped, shortened or reversed."""
    yield from (None, "text")
    if isinstance(node, dict):
        for key, child in node.items():
            yield {name: value for name, value in node.items() if name != key}
            yield from (node | {key: broken} for broken in damaged(child))
    elif isinstance(node, list) and node:
        yield from ([], node[1:], node[::-1])
        yield from ([broken, *node[1:]] for broken in damaged(node[0]))


def test_damage_is_refused_unless_it_leaves_the_scores_alone(fit):
    for model in damaged(json.loads(fit.to_json())):
        try:
            restored = TailFit.from_json(json.dumps(model))
        except DataError:
            continue
        assert restored.tail_probability(DATA).tobytes() == fit.tail_probability(DATA).tobytes()
        assert "gamma" in restored.summary()
