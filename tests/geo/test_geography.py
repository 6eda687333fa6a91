import numpy as np
import pandas as pd
import pvlib
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import Point

from windfolio.data import bundled
from windfolio.errors import InputError
from windfolio.geo import geography
from windfolio.geo.spatial import as_points, by_distance

latitudes, longitudes = st.floats(-90, 90), st.floats(-180, 180)


def test_provinces_hold_their_capitals():
    china, south_africa = geography.provinces("China"), geography.provinces("South Africa")
    assert (len(china), len(south_africa)) == (31, 9)
    capitals = {"Shaanxi": (108.9, 34.3), "Shanxi": (112.5, 37.9), "Tibet": (91.1, 29.7)}
    assert all(china.geometry[name].contains(Point(place)) for name, place in capitals.items())
    assert china.is_valid.all()
    with pytest.raises(InputError, match="Did you mean 'China'"):
        geography.provinces("Chine")


def test_every_european_site_lies_in_or_just_off_its_country():
    world = geography.countries()
    for name, site in bundled.europe_sites().iterrows():
        assert world.geometry[site.country].distance(site.geometry) < 0.3, name


def test_maps_are_cut_to_their_bounds():
    bounds = (-105, 35, -95, 45)
    assert geography.countries(bounds).total_bounds.tolist() == list(bounds)
    assert geography.province_borders(bounds).total_bounds.tolist() == list(bounds)
    assert geography.province_borders((-40, -40, -39, -39)).empty


def test_elevation_agrees_with_pvlib_on_and_off_cell_edges():
    rng = np.random.default_rng(0)
    lat = np.r_[rng.uniform(-60, 70, 30), np.arange(25, 45, 0.5), 90, -90]
    lon = np.r_[rng.uniform(-180, 180, 30), 80 + np.arange(40) * 2 / 3, 180, -180]
    expected = [pvlib.location.lookup_altitude(*point) for point in zip(lat, lon, strict=True)]
    assert geography.elevation(lat, lon).tolist() == expected
    with pytest.raises(InputError, match="swapped"):
        geography.elevation(110, 30)


def test_bohai_is_shallow_the_south_china_sea_deep_and_land_has_no_depth():
    depth = geography.sea_depth()
    assert 5 < depth.sel(lat=38.7, lon=120, method="nearest") < 40
    assert depth.sel(lat=17, lon=117, method="nearest") > 3000
    assert depth.sel(lat=35, lon=110, method="nearest").isnull()


@given(latitudes, longitudes, latitudes, longitudes)
def test_distances_agree_with_proj_on_a_sphere(lat1, lon1, lat2, lon2):
    sites = as_points(pd.DataFrame({"lat": [lat1, lat2], "lon": [lon1, lon2]}))
    sphere = pyproj.Geod(a=geography.EARTH_RADIUS_KM, f=0)
    assert geography.distances_km(sites).iloc[0, 1] == pytest.approx(
        sphere.inv(lon1, lat1, lon2, lat2)[2], abs=1e-3
    )


def test_distances_are_labelled_and_ignore_the_projection():
    sites = bundled.europe_sites()
    projected = geography.distances_km(sites.to_crs(3035), sites.iloc[:2])
    pd.testing.assert_frame_equal(projected, geography.distances_km(sites).iloc[:, :2], atol=1e-3)
    with pytest.raises(InputError, match="'Anhui' is not a point"):
        geography.distances_km(geography.provinces("China"))


def test_each_pair_of_sites_counts_once_in_its_band_of_distance():
    along = np.array([0, 10, 30, 100])
    correlation = [[1, 0.9, 0.5, 0.1], [0.9, 1, 0.7, 0.2], [0.5, 0.7, 1, 0.6], [0.1, 0.2, 0.6, 1]]
    bands = by_distance(correlation, np.abs(along - along[:, None]), [-1, 20, 50, 60, 100])
    np.testing.assert_allclose(bands, [0.8, 0.5, np.nan, 0.3])
