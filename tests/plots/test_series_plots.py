"""Plots of a fitted series and of the extremal index."""

import dataclasses
import io

import numpy as np
import pytest

import tailcut
from tailcut import SeriesFit, fit_series
from tailcut.methods import Gpd

pytest.importorskip("matplotlib")

from matplotlib import dates, pyplot
from matplotlib.figure import Figure

from tailcut import plots

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::tailcut.TailWarning")

N = 6000
RNG = np.random.default_rng(5)
NOISE = RNG.exponential(size=N + 1) ** -0.4
VALUES = np.maximum(NOISE[1:], NOISE[:-1])
DAYS = np.datetime64("1990-01-01") + np.arange(N)


@pytest.fixture(scope="module")
def result():
    return fit_series(VALUES, DAYS)


def axes():
    return Figure().add_subplot()


def line(ax, start):
    (found,) = (each for each in ax.lines if each.get_label().startswith(start))
    return np.asarray(found.get_xdata()), np.asarray(found.get_ydata())


def band(ax):
    """The places of a band that is in one piece, and its lower and upper edges there."""
    (path,) = ax.collections[0].get_paths()
    x, y = path.vertices.T
    places = np.unique(x)
    return places, *np.array([(y[x == at].min(), y[x == at].max()) for at in places]).T


def rendered(ax):
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    return ax


def inside(values, limits):
    return limits[0] <= np.min(values) and np.max(values) <= limits[1]


@pytest.mark.parametrize(("sign", "tail"), [(1, "upper"), (-1, "lower")])
def test_the_series_shows_the_record_as_it_is_with_every_peak(sign, tail):
    result = fit_series(sign * VALUES, DAYS, tail=tail)
    ax = result.plot("series", ax=axes())
    times, peaks = line(ax, "peaks")
    np.testing.assert_array_equal(times, DAYS[result.events["row"]])
    np.testing.assert_array_equal(peaks, sign * VALUES[result.events["row"]])
    assert set(line(ax, "threshold")[1]) == {result.extremal_index.threshold}
    places, least, most = band(ax)
    assert (least.min(), most.max()) == ((sign * VALUES).min(), (sign * VALUES).max())
    assert places[0] == dates.date2num(DAYS[0])
    assert not ax.yaxis_inverted()


def test_a_gap_is_left_open_and_a_lone_value_in_it_is_shown():
    values = VALUES.copy()
    values[2000:2500] = values[2501:3000] = np.nan
    ax = plots.series(fit_series(values, DAYS), ax=axes())
    before, _, after = (path.vertices[:, 0] for path in ax.collections[0].get_paths())
    assert before.max() < dates.date2num(DAYS[2000])
    assert after.min() == dates.date2num(DAYS[3000])
    assert set(ax.lines[0].get_ydata()) == {VALUES[2500]}


def test_no_line_joins_the_rows_of_a_list_of_events():
    times = DAYS[0] + np.sort(np.random.default_rng(1).integers(0, 9000, 600))
    result = fit_series(NOISE[:600], times)
    assert result.record == "events"
    strokes = np.array(plots.series(result, ax=axes()).collections[0].get_segments())
    np.testing.assert_array_equal(strokes[:, 0, 0], strokes[:, 1, 0])
    assert (strokes[..., 1].min(), strokes[..., 1].max()) == (NOISE[:600].min(), NOISE[:600].max())


@pytest.mark.parametrize(("times", "name"), [(None, "row"), (1900 + np.arange(N) / 100, "time")])
def test_undated_values_stand_at_their_rows_or_numbers(times, name):
    result = SeriesFit.from_json(fit_series(VALUES, times, per_year=100).to_json())
    ax = plots.series(result, ax=axes())
    rows = result.events["row"]
    np.testing.assert_array_equal(line(ax, "peaks")[0], rows if times is None else times[rows])
    assert ax.get_xlabel() == name


@pytest.mark.parametrize(
    ("first", "months"), [(1200, 2), (-20_000, 120), (1, 1), (0, 1), (9900, 1), (50_000, 1)]
)
def test_long_and_distant_records_are_drawn_against_years(first, months):
    count = N if months > 1 else 1200
    times = np.datetime64(first - 1970, "Y") + months * np.arange(count).astype("m8[M]")
    result = SeriesFit.from_json(fit_series(VALUES[:count], times).to_json())
    ax = rendered(plots.series(result, ax=axes()))
    expected = first + months * result.events["row"] / 12
    np.testing.assert_allclose(line(ax, "peaks")[0], expected, atol=0.01, rtol=0)
    assert ax.get_xlabel() == "year"


@pytest.mark.parametrize(("sign", "tail"), [(1, "upper"), (-1, "lower")])
@pytest.mark.parametrize("options", [{}, {"method": "samsee"}, {"method": Gpd(k=300), "run": "2d"}])
def test_return_levels_are_those_of_the_result(sign, tail, options):
    result = fit_series(sign * VALUES, DAYS, tail=tail, **options)
    ax = result.plot("levels", ax=axes())
    years, levels = line(ax, "return level")
    assert ax.get_xscale() == "log"
    assert years[-1] == pytest.approx(10 * N / 365.25)
    np.testing.assert_array_equal(levels, sign * result.return_level(years))
    ends = np.sort(sign * np.array(result.return_level_confint(years)), axis=0)
    np.testing.assert_allclose(band(ax)[1:], ends.clip(*ax.get_ylim()))

    periods, peaks = line(ax, "observed")
    count = len(result.events)
    assert list(peaks) == sorted(VALUES[result.events["row"]], reverse=True)
    chances = np.arange(1, count + 1) / (count + 1)
    np.testing.assert_allclose(periods, 1 / (chances * count / (N / 365.25)))
    assert inside(periods, ax.get_xlim())
    assert inside(np.append(peaks, levels), ax.get_ylim())
    assert ax.yaxis.get_major_formatter()(5, 0) == ("5" if sign > 0 else "−5")


@pytest.mark.parametrize("values", [VALUES, np.log(VALUES), VALUES - 50])
def test_an_infinite_end_takes_the_band_to_the_edge(values, monkeypatch):
    result, finite = fit_series(values, DAYS), SeriesFit._with_ends

    def unbounded(self, years, at):
        levels, low, high = finite(self, years, at)
        return levels, np.where(years > 50, -np.inf, low), np.where(years > 20, np.inf, high)

    monkeypatch.setattr(SeriesFit, "_with_ends", unbounded)
    ax = rendered(plots.return_levels(result, ax=axes()))
    (years, low, high), (bottom, top) = band(ax), ax.get_ylim()
    assert set(low[years > 50]) == {bottom}
    assert set(high[years > 20]) == {top}
    assert "unbounded" in ax.collections[0].get_label()


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (VALUES * 1e290, {}),
        (VALUES * 1e-290, {}),
        (VALUES**60, {}),
        (np.minimum(VALUES, 4), {}),
        (VALUES.round(), {}),
        (VALUES - np.sort(VALUES)[-80], {"method": tailcut.methods.Fixed(k=30)}),
        (NOISE[:40], {"method": Gpd(k=6), "run": 0}),
    ],
)
def test_every_peak_is_in_view_on_awkward_values(values, options):
    result = fit_series(values, per_year=365, **options)
    ax = rendered(plots.return_levels(result, ax=axes()))
    assert len(line(ax, "observed")[1]) == len(result.events)
    assert inside(result.events["peak"], ax.get_ylim())
    assert np.isfinite(ax.transData.transform(np.transpose(line(ax, "observed")))).all()
    assert inside(result.events["peak"], rendered(plots.series(result, ax=axes())).get_ylim())


def test_very_many_events_are_thinned_but_not_the_largest():
    values = np.random.default_rng(2).pareto(4, 500_000)
    result = fit_series(values, None, Gpd(threshold=0.1), 0, 8766)
    largest = np.sort(result.events["peak"])[::-1]
    assert len(largest) > 200_000
    rows, peaks = line(plots.series(result, ax=axes()), f"peaks of {len(largest):,} events")
    assert len(peaks) < 20_000
    np.testing.assert_array_equal(peaks, values[rows])
    assert set(largest[:20]) <= set(peaks)
    periods, peaks = line(plots.return_levels(result, ax=axes()), "observed")
    assert len(peaks) <= 1000
    ranks = np.rint(periods[0] / periods).astype(int)
    np.testing.assert_array_equal(peaks, largest[ranks - 1])
    assert [*ranks[:50], ranks[-1]] == [*range(1, 51), len(largest)]


def test_a_restored_result_draws_the_same_sheet(result):
    def pixels(each):
        out = io.BytesIO()
        plots.series_sheet(each, figure=Figure()).savefig(out, format="raw", dpi=40)
        return out.getvalue()

    assert pixels(SeriesFit.from_json(result.to_json())) == pixels(result)


def test_the_headline_gives_a_level_and_keeps_the_label_as_text(result):
    doubted = dataclasses.replace(result, warnings=("one", "two"))
    figure = plots.series_sheet(doubted, label=r"$\bad{ $", figure=Figure())
    rendered(figure.axes[0])
    title, facts, warned = figure.get_suptitle().split("\n")
    assert title.startswith(r"$\bad{ $: return levels of the upper tail")
    assert facts.startswith(f"100-year level {result.return_level(100):.4g} (95%: ")
    threshold = result.extremal_index.threshold
    assert f"{len(result.events)} events above {threshold:.4g} in 16.4 years" in facts
    assert "2 warnings" in warned


@pytest.mark.parametrize(("per_year", "period"), [(2000, "10"), (1e6, "0.01"), (0.01, "100,000")])
def test_the_headline_keeps_to_the_years_on_the_curve(per_year, period):
    result = fit_series(VALUES, per_year=per_year)
    assert f"\n{period}-year level" in plots.series_sheet(result, figure=Figure()).get_suptitle()


def test_a_sheet_goes_on_two_given_axes_or_a_new_figure(result):
    figure = Figure()
    assert result.plot(ax=figure.subplots(1, 2)) is figure
    assert figure.get_suptitle() == ""
    own = result.plot()
    pyplot.close(own)
    for each in figure, own:
        assert [ax.get_title() for ax in each.axes] == [
            "The record and its events",
            "Return levels",
        ]


def test_refusals_name_the_remedy_and_open_no_figure(result):
    before = pyplot.get_fignums()
    with pytest.raises(ValueError, match="sheet, series, levels"):
        result.plot("hill")
    with pytest.raises(ValueError, match="give two axes"):
        result.plot(ax=axes())
    with pytest.raises(ValueError, match="must be empty"):
        plots.series_sheet(result, figure=axes().figure)
    for plot in plots.series, plots.return_levels, plots.series_sheet, plots.draw_series:
        with pytest.raises(TypeError, match=r"tailcut\.fit_series"):
            plot(result.fit)
    with pytest.raises(TypeError, match=r"tailcut\.extremal_index"):
        plots.extremal_index(0.5)
    assert pyplot.get_fignums() == before


@pytest.mark.parametrize(("sign", "tail"), [(1, "upper"), (-1, "lower")])
def test_the_extremal_index_is_drawn_as_estimated_at_each_threshold(sign, tail):
    index = tailcut.extremal_index(sign * VALUES, tail=tail)
    ax = index.plot(ax=axes())
    levels, theta = ax.lines[0].get_data()
    each = [tailcut.extremal_index(sign * VALUES, threshold=u, tail=tail) for u in levels]
    assert len(each) > 10
    np.testing.assert_allclose(theta, each)
    np.testing.assert_allclose(np.transpose(band(ax)[1:]), [x.confint() for x in each], atol=1e-4)
    np.testing.assert_array_equal(line(ax, "θ ="), [[index.threshold], [index.theta]])


def test_an_index_from_a_given_run_is_one_point_with_its_interval():
    index = fit_series(VALUES, DAYS, Gpd(threshold=3), run="2d").extremal_index
    ax = rendered(index.plot(ax=axes()))
    np.testing.assert_array_equal(line(ax, "θ ="), [[3], [index.theta]])
    assert index.confint() in [tuple(each.get_ydata()) for each in ax.lines]
    assert not ax.collections


def test_a_trend_is_drawn_through_the_years_and_on_to_the_one_asked_for():
    rising = fit_series(VALUES * np.exp(np.arange(N) / N), DAYS, trend=True)
    record, levels = plots.series_sheet(rising, figure=Figure(), at=2012).axes
    (moving,) = (line for line in record.lines if line.get_label() == "10-year level")
    expected = rising.return_level(10, at=["1990-01-01", "2012-07-02"])
    assert moving.get_ydata()[[0, -1]] == pytest.approx(expected)
    assert moving.get_xdata()[-1].astype("M8[Y]") == np.datetime64("2012")
    (curve,) = (line for line in levels.lines if line.get_label() == "return level")
    assert curve.get_ydata() == pytest.approx(rising.return_level(curve.get_xdata(), at=2012))
