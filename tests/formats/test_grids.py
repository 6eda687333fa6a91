"""NetCDF files as the reanalyses deliver them, and site lists."""

import zipfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from xarray.backends.file_manager import FILE_CACHE

from windfolio.errors import InputError
from windfolio.formats import open_grid
from windfolio.formats import size_limits as limits
from windfolio.formats.opening import open_sources
from windfolio.power import plane_of_array, pv_capacity_factor
from windfolio.series import inspect_file, read, read_inputs, read_sites, read_speeds, read_variables

UNITS = {"ssrd": "J m**-2", "t2m": "K", "DISPH": "m"}


def grid(start, steps=24, freq="h", **variables):
    times = pd.date_range(start, periods=steps, freq=freq)
    axes = {"time": times, "latitude": [50.25, 50.0], "longitude": [0.0, 359.75]}
    shaped = {
        name: np.broadcast_to(np.reshape(v, (-1, 1, 1)), (steps, 2, 2)) * 1.0 for name, v in variables.items()
    }
    return xr.Dataset(
        {n: (tuple(axes), v, {"units": UNITS.get(n, "m s-1")}) for n, v in shaped.items()}, axes
    )


def test_daily_merra_files_each_with_its_own_origin(tmp_path):
    for day in (4, 1, 2):
        data = grid(f"2020-01-0{day} 00:30", U50M=3 * day, V50M=4 * day, U10M=0, V10M=2.5 * day, DISPH=10)
        data["U50M"][0, 0, 0] = np.nan
        encoding = {"time": {"units": f"minutes since 2020-01-0{day} 00:30:00"}, "U50M": {"_FillValue": 1e15}}
        data.to_netcdf(tmp_path / f"MERRA2_400.tavg1_2d_slv_Nx.2020010{day}.SUB.nc", encoding=encoding)
    speeds = read_speeds(tmp_path, 50)
    assert speeds.values.index[0] == pd.Timestamp("2020-01-01", tz="UTC")
    np.testing.assert_array_equal(speeds.values["50N 0.25W"][::24], [5, 10, np.nan, 20])
    assert speeds.values["50.25N 0E"].isna().sum() == 27
    assert read_speeds(tmp_path, 10).values.iloc[0, 1] == 2.5
    # The speed doubles from 10 to 40 m above the displacement height, and 100 m is 90 m above it.
    assert read_speeds(tmp_path, 100).values.iloc[0, 1] == pytest.approx(5 * (90 / 40) ** 0.5)
    assert [inspect_file(tmp_path)[key] for key in ("steps", "absent_steps", "sites")] == [72, 24, 4]


def test_packed_files_keep_their_own_scale(tmp_path):
    for day, top in ((1, 5), (2, 24)):
        packing = {"dtype": "int16", "scale_factor": top / 30_000, "_FillValue": -32767}
        data = grid(f"2020-01-0{day}", u100=np.linspace(0, top, 24), v100=0)
        data.to_netcdf(tmp_path / f"{day}.nc", encoding={"u100": packing}, format="NETCDF3_CLASSIC")
    speeds = read_speeds(tmp_path).values
    speeds.to_parquet(tmp_path / "joined.parquet")
    expected = np.r_[np.linspace(0, 5, 24), np.linspace(0, 24, 24)]
    np.testing.assert_allclose(pd.read_parquet(tmp_path / "joined.parquet").iloc[:, 0], expected, atol=1e-3)


def test_final_and_preliminary_era5_are_merged(tmp_path):
    data = grid("2020", u100=np.arange(24), v100=0)
    parts = [data.where(data.time.dt.hour < 9), data.where(data.time.dt.hour >= 9)]
    xr.concat(parts, pd.Index([1, 5], name="expver")).transpose("time", ...).to_netcdf(tmp_path / "era5.nc")
    assert read_speeds(tmp_path / "era5.nc").values.iloc[:, 3].tolist() == list(range(24))


@pytest.mark.parametrize("step", [1, 3])
def test_era5_sun_is_placed_half_an_hour_before_the_stamp(tmp_path, step):
    # At 50 N on this day the sun sets near 17:45 UTC, within the hour that ends at 18:00.
    watts = pd.Series(0.0, range(0, 24, step))
    watts[[9, 15, 18]] = 300, 350, 15
    sums = grid("2020-03-03", len(watts), f"{step}h", ssrd=3600 * watts.to_numpy())
    instants = grid("2020-03-03", len(watts), f"{step}h", t2m=283.15, u100=8, v100=0)
    with zipfile.ZipFile(tmp_path / "download.nc", "w") as archive:
        for name, data in (("accum", sums), ("instant", instants)):
            data.rename(time="valid_time").to_netcdf(tmp_path / "part")
            archive.write(tmp_path / "part", f"data_stream-oper_stepType-{name}.nc")
    output = read(tmp_path / "download.nc", "solar")["50N 0E"]
    for hour in (9, 15, 18):
        end = pd.Timestamp(f"2020-03-03 {hour}:00Z")
        ghi = pd.DataFrame({"x": watts[hour]}, [end - pd.Timedelta("1h")])
        expected = pv_capacity_factor(plane_of_array(ghi, 50, 0), 10).iloc[0, 0]
        assert output[end - pd.Timedelta(hours=step)] == pytest.approx(expected) and expected > 0
    assert output.gt(0).sum() == 3


def test_radiation_summed_from_midnight_is_taken_apart(tmp_path):
    watts = np.where(abs(np.arange(24) - 11) < 4, 200, 0)
    grid("2020-03-03 01:00", 48, ssrd=3600 * np.tile(watts.cumsum(), 2)).to_netcdf(tmp_path / "land.nc")
    np.testing.assert_allclose(read_variables(tmp_path / "land.nc").iloc[:, 0], np.tile(watts, 2))


def test_profiles_with_extra_axes_and_limits(tmp_path):
    axes = {
        "time": pd.date_range("2013", periods=3, freq="h"),
        "year": [2013],
        "bus": ["02", "10"],
        "bin": [0],
    }
    profile = xr.DataArray(np.full((3, 1, 2, 1), 0.25), axes)
    data = xr.Dataset({"profile": profile, "p_nom_max": (("bus", "bin"), [[500.0], [70.0]])})
    data.to_netcdf(tmp_path / "profile.nc")
    inputs = read_inputs(tmp_path / "profile.nc")
    assert inputs.limits_mw["wind"].to_dict() == {"02": 500, "10": 70} and inputs.sites is None


@pytest.mark.filterwarnings("ignore:Consolidated|.*Zarr V3")
def test_a_zarr_store_of_named_sites_opens_lazily(tmp_path):
    axes = {"site": ["a", "b"], "time": pd.date_range("2013", periods=3, freq="h")}
    speed = xr.DataArray([[4.0, 6, 8], [12, 12, 30]], axes, attrs={"units": "m/s"})
    xr.Dataset({"wind_speed_100m": speed}, {"lat": ("site", [1, 2]), "lon": ("site", [3, 4])}).to_zarr(
        tmp_path / "w"
    )
    assert read(tmp_path / "w").to_dict("list") == {"a": [0, 0.25, 0.5], "b": [1, 1, 0]}
    opened = open_grid(tmp_path / "w")
    assert not opened.arrays["wind_speed_100m"].variable._in_memory
    assert opened.meanings["wind_speed_100m"].height_m == 100


def test_a_site_list_picks_cells_from_a_grid_that_is_too_large(tmp_path, saved, monkeypatch):
    data = grid("2020", u100=6, v100=0)
    data["u100"][:, 1, 1] = 10
    data.to_netcdf(tmp_path / "era5.nc")
    monkeypatch.setattr(limits, "MAX_SITES", 3)
    with pytest.raises(InputError, match=r"4 sites are more than the limit of 3.*--sites"):
        read(tmp_path / "era5.nc")
    sites = saved("name,lat,lon,owner\nWest,49.99,-0.2,us\nEast,50.2,0.05,them\nFar,10,10,us\n")
    inputs = read_inputs(tmp_path / "era5.nc", sites=sites)
    assert inputs.wind.iloc[0].to_dict() == {"West": 0.75, "East": 0.25}
    assert inputs.sites["owner"].tolist() == ["us", "them"] and any("'Far'" in note for note in inputs.notes)


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_cut_download_is_refused(tmp_path, format):
    grid("2020", 500, u100=6, v100=0).to_netcdf(tmp_path / "era5.nc", format=format)
    content = (tmp_path / "era5.nc").read_bytes()
    (tmp_path / "cut.nc").write_bytes(content[: len(content) * 3 // 4])
    with pytest.raises(InputError, match=r"cut\.nc.*again"):
        read(tmp_path / "cut.nc")


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp", "parquet", "xlsx", "csv"])
def test_site_lists(tmp_path, suffix):
    table = pd.DataFrame(
        {"name": ["007", "Köln"], "max_mw": [50.5, 60], "lat": [-33.5, 50.9], "lon": [18.25, 7]}
    )
    points = geopandas.points_from_xy(table.lon, table.lat, crs=4326)
    shapes = geopandas.GeoDataFrame(table[["name", "max_mw"]], geometry=points).to_crs(3857)
    path = tmp_path / f"sites.{suffix}"
    writers = {
        "csv": lambda path: table.to_csv(path, sep=";", decimal=",", index=False, encoding="utf-16"),
        "xlsx": lambda path: table.to_excel(path, startrow=2),
        "parquet": shapes.to_parquet,
    }
    writers.get(suffix, shapes.to_file)(path)
    sites = read_sites(path)
    assert (
        list(sites.index) == ["007", "Köln"] and sites.crs == 4326 and sites["max_mw"].tolist() == [50.5, 60]
    )
    np.testing.assert_allclose(sites.get_coordinates(), table[["lon", "lat"]])


def test_site_list_in_degrees_and_minutes(saved):
    sites = read_sites(saved("站点,纬度,经度\n甲,33°30′S,18°15′00″E\n合计,33,18\n", encoding="gb18030"))
    assert sites[["latitude", "longitude"]].T.to_dict("list") == {"甲": [-33.5, 18.25]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lat,lon\na,120,30\n", "line 2.*swapped"),
        ("name,lat,lon\na,1,2\na,3,4\n", "'a' more than once"),
        ("name,lat,lon\na,1,2\nb,,\n", "line 3.*no coordinates"),
        ("name,height\na,1\n", "latitude and longitude"),
    ],
)
def test_bad_site_lists(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_sites(saved(text))


def test_no_file_is_left_for_the_garbage_collector_to_close(tmp_path):
    # The NetCDF library crashes if that happens in one thread while another reads.
    grid("2020", u100=np.full(24, 7), v100=np.zeros(24)).to_netcdf(tmp_path / "wind.nc")
    before = set(FILE_CACHE)
    (source,) = open_sources(tmp_path / "wind.nc")
    assert source.values(source.variables[0]).size
    assert set(FILE_CACHE) <= before
