"""``tailcut grid``."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import tailcut
from tailcut.cli import main
from tailcut.cli.grid import netcdf

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")


@pytest.fixture
def source(command):
    """Packed rain on a model's calendar, with a sea, a dry cell, bounds and a projection."""
    times = xr.date_range("2001-01-01", periods=7200, calendar="360_day", use_cftime=True)
    values = np.random.default_rng(0).gamma(0.5, 8, (7200, 3, 4))
    values[:, 0, 0], values[:, 0, 1] = np.nan, 0
    lat = np.arange(50.0, 53)
    data = xr.Dataset(
        {
            "pr": (("time", "lat", "lon"), values, {"units": "mm", "grid_mapping": "crs"}),
            "lat_bnds": (("lat", "bnds"), np.add.outer(lat, [-0.5, 0.5])),
            "crs": ((), 0, {"grid_mapping_name": "latitude_longitude"}),
        },
        {"time": times, "lat": ("lat", lat, {"bounds": "lat_bnds"}), "lon": np.arange(4.0)},
    )
    data.pr.encoding = {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -99}
    data.to_netcdf("rain.nc")
    return xr.load_dataset("rain.nc")


@pytest.mark.parametrize("most", [netcdf.MOST_VALUES, 15_000])
def test_the_file_holds_the_librarys_levels(command, source, monkeypatch, most):
    monkeypatch.setattr(netcdf, "MOST_VALUES", most)
    text = command("grid rain.nc -o levels.nc --plot map.png")
    assert "12, of which 10 were fitted" in text
    assert "The first: too few extremes" in command.notes
    found = xr.load_dataset("levels.nc")
    xr.testing.assert_identical(found.drop_vars(["crs", "lat_bnds"]), tailcut.fit_grid(source.pr))
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")


def test_annual_maxima_without_intervals(command, source):
    command(
        "grid rain.nc -c pr -o a.nc -m gev --block year --year-start 10 --years 5 --no-intervals"
    )
    options = {"block": "year", "year_start": 10, "intervals": False}
    wanted = tailcut.fit_grid(source.pr, "time", [5], "gev", **options)
    xr.testing.assert_identical(xr.load_dataset("a.nc").drop_vars(["crs", "lat_bnds"]), wanted)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("rain.nc -c tas", "It has 'pr'"),
        ("rain.nc -m gev", "pass --block year"),
        ("rain.nc -c pr --dim day", "--dim"),
        ("rain.nc -m gpd --threshold 1e6", "No cell could be fitted"),
        ("table.nc", "no NetCDF file"),
        ("cut.nc", "cut short"),
        ("absent.nc", "No such file"),
        ("old.nc", "is an input file"),
    ],
)
def test_a_failure_leaves_the_output(command, source, line, words):
    Path("old.nc").write_text("old")
    Path("table.nc").write_text("a,b\n1,2\n")
    source.to_netcdf("cut.nc", format="NETCDF3_CLASSIC")
    Path("cut.nc").write_bytes(Path("cut.nc").read_bytes()[:150_000])
    assert words in command(f"grid {line} -o old.nc", 1)
    assert Path("old.nc").read_text() == "old"


def test_an_interrupt_leaves_the_output_and_no_draft(source, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    Path("old.nc").write_text("old")
    monkeypatch.setattr("os.fsync", interrupt)
    assert main(["grid", "rain.nc", "-o", "old.nc"]) != 0
    assert Path("old.nc").read_text() == "old"
    assert {path.name for path in Path().iterdir()} == {"rain.nc", "old.nc"}


def test_maps_of_stations_and_of_too_many_dimensions(command, source):
    source.pr.stack(station=["lat", "lon"]).reset_index("station").to_netcdf("stations.nc")
    command("grid stations.nc -o a.nc --plot map.svg")
    assert "100-year level" in Path("map.svg").read_text()
    source.pr.expand_dims(member=2).to_netcdf("members.nc")
    assert "a map needs" in command("grid members.nc -o b.nc --plot map.svg", 1)
    assert not Path("b.nc").exists()
    xr.load_dataset("stations.nc").drop_vars(["lat", "lon"]).to_netcdf("bare.nc")
    advice = " ".join(command("grid bare.nc -o b.nc --plot map.svg", 1).split())
    assert "add the coordinates lon and lat along 'station', or leave out --plot" in advice


@pytest.mark.parametrize("code", [9999.9, -9999])
@pytest.mark.parametrize("options", ["", "--block year -m gev"])
def test_a_code_for_missing_is_named(command, source, code, options):
    rain = source.pr[:, 1:].drop_encoding().astype("f4")
    rain[200, 1, 2] = code
    rain.to_netcdf("coded.nc")
    command(f"grid coded.nc -o levels.nc {options}")
    assert f"{code} (1 value) looks like a code" in " ".join(command.notes.split())
    assert np.argwhere(xr.load_dataset("levels.nc").status.values & 512).tolist() == [[1, 2]]
    with pytest.warns(tailcut.TailWarning, match=f"{code} .1 value. looks like a code"):
        tailcut.fit_grid(rain)


@pytest.mark.parametrize(
    ("code", "attributes", "packing"),
    [
        (9999, {"valid_range": [0.0, 200.0]}, {}),
        (300, {"valid_max": np.int16(20_000)}, {"dtype": "int16", "scale_factor": 0.01}),
        (300, {"valid_max": np.float32(200)}, {"dtype": "int16", "scale_factor": 0.01}),
        (9.969209968386869e36, {}, {}),
    ],
)
def test_what_the_conventions_call_missing_is_missing(command, source, code, attributes, packing):
    rain = source.pr[:, 1:].drop_encoding()
    rain[::500] = np.nan
    coded = rain.fillna(code).assign_attrs(attributes)
    coded.to_netcdf("coded.nc", encoding={"pr": {"_FillValue": -99, **packing}})
    command("grid coded.nc -o levels.nc")
    assert ("valid range" in command.notes) == bool(attributes)
    found = xr.load_dataset("levels.nc").level
    np.testing.assert_allclose(found, tailcut.fit_grid(rain).level, rtol=1e-6)
    assert found.attrs["units"] == "mm"
    for chunks in (None, {"lat": 1}):
        with (
            xr.open_dataarray("coded.nc", chunks=chunks) as opened,
            warnings.catch_warnings(record=True, action="always") as caught,
        ):
            np.testing.assert_array_equal(tailcut.fit_grid(opened).level, found)
        assert any("valid range" in str(x.message) for x in caught) == bool(attributes)


def test_times_that_give_no_dates_need_per_year(command, capfd):
    values = np.random.default_rng(0).gumbel(30, 5, (240, 2))
    months = ("time", np.arange(1800, 2040), {"units": "months since 1850-01-01"})
    data = xr.DataArray(values, {"time": months}, ["time", "station"], name="pr")
    data.to_netcdf("months.nc")
    assert main(["grid", "months.nc", "-o", "levels.nc"]) == 1
    assert "--per-year" in capfd.readouterr().err
    command("grid months.nc -o levels.nc --per-year 12")
    assert "gives no dates" in command.notes
    own = tailcut.fit_grid(data.drop_vars("time"), per_year=12)
    np.testing.assert_array_equal(xr.load_dataset("levels.nc").level, own.level)
