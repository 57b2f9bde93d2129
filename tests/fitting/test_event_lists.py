"""Lists of claims as they come: sorted by size, without times, and from a book that grows."""

import numpy as np
import pytest

import tailcut
from tailcut import DataError

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")


def book(rates, seed=0, growth=0.0):
    """Pareto claims above 1,000, and their years."""
    rng = np.random.default_rng(seed)
    years = np.repeat(1990 + np.arange(len(rates)), rng.poisson(rates))
    return 1000 * (1 + rng.pareto(1.5, len(years))) * np.exp(growth * (years - 1990)), years


def said(series, words):
    return [doubt for doubt in series.warnings if words in doubt]


@pytest.mark.parametrize("direction", [1, -1])
def test_rows_sorted_within_each_year_draw_a_warning(direction):
    claims, years = book([300] * 20)
    by_size = claims[np.lexsort([direction * claims, years])]
    assert said(tailcut.fit_series(by_size, per_year=300), "sorted by size")
    assert not said(tailcut.fit_series(claims, per_year=300), "sorted by size")
    with pytest.raises(DataError, match=r'sorted by size.*"events"'):
        tailcut.fit_series(np.sort(claims)[::direction], per_year=300)


def test_a_list_without_times_pays_for_every_row_in_any_order():
    claims, _ = book([300] * 20)
    claims = np.r_[claims, np.nan]
    expected = 300 * tailcut.fit(claims, "auto").layer(20_000, 30_000)
    for rows in claims, np.sort(claims):
        series = tailcut.fit_series(rows, per_year=300, record="events")
        assert series.layer(20_000, 30_000) == pytest.approx(expected)
        assert series.years == pytest.approx((len(claims) - 1) / 300)
        assert np.array_equal(rows[series.events["row"]], series.events["peak"])
        assert not series.warnings
        assert "extremal index" not in str(series)
        assert str(tailcut.SeriesFit.from_json(series.to_json())) == str(series)


@pytest.mark.parametrize("keyword", [{"trend": True}, {"block": "year"}, {"run": 2}])
def test_a_list_without_times_refuses_what_needs_an_order(keyword):
    with pytest.raises(DataError, match="has no order"):
        tailcut.fit_series(book([300] * 20)[0], per_year=300, record="events", **keyword)


def test_years_of_two_digits_are_named():
    claims, years = book([50] * 10)
    with pytest.raises(DataError, match="add the century"):
        tailcut.fit_series(claims, years - 1900)


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_a_book_that_grows_or_shrinks_is_warned_of(tail, sign):
    for rates, side in (np.geomspace(200, 600, 20), "low"), (np.geomspace(600, 200, 20), "high"):
        claims, years = book(rates)
        (doubt,) = said(tailcut.fit_series(sign * claims, years, tail=tail), "rate of events")
        assert f"too {side}" in doubt


def test_last_years_that_leave_the_trend_are_warned_of():
    claims, years = book([300] * 18 + [100] * 4, growth=0.05)
    assert said(tailcut.fit_series(claims, years, trend=True), "contradicts a steady trend")


def test_a_steady_book_is_seldom_warned_of():
    books = (book([100] * 15, seed) for seed in range(100))
    assert sum(len(said(tailcut.fit_series(*x), "rate of events")) for x in books) <= 4
