"""Candidate sites in South Africa, on grids with the spacing of Joubert (2016), chapter 7."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from windfolio.data.south_africa_real import EQUAL_AREA
from windfolio.geo.geography import elevation, provinces
from windfolio.geo.line_distance import Shapes, km_to_lines, near_lines
from windfolio.geo.spatial import as_points

TIMEZONE = "Africa/Johannesburg"
CELL_KM = {"wind": (27, 31), "solar": (40, 40)}
#: How many sites the thesis keeps.
SITE_COUNTS = {"wind": 402, "solar": 590}
# Our sketch of the wind atlas's area. It holds the thesis's wind farms, and leaves out De Aar as the atlas does.
WIND_AREA = shapely.Polygon(
    [(16, -28.5), (19.5, -28.5), (21.5, -30.9), (29, -30.9), (29, -35.5), (16, -35.5)]
)

# Longitude and latitude, to a tenth of a degree.
_TOWNS = {
    "Cape Town": (18.4, -33.9), "Vredenburg": (18.0, -32.9), "Vredendal": (18.5, -31.7),
    "Springbok": (17.9, -29.7), "Alexander Bay": (16.5, -28.6), "Aggeneys": (18.8, -29.2),
    "Kenhardt": (21.2, -29.3), "Loeriesfontein": (19.4, -31.0), "Upington": (21.3, -28.5),
    "Kathu": (23.0, -27.7), "Prieska": (22.7, -29.7), "De Aar": (24.0, -30.6), "Worcester": (19.4, -33.6),
    "Laingsburg": (20.9, -33.2), "Beaufort West": (22.6, -32.4), "Caledon": (19.4, -34.2),
    "George": (22.5, -34.0), "Gqeberha": (25.6, -34.0), "Cookhouse": (25.8, -32.7),
    "East London": (27.9, -33.0), "Komani": (26.9, -31.9), "Mthatha": (28.8, -31.6), "Durban": (31.0, -29.9),
    "Richards Bay": (32.0, -28.8), "Newcastle": (29.9, -27.8), "Johannesburg": (28.0, -26.2),
    "Bloemfontein": (26.2, -29.1), "Kimberley": (24.8, -28.7), "Mahikeng": (25.6, -25.9),
    "Lephalale": (27.7, -23.7), "Polokwane": (29.5, -23.9), "Musina": (30.0, -22.3),
    "Phalaborwa": (31.1, -23.9), "Mbombela": (31.0, -25.5), "Bethlehem": (28.3, -28.2),
}  # fmt: skip
_CORRIDORS = (
    "Cape Town, Vredenburg, Vredendal, Springbok, Alexander Bay",
    "Springbok, Aggeneys, Kenhardt, Prieska, De Aar, Cookhouse, Gqeberha",
    "Vredendal, Loeriesfontein, Kenhardt, Upington, Kathu, Mahikeng, Johannesburg",
    "Cape Town, Worcester, Laingsburg, Beaufort West, De Aar, Bloemfontein, Johannesburg",
    "Cape Town, Caledon, George, Gqeberha, East London, Mthatha, Durban, Richards Bay, Newcastle",
    "George, Beaufort West",
    "East London, Komani, Bloemfontein, Bethlehem, Newcastle",
    "Durban, Newcastle, Johannesburg, Polokwane, Musina",
    "De Aar, Kimberley, Johannesburg, Lephalale, Polokwane, Phalaborwa, Mbombela, Johannesburg",
    "Kathu, Kimberley",
    "Mbombela, Richards Bay",
)


def corridors() -> gpd.GeoSeries:
    """A stand-in for the grid: straight lines between 35 towns. It is a sketch, and not Eskom's network.

    Returns
    -------
    GeoSeries
        The lines, in EPSG:4326.
    """
    lines = [shapely.LineString([_TOWNS[town] for town in route.split(", ")]) for route in _CORRIDORS]
    return gpd.GeoSeries(lines, crs="EPSG:4326")


@cache
def _cells(technology: str) -> gpd.GeoDataFrame:
    across, up = CELL_KM[technology]
    x, y = np.meshgrid(np.arange(-900, 900, across), np.arange(850, -750, -up))
    points = gpd.GeoSeries.from_xy(x.ravel(), y.ravel(), crs=EQUAL_AREA).to_crs("EPSG:4326")
    land = provinces("South Africa").union_all()
    land = land.intersection(WIND_AREA) if technology == "wind" else land
    points = points[shapely.contains_xy(land, points.x, points.y)]
    names = pd.Index([f"{technology[0].upper()}{n:03}" for n in range(1, len(points) + 1)], name="site")
    cells = as_points(pd.DataFrame({"lon": points.x, "lat": points.y}).round(3).set_axis(names))
    return cells.assign(elevation_m=elevation(cells["lat"], cells["lon"]), technology=technology)


def land_cells(technology: str) -> gpd.GeoDataFrame:
    """The centres of all cells on land: for "wind" in the three Cape provinces, for "solar" everywhere."""
    return _cells(technology).copy()


def candidate_sites(technology: str, lines: Shapes | None = None) -> gpd.GeoDataFrame:
    """The centres of the grid cells that may get a farm (chapter 7).

    Parameters
    ----------
    technology : str
        "wind" for cells of 27 by 31 km in the wind atlas's area, or "solar" for 40 by 40 km everywhere.
    lines : GeoDataFrame or GeoSeries, optional
        Keep the cells within 50 km of these. By default, as many as the thesis has (402 or 590) are kept,
        nearest to :func:`corridors`.

    Returns
    -------
    GeoDataFrame
        By site: ``lon`` and ``lat`` in degrees, ``elevation_m`` and ``technology``.
    """
    cells = land_cells(technology)
    if lines is not None:
        return near_lines(cells, lines)
    return cells[km_to_lines(cells, corridors()).round(3).rank(method="first") <= SITE_COUNTS[technology]]
