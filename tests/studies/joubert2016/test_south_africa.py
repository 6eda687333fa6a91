import inspect
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from windfolio.data.bundled import europe_sites, europe_weather, europe_wind, published
from windfolio.errors import InputError
from windfolio.power import farm_output, pv_capacity_factor
from windfolio.series import fill_from_neighbours
from windfolio.studies.joubert2016 import fitted_weather as weather
from windfolio.studies.joubert2016.country import break_even, south_africa, supply_area_country
from windfolio.studies.joubert2016.land import WIND_AREA, candidate_sites
from windfolio.studies.joubert2016.simulated_power import model_files, simulated_cf


@pytest.fixture(scope="module")
def simulated():
    return south_africa()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, sites = tmp_path_factory.mktemp("own"), europe_sites().iloc[:9]
    speeds, ghi = europe_wind()[sites.index].iloc[:700], europe_weather("ghi")[sites.index].iloc[:700]
    speeds.add_suffix(" (m/s)").to_csv(folder / "speed.csv")
    (speeds / 40).to_csv(folder / "wind_cf.csv")
    (ghi / 1000).to_csv(folder / "solar_cf.csv")
    load = pd.Series(3000 + 500 * np.sin(np.arange(700) / 4), speeds.index, name="load (MW)")
    load.shift(366, freq="D").to_csv(folder / "load.csv")
    sites[["lat", "lon"]].to_csv(folder / "sites.csv")
    line = shapely.LineString(sites.get_coordinates().iloc[:2])
    gpd.GeoSeries([line], crs=4326).to_file(folder / "lines.gpkg")
    names = {"weather": "speed.csv", "solar": "solar_cf.csv", "load": "load.csv", "site_list": "sites.csv"}
    return folder, {key: str(folder / name) for key, name in names.items()}, speeds, load


def test_the_published_farms_add_up_and_lie_in_the_wind_area():
    wind, solar = (published(f"joubert-2016-table-9-{number}") for number in (7, 8))
    assert [round(table["capacity_mw"].sum()) for table in (wind, solar)] == [1778, 1484]
    assert shapely.contains_xy(WIND_AREA, wind["longitude"], wind["latitude"]).all()


def test_the_simulation_has_the_thesiss_sites_and_a_sun(simulated):
    assert [simulated.of(kind).shape for kind in ("wind", "solar")] == [(8760, 402), (8760, 590)]
    assert 0 <= simulated.cf.min().min() < simulated.cf.max().max() <= 1
    by_hour = simulated.of("solar").groupby(simulated.cf.index.hour).mean().mean(axis=1)
    assert (by_hour.idxmax(), by_hour[22]) == (10, 0)


def test_seeds_change_the_weather_and_not_the_land():
    sites = candidate_sites("wind").iloc[:5]
    one, other = (weather.wind_model(sites, 24, seed) for seed in (0, 1))
    assert one.mean.equals(other.mean)
    assert one.key() != other.key()


def test_clusters_sum_their_caps_and_cannot_beat_the_sites(simulated):
    regions = simulated.clustered({"wind": 12, "solar": 3})
    assert (
        regions.sites["max_mw"].tolist()
        == (regions.sites["sites"] * np.repeat([500, 1000], [12, 3])).tolist()
    )
    coarse = regions.frontier(9200, points=2).at(0.38)
    by_site = regions.labels.map(coarse.capacity / regions.sites["sites"])
    assert simulated.indicators({"": by_site})["std"].iloc[0] == pytest.approx(coarse.std, rel=1e-5)
    assert simulated.frontier(9200, points=2).at(0.38).std < coarse.std


def test_own_speeds_pass_through_the_farm_model(files):
    _, paths, speeds, load = files
    country = south_africa(**paths)
    np.testing.assert_allclose(country.of("wind"), farm_output(speeds), atol=1e-4)
    np.testing.assert_allclose(country.speeds(), speeds, atol=1e-4)
    np.testing.assert_allclose(country.load, load, rtol=1e-6)
    assert country.sites.index.is_unique
    assert country.clustered({"wind": 69, "solar": 2}).cf.shape == (700, 11)


def test_own_capacity_factors_and_lines(files):
    folder, paths, speeds, _ = files
    country = south_africa(
        **paths | {"weather": str(folder / "wind_cf.csv")}, lines=str(folder / "lines.gpkg")
    )
    assert country.speeds is None
    assert 2 <= country.of("wind").shape[1] < 9
    np.testing.assert_allclose(country.of("wind").iloc[:, :2], speeds.iloc[:, :2] / 40, atol=1e-6)


def test_incomplete_files_are_refused(files):
    with pytest.raises(InputError, match="together"):
        south_africa(files[1]["weather"])
    with pytest.raises(InputError, match="no position"):
        south_africa(**files[1] | {"site_list": ""})


def test_break_even():
    assert break_even(pd.Series([6, 1, 2, 6], [1, 2, 3, 4]), 3) == 3.25
    assert np.isnan(break_even(pd.Series([1, 2]), 3))


def test_the_real_areas_give_the_reference_pv(real_data):
    areas = supply_area_country()
    assert areas.cf.shape == (8760, 54)
    solar = areas.total(areas.growth([2000, 9200, 14_000], [0.36, 0.9]), "solar")
    np.testing.assert_allclose(solar, [4400, 6100, 7300], atol=100)


def test_the_cache_key_covers_the_code_that_makes_the_power():
    makers = [farm_output, pv_capacity_factor, fill_from_neighbours, weather.simulate_cloud, candidate_sites]
    assert {Path(inspect.getfile(maker)) for maker in [*makers, simulated_cf]} <= set(model_files())


def test_any_groups_stand_for_their_members_as_clusters_do(simulated):
    regions = simulated.clustered({"wind": 12, "solar": 3})
    grouped = simulated.grouped(regions.labels.iloc[::-1])
    pd.testing.assert_frame_equal(grouped.cf, regions.cf, check_names=False)
    assert grouped.sites["max_mw"].tolist() == regions.sites["max_mw"].tolist()
    for labels in regions.labels.iloc[1:], pd.Series("all", regions.labels.index):
        with pytest.raises(InputError, match="Every site needs a group"):
            simulated.grouped(labels)


def test_a_part_of_the_record_has_its_own_means_and_the_detrending_of_the_whole(simulated):
    winter = simulated.cf.index.month.isin([6, 7])
    part = simulated.during(winter)
    np.testing.assert_allclose(part.sites["mean_cf"], simulated.cf[winter].mean(), rtol=1e-4)
    assert part.flat_load.equals(simulated.flat_load[winter])
    assert part.today["std"] == pytest.approx(simulated.flat_load[winter].std())
