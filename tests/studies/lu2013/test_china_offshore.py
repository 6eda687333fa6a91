"""The offshore study: its sea, its turbine, its measures, and the routes for a reader's weather."""

import json
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from chapter_runs import run_chapter
from scipy.stats import weibull_min
from typer.testing import CliRunner

from windfolio.cli.fetch import app
from windfolio.data import nasa_power
from windfolio.data.bundled import DATA, europe_wind
from windfolio.data.china_real import china_profiles
from windfolio.errors import InputError
from windfolio.geo.geography import provinces, sea_depth
from windfolio.portfolio import ramps, solve
from windfolio.studies.lu2013 import offshore_statistics, redrawn_results, redrawn_weeks, simulate_offshore
from windfolio.studies.lu2013.coast import ZONE_OF, offshore_sites, sea_cells
from windfolio.studies.lu2013.offshore import (
    OffshoreWind,
    by_season,
    firm_table,
    ge_curve,
    interpolate,
    mix_results,
    offshore_wind,
    potential,
    zone_output,
)

SITES = offshore_sites()


def test_the_curve_meets_the_specification_and_the_betz_limit():
    curve, v = ge_curve(), np.arange(3.6, 14, 0.1)
    assert curve(np.array([3.5, 14, 27, 27.1])).tolist() == pytest.approx([0, 1, 1, 0])
    assert (np.diff(curve(v)) > 0).all()
    taken = 3.6e6 * curve(v) / (1.225 / 2 * np.pi * 55.5**2 * v**3)
    assert 0.4 < taken.max() < 0.44


def test_shear_is_taken_hour_by_hour_and_is_safe_in_calms():
    low, high = pd.DataFrame({"s": [5, 0, 0, 0.01]}), pd.DataFrame({"s": [5 * 5**0.3, 0, 3, 3]})
    hub = OffshoreWind(low, high, SITES, []).at(100)["s"]
    assert hub.tolist() == pytest.approx([5 * 10**0.3, 0, 3 * 2 ** (1 / 7), 3 * 2 ** (1 / 7)])


def test_distances_and_areas_agree_with_a_projection():
    cells = sea_cells().query("province == 'Jiangsu'").iloc[::20]
    local = "+proj=laea +lon_0=121 +lat_0=33 +units=km"
    coast = provinces("China").to_crs(local).geometry["Jiangsu"]
    np.testing.assert_allclose(cells["shore_km"], cells.to_crs(local).distance(coast), atol=1)
    boxes = shapely.box(
        cells["lon"] - 1 / 24, cells["lat"] - 1 / 24, cells["lon"] + 1 / 24, cells["lat"] + 1 / 24
    )
    np.testing.assert_allclose(
        cells["area_km2"], gpd.GeoSeries(boxes, crs=4326).to_crs(local).area, rtol=0.005
    )


def test_the_sea_off_other_land_is_left_out_and_that_off_hong_kong_is_not():
    cells = sea_cells()
    assert cells.cx[119.9:120.3, 23.5:24.2].empty
    assert cells.cx[125:127, 37:39].empty
    assert set(cells.cx[114.1:114.3, 21.8:22.0]["province"]) == {"Guangdong"}


def test_the_fill_cells_are_left_out_unless_asked_for():
    with np.load(DATA / "geography/china_seas.npz") as stored:
        relief = stored["relief_m"]
    assert (sea_depth().count(), sea_depth(fill=True).count()) == ((relief < -1).sum(), (relief < 0).sum())
    cells = sea_cells(fill=True)
    assert sea_cells().equals(cells[cells["depth_m"] != 1])
    assert cells.loc[cells["fill"], "area_km2"].sum() == pytest.approx(46_000, abs=500)


def test_the_zones_potentials_with_the_published_capacity_factors():
    run = run_chapter("10_offshore_potential")
    found = {claim["claim"].split()[4]: claim for claim in run.claims if claim["entries"] == ["potentials"]}
    assert [claim["ours"] for claim in found.values()] == pytest.approx([1543, 1088, 1058], abs=1)
    assert [claim["verdict"] for claim in found.values()] == ["differs", "replicated", "replicated"]
    assert found["Bohai"]["reason"] == "The cause is not known."
    assert "751 TWh" in found["Bohai"]["note"]
    assert "only a conjecture" in run.said


def test_the_fitted_shape_is_near_that_of_the_bundled_site_at_sea():
    shape, _, _ = weibull_min.fit(europe_wind(100)["Horns Rev"].clip(lower=0.01), floc=0)
    assert offshore_statistics()["shape"] == pytest.approx(shape, abs=0.2)


def test_the_simulation_has_the_shape_that_it_is_given():
    steady = {key: value for key, value in offshore_statistics().items() if not key.endswith("amplitude")}
    _, speed = simulate_offshore(hours=5 * 8760, fit=steady)
    assert weibull_min.fit(speed["s7"], floc=0)[0] == pytest.approx(steady["shape"], abs=0.1)


def test_many_simulated_years_have_the_capacity_factors_of_table_1():
    hub = OffshoreWind(*simulate_offshore(seed=7, hours=20 * 8766), SITES, []).at(100)
    np.testing.assert_allclose(ge_curve()(hub).mean(), SITES["published_cf"], atol=0.015)


def test_a_redrawn_year_keeps_whole_weeks_and_the_length_of_each_season(simulated):
    time = simulated.high.index
    first, second = redrawn_weeks(time, 2, seed=1)
    assert not np.array_equal(first, second)
    assert np.array_equal(first, redrawn_weeks(time, 1, seed=1)[0])
    assert (np.diff(first) != 1).sum() <= 52
    drawn = by_season(pd.Series(0, time[first]))
    assert [len(part) for part in drawn.values()] == pytest.approx([2160, 2208, 2208, 2184], abs=13)


def test_a_year_drawn_in_its_own_order_gives_its_own_results(simulated):
    zones = zone_output(ge_curve()(simulated.at(100)), SITES["zone"])
    zones.iloc[100:130, 0] = np.nan
    expected = mix_results(zones, solve(zones, objective="ramp").weights, 0.9)
    found = redrawn_results(zones, 0.9, [np.arange(len(zones))]).iloc[0]
    np.testing.assert_allclose(found[expected.index], expected, rtol=1e-5)


def test_the_seams_move_bohais_share_and_leave_the_shares_undecided(real_data):
    run = run_chapter("12_offshore_replication", draws=40)
    steps = run.variables["zones"].diff().dropna()
    inverse = np.linalg.inv(steps[steps.index.hour % 12 != 10].cov()).sum(axis=1)
    np.testing.assert_allclose(run.variables["mended"], inverse / inverse.sum(), atol=1e-5)
    assert "Bohai's goes from 24% to 17%" in run.said
    assert [claim["verdict"] for claim in run.claims if "shares" in claim["entries"]] == ["undecided"]


def test_potential_by_hand():
    cells = pd.DataFrame({"province": "Fujian", "area_km2": [100, 300], "cf": [0.2, 0.4]})
    found = potential(cells, mw_per_km2=5, wake_loss=0.1)
    assert found.loc["Fujian"].tolist() == pytest.approx([400, 2, (100 + 600) * 0.9 * 8760 / 1e6])
    assert found.loc["Hebei", "twh"] == 0


def test_interpolation_passes_through_the_sites():
    np.testing.assert_allclose(
        interpolate(SITES["published_cf"], SITES, SITES), SITES["published_cf"], atol=1e-6
    )


def test_seasons_follow_beijing_time_and_no_change_spans_their_gap():
    hours = pd.date_range("2009", periods=8760, freq="h", tz="Asia/Shanghai").tz_convert("UTC")
    series = pd.Series(np.arange(8760.0), hours)
    winter = by_season(series)["Winter"]
    assert (len(winter), ramps(winter).max()) == (90 * 24, 1)
    assert by_season(series)["Spring"].iloc[0] == 59 * 24
    assert firm_table(series, 0.924).loc["Year"].tolist() == pytest.approx([4379.5, 0.076 * 8759, 0.152])


def test_a_gap_at_one_site_is_a_gap_in_its_zone():
    cf = pd.DataFrame({"a": [0.2, np.nan], "b": [0.4, 0.9]})
    assert zone_output(cf, pd.Series("z", ["a", "b"]))["z"].tolist() == pytest.approx(
        [0.3, np.nan], nan_ok=True
    )


def test_the_real_zones_meet_the_reference_values(real_data):
    zones = zone_output(china_profiles("offshore"), ZONE_OF.drop("Guangxi"))
    found = mix_results(zones, solve(zones, objective="ramp").weights, 0.924)
    assert found[["Bohai", "Yangtze", "Pearl", "firm Year"]].tolist() == pytest.approx(
        [0.238, 0.380, 0.383, 0.126], abs=5e-4
    )


@pytest.fixture(scope="module")
def simulated():
    return offshore_wind(seed=3)


@pytest.fixture(scope="module")
def fetched(tmp_path_factory, simulated):
    """The folder that the chapter's command writes, with simulated replies in place of the service."""
    folder = tmp_path_factory.mktemp("offshore")
    stamps = pd.date_range("2009", periods=8760, freq="h").strftime("%Y%m%d%H").tolist()
    units = {"WS50M": "m/s", "WS10M": "m/s", "T2M": "C", "PS": "kPa", "ALLSKY_SFC_SW_DWN": "Wh/m^2"}

    def reply(_, query):
        site = SITES.index[SITES["lat"] == float(query["latitude"])][0]
        values = dict.fromkeys(units, [100.0] * 8760)
        values |= {"WS10M": simulated.low[site].round(4), "WS50M": simulated.high[site].round(4)}
        body = {
            "geometry": {"coordinates": [float(query["longitude"]), float(query["latitude"]), 0]},
            "properties": {"parameter": {k: dict(zip(stamps, v, strict=True)) for k, v in values.items()}},
            "header": {"fill_value": -999, "time_standard": "UTC"},
            "parameters": {name: {"units": unit, "longname": name} for name, unit in units.items()},
        }
        return json.dumps(body).encode()

    flags = ["--sites", str(DATA / "published/lu-2013-table1.csv"), "--years", "2009", "--out", str(folder)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(nasa_power._Client, "_get", reply)
        result = CliRunner().invoke(app, ["weather", *flags, "--pause", "0"])
    assert result.exit_code == 0, result.exception
    return folder


@pytest.mark.parametrize(
    ("name", "parameters"), [("10_offshore_potential", {}), ("11_offshore_smoothing", {"other_years": 1})]
)
def test_a_fetched_folder_drives_the_chapter(fetched, simulated, name, parameters):
    run = run_chapter(name, weather=str(fetched), **parameters)
    np.testing.assert_allclose(run.variables["cf"], ge_curve()(simulated.at(100)), atol=1e-3)
    assert "simulated" not in {claim["data"] for claim in run.claims}


def test_a_folder_that_lacks_a_site_is_refused(fetched, tmp_path):
    for path in fetched.glob("s[12]_*.csv"):
        shutil.copy(path, tmp_path)
    with pytest.raises(InputError, match="no wind for s3, s4"):
        offshore_wind(str(tmp_path))


def merra(folder, north):
    lat, lon = np.arange(19, north, 0.5), np.arange(110, 124.1, 0.625)
    for day in (1, 2):
        time = pd.date_range(f"2009-01-0{day} 00:30", periods=24, freq="h")
        speed = np.broadcast_to(lat[:, None] / 5 + lon / 100, (24, len(lat), len(lon)))
        parts = {"U50M": 0.6, "V50M": 0.8, "U10M": 0.0, "V10M": 5**-0.1}
        variables = {
            name: (("time", "lat", "lon"), part * speed, {"units": "m s-1"}) for name, part in parts.items()
        }
        xr.Dataset(variables, {"time": time, "lat": lat, "lon": lon}).to_netcdf(
            folder / f"MERRA2_300.tavg1_2d_slv_Nx.2009010{day}.SUB.nc"
        )
    return str(folder)


def test_each_site_takes_its_nearest_merra_cell(tmp_path):
    hub = offshore_wind(merra(tmp_path, 42)).at(100)
    nearest = (SITES["lat"] * 2).round() / 10 + (SITES["lon"] / 0.625).round() * 0.00625
    assert hub.shape == (48, 12)
    np.testing.assert_allclose(hub.iloc[30], nearest * 2**0.1, rtol=1e-5)


def test_a_grid_that_misses_the_north_is_refused(tmp_path):
    with pytest.raises(InputError, match="s1"):
        offshore_wind(merra(tmp_path, 35))


def test_the_simulated_chapters_need_no_download(tmp_path, monkeypatch):
    monkeypatch.setenv("WINDFOLIO_DATA", str(tmp_path))
    assert run_chapter("10_offshore_potential").claims
    run = run_chapter("11_offshore_smoothing", other_years=1)
    assert run.variables["by_hand"] == pytest.approx(run.variables["best"].std, rel=1e-5)
