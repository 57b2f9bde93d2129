"""A fit that is wrong says so, and its summary can be read."""

import re
from pathlib import Path

import numpy as np
import pytest

import tailcut
from distributions import draw
from public_data import column
from tailcut import TailWarning, methods
from tailcut._results.text.wording import _WORDS

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

CONTRADICTED, DISAGREES = "The data contradict the fit", "A second opinion disagrees"


def said(fit, words):
    return [warning for warning in fit.warnings if warning.startswith(words)]


def share_with(words, rows, method="samsee"):
    return np.mean([words in (text or "") for text in tailcut.fit_many(rows, method).warning])


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_bent_degrees_contradict_a_power_law(tail, sign):
    values, counts = np.loadtxt(Path(__file__).parents[1] / "cases" / "bent_degrees.dat", int).T
    data = sign * values.repeat(counts)
    with pytest.warns(TailWarning, match=f'{CONTRADICTED}.*too extreme.*"auto"'):
        fit = tailcut.fit(data, tail=tail)
    pattern = r"expects (\S+) values at or beyond (\S+), and there (?:is|are) (\d+)"
    expected, value, observed = map(float, re.search(pattern, said(fit, CONTRADICTED)[0]).groups())
    assert observed == np.sum(sign * data >= sign * value)
    assert expected == pytest.approx(fit.n * fit.tail_probability(value), rel=1e-3)


@pytest.mark.parametrize("method", [methods.Fixed(k=2000), methods.Gpd(k=2000)], ids=str)
def test_a_heavier_top_contradicts_a_fit(method):
    data = np.sort(draw("frechet", 5000))
    data[-8:] *= 100
    assert "too mild" in said(tailcut.fit(data, method), CONTRADICTED)[0]


@pytest.mark.parametrize("method", ["samsee", "averaged", "auto", methods.Gpd(k=200)], ids=str)
@pytest.mark.parametrize("change", ["exact", "rounded"])
def test_a_sound_fit_is_seldom_contradicted(method, change):
    rows = np.random.default_rng(0).exponential(size=(300, 2000)) ** -0.5
    assert share_with(CONTRADICTED, rows if change == "exact" else rows.round(), method) <= 0.02


@pytest.mark.parametrize("method", ["samsee", "auto"])
def test_a_censored_cap_is_no_contradiction(method):
    rows = np.minimum(np.random.default_rng(0).exponential(size=(300, 2000)) ** -0.5, 10)
    assert share_with(CONTRADICTED, rows, method) <= 0.02


def test_the_second_opinion_tells_power_laws_from_others():
    rng, size = np.random.default_rng(0), (10, 100_000)
    e = rng.exponential(size=size)
    others = [rng.lognormal(size=size), e**2, np.expm1(0.2 * e), e**-0.5 + 10]
    powers = [e**-0.5, rng.standard_cauchy(size), np.expm1(e) ** 2, np.exp(0.5 * e)]
    assert np.mean([share_with(DISAGREES, rows) for rows in others]) >= 0.7
    assert np.mean([share_with(DISAGREES, rows) for rows in powers]) <= 0.1


def test_who_gets_a_second_opinion():
    data, wrong = np.random.default_rng(0).exponential(size=50_000), methods.Fixed(k=5000)
    fit, silent = tailcut.fit(data, wrong), tailcut.fit(data, wrong, second_opinion=False)
    assert (len(said(fit, DISAGREES)), said(silent, DISAGREES)) == (1, [])
    assert (fit.k, fit.gamma, fit.confint()) == (silent.k, silent.gamma, silent.confint())
    assert not said(tailcut.fit(data[1:], wrong), DISAGREES)
    assert said(tailcut.fit(data[:20_000], wrong, second_opinion=True), DISAGREES)
    assert said(tailcut.fit(data, wrong, k_max=6000), DISAGREES)
    assert DISAGREES in tailcut.fit_many([data[1:]], wrong, second_opinion=True).warning[0]
    assert said(tailcut.fit_many([data[1:]], wrong, second_opinion=True)[0], DISAGREES)
    assert DISAGREES not in tailcut.compare(data, wrong, second_opinion=False).warning[0]
    for method in ("auto", methods.Gpd(k=45_000)):
        assert not said(tailcut.fit(data, method, second_opinion=True), DISAGREES)
    with pytest.raises(TypeError, match="second_opinion"):
        tailcut.fit(data, second_opinion="no")


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_the_second_opinion_quotes_both_fits(tail, sign):
    data = sign * np.random.default_rng(0).exponential(size=50_000)
    fit, auto = (tailcut.fit(data, m, tail=tail) for m in (methods.Fixed(k=5000), "auto"))
    pattern = r"at p = (\S+) at (\S+), .* finds (\S+) \(95% interval (\S+) to (\S+)\)"
    p, *figures = map(float, re.search(pattern, said(fit, DISAGREES)[0]).groups())
    expected = [fit.tail_quantile(p), auto.tail_quantile(p), *auto.quantile_confint(p)]
    assert (p, figures) == (2e-6, pytest.approx(expected, rel=2e-3))


def test_a_stretched_interval_is_explained():
    fit = tailcut.fit(draw("frechet", 20_000), methods.Fixed(k=15_000))
    assert fit.gamma == fit.confint()[1]
    assert "at the upper end of its own interval" in " ".join(str(fit).split())
    for method in (methods.Fixed(k=300), "auto", methods.Gpd(k=300)):
        assert "stretched" not in str(tailcut.fit(draw("frechet", 20_000), method))


def test_the_stretched_interval_of_the_medical_claims_is_explained():
    assert "stretched" in str(tailcut.fit(column("soa")))


@pytest.mark.parametrize("method", [*methods.NAMES, methods.Gpd(k=100)], ids=str)
def test_details_are_put_in_words(method):
    fit = tailcut.fit(np.minimum(draw("frechet", 1000), 12).round(1), method)
    assert set(fit.details) <= {*_WORDS, "shape"}
    assert not re.search(r"details|[{}]|\bK =|jackknife =", str(fit))
    if method == "samsee":
        assert f"judged from the {fit.details['K']:,} most extreme values" in str(fit)
