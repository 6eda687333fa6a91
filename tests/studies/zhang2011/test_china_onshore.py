"""The onshore China chapters: their grid, their simulated wind, and a reader's own MERRA-2 files."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from chapter_runs import run_chapter
from pvlib.location import lookup_altitude

from windfolio import InputError
from windfolio.data.china_real import china_mean_cf, china_profiles
from windfolio.geo.geography import provinces
from windfolio.power import extrapolate, power_curve
from windfolio.simulate import simulate_wind
from windfolio.studies.zhang2011.grid_sites import REGION_OF, china_grid
from windfolio.studies.zhang2011.onshore import onshore_wind
from windfolio.studies.zhang2011.simulated_onshore import china_wind_model

CHAPTERS = ["05_china_resource", "06_china_markowitz", "07_china_policies", "08_china_grids"]
CHAPTERS += ["09_china_replication", "28_simulated_weather"]


def write_merra(folder, lats, lons, days=3):
    """Daily files as MERRA-2 has them: half-hour stamps counted from each file's own day."""
    rng = np.random.default_rng(0)
    strength = rng.uniform(3, 8, (len(lats), len(lons)))
    for day in pd.date_range("2009-03-01", periods=days):
        parts = {name: strength * rng.normal(size=(24, *strength.shape)) for name in ("U50M", "V50M")}
        variables = {
            name: (("time", "lat", "lon"), part.astype("f4"), {"units": "m s-1"})
            for name, part in parts.items()
        }
        time = ("time", 60 * np.arange(24, dtype="i4"), {"units": f"minutes since {day:%Y-%m-%d} 00:30:00"})
        file = xr.Dataset(variables, {"time": time, "lat": lats, "lon": lons}, {"ShortName": "M2T1NXSLV"})
        file.to_netcdf(folder / f"MERRA2_300.tavg1_2d_slv_Nx.{day:%Y%m%d}.nc4")
    return str(folder)


def test_the_grid_is_inside_china_with_real_elevations():
    grid = china_grid()
    assert set(grid["province"]) == set(provinces("China").index) == set(REGION_OF.index)
    np.testing.assert_allclose(grid["lon"] * 1.5, np.rint(grid["lon"] * 1.5))
    known = {
        "40.0N 116.67E": "North",
        "30.0N 91.33E": "Northwest",
        "49.0N 120.00E": "Northeast",
        "23.0N 113.33E": "South",
    }
    assert grid["region"][list(known)].to_dict() == known
    assert "47.0N 106.67E" not in grid.index  # Mongolia
    for site in grid.iloc[::400].itertuples():
        assert site.elevation_m == lookup_altitude(site.lat, site.lon)


def test_the_simulation_has_the_atlas_means_of_the_large_provinces(real_data):
    wind = onshore_wind()
    assert wind.sites["elevation_m"].max() <= 3000
    cf = power_curve()(extrapolate(wind.values, 50, 100)).mean().groupby(wind.sites["province"]).mean()
    atlas = china_mean_cf().groupby("province")["cf"].mean()
    for name in ("Inner Mongolia", "Heilongjiang", "Yunnan"):
        assert cf[name] == pytest.approx(atlas[name], abs=0.04)
    assert not wind.values.equals(onshore_wind(seed=1).values)


def test_the_simulated_seasons_have_the_two_peaks_and_calm_summer_of_the_real_northeast(real_data):
    real = china_profiles()[["Heilongjiang", "Jilin", "Liaoning"]].mean(axis=1)
    wind = onshore_wind()
    northeast = wind.sites[wind.sites["region"] == "Northeast"].iloc[::4]
    speeds = simulate_wind(china_wind_model(northeast, 8766 * 10), cache=False)
    simulated = power_curve()(extrapolate(speeds, 50, 100)).mean(axis=1)
    real, simulated = (series.groupby(series.index.month).mean() for series in (real, simulated))
    assert real.corr(simulated) > 0.75
    assert {real.idxmin(), simulated.idxmin()} <= {7, 8}


@pytest.mark.parametrize("name", CHAPTERS)
@pytest.mark.parametrize(
    ("lats", "lons"),
    [
        (np.arange(22, 50, 4.0), np.arange(85, 130, 5.0)),
        (np.arange(40, 42, 0.5), np.arange(112.5, 115, 0.625)),
    ],
    ids=["all China", "a small box"],
)
def test_a_chapter_runs_on_merra_files(name, lats, lons, tmp_path, real_data):
    run = run_chapter(name, weather=write_merra(tmp_path, lats, lons))
    assert len(run.variables["cf"]) == 72
    assert "[Your own data]" in run.html
    assert "[Simulated data]" not in run.html
    assert not {claim["verdict"] for claim in run.claims} & {"consistent", "input"}


def test_speeds_are_those_of_the_files_and_foreign_files_are_refused(tmp_path):
    wind = onshore_wind(write_merra(tmp_path, [40.0, 47.0], [106.25, 110.0], days=1))
    with xr.open_dataset(next(tmp_path.iterdir())) as file:
        expected = np.hypot(file["U50M"], file["V50M"]).sel(lat=40)
    np.testing.assert_allclose(wind.values, expected, rtol=1e-6)
    assert wind.values.index[0] == pd.Timestamp("2009-03-01", tz="UTC")
    with pytest.raises(InputError, match="lies in China"):
        onshore_wind(write_merra(tmp_path, [50.0, 50.5], [5.0, 5.625], days=1))
