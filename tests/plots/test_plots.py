"""What the plots draw."""

import dataclasses
import io
import subprocess
import sys

import numpy as np
import pytest

import tailcut
from tailcut import methods

matplotlib = pytest.importorskip("matplotlib")
matplotlib.use("agg")

from matplotlib import pyplot  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402

from tailcut import plots  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::tailcut.TailWarning")

N = 2000
X = (-np.log(np.random.default_rng(3).random(N))) ** -0.5
DESCENDING = np.sort(X)[::-1]
CAPPED = np.minimum(X, DESCENDING[40])


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def fit():
    return tailcut.fit(X)


@pytest.fixture
def ax():
    return Figure().add_subplot()


def line(ax, start):
    (found,) = (each for each in ax.lines if each.get_label().startswith(start))
    return np.asarray(found.get_xdata()), np.asarray(found.get_ydata())


def render(figure):
    figure.set_layout_engine("none")  # Which would draw everything twice.
    figure.savefig(io.BytesIO(), format="png", dpi=30)


def test_hill_plot_has_the_curve_its_band_and_the_estimate(fit, ax):
    assert plots.hill(fit, ax=ax) is ax
    hill = tailcut.Sample(X).hill
    k, drawn = line(ax, "Hill")
    np.testing.assert_allclose(drawn, hill[k.astype(int) - 1])
    k, drawn = line(ax, "lower mean")
    np.testing.assert_allclose(drawn, [hill[: int(i)].mean() for i in k])
    assert line(ax, "k = ")[0][0] == fit.k
    assert line(ax, "γ = ") == (fit.k, fit.gamma)
    assert any(tuple(each.get_ydata()) == fit.confint() for each in ax.lines)
    edge = ax.collections[0].get_paths()[0].vertices
    band = hill[fit.k - 1] * (1 + np.array([-1.96, 1.96]) / np.sqrt(fit.k))
    np.testing.assert_allclose(np.unique(edge[edge[:, 0] == fit.k, 1]), band)


@pytest.mark.parametrize(("method", "pile"), [("samsee", 1), ("sqrt", 1), ("top_fraction", 41)])
def test_upper_mean_is_the_mean_of_hill_from_k_to_its_end(method, pile, ax):
    data = X if pile == 1 else CAPPED
    fit = tailcut.fit(data, method)
    logs, ks = np.log(np.sort(data)[::-1]), np.arange(1, N)
    hill = (np.cumsum(logs)[:-1] - ks * logs[1:]) / np.maximum(ks - pile + 1, 1)
    k, drawn = line(plots.hill(fit, ax=ax), "upper mean")
    assert k[-1] > fit.k
    np.testing.assert_allclose(drawn, [hill[int(i) - 1 : int(k[-1])].mean() for i in k])


@pytest.mark.parametrize(
    "method", ["samsee", "ihs", "sihs", "goegebeur", "guillou_hall", "reiss_thomas", "clauset"]
)
def test_criterion_is_the_methods_own_curve(method, ax):
    fit = tailcut.fit(X, method)
    plots.criterion(fit, ax=ax)
    np.testing.assert_array_equal(ax.lines[-2].get_data(), fit._curves[method])
    assert line(ax, "k = ")[0][0] == fit.k
    if method == "sihs":
        np.testing.assert_array_equal(line(ax, "IHS"), fit._curves["ihs"])


def test_criteria_on_other_scales_mark_what_belongs_there():
    left, right = Figure().subplots(1, 2)
    fit = tailcut.fit(X, "beirlant")
    assert list(line(plots.criterion(fit, ax=left), "k = ")[1]) == [fit.k] * 2
    fit = tailcut.fit(X, methods.DoubleBootstrap(resamples=20))
    assert line(plots.criterion(fit, ax=right), "k₁ = ")[0][0] == fit.details["k1"]


def test_a_curve_under_a_new_methods_name_is_drawn(fit, ax):
    curves = {**fit._curves, "novel": ([1, 2, 3], [0.5, 0.0, 0.25])}
    plots.criterion(dataclasses.replace(fit, method="novel", _curves=curves), ax=ax)
    assert list(ax.lines[0].get_ydata()) == [0.5, 0.0, 0.25]


@pytest.mark.parametrize("plot", [plots.criterion, plots.deviation])
def test_a_method_without_the_curve_says_so(plot, ax):
    plot(tailcut.fit(X, "sqrt"), ax=ax)
    assert "sqrt has no" in ax.texts[0].get_text()
    assert not ax.lines


def test_deviation_marks_the_stable_point(fit, ax):
    k, drawn = plots.deviation(fit, ax=ax).lines[0].get_data()
    np.testing.assert_allclose(drawn, tailcut.Sample(X).deviation()[k.astype(int) - 1])
    assert line(ax, "K* = ")[0][0] == fit.details["K"]


def test_qq_has_the_order_statistics_and_the_fitted_quantiles(fit, ax):
    x, y = line(plots.qq(fit, ax=ax), "exceedances")
    np.testing.assert_array_equal(y, DESCENDING[np.rint((N + 1) * np.exp(-x)).astype(int) - 1])
    assert y.min() > fit.threshold
    x, y = line(ax, "fitted tail")
    np.testing.assert_allclose(y, fit.tail_quantile(np.exp(-x)))


def test_survival_covers_the_body_beyond_k_max(ax):
    fit = tailcut.fit(X, k_max=200)
    plots.survival(fit, ax=ax)
    for name in ("exceedances", "body"):
        x, share = line(ax, name)
        np.testing.assert_allclose(share, [np.mean(at <= X) for at in x], atol=1.01 / N)
    assert x.min() == X.min()
    x, share = line(ax, "fitted tail")
    np.testing.assert_allclose(x, fit.tail_quantile(share))
    assert ax.get_xscale() == ax.get_yscale() == "log"


def test_lower_tail_is_labelled_with_its_sign(ax):
    plots.survival(tailcut.fit(np.append(-X, X), tail="lower"), ax=ax)
    assert line(ax, "exceedances")[0][0] == X.max()
    assert {"−1", "−10"} <= {text.get_text() for text in ax.get_xticklabels()}
    assert line(ax, "threshold −")[0][0] > 0


@pytest.mark.parametrize("data", [X, CAPPED])
def test_mean_excess_is_that_of_the_data(data, ax):
    fit = tailcut.fit(data)
    plots.mean_excess(fit, ax=ax)
    x, y = np.hstack([line(ax, "exceedances"), line(ax, "body")])
    assert len(x) > 100
    assert y.min() > 1e-6
    # Between the ranks that the fit keeps, a level is interpolated.
    wanted = np.array([(data[data > at * (1 + 1e-12)] - at).mean() for at in x])
    assert np.median(abs(y / wanted - 1)) < 0.005
    x, y = line(ax, "fitted tail")
    np.testing.assert_allclose(y, x * fit.gamma / (1 - fit.gamma))


def test_an_infinite_mean_excess_is_named_and_not_drawn(ax):
    plots.mean_excess(tailcut.fit(X**4), ax=ax)
    assert "infinite" in ax.get_title()
    assert "fitted tail" not in [each.get_label() for each in ax.lines]


def test_sheet_of_a_restored_fit_has_four_plots_and_the_results(fit):
    before = dict(matplotlib.rcParams)
    figure = tailcut.TailFit.from_json(fit.to_json()).plot()
    titles = [ax.get_title() for ax in figure.axes]
    assert titles == ["Hill plot", "SAMSEE", "Pareto QQ plot", "Survival function"]
    low, high = fit.confint()
    assert f"γ = {fit.gamma:.3g} (95%: {low:.3g} to {high:.3g})" in figure.get_suptitle()
    assert f"k = {fit.k:,} of 2,000" in figure.get_suptitle()
    assert "warning" not in figure.get_suptitle()
    assert dict(matplotlib.rcParams) == before


def test_sheet_shows_a_cap_a_warning_and_labels_as_text():
    figure = Figure(figsize=(10, 7.5))
    fit = tailcut.fit(CAPPED, "top_fraction")
    assert plots.sheet(fit, label="$\\no{$\x1b\n", figure=figure) is figure
    render(figure)  # As mathematics, the label would not parse.
    assert figure.axes[1].get_title() == "Mean excess"
    assert figure.axes[3].get_xlabel() == "$\\no{$\\x1b\\n"
    assert line(figure.axes[3], "cap")[0][0] == CAPPED.max()
    assert "1 warning" in figure.get_suptitle()
    assert not pyplot.get_fignums()


@pytest.mark.parametrize("largest", [1e-300, 1e300, 1.7e308])
def test_values_at_the_ends_of_the_floats_stay_in_view(largest, ax):
    data = X / X.max() * largest
    render(plots.survival(tailcut.fit(data), ax=ax).figure)
    low, high = ax.get_xlim()
    assert data.min() / 10 < low <= data.min()
    assert largest <= high < np.inf
    assert len(ax.get_xticks()) >= 2


def test_a_notebook_that_shows_the_sheet_will_not_show_it_again(fit, monkeypatch):
    figure = plots.sheet(fit)
    figure._repr_mimebundle_()
    assert pyplot.get_fignums() == [figure.number]
    monkeypatch.setattr(matplotlib, "get_backend", lambda: "inline")
    figure._repr_mimebundle_(include=None, exclude=None)
    assert not pyplot.get_fignums()


def test_draw_by_name_and_on_four_axes(fit, ax):
    assert fit.plot("qq", ax=ax).get_title() == "Pareto QQ plot"
    axes = Figure().subplots(2, 2)
    assert fit.plot(ax=axes) is axes[0, 0].figure
    assert axes[1, 1].get_title() == "Survival function"


def test_mistakes_are_explained_and_open_no_figure(fit, ax):
    with pytest.raises(ValueError, match="four axes"):
        fit.plot(ax=ax)
    with pytest.raises(ValueError, match="one of sheet, hill"):
        fit.plot("hil")
    with pytest.raises(ValueError, match="must be empty"):
        plots.sheet(fit, figure=ax.figure)
    with pytest.raises(ValueError, match="fit the data again"):
        plots.sheet(dataclasses.replace(fit, _curves={}))
    with pytest.raises(TypeError, match="one Matplotlib Axes"):
        plots.hill(fit, ax=[ax])
    for plot in (plots.sheet, plots.criterion, plots.deviation, plots.comparison, plots.varying):
        with pytest.raises(TypeError, match="not ndarray"):
            plot(X)
    assert not pyplot.get_fignums()


def test_comparison_has_a_row_for_every_method(fit, ax):
    table = tailcut.compare(X, {"$\\no$": "samsee", "too many": methods.Fixed(k=5 * N)})
    render(plots.comparison(table, ax=ax).figure)
    assert [text.get_text() for text in ax.get_yticklabels()] == ["$\\no$", "too many"]
    assert [text.get_text() for text in ax.texts] == [f"k = {fit.k:,}", "failed"]
    assert [tuple(each.get_xdata()) for each in ax.lines] == [fit.confint(), (fit.gamma,)]


def test_varying_has_dates_and_gaps(ax):
    days = np.datetime64("2015-01-01") + np.arange(N)
    data = np.where(abs(np.arange(N) - 1000) < 250, np.nan, X)
    table = tailcut.fit_varying(data, days, at=21)
    at, gamma = line(plots.varying(table, ax=ax), "γ")
    np.testing.assert_array_equal(at, table.at)
    np.testing.assert_array_equal(gamma, table.gamma)
    assert len(line(ax, "failed")[0]) == np.isnan(gamma).sum() > 0
    first, _ = ax.collections[0].get_paths()
    assert set(table[0].confint()) <= set(first.vertices[:, 1])
    assert "2018" in [text.get_text() for text in ax.get_xticklabels()]


def test_without_matplotlib_only_plots_fail_and_name_the_extra():
    code = (
        "import sys; sys.modules['matplotlib'] = None; import tailcut;"
        "fit = tailcut.fit([1 / i for i in range(1, 99)], 'sqrt'); print(fit.k); fit.plot()"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert run.stdout == "9\n"
    assert "ImportError: plots need Matplotlib. Run: " in run.stderr
    assert "matplotlib>=" in run.stderr
