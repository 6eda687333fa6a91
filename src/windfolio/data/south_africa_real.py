"""The downloadable South African sets: 27 supply areas, Eskom's load, and the power lines."""

import geopandas as gpd

from windfolio.data.registry import dataset_path
from windfolio.geo.shapes import read_shapes

EQUAL_AREA = "+proj=laea +lon_0=25 +lat_0=-29 +datum=WGS84 +units=km"
AREAS = "za-csir-supply-areas"
#: The thesis's lines start at this voltage.
LEAST_KV = 88


def supply_areas() -> gpd.GeoDataFrame:
    """Eskom's 27 supply areas, from the set ``za-csir-supply-areas``.

    Returns
    -------
    GeoDataFrame
        By name: the shape and its ``area_km2``.
    """
    areas = gpd.read_file(dataset_path(AREAS, "supply_regions.shp")).set_index("name")[["geometry"]]
    areas = areas.set_geometry(areas.make_valid(method="structure")).rename_axis("site")
    return areas.assign(area_km2=areas.to_crs(EQUAL_AREA).area)


def profile_file() -> str:
    """The workbook of wind for 2012 and 2013 and PV for 2012. Its column RSA is no supply area."""
    return str(dataset_path(AREAS, "wind_solar_profiles.xlsx"))


def load_files() -> list[str]:
    """Eskom's tables for April 2020 to March 2024."""
    files = ("Eskom_lockdown_cleaned.xlsx", "Eskom_PL_cleaned.csv")
    return [str(dataset_path("za-eskom-demand", file)) for file in files]


def grid_lines() -> gpd.GeoDataFrame:
    """South Africa's power lines in 2017, from the set ``za-grid-lines``.

    Returns
    -------
    GeoDataFrame
        The lines whose ``voltage_kV`` is 88 or more, as in Joubert (2016), in EPSG:4326.
    """
    lines = read_shapes(dataset_path("za-grid-lines", "south-africa.zip"))
    return lines[lines["voltage_kV"] >= LEAST_KV]
