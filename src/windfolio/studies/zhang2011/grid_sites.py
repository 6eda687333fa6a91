"""The candidate sites of Zhang (2011): a reanalysis grid inside China's borders, by province and region."""

import geopandas as gpd
import numpy as np
import pandas as pd

from windfolio._moved import moved_from
from windfolio.data.china_real import REGION_OF
from windfolio.errors import InputError
from windfolio.geo.geography import elevation, provinces
from windfolio.geo.spatial import as_points

# Eastern Inner Mongolia is on the Northeast grid. This meridian stands in for the prefecture borders.
INNER_MONGOLIA_SPLIT = 117.0
LON_STEP, LAT_STEP = 2 / 3, 1 / 2


def in_china(sites: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The sites on land in the 31 provinces.

    Parameters
    ----------
    sites : GeoDataFrame
        Points.

    Returns
    -------
    GeoDataFrame
        Those inside, with ``lon``, ``lat``, ``province``, the grid's ``region`` and ``elevation_m``.
    """
    borders = provinces("China")
    point, area = borders.sindex.query(sites.geometry, predicate="intersects", sort=True)
    point, first = np.unique(point, return_index=True)
    if not len(point):
        raise InputError(f"None of the {len(sites)} sites lies in China. Check their coordinates.")
    inside = sites.iloc[point].assign(province=borders.index[area[first]])
    lon, lat = inside.geometry.x, inside.geometry.y
    eastern = (inside["province"] == "Inner Mongolia") & (lon > INNER_MONGOLIA_SPLIT)
    region = inside["province"].map(REGION_OF).mask(eastern, "Northeast")
    return inside.assign(lon=lon, lat=lat, region=region, elevation_m=elevation(lat, lon))


def china_grid() -> gpd.GeoDataFrame:
    """Every point of the GEOS-5 grid, 2/3 by 1/2 degree, on land in the 31 provinces, at any elevation.

    Returns
    -------
    GeoDataFrame
        By site: ``lon`` and ``lat`` in degrees, ``province``, the grid's ``region`` and ``elevation_m``.
    """
    lon, lat = np.meshgrid(np.arange(109, 204) * LON_STEP, np.arange(36, 108) * LAT_STEP)
    points = pd.DataFrame({"lon": lon.ravel(), "lat": lat.ravel()})
    names = pd.Index([f"{lat:.1f}N {lon:.2f}E" for lon, lat in points.to_numpy()], name="site")
    return in_china(as_points(points.set_axis(names)))


__getattr__ = moved_from(__name__)
