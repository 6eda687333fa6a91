"""Distance to lines, gaps at stations, and trends in the load."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from sklearn.linear_model import LinearRegression

from windfolio.data.bundled import europe_sites, europe_weather
from windfolio.data.geography import distances_km
from windfolio.data.line_distance import km_to_lines, near_lines
from windfolio.data.load_trend import without_annual_trend, without_seasonal_trend
from windfolio.data.shapes import read_shapes
from windfolio.data.station_gaps import fill_from_neighbours
from windfolio.errors import InputError


def test_the_distance_is_to_the_line_and_not_its_ends():
    sites = gpd.GeoDataFrame(geometry=gpd.points_from_xy([25, 25, 25], [-30.4, -30.5, -30]), crs=4326)
    line = gpd.GeoSeries([shapely.LineString([(18, -30), (32, -30)]), None], crs=4326)
    np.testing.assert_allclose(km_to_lines(sites, line), [44.34, 55.43, 0], atol=0.1)
    assert near_lines(sites, line.to_crs(3857)).index.tolist() == [0, 2]
    with pytest.raises(InputError, match="nearest is 44 km"):
        near_lines(sites.iloc[:2], line, 10)


def test_a_border_beside_the_lines_is_no_line():
    site = gpd.GeoDataFrame(geometry=gpd.points_from_xy([25], [-30.4]), crs=4326)
    shapes = gpd.GeoSeries(
        [shapely.LineString([(18, -30), (32, -30)]), shapely.box(16, -35, 33, -22)], crs=4326
    )
    np.testing.assert_allclose(km_to_lines(site, shapes), [44.34], atol=0.1)


def test_a_file_that_holds_no_lines_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("a,b\n1,2\n")
    (tmp_path / "a.gpkg").write_text("no")
    for name in ("a.csv", "a.gpkg", "absent.shp"):
        with pytest.raises(InputError, match=name):
            read_shapes(tmp_path / name)


def test_every_layer_is_read_in_degrees(tmp_path):
    lines = gpd.GeoSeries([shapely.LineString([(18, y), (32, y)]) for y in (-30, -25)], crs=4326)
    lines[:1].to_file(tmp_path / "grid.gpkg", layer="400 kV")
    lines[1:].to_crs(3857).to_file(tmp_path / "grid.gpkg", layer="132 kV")
    found = read_shapes(tmp_path / "grid.gpkg")
    np.testing.assert_allclose(found.get_coordinates(), lines.get_coordinates())

    lines.to_crs(3857).to_file(tmp_path / "grid.shp")
    (tmp_path / "grid.prj").unlink()
    with pytest.raises(InputError, match="known coordinate system"):
        read_shapes(tmp_path / "grid.shp")


def test_a_gap_is_the_regression_on_the_four_nearest_that_work():
    records, stations = europe_weather("temperature").iloc[:600].astype(float), europe_sites()
    name = records.columns[0]
    near = distances_km(stations)[name].drop(name).sort_values().index
    records.loc[records.index[:40], name] = np.nan
    records.loc[records.index[20:60], near[0]] = np.nan
    records.iloc[-1] = np.nan
    filled = fill_from_neighbours(records, stations)
    for rows, used in (slice(20), near[:4]), (slice(20, 40), near[1:5]):
        known = records[[name, *used]].dropna()
        expected = LinearRegression().fit(known[used], known[name]).predict(records[used].iloc[rows])
        np.testing.assert_allclose(filled[name].iloc[rows], expected)
    assert filled.where(records.notna()).equals(records)
    assert filled.isna().sum().tolist() == [1] * 33


def test_stations_that_barely_overlap_fill_nothing():
    records = europe_weather("temperature").iloc[:100, :2].copy()
    records.iloc[:48, 0] = records.iloc[52:, 1] = np.nan
    assert fill_from_neighbours(records, europe_sites()).isna().equals(records.isna())


@pytest.fixture(scope="module")
def cycles():
    time = pd.date_range("2021-01-01", "2024-03-31 23:00", freq="h", tz="Africa/Johannesburg")
    daily = pd.Series(100 * np.sin(time.hour * np.pi / 12) - 50 * (time.day_of_week == 6), time)
    return daily.tz_convert("UTC"), 1000 - 200 * np.cos(2 * np.pi * time.day_of_year.to_numpy() / 365)


def test_every_year_is_scaled_to_the_highest_and_a_part_keeps_its_season(cycles):
    level = cycles[0] + cycles[1]
    year = level.index.tz_convert("Africa/Johannesburg").year
    found = without_annual_trend(level * np.take([0.8, 1, 0.9, 1.3], year - 2021), "Africa/Johannesburg")
    np.testing.assert_allclose(found, level, rtol=2e-3)
    assert without_annual_trend(level.iloc[:900]).equals(level.iloc[:900])


def test_the_seasons_go_and_the_days_stay(cycles):
    daily, season = cycles
    flat = without_seasonal_trend(daily + season)
    assert (flat - daily).std() < 0.02 * season.std()
    assert flat.mean() == pytest.approx((daily + season).mean())
