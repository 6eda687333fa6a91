"""How far sites lie from a layer of lines, such as the grid (Joubert 2016, section 7.2)."""

from typing import TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from windfolio.errors import InputError

Shapes: TypeAlias = gpd.GeoDataFrame | gpd.GeoSeries


def local_crs(shapes: Shapes) -> str:
    """A projection in metres about the middle of ``shapes``. Within 1,500 km it errs by less than 1%."""
    lon, lat = shapes.geometry.to_crs("EPSG:4326").get_coordinates().to_numpy().T
    middle = np.degrees(np.angle(np.exp(1j * np.radians(lon)).sum()))
    return f"+proj=aeqd +lon_0={middle:.1f} +lat_0={(lat.min() + lat.max()) / 2:.1f} +datum=WGS84"


def km_to_lines(sites: gpd.GeoDataFrame, lines: Shapes) -> pd.Series:
    """The distance from each site to the nearest point of any line.

    Parameters
    ----------
    sites : GeoDataFrame
        Points with a coordinate system, within about 1,500 km of their middle.
    lines : GeoDataFrame or GeoSeries
        Shapes with a coordinate system. If some are lines, the points and areas among them are ignored.

    Returns
    -------
    Series
        km by site; NaN for a site with no place.
    """
    shapes = lines.geometry[~(lines.geometry.isna() | lines.is_empty)]
    if shapes.empty or shapes.crs is None:
        raise InputError("The line layer is empty or has no coordinate system. Give one that has both.")
    # A file may hold a border or substations beside its lines.
    linear = shapely.get_dimensions(shapes.to_numpy()) == 1
    shapes, crs = shapes[linear] if linear.any() else shapes, local_crs(sites)
    # A long straight line in degrees is a curve in the projection.
    index = shapely.STRtree(shapes.to_crs("EPSG:4326").segmentize(0.25).to_crs(crs).to_numpy())
    found, metres = index.query_nearest(
        sites.geometry.to_crs(crs).to_numpy(), return_distance=True, all_matches=False
    )
    return pd.Series(metres / 1000, sites.index[found[0]], name="km_to_line").reindex(sites.index)


def near_lines(sites: gpd.GeoDataFrame, lines: Shapes, within_km: float = 50.0) -> gpd.GeoDataFrame:
    """The sites that lie near a line, such as one of the grid.

    Parameters
    ----------
    sites : GeoDataFrame
        Points with a coordinate system, within about 1,500 km of their middle.
    lines : GeoDataFrame or GeoSeries
        Shapes with a coordinate system. If some are lines, the points and areas among them are ignored.
    within_km : float
        The greatest distance in km. The default is that of Joubert (2016), section 7.2.

    Returns
    -------
    GeoDataFrame
        The rows of ``sites`` that are near enough.
    """
    km = km_to_lines(sites, lines)
    if not (km <= within_km).any():
        raise InputError(
            f"No site lies within {within_km:g} km of a line; the nearest is {km.min():,.0f} km away. "
            "Check that the layer covers the sites."
        )
    return sites[km <= within_km]
