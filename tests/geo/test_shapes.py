import json

import geopandas as gpd
import numpy as np
import pytest
import shapely

from windfolio.errors import InputError
from windfolio.geo.line_distance import km_to_lines, near_lines
from windfolio.geo.shapes import read_shapes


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


def written(tmp_path, *shapes):
    features = [{"type": "Feature", "properties": {}, "geometry": s.__geo_interface__} for s in shapes]
    (tmp_path / "areas.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return tmp_path / "areas.geojson"


@pytest.mark.parametrize("lowest", [-180, 0])
def test_an_area_covers_the_same_places_however_its_longitudes_are_counted(tmp_path, lowest):
    random = np.random.default_rng(3)
    wests = np.r_[179, -1, 351, random.uniform(-180, 180, 40)]
    widths = random.uniform(2, 60, len(wests))

    def ring(west, east, half):
        return [
            ((x - lowest) % 360 + lowest, y) for x, y in shapely.box(west, -half, east, half).exterior.coords
        ]

    areas = [
        shapely.Polygon(ring(west, west + width, 5), [ring(west + width / 4, west + width / 2, 1)])
        for west, width in zip(wests, widths, strict=True)
    ]
    found = read_shapes(written(tmp_path, *areas)).geometry
    longitudes = random.uniform(-180, 180, 2000)
    for area, west, width in zip(found, wests, widths, strict=True):
        along = (longitudes - west) % 360 / width
        inside = (along < 0.25) | ((along > 0.5) & (along < 1))
        np.testing.assert_array_equal(shapely.contains_xy(area, longitudes, 0), inside)


def test_belts_stay_whole_and_lines_and_points_are_moved_too(tmp_path):
    belts = [shapely.box(-180, 60, 180, 90), shapely.box(0, 60, 360, 90), shapely.box(-100, 0, 100, 1)]
    line, point = shapely.LineString([(179, 0), (-178, 0)]), shapely.MultiPoint([(350, 1), (10, 1)])
    *areas, line, point = read_shapes(written(tmp_path, *belts, line, point)).geometry
    assert [area.area for area in areas] == [10800, 10800, 200]
    assert line.length == 3
    assert point.bounds == (-10, 1, 10, 1)


def test_metres_that_name_no_system_are_refused_until_they_do(tmp_path):
    area = shapely.box(480_000, 5_960_000, 520_000, 6_010_000)
    with pytest.raises(InputError, match="no longitude and latitude"):
        read_shapes(written(tmp_path, area))
    gpd.GeoSeries([area], crs=32632).to_file(tmp_path / "named.geojson")
    assert read_shapes(tmp_path / "named.geojson").contains(shapely.Point(9, 54)).all()
