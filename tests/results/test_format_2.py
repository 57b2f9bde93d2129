"""The stored form of a law that is no power law."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import tailcut
from tailcut import DataError, TailFit, methods

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

RNG = np.random.default_rng(0)
HEAVY, BOUNDED = RNG.standard_t(2, 600), RNG.beta(2, 2, 600) - 5
LEVELS = np.geomspace(1e-30, 1, 25)
FAMILIES = pytest.mark.parametrize("method", ["auto", methods.Gpd(k=60)], ids=["auto", "gpd"])


@pytest.mark.parametrize("method", ["auto", "eqd", methods.Gpd(threshold=-4.6)], ids=str)
@pytest.mark.parametrize("data", [HEAVY, BOUNDED], ids=["heavy", "bounded"])
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_a_model_is_restored_to_the_bit(method, data, tail):
    fit = tailcut.fit(data, method, tail=tail)
    text = fit.to_json()
    assert json.loads(text)["format"] == 2
    for restored in (TailFit.from_json(text), pickle.loads(pickle.dumps(fit))):
        assert (restored.to_json(), str(restored)) == (text, str(fit))
        assert_array_equal(restored.tail_probability(3 * data), fit.tail_probability(3 * data))
        for name in ("tail_quantile", "expected_shortfall", "quantile_confint"):
            assert_array_equal(getattr(restored, name)(LEVELS), getattr(fit, name)(LEVELS))


@pytest.mark.parametrize("method", [name for name in methods.NAMES if name not in ("auto", "eqd")])
def test_a_power_law_stays_in_format_1(method):
    model = json.loads(tailcut.fit(HEAVY, method).to_json())
    assert model["format"] == 1
    assert not {"law", "evidence", "scale", "endpoint"} & set(model)


@FAMILIES
def test_a_model_stays_small(method):
    method = method if method == "auto" else methods.Gpd(k=150_000)
    assert len(tailcut.fit(np.random.default_rng(1).normal(size=300_000), method).to_json()) < 1e5


def damaged(node):
    """Copies of a JSON value, each with one part missing, mistyped, reordered or absurd."""
    yield from (None, "text")
    if isinstance(node, dict):
        for key, child in node.items():
            yield {name: value for name, value in node.items() if name != key}
            yield from (node | {key: broken} for broken in damaged(child))
    elif isinstance(node, list) and node:
        yield from ([], node[:1], node[1:], node[::-1], node + node[-1:])
        yield from ([broken, *node[1:]] for broken in damaged(node[0]))
        yield from ([*node[:-1], broken] for broken in damaged(node[-1]))
    elif isinstance(node, int | float):
        yield from (0, 1, -1, 2**53 - 1, 2**64 - 1, 10**400, 5e-324, 1.7e308, -1.7e308)


@FAMILIES
@pytest.mark.parametrize("data", [HEAVY, BOUNDED], ids=["heavy", "bounded"])
def test_damage_is_refused_or_leaves_a_law(method, data):
    model = json.loads(tailcut.fit(data, method).to_json()) | {"curves": {}}
    for broken in damaged(model):
        try:
            fit = TailFit.from_json(json.dumps(broken))
        except DataError:
            continue
        scores, quantiles = fit.tail_probability(np.sort(3 * data)), fit.tail_quantile(LEVELS)
        assert 1 >= scores[0] >= scores[-1] >= 0
        assert (scores[:-1] >= scores[1:]).all()
        assert (quantiles[:-1] >= quantiles[1:]).all()
        assert "gamma" in fit.summary()


def test_parts_of_different_models_do_not_mix():
    fits = [tailcut.fit(HEAVY, method) for method in ("auto", methods.Gpd(k=60), "samsee")]
    curve, gpd, power = (json.loads(fit.to_json()) for fit in fits)
    bins = {"bins": power["bins"]}
    for model in [
        curve | {"evidence": gpd["evidence"]},
        curve | {"evidence": bins},
        curve | {"law": gpd["law"]},
        curve | {"format": 1},
        gpd | {"evidence": curve["evidence"]},
        gpd | {"evidence": bins},
        power | {"format": 2},
    ]:
        with pytest.raises(DataError, match="damaged"):
            TailFit.from_json(json.dumps(model))
    with pytest.raises(DataError, match="upgrade"):
        TailFit.from_json(json.dumps(curve | {"format": 4}))
