"""Each cell of a grid equals `fit_series` on its own values, in memory and on Dask."""

import warnings

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

import tailcut
from tailcut import DataError, TailWarning, fit_grid, fit_series
from tailcut.methods import Fixed, Gev, Gpd, Samsee, SmoothIhs

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

DAYS = np.arange("2001", "2021", dtype="M8[D]").astype("M8[ns]")
YEARS = [2, 10, 100]
# How `fit_series` words the doubts behind each flag. Any other is one of the fit.
WORDS = {
    "trend": ("has a trend", "extremes lie within"),
    "few_events": ("extremes form only", "too few separate peaks"),
    "levels_contradicted": ("contradicts its levels",),
    "uneven_record": (
        "far fewer years",
        "that were kept",
        "left out hold",
        "were taken as",
    ),
    "events_span_years": ("each count for two",),
}


def weather(times=DAYS):
    """Storms, independent values, gaps, a season, rounding, a trend, a cap, and two bad cells."""
    rng, count = np.random.default_rng(1), len(times)
    x = np.exp(0.5 * lfilter([0.6], [1, -0.8], rng.standard_normal((count, 12)), axis=0))
    day = np.arange(count)
    x[:, 1] = rng.pareto(4, count) + 1
    x[rng.random(count) < 0.2, 2] = np.nan
    x[900:1500, 3] = np.nan
    x[day % 365.25 > 150, 4] = np.nan
    x[:, 5] = x[:, 5].round(1)
    x[:, 6] *= 1 + 2 * day / count
    x[:, 7] = x[:, 7].clip(None, 3.2)
    x[:, 8] += 9 * np.cos(2 * np.pi * day / 365.25) ** 41 + 9
    x[:, 10], x[:, 11] = np.nan, 1.0
    coords = {"time": times, "lat": [50.0, 51, 52], "lon": [1.0, 2, 3, 4]}
    return xr.DataArray(x.reshape(-1, 3, 4), coords, list(coords), "rain", {"units": "mm"})


def flags(status):
    names = zip(status.flag_meanings.split(), status.flag_masks, strict=True)
    return {name for name, bit in names if int(status) & bit}


def assert_equals_series(data, **options):
    found, fitted = fit_grid(data, years=YEARS, **options), 0
    others = [name for name in data.dims if name != "time"]
    for place in np.ndindex(*(data.sizes[name] for name in others)):
        at = dict(zip(others, place, strict=True))
        cell, values = found.isel(at), data.isel(at)
        try:
            series = fit_series(values.values, values.indexes.get("time"), **options)
        except DataError:
            assert flags(cell.status) == {"no_data" if values.isnull().all() else "failed"}
            assert cell.drop_vars("status").to_array().isnull().all()
            continue
        fitted += 1
        np.testing.assert_array_equal(cell.level, series.return_level(YEARS))
        np.testing.assert_array_equal([cell.lower, cell.upper], series.return_level_confint(YEARS))
        assert (cell.gamma, cell.years_observed) == (series.fit.gamma, series.years)
        doubts = {
            next((name for name in WORDS if any(x in doubt for x in WORDS[name])), "doubtful_fit")
            for doubt in series.warnings
            if not doubt.startswith("For the scores")
        }
        doubts |= {"suspected_code" for doubt in series.warnings if 'for "missing"' in doubt}
        assert flags(cell.status) == doubts, (at, series.warnings)
    assert fitted >= found.status.size / 2
    return found


@pytest.mark.parametrize(
    "method",
    ["auto", "samsee", Gpd(k=200), Gpd(threshold=2.5), Fixed(k=150), Samsee("estimate")],
    ids=repr,
)
def test_each_cell_equals_its_series(method):
    assert_equals_series(weather(), method=method)


@pytest.mark.parametrize("method", ["auto", Gpd(k=200), Fixed(k=150)], ids=repr)
def test_a_lower_tail(method):
    assert_equals_series(-weather(), method=method, tail="lower")


@pytest.mark.parametrize("method", ["auto", "gev", Gev("l_moments")], ids=repr)
@pytest.mark.parametrize(("year_start", "sign"), [(1, 1), (10, -1)])
def test_annual_maxima_of_days(method, year_start, sign):
    options = {"block": "year", "year_start": year_start, "tail": "upper" if sign > 0 else "lower"}
    assert_equals_series(sign * weather(), method=method, **options)


@pytest.mark.parametrize("calendar", ["360_day", "noleap"])
@pytest.mark.parametrize("options", [{}, {"method": "gev", "block": "year", "year_start": 3}])
def test_model_calendars(calendar, options):
    times = xr.date_range("2301-01-01", periods=7200, calendar=calendar, use_cftime=True)
    found = assert_equals_series(weather(times).isel(lat=[0]), **options)
    assert float(found.years_observed[0, 0]) == pytest.approx(20, abs=0.3)


def test_maxima_by_their_years_or_by_count():
    values = np.random.default_rng(2).gumbel(30, 8, (40, 50))
    values[0, 5:9] = values[1, 12:] = np.nan
    values[2, 3] = np.inf
    values[3] += np.arange(50)
    data = xr.DataArray(values, {"time": np.arange(1951, 2001)}, ["station", "time"])
    found = assert_equals_series(data, method="gev")
    assert [flags(x) for x in found.status[1:4]] == [{"failed"}, {"failed"}, {"trend"}]
    counted = assert_equals_series(data.drop_vars("time"), method="gev", per_year=1)
    xr.testing.assert_equal(counted.level, found.level)
    assert_equals_series(data[:6], method="auto", block="year")


def test_any_order_type_and_layout():
    data = weather().isel(lat=0)
    mixed = data.isel(time=np.random.default_rng(0).permutation(len(DAYS)))
    xr.testing.assert_identical(fit_grid(mixed.T), fit_grid(data))
    assert_equals_series(data.astype("float32"))
    assert_equals_series((100 * data[:, :2]).astype(">i2"))
    assert_equals_series(data.isel(lon=0))
    assert_equals_series(data.drop_vars("time"), per_year=365.25, block="year")


def test_coordinates_and_units_are_kept():
    data = weather().assign_coords(height=2.0, area=(("lat", "lon"), np.ones((3, 4))))
    data.lat.attrs["units"] = "degrees_north"
    found = fit_grid(data)
    assert found.level.dims == ("years", "lat", "lon")
    assert set(found.coords) == {"years", "lat", "lon", "height", "area"}
    assert [found[x].units for x in ("level", "upper", "lat")] == ["mm", "mm", "degrees_north"]
    assert found.status.dtype == found.status.flag_masks.dtype
    quick = fit_grid(data, years=100, intervals=False)
    assert "lower" not in quick
    xr.testing.assert_equal(quick.level, found.level.sel(years=100))
    assert (fit_grid(data, level=0.5).upper < found.upper)[:, 0].all()


def test_pressure_levels_get_another_name():
    with pytest.warns(TailWarning, match="named 'input_level'"):
        found = fit_grid(weather()[:, :1, 0].rename(lat="level"))
    assert found.level.dims == ("years", "input_level")


def test_a_period_too_short_costs_only_itself():
    cell = fit_grid(weather(), years=[0.5, 10], method="gev", block="year").isel(lat=0, lon=0)
    assert cell.level.isnull().values.tolist() == [True, False]
    assert "period_too_short" in flags(cell.status)


def test_one_warning_counts_the_cells_and_progress_ends_at_one():
    shares = []
    with pytest.warns(TailWarning, match="1 of 11 cells could not be fitted.*too few") as caught:
        fit_grid(weather(), progress=lambda share, _: shares.append(share))
    assert len(caught) == 1
    assert shares[-1] == 1
    with warnings.catch_warnings(action="error"):
        assert (fit_grid(weather() * np.nan).status == 1).all()


def test_an_error_in_a_users_function_is_not_taken_for_a_bad_cell():
    with pytest.raises(ZeroDivisionError):
        fit_grid(weather(), method=SmoothIhs(smoother=lambda curve: 1 / 0))


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda x: x.values, {}, "wrap it"),
        (lambda x: x.to_dataset(), {}, r"data\['rain'\]"),
        (lambda x: x, {"dim": "day"}, "no dimension 'day'"),
        (lambda x: x, {"years": [10, 10]}, "different return periods"),
        (lambda x: x, {"method": "gev"}, 'pass block="year"'),
        (lambda x: x[:3000], {"block": "year"}, "too few years"),
        (lambda x: x.drop_vars("time"), {}, "per_year"),
        (lambda x: xr.concat([x, x[:5]], "time"), {}, "drop_duplicates"),
        (lambda x: x.assign_attrs(_FillValue=-999), {}, "decode_cf"),
        (lambda x: x > 1, {}, "must be numbers"),
    ],
)
def test_refusals(change, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        fit_grid(change(weather()), **options)


def test_the_number_of_threads_changes_nothing():
    before = tailcut.get_threads()
    try:
        found = [tailcut.set_threads(count) or fit_grid(weather()) for count in (1, 3)]
    finally:
        tailcut.set_threads(before)
    xr.testing.assert_identical(*found)


@pytest.mark.parametrize("chunks", [{"lat": 1}, {"time": 1000}, {"time": 999, "lon": 3}])
def test_dask_is_lazy(chunks):
    import dask

    def refuse(*_, **__):
        raise AssertionError("something was computed")

    with dask.config.set(scheduler=refuse):
        lazy = fit_grid(weather().chunk(chunks))
    assert all(x.chunks for x in lazy.values())
    xr.testing.assert_identical(lazy.compute(), fit_grid(weather()))


def test_a_cluster_fits_more_than_its_memory_holds(tmp_path):
    import dask.array as da
    from distributed import Client, LocalCluster

    land = np.random.default_rng(0).gumbel(size=(15, 487, 40))

    def tile(block_id):
        values = np.full((487, 40, 100), np.nan)
        if block_id[2] == 0:
            values[:, :, 0] = land[block_id[0]]
        return values

    # 1.2 GB, mostly sea, and split in time as files are.
    values = da.map_blocks(tile, chunks=((487,) * 15, (40,), (100,) * 5), meta=np.empty((0,) * 3))
    data = xr.DataArray(values, {"time": DAYS}, ["time", "y", "x"])
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    local["worker_dashboard_address"] = "127.0.0.1:0"
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, memory_limit="900MB", **local) as cluster,
        Client(cluster) as client,
    ):
        workers = set(client.nthreads())
        found = fit_grid(data).compute()
        in_time = fit_grid(weather().chunk(time=2000)).compute()
        # One that passed its limit would have been replaced.
        assert set(client.nthreads()) == workers
    assert int(found.gamma.count()) == 40
    assert found.level[1, 7, 0] == fit_series(land[:, :, 7].ravel(), DAYS).return_level(100)
    xr.testing.assert_identical(in_time, fit_grid(weather()))
