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
