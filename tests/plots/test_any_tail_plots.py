"""Plots of tails of any weight and sign, and the plot of gamma against the threshold."""

import io
import itertools
from pathlib import Path

import numpy as np
import pytest

import tailcut
from tailcut.methods import Eqd, Gpd

pytest.importorskip("matplotlib")

from matplotlib.figure import Figure

from tailcut import plots

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::tailcut.TailWarning")

N = 2000
U = np.random.default_rng(3).random(N)
HEAVY, LIGHT, BOUNDED = U**-0.6, -np.log(U), -(U**0.4)
EQD = Eqd(resamples=10)
STORED = sorted((Path(__file__).parents[1] / "released").glob("*/fit*.json"))


@pytest.fixture
def ax():
    return Figure().add_subplot()


def line(ax, start):
    (found,) = (each for each in ax.lines if each.get_label().startswith(start))
    return np.asarray(found.get_xdata()), np.asarray(found.get_ydata())


def sheet(fit):
    figure = plots.sheet(fit, figure=Figure(layout="none"))
    figure.set_layout_engine("none")
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return figure


@pytest.mark.parametrize(
    ("values", "method", "tail", "scale"),
    [
        (HEAVY, "auto", "upper", "log"),
        (HEAVY, EQD, "lower", "log"),
        (np.minimum(HEAVY, 12), "auto", "upper", "log"),
        (HEAVY - 1, Gpd(threshold=0), "lower", "function"),
        (HEAVY - 20, "auto", "upper", "function"),
        (HEAVY + 1000, Gpd(k=300), "upper", "function"),
        ((HEAVY - 20) * 1e290, Gpd(k=300), "upper", "function"),
        (LIGHT * 1e-290, Gpd(k=300), "upper", "linear"),
        (LIGHT - 50, "auto", "lower", "linear"),
        (np.maximum(LIGHT - 1, 0).round(1), EQD, "upper", "linear"),
        (BOUNDED, Gpd(k=400), "upper", "linear"),
        (U, "auto", "lower", "linear"),
    ],
)
def test_a_stored_fit_shows_its_whole_tail_on_an_axis_that_suits_it(values, method, tail, scale):
    sign = -1 if tail == "lower" else 1
    fit = tailcut.TailFit.from_json(tailcut.fit(sign * values, method, tail=tail).to_json())
    shape, _, qq, survival = sheet(fit).axes
    assert shape.get_title() == "Shape against threshold"
    assert shape.get_xscale() == qq.get_yscale() == survival.get_xscale() == scale
    x, y = line(qq, "fitted tail")
    assert len(x) == 100
    np.testing.assert_allclose(sign * y, fit.tail_quantile(np.exp(-x)), atol=1e-9 * y.max())
    assert line(survival, "exceedances")[0].max() == values.max()
    low, high = survival.get_xlim()
    assert low < line(survival, "threshold")[0][0] == sign * fit.threshold < values.max() < high
    texts = [text.get_text() for text in survival.get_xticklabels()]
    labels = [float(text.replace("−", "-").replace(",", "")) for text in texts]
    assert len(set(labels)) == len(labels) >= 2
    np.testing.assert_allclose(labels, sign * np.array(survival.get_xticks()))


@pytest.mark.parametrize("values", [HEAVY, LIGHT - 50, BOUNDED])
def test_shape_is_the_likelihood_fit_above_each_threshold(values, ax):
    fit = tailcut.fit(values, Gpd(k=300))
    assert fit.plot("shape", ax=ax) is ax
    levels, gamma = line(ax, "maximum likelihood")
    exact = [tailcut.fit(values, Gpd(threshold=level)) for level in levels]
    np.testing.assert_allclose(gamma, [each.gamma for each in exact], atol=0.02)
    assert line(ax, "γ = ") == (fit.threshold, fit.gamma)
    assert any(tuple(each.get_ydata()) == fit.confint() for each in ax.lines)
    edge = ax.collections[0].get_paths()[0].vertices
    band = fit.gamma + np.array([-1.96, 1.96]) * (1 + fit.gamma) / np.sqrt(fit.k)
    np.testing.assert_allclose(np.unique(edge[edge[:, 0] == fit.threshold, 1]), band, atol=0.005)


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_shape_of_a_released_model(path, ax):
    fit = tailcut.TailFit.from_json(path.read_text())
    plots.shape(fit, ax=ax, label="$\\no{$").figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert len(ax.lines[0].get_xdata()) > 10
    assert line(ax, "γ = ") == (fit.threshold * (1 if fit.tail == "upper" else -1), fit.gamma)
    assert ("cap" in ax.lines[0].get_label()) == ("cap" in fit.details)


def test_the_smallest_fit_has_a_sheet():
    assert len(sheet(tailcut.fit([1.0, 2.0, 4.0], Gpd(threshold=0))).axes) == 4


def test_hill_plot_says_when_there_is_none(ax):
    tailcut.fit(LIGHT, "auto").plot("hill", ax=ax)
    assert "auto has no Hill curve" in ax.texts[0].get_text()
    assert not ax.lines


def test_criterion_of_eqd_is_least_at_its_k(ax):
    fit = tailcut.fit(LIGHT, EQD)
    k, discrepancy = plots.criterion(fit, ax=ax).lines[0].get_data()
    assert len(k) == fit.details["candidates"]
    assert k[discrepancy.argmin()] == line(ax, "k = ")[0][0] == fit.k


def test_a_bounded_lower_tail_has_its_end_its_mean_excess_and_no_alpha():
    fit = tailcut.fit(5 - BOUNDED, Gpd(k=400), tail="lower")
    figure = sheet(fit)
    ax = figure.axes[1]
    assert line(ax, "estimated end")[0][0] == -fit.endpoint
    x, y = line(ax, "fitted tail")
    np.testing.assert_allclose(y, (fit.scale + fit.gamma * (x + fit.threshold)) / (1 - fit.gamma))
    x, y = line(ax, "exceedances")
    values = BOUNDED - 5
    np.testing.assert_allclose(y, [(values[values > at] - at).mean() for at in x], rtol=1e-6)
    assert "α" not in figure.get_suptitle()


@pytest.mark.parametrize("unit", [1, 3000, 8000, 20_000])
def test_long_tick_labels_do_not_touch(unit):
    losses = unit * (1 / np.random.default_rng(0).random(5000) - 1) ** 0.4
    figure = tailcut.fit(losses, "auto").plot()
    figure.draw_without_rendering()
    for ax in figure.axes:
        boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
        assert len(boxes) >= 2
        assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))
